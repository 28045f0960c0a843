"""The Eb/N0 at which a decoder reaches a given FER, and its gap to a second decoder there.

Two points are sought by bisection, one some standard errors above that FER and one as far below.
They fix the slope. A third is measured where the line between them has that FER, and gives the
interval. Two more, at its ends, must bear it out. If they do not, the curve bends there, as it does
above a floor, and the interval runs between the nearest points that are clearly on either side.
A later run takes the same steps, and meets the stored points.
"""

import math
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from spa_elc.basics import InputError, check_number
from spa_elc.experiments.curves import Row, note_other_counts
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.gaps import Estimate, LogOdds, Polyline, Slope, fields_of
from spa_elc.experiments.simulation import Limits, Simulator, summary
from spa_elc.formats.results import Point

FIRST_DB, STEP_DB, FINEST_DB = 2.0, 2.0, 1 / 1024
LOWEST_DB, HIGHEST_DB = -30.0, 40.0
FEWEST_ERRORS = 10
"""A point gets this many at first, and more only while it may be one of the two that are sought."""
DISTANCE, TOLERANCE, CLEARLY = 5.0, 2.5, 3.0
"""In standard errors: where the two points should lie, how exactly, and what is clearly off."""


@dataclass
class Search:
    simulator: Simulator
    experiment: Experiment
    fer: float
    limits: Limits
    points: dict[float, Point] = field(default_factory=dict)
    """All that were measured."""

    @property
    def level(self) -> LogOdds:
        return LogOdds.exact(self.fer)

    @property
    def errors(self) -> int:
        """Of the points that count. Where most frames are lost, the others must be numerous too."""
        return max(self.limits.errors, FEWEST_ERRORS) * round(1 / (1 - self.fer))

    @property
    def standard_error(self) -> float:
        return 1 / math.sqrt(self.errors * (1 - self.fer))

    def check_frames(self) -> None:
        """Before anything is simulated: the point below the FER needs the most frames."""
        nearest = self.level.value - (DISTANCE - TOLERANCE) * self.standard_error
        needed = self.errors / LogOdds(nearest, 0).fer
        if self.limits.frames < needed:
            raise InputError(
                f"the limit on the frames, {self.limits.frames}, cannot suffice for a FER of "
                f"{self.fer:g}: a point of {self.errors} errors takes {needed:.2g} frames or up to "
                "twice as many; raise that limit, or ask for fewer errors"
            )

    def _run(self, ebn0_db: float, errors: int, expected_fer: float) -> Point:
        """A point that is far better than expected ends early, with fewer errors."""
        frames = math.ceil(3 * errors / expected_fer)
        limits = Limits(errors, min(frames, self.limits.frames), self.limits.seconds)
        point = self.simulator.run(self.experiment, ebn0_db, limits)
        self.simulator.known.append(point)  # to go on from, also without a results file
        self.points[ebn0_db] = point
        counts = point.counts
        if counts.frame_errors < errors and counts.frames < frames:
            limit = "time" if point.stopped == "time" else "frames"
            raise InputError(
                f"the limit on the {limit} ended {self.experiment.decoder.name} at {ebn0_db:g} dB "
                f"after {counts.frames} frames and {counts.frame_errors} errors, too few to find a "
                f"FER of {self.fer:g}; raise that limit"
            )
        return point

    def _measure(self, ebn0_db: float, target: float) -> tuple[Point, float]:
        """The point, and by how much its log odds exceed `target`; 0 if it is near enough."""
        target_fer, errors = LogOdds(target, 0).fer, FEWEST_ERRORS
        while True:
            point = self._run(ebn0_db, errors, target_fer)
            odds = LogOdds.measured(point.counts)
            beyond = abs(odds.value - target) - TOLERANCE * self.standard_error
            # With no errors the variance is large, but 30 were to be expected.
            is_clear = beyond > CLEARLY * math.sqrt(min(odds.variance, 1 / FEWEST_ERRORS))
            if is_clear or errors == self.errors:
                return point, odds.value - target if beyond > 0 else 0
            errors = min(3 * errors, self.errors)

    def _point_beside(self, side: int) -> Point:
        """One whose FER is a little higher (side = 1) or lower (side = -1) than that sought."""
        target = self.level.value + side * DISTANCE * self.standard_error
        worse: Point | None = None
        better: Point | None = None
        ebn0_db = FIRST_DB
        while LOWEST_DB <= ebn0_db <= HIGHEST_DB:
            point, excess = self._measure(ebn0_db, target)
            if excess == 0:
                return point
            if excess > 0:
                worse = point
            else:
                better = point
            if worse is None or better is None:
                ebn0_db += math.copysign(STEP_DB, excess)
            elif better.ebn0_db - worse.ebn0_db > FINEST_DB:
                ebn0_db = (worse.ebn0_db + better.ebn0_db) / 2
            else:  # the curve is all but a step
                return worse if side > 0 else better
        name, counts = self.experiment.decoder.name, point.counts
        if counts.frame_errors and abs(self._standard_errors_above(point)) < DISTANCE:
            raise InputError(
                f"the curve of {name} is too flat near a FER of {self.fer:g} to say whether and "
                f"where it crosses: at {point.ebn0_db:g} dB its FER is {counts.fer:.2g}, as on an "
                "error floor; ask for more errors, or for another FER"
            )
        raise InputError(
            f"{name} does not cross a FER of {self.fer:g}: "
            f"at {point.ebn0_db:g} dB its FER is still {counts.fer:.2g}"
        )

    def _standard_errors_above(self, point: Point) -> float:
        odds = LogOdds.measured(point.counts)
        return (odds.value - self.level.value) / math.sqrt(odds.variance)

    def _flattens(self, above: Point, slope: Slope) -> bool:
        """Did the curve fall far more steeply on its way to the point `above`?"""
        earlier = (Slope.between(point, above) for point in self.points.values())
        return any(one.value > 2 * slope.value for one in earlier if one)

    def _between_clear_points(self, points: list[Point]) -> Estimate:
        """This interval assumes only that the curve falls."""
        first, *inner, last = points
        # On a floor, one of many points is clearly above by chance, so only the first few count.
        higher = takewhile(lambda one: self._standard_errors_above(one) > TOLERANCE, inner)
        lower = (one for one in inner if self._standard_errors_above(one) < -TOLERANCE)
        low, high = [first, *higher][-1].ebn0_db, next(lower, last).ebn0_db
        found = Polyline.of(one for one in points if low <= one.ebn0_db <= high).ebn0_at(self.level)
        return Estimate((low + high) / 2 if found is None else found, low, high)

    def result(self) -> tuple[Estimate, list[Point]]:
        """The crossing, and the points from the one above it to the one below."""
        above, below = self._point_beside(+1), self._point_beside(-1)
        slope = Slope.between(above, below)
        if slope is None:
            raise InputError(
                f"the FER of {self.experiment.decoder.name} does not clearly fall through "
                f"{self.fer:g} near {above.ebn0_db:g} dB; ask for more errors"
            )

        def measured_at(ebn0_db: float) -> Point:
            between = np.clip(round(ebn0_db, 3), above.ebn0_db, below.ebn0_db)
            return self._run(float(between), self.errors, self.fer)

        middle = measured_at(slope.crossing(above, self.level).value)
        estimate = slope.crossing(middle, self.level)
        low, high = measured_at(estimate.low), measured_at(estimate.high)
        points = [
            self.points[x] for x in sorted(self.points) if above.ebn0_db <= x <= below.ebn0_db
        ]
        brackets = self._standard_errors_above(low) > 0 > self._standard_errors_above(high)
        if not (brackets and _lie_on_a_line(points)) or self._flattens(above, slope):
            estimate = self._between_clear_points(points)
        return estimate, points


