"""Flat variables as integers in hexadecimal, one a line, as Verilog's $readmemh reads them."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, InputError
from spa_elc.conformance.arithmetic import LLRS, Tolerance

FRACTION = 256
"""A real that is no LLR, such as alpha, is given in these parts of 1."""
FRACTIONS = {"alpha", "alpha0", "alphas", "beta", "weight_penalty", "sigma", "y", "ebn0_db", "risk"}
FRACTION_BITS = 16


def _scale(name: str, tolerance: Tolerance) -> tuple[float, int | None]:
    """The worth of 1, and for a signed variable its width in bits."""
    if name in FRACTIONS:
        return 1 / FRACTION, FRACTION_BITS
    if name not in (*LLRS, "llr"):
        return 1, None
    if not tolerance.resolution:
        raise InputError("hexadecimal LLRs need --resolution, which is the worth of 1")
    return tolerance.resolution, tolerance.most_steps(name).bit_length() + 1


def format_hex(name: str, values: ArrayLike, tolerance: Tolerance) -> str:
    """In two's complement, rounded and saturated. A comment gives the count, width and scale.

    >>> print(format_hex("mu", [0.5, -0.25, -99], Tolerance(resolution=0.25, saturation=7.75)))
    // 3 words of 6 bits, signed, in units of 0.25
    02
    3f
    21
    <BLANKLINE>
    """
    unit, width = _scale(name, tolerance)
    words = np.ravel(values).astype(float)
    if name in (*LLRS, "llr"):
        largest = tolerance.most_steps(name) * unit
        words = words.clip(-largest, largest)
    integers = np.round(words / unit).astype(np.int64)
    bits = width or max(1, int(integers.max(initial=0)).bit_length())
    digits = math.ceil(bits / 4)
    about = f", signed, in units of {unit:g}" if width else ""
    lines = [f"{word:0{digits}x}\n" for word in (integers % 2**bits).tolist()]
    return f"// {len(integers)} words of {bits} bits{about}\n{''.join(lines)}"


def parse_hex(name: str, text: str, tolerance: Tolerance) -> Array:
    """What $writememh wrote, from words of that width or of more. An x or a z is NaN."""
    unit, width = _scale(name, tolerance)
    values = []
    for word in re.sub(r"//.*|@\w+|_", "", text).split():
        if not re.fullmatch(r"[\da-fxz]{1,32}", word, re.IGNORECASE):
            raise InputError(f"{word[:20]!r} is not a hexadecimal number")
        if re.search("[xz]", word, re.IGNORECASE):
            values.append(np.nan)
            continue
        value = int(word, 16)
        if width and value >= 2 ** (width - 1):  # In a wider word, the sign is repeated above.
            value -= 2 ** value.bit_length()
        values.append(value * unit)
    return np.array(values, float)
