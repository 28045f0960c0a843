"""Algorithm 2 under other readings of the paper, as a decoder for `spa-elc simulate`.

data/results/readings.csv has the commands, and docs/readings.md the outcome.
"""

import numpy as np

from spa_elc import Result
from spa_elc.paper.check_rules import sum_product
from spa_elc.paper.elc import edges_of_G, elc
from spa_elc.paper.spa import flood, hard_decision, is_codeword, linear, send
from spa_elc.paper.spa_elc import random_edge
from spa_elc.paper.tanner import systematic_bits

READINGS = {
    "printed-11": "Line 11 draws from all edges of TG(H), as printed",
    "reset-H": "A restart goes back to the first H",
    "G-channel": "Line 13 in G, and the edges that it misses get L",
    "G-zero": "Line 13 in G, and the edges that it misses get 0",
    "after": "Line 13 after the ELC, so that all new edges get 0",
}


def line_13(reading, damped, L, former):
    """What each bit sends on its new edges. `former` marks the bit that was systematic."""
    if reading == "G-channel":
        return np.where(former, L, damped)
    if reading == "G-zero":
        return np.where(former, 0, damped)
    return np.zeros_like(L) if reading == "after" else damped


def decode(llr, H, rng, reading, I2=120, I3=5, alpha0=0.08):
    """With p = I1 = 1. The other defaults are those of spa-elc on the Golay code."""
    assert llr.ndim == 2 and reading in READINGS
    bits, messages = np.zeros(llr.shape, bool), np.zeros(len(llr), int)
    first_H, first_systematic = H == 1, systematic_bits(H)
    running, L = np.arange(len(llr)), llr
    for i in range(I3):
        if i == 0 or reading == "reset-H":
            H, systematic = np.tile(first_H, (len(L), 1, 1)), np.tile(first_systematic, (len(L), 1))
        mu = send(H, L)
        for _ in range(I2):
            x, mu = flood(H, L, mu, 1, sum_product)
            bits[running] = hard_decision(x)
            messages[running] += H.sum(axis=(1, 2))
            goes_on = ~is_codeword(H, hard_decision(x))
            if not goes_on.any():
                return Result(bits, messages=messages)
            running, H, systematic, L, x, mu = (
                one[goes_on] for one in (running, H, systematic, L, x, mu)
            )
            e = random_edge(H if reading == "printed-11" else edges_of_G(H, systematic), rng)
            former = np.arange(L.shape[1]) == systematic[np.arange(len(L)), e[:, 0], None]
            H, systematic, new = elc(H, systematic, e)
            damped = (x - L) * linear(alpha0, i, I3) + L
            mu = np.where(new, send(H, line_13(reading, damped, L, former)), H * mu)
    return Result(bits, messages=messages)
