"""Algorithm 2 with two hooks that its listing has no place for. A test holds the two together."""

from collections.abc import Callable

import numpy as np

from spa_elc.paper.check_rules import CheckRule, sum_product
from spa_elc.paper.elc import elc
from spa_elc.paper.spa import Output, Schedule, flood, hard_decision, linear, send, stop
from spa_elc.paper.spa_elc import SelectEdge
from spa_elc.paper.tanner import Array


# fmt: off
def spa_elc(
    llr: Array, H: Array, systematic: Array, p: int, I1: int, I2: int, I3: int, alpha0: float, *,
    select_edge: SelectEdge, check_rule: CheckRule = sum_product, schedule: Schedule = linear,
    send_new: Callable[[Array, Array], Array] = send,
    go_on: Callable[[Array, Array, Array, Array], tuple[Array, Array]] | None = None,
) -> Output:
    T = I1 * I2 * I3
    out = Output()
    alpha = alpha0                                              # 3
    for i in range(I3):
        L = llr                                                 # 5
        mu = send(H, L)                                         # 6
        for _ in range(I2):
            x, mu = flood(H, L, mu, I1, check_rule)             # 8
            c = hard_decision(x)                                # 9
            out = stop(out, H, c, x, I1, T)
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
