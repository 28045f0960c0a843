"""Our own answer to each kind of question in docs/specification.md, from `spa_elc.paper`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from spa_elc.basics import Array, InputError, Record
from spa_elc.codes.matrix import as_sparse
from spa_elc.conformance.operations import OPERATIONS, as_listed, unit_state
from spa_elc.conformance.protocol import UNITS, QuestionJson, RunJson, as_question
from spa_elc.decoders.arguments import ChoiceError
from spa_elc.decoders.frames import Result
from spa_elc.decoders.recording import Recorder
from spa_elc.decoders.state import Observer, State
from spa_elc.registry.catalog import Code
from spa_elc.registry.decoder import Decoder, make_decoder
from spa_elc.registry.parameters import Parameters
from spa_elc.registry.presets import DECODERS, kind_of
from spa_elc.walkthrough.tracing import fits_definition, in_llrs, trace_frame


def _as_json(values: Array) -> Any:
    """A number or a list. Adding 0 turns truth values into 0 and 1, and -0.0 into 0.0."""
    return (values + 0).tolist()


def _unit_outputs(question: QuestionJson) -> Record:
    s = unit_state(question)
    values = OPERATIONS[s.kind](s)
    return {name: _as_json(as_listed(name, one, s.H)) for name, one in values.items()}


def check_answers(mu: ArrayLike) -> Array:
    """The sum-product rule at one check."""
    return np.array(_unit_outputs(as_question({"kind": "check-rule", "mu": mu}))["out"])


def decoder_of(q: QuestionJson) -> tuple[Decoder, Parameters]:
    """The decoder that a run asks for, and the keywords with its listed choices."""
    kind, inputs = DECODERS[q["kind"]], dict(q)
    parameters = {name: inputs[name] for name in (*kind.parameters, "check_rule") if name in q}
    options: Parameters = {}
    if kind.choices:  # Candidates may be listed in place of the edges that win among them.
        listed = "candidates" if "candidates" in q else kind.choices
        options[listed] = inputs[listed]
    if kind.choices == "edges":
        options["systematic"] = q.get("systematic")
    return Decoder(q["kind"], as_sparse(q["H"]), parameters), options


def decode_frames(q: QuestionJson, llr: Array) -> Result:
    """Many frames in place of the question's one, each with the choices that it lists."""
    decoder, options = decoder_of(q)
    if name := decoder.kind.choices:
        options[name] = [np.array(options[name])] * len(llr)
    return decoder(llr, **options)


def run(
    q: QuestionJson, *, steps: bool = True, dtype: DTypeLike = float, meddle: Observer | None = None
) -> RunJson:
    """A whole run. If its listed choices do not fit, "error" says why, after the steps so far.

    With an observer as `meddle`, the fast decoder runs in place of the listing.
    """
    decoder, options = decoder_of(q)
    llr = np.array(q["llr"], dtype)
    kind = decoder.kind
    recorder = Recorder(kind.listing.variables if steps and kind.listing else {}, [0])

    def observe(line: int, s: State[Any]) -> None:
        recorder(line, s)
        if meddle:
            meddle(line, s)

    def decode() -> Result:
        if kind.plain_form is None:
            return decoder(llr)
        if meddle or callable(q.get("edges")):
            return decoder(llr, observer=observe, **options)
        if steps:
            return trace_frame(decoder, llr, recorder.steps[0].append, **options)
        exact = decoder.by_definition if fits_definition(decoder) else in_llrs(decoder)
        return exact(llr, **options)

    try:
        result = decode()
    except ChoiceError as error:
        return {"steps": recorder.steps[0], "error": str(error)}
    return {
        "steps": recorder.steps[0],
        "iterations": _as_json(result.iterations),
        "converged": _as_json(result.converged),
        "app": _as_json(result.app),
        "bits": _as_json(result.bits),
        "messages": _as_json(result.messages),
    }


def _decode(question: Record) -> Record:
    """As `simulate` asks: with SPA or another "decoder" of ours, and the parameters set."""
    given = {k: v for k, v in question.items() if k not in ("id", "kind", "H", "llr", "seed")}
    name = str(given.pop("decoder", "spa"))
    if "check_rule" not in kind_of(name).rules:
        given.pop("check_rule", None)
    decoder = make_decoder(Code.from_matrix(question["H"]), name, defaults=None, **given)
    result = decoder(question["llr"], question.get("seed"))
    return {name: getattr(result, name).tolist() for name in ("bits", "iterations", "messages")}


def answer(question: Mapping[str, object]) -> Record:
    """Our own outputs for one test case: the answer that `spa-elc check` expects.

    Args:
        question: A dict with "id", "kind" and that kind's inputs, as in docs/specification.md.

    Returns:
        A dict with the "id" and the outputs; for an unknown kind, with "skip".

    Raises:
        InputError: If an input is missing or malformed.

    Examples:
        >>> answer({"id": "a", "kind": "weight", "H": [[1, 1], [1, 1]]})
        {'id': 'a', 'weight': 4, 'four_cycles': 1}
    """
    if not isinstance(question, dict) or not isinstance(question.get("kind"), str):
        raise InputError('a question is a JSON object with an "id" and a "kind"')
    kind, name = question["kind"], question.get("id")
    try:
        if kind in UNITS:
            return {"id": name, **_unit_outputs(as_question(question))}
        if kind in DECODERS:
            return {"id": name, **run(as_question(question))}
        if kind == "decode":
            return {"id": name, **_decode(question)}
        return {"id": name, "skip": True}
    except KeyError as error:
        raise InputError(f"a question of kind {kind} needs {error}") from None
    except (TypeError, IndexError, ValueError) as error:
        raise InputError(f"a malformed question of kind {kind}: {error}") from None
