"""The min-sum rules at a check, to the last bit as `paper.check_rules.min_sum` gives them.

Axis 0 runs over the edges of one check; the other axes are checks and frames.
"""

from dataclasses import dataclass

import numpy as np

from spa_elc.basics import Array
from spa_elc.decoders.arithmetic import Llrs
from spa_elc.decoders.frames import CHANNEL_LIMIT
from spa_elc.decoders.scratch import scratch


def two_least(mu: Array) -> tuple[Array, Array]:
    """The least |mu| of each check, and the least of the rest. NaN stands for no edge.

    A knockout tournament finds the first in a few large steps, and the second is its best loser.

    >>> two_least(np.array([[3.0, 2.0], [-1.0, -2.0], [4.0, np.nan]]))
    (array([1., 2.]), array([3., 2.]))
    """
    sizes, losers = np.abs(mu, out=scratch(mu, 0)), scratch(mu, 1)
    left = len(mu)
    while left > 1:
        pairs = left // 2
        last = slice(left - pairs, left)
        one, other = sizes[:pairs], sizes[last]
        np.maximum(one, other, out=losers[last])  # `maximum` keeps a NaN, and `fmin` drops it
        np.fmin(one, other, out=one)
        left -= pairs
    return sizes[0].copy(), np.fmin.reduce(losers[1:], initial=np.inf)


@dataclass(frozen=True)
class MinSum(Llrs):
    """|r| = max(factor * the least other |mu| - beta, 0), with the product of the other signs."""

    factor: float = 1.0
    beta: float = 0.0

    def at_checks(self, mu: Array, present: Array | None = None) -> None:
        """Clipped to the second least size, the weakest message has the least, and all others the
        second. Their answers have those sizes the other way round. So one XOR of the floats' bits
        swaps the two sizes, and multiplies each edge's own sign by the product of all signs.
        """
        bits, is_negative = mu.view(f"u{mu.itemsize}"), np.signbit(mu)
        if present is not None:
            is_negative &= present
            mask = scratch(mu, 2)
            np.copyto(mask, present.view(np.int8))
            with np.errstate(invalid="ignore"):
                mu /= mask  # 0 / 0 is NaN
        least, second = two_least(mu)
        swap = np.bitwise_xor.reduce(is_negative.view(np.uint8)).astype(bits.dtype)
        swap <<= 8 * mu.itemsize - 1
        swap ^= least.view(bits.dtype)
        swap ^= second.view(bits.dtype)
        np.fmin(mu, second, out=mu)
        np.fmax(mu, -second, out=mu)
        bits ^= swap
        if self.factor != 1:
            mu *= self.factor
        if self.beta:
            mu -= mu.clip(-self.beta, self.beta, out=scratch(mu))
        if second.max() > CHANNEL_LIMIT:
            mu.clip(-CHANNEL_LIMIT, CHANNEL_LIMIT, out=mu)
        if present is not None:
            mu *= mask
