"""The decoder and the rules of docs/own.md."""

import numpy as np

from spa_elc.paper.check_rules import min_sum
from spa_elc.paper.elc import edges_of_G


def flip_bits(llr, H, flips=10):
    """One frame: again and again, flip the bit that is in the most failed checks for its LLR."""
    bits = llr < 0
    for _ in range(flips):
        failed = H @ bits % 2
        if not failed.any():
            break
        bits[np.argmax((2.0 * failed - 1) @ H - abs(llr))] ^= True
    return bits


def six_bits(mu):
    """A check rule: offset min-sum on messages of six bits, in steps of a quarter."""
    return min_sum(np.round(4 * mu).clip(-31, 31) / 4, beta=0.5)


def weakest_bit(H, systematic, x, L, rng):
    """Line 11: make one of the least reliable bits systematic, at a random one of its checks."""
    lots = rng.random(H.shape) / (1 + abs(x))[:, None, :]
    winner = (lots * edges_of_G(H, systematic)).reshape(len(H), -1).argmax(axis=1)
    return np.stack(np.divmod(winner, H.shape[2]), axis=1)
