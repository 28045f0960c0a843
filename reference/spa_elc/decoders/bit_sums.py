"""The rule at a bit, on LLRs. Axis 0 runs over a bit's edges; the other axes are bits and frames.

Min-sum is full of exact ties, and a long run magnifies the last digit. So each sum is taken in one
order, whatever the size of the batch, and a message is never x - r, which would also lose its
digits beside a known bit.
"""

from itertools import pairwise

import numpy as np

from spa_elc.basics import Array
from spa_elc.decoders.edge_table import NO_EDGE, EdgeTable

LEAST_FILL = 2 / 3
"""Fewer groups of bits mean fewer calls of NumPy, but more padding."""


def add_answers(x: Array, r: Array) -> None:
    """Turn each bit's input into its APP, in place."""
    for answers in r:
        x += answers


def sum_the_others(r: Array, out: Array) -> None:
    """As `over_others` does: the answers before each edge, plus those after it. `r` is overwritten.

    >>> sums = np.empty((3, 1))
    >>> sum_the_others(np.array([[1.0], [2.0], [4.0]]), out=sums)
    >>> sums.ravel()
    array([6., 5., 3.])
    """
    out[:1] = 0
    answers = list(r)  # a loop, since `np.add.accumulate` takes one number at a time
    for (before, following), one in zip(pairwise(out), answers, strict=False):
        np.add(before, one, following)
    for after, one in pairwise(answers[:0:-1]):
        one += after
    out[:-1] += r[1:]


class BitTable(EdgeTable):
    """A row for each of the edges to the bits `v`, and rows of 0 between them.

    Bits of nearly one degree form a group, and are padded to its largest. A bit's edges follow
    each other by their `turn`.
    """

    def __init__(self, v: Array, n: int, turn: Array) -> None:
        super().__init__(np.lexsort((turn, v)), np.bincount(v, minlength=n), LEAST_FILL)
        is_padding = self.edge_of_row == NO_EDGE
        self.padding = np.flatnonzero(is_padding)
        self.row_of_edge = np.empty(len(v), np.intp)
        self.row_of_edge[self.edge_of_row[~is_padding]] = np.flatnonzero(~is_padding)

    def apps(self, L: Array, r: Array) -> Array:
        """x, from a table of answers. Its padding is set to 0."""
        x, r[self.padding] = L.copy(), 0
        for bits, answers in self.grouped(r):
            of_group = L.take(bits, axis=0)
            add_answers(of_group, answers)
            x[bits] = of_group
        return x

    def messages(self, L: Array, r: Array) -> Array:
        """The table of mu, from that of the answers, which is overwritten."""
        mu = np.empty_like(r)
        for (bits, answers), (_, sums) in zip(self.grouped(r), self.grouped(mu), strict=True):
            sum_the_others(answers, out=sums)
            sums += L.take(bits, axis=0)
        return mu
