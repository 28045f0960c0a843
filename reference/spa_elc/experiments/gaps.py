"""Where a measured curve has a given FER, and how many dB lie between two curves.

Between two points, a curve is a straight line in the log odds log(FER / (1 - FER)), which for a
small FER is its logarithm. That of a measured FER is nearly normal, with a variance that its
counts give.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from spa_elc.formats.results import Counts, Point

Z_95 = NormalDist().inv_cdf(0.975)
GRID_POINTS = 6001


class Estimate(NamedTuple):
    """A value in dB, with its 95% interval."""

    value: float
    low: float
    high: float

    def minus(self, other: "Estimate") -> "Estimate":
        """The difference of two independent estimates (Zou and Donner's interval, 2008).

        >>> Estimate(5, 2, 8).minus(Estimate(1, -3, 5))
        Estimate(value=4, low=-1.0, high=9.0)
        """
        difference = self.value - other.value
        below = math.hypot(self.value - self.low, other.high - other.value)
        above = math.hypot(self.high - self.value, other.value - other.low)
        return Estimate(difference, difference - below, difference + above)


class LogOdds(NamedTuple):
    value: float
    variance: float

    @classmethod
    def exact(cls, fer: float) -> "LogOdds":
        return cls(math.log(fer / (1 - fer)), 0)

    @classmethod
    def measured(cls, counts: Counts) -> "LogOdds":
        """Half a frame more on either side removes the bias, and keeps it finite."""
        lost, decoded = counts.frame_errors + 0.5, counts.frames - counts.frame_errors + 0.5
        return cls(math.log(lost / decoded), 1 / lost + 1 / decoded)


class Slope(NamedTuple):
    """By how much the log odds fall with each dB."""

    value: float
    variance: float

    @classmethod
    def between(cls, above: Point, below: Point) -> "Slope | None":
        """None unless they fall significantly."""
        first, second = LogOdds.measured(above.counts), LogOdds.measured(below.counts)
        fall, variance = first.value - second.value, first.variance + second.variance
        width = below.ebn0_db - above.ebn0_db
        if width <= 0 or fall <= Z_95 * math.sqrt(variance):
            return None
        return cls(fall / width, variance / width**2)

    def crossing(self, point: Point, level: LogOdds) -> Estimate:
        """Where a line of this slope through `point` meets `level`, with Fieller's interval."""
        odds = LogOdds.measured(point.counts)
        excess, variance = odds.value - level.value, odds.variance + level.variance
        a = self.value**2 - Z_95**2 * self.variance
        centre = point.ebn0_db + excess * self.value / a
        reach = Z_95 * math.sqrt(variance * a + self.variance * excess**2) / a
        return Estimate(point.ebn0_db + excess / self.value, centre - reach, centre + reach)


def crossing(curve: Sequence[Point], level: LogOdds) -> Estimate | None:
    """The Eb/N0 at which the curve falls to `level`, or None if that is not between its points.

    The interval has each Eb/N0 at which the two do not differ significantly (Fieller's method).
    If the counts are too few to bound it, the result is None too.
    """
    points = sorted(curve, key=lambda point: point.ebn0_db)
    x = np.array([point.ebn0_db for point in points])
    odds = [LogOdds.measured(point.counts) for point in points]
    found = [
        x[i] + (x[i + 1] - x[i]) * (above.value - level.value) / (above.value - below.value)
        for i, (above, below) in enumerate(pairwise(odds))
        if above.value >= level.value >= below.value and above.value > below.value
    ]
    if not found:
        return None
    span = x[-1] - x[0]
    grid = np.linspace(x[0] - span, x[-1] + span, GRID_POINTS)
    left = (np.searchsorted(x, grid) - 1).clip(0, len(x) - 2)  # the line that each lies on
    share = (grid - x[left]) / (x[left + 1] - x[left])
    y, variance = np.array(odds).T
    line = (1 - share) * y[left] + share * y[left + 1]
    line_variance = (1 - share) ** 2 * variance[left] + share**2 * variance[left + 1]
    fits = (line - level.value) ** 2 <= Z_95**2 * (line_variance + level.variance)
    # The end lines matter only if the interval reaches them.
    point_fits = (y - level.value) ** 2 <= Z_95**2 * (variance + level.variance)
    fits &= ((grid >= x[0]) | point_fits[0]) & ((grid <= x[-1]) | point_fits[-1])
    if fits[0] or fits[-1]:
        return None
    possible = [*found, *grid[fits]]
    return Estimate(float(np.median(found)), float(min(possible)), float(max(possible)))


def gap_at(point: Point, curve: Sequence[Point]) -> Estimate | None:
    """How much more Eb/N0 this point has than `curve` needs for the same FER."""

    def has_a_fer(one: Point) -> bool:
        return 0 < one.counts.frame_errors < one.counts.frames

    if not has_a_fer(point):
        return None
    distinct = {one.ebn0_db: one for one in curve if has_a_fer(one)}
    needed = crossing(list(distinct.values()), LogOdds.measured(point.counts))
    here = Estimate(point.ebn0_db, point.ebn0_db, point.ebn0_db)
    return here.minus(needed) if needed else None


def fields_of(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    """
    >>> fields_of("gap", Estimate(0.5, 0.25, 1))
    {'gap_db': 0.5, 'gap_low': 0.25, 'gap_high': 1.0}
    """
    keys = [f"{name}_db", f"{name}_low", f"{name}_high"]
    if estimate is None:
        return dict.fromkeys(keys)
    return {key: round(value, 6) + 0.0 for key, value in zip(keys, estimate, strict=True)}
