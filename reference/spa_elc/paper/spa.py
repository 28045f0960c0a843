"""Section III-A: the sum-product algorithm (SPA), and the lines that both listings share."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spa_elc.basics import Array
from spa_elc.frames import CHANNEL_LIMIT as KNOWN
from spa_elc.paper.check_rules import CheckRule, over_others

Trace = Callable[..., object]  # told a line's number, and by name what the line set
Stop = Callable[["Output", Array, Array, Array], "Output"]
Schedule = Callable[[float, int, int], float]


def send(H: Array, L: Array) -> Array:
    """mu[u, v] = L[v] on every edge (u, v), and 0 where there is none.

    >>> send(np.array([[[1, 1, 0], [0, 1, 1]]]), np.array([[2.0, -1.0, 3.0]])).tolist()
    [[[2.0, -1.0, 0.0], [0.0, -1.0, 3.0]]]
    """
    return np.where(H, L[:, None, :], 0)


def flood(H: Array, L: Array, mu: Array, I1: int, check_rule: CheckRule) -> tuple[Array, Array]:
    """I1 times: checks answer r, and bits send mu = L + their other answers. x = L + all answers.

    >>> from spa_elc.paper.check_rules import sum_product
    >>> H, L = np.array([[[1, 1, 0], [0, 1, 1]]]), np.array([[2.0, -1.0, 3.0]])
    >>> flood(H, L, send(H, L), 2, sum_product)[0].round(9)  # a tree: each bit learns the sum
    array([[4., 4., 4.]])
    """
    for _ in range(I1):
        r = check_rule(np.where(H, mu, np.inf))  # no edge is as good as a bit known to be 0
        r = np.where(H, r.clip(-KNOWN, KNOWN), 0)
        mu = np.where(H, L[:, None, :] + over_others(np.add, r.mT, 0).mT, 0)
    return L + r.sum(axis=1), mu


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
    return np.asarray((send(H, c).sum(axis=2) % 2 == 0).all(axis=1))


class Output(NamedTuple):
    """Line 2 so far. A frame that has stopped is carried along, but its output stays."""

    app: Array = np.array(0, np.float32)
    converged: Array = np.array(False)
    iterations: Array = np.array(0)
    messages: Array = np.array(0)
    running: Array = np.array([True])


def stop(out: Output, H: Array, c: Array, x: Array, I1: int, T: int, early: bool = True) -> Output:
    """Line 9: output x, count I1 iterations, and stop if c H^T = 0 or after iteration T.

    >>> x = np.array([[1.0, 2.0], [1.0, -2.0]])
    >>> stop(Output(), np.array([[[1, 1]]]), hard_decision(x), x, I1=1, T=10).running
    array([False,  True])
    """
    app = np.where(out.running[:, None], x, out.app)
    converged = np.where(out.running, is_codeword(H, c), out.converged)
    iterations = out.iterations + out.running * I1
    messages = out.messages + out.running * I1 * H.sum(axis=(1, 2), dtype=int)
    return Output(app, converged, iterations, messages, ~(converged & early) & (iterations < T))


def linear(alpha0: float, i: int, I3: int) -> float:
    """The damping at restart i, as we read it: alpha = alpha0 + (1 - alpha0) i / (I3 - 1).

    >>> [linear(0.5, i, 3) for i in range(3)]
    [0.5, 0.75, 1.0]
    """
    return alpha0 + (1 - alpha0) * i / (I3 - 1) if i else alpha0


def printed(alpha0: float, i: int, I3: int) -> float:
    """The misprint, with I3 in place of i: after the first restart, a constant above 1.

    >>> [printed(0.5, i, 3) for i in range(3)]
    [0.5, 1.25, 1.25]
    """
    return linear(alpha0, I3 if i else 0, I3)


SCHEDULES: dict[str, Schedule] = {"linear": linear, "printed": printed}


# fmt: off
def spa(llr: Array, H: Array, T: int, *, check_rule: CheckRule, stop: Stop, trace: Trace) -> Output:
    """SPA(T). The paper has no listing for it, so the numbers are those of Algorithm 2.

    >>> from spa_elc.paper import decode_spa
    >>> decode_spa([2.0, -1.0, 3.0], [[1, 1, 0], [0, 1, 1]]).app.round(9)
    array([1., 4., 2.])
    """
    out = Output()
    L = llr                                                             # 5
    trace(5, L=L)
    mu = send(H, L)                                                     # 6
    trace(6, mu=mu)
    for _ in range(T):                                                  # 7
        x, mu = flood(H, L, mu, 1, check_rule)                          # 8
        trace(8, x=x, mu=mu)
        out = stop(out, H, c := hard_decision(x), x)                    # 9
        trace(9, c=c)
        if not out.running.any():
            return out
    return out
