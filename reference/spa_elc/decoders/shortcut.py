"""Spare the baselines the easy frames: those whose likeliest codeword SPA finds, provably."""

from functools import lru_cache

import numpy as np

from spa_elc.basics import Array, LimitError
from spa_elc.codes import gf2
from spa_elc.codes.words import minimum_distance
from spa_elc.decoders.frames import blocks, finite
from spa_elc.decoders.likelihood import discrepancy, least_rival_discrepancy
from spa_elc.decoders.spa import decode_spa

WORTHWHILE_FRAMES = 1000
LONGEST = 64
"""On longer codes too few frames are that easy, and the distance is costly."""
MARGIN = 1 + 1e-9
"""A tie, or what rounding could turn into one, is left to the decoder and its rule."""


@lru_cache(maxsize=8)
def _distance(entries: bytes, n: int) -> int:
    H = np.frombuffer(entries, np.uint8).reshape(-1, n)
    try:
        return minimum_distance(gf2.null_space(H)) or 1
    except LimitError:
        return 1


def easy_frames(llr: Array, H: Array, most_flips: int) -> tuple[Array, Array]:
    """Each frame's hard decision, or its likeliest codeword; and the rows of those still to decode.

    A codeword is taken only if it contradicts the channel in at most `most_flips` bits.
    """
    bits, n = (llr < 0).astype(np.uint8), llr.shape[1]
    if len(llr) < WORTHWHILE_FRAMES or n > LONGEST:
        return bits, np.arange(len(llr))
    is_done, distance = np.zeros(len(llr), bool), _distance(H.tobytes(), n)
    for block in blocks(len(llr), 2**17 // n):
        found = decode_spa(llr[block], H, iterations=4)
        near = found.converged & ((found.bits != bits[block]).sum(axis=1) <= most_flips)
        c, L = found.bits.T, finite(llr[block]).T.astype(np.float64)
        is_likeliest = MARGIN * discrepancy(c, L) < least_rival_discrepancy(c, L, distance)
        is_done[block] = near & is_likeliest
        bits[block][is_done[block]] = found.bits[is_done[block]]
    return bits, np.flatnonzero(~is_done)
