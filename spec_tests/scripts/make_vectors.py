"""Search for the questions of the vectors, and write them with their answers.

python spec_tests/scripts/make_vectors.py [FOLDER]

The folder is data/vectors by default. `spa-elc vectors` reads its questions from there.
"""

import sys
from itertools import chain
from pathlib import Path

import numpy as np

from spa_elc.codes.systematic import systematic_bits
from spa_elc.conformance.judging.conditioning import disturbed_runs, fast_run
from spa_elc.conformance.protocol import loops_of
from spa_elc.conformance.questions.cases import KNOWN_BIT, MAX_DRAWS, Cases, loops, stays_near
from spa_elc.conformance.questions.vectors import LONG, SEED, STORED, by_kind, write_vectors
from spa_elc.conformance.reference import run
from spa_elc.graphs.elc import elc
from spa_elc.graphs.standard_form import list_edges_of_G
from spa_elc.registry.catalog import load_code


class HardCases(Cases):
    """Corner cases, runs that differ in one thing, and runs of full size."""

    def walked(self, code, steps):
        """The graph after a random walk, which is far denser than the one it began on."""
        H, systematic = code.H, systematic_bits(code.H)
        for _ in range(steps):
            u, v = self.edges(H, systematic, 1)[0]
            H, systematic = elc(H, u, v, systematic)
        return {"H": H.tolist(), "systematic": systematic.tolist()}

    def corners(self):
        self.rng = np.random.default_rng([self.seed, 1])
        dense = self.walked(self.standard[2], 60)
        golay = self.walked(self.standard[0], 20)
        for name, H in (("initial", load_code("eqr104:initial").H), ("full", np.ones((3, 5), int))):
            yield "weight", (name, "Many 4-cycles for its size.", {"H": H.tolist()})
        for name, graph, end, alpha, spread in (
            ("first", golay, 0, 0.125, 6),
            ("last", golay, -1, 1.0, 1),
            ("dense", dense, -1, 1.0, 1),
        ):
            edges = list_edges_of_G(np.array(graph["H"]), np.array(graph["systematic"]))
            with_edge = graph | {"edge": edges[end].tolist()}
            yield "elc", (name, "An outermost edge, after a walk.", with_edge)
            inputs = self.line_13_inputs(with_edge, alpha, spread)
            yield "line-13", (name, "No damping, or much damping of large APPs.", inputs)
        for name, comment, mu in (
            ("equal", "Equal messages are still other messages.", [1.5, -1.5, 1.5, 2.0]),
            ("forty", "The degree that a walk on EQR104 reaches.", [*self.values(39, 9), -1.0]),
            ("small", "Small answers are not 0.", [0.2, -0.3, 0.25]),
        ):
            yield "check-rule", (name, comment, {"mu": mu})
        ring = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
        for name, comment, L, mu in (
            ("strong", "A clamp below 14 shows in x.", [-13.5, 1, 2], [3, 14, 1, 2, 2, 0.5]),
            (
                "known",
                "x is not clipped before r is taken off.",
                [KNOWN_BIT, KNOWN_BIT, 1],
                [KNOWN_BIT] * 2 + [2, 1, 3, -1],
            ),
        ):
            yield "flood", (name, comment, {"H": ring, "L": L, "mu": mu})
        inputs = {"H": dense["H"], "L": self.values(104), "mu": self.values(np.sum(dense["H"]), 7)}
        yield "flood", ("dense", "The degrees that a walk on EQR104 reaches.", inputs)
        for name, x in (("small", [1e-4, -1e-4, 0.03, -0.03]), ("long", self.values(104, 0))):
            yield "decision", (name, "Only the sign decides.", {"x": x})
        for alpha0, I3 in ((0.5, 5), (0.02, 300)):
            inputs = {"alpha0": alpha0, "I3": I3}
            yield "schedule", (f"{I3}-restarts", "alpha at each restart.", inputs)
        for n in (7, 24, 104):
            yield "permute", (str(n), "Line 12 of Algorithm 1.", self.permute_inputs(n))

    def ladder(self):
        """Runs that each add one thing, so that the outputs alone say where a fault lies."""
        golay, _, eqr104 = self.standard
        reduced = self.reduced[0]
        for kind, code, more in (("spa-pd", reduced, {}), ("spa-elc", golay, {"p": 1})):
            for name, parameters in (
                ("one-pass", loops(1, 1, 1)),
                ("one-long-pass", loops(3, 1, 1)),
                ("two-passes-undamped", loops(1, 2, 1, alpha0=1.0)),
                ("two-passes", loops(1, 2, 1)),
                ("one-start", loops(1, 5, 1, alpha0=0.5)),
                ("only-restarts", loops(1, 1, 3)),
                ("restarts-undamped", loops(1, 3, 2, alpha0=1.0)),
            ):
                yield self.whole_run(kind, code, "fails", parameters | more, 1, name)
            yield self.whole_run(kind, code, "just-in-time", loops(1, 2, 2, **more), 2)
        yield self.whole_run("spa", reduced, "just-in-time", {"iterations": 3}, 2)
        for story, code in (("first-check", golay), ("last-check", eqr104)):
            yield self.whole_run("spa", code, story, {"iterations": 2}, 0)
            yield self.whole_run("spa-pd", code, story, loops(1, 2, 1), 0)
            yield self.whole_run("spa-elc", code, story, loops(1, 2, 1, p=1), 0)

    def long_run(self, kind, code, name, parameters):
        """Weaken a frame's LLRs until it runs long, and rounding does not change its course."""
        self.rng = np.random.default_rng([self.seed, *f"{kind} {code.name} {name}".encode()])
        q = {"id": "", "kind": kind, "H": code.H.tolist(), **parameters}
        q |= self.choices(code, q)
        late = name == "late"
        for draw in range(MAX_DRAWS):
            scale = 1.0 if late else 0.9**draw
            q["llr"] = [round(scale * value, 3) for value in self.llr(code, 2, "")]
            out = fast_run(q, steps=False, dtype=float)
            if out["converged"] == late and out["iterations"] > 0.45 * loops_of(q).T:
                expected = run(q, steps=False)
                if all(stays_near(expected, other) for other in disturbed_runs(q, steps=False)):
                    ending = "finds a codeword late" if late else "runs to T"
                    return kind, (f"{code.name}-{name}", f"Full size: it {ending}.", q)
        raise AssertionError(f"found no frame for {kind} on {code.name}: {name}")

    def full_size(self):
        """Each count of the paper, and each past 255. No list has more than 4096 edges."""
        yield self.long_run("spa", self.reduced[0], "T-2100", {"iterations": 2100})
        yield self.long_run("spa", self.reduced[2], "T-70", {"iterations": 70})
        for kind, (golay, eqr48, eqr104), more in (
            ("spa-pd", self.reduced, {}),
            ("spa-elc", self.standard, {"p": 1}),
        ):
            for code, name, parameters in (
                (golay, "late", loops(1, 30, 20, alpha0=0.08)),
                (eqr48, "T-600", loops(1, 30, 20, alpha0=0.08)),
                (golay, "I1-260", loops(260, 2, 2)),
                (golay, "I2-260", loops(1, 260, 4)),
                (golay, "I3-260", loops(1, 2, 260)),
            ):
                yield self.long_run(kind, code, name, parameters | more)
            twice = dict.fromkeys(more, 2)
            yield self.long_run(kind, eqr104, "T-2100", loops(10, 10, 21, **twice))
        yield self.long_run("spa-elc", golay, "p-260", loops(1, 2, 2, p=260))
        yield self.long_run("spa-elc", eqr104, "walk", loops(1, 20, 2, p=5))


def as_cases(drafts):
    """Each with its question and its comment, but with no answer yet."""
    cases = []
    for kind, (name, comment, inputs) in drafts:
        question = {"id": "", "kind": kind} | inputs | {"id": f"{kind}-{name}"}
        cases.append({"comment": comment, "question": question})
    return cases


def search():
    """The cases of each file."""
    basic, hard = Cases(SEED), HardCases(SEED)
    groups = by_kind(as_cases(chain(basic.units(), basic.runs())))
    groups["hard"] = as_cases(chain(hard.corners(), hard.ladder()))
    groups[LONG] = as_cases(hard.full_size())
    return groups


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else STORED
    folder.mkdir(parents=True, exist_ok=True)
    print(*write_vectors(folder, groups=search()), sep="\n")
