"""Questions that differ from the one before in one thing, even if that is only their kind.

An implementation that keeps anything from one question to the next has to notice each change.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from spa_elc.codes import gf2
from spa_elc.conformance.protocol import RUN_KINDS, UNITS, QuestionJson, as_question, loops_of
from spa_elc.conformance.questions.look_alikes import with_other_systematic_bits
from spa_elc.conformance.questions.selective_runs import run_options
from spa_elc.conformance.questions.shapes import Graph, graph_of, listed
from spa_elc.conformance.questions.values import Draws
from spa_elc.registry.presets import kind_of

SETTINGS: dict[str, tuple[float, float]] = {
    "p": (1, 2),
    "I1": (1, 2),
    "I2": (2, 3),
    "I3": (2, 3),
    "iterations": (2, 3),
    "alpha0": (0.5, 0.25),
    "alpha": (0.5, 0.25),
    "K": (2, 3),
    "beta": (1.0, 0.0),
    "weight_penalty": (0.0, 1.0),
    "n": (3, 4),
    "k": (1, 2),
    "ebn0_db": (2.0, 2.5),
}
"""The usual value of each, and another."""
USUAL = {name: usual for name, (usual, _) in SETTINGS.items()}
ON_A_MATRIX = (*(kind for kind in UNITS if "H" in UNITS[kind].inputs), *RUN_KINDS)
CHANGE_THE_GRAPH = ("elc", "line-13", "spa-elc", "selective-elc")


def settings_of(kind: str) -> list[str]:
    names = UNITS[kind].inputs if kind in UNITS else kind_of(kind).parameters
    return [name for name in SETTINGS if name in names]


class Neighbours:
    """They share one small graph and its values, which are binary fractions."""

    def __init__(self, d: Draws) -> None:
        m = min(5, (d.max_length - 1) // 2)
        k = min(6, d.max_length - 1 - m)
        P = d.rng.integers(2, size=(m, k))
        P[:, -2:] = 1
        P[:, 0] = np.arange(m) == 0  # so the first check has two bits that may be systematic
        self.d, self.graph = d, graph_of(P)
        # This word violates the last check alone, and would not without that check's last bit.
        information = np.r_[d.rng.integers(2, size=k - 1), 1]
        word = np.r_[gf2.multiply(P, information), information]
        word[m - 1] ^= 1
        self.llr = d.rounded((1 - 2.0 * word) * d.rng.uniform(2, 2.3, m + k), 1 / 64)
        self.x = d.values(m + k, exact=True)

    def other_graphs(self) -> Iterator[Graph]:
        H, systematic = self.graph
        yield np.roll(H, 1, axis=0), np.roll(systematic, 1)
        yield np.pad(H, ((0, 0), (0, 1))), systematic
        yield with_other_systematic_bits(self.graph)
        without_the_last_bit = H.copy()
        without_the_last_bit[-1, -1] = 0
        yield without_the_last_bit, systematic

    def _unit(self, kind: str, graph: Graph, settings: dict[str, float]) -> QuestionJson:
        H, _ = graph
        L, x = np.resize(self.llr, H.shape[1]), np.resize(self.x, H.shape[1])
        edges = [self.d.edge(graph).tolist() for _ in range(int(settings["K"]))]
        inputs = {**listed(graph), **settings, "edge": edges[0], "candidates": edges}
        inputs |= {"L": L.tolist(), "x": x.tolist(), "mu": L[np.nonzero(H)[1]].tolist()}
        inputs |= {"y": np.resize(x, int(settings["n"])).tolist(), "max_weight": int(H.sum())}
        return as_question({name: inputs[name] for name in UNITS[kind].inputs})

    def _run(self, kind: str, graph: Graph, settings: dict[str, float]) -> QuestionJson | None:
        H, _ = graph
        n = H.shape[1]
        q: QuestionJson = {"kind": kind, "H": H.tolist(), "llr": np.resize(self.llr, n).tolist()}
        q |= as_question({name: settings[name] for name in settings_of(kind)})
        decoder, loops = kind_of(kind), loops_of(q)
        if decoder.picks_among_candidates:
            if not self.d.tolerance.is_exact:
                return None
            return next((option for option, _ in run_options(q | listed(graph), self.d)), None)
        if decoder.choices == "edges":
            return q | listed(graph) | {"edges": self.d.walk(graph, loops.p * loops.passes)}
        if decoder.choices == "permutations":
            return q | {"permutations": [list(range(n))] * loops.passes}
        return q

    def _order(self) -> Iterator[tuple[str, Graph, dict[str, float]]]:
        for kind, other in product(ON_A_MATRIX, self.other_graphs()):
            yield kind, other, USUAL
            yield kind, self.graph, USUAL
        for kind in (*UNITS, *RUN_KINDS):
            for name in settings_of(kind):
                yield kind, self.graph, USUAL
                yield kind, self.graph, USUAL | {name: SETTINGS[name][1]}
        for first, then in product(CHANGE_THE_GRAPH, ON_A_MATRIX):
            yield first, self.graph, USUAL
            yield then, self.graph, USUAL

    def questions(self) -> Iterator[tuple[str, QuestionJson]]:
        """Each with its kind. A selective run is left out where rounding could decide it."""
        for kind, graph, settings in self._order():
            build = self._unit if kind in UNITS else self._run
            if inputs := build(kind, graph, settings):
                yield kind, inputs
