"""A standard-form Tanner graph for each frame, which ELC changes as the decoding goes on."""

from typing import NamedTuple

import numpy as np

from spa_elc.basics import Array, LimitError
from spa_elc.decoders.tanner_graph import TannerGraph, cache_blocks
from spa_elc.graphs.standard_form import other_bits

MAX_SLOTS = 2**25
BLOCK_ENTRIES = 2**23


class Edge(NamedTuple):
    """One edge for each frame (or several, along a first axis): a check, and a column of P."""

    u: Array
    column: Array


class ElcGraph(TannerGraph):
    """H = [P | I] up to the order of its columns. ELC swaps a bit of P with a bit of I.

    `present[j, u, f]` says whether check u of frame f holds column j of P, which is the bit
    `bit[j, f]`. The last row, j = k, is the edge from u to its systematic bit, `bit[k + u, f]`.
    `values` holds the messages in the same layout; where there is no edge it is ignored.
    """

    def __init__(self, H: Array, systematic: Array) -> None:
        m, n = H.shape
        self.k = n - m
        if m * self.k > MAX_SLOTS:
            raise LimitError(f"SPA-ELC needs k (n - k) <= {MAX_SLOTS:,}, not {m * self.k:,}")
        others = other_bits(systematic, n)
        self.first_bit = np.concatenate([others, systematic])
        self.first_present = np.vstack([H[:, others].T, np.ones(m)]).astype(bool)
        self.block_size = max(1, BLOCK_ENTRIES // (self.first_present.size + 4 * n))

    def start(self, frames: int) -> None:
        self.frames = np.arange(frames)
        self.bit: Array = np.repeat(self.first_bit[:, None], frames, axis=-1)
        self.present: Array = np.repeat(self.first_present[..., None], frames, axis=-1)
        self.values = np.broadcast_to(1.0, self.present.shape)

    def by_column(self, values: Array) -> Array:
        """Per-bit values in the order of the columns of [P | I]."""
        return np.asarray(values.take(self.bit * len(self.frames) + self.frames))

    def send(self, L: Array) -> None:
        self.values = np.empty(self.present.shape, L.dtype)
        self.send_in(slice(None), L)

    def send_in(self, frames: Array | slice, L: Array) -> None:
        """`send`, in some of the frames."""
        sent = self.arithmetic.encode(self.by_column(L)[:, frames])
        self.values[:-1, :, frames] = sent[: self.k, None]
        self.values[-1][:, frames] = sent[self.k :]

    def flood(self, L: Array) -> Array:
        for block in cache_blocks(self.values):
            self.arithmetic.at_checks(self.values[:, block], self.present[:, block])
        in_P, in_I, L = self.values[:-1].swapaxes(0, 1), self.values[-1:], self.by_column(L)
        at_bits = self.arithmetic.at_bits
        x = np.concatenate([at_bits(L[: self.k], in_P), at_bits(L[self.k :], in_I)])
        x_by_bit = np.empty_like(x)
        x_by_bit[self.bit, self.frames] = x
        return x_by_bit

    def elc(self, e: Edge) -> None:
        """Add row u to the other rows that hold v. Every surviving edge keeps its message."""
        u, j, f, k = e.u, e.column, self.frames, self.k
        N_u = np.ascontiguousarray(self.present[:-1, u, f])
        N_v = np.ascontiguousarray(self.present[j, :, f].T)
        N_v[u, f] = False
        between = N_u[:, None] & N_v
        self.present[:-1] ^= between
        # The former systematic bit gains the very checks that v loses, so it takes v's column.
        self.present[j, :, f] |= N_v.T
        self.bit[j, f], self.bit[k + u, f] = self.bit[k + u, f], self.bit[j, f]
        self.values[j, u, f], self.values[k, u, f] = self.values[k, u, f], self.values[j, u, f]
        self.new_edges = np.flatnonzero(between & self.present[:-1])

    def send_on_new_edges(self, L: Array) -> None:
        """mu(v -> u) <- L[v] on the edges that the last ELC created."""
        _, m, frames = self.present.shape
        # The flat place of (j, u, f) among the edges gives that of (j, f) among the columns.
        place = self.new_edges.astype(np.uint32)
        row = place // frames
        column = place - (row - row // m) * frames
        sent = self.arithmetic.encode(self.by_column(L)[: self.k])
        self.values.reshape(-1)[self.new_edges] = sent.take(column)

    def edge_at(self, fraction: Array) -> Edge:
        """The edge that lies `fraction`, in [0, 1), of the way through each frame's edges of G."""
        degree = self._degrees() - 1
        ends = degree.cumsum(axis=0, dtype=np.int32)
        index = (fraction * ends[-1]).astype(np.int32)
        u = (ends <= index[..., None, :]).sum(axis=-2)
        from_end = ends[u, self.frames] - index
        # List the ones of all the chosen rows at once, and count back from the end of each row.
        rows = self.present[:-1].transpose(1, 2, 0)[u, self.frames]
        row_ends = degree[u, self.frames].cumsum(dtype=np.intp).reshape(u.shape)
        return Edge(u, np.flatnonzero(rows)[row_ends - from_end] % self.k)

    def weight_change(self, e: Edge) -> Array:
        """The weight that ELC would add, for edges of shape (candidates, frames)."""
        P, f = self.present[:-1], self.frames
        rows = np.zeros((-(-self.k // 8), *P.shape[1:]), np.uint8)  # eight columns to a byte
        for bit in range(min(8, self.k)):
            rows[: len(P[bit::8])] += P[bit::8].view(np.uint8) * np.uint8(1 << bit)
        row_u = np.ascontiguousarray(rows[:, e.u, f])
        shared = np.bitwise_count(row_u[:, :, None] & rows[:, None]).sum(axis=0, dtype=np.int16)
        size = np.bitwise_count(row_u).sum(axis=0, dtype=np.int16)[:, None]
        # Adding row u to another row adds its size + 1 ones, less twice those that they share.
        added = (size + 1 - 2 * shared) * P[e.column, :, f].swapaxes(1, 2)
        return np.asarray(added.sum(axis=1) - (1 - size[:, 0]))  # row u itself stays as it is

    def edge_bits(self, e: Edge) -> tuple[Array, Array]:
        """The bit v at the end of each edge, and the systematic bit of its check."""
        return self.bit[e.column, self.frames], self.bit[self.k + e.u, self.frames]

    def is_codeword(self, c: Array) -> Array:
        c = self.by_column(c)
        ones = (self.present[:-1] & c[: self.k, None]).view(np.uint8)
        return np.asarray((np.bitwise_xor.reduce(ones, axis=0) == c[self.k :]).all(axis=0))

    def _degrees(self) -> Array:
        ones = self.present.view(np.uint8)
        return np.asarray(ones.sum(axis=0, dtype=np.min_scalar_type(self.k + 1)))

    def weight(self) -> Array:
        return np.asarray(self._degrees().sum(axis=0, dtype=np.int64))

    def keep(self, frames: Array) -> None:
        self.frames = np.arange(len(frames))
        self.bit = self.bit.take(frames, axis=-1)
        self.present = self.present.take(frames, axis=-1)
        self.values = self.values.take(frames, axis=-1)

    def edges(self, frame: int) -> tuple[Array, Array, tuple[Array, ...]]:
        j, u = np.nonzero(self.present[..., frame])
        v = self.bit[np.where(j < self.k, j, self.k + u), frame]
        order = np.lexsort((v, u))
        return u[order], v[order], (j[order], u[order])


class NeutralElcGraph(ElcGraph):
    """Starts new edges at LLR 0 in place of line 13: the "diluting" of Section III-C."""

    def send_on_new_edges(self, L: Array) -> None:
        super().send_on_new_edges(np.zeros_like(L))
