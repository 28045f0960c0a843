"""Section III-A: the SPA rule at a check.

A rule takes the messages mu that reach a check from its bits, along the last axis, and gives
the messages r that the check sends back. Each r[i] leaves out mu[i].
"""

from collections.abc import Callable

import numpy as np

from spa_elc.paper.tanner import Array

CheckRule = Callable[[Array], Array]

LARGE = 40
"""Past this LLR, e^-LLR is too small to change 1 in double precision."""


def over_others(op: np.ufunc, values: Array, neutral: float, axis: int = -1) -> Array:
    """out[i] = op over all values[j] with j != i: over those before i, and those after it.

    `neutral` is what op ignores: 0 for a sum, 1 for a product. To take all and then undo
    values[i] would lose digits, or divide by 0.

    >>> over_others(np.multiply, np.array([2.0, 0.0, 5.0]), neutral=1)
    array([ 0., 10.,  0.])
    """
    values = values.swapaxes(axis, -1)
    end = np.full_like(values[..., :1], neutral)
    padded = np.concatenate([end, values, end], axis=-1)
    from_the_left = op.accumulate(padded, axis=-1)
    from_the_right = op.accumulate(padded[..., ::-1], axis=-1)[..., ::-1]
    before = from_the_left[..., :-2]
    after = from_the_right[..., 2:]
    return np.asarray(op(before, after).swapaxes(axis, -1))


def tanh_rule(mu: Array) -> Array:
    """r[i] = 2 atanh(the product of tanh(mu[j] / 2) over j != i).

    >>> tanh_rule(np.array([1.0, -2.0, 3.0])).round(2)
    array([-1.69,  0.89, -0.74])
    """
    t = np.tanh(mu / 2)
    product = over_others(np.multiply, t, neutral=1)
    with np.errstate(divide="ignore"):  # atanh(1) is infinite
        return np.asarray(2 * np.arctanh(product))


# As it stands, the rule loses digits as tanh nears 1, and gives infinity from an LLR of about 38.
# So the decoders use `sum_product`: the same rule, with its signs and its sizes taken apart.


def signed(mu: Array, size: Array) -> Array:
    """r[i] = size[i] times the product of sign(mu[j]) over j != i.

    >>> signed(np.array([1.0, -2.0, 3.0]), np.ones(3))
    array([-1.,  1., -1.])
    """
    is_negative = over_others(np.logical_xor, mu < 0, neutral=False)
    return np.where(is_negative, -size, size)


def phi(size: Array) -> Array:
    """phi(a) = -log tanh(a / 2) = log(1 + 2 / (e^a - 1)), which is its own inverse.

    >>> phi(phi(np.array([0.0, 0.5, 40.0, np.inf])))
    array([ 0. ,  0.5, 40. ,  inf])
    """
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(np.log1p(2 / np.expm1(size)))


def sum_product(mu: Array) -> Array:
    """The tanh rule at any size: |r[i]| = phi(the sum of phi(|mu[j]|) over j != i).

    Taking logarithms has turned the product into a sum.
    For a `LARGE` a, phi(a) is 2 e^-a to the last digit, and in the end underflows. So a large
    size is computed as -log(the sum of e^-|mu[j]|), with `logaddexp`, which never does.

    >>> sum_product(np.array([[1.0, -2.0, 3.0], [1000.0, 1000.0, -1000.0]])).round(2).tolist()
    [[-1.69, 0.89, -0.74], [-999.31, -999.31, 999.31]]
    """
    size = abs(1.0 * mu)
    if_small = phi(over_others(np.add, phi(size), neutral=0))
    if_large = -over_others(np.logaddexp, -size, neutral=-np.inf)
    return signed(mu, np.where(if_large > LARGE, if_large, if_small))


def min_sum(mu: Array, factor: float = 1.0, beta: float = 0.0) -> Array:
    """Not in the paper, but usual in hardware: |r[i]| = max(factor * min |mu[j]| - beta, 0).

    >>> min_sum(np.array([1.0, -2.0, 3.0]), factor=0.5)
    array([-1. ,  0.5, -0.5])
    """
    least = over_others(np.minimum, abs(1.0 * mu), neutral=np.inf)
    return signed(mu, np.maximum(factor * least - beta, 0))
