"""Where a measured curve has a given FER, and how many dB lie between two curves.

Between two points, a curve is read as a straight line in the log odds log(FER / (1 - FER)), which
for a small FER is its logarithm. That of a measured FER is nearly normal, with a variance that its
counts give. An interval also allows for the bend of the curve between its points.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from spa_elc.basics import Array
from spa_elc.experiments.statistics import Z_95
from spa_elc.formats.results import Counts, Point

GRID_POINTS = 6001
USUAL_BEND = math.log(10) / 10
"""log FER falls in step with Eb/N0 itself, so with each dB its slope grows by this share."""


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
        """No frame at all counts as half a frame, which keeps it finite."""
        lost, decoded = max(counts.frame_errors, 0.5), max(counts.frames - counts.frame_errors, 0.5)
        return cls(math.log(lost / decoded), 1 / lost + 1 / decoded)

    @property
    def fer(self) -> float:
        return 1 / (1 + math.exp(-self.value))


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


class Polyline:
    """A measured curve. All that reads one between its points goes through this."""

    def __init__(self, counts: Mapping[float, Counts]) -> None:
        """`counts` has those of each Eb/N0."""
        self.x = np.array(sorted(counts))
        odds = [LogOdds.measured(counts[ebn0_db]) for ebn0_db in self.x]
        self.y, self.variance = np.reshape(odds, (-1, 2)).T

    @classmethod
    def of(cls, points: Iterable[Point]) -> "Polyline":
        return cls({point.ebn0_db: point.counts for point in points})

    def odds_at(self, ebn0_db: float) -> LogOdds:
        y, variance, _ = self._lines(np.array([ebn0_db]))
        return LogOdds(float(y[0]), float(variance[0]))

    def ebn0_at(self, level: LogOdds) -> float | None:
        """Where it falls to `level`, or None if that is not between its points."""
        above, below = self.y[:-1], self.y[1:]
        passes = (above >= level.value) & (level.value >= below) & (above > below)
        if not passes.any():
            return None
        share = (above - level.value)[passes] / (above - below)[passes]
        return float(np.median(self.x[:-1][passes] + share * np.diff(self.x)[passes]))

    def _bends(self) -> Array:
        """For each line, the largest second derivative that is usual, or that its ends show."""
        slopes = np.diff(self.y) / np.diff(self.x)
        at_inner_points = 2 * abs(np.diff(slopes)) / (self.x[2:] - self.x[:-2])
        at_points = np.pad(at_inner_points, 1)
        return np.asarray(np.max([USUAL_BEND * abs(slopes), at_points[:-1], at_points[1:]], axis=0))

    def _lines(self, grid: Array) -> tuple[Array, Array, Array]:
        """The log odds on the lines, their variance, and how far a bend may take the curve off."""
        x, y, variance = self.x, self.y, self.variance
        left = (np.searchsorted(x, grid) - 1).clip(0, len(x) - 2)  # the line that each lies on
        share = (grid - x[left]) / (x[left + 1] - x[left])
        line = (1 - share) * y[left] + share * y[left + 1]
        line_variance = (1 - share) ** 2 * variance[left] + share**2 * variance[left + 1]
        sag = self._bends()[left] * (grid - x[left]) * (x[left + 1] - grid) / 2
        return line, line_variance, sag.clip(min=0)

    def crossing(self, level: LogOdds) -> Estimate | None:
        """`ebn0_at`, with each Eb/N0 at which the two do not differ significantly (Fieller).

        If the counts are too few to bound that interval, the result is None too.
        """
        found, x = self.ebn0_at(level), self.x
        if found is None:
            return None
        span = x[-1] - x[0]
        grid = np.linspace(x[0] - span, x[-1] + span, GRID_POINTS)
        line, variance, sag = self._lines(grid)
        fits = abs(line - level.value) <= Z_95 * np.sqrt(variance + level.variance) + sag
        # The end lines matter only if the interval reaches them.
        point_fits = abs(self.y - level.value) <= Z_95 * np.sqrt(self.variance + level.variance)
        fits &= ((grid >= x[0]) | point_fits[0]) & ((grid <= x[-1]) | point_fits[-1])
        if fits[0] or fits[-1]:
            return None
        possible = [found, *grid[fits]]
        return Estimate(found, float(min(possible)), float(max(possible)))


def gap_at(point: Point, curve: Sequence[Point]) -> Estimate | None:
    """How much more Eb/N0 this point has than `curve` needs for the same FER."""

    def has_a_fer(one: Point) -> bool:
        return 0 < one.counts.frame_errors < one.counts.frames

    if not has_a_fer(point):
        return None
    needed = Polyline.of(filter(has_a_fer, curve)).crossing(LogOdds.measured(point.counts))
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
