"""Frames that lie between several codewords, so that the list decoder finds more than one.

They are rare. With a single candidate, the graphs do not depend on the frame, so hundreds of
frames can be screened in one run.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.protocol import QuestionJson
from spa_elc.conformance.questions.cases import DECISION_MARGIN
from spa_elc.conformance.questions.events import by_the_listing
from spa_elc.conformance.questions.shapes import graph_of, listed
from spa_elc.conformance.questions.units import selecting
from spa_elc.conformance.questions.values import Draws
from spa_elc.decoders.arguments import as_check_rule
from spa_elc.decoders.plain_extensions import back_to_channel
from spa_elc.paper.spa import Output, is_codeword

SCREENED = 300


def _costs(q: QuestionJson, llr: Array, d: Draws) -> list[list[tuple[int, float]]]:
    """For each frame: the codewords found while no APP was near 0, each as a number and a cost."""
    found: list[list[tuple[int, float]]] = [[] for _ in llr]
    is_sound = np.ones(len(llr), bool)

    def line_9(out: Output, H: Array, c: Array, x: Array) -> Output:
        is_sound[abs(x).min(axis=1) <= DECISION_MARGIN] = False
        word = c @ 2 ** np.arange(c.shape[1])
        cost = (abs(llr) * (c != (llr < 0))).sum(axis=1)
        for frame in np.flatnonzero(is_sound & is_codeword(H, c)):
            found[frame].append((word[frame], cost[frame]))
        return out

    listed_run = q | {"kind": "spa-elc", "edges": q["candidates"]}
    rule = as_check_rule(d.tolerance.our_rule)
    by_the_listing(listed_run, llr, stop=line_9, go_on=back_to_channel, check_rule=rule)
    return found


def ambiguous_inputs(d: Draws) -> Iterator[QuestionJson]:
    """On one short code: the frame that changes its word most often, and one with a tie."""
    m = min(d.one_of(3, 4, 5), d.max_length - 2)
    k = min(d.one_of(3, 4, 5), d.max_length - m)
    P = d.rng.random((m, k)) < 0.6
    P[np.arange(m), d.rng.integers(k, size=m)] = True
    graph = graph_of(P)
    q = listed(graph) | {"p": 2, "I1": d.one_of(1, 2), "I2": 4, "I3": 2, "alpha0": d.alpha()}
    q |= {"K": 1, **selecting(d), "candidates": d.walk(graph, 16)}
    llr = d.rng.choice([-3, -2.5, -2, -1.5, -1, 1, 1.5, 2, 2.5, 3], (SCREENED, m + k))
    changes, ties = [], []
    for found in _costs(q, llr, d):
        pairs = [(before, after) for before, after in pairwise(found) if before != after]
        changes.append(len(pairs))
        ties.append(sum(cost == next_cost for (_, cost), (_, next_cost) in pairs))
    for scores in (changes, ties):
        if max(scores):
            yield q | {"llr": llr[np.argmax(scores)].tolist()}
