"""The parameter sweep: one parameter at a time, every setting on the same frames."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean

from spa_elc.basics import InputError
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.simulation import Limits, Simulator
from spa_elc.formats.results import Point, format_parameters
from spa_elc.registry.catalog import Code
from spa_elc.registry.decoder import Decoder, DecoderLike, decoder_with
from spa_elc.registry.kinds import LOOPS, SPA_PD, Listing
from spa_elc.registry.parameters import PARAMETERS, Parameters, with_whole_counts
from spa_elc.registry.presets import default_parameters, kind_of

TUNING_SEED = 1000
MESSAGE_EXPONENT = 1 / 3
"""Halving the FER is worth eight times the messages."""
Grid = Mapping[str, Sequence[object]]
"""The values to try for each parameter, in the order in which the parameters are taken."""
GRID: Grid = {
    name: parameter.grid
    for name, parameter in sorted(PARAMETERS.items(), key=lambda item: item[1].turn)
    if parameter.grid
}


@dataclass(frozen=True)
class Trial:
    parameters: Parameters
    point: Point
    message_exponent: float
    more: tuple[Point, ...] = ()
    """The points at the further Eb/N0."""

    @property
    def points(self) -> tuple[Point, ...]:
        return self.point, *self.more

    @property
    def score(self) -> float:
        """FER x messages^exponent, as a geometric mean over the points: lower is better."""
        # One more error, so that messages decide among the flawless.
        return geometric_mean(
            (counts.frame_errors + 1)
            / counts.frames
            * (counts.mean_messages or 1) ** self.message_exponent
            for counts in (point.counts for point in self.points)
        )


def starting_decoder(code: Code, name: DecoderLike, /, **parameters: object) -> Decoder:
    """The decoder with its untuned parameters, so that a sweep does not depend on earlier ones."""
    if not isinstance(name, str):
        return decoder_with(code, name, parameters)
    given = with_whole_counts(parameters)
    kind = kind_of(name)
    start = {key: value for key, value in kind.parameters.items() if key in GRID}
    if kind.listing and kind.listing.restarts:
        tuned = default_parameters(code, "spa-pd")  # for T, which all decoders share
        T = given.pop("iterations", SPA_PD.iterations(tuned))
        start = kind.listing.with_iterations(start | {"I2": tuned["I2"]} | given, T, given)
    return decoder_with(code, name, start | given)


def _with_value(
    listing: Listing | None, parameters: Parameters, name: str, value: object
) -> Parameters | None:
    """One parameter changed with T kept, or None if the loops cannot then multiply to T."""
    changed = parameters | {name: value}
    if listing is None or name not in LOOPS or not isinstance(value, int):
        return changed
    T = listing.iterations(parameters)
    if not listing.restarts:
        return None if value and T % value else changed
    try:
        return listing.with_iterations(changed, T, {name: value})
    except InputError:
        return None


class Sweep:
    """The settings tried so far, and the best of them. The first one's run fixes the frames."""

    def __init__(
        self,
        simulator: Simulator,
        experiment: Experiment,
        levels: list[float],
        limits: Limits,
        message_exponent: float,
        margin: float,
    ) -> None:
        experiment = simulator.begin(experiment)
        self.simulator, self.experiment, self.seconds = simulator, experiment, limits.seconds
        self.margin = margin
        start = experiment.decoder.parameters
        first, *more = (simulator.run(experiment, level, limits) for level in levels)
        self.first = self.best = Trial(start, first, message_exponent, tuple(more))
        self.trials = {format_parameters(start): self.first}

    def _measure(self, parameters: Parameters) -> Trial:
        """On the frames of the first setting. One that has clearly lost is cut short."""
        decoder = replace(self.experiment.decoder, parameters=parameters)
        experiment = self.simulator.begin(replace(self.experiment, decoder=decoder))
        points = []
        for fixed, rival in zip(self.first.points, self.best.points, strict=True):
            errors = int(1.3 * rival.counts.frame_errors) + 10
            limits = Limits(errors, fixed.counts.frames, self.seconds)
            points.append(self.simulator.run(experiment, fixed.ebn0_db, limits))
        return Trial(parameters, points[0], self.first.message_exponent, tuple(points[1:]))

    def attempt(self, parameters: Parameters) -> bool:
        """Try a setting, and make it the best if it wins by the margin. True for a win or a tie."""
        key = format_parameters(parameters)
        if key not in self.trials:
            self.trials[key] = self._measure(parameters)
        if self.trials[key].score < (1 - self.margin) * self.best.score:
            self.best = self.trials[key]
        return self.trials[key].score == self.best.score

    def vary(self, name: str, values: Sequence[object], try_all: bool) -> None:
        """Walk up a parameter's values while that pays or ties; and if none paid, down."""
        base, listing = self.best, self.experiment.decoder.kind.listing
        here, directions = base.parameters[name], [values]
        numbers = sorted(value for value in values if isinstance(value, int | float))
        if len(numbers) < len(values) or not isinstance(here, int | float):
            try_all = True  # they have no order
        elif not try_all:
            upward = [number for number in numbers if number > here]
            downward = [number for number in reversed(numbers) if number < here]
            directions = [upward, downward]
        for direction in directions:
            for value in direction:
                changed = _with_value(listing, base.parameters, name, value)
                if changed is not None and not self.attempt(changed) and not try_all:
                    break
            if self.best is not base:
                return


def checked_grid(decoder: Decoder, grid: Grid | None) -> Grid:
    """The user's, or for one of our listings the usual one."""
    if not grid and decoder.kind.listing:
        return {name: values for name, values in GRID.items() if name in decoder.parameters}
    known = ", ".join(decoder.parameters) or "none"
    if not grid:
        raise InputError(
            f"nothing to tune; give --grid NAME=A,B for the parameters of {decoder.name}: {known}"
        )
    for name in grid:
        if name not in decoder.parameters:
            raise InputError(
                f"{decoder.name} has no parameter {name} to tune; its parameters are: {known}"
            )
    return grid


def untried(grid: Grid, trials: list[Trial]) -> Grid:
    """The values that no setting had."""
    left = {}
    for name, values in grid.items():
        tried = [trial.parameters[name] for trial in trials]
        if skipped := [value for value in values if value not in tried]:
            left[name] = skipped
    return left


def tune(
    simulator: Simulator,
    experiment: Experiment,
    ebn0_db: float | Sequence[float],
    limits: Limits,
    grid: Grid | None = None,
    message_exponent: float = MESSAGE_EXPONENT,
    margin: float = 0.0,
    try_all: bool = False,
) -> list[Trial]:
    """Every setting tried: the winner, and then the others by their score.

    From the decoder's own parameters, walk up and then down each parameter's values while the
    score stays equal, or improves by more than the share `margin`. With `try_all`, every value is
    tried.
    """
    grid = checked_grid(experiment.decoder, grid)
    levels = list(ebn0_db) if isinstance(ebn0_db, Sequence) else [ebn0_db]
    sweep = Sweep(simulator, experiment, levels, limits, message_exponent, margin)
    for name, values in grid.items():
        sweep.vary(name, values, try_all)
    return sorted(sweep.trials.values(), key=lambda one: (one is not sweep.best, one.score))
