"""The rows of each frame's matrix as 64-bit words, with the axes (row, word, frame)."""

from functools import cache

import numpy as np

from spa_elc.basics import Array

ONE = np.uint64(1)
_BITS_OF_A_BYTE = (1 << np.arange(8, dtype=np.uint8))[:, None, None]


def unpack_columns(rows: Array, columns: int) -> Array:
    """The entries as booleans, with the axes (column, row, frame)."""
    m, words, frames = rows.shape
    octets = rows.view(np.uint8).reshape(m, words, frames, 8)[..., : -(-columns // 8)]
    octets = np.ascontiguousarray(octets.transpose(1, 3, 0, 2))
    bits = octets[:, :, None] & _BITS_OF_A_BYTE
    return np.asarray(bits.reshape(8 * words * octets.shape[1], m, frames)[:columns] != 0)


@cache
def _places_of_ones() -> Array:
    """At 16 x + r: the place of the r-th one of the 16-bit number x."""
    bits = np.unpackbits(np.arange(2**16, dtype="<u2").view(np.uint8), bitorder="little")
    return np.argsort(bits.reshape(-1, 16) == 0, axis=1, kind="stable").astype(np.uint8).ravel()


def place_of_one(words: Array, rank: Array, width: int) -> Array:
    """Where the `rank`-th one of each word is, if words have at most `width` bits.

    >>> place_of_one(np.array([0b1010, 2**40 + 1], np.uint64), np.array([1, 1]), 64).tolist()
    [3, 40]
    """
    place = np.zeros(words.shape, np.uint64)
    for half in (32, 16):
        if width > half:
            below = np.bitwise_count(words & np.uint64(2**half - 1))
            is_above = rank >= below
            shift = is_above * np.uint64(half)
            words, rank, place = words >> shift, rank - below * is_above, place + shift
    low = (words & np.uint64(0xFFFF)).view(np.int64)
    return np.asarray(_places_of_ones().take(16 * low + rank) + place).view(np.int64)
