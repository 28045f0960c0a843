"""Section III-A: the channel. A bit is sent as +1 or -1 (BPSK), and Gaussian noise is added."""

import math

import numpy as np

from spa_elc.paper.tanner import Array


def noise_sigma(ebn0_db: float, rate: float) -> float:
    """sigma^2 = 1 / (2 R Eb/N0), where R = k / n, and the figures give Eb/N0 in dB.

    >>> noise_sigma(0.0, rate=0.5)
    1.0
    """
    ebn0 = 10 ** (ebn0_db / 10)
    return math.sqrt(1 / (2 * rate * ebn0))


def transmit(c: Array, sigma: float, rng: "np.random.Generator") -> Array:
    """y = (-1)^c + noise: 0 is sent as +1, and 1 as -1.

    >>> transmit(np.array([0, 1, 1]), 0.1, np.random.default_rng(0)).round(2)
    array([ 1.01, -1.01, -0.94])
    """
    signal = 1 - 2 * c.astype(np.int8)
    return np.asarray(sigma * rng.standard_normal(c.shape) + signal)


def channel_llr(y: Array, sigma: float) -> Array:
    """L = log P(c = 0 | y) / P(c = 1 | y) = (2 / sigma^2) y.

    >>> channel_llr(np.array([0.9, -0.2]), sigma=0.5)
    array([ 7.2, -1.6])
    """
    return 2 / sigma**2 * y
