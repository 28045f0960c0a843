"""BPSK over additive white Gaussian noise: `paper.channel`, with its arguments checked."""

import math
from typing import Any

import numpy as np

from spa_elc.basics import Array, InputError, Seed, check_number, generator_from
from spa_elc.paper import channel

EBN0_RANGE = (-50.0, 100.0)


def noise_sigma(ebn0_db: float, rate: float) -> float:
    """sigma^2 = 1 / (2 R Eb/N0).

    >>> noise_sigma(0.0, rate=0.5)
    1.0
    """
    check_number("Eb/N0 in dB", ebn0_db, *EBN0_RANGE)
    if not 0 < rate <= 1:
        raise InputError(f"Eb/N0 needs a rate k/n above 0 and at most 1, not {rate:g}")
    return channel.noise_sigma(ebn0_db, rate)


def esn0_db(ebn0_db: float, rate: float) -> float:
    return ebn0_db + 10 * math.log10(rate)


def channel_llr(y: Any, sigma: float) -> Array:
    """L = (2 / sigma^2) y."""
    check_number("sigma", sigma, 1e-12, 1e12)
    with np.errstate(over="ignore"):  # an infinite LLR is a known bit
        return np.asarray(channel.channel_llr(np.asarray(y), sigma))


def transmit(codewords: Any, sigma: float, rng: Seed = None) -> Array:
    """The channel values y for these codewords."""
    return channel.transmit(np.asarray(codewords), sigma, generator_from(rng))
