"""The min-sum rules at a check, to the last bit as `paper.check_rules.min_sum` gives them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spa_elc.basics import Array
from spa_elc.decoders.arithmetic import Llrs
from spa_elc.decoders.frames import CHANNEL_LIMIT
from spa_elc.decoders.scratch import scratch


@lru_cache(maxsize=64)
def _numbering(checks: int, degree: int, frames: int) -> tuple[Array, Array]:
    """The numbers of a check's edges, and where each check's first edge lies in a flat array."""
    edges = np.arange(degree, dtype=np.min_scalar_type(degree))[:, None]
    return edges, np.arange(checks)[:, None] * (degree * frames) + np.arange(frames)


def _place_of(least: Array, sizes: Array) -> Array:
    """Where each check has its least size, as a flat index. `argmin` takes many times as long."""
    edges, first_edge = _numbering(*sizes.shape)
    is_least = sizes == least[:, None]
    edge = np.maximum.reduce(is_least.view(np.uint8) * edges, axis=1)
    return np.asarray(edge * np.intp(sizes.shape[2]) + first_edge)


@dataclass(frozen=True)
class MinSum(Llrs):
    """|r| = max(factor * the least other |mu| - beta, 0), with the product of the other signs."""

    factor: float = 1.0
    beta: float = 0.0

    def at_checks(self, mu: Array) -> None:
        mu = mu.reshape(1, len(mu), -1, copy=False)  # many checks count as more frames of one
        self.answer(np.abs(mu, out=scratch(mu)), np.signbit(mu), out=mu)

    def answer(
        self, sizes: Array, is_negative: Array, out: Array, present: Array | None = None
    ) -> None:
        """The answers to messages with the axes (check, edge, frame), which are overwritten.

        Where `present` is False there is no edge: its size is NaN, it is not negative, and its
        answer is 0.

        >>> mu = np.array([[[1.0], [-2.0], [3.0]]])
        >>> MinSum(factor=0.5).answer(abs(mu), mu < 0, out=mu)
        >>> mu.ravel()
        array([-1. ,  0.5, -0.5])
        """
        # The weakest edge of a check gets the second least size, and all others get the least.
        least, second = both = np.empty((2, len(sizes), sizes.shape[2]), sizes.dtype)
        np.fmin.reduce(sizes, axis=1, out=least)
        weakest, flat = _place_of(least, sizes), sizes.reshape(-1, copy=False)
        flat[weakest] = np.inf
        np.fmin.reduce(sizes, axis=1, out=second)
        if self.factor != 1:
            both *= self.factor
        if self.beta:
            both -= self.beta
        both.clip(0, CHANNEL_LIMIT, out=both)
        sizes[...] = least[:, None]
        flat[weakest] = second

        signs = is_negative.view(np.int8)
        signs ^= np.bitwise_xor.reduce(signs, axis=1, keepdims=True)
        np.negative(signs, out=signs)
        signs |= 1  # 1 has become -1, and 0 has become 1
        if present is not None:
            signs *= present.view(np.int8)
        np.copyto(out, signs)
        out *= sizes
