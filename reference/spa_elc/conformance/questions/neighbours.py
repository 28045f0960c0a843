"""Questions that differ from the one before in one thing, even if that is only their kind.

An implementation that keeps anything from one question to the next has to notice each change.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from spa_elc.conformance.protocol import RUN_KINDS, UNIT_INPUTS, UNIT_KINDS, Record, loops_of
from spa_elc.conformance.questions.look_alikes import with_other_systematic_bits
from spa_elc.conformance.questions.selective_runs import options_of
from spa_elc.conformance.questions.shapes import Graph, graph_of
from spa_elc.conformance.questions.units import listed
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
USUAL: Record = {name: usual for name, (usual, _) in SETTINGS.items()}
ON_A_MATRIX = (*(kind for kind in UNIT_KINDS if "H" in UNIT_INPUTS[kind].split()), *RUN_KINDS)
CHANGE_THE_GRAPH = ("elc", "line-13", "spa-elc", "selective-elc")


def settings_of(kind: str) -> list[str]:
    names = UNIT_INPUTS[kind].split() if kind in UNIT_KINDS else kind_of(kind).parameters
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
        word = np.r_[P @ information % 2, information]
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

    def _unit(self, kind: str, graph: Graph, settings: Record) -> Record:
        H, _ = graph
        L, x = (np.resize(values, H.shape[1]) for values in (self.llr, self.x))
        edges = [self.d.edge(graph).tolist() for _ in range(settings["K"])]
        inputs = listed(graph) | settings | {"edge": edges[0], "candidates": edges}
        inputs |= {"L": L.tolist(), "x": x.tolist(), "mu": L[np.nonzero(H)[1]].tolist()}
        inputs |= {"y": np.resize(x, settings["n"]).tolist(), "max_weight": int(H.sum())}
        return {name: inputs[name] for name in UNIT_INPUTS[kind].split()}

    def _run(self, kind: str, graph: Graph, settings: Record) -> Record | None:
        described, n = kind_of(kind), graph[0].shape[1]
        q = {"H": graph[0].tolist(), "llr": np.resize(self.llr, n).tolist()}
        q |= {name: settings[name] for name in settings_of(kind)}
        p, _, I2, I3 = loops_of(q)
        if described.picks_among_candidates:
            options = options_of(q | listed(graph), self.d, "repeats" in described.parameters)
            return next((one for one, _ in options), None) if self.d.tolerance.is_exact else None
        if described.choices == "edges":
            return q | listed(graph) | {"edges": self.d.walk(graph, p * I2 * I3)}
        if described.choices == "permutations":
            return q | {"permutations": [list(range(n))] * I2 * I3}
        return q

    def _order(self) -> Iterator[tuple[str, Graph, Record]]:
        for kind, other in product(ON_A_MATRIX, self.other_graphs()):
            yield kind, other, USUAL
            yield kind, self.graph, USUAL
        for kind in (*UNIT_KINDS, *RUN_KINDS):
            for name in settings_of(kind):
                yield kind, self.graph, USUAL
                yield kind, self.graph, USUAL | {name: SETTINGS[name][1]}
        for first, then in product(CHANGE_THE_GRAPH, ON_A_MATRIX):
            yield first, self.graph, USUAL
            yield then, self.graph, USUAL

    def questions(self) -> Iterator[tuple[str, Record]]:
        """Each with its kind. A selective run is left out where rounding could decide it."""
        for kind, graph, settings in self._order():
            build = self._unit if kind in UNIT_KINDS else self._run
            if inputs := build(kind, graph, settings):
                yield kind, inputs
