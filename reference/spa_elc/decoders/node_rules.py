"""The SPA rules at a check node and at a bit node (Section III-A).

Every argument and result of a decoder is an LLR, log P(0)/P(1). A check's answer r is held as
the ratio e^r = P(0)/P(1), so that an iteration takes logarithms per bit and not per edge.
Axis 0 runs over the edges of one node; the other axes are nodes and frames.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import DTypeLike

from spa_elc.basics import Array


@cache
def _epsilon(dtype: np.dtype[np.floating]) -> float:
    return float(np.finfo(dtype).eps)


def saturation(dtype: DTypeLike) -> float:
    """The largest LLR that a check sends: 36.0 in float64, 15.9 in float32."""
    return -math.log(_epsilon(np.dtype(dtype)))


@cache
def _largest_exponent(dtype: np.dtype[np.floating]) -> float:
    return math.log(np.finfo(dtype).max)


HUGE = 2 * saturation(np.float64)
"""Only a known bit has a larger L in a frame that is decoded with ratios."""
_ROOM = _largest_exponent(np.dtype(np.float64)) - 2 - HUGE


def to_ratio(llr: Array) -> Array:
    """e^llr, clipped far past `saturation` so that no later product overflows."""
    limit = _largest_exponent(llr.dtype) / 2
    ratio = np.asarray(np.minimum(llr, limit))  # ndarray.clip takes longer to start than to run
    return np.asarray(np.exp(np.maximum(ratio, -limit, out=ratio), out=ratio))


def tanh_of_half(llr: Array) -> Array:
    """tanh(llr / 2) = 1 - 2 / (e^llr + 1). Without AVX-512, `np.tanh` takes twice as long."""
    with np.errstate(over="ignore"):
        t = np.exp(llr)
    t += 1
    np.divide(-2, t, out=t)
    t += 1
    return np.asarray(t)


def answer_ratios(t: Array, product: Array) -> None:
    """Turn t = tanh(mu / 2) on each edge into e^answer = e^(2 atanh(product / t)), in place.

    Where `product` is 0 the answer is neutral, which is how a missing edge is left out.
    """
    sums = t + product
    t -= product
    np.divide(sums, t, out=t)


def without_zeros(t: Array) -> Array:
    """Make each exact 0 merely tiny, in place: it could not be divided out of a product again."""
    t += (t == 0) * t.dtype.type(_epsilon(t.dtype) ** 2)
    return t


def check_products(t: Array) -> Array:
    """The product over each check's edges, scaled to just below 1: this is the saturation."""
    eps = _epsilon(t.dtype)
    product = np.multiply.reduce(t, initial=1 - 2 * eps)
    if np.count_nonzero(product) < product.size:
        product = np.multiply.reduce(without_zeros(t), initial=1 - 2 * eps)
    return np.asarray(product)


def check_rule(ratio: Array, present: Array | float = 1.0) -> None:
    """Turn the messages into each check into its answers, in place.

    The answer on an edge is 2 atanh of the product of tanh(mu / 2) over the other edges.
    Where `present` is 0 there is no edge: it adds nothing, and gets the neutral answer.

    >>> mu = np.array([[1.0], [-2.0], [3.0]])
    >>> ratio = np.exp(mu)
    >>> check_rule(ratio)
    >>> np.allclose(np.tanh(np.log(ratio[0]) / 2), np.tanh(mu[1] / 2) * np.tanh(mu[2] / 2))
    True
    """
    ratio[...] = 1 - 2 * present / (ratio + 1)
    answer_ratios(ratio, check_products(ratio) * present)


@cache
def most_factors(dtype: np.dtype[np.floating]) -> int:
    """So many saturated answers have a product within the range of their type: a run.

    >>> most_factors(np.dtype(np.float32)), most_factors(np.dtype(np.float64))
    (5, 17)
    """
    return int(min(_largest_exponent(dtype) - 2, _ROOM) / saturation(dtype))


@cache
def most_runs(dtype: np.dtype[np.floating]) -> int:
    """The product of e^L and so many runs stays within float64, until the last is multiplied in.

    >>> most_runs(np.dtype(np.float32)), most_runs(np.dtype(np.float64))
    (8, 2)
    """
    return 1 + int(_ROOM / (most_factors(dtype) * saturation(dtype)))


def is_out_of_range(llr: Array) -> Array:
    """Is e^llr too large or too small to have all its digits?"""
    return np.asarray(abs(llr) > _largest_exponent(llr.dtype) - 2)


def bit_rule(L: Array, ratio: Array) -> Array:
    """The APP of each bit: its input L plus the LLRs of all the answers that reach it.

    >>> bit_rule(np.array([0.5]), np.exp([[1.0], [-2.0]])).round(12).tolist()
    [-0.5]
    """
    group = most_factors(ratio.dtype)
    x = L
    for first in range(0, len(ratio), group):
        x = x + np.log(np.multiply.reduce(ratio[first : first + group]))
    return x
