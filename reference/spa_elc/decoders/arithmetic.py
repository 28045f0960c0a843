"""The two ways in which a graph can compute: with ratios, or with LLRs.

Either way, a graph keeps a total for each bit and an answer for each edge, and the message
mu(v -> u) is the total less the answer. So a frame that stops never pays for its next messages.
After an iteration on LLRs, that difference would lose digits; see `bit_sums`.
"""

from dataclasses import dataclass

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes.gf2 import common_ones
from spa_elc.decoders.frames import CHANNEL_LIMIT
from spa_elc.decoders.node_rules import HUGE, saturation, to_ratio
from spa_elc.paper.check_rules import CheckRule, sum_product


class Ratios:
    """An answer is e^r. This is the fast way, for the sum-product rule alone; it saturates."""

    NEUTRAL = 1

    def encode(self, llr: Array) -> Array:
        return to_ratio(llr)

    def decode(self, answers: Array) -> Array:
        return np.asarray(np.log(answers))


@dataclass(frozen=True)
class Llrs:
    """The arithmetic of `spa_elc.paper`: any rule, any size. An answer is kept as -r."""

    NEUTRAL = 0
    rule: CheckRule = sum_product

    def encode(self, llr: Array) -> Array:
        return -llr

    def decode(self, answers: Array) -> Array:
        return -answers

    def at_checks(self, mu: Array) -> None:
        """Turn the messages into answers, in place. Axis 0 runs over a check's edges."""
        mu[...] = self.rule(mu.T).T.clip(-CHANNEL_LIMIT, CHANNEL_LIMIT)


def near_saturation(llr: Array) -> tuple[Array, Array]:
    """Which frames (rows) are huge, as a mask, and which are strong, as a list. Known bits aside,

    a huge frame holds a bit that no saturated answer could outweigh, as a Gaussian channel gives
    only past 10 dB; and in a strong one, half the bits are so large that checks saturate at once.
    """
    size, near, n = abs(llr), saturation(llr.dtype) - 2, llr.shape[1]
    huge, largest = np.zeros(len(llr), bool), size.max()
    if largest <= near:
        return huge, np.empty(0, np.intp)
    if largest > HUGE:
        huge = np.asarray(((size > HUGE) & (size < CHANNEL_LIMIT)).any(axis=1))
    large = common_ones(size > near, np.ones(n))  # far faster than a sum
    (rows,) = (2 * large >= n).nonzero()
    known = (size[rows] >= CHANNEL_LIMIT).sum(axis=1)
    return huge, rows[2 * (large[rows] - known) >= n - known]


def hard_decisions(llr: Array) -> Array:
    """The rows whose LLRs have one finite size, erased bits aside. There an APP can be exactly 0,
    and ratios would round it to either side.

    >>> hard_decisions(np.array([[2.0, -2.0, 2.0], [2.0, -2.0, 1.0], [0.0, 3.0, -3.0]]))
    array([0, 2])
    """
    first, last = abs(llr[:, 0]), abs(llr[:, -1])
    (rows,) = ((first == last) | (np.minimum(first, last) == 0)).nonzero()
    size = abs(llr[rows])
    is_largest = (size == size.max(axis=1, keepdims=True)) & (size < CHANNEL_LIMIT)
    return np.asarray(rows[(is_largest | (size == 0)).all(axis=1)])