def _lie_on_a_line(points: list[Point]) -> bool:
    """By the chi-square test of a weighted fit."""
    curve, freedom = Polyline.of(points), len(points) - 2
    line = np.polynomial.Polynomial.fit(curve.x, curve.y, 1, w=curve.variance**-0.5)
    misfit = ((curve.y - line(curve.x)) ** 2 / curve.variance).sum()
    return bool(freedom > 0 and misfit < freedom + 2 * math.sqrt(2 * freedom))


def _needs(search: Search) -> tuple[Estimate, Row]:
    note_other_counts(search.simulator, search.experiment)
    estimate, points = search.result()
    rows = [summary(point) for point in points]
    names = {key: rows[0][key] for key in ("code", "decoder", "parameters", "seed")}
    return estimate, names | fields_of("ebn0", estimate) | {"points": rows}


def check_fer(name: str, fer: float) -> None:
    check_number(name, fer, 1e-12, 0.99)


def run_at_fer(
    simulator: Simulator, experiments: list[Experiment], fer: float, limits: Limits
) -> Row:
    """The mapping that `spa_elc.ebn0_at_fer` describes, for one experiment or two."""
    Search(simulator, experiments[0], fer, limits).check_frames()
    searches = [Search(simulator, simulator.begin(one), fer, limits) for one in experiments]
    try:
        first, row = _needs(searches[0])
        if len(searches) == 1:
            return {"fer": fer} | fields_of("gap", None) | row
        second, second_row = _needs(searches[1])
    except InputError as error:  # The counts so far are worth having.
        points = [one.points[ebn0_db] for one in searches for ebn0_db in sorted(one.points)]
        vars(error)["rows"] = [summary(point) for point in points]
        raise
    return {"fer": fer} | fields_of("gap", first.minus(second)) | row | {"versus": second_row}
