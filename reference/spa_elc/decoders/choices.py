"""Line 11 of both algorithms: the choices, drawn at random or replayed from a list."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, InputError, Seed
from spa_elc.codes.groups import sampling_tables
from spa_elc.codes.matrix import SparseMatrix
from spa_elc.decoders.arguments import (
    ChoiceError,
    EdgeRule,
    as_edges,
    check_listed_permutations,
    choice_lists,
    not_an_edge,
    origin,
    verified_edges,
    with_rng,
)
from spa_elc.decoders.changing_graph import Edge
from spa_elc.decoders.elc_graph import ElcGraph
from spa_elc.decoders.state import State
from spa_elc.decoders.streams import Streams
from spa_elc.decoders.tanner_graph import FixedGraph, TannerGraph

DRAWN_AHEAD = 2048
DrawPermutation = Callable[[State[FixedGraph]], Array]
"""Gives an (n, frames) array with one automorphism in each column."""
SelectEdge = Callable[[State[ElcGraph]], Edge]
"""Gives one edge for each running frame."""


def draws(rng: Seed) -> Callable[[State[TannerGraph], int], Array]:
    """Gives the next few random fractions of each running frame, one frame a column."""
    streams = Streams.of(rng)
    frames, start, ahead = None, 0, np.empty((0, 0))  # drawn ahead for `frames`, from `start` on

    def draw(s: State[TannerGraph], count: int) -> Array:
        nonlocal frames, start, ahead
        if frames is not s.frames or not 0 <= s.choices_made - start <= len(ahead) - count:
            frames, start = s.frames, s.choices_made
            ahead = streams.fractions(frames, start, max(count, DRAWN_AHEAD // len(frames)))
        s.choices_made += count
        return ahead[s.choices_made - start - count : s.choices_made - start]

    return draw


@dataclass(frozen=True)
class RandomEdges:
    """A rule for line 11 that gives true edges and keeps no state, so it may see stopped frames."""

    select: SelectEdge

    def __call__(self, s: State[ElcGraph]) -> Edge:
        return self.select(s)


def random_permutations(generators: Array, rng: Seed, frames: int = 0) -> DrawPermutation:
    """Uniform over the group. A frame's draws do not depend on the other `frames`."""
    draw = draws(rng)
    tables = cache(lambda: sampling_tables(generators))  # made only once a frame needs them

    def permutations(s: State[FixedGraph]) -> Array:
        rows = draw(s, len(tables())) * [[len(table)] for table in tables()]
        *outer, (last, row) = zip(tables(), rows.astype(np.intp), strict=True)
        pi = last.take(row, axis=0).T.astype(np.intp, order="C")
        for table, row in reversed(outer):
            pi = table.take(pi + row * len(pi)).astype(np.intp)
        return np.asarray(pi)

    return permutations


def random_edges(rng: Seed) -> SelectEdge:
    """Uniform over the edges of G, so never a check's edge to its own systematic bit."""
    draw = draws(rng)
    return RandomEdges(lambda s: s.TG.edge_at(draw(s, 1)[0]))


def edges_by(rule: EdgeRule, rng: Seed) -> SelectEdge:
    """A `select_edge` as `spa_elc.paper` takes it, on copies of the state with the frames first."""
    verified = verified_edges(with_rng(rule, Streams.generator(rng)))

    def select(s: State[ElcGraph]) -> Edge:
        u, v = verified(s.TG.matrices(), s.TG.bit[s.TG.k :].T, s.x.T, s.L.T).T
        return Edge(u, (s.TG.bit == v).argmax(axis=0))

    return RandomEdges(select)


def verified_on_state(rule: SelectEdge) -> SelectEdge:
    """A user's rule that works on the `State` itself, held to giving edges."""

    def select(s: State[ElcGraph]) -> Edge:
        answer = tuple(map(np.asarray, rule(s)))
        e = Edge(*as_edges(rule, answer, len(s.frames)).T)
        if not s.TG.has(e).all():
            raise InputError(f"{origin(rule)}: it gave what is not an edge of the current graph")
        return e

    return select


class Script:
    """A list of choices for each frame, handed out in order. One frame needs no outer list."""

    def __init__(self, name: str, choices: ArrayLike, llr: ArrayLike, width: int) -> None:
        self.name, self.lists = name, choice_lists(name, choices, llr, width)

    def take(self, s: State[TannerGraph]) -> Array:
        """The next choice of each running frame, one a column."""
        for frame in s.frames:
            if len(self.lists[frame]) <= s.choices_made:
                raise ChoiceError(f"frame {frame} needs more than its {s.choices_made} {self.name}")
        s.choices_made += 1
        return np.stack([self.lists[f][s.choices_made - 1] for f in s.frames], 1).astype(np.intp)


def listed_permutations(
    permutations: ArrayLike, llr: ArrayLike, H: Array | SparseMatrix
) -> DrawPermutation:
    script = Script("permutations", permutations, llr, H.shape[1])
    check_listed_permutations(script.lists, H)
    return script.take


def listed_edges(edges: ArrayLike, llr: ArrayLike) -> SelectEdge:
    script = Script("edges", edges, llr, 2)
    return lambda s: find_edge(s, *script.take(s))


def find_edge(s: State[ElcGraph], u: Array, v: Array) -> Edge:
    """The edges from checks u to bits v, verified to be edges of each frame's graph."""
    holds_v = s.TG.bit == v[..., None, :]
    column = holds_v.argmax(axis=-2)
    wrong = ~(holds_v.any(axis=-2) & s.TG.has(Edge(u, column)))
    if wrong.any():
        at = tuple(np.argwhere(wrong)[0])
        where = f"frame {s.frames[at[-1]]}, after iteration {s.iterations}"
        raise ChoiceError(f"{where}: {not_an_edge(u[at], v[at])}")
    return Edge(u, column)
