"""The search for the basic questions of the vectors, in rising order, from one seed.

What it found is stored in data/vectors. The questions about a user's code draw their inputs here.
"""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes import gf2
from spa_elc.codes.permutations import ProductReplacement
from spa_elc.codes.systematic import systematic_bits
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.judging.conditioning import disturbed_runs
from spa_elc.conformance.protocol import QuestionJson, RunJson, as_question, loops_of
from spa_elc.conformance.questions.shapes import Graph, listed, walk_on
from spa_elc.conformance.reference import run
from spa_elc.decoders.changing_graph import Edge
from spa_elc.decoders.elc_graph import ElcGraph
from spa_elc.decoders.ml import decode_ml
from spa_elc.decoders.selective import best_candidate
from spa_elc.decoders.spa import decode_spa
from spa_elc.decoders.state import State
from spa_elc.experiments.channel import awgn
from spa_elc.graphs.standard_form import list_edges_of_G
from spa_elc.registry.catalog import PAPER_CODES, Code, load_code
from spa_elc.registry.presets import kind_of

Draft = tuple[str, tuple[str, str, QuestionJson]]
"""The kind of a case; and the end of its id, its comment, and its inputs."""
KNOWN_BIT = 1e6
MAX_DRAWS = 500
DECISION_MARGIN = 0.02
STRICT = Tolerance(Tolerance().error / 5)
# An [8, 4, 2] code with three structures. Columns 3 and 7 both have weight 1 in row 3.
TOY = ["10001100", "01001010", "00100110", "00011111"]
# A check of degree 1, checks of odd degree, a redundant row, and a bit in no check.
IRREGULAR = ["1101000", "0110100", "1011100", "0000010", "1000110"]


def _toy(name: str, rows: list[str]) -> Code:
    return Code.from_matrix([[int(digit) for digit in row] for row in rows], name=name)


def loops(I1: int, I2: int, I3: int, p: int | None = None, alpha0: float = 0.25) -> QuestionJson:
    parameters: QuestionJson = {"I1": I1, "I2": I2, "I3": I3, "alpha0": alpha0}
    if p is not None:
        parameters["p"] = p
    return parameters


