"""Section III-B, Algorithm 1: SPA-PD, which keeps the graph and permutes the bits.

It is the random redundant decoder of Halford and Chugg, and the paper's yardstick.
"""

from collections.abc import Callable

import numpy as np

from spa_elc.paper.celler import random_elements
from spa_elc.paper.check_rules import CheckRule, sum_product
from spa_elc.paper.harness import watchable
from spa_elc.paper.spa import Output, Schedule, flood, hard_decision, linear, send, stop
from spa_elc.paper.tanner import Array

DrawPermutation = Callable[[int], Array]


def permute(pi: Array, L: Array) -> Array:
    """pi(L)[i] = L[pi[i]], each frame by its own pi.

    >>> permute(np.array([[1, 2, 0]]), np.array([[10, 20, 30]]))
    array([[20, 30, 10]])
    """
    return np.take_along_axis(L, pi, axis=1)


def inverse(pi: Array) -> Array:
    """pi^-1, for each frame.

    >>> permute(inverse(np.array([[1, 2, 0]])), np.array([[20, 30, 10]]))
    array([[10, 20, 30]])
    """
    return np.argsort(pi, axis=1)


def random_automorphisms(generators: Array, rng: "np.random.Generator") -> DrawPermutation:
    """Line 11: a function that draws a random pi for each frame, from the group of `generators`.

    >>> draw_permutation = random_automorphisms(np.array([[1, 2, 0]]), np.random.default_rng(0))
    >>> draw_permutation(2).shape
    (2, 3)
    """
    elements = random_elements(generators, rng)

    def draw_permutation(frames: int) -> Array:
        return np.array([next(elements) for _ in range(frames)])

    return draw_permutation


# fmt: off
@watchable
def spa_pd(
    llr: Array, H: Array, I1: int, I2: int, I3: int, alpha0: float, *,
    draw_permutation: DrawPermutation,
    check_rule: CheckRule = sum_product, schedule: Schedule = linear,
) -> Output:
    """SPA-PD(I1, I2, I3, alpha0). `llr` is (2 / sigma^2) y, and the output is Theta^-1(x).

    There are I1 iterations in a pass, I2 passes from a start, and I3 starts: T in all.
    The margin has the paper's line numbers. All frames share H, so its first axis may be 1 long.

    >>> llr, H = np.array([[-2.0, 1.0, 3.0]]), np.array([[[1, 1, 0], [0, 1, 1]]])
    >>> draw = random_automorphisms(np.array([[1, 2, 0]]), np.random.default_rng(0))
    >>> hard_decision(spa_pd(llr, H, I1=1, I2=5, I3=2, alpha0=0.5, draw_permutation=draw).app)
    array([[False, False, False]])
    """
    frames, n = llr.shape
    identity = np.tile(np.arange(n), (frames, 1))
    T = I1 * I2 * I3
    out = Output()
    alpha = alpha0                                              # 3
    for i in range(I3):                                         # 4
        L, Theta = llr, identity                                # 5
        for _ in range(I2):                                     # 6
            mu = send(H, L)                                     # 7
            x, mu = flood(H, L, mu, I1, check_rule)             # 8
            c = hard_decision(x)                                # 9
            x_in_order = permute(inverse(Theta), x)             # before line 12 changes Theta
            out = stop(out, H, c, x_in_order, I1, T)
            if not out.running.any():
                return out
            L = (x - L) * alpha + L                             # 10
            pi = draw_permutation(frames)                       # 11
            L, Theta = permute(pi, L), permute(pi, Theta)       # 12
        alpha = schedule(alpha0, i + 1, I3)                     # 14
    return out
# fmt: on
