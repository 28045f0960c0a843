"""Adaptive belief propagation, after Jiang and Narayanan (arXiv:cs/0506073).

spa-elc simulate eqr48 --decoder docs/examples/adaptive_bp.py:decode --ebn0 3
"""

import numpy as np

from spa_elc import Result
from spa_elc.paper.check_rules import sum_product
from spa_elc.paper.spa import flood, hard_decision, is_codeword, send


def adapt(H, L):
    """For each frame, the matrix in which the least reliable independent bits are systematic."""
    frame = np.arange(len(L))
    H = np.tile(H == 1, (len(L), 1, 1))
    lacks_a_bit = np.ones(H.shape[:2], bool)
    for v in np.argsort(abs(L), axis=1).T:
        holds_v = H[frame, :, v]
        candidates = holds_v & lacks_a_bit
        u, is_independent = candidates.argmax(axis=1), candidates.any(axis=1)
        holds_v[frame, u] = False
        holds_v[~is_independent] = False
        H ^= holds_v[:, :, None] & H[frame, u][:, None, :]  # add row u to the others that hold v
        lacks_a_bit[frame[is_independent], u[is_independent]] = False
        if not lacks_a_bit.any():
            break
    return H


def decode(llr, H, alpha=0.15, iterations=30):
    assert llr.ndim == 2  # asks for many frames a call
    L = llr
    done, messages = np.zeros((2, len(L)), int)
    running = np.arange(len(L))
    for _ in range(iterations):
        running = running[~is_codeword(H[None], hard_decision(L[running]))]
        if not running.size:
            break
        adapted = adapt(H, L[running])
        x, _ = flood(adapted, L[running], send(adapted, L[running]), 1, sum_product)
        L[running] += alpha * (x - L[running])
        done[running] += 1
        messages[running] += adapted.sum(axis=(1, 2))
    return Result(hard_decision(L), iterations=done, messages=messages)
