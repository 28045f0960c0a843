"""The listings with the hooks that variants need. A test holds each to its clean form."""

from collections.abc import Callable
from functools import partial

import numpy as np

from spa_elc.paper.check_rules import CheckRule, sum_product
from spa_elc.paper.elc import elc
from spa_elc.paper.spa import Output, Schedule, flood, hard_decision, linear, send
from spa_elc.paper.spa import stop as usual_stop
from spa_elc.paper.spa_elc import SelectEdge
from spa_elc.paper.spa_pd import DrawPermutation, inverse, permute
from spa_elc.paper.tanner import Array

Stop = Callable[[Output, Array, Array, Array], Output]


# fmt: off
def spa(llr: Array, H: Array, T: int, *, check_rule: CheckRule = sum_product, stop: Stop) -> Output:
    out = Output()
    L = llr                                                     # 5
    mu = send(H, L)                                             # 6
    for _ in range(T):
        x, mu = flood(H, L, mu, 1, check_rule)                  # 8
        c = hard_decision(x)                                    # 9
        out = stop(out, H, c, x)
        if not out.running.any():
            return out
    return out


def spa_pd(
    llr: Array, H: Array, I1: int, I2: int, I3: int, alpha0: float, *,
    draw_permutation: DrawPermutation,
    check_rule: CheckRule = sum_product, schedule: Schedule = linear, stop: Stop,
) -> Output:
    out = Output()
    alpha = alpha0                                              # 3
    for i in range(I3):
        L, Theta = llr, np.indices(llr.shape)[1]                # 5
        for _ in range(I2):
            mu = send(H, L)                                     # 7
            x, mu = flood(H, L, mu, I1, check_rule)             # 8
            c = hard_decision(x)                                # 9
            out = stop(out, H, c, permute(inverse(Theta), x))
            if not out.running.any():
                return out
            L = (x - L) * alpha + L                             # 10
            pi = draw_permutation(len(L))                       # 11
            L, Theta = permute(pi, L), permute(pi, Theta)       # 12
        alpha = schedule(alpha0, i + 1, I3)                     # 14
    return out


def spa_elc(
    llr: Array, H: Array, systematic: Array, p: int, I1: int, I2: int, I3: int, alpha0: float, *,
    select_edge: SelectEdge, check_rule: CheckRule = sum_product, schedule: Schedule = linear,
    stop: Stop | None = None,
    send_new: Callable[[Array, Array], Array] = send,
    go_on: Callable[[Array, Array, Array, Array], tuple[Array, Array]] | None = None,
) -> Output:
    stop = stop or partial(usual_stop, I1=I1, T=I1 * I2 * I3)
    out = Output()
    alpha = alpha0                                              # 3
    for i in range(I3):
        L = llr                                                 # 5
        mu = send(H, L)                                         # 6
        for _ in range(I2):
            x, mu = flood(H, L, mu, I1, check_rule)             # 8
            c = hard_decision(x)                                # 9
            out = stop(out, H, c, x)
            if not out.running.any():
                return out
            if go_on:
                x, mu = go_on(H, L, x, mu)
            for _ in range(p):
                e = select_edge(H, systematic, x, L)            # 11
                H, systematic, new = elc(H, systematic, e)      # 12
                damped = (x - L) * alpha + L
                kept = np.where(H, mu, 0)
                mu = np.where(new, send_new(H, damped), kept)   # 13
        alpha = schedule(alpha0, i + 1, I3)                     # 16
    return out
