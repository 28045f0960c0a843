"""A standard-form Tanner graph for each frame, which ELC changes as the decoding goes on."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spa_elc.basics import Array, LimitError
from spa_elc.codes import gf2
from spa_elc.decoders.arithmetic import Llrs
from spa_elc.decoders.node_rules import answer_ratios, bit_rule, check_products, to_ratio
from spa_elc.decoders.packed_rows import ONE, place_of_one, unpack_columns
from spa_elc.decoders.scratch import scratch
from spa_elc.decoders.tanner_graph import CACHE_BYTES, TannerGraph
from spa_elc.frames import blocks
from spa_elc.graphs.standard_form import other_bits

MAX_SLOTS = 2**25
BLOCK_ENTRIES = 2**19


class Edge(NamedTuple):
    """One edge for each frame (or several, along a first axis): a check, and a column of P."""

    u: Array
    column: Array


def _swap(array: Array, a: Array, b: Array) -> None:
    """`take` and `put` index flatly in any memory order, where `reshape` might write to a copy."""
    at_a = array.take(a)
    array.put(a, array.take(b))
    array.put(b, at_a)


class ElcGraph(TannerGraph):
    """H = [P | I] up to the order of its columns. ELC swaps a bit of P with a bit of I.

    Slot j < k is column j of P, and slot k + u the systematic bit of check u; frame f has the bit
    `bit[slot, f]` there. An array over the edges has the axes (j, u, f), where j = k is the edge
    from u to its systematic bit. Where there is no edge, it holds what does no harm.

    ELC changes only the packed rows. An edge that it has not touched since the last iteration is
    `kept`; the others take their message from `sent` when the next iteration begins.
    """

    PER_FRAME = ("bit", "rows", "kept", "kept_systematic", "total", "answers", "sent")
    answers: Array | None
    """None before the first iteration."""
    sent: Array | None
    """By bit, and None if no edge is new."""

    def __init__(self, H: Array, systematic: Array) -> None:
        m, n = H.shape
        self.m, self.k = m, n - m
        if m * self.k > MAX_SLOTS:
            raise LimitError(f"SPA-ELC needs k (n - k) <= {MAX_SLOTS:,}, not {m * self.k:,}")
        others = other_bits(systematic, n)
        self.first_bit = np.concatenate([others, systematic])
        self.first_rows = gf2.pack(H[:, others])
        self.block_size = max(1, min(BLOCK_ENTRIES // 128, BLOCK_ENTRIES // (m * self.k + 4 * n)))

    def start(self, frames: int) -> None:
        self.bit: Array = np.repeat(self.first_bit[:, None], frames, axis=-1)
        self.rows: Array = np.repeat(self.first_rows[..., None], frames, axis=-1)
        self.load({})
        self._hold(np.broadcast_to(0.0, self.bit.shape), None)

    def load(self, arrays: dict[str, Array | None]) -> None:
        super().load(arrays)
        self.frames = np.arange(self.bit.shape[-1])
        self._graph_changed()

    def _graph_changed(self) -> None:
        for name in ("present", "places"):
            vars(self).pop(name, None)

    def _hold(self, total: Array, answers: Array | None) -> None:
        """From now on, these give the message of every edge."""
        self.total, self.answers, self.sent = total, answers, None
        self.kept, self.kept_systematic = self.rows.copy(), np.ones(self.rows.shape[::2], bool)

    @cached_property
    def present(self) -> Array:
        """Whether each edge is there."""
        return np.concatenate(
            [unpack_columns(self.rows, self.k), np.ones((1, *self.rows.shape[::2]), bool)]
        )

    @cached_property
    def places(self) -> Array:
        """Where each slot's bit lies in a flat array over (bit, frame)."""
        return np.asarray(self.bit * len(self.frames) + self.frames)

    def by_column(self, values: Array) -> Array:
        """Per-bit values in the order of the columns of [P | I]."""
        return np.asarray(values.take(self.places))

    def _on_edges(self, values: Array) -> Array:
        """Per-slot values on each of the slot's edges."""
        in_P = np.broadcast_to(values[: self.k, None], (self.k, *values[self.k :].shape))
        return np.concatenate([in_P, values[None, self.k :]])

    def _is_kept(self) -> Array:
        return np.concatenate([unpack_columns(self.kept, self.k), self.kept_systematic[None]])

    def _own_answers(self) -> Array:
        if self.answers is None:
            self.answers = self.arithmetic.encode(np.zeros(self.present.shape, self.total.dtype))
        return self.answers

    def send(self, L: Array) -> None:
        self._hold(self.by_column(L), None)

    def send_in(self, frames: Array | slice, L: Array) -> None:
        """`send`, in some of the frames, straight after an iteration."""
        self._own_answers()[..., frames] = self.arithmetic.encode(np.zeros(1, L.dtype))
        self.total[:, frames] = L.take(self.places[:, frames])

    def send_on_new_edges(self, L: Array) -> None:
        """mu(v -> u) <- L[v] on the edges that ELC created since the last iteration."""
        self.sent = L

    def all_messages(self) -> Array:
        mu = self._on_edges(self.total)
        mu = mu if self.answers is None else mu - self.arithmetic.decode(self.answers)
        if self.sent is None:
            return mu
        return np.where(self._is_kept(), mu, self._on_edges(self.by_column(self.sent)))

    def set_all_messages(self, mu: Array) -> None:
        self._hold(np.zeros(self.bit.shape, mu.dtype), self.arithmetic.encode(-mu))

    def flood(self, L: Array) -> Array:
        k, L = self.k, self.by_column(L)
        if isinstance(llrs := self.arithmetic, Llrs):
            r = llrs.at_checks(self.all_messages(), self.present)
            in_P, in_I = llrs.at_bits(L[:k], r[:k].swapaxes(0, 1)), llrs.at_bits(L[k:], r[k:])
            x = np.concatenate([in_P[0], in_I[0]])
            self.set_all_messages(np.concatenate([in_P[1].swapaxes(0, 1), in_I[1]]))
        else:
            t, x = self._tanh_of_messages(), np.empty_like(L)
            product = check_products(t)
            for j in self._column_blocks(t):
                where_present = scratch(t[j], 1)
                np.copyto(where_present, self.present[j])
                where_present *= product
                answer_ratios(t[j], where_present)
                x[j] = bit_rule(L[j], t[j].swapaxes(0, 1))
            answer_ratios(t[k], product)
            x[k:] = L[k:] + np.log(t[k])
            self._hold(x, t)
        by_bit = np.empty(x.shape, x.dtype)
        by_bit.reshape(-1)[self.places] = x
        return by_bit

    def _column_blocks(self, values: Array) -> list[slice]:
        """Slices of P's columns so small that the temporary arrays stay in the cache."""
        return blocks(self.k, CACHE_BYTES // max(1, values[0].nbytes))

    def _tanh_of_messages(self) -> Array:
        """tanh(mu / 2) = 1 - 2 / (e^mu + 1) on each edge, and 1 where there is none."""
        k, present = self.k, self.present
        total = to_ratio(self.total)
        if self.answers is None:
            return np.asarray(1 - self._on_edges(2 / (total + 1)) * present)
        t, kept = self.answers, present if self.sent is None else self._is_kept()
        sent = None if self.sent is None else 2 / (to_ratio(self.by_column(self.sent)) + 1)
        twice_kept, new = kept.view(np.uint8) * np.uint8(2), present > kept
        parts: list[tuple[Any, Any]] = [(j, (j, None)) for j in self._column_blocks(t)]
        for j, slots in (*parts, (k, slice(k, None))):
            part = t[j]
            spare = np.add(total[slots], part, out=scratch(part))
            part /= spare
            part *= twice_kept[j]  # np.where would take longer than all of this arithmetic
            if sent is not None:
                np.copyto(spare, sent[slots])
                spare *= new[j]
                part += spare
            np.subtract(1, part, out=part)
        return t

    def _rows_of(self, u: Array) -> Array:
        """Row u of each frame, with the axes (..., word, frame)."""
        size = self.rows[0].size
        return np.asarray(
            self.rows.take((u * size)[..., None, :] + np.arange(size).reshape(self.rows.shape[1:]))
        )

    def _holders(self, column: Array) -> Array:
        """Which rows hold a column of each frame."""
        words = self.rows[:, 0] if self.k <= 64 else self.rows[:, column >> 6, self.frames]
        return np.asarray(words & (ONE << (column & 63).view(np.uint64)) != 0)

    def elc(self, e: Edge) -> None:
        """Add row u to the other rows that hold v. Every surviving edge keeps its message."""
        (m, words, F), k, u, j = self.rows.shape, self.k, e.u, e.column.astype(np.int64, copy=False)
        answers, of_u, of_j = self._own_answers(), u * F + self.frames, j * F + self.frames
        N_v = self._holders(j)
        N_v.put(of_u, False)
        touched = N_v[:, None] * self._rows_of(u)
        self.kept &= ~touched
        # The former systematic bit gains the very checks that v loses, so it takes v's column.
        word, mask = j >> 6, ONE << (j & 63).view(np.uint64)
        self.rows ^= touched & ~(mask * (word == np.arange(words)[:, None]))
        _swap(self.bit, of_j, of_u + k * F)
        _swap(self.total, of_j, of_u + k * F)
        _swap(answers, of_u + j * (m * F), of_u + k * m * F)
        at = (u * words + word) * F + self.frames
        kept = self.kept.take(at)
        was_kept = kept & mask != 0
        self.kept.put(at, kept ^ mask * (was_kept ^ self.kept_systematic.take(of_u)))
        self.kept_systematic.put(of_u, was_kept)
        self._graph_changed()

    def edge_at(self, fraction: Array) -> Edge:
        """The edge that lies `fraction`, in [0, 1), of the way through each frame's edges of G."""
        m, words, F = self.rows.shape
        ones, small = np.bitwise_count(self.rows).reshape(-1, F), np.min_scalar_type(m * words * 64)
        ends = ones.cumsum(axis=0, dtype=small)
        index = (fraction * ends[-1]).astype(small)
        passed = (ends <= index[..., None, :]).view(np.uint8)
        word = np.add.reduce(passed, axis=-2, dtype=np.min_scalar_type(m * words)).astype(np.int64)
        at = word * F + self.frames
        place = place_of_one(self.rows.take(at), index - (ends - ones).take(at), self.k)
        return Edge(word, place) if words == 1 else Edge(word // words, word % words * 64 + place)

    def weight_change(self, e: Edge) -> Array:
        """The weight that ELC would add, for edges of shape (candidates, frames)."""
        rows, row_u, (m, words, _) = self.rows, self._rows_of(e.u), self.rows.shape
        column = (ONE << (e.column & 63).astype(np.uint64))[:, None]
        column = column * ((e.column >> 6)[:, None] == np.arange(words)[:, None])
        if self.k <= 32:
            rows, row_u, column = (one.astype(np.uint32) for one in (rows, row_u, column))
        small = np.min_scalar_type(-2 * (m + 1) * (self.k + 1))
        size, count, shared = np.bitwise_count(row_u).sum(axis=1, dtype=small), [], []
        for some in blocks(len(row_u), CACHE_BYTES // max(1, rows.nbytes)):
            both: Array = row_u[some, None] & rows
            ones = np.bitwise_count(both)
            both &= column[some, None]
            holds = (both != 0) if words == 1 else (both != 0).any(axis=2, keepdims=True)
            ones *= holds.view(np.uint8)
            count.append(holds.view(np.uint8).sum(axis=(1, 2), dtype=np.min_scalar_type(m)))
            shared.append(ones.sum(axis=(1, 2), dtype=small))
        # Adding row u to another row adds its size + 1 ones, less twice those that they share.
        added = np.concatenate(count) * (size + 1) - 2 * np.concatenate(shared)
        return np.asarray(added - (1 - size))  # row u itself stays as it is

    def edge_bits(self, e: Edge) -> tuple[Array, Array]:
        """The bit v at the end of each edge, and the systematic bit of its check."""
        return self.bit[e.column, self.frames], self.bit[self.k + e.u, self.frames]

    def is_codeword(self, c: Array) -> Array:
        c = self.by_column(c)
        ones = (self.present[:-1] & c[: self.k, None]).view(np.uint8)
        return np.asarray((np.bitwise_xor.reduce(ones, axis=0) == c[self.k :]).all(axis=0))

    def weight(self) -> Array:
        return np.asarray(np.bitwise_count(self.rows).sum(axis=(0, 1), dtype=np.int32) + self.m)

    def edges(self, frame: int) -> tuple[Array, Array, tuple[Array, ...]]:
        j, u = np.nonzero(self.present[..., frame])
        v = self.bit[np.where(j < self.k, j, self.k + u), frame]
        order = np.lexsort((v, u))
        return u[order], v[order], (j[order], u[order])


class NeutralElcGraph(ElcGraph):
    """Starts new edges at LLR 0 in place of line 13: the "diluting" of Section III-C."""

    def send_on_new_edges(self, L: Array) -> None:
        super().send_on_new_edges(np.zeros_like(L))
