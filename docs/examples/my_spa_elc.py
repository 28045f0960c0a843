r"""Algorithm 2 (SPA-ELC), to be copied and edited. The margin has the paper's line numbers.

    cp my_spa_elc.py mine.py
    spa-elc simulate golay24:reduced-ip --decoder mine.py:spa_elc --ebn0 3 \
        --versus my_spa_elc.py:spa_elc

Measure your copy against this file, and not against the built-in decoder, whose defaults are tuned.

L and x have the shape (frames, n). H and mu have the shape (frames, m, n), since each frame has
its own graph. mu[frame, u, v] is the message from bit v to check u, and is ignored where H is 0.
"""

import numpy as np

from spa_elc import Result, standard_form
from spa_elc.paper.elc import edges_of_G, elc
from spa_elc.paper.spa import linear

FLOAT = np.float32  # np.float64 is slower, and lets a check's messages reach 37 in place of 17


def flood(H, L, mu):
    """One flooding iteration of the sum-product algorithm. The result is x and the next mu."""
    tiny = np.finfo(FLOAT).eps
    t = np.tanh(mu / 2) * H + ~H  # 1 where there is no edge
    t[t == 0] = tiny  # so that it can be divided out again
    others = t.prod(axis=2, keepdims=True) / t
    r = 2 * np.arctanh(others.clip(tiny - 1, 1 - tiny)) * H
    x = L + r.sum(axis=1)
    return x, x[:, None, :] - r


def random_edge(edges, rng):
    """One edge (u, v) for each frame, uniformly from those that the mask `edges` marks."""
    places = np.flatnonzero(edges)  # of all edges, frame after frame
    starts = np.searchsorted(places, np.arange(len(edges) + 1) * edges[0].size)
    chosen = places[rng.integers(starts[:-1], starts[1:])]
    _, u, v = np.unravel_index(chosen, edges.shape)
    return np.stack([u, v], axis=1)


# fmt: off
def spa_elc(llr, H, rng, p=1, I1=1, I2=30, I3=20, alpha0=0.08):
    assert llr.ndim == 2  # this asks for many frames a call
    H = standard_form(H).astype(bool)
    systematic = (H & (H.sum(axis=0) == 1)).argmax(axis=1)  # a bit that each check has to itself
    H, systematic = np.tile(H, (len(llr), 1, 1)), np.tile(systematic, (len(llr), 1))
    running = np.arange(len(llr))  # the frames that have not stopped
    bits = np.zeros(llr.shape, bool)
    iterations, messages = np.zeros((2, len(llr)), int)

    alpha = alpha0                                                          # 3
    for i in range(I3):                                                     # 4
        L = llr[running].astype(FLOAT)                                      # 5
        mu = L[:, None, :] * H                                              # 6
        for _ in range(I2):                                                 # 7
            for _ in range(I1):
                x, mu = flood(H, L, mu)                                     # 8
            c = x < 0                                                       # 9
            bits[running] = c
            iterations[running] += I1
            messages[running] += I1 * H.sum(axis=(1, 2))
            syndrome = np.einsum("fuv,fv->fu", H, c, dtype=np.uint8) % 2
            goes_on = syndrome.any(axis=1)
            if not goes_on.any():
                return Result(bits, iterations=iterations, messages=messages)
            if not goes_on.all():  # frames with c H^T = 0 leave the batch
                running, H, systematic = running[goes_on], H[goes_on], systematic[goes_on]
                L, x, mu = L[goes_on], x[goes_on], mu[goes_on]
            for _ in range(p):                                              # 10
                e = random_edge(edges_of_G(H, systematic), rng)             # 11
                H, systematic, new = elc(H, systematic, e)                  # 12
                damped = (x - L) * alpha + L
                mu = new * damped[:, None, :] + ~new * mu                   # 13
        alpha = linear(alpha0, i + 1, I3)                                   # 16
    return Result(bits, iterations=iterations, messages=messages)
# fmt: on
