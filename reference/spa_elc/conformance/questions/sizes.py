"""Short questions for every number of rows, of columns, and every degree within the stated sizes.

Sizes are too few to leave to chance. In each question the last row, column and edge decide, so
that a loop which drops its last word or element gives other bits.
"""

from collections.abc import Iterator

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.arithmetic import ANY_RULE, Tolerance
from spa_elc.conformance.protocol import QuestionJson
from spa_elc.conformance.questions.shapes import USUAL_DEGREE, USUAL_LENGTH, Graph, listed

STRONG, DOUBTFUL, WRONG = 7.5, 1.0, -2.5
TWO_PASSES: QuestionJson = {"I1": 1, "I2": 2, "I3": 1, "alpha0": 1.0}


def _last_check_decides(n: int) -> tuple[Graph, Array, list[list[int]]]:
    """A graph of n // 2 checks, a frame, and the edges for the ELCs between two iterations.

    The channel has the last bit wrong. Only the last check holds it, and that check also holds a
    doubtful bit, which is in every check. After one iteration the last check alone is violated.
    In the second, the first check has settled the doubtful bit, so the last check mends the last.
    """
    m = n // 2
    k = n - m
    degree = k + 1 if k < USUAL_DEGREE else k - USUAL_DEGREE + 4
    doubtful, strong, last = m - 1, m, n - 1
    systematic = np.r_[np.arange(m - 1), last]
    H = np.zeros((m, n), np.uint8)
    H[np.arange(m), systematic] = H[:, doubtful] = 1
    H[-1, n - 1 - max(0, degree - 3) :] = 1
    llr = np.full(n, STRONG)
    llr[1:doubtful] = 0  # Their checks send nothing to the doubtful bit.
    llr[[doubtful, last]] = DOUBTFUL, WRONG
    edges = [[0, doubtful]]  # This ELC changes the last row.
    if degree > 2:
        H[-1, strong] = 1
    if degree > 2 and m > 2:  # This one copies the last column into row 1, and so flips bit 1.
        H[1, strong] = 1
        edges.append([m - 1, strong])
    if degree > 4:  # Two right ones, which are lost if the last word of the decisions is.
        llr[[last - 2, last - 1]] = -STRONG
    return (H, systematic), llr, edges


def _of_length(n: int, tolerance: Tolerance) -> Iterator[QuestionJson]:
    graph, llr, edges = _last_check_decides(n)
    H, L = graph[0].tolist(), llr.tolist()
    if n % 2 == 0:
        yield {"kind": "elc", **listed(graph), "edge": edges[-1]}
    if tolerance.check_rule != ANY_RULE:
        yield {"kind": "flood", "H": H, "L": L, "mu": llr[graph[0].nonzero()[1]].tolist()}
    yield {"kind": "spa", "H": H, "llr": L, "iterations": 2}
    yield {"kind": "spa-pd", "H": H, "llr": L, **TWO_PASSES, "permutations": [list(range(n))] * 2}
    steps: QuestionJson = {"p": len(edges), "edges": edges + _undoing(graph, edges)}
    yield {"kind": "spa-elc", **listed(graph), "llr": L, **TWO_PASSES, **steps}


def _undoing(graph: Graph, edges: list[list[int]]) -> list[list[int]]:
    """Edges for the last pass, which a decoder may finish as the paper prints it."""
    _, systematic = graph
    return [[u, int(systematic[u])] for u, _ in reversed(edges)]


def size_questions(max_length: int, tolerance: Tolerance) -> Iterator[tuple[int, QuestionJson]]:
    """Each with its size: the degree of a single check, or else the number of columns."""
    for degree in range(1, min(max_length, USUAL_DEGREE) + 1):
        yield degree, {"kind": "check-rule", "mu": [STRONG] * (degree - 1) + [WRONG]}
    for n in range(2, min(max_length, USUAL_LENGTH) + 1):
        for question in _of_length(n, tolerance):
            yield n, question
