"""Systematic encoding."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spa_elc.basics import Array, InputError
from spa_elc.codes import gf2
from spa_elc.codes.matrix import MatrixLike, as_binary

MAX_MULTIPLIED = 2**20
"""A larger G stays packed: as floats it would take 32 times the memory, in every worker."""


class Encoder:
    """Encodes so that the message stands unchanged at `information_positions`.

    `G` is its generator matrix, of shape (k, n).

    Args:
        H: The parity-check matrix, of shape (m, n): an array, lists, or a sparse matrix.

    Raises:
        InputError: If H is not a binary matrix.
        LimitError: If H has over 2^27 entries.

    Examples:
        >>> encoder = Encoder([[1, 1, 0, 1], [0, 1, 1, 1]])
        >>> codeword = encoder.encode([1, 0])
        >>> codeword.tolist(), codeword[encoder.information_positions].tolist()
        ([1, 1, 1, 0], [1, 0])
    """

    def __init__(self, H: MatrixLike) -> None:
        reduced = gf2.row_reduce(H)
        self.n = reduced.shape[1]
        self.information_positions = gf2.free_columns(reduced)
        self.packed_G = gf2.pack(gf2.null_space(reduced))

    @cached_property
    def G(self) -> Array:
        return gf2.unpack(self.packed_G, self.n)

    def encode(self, message: ArrayLike) -> NDArray[np.uint8]:
        """The codewords of some messages.

        Args:
            message: Zeros and ones, of shape (k,) or (frames, k).

        Returns:
            Bits of shape (n,) or (frames, n).

        Raises:
            InputError: For another shape, or other values.

        Examples:
            >>> Encoder([[1, 1, 0], [0, 1, 1]]).encode([[0], [1]]).tolist()
            [[0, 0, 0], [1, 1, 1]]
        """
        bits = as_binary(message, "the message")
        k = len(self.packed_G)
        if bits.ndim not in (1, 2) or bits.shape[-1] != k:
            raise InputError(f"a message has k = {k} bits, but the shape is {bits.shape}")
        if k * self.n <= MAX_MULTIPLIED:
            return gf2.multiply(bits, self.G)
        words = [np.bitwise_xor.reduce(self.packed_G[one == 1]) for one in np.atleast_2d(bits)]
        return gf2.unpack(np.array(words, np.uint64), self.n).reshape(*bits.shape[:-1], self.n)
