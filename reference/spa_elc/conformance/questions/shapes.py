"""Random matrices of every legal shape, and random walks and automorphisms to go with them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array
from spa_elc.codes import gf2
from spa_elc.conformance.protocol import QuestionJson
from spa_elc.paper.elc import edges_of_G, elc_on_matrix
from spa_elc.paper.search import weight_changes

USUAL_LENGTH, USUAL_ROWS, USUAL_DEGREE = 104, 52, 40
"""The sizes of the vectors, which a program with fixed arrays may rely on."""
MAX_LENGTH = 1024
Option = TypeVar("Option")
Graph = tuple[Array, Array]
"""H in standard form, and its systematic bits."""


def graph_of(P: Array) -> Graph:
    """H = [I | P]."""
    return np.hstack([np.eye(len(P)), P]).astype(np.uint8), np.arange(len(P))


def listed(graph: Graph) -> QuestionJson:
    return {"H": graph[0].tolist(), "systematic": graph[1].tolist()}


def walk_on(graph: Graph, steps: int, pick: Callable[[Graph, int], ArrayLike]) -> list[list[int]]:
    """The edges of so many ELCs. `pick` gets the graph of that moment and the step's number."""
    edges = []
    for step in range(steps):
        edges.append(np.asarray(pick(graph, step)).tolist())
        graph = elc_on_matrix(*graph, *edges[-1])
    return edges


