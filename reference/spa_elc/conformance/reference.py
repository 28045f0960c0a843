"""Our own answer to each kind of question in docs/specification.md, from `spa_elc.paper`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spa_elc.arguments import SUM_PRODUCT, ChoiceError, Replay
from spa_elc.basics import Array, InputError
from spa_elc.codes.matrix import as_dense, as_sparse
from spa_elc.decoders.recording import Recorder, listing_of
from spa_elc.decoders.state import Observer, State
from spa_elc.experiments.channel import channel_llr, noise_sigma
from spa_elc.extensions import best_edge, gains, light_edges
from spa_elc.frames import Result, finite
from spa_elc.graphs.elc import elc
from spa_elc.graphs.metrics import four_cycles, weight
from spa_elc.graphs.standard_form import systematic_bits
from spa_elc.paper.check_rules import as_check_rule
from spa_elc.paper.spa import flood, hard_decision, linear, send
from spa_elc.presets import DECODERS, Decoder
from spa_elc.tracing import fits_definition, in_llrs, trace_frame

Record = dict[str, Any]
"""A JSON object: a question, an answer, or one step of a run."""


def _frame(values: Any) -> Array:
    return finite(np.array(values, float))[None]


def on_edges(H: Any, mu: Any) -> Array:
    """A list of messages as a matrix with the shape of H."""
    matrix = np.zeros(np.shape(H))
    matrix[np.nonzero(H)] = mu
    return matrix


def check_answers(mu: Any, check_rule: Any = SUM_PRODUCT) -> Array:
    """The check rule, from LLRs to LLRs."""
    return finite(as_check_rule(check_rule)(_frame(mu))[0])


def _elc(q: Record) -> Record:
    H, systematic = elc(q["H"], q["edge"][0], q["edge"][1], q["systematic"])
    return {"H": H.tolist(), "systematic": systematic.tolist()}


def _channel(q: Record) -> Record:
    sigma = noise_sigma(q["ebn0_db"], q["k"] / q["n"])
    return {"sigma": sigma, "L": channel_llr(q["y"], sigma).tolist()}


def _flood(q: Record) -> Record:
    H, rule = as_dense(q["H"])[None] == 1, as_check_rule(q.get("check_rule", SUM_PRODUCT))
    x, mu = flood(H, _frame(q["L"]), on_edges(H, q["mu"]), 1, rule)
    return {"x": x[0].tolist(), "mu": mu[H].tolist()}


def _graph(q: Record) -> tuple[Array, Array]:
    """H and its systematic bits, for one frame."""
    H = as_dense(q["H"])
    return H[None], systematic_bits(H, q["systematic"])[None]


def _line_13(q: Record) -> Record:
    H, after, x, L = _graph(q)[0], np.array([_elc(q)["H"]]), _frame(q["x"]), _frame(q["L"])
    mu = np.where(after > H, send(after, (x - L) * q["alpha"] + L), on_edges(H, q["mu"]))
    return {"mu": mu[after == 1].tolist()}


def _select(q: Record) -> Record:
    graph, listed = _graph(q), Replay("candidates", np.array(q["candidates"]), "the question")
    candidates = np.array([listed.edge(*graph) for _ in q["candidates"]])
    gain = gains(*graph, _frame(q["x"]), _frame(q["L"]), q["beta"], q["weight_penalty"])
    return {"e": best_edge(candidates, gain)[0].tolist()}


def _sparse(q: Record) -> Record:
    return {"allowed": light_edges(*_graph(q), q["max_weight"])[0].tolist()}


UNITS: dict[str, Callable[[Record], Record]] = {
    "weight": lambda q: {"weight": weight(q["H"]), "four_cycles": four_cycles(q["H"])},
    "elc": _elc,
    "channel": _channel,
    "check-rule": lambda q: {
        "out": check_answers(q["mu"], q.get("check_rule", SUM_PRODUCT)).tolist()
    },
    "flood": _flood,
    "decision": lambda q: {"c": hard_decision(np.array(q["x"])).astype(int).tolist()},
    "schedule": lambda q: {"alphas": [linear(q["alpha0"], i, q["I3"]) for i in range(q["I3"])]},
    "line-13": _line_13,
    "select-edge": _select,
    "sparse-edges": _sparse,
}


def run(
    q: Record, *, steps: bool = True, dtype: Any = float, meddle: Observer | None = None
) -> Record:
    """A whole run. If its listed choices do not fit, "error" says why, after the steps so far.

    With an observer as `meddle`, the tuned decoder runs in place of the definition.
    """
    kind = DECODERS[q["kind"]]
    parameters = {name: q[name] for name in (*kind.parameters, "check_rule") if name in q}
    decoder, llr = Decoder(q["kind"], as_sparse(q["H"]), parameters), np.array(q["llr"], dtype)
    options: Record = {}
    if kind.choices:
        listed = "candidates" if "candidates" in q else kind.choices
        options[listed] = q[listed]
    if kind.choices == "edges":
        options["systematic"] = q.get("systematic")
    recorder = Recorder(listing_of(q["kind"]) if steps else {}, [0])

    def observe(line: int, s: State[Any]) -> None:
        recorder(line, s)
        if meddle:
            meddle(line, s)

    def decode() -> Result:
        if kind.definition is None:
            return decoder(llr)
        if meddle or callable(q.get("edges")):
            return decoder(llr, observer=observe, **options)
        if steps:
            return trace_frame(decoder, llr, recorder.steps[0], **options)
        exact = decoder.by_definition if fits_definition(decoder) else in_llrs(decoder)
        return exact(llr, **options)

    try:
        result = decode()
    except ChoiceError as error:
        return {"steps": recorder.steps[0], "error": str(error)}
    outputs = ("iterations", "converged", "app", "bits", "messages")
    return {"steps": recorder.steps[0]} | {n: (getattr(result, n) + 0).tolist() for n in outputs}


def answer(question: Record) -> Record:
    """The answer that `spa-elc check` expects.

    >>> answer({"id": "a", "kind": "weight", "H": [[1, 1], [1, 1]]})
    {'id': 'a', 'weight': 4, 'four_cycles': 1}
    """
    if not isinstance(question, dict) or not isinstance(kind := question.get("kind"), str):
        raise InputError('a question is a JSON object with an "id" and a "kind"')
    if kind not in UNITS and kind not in DECODERS:
        return {"id": question.get("id"), "skip": True}
    try:
        return {"id": question.get("id"), **UNITS.get(kind, run)(question)}
    except KeyError as error:
        raise InputError(f"a question of kind {kind} needs {error}") from None
    except (TypeError, IndexError, ValueError) as error:
        raise InputError(f"a malformed question of kind {kind}: {error}") from None
