"""Section II, and Section III-C with Algorithm 2: edge local complementation, and SPA-ELC."""

from collections.abc import Callable

import numpy as np

from spa_elc.basics import Array
from spa_elc.paper.check_rules import CheckRule
from spa_elc.paper.spa import Output, Schedule, Stop, Trace, flood, hard_decision, send

SelectEdge = Callable[[Array, Array, Array, Array], Array]  # (H, systematic, x, L) to e = (u, v)


def elc(H: Array, systematic: Array, e: Array) -> tuple[Array, Array, Array]:
    """ELC on e = (u, v): complement between N_u and N_v, then swap u and v. Also the new edges.

    In the simple graph G, check u and its systematic bit are one node. So the swap moves the
    other checks of v to that bit, and makes v systematic.

    >>> elc(np.array([[[1, 0, 1, 1], [0, 1, 1, 0]]]), np.array([[0, 1]]), np.array([[0, 2]]))[0]
    array([[[1, 0, 1, 1],
            [1, 1, 0, 1]]])
    """
    (u, v), (frame, checks, bits) = e.T, map(np.arange, H.shape)
    is_u = checks == u[:, None]
    ends = (bits == v[:, None]) | (bits == systematic[frame, u, None])
    N_u = H[frame, u, :] & ~ends
    N_v = H[frame, :, v] & ~is_u
    complemented = H ^ (N_v[:, :, None] & N_u[:, None, :])
    swapped = complemented ^ (N_v[:, :, None] & ends[:, None, :])
    return swapped, np.where(is_u, v[:, None], systematic), swapped > H


def edges_of_G(H: Array, systematic: Array) -> Array:
    """H without each check's edge to its systematic bit, where ELC would change nothing.

    >>> edges_of_G(np.array([[[1, 0, 1], [0, 1, 1]]]), np.array([[0, 1]])).tolist()
    [[[0, 0, 1], [0, 0, 1]]]
    """
    return np.asarray(H & (np.arange(H.shape[2]) != systematic[:, :, None]))


def random_edge(edges: Array, rng: np.random.Generator) -> Array:
    """e = (u, v) for each frame, with P(e) = 1 / |edges|: the edge that draws the highest lot.

    >>> random_edge(np.array([[[0, 0, 1], [0, 0, 0]]]), np.random.default_rng(0))
    array([[0, 2]])
    """
    lots = np.where(edges, rng.random(edges.shape), -1).reshape(len(edges), -1)
    return np.stack(np.divmod(lots.argmax(axis=1), edges.shape[2]), axis=1)


# fmt: off
def spa_elc(
    llr: Array, H: Array, systematic: Array, p: int, I1: int, I2: int, I3: int, alpha0: float, *,
    select_edge: SelectEdge, check_rule: CheckRule, schedule: Schedule, stop: Stop, trace: Trace,
    send_new: Callable[[Array, Array], Array] = send,
    go_on: Callable[[Array, Array, Array, Array], tuple[Array, Array]] = lambda H, L, *kept: kept,
) -> Output:
    """SPA-ELC(p, I1, I2, I3, alpha0). `llr` is (2 / sigma^2) y, and the output is x.

    >>> from spa_elc.paper import decode_spa_elc
    >>> decode_spa_elc([-2.0, 1.0, 3.0], [[1, 1, 0], [0, 1, 1]], rng=0).bits
    array([0, 0, 0], dtype=uint8)
    """
    out = Output()
    alpha = alpha0                                                                  # 3
    trace(3, alpha=alpha)
    for i in range(I3):                                                             # 4
        L = llr                                                                     # 5
        trace(5, L=L)
        mu = send(H, L)                                                             # 6
        trace(6, mu=mu)
        for _ in range(I2):                                                         # 7
            x, mu = flood(H, L, mu, I1, check_rule)                                 # 8
            trace(8, x=x, mu=mu)
            out = stop(out, H, c := hard_decision(x), x)                            # 9
            trace(9, c=c)
            if not out.running.any():
                return out
            x, mu = go_on(H, L, x, mu)  # as they are, unless an extension goes past a codeword
            for _ in range(p):                                                      # 10
                e = select_edge(H, systematic, x, L)                                # 11
                trace(11, e=e)
                H, systematic, new = elc(H, systematic, e)                          # 12
                trace(12, H=H, systematic=systematic)
                mu = np.where(new, send_new(H, (x - L) * alpha + L), H * mu)        # 13
                trace(13, mu=mu)
        alpha = schedule(alpha0, i + 1, I3)                                         # 16
        trace(16, alpha=alpha)
    return out
