"""Algorithm 2 in plain Python loops. Check it with: spa-elc check --python student.py --quick"""

import math

LARGEST = 1 - 1e-15  # atanh(1) is infinite


def one_iteration(checks, L, mu):
    """One iteration. It updates the messages mu[u, v] from bits to checks, and returns the APPs."""
    r = {}
    for u, bits in enumerate(checks):
        for v in bits:
            product = math.prod(math.tanh(mu[u, w] / 2) for w in bits if w != v)
            r[u, v] = 2 * math.atanh(max(-LARGEST, min(LARGEST, product)))
    x = list(L)
    for (_, v), message in r.items():
        x[v] += message
    for (u, v), message in r.items():
        mu[u, v] = x[v] - message
    return x


def spa_elc(H, llr, p, I1, I2, I3, alpha0, edges):
    checks = [{v for v, entry in enumerate(row) if entry} for row in H]
    edges = iter(edges.tolist())
    for i in range(I3):
        alpha = alpha0 + (1 - alpha0) * i / max(I3 - 1, 1)  # lines 3 and 16
        L = llr.tolist()  # line 5
        mu = {(u, v): L[v] for u, bits in enumerate(checks) for v in bits}  # line 6
        for _ in range(I2):
            for _ in range(I1):
                x = one_iteration(checks, L, mu)  # line 8
            c = [int(value < 0) for value in x]  # line 9
            if all(sum(c[v] for v in bits) % 2 == 0 for bits in checks):
                return c
            for _ in range(p):
                u, v = next(edges)  # line 11
                for other, bits in enumerate(checks):
                    if other != u and v in bits:
                        for w in checks[u] - bits:
                            mu[other, w] = (x[w] - L[w]) * alpha + L[w]  # line 13
                        checks[other] = bits ^ checks[u]  # line 12
    return c
