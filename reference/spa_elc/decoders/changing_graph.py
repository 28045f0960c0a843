"""A standard-form matrix for each frame, as packed rows: its edges, and the choice among them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from spa_elc.basics import Array, LimitError
from spa_elc.codes import gf2
from spa_elc.decoders.frames import blocks
from spa_elc.decoders.packed_rows import (
    holders,
    pack_row,
    place_of_one,
    running_sums,
    unpack_rows,
)
from spa_elc.decoders.tanner_graph import CACHE_BYTES, TannerGraph
from spa_elc.graphs.standard_form import other_bits

MAX_SLOTS = 2**25
BLOCK_ENTRIES = 2**19


def check_slots(shape: tuple[int, ...]) -> None:
    """By the shape alone, since to find the rank of so large an H takes seconds."""
    m, n = shape
    if m * (n - m) > MAX_SLOTS:
        raise LimitError(
            f"SPA-ELC has a limit of k (n - k) <= {MAX_SLOTS:,}, and this H has {m * (n - m):,} "
            "if every row counts as independent"
        )


class Edge(NamedTuple):
    """One edge for each frame (or several, along a first axis): a check, and a column of P.

    The column k + u stands for the systematic bit of check u, on which ELC changes nothing.
    """

    u: Array
    column: Array


def on_all_edges(in_P: Array, in_I: Array) -> Array:
    """Values on the edges of P and of I, as one array with the axes (j, u, f)."""
    joined = np.empty((in_P.shape[1] + 1, *in_I.shape), in_P.dtype)  # `concatenate` keeps P's order
    return np.concatenate([in_P.swapaxes(0, 1), in_I[None]], out=joined)


class ChangingGraph(TannerGraph):
    """H = [P | I] up to the order of its columns. `ElcGraph` adds the messages.

    Slot j < k is column j of P, and slot k + u the systematic bit of check u; frame f has the bit
    `bit[slot, f]` there. An array over all edges has the axes (j, u, f), where j = k is the edge
    from u to its systematic bit.
    """

    def __init__(self, H: Array, systematic: Array) -> None:
        m, n = H.shape
        self.m, self.k = m, n - m
        check_slots(H.shape)
        others = other_bits(systematic, n)
        self.first_bit = np.concatenate([others, systematic])
        self.first_rows = gf2.pack(H[:, others])
        self.word_starts = 64 * np.arange(self.first_rows.shape[1])[:, None]
        self.count_type = np.min_scalar_type(max(256, m * self.k))
        self.block_size = max(1, min(BLOCK_ENTRIES // 128, BLOCK_ENTRIES // (m * self.k + 4 * n)))

    def start(self, frames: int) -> None:
        self.bit: Array = np.repeat(self.first_bit[:, None], frames, axis=-1)
        self.rows: Array = np.repeat(self.first_rows[..., None], frames, axis=-1)
        self.load({})

    def load(self, arrays: dict[str, Array | None]) -> None:
        super().load(arrays)
        self.frames = np.arange(self.bit.shape[-1])
        self.in_a_row = np.arange(len(self.word_starts))[:, None] * len(self.frames) + self.frames
        self._graph_changed()

    def _graph_changed(self) -> None:
        for name in ("P", "present", "places"):
            vars(self).pop(name, None)

    @cached_property
    def P(self) -> Array:
        """As booleans, with the axes (u, j, f)."""
        return unpack_rows(self.rows, self.k)

    @cached_property
    def present(self) -> Array:
        """Whether each edge is there."""
        return on_all_edges(self.P, np.ones((self.m, len(self.frames)), bool))

    @cached_property
    def places(self) -> Array:
        """Where each slot's bit lies in a flat array over (bit, frame)."""
        return np.asarray(self.bit * len(self.frames) + self.frames)

    def by_column(self, values: Array) -> Array:
        """Per-bit values in the order of the columns of [P | I]."""
        return np.asarray(values.take(self.places, mode="clip"))

    def _places_of_row(self, u: Array) -> Array:
        """Where row u of each frame lies in `rows`, with the axes (..., word, frame)."""
        return np.asarray((u * self.in_a_row.size)[..., None, :] + self.in_a_row)

    def _shifts(self, column: Array) -> Array:
        """How far up each word a column lies. In the other words, shifting so far leaves 0."""
        return np.asarray(column[..., None, :] - self.word_starts).view(np.uint64)

    def edge_at(self, fraction: Array) -> Edge:
        """The edge that lies `fraction`, in [0, 1), of the way through each frame's edges of G."""
        m, words, F = self.rows.shape
        ones = np.bitwise_count(self.rows).reshape(-1, F)
        ends = running_sums(ones, self.count_type)
        index = (fraction * ends[-1]).astype(self.count_type)
        passed = (ends <= index[..., None, :]).view(np.uint8)
        word = np.add.reduce(passed, axis=-2, dtype=np.min_scalar_type(m * words)).astype(np.int64)
        at = word * F + self.frames
        rank = index - (ends - ones).take(at, mode="clip")
        place = place_of_one(self.rows.take(at, mode="clip"), rank)
        return Edge(word, place) if words == 1 else Edge(word // words, word % words * 64 + place)

    def weight_change(self, e: Edge) -> Array:
        """The weight that ELC would add, for edges of shape (candidates, frames)."""
        narrow: type[np.unsignedinteger] = np.uint32 if self.k <= 32 else np.uint64
        rows = self.rows.astype(narrow)[:, None]
        shifts = self._shifts(e.column.astype(np.int64, copy=False)).astype(narrow)
        flips = self.rows.take(self._places_of_row(e.u), mode="clip").astype(narrow)
        flips ^= narrow(1) << shifts
        after = np.empty(e.u.shape, self.count_type)
        for some in blocks(len(flips), CACHE_BYTES // max(1, rows.nbytes)):
            changed = holders(rows, shifts[some]) * flips[some]
            changed ^= rows
            np.add.reduce(np.bitwise_count(changed), (0, 2), after.dtype, out=after[some])
        after += np.add.reduce(np.bitwise_count(flips), 1, after.dtype)  # row u is not flipped
        return np.asarray((after - (self.weight() - self.m)) * (e.column < self.k))

    def edge_bits(self, e: Edge) -> tuple[Array, Array]:
        """The bit v at the end of each edge, and the systematic bit of its check."""
        return self.bit[e.column, self.frames], self.bit[self.k + e.u, self.frames]

    def has(self, e: Edge) -> Array:
        """Which of these are edges, of their frame's graph."""
        u, column = e.u.clip(0, self.m - 1), e.column.clip(0, self.k - 1)
        in_P = (e.column == column) & self.P[u, column, self.frames]
        return np.asarray((e.u == u) & (in_P | (e.column == self.k + u)))

    def matrices(self) -> Array:
        """Each frame's H, as booleans with the axes (frame, check, bit)."""
        F, n = len(self.frames), self.k + self.m
        by_slot = np.empty((F, n, self.m), bool)
        by_slot[:, : self.k] = self.P.T
        by_slot[:, self.k :] = np.eye(self.m, dtype=bool)
        slot_of_bit = np.empty(F * n, np.intp)
        slot_of_bit[(self.bit + n * self.frames).T] = np.arange(F * n).reshape(F, n)
        by_bit = by_slot.reshape(F * n, self.m).take(slot_of_bit, axis=0)
        return np.ascontiguousarray(by_bit.reshape(F, n, self.m).swapaxes(1, 2))

    def is_codeword(self, c: Array) -> Array:
        c = self.by_column(c)
        ones = np.bitwise_count(np.bitwise_xor.reduce(self.rows & pack_row(c[: self.k]), axis=1))
        return np.asarray((ones & 1 == c[self.k :]).all(axis=0))

    def weight(self) -> Array:
        return np.asarray(np.bitwise_count(self.rows).sum(axis=(0, 1), dtype=np.int32) + self.m)

    def edges(self, frame: int) -> tuple[Array, Array, tuple[Array, ...]]:
        j, u = np.nonzero(self.present[..., frame])
        v = self.bit[np.where(j < self.k, j, self.k + u), frame]
        order = np.lexsort((v, u))
        return u[order], v[order], (j[order], u[order])
