"""A standard-form Tanner graph for each frame, which ELC changes as the decoding goes on."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spa_elc.basics import Array, LimitError
from spa_elc.codes import gf2
from spa_elc.decoders.arithmetic import Llrs
from spa_elc.decoders.node_rules import (
    answer_ratios,
    bit_rule,
    check_products,
    to_ratio,
    without_zeros,
)
from spa_elc.decoders.packed_rows import (
    ONE,
    holders,
    pack_row,
    place_of_one,
    running_sums,
    unpack_rows,
)
from spa_elc.decoders.scratch import scratch
from spa_elc.decoders.tanner_graph import CACHE_BYTES, TannerGraph, cached_rows
from spa_elc.frames import blocks
from spa_elc.graphs.standard_form import other_bits

MAX_SLOTS = 2**25
BLOCK_ENTRIES = 2**19


class Edge(NamedTuple):
    """One edge for each frame (or several, along a first axis): a check, and a column of P."""

    u: Array
    column: Array


def _swap(A: Array, a: Array, B: Array, b: Array) -> None:
    """`take` and `put` index flatly in any memory order, where `reshape` might write to a copy."""
    at_a = A.take(a)
    A.put(a, B.take(b))
    B.put(b, at_a)


def _joined(in_P: Array, in_I: Array) -> Array:
    """Values on the edges, with the axes (j, u, f)."""
    return np.concatenate([in_P.swapaxes(0, 1), in_I[None]])


class ElcGraph(TannerGraph):
    """H = [P | I] up to the order of its columns. ELC swaps a bit of P with a bit of I.

    Slot j < k is column j of P, and slot k + u the systematic bit of check u; frame f has the bit
    `bit[slot, f]` there. `present` and `all_messages` have the axes (j, u, f), where j = k is the
    edge from u to its systematic bit. The answers lie check by check, as (u, j, f) for P and
    (u, f) for I, so that an iteration can finish a few checks while they are in the cache.
    Where there is no edge, the answer is neutral.

    ELC changes only the packed rows. An edge that it has not touched since the last iteration is
    `kept`; the others take their message from `sent` when the next iteration begins.
    """

    PER_FRAME = ("bit", "rows", "kept_P", "kept_I", "total", "answers_P", "answers_I", "sent")
    answers_P: Array | None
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
        self.word_starts = 64 * np.arange(self.first_rows.shape[1])[:, None]
        self.count_type = np.min_scalar_type(max(256, m * self.k))
        self.block_size = max(1, min(BLOCK_ENTRIES // 128, BLOCK_ENTRIES // (m * self.k + 4 * n)))

    def start(self, frames: int) -> None:
        self.bit: Array = np.repeat(self.first_bit[:, None], frames, axis=-1)
        self.rows: Array = np.repeat(self.first_rows[..., None], frames, axis=-1)
        self.load({})
        self.send(np.zeros(self.bit.shape))

    def load(self, arrays: dict[str, Array | None]) -> None:
        super().load(arrays)
        self.frames = np.arange(self.bit.shape[-1])
        self.in_a_row = np.arange(len(self.word_starts))[:, None] * len(self.frames) + self.frames
        self._graph_changed()

    def _graph_changed(self) -> None:
        for name in ("P", "present", "places"):
            vars(self).pop(name, None)

    def _hold(self, total: Array, answers_P: Array | None, answers_I: Array) -> None:
        """From now on, these give the message of every edge."""
        self.total, self.answers_P, self.answers_I, self.sent = total, answers_P, answers_I, None
        self.kept_P, self.kept_I = self.rows.copy(), np.ones(answers_I.shape, bool)

    @cached_property
    def P(self) -> Array:
        """As booleans, with the axes (u, j, f)."""
        return unpack_rows(self.rows, self.k)

    @cached_property
    def present(self) -> Array:
        """Whether each edge is there."""
        return _joined(self.P, np.ones(self.answers_I.shape, bool))

    @cached_property
    def places(self) -> Array:
        """Where each slot's bit lies in a flat array over (bit, frame)."""
        return np.asarray(self.bit * len(self.frames) + self.frames)

    def by_column(self, values: Array) -> Array:
        """Per-bit values in the order of the columns of [P | I]."""
        return np.asarray(values.take(self.places, mode="clip"))

    def _on_edges(self, values: Array) -> Array:
        """Per-slot values on each of the slot's edges."""
        return _joined(np.broadcast_to(values[: self.k], self.P.shape), values[self.k :])

    def _neutral(self, shape: tuple[int, ...], dtype: Any) -> Array:
        return np.full(shape, self.arithmetic.NEUTRAL, dtype)

    def _own_answers(self) -> Array:
        if self.answers_P is None:
            self.answers_P = self._neutral(self.P.shape, self.total.dtype)
        return self.answers_P

    def send(self, L: Array) -> None:
        self._hold(self.by_column(L), None, self._neutral(L[self.k :].shape, L.dtype))

    def send_in(self, frames: Array | slice, L: Array) -> None:
        """`send`, in some of the frames, straight after an iteration."""
        self._own_answers()[..., frames] = self.answers_I[:, frames] = self.arithmetic.NEUTRAL
        self.total[:, frames] = L.take(self.places[:, frames])

    def send_on_new_edges(self, L: Array) -> None:
        """mu(v -> u) <- L[v] on the edges that ELC created since the last iteration."""
        self.sent = L

    def all_messages(self) -> Array:
        answers = _joined(self._own_answers(), self.answers_I)
        mu = self._on_edges(self.total) - self.arithmetic.decode(answers)
        if self.sent is None:
            return mu
        is_kept = _joined(unpack_rows(self.kept_P, self.k), self.kept_I)
        return np.where(is_kept, mu, self._on_edges(self.by_column(self.sent)))

    def set_all_messages(self, mu: Array) -> None:
        answers = self.arithmetic.encode(-mu)
        in_P, in_I = np.ascontiguousarray(answers[:-1].swapaxes(0, 1)), answers[-1]
        self._hold(np.zeros(self.bit.shape, mu.dtype), in_P, in_I)

    def flood(self, L: Array) -> Array:
        L = self.by_column(L)
        if isinstance(self.arithmetic, Llrs):
            x = self._flood_llrs(L, self.arithmetic)
        else:
            x = self._flood_ratios(L)
        by_bit = np.empty(x.shape, x.dtype)
        by_bit.reshape(-1)[self.places] = x
        return by_bit

    def _flood_llrs(self, L: Array, llrs: Llrs) -> Array:
        k, r = self.k, llrs.at_checks(self.all_messages(), self.present)
        in_P, in_I = llrs.at_bits(L[:k], r[:k].swapaxes(0, 1)), llrs.at_bits(L[k:], r[k:])
        self.set_all_messages(np.concatenate([in_P[1].swapaxes(0, 1), in_I[1]]))
        return np.concatenate([in_P[0], in_I[0]])

    def _flood_ratios(self, L: Array) -> Array:
        """With t = tanh(mu / 2) = 1 - 2 / (e^mu + 1) on each edge, and t = 1 where there is none.

        Masks are multiplied in, since `np.where` would take longer than all the arithmetic.
        """
        k, P, old = self.k, self.P, self.answers_P
        total = to_ratio(self.total)
        sent = total if self.sent is None else to_ratio(self.by_column(self.sent))
        sent = 2 / (sent + 1)
        t_I = 1 - np.where(self.kept_I, self.answers_I / (total[k:] + self.answers_I) * 2, sent[k:])
        t_I = without_zeros(t_I)
        products, answers = np.empty_like(t_I), np.empty(P.shape, L.dtype) if old is None else old
        if old is not None:
            kept = P if self.sent is None else unpack_rows(self.kept_P, k)
            twice_kept, is_new = kept.view(np.uint8) * np.uint8(2), kept < P
        for u in cached_rows(answers):
            r = answers[u]
            t, factor, sums = scratch(r, 0), scratch(r, 1), scratch(r, 2)
            if old is None:
                np.copyto(t, P[u])
                t *= sent[:k]
            else:
                np.add(total[:k], r, out=t)
                np.divide(r, t, out=t)
                np.copyto(factor, twice_kept[u])
                t *= factor
                np.copyto(factor, is_new[u])
                factor *= sent[:k]
                t += factor
            np.subtract(1, t, out=t)
            product = np.multiply(check_products(t.swapaxes(0, 1)), t_I[u], out=products[u])
            np.copyto(factor, P[u])
            factor *= product[:, None]
            np.add(t, factor, out=sums)
            t -= factor
            np.divide(sums, t, out=r)
        answer_ratios(t_I, products)
        x = np.concatenate([bit_rule(L[:k], answers), L[k:] + np.log(t_I)])
        self._hold(x, answers, t_I)
        return x

    def _places_of_row(self, u: Array) -> Array:
        """Where row u of each frame lies in `rows`, with the axes (..., word, frame)."""
        return np.asarray((u * self.in_a_row.size)[..., None, :] + self.in_a_row)

    def _shifts(self, column: Array) -> Array:
        """How far up each word a column lies. In the other words, shifting so far leaves 0."""
        return np.asarray(column[..., None, :] - self.word_starts).view(np.uint64)

    def elc(self, e: Edge) -> None:
        """Add row u to the other rows that hold v. Every surviving edge keeps its message."""
        k, F, u, j = self.k, len(self.frames), e.u, e.column.astype(np.int64, copy=False)
        answers, at_u, shifts = self._own_answers(), self._places_of_row(u), self._shifts(j)
        row_u, kept_u, column = self.rows.take(at_u), self.kept_P.take(at_u), ONE << shifts
        N_v = holders(self.rows, shifts)
        self.rows ^= N_v * row_u
        self.kept_P &= self.rows
        # The former systematic bit gains the very checks that v loses, so it takes v's column.
        self.rows |= N_v * column
        self.rows.put(at_u, row_u)
        of_u, of_j = u * F + self.frames, j * F + self.frames
        self.kept_P.put(at_u, kept_u & ~column | column * self.kept_I.take(of_u))
        self.kept_I.put(of_u, np.logical_or.reduce(kept_u & column))
        _swap(self.bit[:k], of_j, self.bit[k:], of_u)
        _swap(self.total[:k], of_j, self.total[k:], of_u)
        _swap(answers, of_j + u * (k * F), self.answers_I, of_u)
        self._graph_changed()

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
        narrow: Any = np.uint32 if self.k <= 32 else np.uint64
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
        return np.asarray(after - (self.weight() - self.m))

    def edge_bits(self, e: Edge) -> tuple[Array, Array]:
        """The bit v at the end of each edge, and the systematic bit of its check."""
        return self.bit[e.column, self.frames], self.bit[self.k + e.u, self.frames]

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


class NeutralElcGraph(ElcGraph):
    """Starts new edges at LLR 0 in place of line 13: the "diluting" of Section III-C."""

    def send_on_new_edges(self, L: Array) -> None:
        super().send_on_new_edges(np.zeros_like(L))
