"""Make a failing question smaller, for as long as it stays legal and still fails."""

import time
from collections.abc import Callable, Iterator
from itertools import chain, cycle, islice
from typing import Final

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.arithmetic import Tolerance, on_grid
from spa_elc.conformance.protocol import (
    QuestionJson,
    as_question,
    lists_candidates,
    loops_of,
    on_edges,
)
from spa_elc.conformance.questions.shapes import Graph, walk_on
from spa_elc.graphs.standard_form import list_edges_of_G

MOST_ATTEMPTS, MOST_SECONDS = 600, 5.0
OF_EACH_BIT: Final = ("llr", "L", "x", "y")
COUNTS: Final = ("iterations", "I3", "I2", "I1", "p")
MOST_EDGES_TO_TRY = 40
"""Single edges are taken out of H only once it has so few."""


def _pieces(count: int) -> Iterator[Array]:
    """Masks that keep all but a half, then all but a quarter, and so on."""
    size = count // 2
    while size:
        for start in reversed(range(0, count, size)):
            yield (np.arange(count) < start) | (np.arange(count) >= start + size)
        size //= 2


def _with_matrix(q: QuestionJson, H: Array, rows: Array, bits: Array) -> QuestionJson | None:
    """The question on some rows and bits of H. An edge that is gone has a -1, to be mended."""
    if "systematic" in q:  # A check and its systematic bit stay or go together.
        bits = bits.copy()
        bits[q["systematic"]] = rows
    if not H[rows][:, bits].any() or bits.sum() < 2:
        return None
    new_row = np.where(rows, rows.cumsum() - 1, -1)
    new_bit = np.where(bits, bits.cumsum() - 1, -1)
    smaller = q.copy()
    smaller["H"] = H[rows][:, bits].tolist()
    for name in OF_EACH_BIT:
        if name in q:
            smaller[name] = np.array(q[name])[bits].tolist()
    if "mu" in q:
        smaller["mu"] = on_edges(q["H"], q["mu"])[(H == 1) & rows[:, None] & bits].tolist()
    if "systematic" in q:
        smaller["systematic"] = new_bit[np.array(q["systematic"])[rows]].tolist()
    return _with_choices_renumbered(smaller, new_row, new_bit)


def _with_choices_renumbered(q: QuestionJson, new_row: Array, new_bit: Array) -> QuestionJson:
    """The identity takes the place of each permutation, since it fits every code."""
    renumbered = q.copy()
    for name in ("edge", "edges", "candidates"):
        if name in q:
            e = np.array(q[name])
            renumbered[name] = np.stack([new_row[e[..., 0]], new_bit[e[..., 1]]], axis=-1).tolist()
    if "permutations" in q:
        renumbered["permutations"] = [list(range(len(q["H"][0])))] * len(q["permutations"])
    return renumbered


def _repeated(choices: list[list[int]], count: int) -> list[list[int]]:
    return list(islice(cycle(choices), count))


def _mended_edge(graph: Graph, e: list[int]) -> list[int]:
    """If a wanted edge is none of the graph that it meets, the first edge takes its place."""
    allowed: list[list[int]] = list_edges_of_G(*graph).tolist()
    return e if e in allowed else allowed[0]


def _mended(q: QuestionJson) -> QuestionJson | None:
    """With just enough choices, each an edge of the graph that it meets; None if there is none."""
    loops = loops_of(q)
    if "permutations" in q:
        return q | {"permutations": _repeated(q["permutations"], loops.passes)}
    if "systematic" not in q:
        return q
    graph = np.array(q["H"]), np.array(q["systematic"])
    allowed = list_edges_of_G(*graph).tolist()
    if not allowed:
        return None
    if "edge" in q:
        return q if q["edge"] in allowed else None
    if "candidates" in q:
        kept = [e for e in q["candidates"] if e in allowed]
        return q | {"candidates": kept} if kept else None
    if "edges" in q:
        wanted = _repeated(q["edges"], max(1, loops.p * loops.passes))
        edges = walk_on(graph, len(wanted), lambda now, step: _mended_edge(now, wanted[step]))
        return q | {"edges": edges}
    return q


