"""Section III-C, Algorithm 2: SPA-ELC, which keeps the bits in place and changes the graph."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spa_elc.paper.check_rules import CheckRule, sum_product
from spa_elc.paper.elc import edges_of_G, elc
from spa_elc.paper.harness import watchable
from spa_elc.paper.spa import Output, Schedule, flood, hard_decision, linear, send, stop
from spa_elc.paper.tanner import Array

SelectEdge = Callable[[Array, Array, Array, Array], Array]
"""Line 11: from H, systematic, x and L to an edge e = (u, v) for each frame."""


def random_edge(edges: Array, rng: "np.random.Generator") -> Array:
    """e = (u, v) for each frame, with P(e) = 1 / |edges|: each draws a lot, and the highest wins.

    >>> random_edge(np.array([[[0, 0, 1], [0, 0, 0]]]), np.random.default_rng(0))
    array([[0, 2]])
    """
    frames, m, n = edges.shape
    lots = np.where(edges, rng.random(edges.shape), -1)
    winner = lots.reshape(frames, m * n).argmax(axis=1)
    u, v = np.divmod(winner, n)
    return np.stack([u, v], axis=1)


def random_edges(rng: "np.random.Generator") -> SelectEdge:
    """Line 11: any edge of G, whatever x and L are.

    The paper prints an edge of TG(H). That adds each check's edge to its own systematic bit, on
    which ELC changes nothing. We leave those out; a `select_edge` that gives them is just as right.

    >>> select_edge = random_edges(np.random.default_rng(0))
    >>> select_edge(np.array([[[1, 1]]]), np.array([[0]]), None, None)
    array([[0, 1]])
    """

    def select_edge(H: Array, systematic: Array, x: Array, L: Array) -> Array:
        return random_edge(edges_of_G(H, systematic), rng)

    return select_edge


# An edit to this listing holds under every keyword that @watchable adds; those need the numbers in
# its margin and the names of its variables. `spa-elc simulate` runs the fast form in decoders/, and
# does not see the edit.
# fmt: off
@watchable
def spa_elc(
    llr: Array, H: Array, systematic: Array, p: int, I1: int, I2: int, I3: int, alpha0: float, *,
    select_edge: SelectEdge, check_rule: CheckRule = sum_product, schedule: Schedule = linear,
) -> Output:
    """SPA-ELC(p, I1, I2, I3, alpha0). `llr` is (2 / sigma^2) y, and the output is x.

    There are I1 iterations in a pass, I2 passes from a start, and I3 starts: T in all.
    Between two passes come p ELC steps. The margin has the paper's line numbers.

    Each frame has its own H, in standard form. Line 13 names its edges by the neighbourhoods of u
    and v. Take those in TG(H) before the ELC: then they give just the edges that line 12 created.
    Taken after it they give none, and taken in G they miss the bit that was systematic. Either
    costs frame errors; see docs/readings.md. All other edges keep their messages.

    >>> llr, H = np.array([[-2.0, 1.0, 3.0]]), np.array([[[1, 1, 0], [0, 1, 1]]])
    >>> systematic, select_edge = np.array([[0, 2]]), random_edges(np.random.default_rng(0))
    >>> out = spa_elc(llr, H, systematic, p=1, I1=1, I2=5, I3=2, alpha0=0.5,
    ...               select_edge=select_edge)
    >>> hard_decision(out.app)
    array([[False, False, False]])
    """
    T = I1 * I2 * I3
    out = Output()
    alpha = alpha0                                              # 3
    for i in range(I3):                                         # 4
        L = llr                                                 # 5
        mu = send(H, L)                                         # 6
        for _ in range(I2):                                     # 7
            x, mu = flood(H, L, mu, I1, check_rule)             # 8
            c = hard_decision(x)                                # 9
            out = stop(out, H, c, x, I1, T)
            if not out.running.any():
                return out
            for _ in range(p):                                  # 10
                e = select_edge(H, systematic, x, L)            # 11
                H, systematic, new = elc(H, systematic, e)      # 12
                damped = (x - L) * alpha + L
                kept = np.where(H, mu, 0)
                mu = np.where(new, send(H, damped), kept)       # 13
        alpha = schedule(alpha0, i + 1, I3)                     # 16
    return out
# fmt: on


def spa_elc_undamped(
    llr: Array, H: Array, systematic: Array, p: int, I1: int, T: int, **keywords: Any
) -> Output:
    """SPA-ELC(p, I1, T). With alpha = 1 a new edge gets the APP itself, and there is no restart.

    T is a multiple of I1, and the keywords are those of `spa_elc`.

    >>> llr, H = np.array([[-2.0, 1.0, 3.0]]), np.array([[[1, 1, 0], [0, 1, 1]]])
    >>> systematic, select_edge = np.array([[0, 2]]), random_edges(np.random.default_rng(0))
    >>> spa_elc_undamped(llr, H, systematic, p=1, I1=1, T=10, select_edge=select_edge).converged
    array([ True])
    """
    return spa_elc(llr, H, systematic, p, I1, I2=T // I1, I3=1, alpha0=1.0, **keywords)
