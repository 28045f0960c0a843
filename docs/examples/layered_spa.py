"""Row-layered SPA: each check updates the APPs at once, so the next one already hears of it.

spa-elc simulate eqr48 --decoder docs/examples/layered_spa.py:decode --ebn0 3 --versus spa
"""

import numpy as np

from spa_elc import Result
from spa_elc.paper.check_rules import sum_product


def decode(llr, H, iterations=50):
    assert llr.ndim == 2  # asks for many frames a call
    checks = [np.flatnonzero(row) for row in H]
    bits, done = llr < 0, np.zeros(len(llr), int)
    running, x = np.arange(len(llr)), llr
    r = [np.zeros((len(llr), len(v))) for v in checks]  # what each check sent last
    for _ in range(iterations):
        for u, v in enumerate(checks):
            mu = x[:, v] - r[u]
            r[u] = sum_product(mu).clip(-1e6, 1e6)  # finite, also if the check has one bit
            x[:, v] = mu + r[u]
        bits[running] = x < 0
        done[running] += 1
        goes_on = (bits[running] @ H.T % 2).any(axis=1)
        if not goes_on.any():
            break
        running, x, r = running[goes_on], x[goes_on], [one[goes_on] for one in r]
    return Result(bits, iterations=done, messages=done * int(H.sum()))