def _changed(q: QuestionJson, name: str, value: object) -> QuestionJson:
    return as_question({**q, name: value})


def _fewer_passes(q: QuestionJson) -> Iterator[QuestionJson]:
    for name in COUNTS:
        if name not in q:
            continue
        count = q[name]
        for fewer in dict.fromkeys((1, 2, count // 2, count * 7 // 8, count - 1)):
            if 0 < fewer < count:
                yield _changed(q, name, fewer)


def _smaller_matrices(q: QuestionJson) -> Iterator[QuestionJson | None]:
    H = np.array(q["H"])
    m, n = H.shape
    every_row, every_bit = np.ones(m, bool), np.ones(n, bool)
    for rows in _pieces(m):
        yield _with_matrix(q, H, rows, every_bit)
    for bits in _pieces(n):
        yield _with_matrix(q, H, every_row, bits)
    if H.sum() > MOST_EDGES_TO_TRY:
        return
    for u, v in np.argwhere(H):
        if v not in q.get("systematic", ()):
            lighter = H.copy()
            lighter[u, v] = 0
            yield _with_matrix(q, lighter, every_row, every_bit)


def _shorter_lists(q: QuestionJson) -> Iterator[QuestionJson]:
    """For the kinds without a matrix."""
    names = [name for name in (*OF_EACH_BIT, "mu", "pi", "Theta") if name in q]
    lists = {name: np.array(q.get(name)) for name in names}
    if not lists:
        return
    for kept in _pieces(len(lists[names[0]])):
        shorter = q.copy()
        for name, values in lists.items():
            rest = values[kept]
            if name in ("pi", "Theta"):  # The ranks of the rest are a permutation again.
                rest = rest.argsort().argsort()
            shorter = _changed(shorter, name, rest.tolist())
        if "n" in q:
            shorter["n"] = int(kept.sum())
            shorter["k"] = min(q["k"], shorter["n"])
        yield shorter


def _plainer_values(q: QuestionJson) -> Iterator[QuestionJson]:
    for name in (*OF_EACH_BIT, "mu"):
        if name not in q:
            continue
        values = np.array(q.get(name), float)
        for plainer in (np.ones(len(values)), np.sign(values), values.round(), values.round(1)):
            if len(str(plainer.tolist())) < len(str(q.get(name))):
                yield _changed(q, name, (plainer + 0.0).tolist())
    for name in ("alpha", "alpha0"):
        if name in q and q.get(name) not in (1, 0.5):
            yield _changed(q, name, 1.0)
            yield _changed(q, name, 0.5)


def _cut_short(q: QuestionJson) -> Iterator[QuestionJson]:
    """The first passes of a selective run. Any other change would spoil its candidates."""
    if q["I3"] > 1:
        yield q | {"I3": 1}
    else:
        for I2 in range(1, q["I2"]):
            yield q | {"I2": I2}


def _smaller(q: QuestionJson) -> Iterator[QuestionJson]:
    if lists_candidates(q):
        yield from _cut_short(q)
        return
    smaller_inputs = _smaller_matrices(q) if "H" in q else _shorter_lists(q)
    for smaller in chain(_fewer_passes(q), smaller_inputs):
        mended = _mended(smaller) if smaller else None
        if mended:
            yield mended
    if q["kind"] != "select-edge":  # Rounding would make ties of gains, exact only in binary.
        yield from _plainer_values(q)


def shrunk(
    question: QuestionJson, fails: Callable[[QuestionJson], bool], tolerance: Tolerance
) -> QuestionJson:
    """Take any smaller question that `fails`, until none does or the budget is spent."""
    deadline = time.monotonic() + MOST_SECONDS
    tried = {repr(question)}

    def next_smaller(q: QuestionJson) -> QuestionJson | None:
        for smaller in _smaller(q):
            if len(tried) > MOST_ATTEMPTS or time.monotonic() > deadline:
                return None
            smaller = on_grid(smaller, tolerance)
            key = repr(smaller)
            if key not in tried:
                tried.add(key)
                if fails(smaller):
                    return smaller
        return None

    while smaller := next_smaller(question):
        question = smaller
    return question