class Cases:
    def __init__(self, seed: int) -> None:
        self.seed, self.rng = seed, np.random.default_rng(seed)
        self.toy, self.irregular = _toy("toy", TOY), _toy("irregular", IRREGULAR)
        self.small = [load_code("qr7"), load_code("eqr8")]
        self.reduced = [load_code(f"{name}:reduced") for name in PAPER_CODES]
        self.standard = [load_code(f"{name}:reduced-ip") for name in PAPER_CODES]

    def values(self, count: int, mean: float = 1.0) -> list[float]:
        return list((mean + 2 * self.rng.standard_normal(count)).round(3).tolist())

    def edges(self, H: Array, systematic: Array, count: int) -> list[list[int]]:
        return list(self.rng.choice(list_edges_of_G(H, systematic), count, replace=False).tolist())

    def graph(self, code: Code) -> QuestionJson:
        return listed((code.H, systematic_bits(code.H)))

    def graph_with_edge(self, code: Code) -> QuestionJson:
        return self.graph(code) | {"edge": self._edge((code.H, systematic_bits(code.H)))}

    def permute_inputs(self, n: int) -> QuestionJson:
        pi = self.rng.permutation(n).tolist()
        Theta = self.rng.permutation(n).tolist()
        return {"pi": pi, "L": self.values(n), "Theta": Theta}

    def line_13_inputs(self, graph: QuestionJson, alpha: float, spread: float = 1) -> QuestionJson:
        """For a graph with an edge. The APPs are `spread` times as large as the other LLRs."""
        n = len(graph["H"][0])
        L = self.values(n)
        x = [round(spread * value, 3) for value in self.values(n)]
        mu = self.values(int(np.sum(graph["H"])))
        return graph | {"alpha": alpha, "L": L, "x": x, "mu": mu}

    def units(self) -> Iterator[Draft]:
        inputs: QuestionJson
        for code in (self.toy, self.irregular, *self.reduced):
            yield "weight", (code.name, "W and C of one matrix.", {"H": code.H.tolist()})
        for code in (self.toy, *self.small, *self.standard):
            yield "elc", (code.name, "One ELC on a random edge.", self.graph_with_edge(code))
        for n, k, ebn0_db in ((24, 12, 3.0), (7, 4, -1.5), (63, 45, 2.0)):
            inputs = {"n": n, "k": k, "ebn0_db": ebn0_db, "y": [v / 2 for v in self.values(n, 0)]}
            yield "channel", (f"{n}-{k}", f"Channel LLRs at rate {k}/{n}.", inputs)
        for name, comment, mu in (
            ("even", "Four moderate messages.", [1.2, -0.7, 2.5, 0.4]),
            ("odd", "An odd degree shows the sign convention.", [1.5, 2.0, -0.8]),
            ("two", "A check of degree 2 passes each message on.", [-1.25, 3.0]),
            ("twenty", "The degree of EQR104's checks.", self.values(20, 6)),
            ("zero", "One zero silences every answer but its own.", [0.0, 1.5, -2.0, 3.0]),
            ("zeros", "Two zeros silence every answer.", [0.0, 1.5, 0.0, -3.0]),
            ("large", "Answers near 9 must not be clamped.", [9.2, -9.9, 10.4]),
            ("known", "Known bits pass the other messages on.", [KNOWN_BIT, -KNOWN_BIT, 1.5, -2.5]),
            (
                "saturated",
                "All bits known: large, with the right sign.",
                [KNOWN_BIT, -KNOWN_BIT, 2e3],
            ),
        ):
            yield "check-rule", (name, comment, {"mu": mu})
        for code in (self.toy, *self.small, *self.reduced):
            inputs = {"H": code.H.tolist(), "L": self.values(code.n)}
            inputs["mu"] = self.values(int(code.H.sum()), code.n**0.5 / 2)
            yield "flood", (code.name, "One flooding iteration from given messages.", inputs)
        yield "decision", ("signs", "Negative decides 1.", {"x": [2.5, -0.25, 0.25, -KNOWN_BIT]})
        yield "decision", ("tie", "The paper leaves 0 open.", {"x": [1.0, 0.0, -1.0]})
        for alpha0, I3 in ((0.08, 20), (0.5, 2), (0.3, 1), (1.0, 3)):
            inputs = {"alpha0": alpha0, "I3": I3}
            yield "schedule", (f"{I3}-restarts", "alpha at each restart.", inputs)
        for code in (self.toy, *self.small, *self.standard):
            inputs = self.line_13_inputs(self.graph_with_edge(code), alpha=0.3)
            yield "line-13", (code.name, "The messages after lines 12 and 13.", inputs)

    def extension_units(self) -> Iterator[Draft]:
        for code, penalty in zip(self.standard, (0.0, 0.5, 0.25), strict=True):
            inputs = self.graph(code) | {"x": self.values(code.n), "weight_penalty": penalty}
            inputs |= {"L": self.values(code.n), "beta": 1.0 if code.n == 24 else 0.25}
            inputs["candidates"] = self.edges(code.H, systematic_bits(code.H), 8)
            yield "select-edge", (code.name, "Extension: the best of eight edges.", inputs)
        for code, slack in ((self.toy, 0), (self.standard[0], 0), (self.standard[1], 24)):
            inputs = self.graph(code) | {"max_weight": int(code.H.sum()) + slack}
            yield "sparse-edges", (code.name, "Extension: the edges within a weight.", inputs)

    def llr(self, code: Code, ebn0_db: float, story: str) -> list[float]:
        frames = 2000 if story == "improves" else 1
        sent = code.encoder.encode(self.rng.integers(2, size=(frames, code.k)))
        llr = awgn(sent, ebn0_db, code.k / code.n, self.rng).round(3)
        # A check of degree 1 answers with the saturation limit, which implementations choose.
        llr[:, code.H[code.H.sum(axis=1) == 1].any(axis=0)] = 4.0
        if story == "zero-and-known":
            punctured, *known = self.rng.choice(code.n, 3, replace=False)
            llr[0, punctured], llr[0, known] = 0, KNOWN_BIT * (1 - 2.0 * sent[0, known])
        if story in ("first-check", "last-check"):
            wrong = systematic_bits(code.H)[0 if story == "first-check" else -1]
            llr = (1 - 2.0 * sent) * self.rng.uniform(2.4, 3, sent.shape).round(3)
            llr[0, wrong] *= -1
        if story == "improves":  # rare, so screen for a first codeword that is not the likeliest
            first = decode_spa(llr, code.H, iterations=1)
            misled = first.converged & (first.bits != decode_ml(llr, code.H).bits).any(axis=1)
            llr = llr[misled.argmax() :]
        return list(llr[0].tolist())

    def choices(self, code: Code, q: QuestionJson) -> QuestionJson:
        """Enough choices for every pass, so that their number does not give the answer away."""
        kind, passes = kind_of(q["kind"]), loops_of(q).passes
        if kind.choices is None:
            return {}
        if kind.choices == "permutations":
            sampler = ProductReplacement(code.automorphisms, self.rng, chains=passes)
            return {"permutations": sampler.draw(passes).tolist()}
        if kind.picks_among_candidates:
            return self.graph(code) | {"candidates": self._candidates(q)}
        return self.graph(code) | {"edges": self._walk(code, passes * q["p"])}

    def _walk(self, code: Code, steps: int) -> list[list[int]]:
        return walk_on((code.H, systematic_bits(code.H)), steps, lambda now, _: self._edge(now))

    def _edge(self, graph: Graph) -> list[int]:
        return self.edges(*graph, 1)[0]

    def _candidates(self, q: QuestionJson) -> list[list[int]]:
        """They are drawn during a run, since each winner decides which edges there are next."""
        candidates: list[list[int]] = []

        def select(s: State[ElcGraph]) -> Edge:
            drawn = s.TG.edge_at(self.rng.random((q["K"], 1)))
            candidates.extend(np.hstack([drawn.u, s.TG.edge_bits(drawn)[0]]).tolist())
            return best_candidate(s, drawn, q["beta"], q["weight_penalty"])

        run(as_question({**q, "edges": select, "early_stop": False}), steps=False)
        return candidates

    def whole_run(
        self,
        kind: str,
        code: Code,
        story: str,
        parameters: QuestionJson,
        ebn0_db: float,
        name: str = "",
    ) -> Draft:
        """Draw frames until one tells the story and is well conditioned."""
        comment, fits = STORIES[story]
        # A stream of its own, so that changing one case leaves the others as they are.
        self.rng = np.random.default_rng([self.seed, *f"{kind} {code.name} {story}{name}".encode()])
        for _ in range(MAX_DRAWS):
            llr = self.llr(code, ebn0_db, story)
            q: QuestionJson = {
                "id": "",
                "kind": kind,
                "H": code.H.tolist(),
                "llr": llr,
                **parameters,
            }
            q |= self.choices(code, q)
            if fits(q, run(q, steps=False)) and is_well_conditioned(q):
                return kind, (f"{code.name}-{name or story}", comment, q)
        raise AssertionError(f"found no frame for {kind} on {code.name}: {story}")

    def runs(self) -> Iterator[Draft]:
        qr7, eqr8 = self.small
        golay, eqr48, eqr104 = self.reduced
        golay_ip, eqr48_ip, eqr104_ip = self.standard

        plan: list[tuple[str, Code, str, QuestionJson, float]] = [
            ("spa", qr7, "fails", {"iterations": 1}, 0),
            ("spa", self.toy, "converges", {"iterations": 8}, 1),
            ("spa", eqr8, "clean", {"iterations": 8}, 1),
            ("spa", self.irregular, "fails", {"iterations": 1}, -3),
            ("spa", golay, "converges", {"iterations": 8}, 2),
            ("spa", golay, "fails", {"iterations": 6}, 1),
            ("spa", golay, "zero-and-known", {"iterations": 8}, 2),
            ("spa", eqr48, "converges", {"iterations": 6}, 3),
            ("spa", eqr104, "converges", {"iterations": 5}, 4),
            ("spa-pd", qr7, "fails", loops(1, 3, 1), -1),
            ("spa-pd", eqr8, "clean", loops(1, 3, 2), 1),
            ("spa-pd", eqr8, "restarts", loops(1, 2, 3), 0),
            ("spa-pd", golay, "converges", loops(1, 8, 2), 2),
            ("spa-pd", golay, "restarts", loops(2, 2, 3), 2),
            ("spa-pd", golay, "fails", loops(1, 3, 3), 1),
            ("spa-pd", golay, "zero-and-known", loops(1, 4, 2), 2),
            ("spa-pd", eqr48, "restarts", loops(1, 3, 3), 3),
            ("spa-pd", eqr104, "converges", loops(1, 6, 1), 4),
            ("spa-elc", self.toy, "fails", loops(1, 3, 2, p=1), -1),
            ("spa-elc", eqr8, "clean", loops(1, 3, 2, p=1), 1),
            ("spa-elc", qr7, "restarts", loops(1, 2, 3, p=2), 0),
            ("spa-elc", golay_ip, "converges", loops(1, 8, 1, p=2, alpha0=1.0), 2),
            ("spa-elc", golay_ip, "restarts", loops(2, 2, 3, p=1), 2),
            ("spa-elc", golay_ip, "fails", loops(1, 3, 3, p=3), 1),
            ("spa-elc", golay_ip, "zero-and-known", loops(1, 4, 2, p=1), 2),
            ("spa-elc", eqr48_ip, "restarts", loops(1, 3, 3, p=2), 3),
            ("spa-elc", eqr104_ip, "converges", loops(1, 5, 1, p=2), 4.5),
        ]
        for entry in plan:
            yield self.whole_run(*entry)
        yield from self.extension_units()
        selective: QuestionJson = {"p": 2, "K": 4, "beta": 0.5, "weight_penalty": 0.25}
        with_list = selective | {"repeats": 2, "risk": 1e-3, "distance": 8}
        hasty = with_list | {"alpha0": 1.0, "distance": 4, "repeats": 3}
        for entry in (
            ("selective-elc", golay_ip, "restarts", loops(1, 2, 3) | selective, 2),
            ("selective-elc", eqr48_ip, "converges", loops(1, 6, 1) | selective, 3),
            ("selective-elc-list", golay_ip, "converges", loops(1, 6, 2) | with_list, 2),
            ("selective-elc-list", eqr8, "improves", loops(1, 4, 2) | hasty, -2),
        ):
            yield self.whole_run(*entry)


