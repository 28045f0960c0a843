"""The two forms in which a graph can hold its messages, each with its node rules.

Axis 0 runs over the edges of one node. Both rules work in place.
"""

from dataclasses import dataclass

import numpy as np

from spa_elc.basics import Array
from spa_elc.decoders.node_rules import bit_rule, check_rule, saturation, to_ratio
from spa_elc.frames import CHANNEL_LIMIT
from spa_elc.paper.check_rules import CheckRule, over_others, sum_product


class Ratios:
    """A message is e^mu. This is the fast form, for the sum-product rule alone; it saturates."""

    def encode(self, llr: Array) -> Array:
        return to_ratio(llr)

    def decode(self, values: Array) -> Array:
        return np.asarray(np.log(values))

    def at_checks(self, values: Array, present: Array | None = None) -> None:
        check_rule(values, 1.0 if present is None else present.astype(values.dtype))

    def at_bits(self, L: Array, values: Array) -> Array:
        """Turn the answers into the next messages, and return the APPs."""
        x = bit_rule(L, values)
        np.divide(to_ratio(x), values, out=values)  # mu(v -> u) = x[v] - mu(u -> v)
        return x


@dataclass(frozen=True)
class Llrs:
    """A message is mu, and the arithmetic is that of `spa_elc.paper`: any rule, and any size."""

    rule: CheckRule = sum_product

    def encode(self, llr: Array) -> Array:
        return llr

    def decode(self, values: Array) -> Array:
        return values

    def at_checks(self, values: Array, present: Array | None = None) -> None:
        edges = True if present is None else present
        r = self.rule(np.where(edges, values, np.inf).T).T
        values[...] = np.where(edges, r.clip(-CHANNEL_LIMIT, CHANNEL_LIMIT), 0)

    def at_bits(self, L: Array, values: Array) -> Array:
        x = L
        for answers in values:  # in one order, whatever the size of the batch
            x = x + answers
        values[...] = L + over_others(np.add, values.T, 0).T
        return x


def is_huge(llr: Array) -> Array:
    """Which frames (rows) hold a bit that no saturated answer could outweigh, short of a known one?

    A Gaussian channel gives such an LLR only past 10 dB.
    """
    size = abs(llr)
    return np.asarray(((size > 2 * saturation(np.float64)) & (size < CHANNEL_LIMIT)).any(axis=1))


def is_strong(llr: Array) -> Array:
    """In which frames do half the bits come near saturation, so that checks reach it at once?"""
    size = abs(llr)
    near = (size > saturation(llr.dtype) - 2) & (size < CHANNEL_LIMIT)
    return np.asarray(2 * near.sum(axis=1) >= (size < CHANNEL_LIMIT).sum(axis=1))
