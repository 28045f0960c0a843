"""Generated questions about one operation."""

from collections.abc import Callable, Iterator

import numpy as np

from spa_elc.conformance.arithmetic import ANY_RULE
from spa_elc.conformance.protocol import QuestionJson
from spa_elc.conformance.questions.shapes import Graph, listed
from spa_elc.conformance.questions.values import FINE, LONG_COUNTS, Draws
from spa_elc.paper.elc import edges_of_G, elc_on_matrix
from spa_elc.paper.search import weight_changes

MOST_CANDIDATES = 8


def _weight(d: Draws, large: bool) -> Iterator[QuestionJson]:
    yield {"H": d.matrix(large).tolist()}


def _elc(d: Draws, large: bool) -> Iterator[QuestionJson]:
    graph = d.graph(large)
    yield listed(graph) | {"edge": d.edge(graph).tolist()}


def _channel(d: Draws, large: bool) -> Iterator[QuestionJson]:
    n = d.size(2, d.max_length, large)
    any_k = [int(d.rng.integers(1, n + 1)) for _ in range(2)]
    k = d.one_of(1, n, n - 1, *any_k)
    ebn0_db = d.one_of(
        0.0, -3.0, 10.0, round(d.rng.uniform(-5, 8), 2), round(d.rng.uniform(0, 4), 2)
    )
    y = np.round(d.rng.choice([-1, 1], n) + d.rng.normal(0, 1, n), d.one_of(0, 3, 3)) + 0.0
    yield {"n": n, "k": k, "ebn0_db": ebn0_db, "y": y.tolist()}


def _twin(d: Draws, values: list[float]) -> list[float]:
    """One value changed. What is sent back on its own edge must not change."""
    twin = list(values)
    place = int(np.argmin(np.abs(values)))
    twin[place] = float(d.rounded(d.one_of(-1, 1) * (abs(twin[place]) + 3), FINE))
    return twin


def _check_rule(d: Draws, large: bool) -> Iterator[QuestionJson]:
    degree = d.size(1, min(d.max_degree, d.max_length), large)
    mu = d.messages(degree, degree)
    yield {"mu": mu}
    yield {"mu": _twin(d, mu)}


def _flood(d: Draws, large: bool) -> Iterator[QuestionJson]:
    if d.tolerance.check_rule == ANY_RULE or d.sometimes(0.1):
        H = d.disjoint_checks(large)
        L = d.messages(H.shape[1], H.sum(axis=1).max())
        for one in (L, _twin(d, L)):
            yield {"H": H.tolist(), "L": one, "mu": np.array(one)[np.nonzero(H)[1]].tolist()}
        return
    H = d.matrix(large)
    mu = d.messages(int(H.sum()), H.sum(axis=1).max())
    yield {"H": H.tolist(), "L": d.values(H.shape[1]), "mu": mu}


def _decision(d: Draws, large: bool) -> Iterator[QuestionJson]:
    yield {"x": d.messages(d.size(1, d.max_length, large), 1)}


def _schedule(d: Draws, large: bool) -> Iterator[QuestionJson]:
    yield {"alpha0": d.alpha(), "I3": d.one_of(*LONG_COUNTS) if large else d.size(1, 9, large)}


def _with_messages(d: Draws, q: QuestionJson) -> QuestionJson:
    L = d.values(len(q["H"][0]))
    usual, large = d.values(len(L)), d.messages(len(L), 50)
    x = d.one_of(L, *[usual] * 5, large)
    edges = int(np.sum(q["H"]))
    mu = d.messages(edges, 3) if d.one_of(False, True) else d.values(edges)
    return q | {"alpha": d.alpha(), "L": L, "x": x, "mu": mu}


def _line_13(d: Draws, large: bool) -> Iterator[QuestionJson]:
    yield from (_with_messages(d, q) for q in _elc(d, large))


def _permute(d: Draws, large: bool) -> Iterator[QuestionJson]:
    n = d.size(2, d.max_length, large)
    orders = [np.arange(n), np.arange(n)[::-1], *(d.rng.permutation(n) for _ in range(6))]
    pi, Theta = (d.one_of(*orders).tolist() for _ in range(2))
    yield {"pi": pi, "L": d.values(n), "Theta": Theta}


def selecting(d: Draws) -> QuestionJson:
    """Binary fractions, so that a tie is one in any precision."""
    return {"beta": d.one_of(0.0, 0.25, 0.5, 1.0), "weight_penalty": d.one_of(0.0, 0.0, 0.25, 1.0)}


def choice_among(d: Draws, graph: Graph, K: int | None = None) -> QuestionJson:
    """K candidates, or any number of them."""
    H, systematic = graph
    K = K or d.size(1, MOST_CANDIDATES, large=False)
    candidates = d.rng.choice(np.argwhere(edges_of_G(H, systematic)), K).tolist()
    L = d.values(H.shape[1], exact=True)
    x = d.values(H.shape[1], exact=True)
    return {**listed(graph), "L": L, "x": x, **selecting(d), "candidates": candidates}


def _select_edge(d: Draws, large: bool) -> Iterator[QuestionJson]:
    yield choice_among(d, d.graph(large))


def _sparse_edges(d: Draws, large: bool) -> Iterator[QuestionJson]:
    H, systematic = graph = d.graph(large)
    change = d.one_of(*weight_changes(H)[edges_of_G(H, systematic) == 1]) + d.one_of(-1, 0, 0)
    yield listed(graph) | {"max_weight": int(H.sum()) + int(change)}


GENERATORS: dict[str, tuple[Callable[[Draws, bool], Iterator[QuestionJson]], int]] = {
    "weight": (_weight, 30),
    "elc": (_elc, 60),
    "channel": (_channel, 20),
    "check-rule": (_check_rule, 60),
    "flood": (_flood, 90),
    "decision": (_decision, 12),
    "schedule": (_schedule, 20),
    "line-13": (_line_13, 80),
    "permute": (_permute, 20),
    "select-edge": (_select_edge, 80),
    "sparse-edges": (_sparse_edges, 30),
}
"""For each kind: what draws it, and how often in a round."""


def _at_the_limits(kind: str, d: Draws) -> Iterator[QuestionJson]:
    """The most edges that one ELC can create and remove, and the most that H can have."""
    light, (u, v) = d.fullest_graph()
    heavy = elc_on_matrix(*light, u, v)
    for graph, bit in ((light, v), (heavy, light[1][u])):
        H, _ = graph
        q = listed(graph) | {"edge": [int(u), int(bit)]}
        if kind == "weight":
            yield {"H": q["H"]}
        elif kind == "elc":
            yield q
        elif kind == "line-13":
            yield _with_messages(d, q)
        elif kind == "flood" and d.tolerance.check_rule != ANY_RULE:
            mu = d.strong(H.sum())
            yield {"H": q["H"], "L": d.values(H.shape[1]), "mu": mu.tolist()}


def unit_questions(kind: str, d: Draws) -> Iterator[QuestionJson]:
    draw, count = GENERATORS[kind]
    for i in range(count):
        yield from draw(d, i % 3 == 2)
    yield from _at_the_limits(kind, d)
