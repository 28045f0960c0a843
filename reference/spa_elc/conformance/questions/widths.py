"""Questions that drive the messages and APPs of a fixed-point design past their limits.

On a codeword at full scale every check agrees with the channel, so every sum is as large as it
can be: upward at the zeros, and downward at the ones. A value that wraps there changes its sign.
"""

import math
from collections.abc import Iterator

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes import gf2
from spa_elc.conformance.arithmetic import ANY_RULE, Tolerance
from spa_elc.conformance.protocol import QuestionJson
from spa_elc.conformance.questions.shapes import USUAL_LENGTH, USUAL_ROWS, graph_of, listed

SCALES = (1, 0.75, 0.5)
"""A sum that wraps twice has its sign back, so the same word comes at several sizes."""
FRAMES = ((1, 0), (0.5, 1), (1, 1), (1, 2), (1, 3))
"""Of each run: its scale, and how many of its bits are wrong."""


def _largest(variable: str, tolerance: Tolerance) -> float:
    return tolerance.most_steps(variable) * tolerance.resolution


def _signs(H: Array) -> list[Array]:
    """Of the codeword 0, and of one with a 1 at the bit of the largest degree that can have one."""
    basis = gf2.null_space(H, packed=True).astype(float)
    words = [np.zeros(H.shape[1])]
    if len(basis):
        words.append(basis[(basis * H.sum(axis=0)).max(axis=1).argmax()])
    return [1 - 2 * word for word in words]


def _frames(H: Array, top: float) -> Iterator[Array]:
    """Clean ones, and ones that go on past line 9 since bits of the least degrees are wrong."""
    degrees = H.sum(axis=0)
    weakest_first = np.argsort(np.where(degrees > 0, degrees, np.inf), kind="stable")
    for signs in _signs(H):
        for scale, count in FRAMES:
            llr, wrong = scale * top * signs, weakest_first[:count]
            llr[wrong] = -top * signs[wrong]
            yield llr


def at_full_scale(question: QuestionJson, tolerance: Tolerance) -> Iterator[QuestionJson]:
    """The question with other LLRs, which need rounding. Its matrix and parameters stay."""
    kind, top, app_top = question["kind"], _largest("mu", tolerance), _largest("x", tolerance)
    if kind == "channel":  # L = 4 R Eb/N0 y, which is then about 6 y times its limit.
        ebn0_db = round(10 * math.log10(1.5 * top * question["n"] / question["k"]), 0)
        y = np.resize(np.outer([0.25, 0.5, 1, 2], [1, -1]), question["n"])
        yield question | {"y": y.tolist(), "ebn0_db": ebn0_db}
    elif kind == "check-rule":
        for last in (top, -top):
            yield question | {"mu": [top] * (len(question["mu"]) - 1) + [last]}
    elif kind == "flood" and tolerance.check_rule != ANY_RULE:
        H = np.array(question["H"], np.uint8)
        for L in (scale * top * signs for signs in _signs(H) for scale in SCALES):
            yield question | {"L": L.tolist(), "mu": L[H.nonzero()[1]].tolist()}
    elif kind == "line-13":  # Where x and L have opposite signs, x - L passes the limit too.
        n = len(question["L"])
        for x in (app_top, -app_top):
            for channel in (top, -top):
                yield question | {"x": [x] * n, "L": [channel] * n}
    elif kind in ("spa", "spa-pd", "spa-elc"):
        for llr in _frames(np.array(question["H"], np.uint8), top):
            yield question | {"llr": llr.tolist()}


def _on_a_star(m: int) -> Iterator[QuestionJson]:
    """Two bits are in each of m checks, so their APPs are sums of m + 1 terms."""
    graph = graph_of(np.ones((m, 2)))
    H, n = graph[0].tolist(), m + 2
    loops: QuestionJson = {"I1": 1, "I2": 2, "I3": 1, "alpha0": 1.0}
    yield {"kind": "flood", "H": H}
    yield {"kind": "spa", "H": H, "iterations": 2}
    yield {"kind": "spa-pd", "H": H, **loops, "permutations": [list(range(n))] * 2}
    yield {"kind": "spa-elc", **listed(graph), **loops, "p": 1, "edges": [[0, m], [0, 0]]}


def _usual_questions(max_length: int) -> Iterator[QuestionJson]:
    n = min(8, max_length)
    yield {"kind": "channel", "n": n, "k": n // 2}
    yield {"kind": "check-rule", "mu": [0.0] * 3}
    graph = graph_of(np.array([[1, 1], [1, 0]]))
    inputs: QuestionJson = {"edge": [0, 2], "alpha": 1.0, "L": [0.0] * 4, "mu": [1.0] * 5}
    yield {"kind": "line-13", **listed(graph), **inputs}
    most = min(USUAL_ROWS, min(max_length, USUAL_LENGTH) - 2)
    for m in sorted({min(one, most) for one in (5, 18, USUAL_ROWS)}):
        yield from _on_a_star(m)


def width_questions(max_length: int, tolerance: Tolerance) -> Iterator[QuestionJson]:
    """Floating point declares no width, so it has none of them."""
    if tolerance.resolution:
        for question in _usual_questions(max_length):
            yield from at_full_scale(question, tolerance)
