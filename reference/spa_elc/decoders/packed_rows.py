"""The rows of each frame's matrix as 64-bit words, with the axes (row, word, frame)."""

from functools import cache

import numpy as np
from numpy.typing import DTypeLike

from spa_elc.basics import Array

ONE, EIGHT, BYTE = np.uint64(1), np.uint64(8), np.uint64(0xFF)
ONE_IN_EACH_BYTE = np.uint64(0x0101_0101_0101_0101)
PLACES_OF_ONES = np.argsort(np.arange(256)[:, None] >> np.arange(8) & 1 == 0, kind="stable")
"""At [x, r]: the place of the r-th one of the byte x."""


@cache
def _bytes_and_masks(columns: int) -> tuple[Array, Array]:
    """For each column: its byte in a row, and its bit in that byte."""
    j = np.arange(columns)
    return j // 8, (1 << j[:, None] % 8).astype(np.uint8)


@cache
def _word_masks(columns: int) -> Array:
    """For each column: its bit in its word."""
    return np.asarray(ONE << np.arange(columns, dtype=np.uint64)[:, None] % 64)


def unpack_rows(rows: Array, columns: int) -> Array:
    """The entries as booleans, with the axes (row, column, frame)."""
    m, words, frames = rows.shape
    octet, mask = _bytes_and_masks(columns)
    octets = rows.view(np.uint8).reshape(m, words, frames, 8).swapaxes(2, 3)
    used = np.ascontiguousarray(octets[:, :, : -(-columns // 8)])
    bits = used.reshape(m, words * used.shape[2], frames).take(octet, axis=1, mode="clip")
    bits &= mask.repeat(frames, axis=1)  # NumPy broadcasts slowly over few frames
    return np.asarray(bits != 0)


def pack_row(bits: Array) -> Array:
    """One row of each frame, from the axes (column, frame) to (word, frame).

    `gf2.pack` wants the columns last, and on a full block takes up to twice as long.
    """
    values = bits * _word_masks(len(bits))
    words = np.empty((-(-len(bits) // 64), bits.shape[1]), np.uint64)
    for i, word in enumerate(words):
        np.bitwise_or.reduce(values[64 * i : 64 * (i + 1)], out=word)
    return words


def holders(rows: Array, shifts: Array) -> Array:
    """1 for the rows that hold a column and 0 for the others, as one word each."""
    moved = rows >> shifts
    moved &= 1
    return moved if rows.shape[-2] == 1 else np.bitwise_or.reduce(moved, axis=-2, keepdims=True)


def running_sums(counts: Array, dtype: DTypeLike) -> Array:
    """cumsum along axis 0. NumPy takes one number at a time, so several frames share a word."""
    rows, frames = counts.shape
    padded = np.zeros((rows, -(-frames // 8) * 8), dtype)
    padded[:, :frames] = counts
    return np.asarray(np.add.accumulate(padded.view(np.uint64)).view(dtype)[:, :frames])


def place_of_one(words: Array, rank: Array) -> Array:
    """Where the `rank`-th one of each word is: first its byte, and then its place in that byte.

    >>> place_of_one(np.array([0b1010, 2**40 + 1], np.uint64), np.array([1, 1])).tolist()
    [3, 40]
    """
    rank = rank.astype(np.uint64)
    # The product sums each byte's ones into all higher bytes (Vigna, 2008).
    ends = np.bitwise_count(words.view(np.uint8)).view(np.uint64) * ONE_IN_EACH_BYTE
    passed = ends.view(np.uint8) <= (rank * ONE_IN_EACH_BYTE).view(np.uint8)
    shift = np.bitwise_count(passed.view(np.uint64)) * EIGHT
    rank -= ends << EIGHT >> shift & BYTE
    rank += (words >> shift & BYTE) * EIGHT
    return np.asarray(PLACES_OF_ONES.take(rank.view(np.int64), mode="clip") + shift.view(np.int64))
