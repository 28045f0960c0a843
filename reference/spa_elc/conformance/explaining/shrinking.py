"""Make a failing question smaller, for as long as it stays legal and still fails."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.arithmetic import Tolerance, on_grid
from spa_elc.conformance.protocol import UNIT_KINDS, Record, loops_of, on_edges
from spa_elc.paper.elc import edges_of_G, elc_on_matrix

MOST_ATTEMPTS, MOST_SECONDS = 600, 5.0
OF_EACH_BIT = ("llr", "L", "x", "y")
COUNTS = ("iterations", "I3", "I2", "I1", "p")


def _pieces(count: int) -> Iterator[Array]:
    """Masks that keep all but a half, then all but a quarter, and so on."""
    size = count // 2
    while size:
        for start in reversed(range(0, count, size)):
            yield (np.arange(count) < start) | (np.arange(count) >= start + size)
        size //= 2


def _with_matrix(q: Record, H: Array, rows: Array, bits: Array) -> Record | None:
    """The question on some rows and bits of H. An edge that is gone is (-1, -1), to be mended."""
    if "systematic" in q:  # a check and its systematic bit go together
        is_systematic = np.isin(np.arange(len(bits)), q["systematic"])
        bits = (bits | is_systematic) & ~np.isin(
            np.arange(len(bits)), np.array(q["systematic"])[~rows]
        )
    if not H[rows][:, bits].any() or bits.sum() < 2:
        return None
    row_of, bit_of = (np.where(kept, kept.cumsum() - 1, -1) for kept in (rows, bits))
    smaller = q | {"H": H[rows][:, bits].tolist()}
    smaller |= {name: np.array(q[name])[bits].tolist() for name in OF_EACH_BIT if name in q}
    if "mu" in q:
        smaller["mu"] = on_edges(q["H"], q["mu"])[(H == 1) & rows[:, None] & bits].tolist()
    if "systematic" in q:
        smaller["systematic"] = bit_of[np.array(q["systematic"])[rows]].tolist()
    for name in q.keys() & {"edge", "edges", "candidates"}:
        e = np.array(q[name])
        smaller[name] = np.stack([row_of[e[..., 0]], bit_of[e[..., 1]]], axis=-1).tolist()
    if "permutations" in q:
        smaller["permutations"] = [list(range(bits.sum()))] * len(q["permutations"])
    return smaller


def _mended(q: Record) -> Record | None:
    """With just enough choices, each an edge of the graph that it meets; None if there is none."""
    p, _, I2, I3 = loops_of(q)
    if "permutations" in q:
        return q | {"permutations": (q["permutations"] * I2 * I3)[: I2 * I3]}
    if "systematic" not in q:
        return q
    H, systematic = np.array(q["H"]), np.array(q["systematic"])
    if not (allowed := np.argwhere(edges_of_G(H, systematic)).tolist()):
        return None
    if "edge" in q:
        return q if q["edge"] in allowed else None
    if "candidates" in q:
        kept = [e for e in q["candidates"] if e in allowed]
        return q | {"candidates": kept} if kept else None
    if "edges" not in q:
        return q
    edges = []
    for e in (q["edges"] * max(1, p * I2 * I3))[: max(1, p * I2 * I3)]:
        allowed = np.argwhere(edges_of_G(H, systematic)).tolist()
        edges.append(e if e in allowed else allowed[0])
        H, systematic = elc_on_matrix(H, systematic, *edges[-1])
    return q | {"edges": edges}


def _fewer_passes(q: Record) -> Iterator[Record]:
    for name in (name for name in COUNTS if name in q):
        for count in dict.fromkeys((1, 2, q[name] // 2, q[name] * 7 // 8, q[name] - 1)):
            if 0 < count < q[name]:
                yield q | {name: count}


def _smaller_matrices(q: Record) -> Iterator[Record | None]:
    H = np.array(q["H"])
    every_row, every_bit = (np.ones(size, bool) for size in H.shape)
    yield from (_with_matrix(q, H, rows, every_bit) for rows in _pieces(len(H)))
    yield from (_with_matrix(q, H, every_row, bits) for bits in _pieces(H.shape[1]))
    for u, v in np.argwhere(H) if H.sum() <= 40 else ():
        if v not in q.get("systematic", ()):
            lighter = H.copy()
            lighter[u, v] = 0
            yield _with_matrix(q, lighter, every_row, every_bit)


def _shorter_lists(q: Record) -> Iterator[Record]:
    """For the kinds without a matrix."""
    names = [name for name in (*OF_EACH_BIT, "mu", "pi", "Theta") if name in q]
    for kept in _pieces(len(q[names[0]]) if names else 0):
        shorter: Record = {name: np.array(q[name])[kept] for name in names}
        shorter |= {name: shorter[name].argsort().argsort() for name in {"pi", "Theta"} & {*names}}
        shorter = {name: values.tolist() for name, values in shorter.items()}
        yield (
            q
            | shorter
            | ({"n": int(kept.sum()), "k": min(q["k"], int(kept.sum()))} if "n" in q else {})
        )


def _plainer_values(q: Record) -> Iterator[Record]:
    for name in (name for name in (*OF_EACH_BIT, "mu") if name in q):
        values: Any = np.array(q[name], float)
        for plainer in (np.ones(len(values)), np.sign(values), values.round(), values.round(1)):
            if len(str(plainer.tolist())) < len(str(q[name])):
                yield q | {name: (plainer + 0.0).tolist()}
    for name in q.keys() & {"alpha", "alpha0"}:
        yield from (q | {name: alpha} for alpha in (1.0, 0.5) if q[name] not in (1, 0.5))


def _smaller(q: Record) -> Iterator[Record | None]:
    if "candidates" in q and q["kind"] not in UNIT_KINDS:  # any other change spoils the candidates
        if q["I3"] > 1:
            yield q | {"I3": 1}
        yield from (q | {"I2": I2} for I2 in range(1, q["I2"]) if q["I3"] == 1)
        return
    for one in _fewer_passes(q):
        yield _mended(one)
    for smaller in _smaller_matrices(q) if "H" in q else _shorter_lists(q):
        yield smaller and _mended(smaller)
    if "candidates" in q:  # rounding would make ties of gains, which are exact only in binary
        return
    yield from _plainer_values(q)


def shrunk(question: Record, fails: Callable[[Record], bool], tolerance: Tolerance) -> Record:
    """Take any smaller question that `fails`, until none does or the budget is spent."""
    deadline, tried = time.monotonic() + MOST_SECONDS, {repr(question)}
    while True:
        for smaller in filter(None, _smaller(question)):
            if len(tried) > MOST_ATTEMPTS or time.monotonic() > deadline:
                return question
            if (key := repr(smaller := on_grid(smaller, tolerance))) not in tried:
                tried.add(key)
                if fails(smaller):
                    question = smaller
                    break
        else:
            return question
