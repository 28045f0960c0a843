"""Each line of the listings on its own: a function from one frame's variables to what it sets.

The functions of `spa_elc.paper` do the work. A unit question is one operation, and a run is a
series of them.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array
from spa_elc.codes.systematic import systematic_bits
from spa_elc.conformance.protocol import QuestionJson, Values, Variables
from spa_elc.decoders.arguments import Replay
from spa_elc.decoders.frames import finite
from spa_elc.decoders.plain_extensions import best_edge, gains, light_edges
from spa_elc.experiments.channel import channel_llr, noise_sigma
from spa_elc.paper.elc import edges_of_G, elc
from spa_elc.paper.search import weight_changes
from spa_elc.paper.spa import flood, hard_decision, send
from spa_elc.paper.tanner import four_cycles, weight

Operation = Callable[[Variables], Values]


def as_listed(name: str, value: ArrayLike, H: Array) -> Array:
    """A variable as questions and answers give it."""
    array = np.asarray(value)
    return array[H] if name == "mu" and array.ndim == 2 else array


def _weight(s: Variables) -> Values:
    return {"weight": np.array(weight(s.H)), "four_cycles": np.array(four_cycles(s.H))}


def _channel(s: Variables) -> Values:
    sigma = noise_sigma(s.ebn0_db, s.k / s.n)
    return {"sigma": np.array(sigma), "L": channel_llr(s.y, sigma)}


def _alpha(s: Variables, restart: int) -> Array:
    return np.array(s.alpha_at(s.alpha0, restart, s.I3))


def _restart(s: Variables) -> Values:
    if s.permutes:
        return {"L": s.llr, "Theta": np.arange(len(s.llr))}
    return {"L": s.llr}


def _send(s: Variables) -> Values:
    return {"mu": send(s.H[None], s.L[None])[0]}


def _flood(s: Variables) -> Values:
    x, mu = flood(s.H[None], s.L[None], s.mu[None], s.floods, s.rule)
    return {"x": x[0], "mu": mu[0]}


def _elc(s: Variables) -> Values:
    H, systematic, _ = elc(s.H[None], s.systematic[None], s.edge[None])
    return {"H": H[0], "systematic": systematic[0]}


def damped(s: Variables) -> Array:
    return np.asarray((s.x - s.L) * s.alpha + s.L)


def line_13(s: Variables, values: ArrayLike) -> Values:
    """`values` on the edges that line 12 created."""
    return {"mu": np.where(s.H & ~s.old_H, values, s.H * s.mu)}


def gain_of(s: Variables) -> Array:
    state = s.H[None], s.systematic[None], s.x[None], s.L[None]
    return np.asarray(gains(*state, s.beta, s.weight_penalty)[0])


def select_by(s: Variables, gain: Array) -> Values:
    listed = Replay("candidates", s.candidates, "the question")
    candidates = [listed.edge(s.H[None], s.systematic[None]) for _ in listed.choices]
    return {"e": best_edge(np.array(candidates), gain[None])[0]}


def _sparse_edges(s: Variables) -> Values:
    return {"allowed": light_edges(s.H[None], s.systematic[None], s.max_weight)[0]}


def light_edges_of_TG(H: Array, max_weight: int) -> Array:
    """`light_edges` under the printed line 11: also those to systematic bits, which add nothing."""
    weight_after = H.sum(axis=(-2, -1), keepdims=True, dtype=int) + weight_changes(H)
    return np.asarray(H & (weight_after <= max_weight))


def edges_to_draw(H: Array, systematic: Array, max_weight: int | None, with_idle: bool) -> Array:
    """Those that line 11 draws from: of G, or `with_idle` of TG(H), and within any `max_weight`."""
    if max_weight is None:
        return H if with_idle else edges_of_G(H, systematic)
    if with_idle:
        return light_edges_of_TG(H, max_weight)
    return light_edges(H, systematic, max_weight)


def output_of(s: Variables, app: Array | None = None) -> Values:
    if app is None:
        app = s.x[np.argsort(s.Theta)] if s.permutes else s.x
    return {"app": app, "bits": hard_decision(app), "messages": np.array(s.messages)}


OPERATIONS: dict[str, Operation] = {
    "weight": _weight,
    "channel": _channel,
    "check-rule": lambda s: {"out": finite(s.rule(s.mu))},
    "schedule": lambda s: {"alphas": np.array([_alpha(s, i) for i in range(s.I3)])},
    "next-alpha": lambda s: {"alpha": _alpha(s, s.restart)},
    "restart": _restart,
    "send": _send,
    "back-to-channel": _send,
    "flood": _flood,
    "decision": lambda s: {"c": hard_decision(s.x)},
    "damp": lambda s: {"L": damped(s)},
    "draw": lambda s: {"pi": s.pi} if s.permutes else {"e": s.edge},
    "permute": lambda s: {"L": s.L[s.pi], "Theta": s.Theta[s.pi]},
    "elc": _elc,
    "line-13": lambda s: line_13(s, 0.0 if s.new_edges == "neutral" else damped(s)),
    "select-edge": lambda s: select_by(s, gain_of(s)),
    "sparse-edges": _sparse_edges,
    "count": lambda s: {"messages": np.array(s.messages)},
    "output": output_of,
}


def unit_state(question: QuestionJson, operations: dict[str, Operation] = OPERATIONS) -> Variables:
    """The variables on which the operation of a unit question acts. Line 13 follows line 12."""
    s = Variables.of(question)
    if "systematic" in question:
        s.systematic = systematic_bits(s.H, s.systematic)
    if "edge" in question:  # This raises an error unless it is an edge of the graph.
        Replay("edges", s.edge[None], "the question").edge(s.H[None], s.systematic[None])
    if s.kind == "line-13":
        return s.but(old_H=s.H, old_systematic=s.systematic, **operations["elc"](s))
    return s