@dataclass
class Shapes:
    rng: "np.random.Generator"
    max_length: int = USUAL_LENGTH

    def __post_init__(self) -> None:
        is_past = self.max_length > USUAL_LENGTH
        self.max_rows = self.max_length if is_past else USUAL_ROWS
        self.max_degree = self.max_length if is_past else USUAL_DEGREE

    def one_of(self, *options: Option) -> Option:
        return options[self.rng.integers(len(options))]

    def sometimes(self, chance: float) -> bool:
        return bool(self.rng.random() < chance)

    def size(self, least: int, most: int, large: bool) -> int:
        """Small; or if `large`, mostly at an end of the range or beside a power of two."""
        if not large:
            return int(self.rng.integers(least, min(most, max(least, 13)) + 1))
        near_a_power = [2**i + side for i in range(3, 11) for side in (-1, 0, 1)]
        sizes = [one for one in (*near_a_power, most - 1, most, most) if least <= one <= most]
        if self.sometimes(0.25):
            return int(self.rng.integers(least, most + 1))
        return int(self.one_of(*sizes[-12:]))

    def _rows(self, m: int, n: int, most: int) -> Array:
        """Sparse, dense or anything between, in rows of unequal degrees up to `most`."""
        usual = self.one_of(2, 3, 3, 4, 6, n / 2, n / 2, 0.9 * n)
        degrees = self.rng.poisson(usual, m).clip(min(2, n, most), min(n, most))
        if self.sometimes(0.2):  # One check has another degree, up to the largest.
            degrees[self.rng.integers(m)] = self.size(1, min(n, most), large=True)
        return np.asarray(self.rng.random((m, n)).argsort(axis=1) < degrees[:, None], np.uint8)

    def _with_odd_rows(self, H: Array) -> Array:
        """The same code, perhaps with empty, equal and redundant rows anywhere among the others."""
        many = H.shape[1] if H.shape[1] < 10 else 0
        for _ in range(self.one_of(0, 0, 1, 2, 3, many)):
            a, b = self.rng.choice(H, 2)
            row = self.one_of(0 * a, a, a ^ b, a ^ b)
            if len(H) < self.max_rows and row.sum() <= self.max_degree:
                place = self.one_of(0, len(H), int(self.rng.integers(len(H))))
                H = np.insert(H, place, row, axis=0)
        return H

    def disjoint_checks(self, large: bool) -> Array:
        """Checks that share no bit, so that x - L shows each answer."""
        n = self.size(2, min(self.max_length, self.max_degree), large)
        m = self.one_of(1, 1, 2, max(1, n // 4))
        return np.asarray(np.arange(m)[:, None] == self.rng.integers(m, size=n), np.uint8)

    def matrix(self, large: bool) -> Array:
        """Of any rate, and with nodes of degree 0 and 1."""
        if self.sometimes(0.06):
            return self.disjoint_checks(large)
        n = self.size(2, self.max_length, large)
        rows = min(self.max_rows, n + 2 if n < 40 else n)
        m = self.size(1, rows, large) if self.sometimes(0.7) else max(1, min(rows, n - 2))
        H = self._rows(m, n, self.max_degree)
        if self.sometimes(0.2):
            H[:, self.one_of(0, -1, int(self.rng.integers(n)))] = 0
        if self.sometimes(0.15):
            H[self.rng.integers(m)] = np.arange(n) == self.rng.integers(n)
        if self.sometimes(0.1):  # a bit in every check
            H[H.sum(axis=1) < self.max_degree, self.rng.integers(n)] = 1
        return self._with_odd_rows(H) if H.any() else self.matrix(large)

    def graph(self, large: bool) -> Graph:
        """In standard form, with its systematic bits anywhere, and not always a row's first."""
        n = self.size(min(3, self.max_length), self.max_length, large)
        m = self.size(1, min(n - 1, self.max_rows), large)
        if large and self.sometimes(0.4):  # it is k that lies beside a power of two
            m = int(np.clip(n - self.size(1, n - 1, large), 1, self.max_rows))
        P = self._rows(m, n - m, self.max_degree - 1 if n <= 40 else self.max_degree // 2)
        if self.sometimes(0.15):
            P[self.rng.integers(m)] = 0
        if self.sometimes(0.3):  # a bit in one check, or in none
            P[:, self.rng.integers(n - m)] = np.arange(m) == self.rng.integers(m + 1)
        order = self.one_of(np.arange(n), np.roll(np.arange(n), m), *[self.rng.permutation(n)] * 3)
        H, _ = graph_of(P)
        return (H[:, np.argsort(order)], order[:m]) if P.any() else self.graph(large)

    def _largest_shape(self) -> tuple[int, int]:
        """Of a P whose rows may be full."""
        m = min(self.max_rows, self.max_length // 2)
        return m, min(self.max_degree - 1, self.max_length - m)

    def fullest_graph(self) -> tuple[Graph, Array]:
        """As large as may be, and an edge whose ELC fills every row to the largest degree."""
        m, k = self._largest_shape()
        P = np.asarray(self.rng.random((m, k)) < 0.002, np.uint8)
        u, column = self.rng.integers(m), self.rng.integers(k)
        P[u], P[:, column] = 1, 1
        return graph_of(P), np.array([u, m + column])

    def dense_graph(self) -> Graph:
        """As large as may be, and so uneven that an ELC adds or removes hundreds of edges."""
        m, k = self._largest_shape()
        P = self.rng.random((m, k)) < self.rng.uniform(0.1, 0.9, (m, 1))
        P[0, 0] = True
        return graph_of(P)

    def sparse_graph(self) -> Graph:
        """As large as may be, with checks of degree 4 that are shifts of one another."""
        m, _ = self._largest_shape()
        shifted = [np.roll(np.eye(m), shift, axis=1) for shift in (0, 1, 7)]
        return graph_of(np.max(shifted, axis=0))

    def filling_edge(self, graph: Graph) -> Array:
        """The edge whose ELC adds most edges, and leaves the degrees within bounds."""
        is_edge = edges_of_G(*graph) == 1
        edges = np.argwhere(is_edge)[np.argsort(-weight_changes(graph[0])[is_edge], kind="stable")]
        return np.asarray(next(e for e in edges if self.is_within(graph, e)))

    def edge(self, graph: Graph, back: Array | None = None) -> Array:
        """An edge of G whose ELC leaves the degrees within bounds.

        Often it is an outermost one, or the edge `back` that undoes the last ELC.
        """
        H, systematic = graph
        edges = np.argwhere(edges_of_G(H, systematic))
        by_bit = edges[np.argsort(edges[:, 1], kind="stable")]
        special = [edges[0], edges[-1], by_bit[0], by_bit[-1]]
        if back is not None:
            special += [back, back]
        pool = special if self.sometimes(0.3) else edges
        e = pool[self.rng.integers(len(pool))]
        if self.is_within(graph, e):
            return np.asarray(e)
        within = (one for one in self.rng.permutation(edges) if self.is_within(graph, one))
        return np.asarray(next(within, e if back is None else back))

    def is_within(self, graph: Graph, e: Array) -> bool:
        """Does an ELC on e leave the degrees within bounds?"""
        H, _ = graph
        if H.shape[1] <= self.max_degree:
            return True
        u, v = e
        changed_rows = H[H[:, v] == 1] ^ H[u]
        return bool(changed_rows.sum(axis=1).max() <= self.max_degree)

    def walk(self, graph: Graph, steps: int) -> list[list[int]]:
        back = None

        def pick(now: Graph, _: int) -> Array:
            nonlocal back
            u, _ = e = self.edge(now, back)
            back = np.array([u, now[1][u]])
            return e

        return walk_on(graph, steps, pick)

    def _group(self, large: bool) -> tuple[Array, Array]:
        """Generators of a group, and words from whose orbits a code is made."""
        n = self.size(min(3, self.max_length), self.max_length, large)
        if n >= 4 and self.sometimes(0.3):
            return self._affine_group(digits=n.bit_length() - 1)
        return self._group_of_blocks(n)

    def _affine_group(self, digits: int) -> tuple[Array, Array]:
        """It acts on 2^digits bits. Its word gives a Reed-Muller code of any rate."""
        i = np.arange(2**digits)
        subsets = combinations(2 ** np.arange(digits), int(self.rng.integers(1, digits)))
        mask = sum(self.one_of(*subsets))
        flip = i ^ 1
        rotation = ((i << 1) | (i >> (digits - 1))) % len(i)
        shear = i ^ ((i >> 1) & 1)
        return np.array([flip, rotation, shear]), np.array([(i & mask) == mask], np.uint8)

    def _group_of_blocks(self, n: int) -> tuple[Array, Array]:
        """It shifts the bits within blocks, and may also mirror them or move whole blocks."""
        size = self.one_of(*(d for d in (2, 3, 4, 5, 7, 8, 13, n) if d <= n))
        blocks = n // size
        block, place = np.divmod(np.arange(blocks * size), size)
        moves = [block * size + (place + 1) % size]
        if self.one_of(False, True):
            moves.append(block * size + (size - place) % size)
        if self.one_of(False, False, True):
            moves.append((block + 1) % blocks * size + place)
        fixed = np.arange(blocks * size, n)
        words = self._rows(self.one_of(1, 1, 2, 3), n, self.max_degree // 4)
        return np.array([np.r_[move, fixed] for move in moves]), words

    def _basis_of_orbits(self, generators: Array, words: Array) -> Array:
        """Independent images of the words that span all images. It gives up past `max_rows`."""
        rows: list[Array] = []
        reduced_rows: list[int] = []  # Gaussian elimination, with each row as an integer.
        waiting = list(words)
        while waiting and len(rows) <= self.max_rows:
            word = waiting.pop(0)
            rest = int.from_bytes(np.packbits(word).tobytes())
            for known in reduced_rows:
                rest = min(rest, rest ^ known)
            if rest:
                reduced_rows.append(rest)
                rows.append(word)
                waiting += list(word[generators])
        return np.array(rows)

    def symmetric_code(self, large: bool) -> tuple[Array, Array]:
        """H, and generators of some of its code's automorphisms. Few of them keep the graph."""
        generators, words = self._group(large)
        H = self._basis_of_orbits(generators, words)
        n = generators.shape[1]
        if len(H) > self.max_rows or H.sum(axis=1).max() > self.max_degree:
            return self.symmetric_code(large)
        if len(H) == n and self.sometimes(0.9):
            return self.symmetric_code(large)
        if self.sometimes(0.4):
            reduced = gf2.row_reduce(H, packed=True)
            if reduced.sum(axis=1).max() <= self.max_degree:
                H = reduced
        order = self.rng.permutation(n) if self.sometimes(0.7) else np.arange(n)
        return self._with_odd_rows(H[:, order]), np.argsort(order)[generators[:, order]]

    def automorphisms(self, generators: Array, count: int) -> list[list[int]]:
        """Random products, among them the identity and the same one twice."""
        pi = identity = np.arange(generators.shape[1])
        drawn = []
        for _ in range(count):
            for _ in range(self.one_of(0, 3, 4, 5, 6, 7)):
                pi = pi[self.one_of(*generators)]
            drawn.append((identity if self.sometimes(0.06) else pi).tolist())
        return drawn
