"""Systematic encoding."""

from typing import Any

from spa_elc.basics import Array, InputError
from spa_elc.codes import gf2
from spa_elc.codes.matrix import as_binary


class Encoder:
    """Encodes so that the message stands unchanged at `information_positions`.

    >>> encoder = Encoder([[1, 1, 0, 1], [0, 1, 1, 1]])
    >>> codeword = encoder.encode([1, 0])
    >>> codeword.tolist(), codeword[encoder.information_positions].tolist()
    ([1, 1, 1, 0], [1, 0])
    """

    def __init__(self, H: Any) -> None:
        reduced = gf2.row_reduce(H)
        self.G = gf2.null_space(reduced)
        self.information_positions = gf2.free_columns(reduced)

    def encode(self, message: Any) -> Array:
        """The codewords of messages of shape (k,) or (frames, k)."""
        bits = as_binary(message, "the message")
        if bits.ndim not in (1, 2) or bits.shape[-1] != len(self.G):
            raise InputError(f"a message has k = {len(self.G)} bits, but the shape is {bits.shape}")
        return gf2.multiply(bits, self.G)
