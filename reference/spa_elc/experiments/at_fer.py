"""The Eb/N0 at which a decoder reaches a given FER, and its gap to a second decoder there.

Two points are sought by bisection, one some standard errors above that FER and one as far below.
They fix the slope. A third is measured where the line between them has that FER, so that a bend in
the curve does not shift the result. A later run takes the same steps, and meets the stored points.
"""

import math
from dataclasses import dataclass

from spa_elc.basics import InputError, check_number
from spa_elc.experiments.curves import Row, note_other_counts
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.gaps import Estimate, LogOdds, Slope, fields_of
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

    @property
    def errors(self) -> int:
        """Of the three points. Where most frames are lost, the others must be numerous too."""
        return max(self.limits.errors, FEWEST_ERRORS) * round(1 / (1 - self.fer))

    @property
    def standard_error(self) -> float:
        return 1 / math.sqrt(self.errors * (1 - self.fer))

    def _run(self, ebn0_db: float, errors: int, expected_fer: float) -> Point:
        """A point that is far better than expected ends early, with fewer errors."""
        frames = math.ceil(3 * errors / expected_fer)
        limits = Limits(errors, min(frames, self.limits.frames), self.limits.seconds)
        point = self.simulator.run(self.experiment, ebn0_db, limits)
        self.simulator.known.append(point)  # to go on from, also without a results file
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
        target_fer, errors = 1 / (1 + math.exp(-target)), FEWEST_ERRORS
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
        target = LogOdds.exact(self.fer).value + side * DISTANCE * self.standard_error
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
        raise InputError(
            f"{self.experiment.decoder.name} does not cross a FER of {self.fer:g}: "
            f"at {point.ebn0_db:g} dB its FER is still {point.counts.fer:.2g}"
        )

    def result(self) -> tuple[Estimate, list[Point]]:
        above, below = self._point_beside(+1), self._point_beside(-1)
        level, slope = LogOdds.exact(self.fer), Slope.between(above, below)
        if slope is None:
            raise InputError(
                f"the FER of {self.experiment.decoder.name} does not clearly fall through "
                f"{self.fer:g} near {above.ebn0_db:g} dB; ask for more errors"
            )
        middle_db = round(slope.crossing(above, level).value, 3)
        middle = self._run(middle_db, self.errors, self.fer)
        return slope.crossing(middle, level), [above, middle, below]


def _needs(
    simulator: Simulator, experiment: Experiment, fer: float, limits: Limits
) -> tuple[Estimate, Row]:
    note_other_counts(simulator, experiment)
    estimate, points = Search(simulator, experiment, fer, limits).result()
    rows = [summary(point) for point in points]
    names = {key: rows[0][key] for key in ("code", "decoder", "parameters", "seed")}
    return estimate, names | fields_of("ebn0", estimate) | {"points": rows}


def check_fer(name: str, fer: float) -> None:
    check_number(name, fer, 1e-12, 0.99)


def run_at_fer(
    simulator: Simulator,
    experiment: Experiment,
    versus: Experiment | None,
    fer: float,
    limits: Limits,
) -> Row:
    """The mapping that `spa_elc.ebn0_at_fer` describes."""
    experiment = simulator.begin(experiment)
    versus = versus and simulator.begin(versus)
    first, row = _needs(simulator, experiment, fer, limits)
    if versus is None:
        return {"fer": fer} | fields_of("gap", None) | row
    second, second_row = _needs(simulator, versus, fer, limits)
    return {"fer": fer} | fields_of("gap", first.minus(second)) | row | {"versus": second_row}
