"""Section III-A: the sum-product algorithm (SPA), and the lines that both listings share.

mu[frame, u, v] is the message from bit v to check u, and r[frame, u, v] the one that comes back.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spa_elc.paper.check_rules import CheckRule, over_others, sum_product
from spa_elc.paper.harness import watchable
from spa_elc.paper.tanner import Array

KNOWN = 1e30
"""The most that a check sends, and the LLR to give a certain bit: x - L is never inf - inf."""


def send(H: Array, L: Array) -> Array:
    """mu[u, v] = L[v] on every edge (u, v), and 0 where there is none.

    >>> send(np.array([[[1, 1, 0], [0, 1, 1]]]), np.array([[2.0, -1.0, 3.0]])).tolist()
    [[[2.0, -1.0, 0.0], [0.0, -1.0, 3.0]]]
    """
    return np.where(H, L[:, None, :], 0)


def at_checks(H: Array, mu: Array, check_rule: CheckRule) -> Array:
    """r[u, v] = the check rule over the messages that u has from its other bits.

    >>> H = np.array([[[1, 1, 0], [0, 1, 1]]])
    >>> at_checks(H, send(H, np.array([[2.0, -1.0, 3.0]])), sum_product).round(9).tolist()
    [[[-1.0, 2.0, 0.0], [0.0, 3.0, -1.0]]]
    """
    incoming = np.where(H, mu, np.inf)  # no edge is as good as a bit known to be 0
    r = check_rule(incoming).clip(-KNOWN, KNOWN)
    return np.where(H, r, 0)


def at_bits(H: Array, L: Array, r: Array) -> tuple[Array, Array]:
    """x[v] = L[v] + the sum of r[u, v] over all u. mu[u, v] is the same without r[u, v] itself.

    x is the a posteriori LLR (the APP), and x - L the extrinsic information.

    >>> x, mu = at_bits(np.ones((1, 2, 1)), L=np.array([[-1.0]]), r=np.array([[[2.0], [3.0]]]))
    >>> x.tolist(), mu.tolist()
    ([[4.0]], [[[2.0], [1.0]]])
    """
    x = L + r.sum(axis=1)
    from_other_checks = over_others(np.add, r, neutral=0, axis=1)
    mu = np.where(H, L[:, None, :] + from_other_checks, 0)
    return x, mu


def flood(H: Array, L: Array, mu: Array, I1: int, check_rule: CheckRule) -> tuple[Array, Array]:
    """I1 flooding iterations, each of all checks and then all bits. The result is x and mu.

    >>> H, L = np.array([[[1, 1, 0], [0, 1, 1]]]), np.array([[2.0, -1.0, 3.0]])
    >>> x, mu = flood(H, L, send(H, L), 2, sum_product)
    >>> x.round(9)  # the three bits are equal, so each learns the sum of their LLRs
    array([[4., 4., 4.]])
    """
    for _ in range(I1):
        r = at_checks(H, mu, check_rule)
        x, mu = at_bits(H, L, r)
    return x, mu


def hard_decision(x: Array) -> Array:
    """c = 1 where x < 0.

    >>> hard_decision(np.array([2.0, 0.0, -1.0]))
    array([False, False,  True])
    """
    return x < 0


def is_codeword(H: Array, c: Array) -> Array:
    """c H^T = 0, modulo 2.

    >>> is_codeword(np.array([[[1, 1, 0], [0, 1, 1]]]), np.array([[1, 1, 1], [1, 1, 0]]))
    array([ True, False])
    """
    syndrome = (H * c[:, None, :]).sum(axis=2) % 2
    return np.asarray((syndrome == 0).all(axis=1))


class Output(NamedTuple):
    """What a decoder has put out so far, for each frame. `Output()` is that before the start.

    The paper decodes one frame. Of many, one that has stopped is carried along until the last
    has, but its output no longer changes.
    """

    app: Array = np.array(0, np.float32)
    """x, of shape (frames, n)."""
    converged: Array = np.array(False)
    """Whether its hard decision is a codeword."""
    iterations: Array = np.array(0)
    messages: Array = np.array(0)
    """The cost, as Section IV counts it: in each iteration, one for each edge."""
    running: Array = np.array([True])
    """False once the frame has stopped."""


def stop(out: Output, H: Array, c: Array, x: Array, I1: int, T: int, early: bool = True) -> Output:
    """After I1 more iterations: put out x, and stop a frame if c H^T = 0 or after iteration T.

    Without `early`, only T stops it, as the end of Section III-C suggests.

    >>> x = np.array([[1.0, 2.0], [1.0, -2.0]])
    >>> stop(Output(), np.array([[[1, 1]]]), hard_decision(x), x, I1=1, T=10).running
    array([False,  True])
    """
    edges = H.sum(axis=(1, 2), dtype=int)
    running = np.broadcast_to(out.running, len(x))
    app = np.where(running[:, None], x, out.app)
    converged = np.where(running, is_codeword(H, c), out.converged)
    iterations = out.iterations + np.where(running, I1, 0)
    messages = out.messages + np.where(running, I1 * edges, 0)
    stopped = (converged & early) | (iterations >= T)
    return Output(app, converged, iterations, messages, running=~stopped)


# fmt: off
@watchable
def spa(llr: Array, H: Array, T: int, *, check_rule: CheckRule = sum_product) -> Output:
    """Plain SPA, for at most T iterations. It has no listing, so the numbers are Algorithm 2's.

    >>> spa(np.array([[2.0, -1.0, 3.0]]), np.array([[[1, 1, 0], [0, 1, 1]]]), T=10).app.round(9)
    array([[1., 4., 2.]])
    """
    out = Output()
    L = llr                                                     # 5
    mu = send(H, L)                                             # 6
    for _ in range(T):                                          # 7
        x, mu = flood(H, L, mu, 1, check_rule)                  # 8
        c = hard_decision(x)                                    # 9
        out = stop(out, H, c, x, 1, T)
        if not out.running.any():
            return out
    return out
# fmt: on


# For later: Algorithms 1 and 2 damp the extrinsic information by alpha, and start I3 times, each
# time with a larger alpha.
Schedule = Callable[[float, int, int], float]


def linear(alpha0: float, i: int, I3: int) -> float:
    """alpha = alpha0 + (1 - alpha0) i / (I3 - 1) at restart i = 0 .. I3 - 1, as we read the paper.

    >>> [linear(0.5, i, I3=3) for i in range(3)]
    [0.5, 0.75, 1.0]
    """
    if i == 0 or I3 == 1:
        return alpha0
    return alpha0 + (1 - alpha0) * i / (I3 - 1)


def printed(alpha0: float, i: int, I3: int) -> float:
    """As the paper prints it, with I3 in place of i. That is a constant above 1, so a misprint.

    >>> [printed(0.5, i, I3=3) for i in range(3)]
    [0.5, 1.25, 1.25]
    """
    return alpha0 if i == 0 else linear(alpha0, I3, I3)


SCHEDULES: dict[str, Schedule] = {"linear": linear, "printed": printed}
