"""The parameter sweep: one parameter at a time, every setting on the same frames."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean
from typing import Any

from spa_elc.basics import InputError
from spa_elc.catalog import Code
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.simulation import Limits, Simulator
from spa_elc.formats.results import Point, format_parameters
from spa_elc.presets import (
    Decoder,
    Parameters,
    default_parameters,
    kind_of,
    make_decoder,
    with_iterations,
)

TUNING_SEED = 1000
MESSAGE_EXPONENT = 1 / 3
"""Halving the FER is worth eight times the messages."""
GRID: dict[str, list[Any]] = {
    "p": [1, 2, 3, 4, 6, 8],
    "alpha0": [0.02, 0.04, 0.08, 0.15, 0.3, 0.5, 0.8],
    "I3": [1, 2, 5, 10, 20, 50],
    "I1": [1, 2, 4],
    "K": [2, 4, 8, 16],
    "beta": [0.1, 0.2, 0.4, 1.0],
    "weight_penalty": [0.0, 0.05, 0.1, 0.25],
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


def starting_decoder(code: Code, name: Any, **parameters: Any) -> Decoder:
    """The decoder with its untuned parameters, so that a sweep does not depend on earlier ones."""
    untuned = kind_of(name).parameters if isinstance(name, str) else {}
    start = {key: value for key, value in untuned.items() if key in GRID}
    if "I3" in start:
        tuned = default_parameters(code, "spa-pd")  # for T, which all decoders share
        T = parameters.pop("iterations", tuned["I1"] * tuned["I2"] * tuned["I3"])
        start = with_iterations({**start, "I2": tuned["I2"], **parameters}, T, parameters)
    return make_decoder(code, name, **(start | parameters))


def _with_value(
    parameters: Parameters, name: str, value: Any, has_loops: bool
) -> Parameters | None:
    """One parameter changed with T kept, or None if the loops cannot then multiply to T."""
    changed = {**parameters, name: value}
    if name not in ("I1", "I2", "I3") or not has_loops:
        return changed
    if "T" in parameters:
        return None if value and parameters["T"] % value else changed
    T = parameters["I1"] * parameters["I2"] * parameters["I3"]
    try:
        return with_iterations(changed, T, {name: value})
    except InputError:
        return None


def tune(
    simulator: Simulator,
    experiment: Experiment,
    ebn0_db: float | Sequence[float],
    limits: Limits,
    grid: dict[str, list[Any]] | None = None,
    message_exponent: float = MESSAGE_EXPONENT,
    margin: float = 0.0,
) -> list[Trial]:
    """Every setting tried: the winner, and then the others by their score.

    From the decoder's own parameters, walk up and then down each parameter's values while the
    score improves by more than the share `margin`. The first setting's run fixes the frames; a
    loser is cut short.
    """
    start = experiment.decoder.parameters
    has_loops = experiment.decoder.kind.listing is not None
    grid = grid or {name: values for name, values in GRID.items() if name in start and has_loops}
    if not grid or not grid.keys() <= start.keys():
        known = ", ".join(start) or "none"
        raise InputError(
            f"nothing to tune; give --grid NAME=A,B for the parameters of "
            f"{experiment.decoder.name}: {known}"
        )
    levels = list(ebn0_db) if isinstance(ebn0_db, Sequence) else [ebn0_db]
    first = [simulator.run(experiment, level, limits) for level in levels]
    best = Trial(start, first[0], message_exponent, tuple(first[1:]))
    trials = {format_parameters(start): best}

    def trial_of(parameters: Parameters | None, base: Trial) -> Trial | None:
        if parameters is None:
            return None
        if (key := format_parameters(parameters)) not in trials:
            changed = replace(
                experiment, decoder=replace(experiment.decoder, parameters=parameters)
            )
            points = []
            for fixed, rival in zip(first, base.points, strict=True):
                cut = Limits(
                    int(1.3 * rival.counts.frame_errors) + 10, fixed.counts.frames, limits.seconds
                )
                points.append(simulator.run(changed, fixed.ebn0_db, cut))
            trials[key] = Trial(parameters, points[0], message_exponent, tuple(points[1:]))
        return trials[key]

    for name, values in grid.items():
        base, here = best, best.parameters[name]
        if not all(isinstance(value, int | float) for value in (here, *values)):
            for value in values:  # they have no order, so each is tried
                trial = trial_of(base.parameters | {name: value}, best)
                best = trial if trial and trial.score < (1 - margin) * best.score else best
            continue
        up = sorted(value for value in values if value > here)
        down = sorted((value for value in values if value < here), reverse=True)
        for direction in (up, down):
            for value in direction if best is base else ():
                trial = trial_of(_with_value(base.parameters, name, value, has_loops), best)
                if trial is not None and trial.score >= (1 - margin) * best.score:
                    break
                best = trial or best
    return sorted(trials.values(), key=lambda trial: (trial is not best, trial.score))
