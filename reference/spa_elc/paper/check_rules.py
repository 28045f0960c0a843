"""Section III-A: what a check answers. A rule maps the messages mu along the last axis to r."""

from collections.abc import Callable
from functools import partial

import numpy as np

from spa_elc.arguments import min_sum_options, verified_rule
from spa_elc.basics import Array

CheckRule = Callable[[Array], Array]


def over_others(op: np.ufunc, values: Array, neutral: float) -> Array:
    """out[i] = op over all values[j] with j != i. Undoing values[i] instead would lose digits.

    >>> over_others(np.add, np.array([1e30, 2.0, 3.0]), 0)
    array([5.e+00, 1.e+30, 1.e+30])
    """
    end = np.full_like(values[..., :1], neutral)
    padded = np.concatenate([end, values, end], axis=-1)
    before = op.accumulate(padded, axis=-1)[..., :-2]
    after = op.accumulate(padded[..., ::-1], axis=-1)[..., ::-1][..., 2:]
    return np.asarray(op(before, after))


def signed(mu: Array, size: Array) -> Array:
    """r[i] = size[i] * the product of sign(mu[j]) over j != i.

    >>> signed(np.array([1.0, -2.0, 3.0]), np.ones(3))
    array([-1.,  1., -1.])
    """
    return np.where(over_others(np.logical_xor, mu < 0, False), -size, size)


def phi(size: Array) -> Array:
    """phi(a) = -log tanh(a / 2) = log(1 + 2 / (e^a - 1)), which is its own inverse.

    >>> phi(phi(np.array([0.0, 0.5, 40.0, np.inf])))
    array([ 0. ,  0.5, 40. ,  inf])
    """
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(np.log1p(2 / np.expm1(size)))


def sum_product(mu: Array) -> Array:
    """r[i] = 2 atanh(prod tanh(mu[j] / 2)) over j != i, so |r[i]| = phi(sum phi(|mu[j]|)).

    For a large a, phi(a) is 2 e^-a to the last digit, and then underflows. So a large answer
    is computed as -log(sum e^-|mu[j]|), which never saturates.

    >>> sum_product(np.array([[1.0, -2.0, 3.0], [1000.0, 1000.0, -1000.0]])).round(2).tolist()
    [[-1.69, 0.89, -0.74], [-999.31, -999.31, 999.31]]
    """
    small = phi(over_others(np.add, phi(abs(mu)), 0))
    large = -over_others(np.logaddexp, -abs(mu), -np.inf)
    return signed(mu, np.where(large > 40, large, small))


def min_sum(mu: Array, factor: float = 1.0, beta: float = 0.0) -> Array:
    """|r[i]| = max(factor * min |mu[j]| - beta, 0): normalized by `factor`, offset by `beta`.

    >>> min_sum(np.array([1.0, -2.0, 3.0]), factor=0.5)
    array([-1. ,  0.5, -0.5])
    """
    least = over_others(np.minimum, abs(mu), np.inf)
    return signed(mu, np.maximum(factor * least - beta, 0))


def as_check_rule(rule: str | CheckRule) -> CheckRule:
    """A function of your own, or sum-product, min-sum, normalized:FACTOR or offset:BETA.

    >>> as_check_rule("offset:1.5")(np.array([1.0, 2.0, 3.0]))
    array([0.5, 0. , 0. ])
    """
    if callable(rule):
        return verified_rule(rule)
    return sum_product if rule == "sum-product" else partial(min_sum, **min_sum_options(rule))
