"""Flat variables as integers in hexadecimal, one a line, as Verilog's $readmemh reads them."""

import math
import re
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import InputError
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


def words_in_order(text: str) -> list[str]:
    """By their addresses, which an @ sets. A memory may begin at any address."""
    tokens = re.sub(r"//[^\r\n]*|/\*.*?\*/", " ", text, flags=re.DOTALL).replace("_", "").split()
    memory: dict[int, str] = {}
    address = 0
    for token in tokens:
        if re.fullmatch(r"@[0-9a-f]{1,16}", token, re.IGNORECASE):
            address = int(token[1:], 16)
        elif not re.fullmatch(r"[0-9a-fxz]{1,32}", token, re.IGNORECASE):
            raise InputError(f"{token[:20]!r} is not a hexadecimal number")
        elif address in memory:
            raise InputError(f"it has two words for the address @{address:x}")
        else:
            memory[address] = token
            address += 1
    addresses = sorted(memory)
    for before, after in pairwise(addresses):
        if after != before + 1:
            raise InputError(f"it has no word for the address @{before + 1:x}")
    return [memory[address] for address in addresses]


def _signed(value: int, bits: int) -> int:
    return value - 2**bits if value >= 2 ** (bits - 1) else value


def _written_width(values: list[int], digits: int, declared: int) -> int:
    """The bits of the register that wrote these words, which all have so many digits.

    The digits give the width only to within three bits, and that may leave the sign open.
    """
    used = max(values).bit_length()
    if digits <= math.ceil(declared / 4) and used <= declared:
        return declared
    if used == 4 * digits or used <= 4 * (digits - 1):  # The top digit leaves no doubt.
        return 4 * digits
    limit = 2 ** (declared - 1)
    if all(-limit <= _signed(value, used) < limit for value in values):
        return used  # The bits above the declared width only repeat the sign.
    word = max(values)
    raise InputError(
        f"{word:x} is {word} in {4 * digits} bits but {_signed(word, used)} in {used}, and "
        f"{declared} were declared; declare its saturation, or write it from a 32-bit integer"
    )


def values_of(name: str, words: list[str], tolerance: Tolerance) -> dict[str, float]:
    """What each word stands for. Give all words of a variable: together they show its width.

    That is the declared width or more. A word with an x or a z is NaN.

    >>> values_of("x", ["3f", "c1", "xx"], Tolerance(resolution=0.25, saturation=7.75))
    {'3f': 15.75, 'c1': -15.75, 'xx': nan}
    """
    unit, declared = _scale(name, tolerance)
    known = {word: int(word, 16) for word in words if not re.search("[xz]", word, re.IGNORECASE)}
    if declared:
        for digits in {len(word) for word in known}:
            alike = {word: value for word, value in known.items() if len(word) == digits}
            bits = _written_width(list(alike.values()), digits, declared)
            known |= {word: _signed(value, bits) for word, value in alike.items()}
    return {word: known.get(word, np.nan) * unit for word in words}
