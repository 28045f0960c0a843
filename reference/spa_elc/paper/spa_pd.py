"""Section III-B, Algorithm 1: SPA-PD, the iterative permutation decoder."""

from collections.abc import Callable

import numpy as np

from spa_elc.basics import Array
from spa_elc.paper.check_rules import CheckRule
from spa_elc.paper.spa import Output, Schedule, Stop, Trace, flood, hard_decision, send


def permute(pi: Array, L: Array) -> Array:
    """pi(L)[i] = L[pi[i]]. The inverse of pi is argsort(pi).

    >>> permute(np.array([[1, 2, 0]]), np.array([[10, 20, 30]]))
    array([[20, 30, 10]])
    """
    return np.take_along_axis(L, pi, axis=1)


# fmt: off
def spa_pd(
    llr: Array, H: Array, I1: int, I2: int, I3: int, alpha0: float, *,
    draw_permutation: Callable[[int], Array],
    check_rule: CheckRule, schedule: Schedule, stop: Stop, trace: Trace,
) -> Output:
    """SPA-PD(I1, I2, I3, alpha0). `llr` is (2 / sigma^2) y, and the output is Theta^-1(x).

    >>> from spa_elc.paper import decode_spa_pd
    >>> decode_spa_pd([-2.0, 1.0, 3.0], [[1, 1, 0], [0, 1, 1]], [[1, 2, 0]], rng=0).bits
    array([0, 0, 0], dtype=uint8)
    """
    out, identity = Output(), np.indices(llr.shape)[1]
    alpha = alpha0                                                                  # 3
    trace(3, alpha=alpha)
    for i in range(I3):                                                             # 4
        L, Theta = llr, identity                                                    # 5
        trace(5, L=L, Theta=Theta)
        for _ in range(I2):                                                         # 6
            mu = send(H, L)                                                         # 7
            trace(7, mu=mu)
            x, mu = flood(H, L, mu, I1, check_rule)                                 # 8
            trace(8, x=x)
            out = stop(out, H, c := hard_decision(x), permute(Theta.argsort(), x))  # 9
            trace(9, c=c)
            if not out.running.any():
                return out
            L = (x - L) * alpha + L                                                 # 10
            trace(10, L=L)
            pi = draw_permutation(len(L))                                           # 11
            trace(11, pi=pi)
            L, Theta = permute(pi, L), permute(pi, Theta)                           # 12
            trace(12, L=L, Theta=Theta)
        alpha = schedule(alpha0, i + 1, I3)                                         # 14
        trace(14, alpha=alpha)
    return out
