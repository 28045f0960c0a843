"""Our own answer to each kind of question in docs/specification.md."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spa_elc.basics import Array, InputError
from spa_elc.codes.matrix import as_dense, as_sparse
from spa_elc.decoders.choices import ChoiceError, find_edge
from spa_elc.decoders.damping import linear
from spa_elc.decoders.elc_graph import ElcGraph
from spa_elc.decoders.node_rules import check_rule, hard_decision, to_ratio
from spa_elc.decoders.recording import Recorder, listing_of
from spa_elc.decoders.selective import best_candidate, edges_within
from spa_elc.decoders.state import Observer, State
from spa_elc.decoders.tanner_graph import FixedGraph
from spa_elc.experiments.channel import channel_llr, noise_sigma
from spa_elc.graphs.elc import elc
from spa_elc.graphs.metrics import four_cycles, weight
from spa_elc.graphs.standard_form import systematic_bits
from spa_elc.presets import DECODERS, Decoder

Record = dict[str, Any]
"""A JSON object: a question, an answer, or one step of a run."""


def _column(values: Any) -> Array:
    return np.array(values, float)[:, None]


def check_answers(mu: Any) -> Array:
    """The check rule, from LLRs to LLRs."""
    ratio = to_ratio(_column(mu))
    check_rule(ratio)
    return np.asarray(np.log(ratio[:, 0]))


def _elc(q: Record) -> Record:
    H, systematic = elc(q["H"], q["edge"][0], q["edge"][1], q["systematic"])
    return {"H": H.tolist(), "systematic": systematic.tolist()}


def _channel(q: Record) -> Record:
    sigma = noise_sigma(q["ebn0_db"], q["k"] / q["n"])
    return {"sigma": sigma, "L": channel_llr(q["y"], sigma).tolist()}


def _flood(q: Record) -> Record:
    TG = FixedGraph(as_sparse(q["H"]))
    TG.set_messages(np.array(q["mu"], float))
    x = TG.flood(_column(q["L"]))
    return {"x": x[:, 0].tolist(), "mu": TG.messages(0)[2].tolist()}


def _elc_state(q: Record) -> State[ElcGraph]:
    """One frame on the question's graph."""
    H = as_dense(q["H"])
    s = State(ElcGraph(H, systematic_bits(H, q["systematic"])), 1, True, None)
    s.start(0, np.zeros((1, H.shape[1])))
    return s


def _line_13(q: Record) -> Record:
    s, x, L = _elc_state(q), _column(q["x"]), _column(q["L"])
    s.TG.set_messages(np.array(q["mu"], float))
    s.TG.elc(find_edge(s, *np.array(q["edge"])[:, None]))
    s.TG.send_on_new_edges((x - L) * q["alpha"] + L)
    return {"mu": s.TG.messages(0)[2].tolist()}


def _select(q: Record) -> Record:
    s = _elc_state(q)
    s.x, s.L = _column(q["x"]), _column(q["L"])
    e = best_candidate(
        s, find_edge(s, *np.array(q["candidates"]).T[..., None]), q["beta"], q["weight_penalty"]
    )
    return {"e": [int(e.u[0]), int(s.TG.edge_bits(e)[0][0])]}


def _sparse(q: Record) -> Record:
    TG = _elc_state(q).TG
    allowed = np.zeros(np.shape(q["H"]), int)
    allowed[:, TG.bit[: TG.k, 0]] = edges_within(TG, q["max_weight"])[0]
    return {"allowed": allowed.tolist()}


UNITS: dict[str, Callable[[Record], Record]] = {
    "weight": lambda q: {"weight": weight(q["H"]), "four_cycles": four_cycles(q["H"])},
    "elc": _elc,
    "channel": _channel,
    "check-rule": lambda q: {"out": check_answers(q["mu"]).tolist()},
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
    """A whole run. If its listed choices do not fit, "error" says why, after the steps so far."""
    kind = DECODERS[q["kind"]]
    parameters = {name: q[name] for name in kind.parameters if name in q}
    options: Record = {}
    if kind.choices:
        listed = "candidates" if "candidates" in q else kind.choices
        options[listed] = q[listed]
    if kind.choices == "edges":
        options["systematic"] = q.get("systematic")
    recorder = Recorder(listing_of(q["kind"]), [0])

    def observe(line: int, s: State[Any]) -> None:
        if steps:
            recorder(line, s)
        if meddle:
            meddle(line, s)

    if q["kind"] not in ("ml", "osd"):
        options["observer"] = observe
    decoder = Decoder(q["kind"], as_sparse(q["H"]), parameters)
    try:
        result = decoder(np.array(q["llr"], dtype), **options)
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
