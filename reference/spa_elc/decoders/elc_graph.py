"""The messages on a graph that ELC changes as the decoding goes on."""

from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from spa_elc.basics import Array
from spa_elc.decoders.arithmetic import Llrs
from spa_elc.decoders.bit_sums import BitTable, add_answers, sum_the_others
from spa_elc.decoders.changing_graph import (
    ChangingGraph,
    Edge,
    on_all_edges,
)
from spa_elc.decoders.frames import blocks
from spa_elc.decoders.min_sum import MinSum, signs_of_others
from spa_elc.decoders.node_rules import (
    answer_ratios,
    bit_rule,
    check_products,
    to_ratio,
    without_zeros,
)
from spa_elc.decoders.packed_rows import ONE, holders, unpack_rows
from spa_elc.decoders.tanner_graph import LLR_BYTES, FixedGraph, cached_rows


def _swap(A: Array, a: Array, B: Array, b: Array) -> None:
    """`take` and `put` index flatly in any memory order, where `reshape` might write to a copy."""
    at_a = A.take(a)
    A.put(a, B.take(b))
    B.put(b, at_a)


def size_by_age(if_kept: Array, minus_if_new: Array, age: Array) -> None:
    """Leave in `if_kept` the size of each edge's message. `age` is overwritten.

    `age` is 1 for a kept edge, -1 for a new one, and 0 for none. Dividing by it makes the wrong
    size negative, and both inf or NaN for no edge. With `np.where` in its place, SPA-ELC with
    min-sum takes 1.4 times as long.

    >>> sizes = np.array([2.0, 2.0, 2.0])
    >>> size_by_age(sizes, np.array([-3.0]), age=np.array([1.0, -1.0, 0.0]))
    >>> sizes
    array([ 2.,  3., inf])
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        if_kept /= age
        np.divide(minus_if_new, age, out=age)
    np.maximum(if_kept, age, out=if_kept)


class ElcGraph(ChangingGraph):
    """The answers lie check by check, as (u, j, f) for P and (u, f) for I, so that an iteration
    can finish a few checks while they are in the cache. Where there is no edge, they are neutral.

    ELC swaps a bit of P with a bit of I, and changes only the packed rows. An edge that it has not
    touched since the last iteration is kept; the others take their message from `sent` when the
    next iteration begins.
    """

    PER_FRAME = ("bit", "rows", "kept_P", "kept_I", "total", "answers_P", "answers_I", "sent")
    answers_P: Array | None
    """None before the first iteration."""
    sent: Array | None
    """By bit, and None if no edge is new."""

    def start(self, frames: int) -> None:
        super().start(frames)
        self.send(np.zeros(self.bit.shape))

    def _hold(self, total: Array, answers_P: Array | None, answers_I: Array) -> None:
        """From now on, these give the message of every edge."""
        self.total, self.answers_P, self.answers_I, self.sent = total, answers_P, answers_I, None
        self.kept_P, self.kept_I = self.rows.copy(), np.ones(answers_I.shape, bool)

    def _on_edges(self, values: Array) -> Array:
        """Per-slot values on each of the slot's edges."""
        return on_all_edges(np.broadcast_to(values[: self.k], self.P.shape), values[self.k :])

    def _neutral(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        return np.full(shape, self.arithmetic.NEUTRAL, dtype)

    def _answers_of_P(self) -> Array:
        if self.answers_P is None:
            self.answers_P = self._neutral(self.P.shape, self.total.dtype)
        return self.answers_P

    def send(self, L: Array) -> None:
        self._hold(self.by_column(L), None, self._neutral(L[self.k :].shape, L.dtype))

    def send_in(self, frames: Array | slice, L: Array) -> None:
        """`send`, in some of the frames, straight after an iteration."""
        self._answers_of_P()[..., frames] = self.answers_I[:, frames] = self.arithmetic.NEUTRAL
        self.total[:, frames] = L.take(self.places[:, frames])

    def send_on_new_edges(self, L: Array) -> None:
        """mu(v -> u) <- L[v] on the edges that ELC created since the last iteration."""
        self.sent = L

    def all_messages(self) -> Array:
        answers = on_all_edges(self._answers_of_P(), self.answers_I)
        mu = self._on_edges(self.total) - self.arithmetic.decode(answers)
        if self.sent is None:
            return mu
        is_kept = on_all_edges(unpack_rows(self.kept_P, self.k), self.kept_I)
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
        """Afterwards a bit's total is its L, and an edge holds the sum of the other answers."""
        if isinstance(llrs, MinSum):
            r = self._min_sum_answers(llrs)
        else:
            mu = np.where(self.present, self.all_messages(), np.inf)
            llrs.at_checks(mu)
            r = np.where(self.present, mu, 0).swapaxes(0, 1)
        k, x, others = self.k, L.copy(), self._answers_of_P()
        add_answers(x[:k], r[:, :k])
        x[k:] += r[:, k]
        sum_the_others(r[:, :k], out=others)
        self._hold(L, others, np.zeros_like(self.answers_I))
        return x

    def _min_sum_answers(self, min_sum: MinSum) -> Array:
        """With the axes (u, j, f), where j = k is the edge to the systematic bit."""
        k, P, total, others = self.k, self.P, self.total, self._answers_of_P()
        sent = total if self.sent is None else self.by_column(self.sent)
        kept = P if self.sent is None else unpack_rows(self.kept_P, k)
        # NumPy is fast on long rows, so a check's edges go on axis 0, with (u, f) as the row.
        present = self.present.view(np.int8)
        kept = np.ascontiguousarray(kept.swapaxes(0, 1)).view(np.int8)
        age = kept + kept - present[:k]
        is_negative = np.empty(present.shape, bool)
        np.logical_and(age < 0, sent[:k, None] < 0, out=is_negative[:k])
        mu_I = np.where(self.kept_I, total[k:] + self.answers_I, sent[k:])
        is_negative[k], size_I, minus_sent = mu_I < 0, abs(mu_I), -abs(sent[:k, None])
        r = np.empty((self.m, k + 1, len(self.frames)), total.dtype)
        for u in blocks(self.m, LLR_BYTES // r[0].nbytes):
            sizes, term = np.empty((2, *r[u].swapaxes(0, 1).shape), r.dtype)
            if_kept = sizes[:k]
            np.add(others[u], total[:k], out=if_kept.swapaxes(0, 1))
            is_negative[:k, u] |= np.signbit(if_kept) & kept[:, u].view(bool)
            np.abs(if_kept, out=if_kept)
            np.copyto(term[:k], age[:, u])
            size_by_age(if_kept, minus_sent, term[:k])
            sizes[k] = size_I[u]
            np.copyto(term, signs_of_others(is_negative[:, u]) * present[:, u])
            term *= min_sum.least_of_others(sizes)
            r[u] = term.swapaxes(0, 1)
        return r

    def _flood_ratios(self, L: Array) -> Array:
        """The check rule takes t = tanh(mu / 2) = 1 - w, where w = 2 / (e^mu + 1).

        So w is 2 e^r / (e^total + e^r) on a kept edge, 2 / (e^sent + 1) on a new one, and 0 where
        there is none. Masks are multiplied in: `np.where` takes longer than all the arithmetic.
        """
        k, P, is_first = self.k, self.P, self.answers_P is None
        total = to_ratio(self.total)
        sent = total if is_first or self.sent is None else to_ratio(self.by_column(self.sent))
        w_new = 2 / (sent + 1)
        w_kept = self.answers_I / (total[k:] + self.answers_I) * 2
        t_I = without_zeros(1 - np.where(self.kept_I, w_kept, w_new[k:]))
        products = np.empty_like(t_I)
        if self.answers_P is None:
            answers, is_new = np.empty(P.shape, L.dtype), P
        else:
            kept = P if self.sent is None else unpack_rows(self.kept_P, k)
            answers, is_new = self.answers_P, kept < P
            twice_kept = kept.view(np.uint8) * np.uint8(2)
        for u in cached_rows(answers):
            r = answers[u]
            w, term, mask = np.empty((3, *r.shape), r.dtype)
            np.copyto(w, is_new[u])
            w *= w_new[:k]
            if not is_first:
                np.add(total[:k], r, out=term)
                np.divide(r, term, out=term)
                np.copyto(mask, twice_kept[u])
                term *= mask
                w += term
            t = np.subtract(1, w, out=w)
            np.multiply(check_products(t.swapaxes(0, 1)), t_I[u], out=products[u])
            # `answer_ratios`, with a product of 0 where there is no edge
            np.copyto(mask, P[u])
            mask *= products[u, None]
            np.add(t, mask, out=term)
            t -= mask
            np.divide(term, t, out=r)
        answer_ratios(t_I, products)
        x = np.concatenate([bit_rule(L[:k], answers), L[k:] + np.log(t_I)])
        self._hold(x, answers, t_I)
        return x

    def elc(self, e: Edge) -> None:
        """Add row u to the other rows that hold v. Every surviving edge keeps its message."""
        k, F = self.k, len(self.frames)
        u, j = e.u, e.column.astype(np.int64, copy=False)
        answers = self._answers_of_P()
        at_u = self._places_of_row(u)
        row_u, kept_u = self.rows.take(at_u), self.kept_P.take(at_u)
        shifts = self._shifts(j)
        column = ONE << shifts
        N_v = holders(self.rows, shifts)
        self.rows ^= N_v * row_u
        self.kept_P &= self.rows
        # The former systematic bit gains the very checks that v loses, so it takes v's column.
        self.rows |= N_v * column
        self.rows.put(at_u, row_u)
        of_u, of_j = u * F + self.frames, j * F + self.frames
        self.kept_P.put(at_u, kept_u & ~column | column * self.kept_I.take(of_u))
        was_kept, of_uj = np.logical_or.reduce(kept_u & column), of_j + u * (k * F)
        if j.max() >= k:  # where v is systematic already, nothing is swapped
            of_u, of_j, of_uj, was_kept = (one[j < k] for one in (of_u, of_j, of_uj, was_kept))
        self.kept_I.put(of_u, was_kept)
        _swap(self.bit[:k], of_j, self.bit[k:], of_u)
        _swap(self.total[:k], of_j, self.total[k:], of_u)
        _swap(answers, of_uj, self.answers_I, of_u)
        self._graph_changed()


class NeutralElcGraph(ElcGraph):
    """Starts new edges at LLR 0 in place of line 13: the "diluting" of Section III-C."""

    def send_on_new_edges(self, L: Array) -> None:
        super().send_on_new_edges(np.zeros_like(L))


class FirstGraph(FixedGraph):
    """H as a list of edges, for the first iteration. Its sums of LLRs equal those of `ElcGraph`."""

    @cached_property
    def bit_table(self) -> BitTable:
        return BitTable(self.v, self.n, turn=self.u)
