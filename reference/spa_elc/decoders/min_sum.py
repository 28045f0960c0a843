"""The min-sum rules at a check, to the last bit as `paper.check_rules.min_sum` gives them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spa_elc.basics import Array
from spa_elc.decoders.arithmetic import Llrs
from spa_elc.decoders.frames import CHANNEL_LIMIT


@lru_cache(maxsize=16)
def _numbers(degree: int, columns: int) -> tuple[Array, Array]:
    return np.arange(degree, dtype=np.min_scalar_type(degree))[:, None], np.arange(columns)


def _weakest_edges(sizes: Array, least: Array) -> Array:
    """Where each column has its least size, as a flat index. `argmin` is several times slower."""
    edges, columns = _numbers(*sizes.shape)
    edge = np.maximum.reduce((sizes == least).view(np.uint8) * edges)
    return np.asarray(edge.astype(np.intp) * len(columns) + columns)


@dataclass(frozen=True)
class MinSum(Llrs):
    """|r| = max(factor * the least other |mu| - beta, 0), with the product of the other signs."""

    factor: float = 1.0
    beta: float = 0.0

    def at_checks(self, mu: Array) -> None:
        is_negative = np.signbit(mu)
        sizes = self.least_of_others(np.abs(mu, order="C"))
        np.copyto(mu, signs_of_others(is_negative))
        mu *= sizes

    def least_of_others(self, sizes: Array) -> Array:
        """|r| from |mu|, which is overwritten. Axis 0 runs over a check's edges; NaN is no edge.

        The weakest edge of a check gets the second least size, and all others get the least.

        >>> MinSum(factor=0.5).least_of_others(np.array([1.0, 2.0, np.nan, 3.0]))
        array([1. , 0.5, 0.5, 0.5])
        """
        flat = sizes.ravel()
        columns = flat.reshape(len(sizes), -1)
        both = np.empty((2, columns.shape[1]), sizes.dtype)
        least = np.fmin.reduce(columns, out=both[0])
        weakest = _weakest_edges(columns, least)
        flat[weakest] = np.inf
        second = np.fmin.reduce(columns, out=both[1])
        if self.factor != 1:
            both *= self.factor
        if self.beta:
            np.maximum(both - self.beta, 0, out=both)
        np.minimum(both, CHANNEL_LIMIT, out=both)
        columns[...] = least
        flat[weakest] = second
        return columns.reshape(sizes.shape)


def signs_of_others(is_negative: Array) -> Array:
    """The product of the other signs along axis 0, as 1 or -1. The argument is overwritten.

    >>> signs_of_others(np.array([False, True, False])).tolist()
    [-1, 1, -1]
    """
    signs = is_negative.view(np.int8)
    signs ^= np.bitwise_xor.reduce(signs)
    np.negative(signs, out=signs)
    signs |= 1
    return signs
