"""One frame through the plain listing, with what each line sets written down."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from spa_elc.basics import Array, Seed
from spa_elc.codes.matrix import as_dense
from spa_elc.decoders.arguments import SUM_PRODUCT, ChoiceError, as_check_rule
from spa_elc.decoders.frames import Result
from spa_elc.decoders.recording import Recorder, Step
from spa_elc.decoders.state import State
from spa_elc.decoders.tanner_graph import TannerGraph
from spa_elc.registry.decoder import Decoder

MAX_TRACED_ENTRIES = 2**20
"""Past this size of H the fast decoder stands in, with the plain listing's arithmetic."""
Take = Callable[[Step], object]
"""Is given each step as it happens: {"iteration", "line", variable: value, ...}, as in JSON."""


@dataclass
class StepWriter:
    """A `trace` for one frame. After `last_iteration`, a step has only its iteration and line.

    >>> from spa_elc.paper import decode_spa
    >>> steps, H = [], as_dense([[1, 1]])
    >>> result = decode_spa([2.0, 1.0], H, trace=StepWriter(steps.append, H))
    >>> steps[1]
    {'iteration': 0, 'line': 6, 'mu': [2.0, 1.0]}
    """

    take: Take
    H: Array
    I1: int = 1
    last_iteration: float = math.inf
    iterations: int = 0

    def __call__(self, line: int, **values: Array) -> None:
        if line == 8:
            self.iterations += self.I1
        if "H" in values:
            self.H = values["H"][0]
        step: Step = {"iteration": self.iterations, "line": line}
        if self.iterations <= self.last_iteration:
            step |= {name: self._as_listed(name, value) for name, value in values.items()}
        self.take(step)

    def _as_listed(self, name: str, value: Array) -> object:
        if name == "alpha":
            return value
        if name == "mu":
            return value[0][self.H == 1].tolist()
        return (value[0] + 0).tolist()  # truth values become 0 and 1


def trace_frame(
    decoder: Decoder, llr: Array, take: Take, last_iteration: float = math.inf, **options: Any
) -> Result:
    """Decode one frame. No step is kept, so a long run on a large H needs little memory."""
    recorder = Recorder(decoder.listing_for("to trace").variables, [0])
    if fits_definition(decoder):
        I1 = decoder.parameters.get("I1", 1)
        trace = StepWriter(take, as_dense(decoder.H), I1, last_iteration)
        return decoder.by_definition(llr, trace=trace, **options)

    def observe(line: int, s: State[TannerGraph]) -> None:
        recorder(line, s)
        while recorder.steps[0]:
            take(recorder.steps[0].pop())

    return in_llrs(decoder)(llr, observer=observe, **options)


def fits_definition(decoder: Decoder) -> bool:
    return decoder.H.shape[0] * decoder.H.shape[1] <= MAX_TRACED_ENTRIES


def in_llrs(decoder: Decoder) -> Decoder:
    """The fast decoder with the plain listing's arithmetic, which it uses for a rule's function."""
    rule = as_check_rule(decoder.parameters.get("check_rule", SUM_PRODUCT))
    return replace(decoder, parameters={**decoder.parameters, "check_rule": rule})


def choices_of_seed(decoder: Decoder, llr: Array, seed: Seed) -> dict[str, Any]:
    """Options for `trace_frame`: the choices that the fast decoder draws from this seed."""
    if (name := decoder.kind.choices) is None:
        return {}
    variables = {11: decoder.listing_for("to trace").variables[11]}
    recorder = Recorder(variables, [0])
    try:
        if decoder(llr, seed, observer=recorder).converged:
            trace_frame(decoder, llr, lambda step: None, -1, **{name: recorder.choices(0)})
    except ChoiceError:  # by rounding or after an edit, the listing goes on for longer
        recorder = Recorder(variables, [0])
        decoder(llr, seed, observer=recorder, early_stop=False)
    return {name: recorder.choices(0)}
