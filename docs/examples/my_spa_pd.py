"""Algorithm 1 (SPA-PD), to be copied and edited. The margin has the paper's line numbers.

    cp my_spa_pd.py mine.py
    spa-elc simulate golay24 --decoder mine.py:spa_pd --versus my_spa_pd.py:spa_pd --ebn0 3

Measure your copy against this file, and not against the built-in decoder, whose defaults are tuned.

L, x and Theta have the shape (frames, n). All frames share one graph, whose edge j joins check
u[j] to bit v[j]. mu[frame, j] is the message that the bit sends along that edge.
"""

import numpy as np

from spa_elc import Result
from spa_elc.codes.permutations import ProductReplacement
from spa_elc.paper.spa import linear

FLOAT = np.float32  # np.float64 is slower, and lets a check's messages reach 37 in place of 17


def flood(u, v, first_edges, L, mu):
    """One flooding iteration of the sum-product algorithm. The result is x and the next mu."""
    tiny = np.finfo(FLOAT).eps
    t = np.tanh(mu / 2)
    t[t == 0] = tiny  # so that it can be divided out again
    others = np.multiply.reduceat(t, first_edges, axis=1).take(u, axis=1) / t
    r = 2 * np.arctanh(others.clip(tiny - 1, 1 - tiny))
    places = np.arange(L.size).reshape(L.shape).take(v, axis=1)  # of each edge's bit in L
    x = L + np.bincount(places.ravel(), r.ravel(), L.size).reshape(L.shape).astype(FLOAT)
    return x, x.take(v, axis=1) - r


# fmt: off
def spa_pd(llr, H, rng, automorphisms, I1=1, I2=30, I3=20, alpha0=0.08):
    assert llr.ndim == 2  # this asks for many frames a call
    n = H.shape[1]
    u, v = np.nonzero(H)
    first_edges = np.searchsorted(u, np.arange(u[-1] + 1))  # of each check
    H = H.astype(FLOAT)  # for a fast matrix product
    group = ProductReplacement(automorphisms, rng)
    running = np.arange(len(llr))  # the frames that have not stopped
    bits = np.zeros(llr.shape, bool)
    iterations = np.zeros(len(llr), int)

    alpha = alpha0                                                          # 3
    for i in range(I3):                                                     # 4
        L = llr[running].astype(FLOAT)                                      # 5
        Theta = np.tile(np.arange(n), (len(L), 1))
        for _ in range(I2):                                                 # 6
            mu = L.take(v, axis=1)                                          # 7
            for _ in range(I1):
                x, mu = flood(u, v, first_edges, L, mu)                     # 8
            c = x < 0                                                       # 9
            bits[running[:, None], Theta] = c  # this is Theta^-1(c)
            iterations[running] += I1
            syndrome = c @ H.T % 2
            goes_on = syndrome.any(axis=1)
            if not goes_on.any():
                return Result(bits, iterations=iterations, messages=iterations * len(u))
            if not goes_on.all():  # frames with c H^T = 0 leave the batch
                running, L, x, Theta = running[goes_on], L[goes_on], x[goes_on], Theta[goes_on]
            L = (x - L) * alpha + L                                         # 10
            pi = group.draw(len(L))                                         # 11
            pi = pi + n * np.arange(len(L))[:, None]  # each frame by its own
            L, Theta = L.take(pi), Theta.take(pi)                           # 12
        alpha = linear(alpha0, i + 1, I3)                                   # 14
    return Result(bits, iterations=iterations, messages=iterations * len(u))
# fmt: on
