"""Each line of the listings on its own: a function from one frame's variables to what it sets.

The functions of `spa_elc.paper` do the work. Here mu is a matrix in the shape of H; in questions
and answers it is a list. A unit question is one operation, and a run is a walk through them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from spa_elc.arguments import SUM_PRODUCT, Replay, as_check_rule
from spa_elc.basics import Array
from spa_elc.codes.matrix import as_dense
from spa_elc.codes.systematic import systematic_bits
from spa_elc.experiments.channel import channel_llr, noise_sigma
from spa_elc.extensions import best_edge, gains, light_edges
from spa_elc.frames import finite
from spa_elc.graphs.metrics import four_cycles, weight
from spa_elc.paper.elc import elc
from spa_elc.paper.spa import SCHEDULES, flood, hard_decision, send
from spa_elc.paper.spa_pd import permute

Record = dict[str, Any]
"""Variables by name: a question, an answer, one step of a run, or a frame's state."""
Operation = Callable[[Record], Record]


def on_edges(H: Any, mu: Any) -> Array:
    """A list of messages as a matrix with the shape of H."""
    matrix = np.zeros(np.shape(H))
    matrix[np.nonzero(H)] = mu
    return matrix


def state_of(question: Record) -> Record:
    """The question's inputs as arrays."""
    s = dict(question)
    for name in s.keys() & {"H", "old_H", "first_H"}:
        s[name] = as_dense(s[name]) == 1
    for name in s.keys() & {"llr", "L", "x", "y", "mu"}:
        s[name] = finite(np.array(s[name], float))
    for name in s.keys() & {"systematic", "old_systematic", "edge", "pi", "Theta"}:
        s[name] = np.array(s[name])
    if "mu" in s and "H" in s:
        s["mu"] = on_edges(s.get("old_H", s["H"]), s["mu"])
    s["rule"] = as_check_rule(s.get("check_rule", SUM_PRODUCT))
    return s


def as_listed(name: str, value: Any, H: Array | None) -> Array:
    """A variable as questions and answers give it."""
    array = np.asarray(value)
    return array[H] if name == "mu" and array.ndim == 2 else array


def _channel(s: Record) -> Record:
    sigma = noise_sigma(s["ebn0_db"], s["k"] / s["n"])
    return {"sigma": sigma, "L": channel_llr(s["y"], sigma)}


def _alpha(s: Record, restart: int) -> float:
    return SCHEDULES[s.get("schedule", "linear")](s["alpha0"], restart, s["I3"])


def _restart(s: Record) -> Record:
    return {"L": s["llr"]} | ({"Theta": np.arange(len(s["llr"]))} if s["kind"] == "spa-pd" else {})


def _send(s: Record) -> Record:
    return {"mu": send(s["H"][None], s["L"][None])[0]}


def _flood(s: Record) -> Record:
    x, mu = flood(s["H"][None], s["L"][None], s["mu"][None], s.get("floods", 1), s["rule"])
    return {"x": x[0], "mu": mu[0]}


def _permute(s: Record) -> Record:
    return {name: permute(s["pi"][None], s[name][None])[0] for name in ("L", "Theta")}


def _elc(s: Record) -> Record:
    H, systematic, _ = elc(s["H"][None], s["systematic"][None], s["edge"][None])
    return {"H": H[0], "systematic": systematic[0]}


def damped(s: Record) -> Array:
    return np.asarray((s["x"] - s["L"]) * s["alpha"] + s["L"])


def line_13(s: Record, values: Any) -> Record:
    """`values` on the edges that line 12 created."""
    return {"mu": np.where(s["H"] > s["old_H"], values, s["H"] * s["mu"])}


def gain_of(s: Record) -> Array:
    H, systematic, x, L = (s[name][None] for name in ("H", "systematic", "x", "L"))
    return np.asarray(gains(H, systematic, x, L, s["beta"], s["weight_penalty"])[0])


def select_by(s: Record, gain: Array) -> Record:
    listed = Replay("candidates", np.array(s["candidates"]), "the question")
    candidates = [listed.edge(s["H"][None], s["systematic"][None]) for _ in listed.choices]
    return {"e": best_edge(np.array(candidates), gain[None])[0]}


def output_of(s: Record, app: Array | None = None) -> Record:
    if app is None:
        app = s["x"][np.argsort(s["Theta"])] if "Theta" in s else s["x"]
    return {"app": app, "bits": hard_decision(app), "messages": s["messages"]}


OPERATIONS: dict[str, Operation] = {
    "weight": lambda s: {"weight": weight(s["H"]), "four_cycles": four_cycles(s["H"])},
    "channel": _channel,
    "check-rule": lambda s: {"out": finite(s["rule"](s["mu"]))},
    "schedule": lambda s: {"alphas": np.array([_alpha(s, i) for i in range(s["I3"])])},
    "next-alpha": lambda s: {"alpha": _alpha(s, s["restart"])},
    "restart": _restart,
    "send": _send,
    "back-to-channel": _send,
    "flood": _flood,
    "decision": lambda s: {"c": hard_decision(s["x"])},
    "damp": lambda s: {"L": damped(s)},
    "permute": _permute,
    "elc": _elc,
    "line-13": lambda s: line_13(s, 0.0 if s.get("new_edges") == "neutral" else damped(s)),
    "select-edge": lambda s: select_by(s, gain_of(s)),
    "sparse-edges": lambda s: {
        "allowed": light_edges(s["H"][None], s["systematic"][None], s["max_weight"])[0]
    },
    "output": output_of,
}
UNIT_KINDS = (
    *("weight", "elc", "channel", "check-rule", "flood", "decision", "schedule", "line-13"),
    *("permute", "select-edge", "sparse-edges"),
)


def unit_state(question: Record, operations: dict[str, Operation] = OPERATIONS) -> Record:
    """The state on which a unit question's own operation acts. Line 13 follows line 12."""
    s = state_of(question)
    if "systematic" in s:
        s["systematic"] = systematic_bits(s["H"], s["systematic"])
    if "edge" in s:
        Replay("edges", s["edge"][None], "the question").edge(s["H"][None], s["systematic"][None])
    if s["kind"] == "line-13":
        s |= {"old_H": s["H"], "old_systematic": s["systematic"], **operations["elc"](s)}
    return s
