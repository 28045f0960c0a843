"""Exact binomial intervals, and an exact test of whether two error rates differ."""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from spa_elc.basics import Array

Z_95 = NormalDist().inv_cdf(0.975)


def _tails(
    observed: int, mean: float, least: int, most: int, log_step: Callable[[Array], Array]
) -> Array:
    """P(X <= observed) and P(X >= observed), given log P(x + 1) / P(x) on least .. most."""
    reach = 10 * math.sqrt(mean) + 50  # All the mass lies within it, also that of the far tail.
    low, high = min(mean, observed) - reach, max(mean, observed) + reach
    x = np.arange(max(least, int(low)), min(most, int(high)) + 1)
    log_mass = np.concatenate([[0], np.cumsum(log_step(x[:-1].astype(float)))])
    mass = np.exp(log_mass - log_mass.max())
    mass /= mass.sum()
    return np.array([mass[x <= observed].sum(), mass[x >= observed].sum()])


def interval(errors: int, frames: int, confidence: float = 0.95) -> tuple[float, float]:
    """Clopper and Pearson's interval for an error rate.

    >>> [round(bound, 4) for bound in interval(0, 100)]
    [0.0, 0.0362]
    """
    tail = (1 - confidence) / 2

    def tails(p: float) -> Array:
        odds = p / (1 - p)
        return _tails(
            errors, frames * p, 0, frames, lambda x: np.log((frames - x) / (x + 1) * odds)
        )

    def solve(is_too_small: Callable[[float], bool], low: float, high: float) -> float:
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if is_too_small(middle) else (low, middle)
        return (low + high) / 2

    if frames == 0:
        return 0.0, 1.0
    z = NormalDist().inv_cdf(1 - tail)
    rate, reach = errors / frames, 2 * (z * math.sqrt(errors) + z * z + 1) / frames
    low = solve(lambda p: tails(p)[1] < tail, max(0, rate - reach), rate) if errors else 0.0
    if errors == frames:
        return low, 1.0
    return low, solve(lambda p: tails(p)[0] > tail, rate, min(1, rate + reach))


def p_value(errors_a: int, frames_a: int, errors_b: int, frames_b: int) -> float:
    """Fisher's exact test that two rates are equal: twice the smaller tail."""
    errors = errors_a + errors_b
    mean = errors * frames_a / (frames_a + frames_b)
    least, most = max(0, errors - frames_b), min(errors, frames_a)

    def log_step(x: Array) -> Array:
        return np.asarray(
            np.log((frames_a - x) * (errors - x) / ((x + 1) * (frames_b - errors + x + 1)))
        )

    return min(1.0, 2 * float(_tails(errors_a, mean, least, most, log_step).min()))


def paired_p_value(only_a: int, only_b: int) -> float:
    """McNemar's exact test: at equal rates, a frame that just one loses is either's by a coin.

    >>> round(paired_p_value(5, 0), 6)
    0.0625
    """
    total = only_a + only_b
    tails = _tails(only_a, total / 2, 0, total, lambda x: np.log((total - x) / (x + 1)))
    return min(1.0, 2 * float(tails.min()))


def ratio_interval(
    both: int, only_a: int, only_b: int, confidence: float = 0.95
) -> tuple[float, float]:
    """For FER a / FER b on the same frames: Bonett and Price's interval (2006), from Wilson's.

    >>> [round(bound, 2) for bound in ratio_interval(both=90, only_a=10, only_b=0)]
    [1.04, 1.19]
    """
    lost, a, b = both + only_a + only_b, both + only_a, both + only_b
    if not lost:
        return 0.0, math.inf
    spread_of_ratio = math.sqrt((only_a + only_b + 2) / ((a + 1) * (b + 1)))
    spreads = sum(math.sqrt((1 - (x + 1) / (lost + 2)) / (x + 1)) for x in (a, b))
    z = NormalDist().inv_cdf((1 + confidence) / 2) * spread_of_ratio / spreads

    def wilson(x: int, side: int) -> float:
        return 2 * x + z * z + side * z * math.sqrt(z * z + 4 * x * (1 - x / lost))

    low = wilson(a, -1) / wilson(b, +1) if a else 0.0
    return low, wilson(a, +1) / wilson(b, -1) if b else math.inf


def sum_of_products(a: Array, b: Array) -> int:
    """Exact, so that it does not depend on how the frames were grouped.

    >>> sum_of_products(np.array([2**40, 1]), np.array([2**40, 1])) == 2**80 + 1
    True
    """
    largest = len(a) * int(a.max(initial=0)) * int(b.max(initial=0))
    return int(a @ b if largest < 2**63 else a.astype(object) @ b.astype(object))


def scaled_interval(value: float, relative_variance: float) -> tuple[float, float]:
    """95%, from the normal law of the value's logarithm, which suits skewed counts."""
    factor = math.exp(Z_95 * math.sqrt(relative_variance))
    return value / factor, value * factor


def relative_covariance(products: int, sum_a: int, sum_b: int, frames: int) -> float:
    """Of two means over the same frames, divided by their product. With a = b it is a variance.

    >>> relative_covariance(products=1 + 9, sum_a=1 + 3, sum_b=1 + 3, frames=2)
    0.25
    """
    return (frames * products / (sum_a * sum_b) - 1) / (frames - 1)
