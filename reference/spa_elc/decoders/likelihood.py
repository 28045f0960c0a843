"""How likely a codeword is, given the channel LLRs. Bits run along axis 0."""

import math

import numpy as np

from spa_elc.basics import Array


def discrepancy(c: Array, L: Array) -> Array:
    """The sum of |L| where c contradicts the channel. The likeliest codeword has the least.

    >>> float(discrepancy(np.array([0, 0, 1]), np.array([2.0, -1.5, -3.0])))
    1.5
    """
    return np.asarray((abs(L) * (c != (L < 0))).sum(axis=0, dtype=np.float64))


def least_rival_discrepancy(c: Array, L: Array, distance: int) -> Array:
    """No other codeword has less, given a lower bound on the minimum distance.

    If c contradicts the channel in w places, any other codeword contradicts it in at least
    distance - w of the rest, which cannot cost less than the cheapest of them.
    """
    contradicts = c != (L < 0)
    cheapest = np.sort(np.where(contradicts, np.inf, abs(L)), axis=0)
    needed = np.arange(len(L))[:, None] < distance - contradicts.sum(axis=0)
    return np.asarray(np.where(needed, cheapest, 0).sum(axis=0))


def provably_likeliest(c: Array, L: Array, distance: int) -> Array:
    """Taipale and Pursley's test. Another codeword may be just as likely."""
    return np.asarray(discrepancy(c, L) <= least_rival_discrepancy(c, L, distance))


def log_odds_against(c: Array, L: Array, checks: int) -> Array:
    """The log odds that another codeword was sent, if the rest of the code were random.

    Any other word is then a codeword with probability 2^-checks, and all words together have
    a likelihood of prod(1 + e^-|L|) where c has e^-discrepancy.
    """
    all_words = np.log1p(np.exp(-abs(L))).sum(axis=0)
    return np.asarray(all_words + discrepancy(c, L) - checks * math.log(2))
