"""One frame through the definition, with what each line sets written down."""

import math
from dataclasses import replace
from typing import Any

from spa_elc.arguments import SUM_PRODUCT, ChoiceError, as_check_rule
from spa_elc.basics import Array, Seed
from spa_elc.codes.matrix import as_dense
from spa_elc.decoders.recording import Recorder, Step
from spa_elc.decoders.streams import Streams
from spa_elc.frames import Result
from spa_elc.presets import Decoder

MAX_DENSE_ENTRIES = 2**20
"""Past this size of H the tuned decoder stands in, with the definition's arithmetic."""


class Steps(list[Step]):
    """A `trace` for one frame. It keeps {"iteration", "line", variable: value, ...} as JSON does.

    >>> from spa_elc.paper import decode_spa
    >>> steps = Steps(as_dense([[1, 1]]), I1=1)
    >>> result = decode_spa([2.0, 1.0], [[1, 1]], trace=steps)
    >>> steps[1]
    {'iteration': 0, 'line': 6, 'mu': [2.0, 1.0]}
    """

    def __init__(self, H: Array, I1: int, last_iteration: float = math.inf) -> None:
        self.H, self.I1, self.iterations, self.last_iteration = H, I1, 0, last_iteration

    def __call__(self, line: int, **values: Any) -> None:
        self.iterations += self.I1 * (line == 8)
        if self.iterations > self.last_iteration:
            return
        self.H = values["H"][0] if "H" in values else self.H
        step: Step = {"iteration": self.iterations, "line": line}
        for name, value in values.items():
            if name == "mu":
                step[name] = value[0][self.H == 1].tolist()
            else:
                step[name] = value if name == "alpha" else (value[0] + 0).tolist()
        self.append(step)


def trace_frame(
    decoder: Decoder,
    llr: Array,
    steps: list[Step],
    last_iteration: float = math.inf,
    **options: Any,
) -> Result:
    """Decode one frame, and add its steps to `steps`, also if a listed choice then fails."""
    recorder = Recorder(decoder.listing_for("to trace").variables, [0])
    written: list[Step] = recorder.steps[0]
    try:
        if fits_definition(decoder):
            written = Steps(as_dense(decoder.H), decoder.parameters.get("I1", 1), last_iteration)
            return decoder.by_definition(llr, trace=written, **options)
        return in_llrs(decoder)(llr, observer=recorder, **options)
    finally:
        steps += written


def fits_definition(decoder: Decoder) -> bool:
    return decoder.H.shape[0] * decoder.H.shape[1] <= MAX_DENSE_ENTRIES


def in_llrs(decoder: Decoder) -> Decoder:
    """The tuned decoder with the definition's arithmetic, which it uses for any rule's function."""
    rule = as_check_rule(decoder.parameters.get("check_rule", SUM_PRODUCT))
    return replace(decoder, parameters={**decoder.parameters, "check_rule": rule})


def trace_with_seed(
    decoder: Decoder, llr: Array, seed: Seed, last_iteration: float = math.inf
) -> tuple[list[Step], Result]:
    """The steps and the result, under the choices that the tuned decoder draws from this seed."""
    steps: list[Step] = []
    choices, listing = decoder.kind.choices, decoder.listing_for("to trace").variables
    if choices is None:
        return steps, trace_frame(decoder, llr, steps, last_iteration)
    recorder = Recorder({11: listing[11]}, [0])
    decoder(llr, seed, observer=recorder)
    try:
        return steps, trace_frame(
            decoder, llr, steps, last_iteration, **{choices: recorder.choices(0)}
        )
    except ChoiceError:  # rounding let the tuned decoder stop sooner
        steps.clear()
        return steps, trace_frame(decoder, llr, steps, last_iteration, rng=Streams.of(seed).seed)
