"""The rule at a bit, on LLRs.

Min-sum is full of exact ties, and a long run magnifies the last digit. So each sum is taken in one
order, whatever the size of the batch, and a message is never x - r, which would also lose its
digits beside a known bit.

The answers come in levels: level i has the i-th answer of each bit, with the axes (bit, frame).
Bits of higher degree come first, so no level is longer than the one before.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from spa_elc.basics import Array


def add_answers(x: Array, levels: Sequence[Array]) -> None:
    """Turn each bit's input into its APP, in place."""
    for r in levels:
        of_level = x[: len(r)]
        of_level += r


def sum_the_others(levels: Sequence[Array], sums: Sequence[Array]) -> None:
    """Fill `sums` as `over_others` would: the answers before each edge, plus those after it.

    >>> sums = [np.empty(2), np.empty(2), np.empty(1)]
    >>> sum_the_others([np.array([1.0, 8.0]), np.array([2.0, 16.0]), np.array([4.0])], sums)
    >>> sums
    [array([ 6., 16.]), array([5., 8.]), array([3.])]
    """
    sums[0].fill(0)
    for r, (before, following) in zip(levels, pairwise(sums), strict=False):
        bits = len(following)
        np.add(before[:bits], r[:bits], out=following)
    after = np.zeros_like(sums[0])
    for i in range(len(levels) - 1, 0, -1):
        bits = len(levels[i])
        of_level, before = after[:bits], sums[i - 1][:bits]
        of_level += levels[i]
        before += of_level


class BitLevels:
    """The levels of a list of edges. `v` has each edge's bit, and a bit adds up by `turn`."""

    def __init__(self, v: Array, n: int, turn: Array) -> None:
        degree = np.bincount(v, minlength=n)
        self.bits = np.argsort(-degree, kind="stable")
        self.place_of_bit = np.argsort(self.bits)
        level = np.empty(len(v), np.intp)
        level[np.lexsort((turn, v))] = np.arange(len(v)) - (degree.cumsum() - degree).repeat(degree)
        starts = np.r_[0, np.bincount(level, minlength=1).cumsum()]
        self.levels = [slice(first, end) for first, end in pairwise(starts.tolist())]
        self.place_of_edge = starts[level] + self.place_of_bit[v]

    def apps(self, L: Array, r: Array) -> Array:
        """x, from the answers level after level."""
        x = L.take(self.bits, axis=0)
        add_answers(x, [r[level] for level in self.levels])
        return x.take(self.place_of_bit, axis=0)

    def messages(self, L: Array, r: Array) -> Array:
        """mu, in the same order as the answers."""
        mu, L = np.empty_like(r), L.take(self.bits, axis=0)
        sums = [mu[level] for level in self.levels]
        sum_the_others([r[level] for level in self.levels], sums)
        for of_level in sums:
            of_level += L[: len(of_level)]
        return mu