def _improves(q: QuestionJson, out: RunJson) -> bool:
    first = run({**q, "kind": "selective-elc"}, steps=False)
    return bool(first["converged"] and first["bits"] != out["bits"])


def _is_clean(q: QuestionJson, out: RunJson) -> bool:
    return bool(out["converged"] and gf2.is_codeword(np.array(q["H"]), np.array(q["llr"]) < 0))


def _goes_on(q: QuestionJson, out: RunJson) -> bool:
    return bool(out["iterations"] > 1)


STORIES: dict[str, tuple[str, Callable[[QuestionJson, RunJson], object]]] = {
    "clean": ("The channel's own decisions are a codeword: still one iteration.", _is_clean),
    "converges": (
        "Finds a codeword after at least three iterations.",
        lambda q, out: out["converged"] and out["iterations"] >= 3,
    ),
    "restarts": (
        "Finds a codeword at least two passes after a restart.",
        lambda q, out: out["converged"] and out["iterations"] > q["I1"] * (q["I2"] + 1),
    ),
    "fails": (
        "Uses all its iterations and finds no codeword.",
        lambda q, out: not out["converged"],
    ),
    "zero-and-known": (
        "One punctured bit (LLR 0) and two known ones (LLR 1e6).",
        lambda q, out: out["converged"] and out["iterations"] >= 3,
    ),
    "just-in-time": (
        "Finds a codeword in its last iteration.",
        lambda q, out: out["converged"] and out["iterations"] == loops_of(q).T,
    ),
    "first-check": ("After the first pass only the first check is violated.", _goes_on),
    "last-check": ("After the first pass only the last check is violated.", _goes_on),
    "improves": ("Extension: a later codeword is likelier than the first.", _improves),
}
"""What a run may be asked to show: the comment of its case, and the test of a frame."""


def is_well_conditioned(question: QuestionJson) -> bool:
    """No decision is close, and rounding or clipping uses a fifth of the tolerance at most."""
    expected = run(question)
    margin = min(min(map(abs, step["x"])) for step in expected["steps"] if "x" in step)
    return margin > DECISION_MARGIN and all(
        stays_near(expected, other) for other in disturbed_runs(question)
    )


def stays_near(expected: RunJson, other: RunJson) -> bool:
    """Is every value of one whole run within a fifth of the tolerance of the other's?"""
    if "error" in other or len(other["steps"]) != len(expected["steps"]):
        return False
    steps = zip(expected["steps"], other["steps"], strict=True)
    return all(_are_near(ours, theirs) for ours, theirs in [*steps, (expected, other)])


def _are_near(ours: Mapping[str, object], theirs: Mapping[str, object]) -> bool:
    names = ours.keys() - {"steps"}
    return all(STRICT.agree(name, np.array(ours[name]), np.array(theirs[name])) for name in names)
