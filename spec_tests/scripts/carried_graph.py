"""SPA-ELC as if the graph were carried from frame to frame, as a decoder for `spa-elc simulate`.

The frames start from graphs along a long random walk, which is where such a decoder would be.
data/results/carried.csv has the commands, and docs/readings.md the outcome.
"""

import numpy as np

from spa_elc import Result, decode_spa_elc
from spa_elc.paper.elc import edges_of_G, elc_on_matrix
from spa_elc.paper.tanner import systematic_bits

FIRST_STEPS, FURTHER_STEPS, FRAMES_ON_A_GRAPH = 300, 10, 32


def walked(H, systematic, steps, rng):
    for _ in range(steps):
        u, v = rng.choice(np.argwhere(edges_of_G(H, systematic)))
        H, systematic = elc_on_matrix(H, systematic, u, v)
    return H, systematic


def decode(llr, H, rng, I2, I3, alpha0):
    assert llr.ndim == 2
    graph, results = walked(H, systematic_bits(H), FIRST_STEPS, rng), []
    for first in range(0, len(llr), FRAMES_ON_A_GRAPH):
        graph = walked(*graph, FURTHER_STEPS, rng)
        frames = llr[first : first + FRAMES_ON_A_GRAPH]
        results.append(decode_spa_elc(frames, graph[0], 1, 1, I2, I3, alpha0, rng=rng))
    bits = np.concatenate([result.bits for result in results])
    return Result(bits, messages=np.concatenate([result.messages for result in results]))
