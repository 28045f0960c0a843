"""`paper.channel` with its arguments checked, and the channels that a simulation can have."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spa_elc.basics import EBN0_RANGE, Array, InputError, Seed, check_number, generator_from
from spa_elc.codes.matrix import as_binary
from spa_elc.paper import channel


def noise_sigma(ebn0_db: float, rate: float) -> float:
    """The noise of an Eb/N0: sigma^2 = 1 / (2 R Eb/N0).

    Args:
        ebn0_db: Eb/N0 in dB, from -50 to 100.
        rate: The code's R = k / n.

    Returns:
        sigma, the standard deviation for symbols of energy 1.

    Raises:
        InputError: If either is out of range.

    Examples:
        >>> noise_sigma(0.0, rate=0.5)
        1.0
    """
    check_number("Eb/N0 in dB", ebn0_db, *EBN0_RANGE)
    if not 0 < rate <= 1:
        raise InputError(f"Eb/N0 needs a rate k/n above 0 and at most 1, not {rate:g}")
    return channel.noise_sigma(ebn0_db, rate)


def checked_ebn0(values: list[float]) -> list[float]:
    """The points of a curve in dB, each once."""
    if not values:
        raise InputError("give at least one Eb/N0 in dB")
    for value in values:
        check_number("Eb/N0 in dB", value, *EBN0_RANGE)
    return list(dict.fromkeys(map(float, values)))


def esn0_db(ebn0_db: float, rate: float) -> float:
    return ebn0_db + 10 * math.log10(rate)


def channel_llr(y: ArrayLike, sigma: float) -> NDArray[np.floating]:
    """The LLRs of channel values: L = log P(0)/P(1) = (2 / sigma^2) y.

    Args:
        y: What was received, of any shape, where 0 was sent as +1 and 1 as -1.
        sigma: The standard deviation of the noise, as from `noise_sigma`.

    Returns:
        The LLRs, in the shape of y.

    Raises:
        InputError: If sigma is not between 1e-12 and 1e12.

    Examples:
        >>> channel_llr([1.0, -0.25], sigma=0.5).tolist()
        [8.0, -2.0]
    """
    check_number("sigma", sigma, 1e-12, 1e12)
    with np.errstate(over="ignore"):  # an infinite LLR is a known bit
        return np.asarray(channel.channel_llr(np.asarray(y), sigma))


def transmit(codewords: ArrayLike, sigma: float, rng: Seed = None) -> NDArray[np.float64]:
    """Send bits by BPSK over Gaussian noise: y = 1 - 2 c + noise.

    Args:
        codewords: Zeros and ones, of any shape.
        sigma: The standard deviation of the noise, as from `noise_sigma`.
        rng: A seed or a `numpy.random.Generator`. None takes a fresh seed.

    Returns:
        The channel values y, in the same shape.

    Raises:
        InputError: For a value that is no bit, a negative sigma, or an `rng` that is neither.

    Examples:
        >>> transmit([0, 1], sigma=0.01, rng=0).round().tolist()
        [1.0, -1.0]
    """
    check_number("sigma", sigma, 0, math.inf)
    return channel.transmit(as_binary(codewords, "codewords"), sigma, generator_from(rng))


Channel = Callable[[Array, float, float, "np.random.Generator"], Array]
"""From codewords, Eb/N0 in dB, the rate and `rng` to the LLRs that are received."""


def awgn(codewords: Array, ebn0_db: float, rate: float, rng: np.random.Generator) -> Array:
    """BPSK over Gaussian noise, as in the paper."""
    sigma = noise_sigma(ebn0_db, rate)
    return channel_llr(transmit(codewords, sigma, rng), sigma)


def rayleigh(codewords: Array, ebn0_db: float, rate: float, rng: np.random.Generator) -> Array:
    """y = h (1 - 2 c) + noise, where each bit has its own fade h, of mean power 1 and known."""
    sigma = noise_sigma(ebn0_db, rate)
    h = rng.rayleigh(math.sqrt(1 / 2), codewords.shape)
    y = h * np.where(codewords, -1, 1) + sigma * rng.standard_normal(codewords.shape)
    return channel_llr(h * y, sigma)


def bsc(codewords: Array, ebn0_db: float, rate: float, rng: np.random.Generator) -> Array:
    """The hard decisions of `awgn`. Each is wrong with the crossover probability p."""
    p = math.erfc(1 / noise_sigma(ebn0_db, rate) / math.sqrt(2)) / 2
    size = math.log((1 - p) / max(p, sys.float_info.min))
    return np.where(awgn(codewords, ebn0_db, rate, rng) < 0, -size, size)


CHANNELS: dict[str, Channel] = {"awgn": awgn, "rayleigh": rayleigh, "bsc": bsc}


def channel_title(name: str) -> str:
    """
    >>> channel_title("rayleigh"), channel_title("bsc")
    ('Rayleigh', 'BSC')
    """
    return name.upper() if len(name) <= 4 else name.capitalize()


def with_channel(label: str, name: str) -> str:
    """The label with the channel's title, unless that is the usual one or the label has it."""
    if name == "awgn" or name in label.lower():
        return label
    return f"{label}, {channel_title(name)}"
