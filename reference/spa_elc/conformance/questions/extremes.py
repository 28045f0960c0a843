"""Questions that are built to reach what random ones hardly ever do."""

from collections.abc import Iterator

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.protocol import UNITS, QuestionJson
from spa_elc.conformance.questions.runs import Run, Runs
from spa_elc.conformance.questions.selective_runs import run_options
from spa_elc.conformance.questions.shapes import Graph, graph_of, listed, walk_on
from spa_elc.conformance.questions.units import MOST_CANDIDATES, choice_among, selecting
from spa_elc.conformance.questions.values import FINE, LONG_COUNTS, Draws
from spa_elc.paper.check_rules import sum_product
from spa_elc.registry.presets import kind_of

CLOCK = np.array([[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 1, 1]])
DISTANCE_2 = np.array([[1, 1, 0, 0], [0, 0, 1, 1]])
"""Each is the P of H = [I | P]."""


def _tug_of_war(d: Draws, *, with_the_channel: bool) -> tuple[Graph, Array]:
    """A bit in every check, whose small APP is the difference of two large sums.

    Its channel LLR pulls against all of its checks, or one half of them against the other.
    """
    m = min(d.max_rows, (d.max_length - 1) // 2)
    P = np.column_stack([np.eye(m), np.ones(m)])
    size = d.rng.uniform(3.5, 4.5, (m, 2)) if with_the_channel else d.rng.uniform(6, 7.5, (m, 2))
    size[0 if with_the_channel else m // 2 :, 0] *= -1
    pull = sum_product(np.column_stack([size, np.zeros(m)]))[:, -1].sum()
    llr = np.r_[size[:, 0], size[:, 1], -pull - d.rng.uniform(2, 4)]
    return graph_of(P), d.rounded(llr, FINE)


def _clock(d: Draws) -> tuple[Graph, Array]:
    """No decision ever changes, yet the APPs tell how many iterations were done.

    The last check stays violated. The others form a 4-cycle, around which faint LLRs add up.
    """
    faint = d.one_of(0.001, 0.004, 0.01)
    return graph_of(CLOCK), d.rounded([9, 9, -2, faint, faint, 2, 2], FINE)


class ExtremeRuns(Runs):
    def on(self, graph: Graph, parameters: QuestionJson, llr: Array) -> QuestionJson:
        """For any decoder: the identity is an automorphism of every code."""
        code = graph if self.choices == "edges" else (graph[0], np.arange(len(llr))[None])
        return {**self.question(code, parameters), "llr": llr.tolist()}

    def cancelling_checks(self) -> Iterator[Run]:
        """Two that fail a word's width apart, as a syndrome folded into one word would lose."""
        for width in (8, 16, 32, 32):
            H, _ = code = self.largest_code()
            u = int(self.d.rng.integers(max(1, len(H) - width)))
            llr = self.d.failing_only(H, u, u + width)
            if llr is not None:
                yield self.question(code, self.short()) | {"llr": llr.tolist()}, set()

    def parts_of_one_matrix(self) -> Iterator[Run]:
        """Its first rows come before it and after it, so a cache must compare the sizes too."""
        for large in (False, True):
            H, systematic = self.d.graph(large)
            parameters = self.short()
            fewer = max(len(H) - self.d.one_of(1, 2), 1 + int(np.argmax(H.sum(axis=1) > 1)))
            for m in (fewer, len(H), fewer):
                yield self.on((H[:m], systematic[:m]), parameters, self.d.strong(H.shape[1])), set()

    def built_frames(self) -> Iterator[Run]:
        for with_the_channel in (False, True):
            graph, llr = _tug_of_war(self.d, with_the_channel=with_the_channel)
            parameters = self.short()
            if self.choices:
                parameters["alpha0"] = 0.01
            yield self.on(graph, parameters, llr), set()
        if self.d.max_length >= sum(CLOCK.shape):
            graph, llr = _clock(self.d)
            count = LONG_COUNTS[-1]
            long: QuestionJson = {"I1": count, "I2": 1} if self.choices else {"iterations": count}
            yield self.on(graph, self.short() | long, llr), set()

    def filling_up(self) -> Iterator[Run]:
        """From few edges to many, in a run that may have sized its buffers by the first H."""
        graph = self.d.sparse_graph()
        llr = self.d.rounded(self.d.strong(graph[0].shape[1]) * 0.6, FINE)  # short of any clip
        q = listed(graph) | self.short() | {"p": 24}
        edges = walk_on(graph, q["p"] * q["I2"], lambda now, _: self.d.filling_edge(now))
        yield q | {"edges": edges, "llr": llr.tolist()}, set()


def _at_other_scales(kind: str, d: Draws) -> Iterator[QuestionJson]:
    """Values far from 1, where a threshold, a start value or a narrow integer shows."""
    if kind == "check-rule":
        for faint in (0.008, 0.03, 0.1):
            mu = d.strong(d.size(3, min(8, d.max_length), large=False))
            mu[d.rng.choice(len(mu), 2, replace=False)] = faint
            yield {"mu": d.rounded(mu, FINE).tolist()}
    if kind == "select-edge":
        for scale in (16, 256, 4096) * 4:
            q = choice_among(d, d.graph(large=False))
            scales = np.full(len(q["L"]), scale)
            scales[q["systematic"]] = d.one_of(scale, 1)  # with 1, every score is far below 0
            L, x = d.rounded(q["L"] * scales, 1), d.rounded(q["x"] * scales, 1)
            yield q | {"L": L.tolist(), "x": x.tolist()}
        for _ in range(6):
            yield choice_among(d, d.dense_graph(), MOST_CANDIDATES) | {"weight_penalty": 1.0}


def _of_the_list(kind: str, d: Draws, graph: Graph, *, erasures: int) -> Iterator[Run]:
    """One weak bit is wrong, so the codeword is soon found. Repeats do not end these runs."""
    n = graph[0].shape[1]
    size = np.asarray(d.rng.integers(8, 16, n) / 8)
    size[d.rng.integers(n)] = -1 / 8
    word = d.codewords(graph[0], 1)[0]
    llr = size * (1 - 2.0 * word)
    llr[np.flatnonzero(word)[:erasures]] = 0
    q = listed(graph) | {"kind": kind, "llr": llr.tolist()}
    q |= {"p": 1, "I1": 1, "I2": 2, "I3": 1, "K": 1, "alpha0": d.alpha(), **selecting(d)}
    for option, events in run_options(q, d):
        if option["repeats"] == 9:
            yield option, events


def _with_many_checks(kind: str, d: Draws) -> Iterator[Run]:
    """The odds hold 2^m, which may not fit a word."""
    for q, events in _of_the_list(kind, d, d.sparse_graph(), erasures=0):
        if q["risk"]:
            yield q, events


def _with_erasures(kind: str, d: Draws) -> Iterator[Run]:
    """A 1 where L is 0 contradicts the channel at no cost, and still counts towards w."""
    if d.max_length < sum(DISTANCE_2.shape):
        return
    for _ in range(12):
        for q, events in _of_the_list(kind, d, graph_of(DISTANCE_2), erasures=1):
            if not q["risk"] and q["distance"] > 1:
                yield q, events


def extreme_questions(kind: str, d: Draws) -> Iterator[Run]:
    if kind in UNITS:
        yield from ((one, set()) for one in _at_other_scales(kind, d))
    elif kind_of(kind).keeps_a_list:
        yield from _with_many_checks(kind, d)
        yield from _with_erasures(kind, d)
    elif not kind_of(kind).picks_among_candidates:
        runs = ExtremeRuns(kind, d)
        yield from runs.cancelling_checks()
        yield from runs.parts_of_one_matrix()
        yield from runs.built_frames()
        if runs.choices == "edges":
            yield from runs.filling_up()
