"""Generated runs of SPA and of the two algorithms: single ones, long ones, and a long series."""

from collections.abc import Iterator

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.protocol import Record, loops_of
from spa_elc.conformance.questions.events import Steering, events_of
from spa_elc.conformance.questions.look_alikes import look_alikes, reordered
from spa_elc.conformance.questions.units import listed
from spa_elc.conformance.questions.values import FINE, LONG_COUNTS, Draws
from spa_elc.decoders.arguments import SUM_PRODUCT, as_check_rule
from spa_elc.registry.presets import kind_of

GROUPS, OF_A_GROUP, TRIED = 60, 3, 12
"""A group has one H and one set of parameters. Of the frames tried on it, a few are asked."""
SERIES, LARGE_CODES = 300, 6
Run = tuple[Record, set[str]]
"""A question, and the events that it reaches."""


class Runs:
    def __init__(self, kind: str, d: Draws) -> None:
        self.d, self.choices, self.steering = d, kind_of(kind).choices, Steering()
        names = ("p", "I1", "I2", "I3", "iterations")
        self.counts = [name for name in names if name in kind_of(kind).parameters]
        self.rule = as_check_rule(d.tolerance.posed({}).get("check_rule", SUM_PRODUCT))

    def code(self, large: bool) -> tuple[Array, Array]:
        """H, and its systematic bits or its generators, if the decoder needs either."""
        if self.choices == "edges":
            return self.d.graph(large)
        if self.choices == "permutations":
            return self.d.symmetric_code(large)
        return self.d.matrix(large), np.empty(0)

    def parameters(self, long: str | None = None) -> Record:
        return self.d.loops(self.counts, long) | (
            {"alpha0": self.d.alpha()} if self.choices else {}
        )

    def question(self, code: tuple[Array, Array], parameters: Record) -> Record:
        """All but the frame. There are choices for every pass, so their number tells nothing."""
        p, _, I2, I3 = loops_of(parameters)
        if self.choices == "edges":
            return listed(code) | parameters | {"edges": self.d.walk(code, max(1, p * I2 * I3))}
        q = {"H": code[0].tolist(), **parameters}
        return q | (
            {"permutations": self.d.automorphisms(code[1], I2 * I3)} if self.choices else {}
        )

    def steered(self, q: Record, tried: int, count: int) -> Iterator[Run]:
        frames = list(self.d.frames(np.array(q["H"], np.uint8), tried))
        events = events_of(q, np.array(frames), self.rule)
        for _ in range(count):
            best = self.steering.rarest(events)
            yield q | {"llr": frames.pop(best).tolist()}, events.pop(best)

    def groups(self) -> Iterator[Run]:
        """Now and then only H or only the parameters change, as a stale cache would not notice."""
        d, code, parameters = self.d, self.code(large=False), self.parameters()
        for i in range(GROUPS):
            change = "both" if i % 4 in (0, 3) else d.one_of("both", "parameters", "columns")
            if change == "both":
                code = self.code(large=i % 4 == 3)
            if change == "columns":
                code = reordered(code, d.rng.permutation(code[0].shape[1]))
            else:
                parameters = self.parameters()
            is_huge = code[0].size > 20_000
            yield from self.steered(
                self.question(code, parameters),
                2 if is_huge else TRIED,
                1 if is_huge else OF_A_GROUP,
            )

    def largest_code(self) -> tuple[Array, Array]:
        """If a few draws give one: an odd number of rows past 32, and columns past 64."""
        drawn = []
        for _ in range(30 if self.d.max_length > 66 else 1):
            m, n = (code := self.code(large=True))[0].shape
            drawn.append(((m > 32, n > 66, m % 2), code))
            if all(drawn[-1][0]):
                break
        return max(drawn, key=lambda one: one[0])[1]

    def short(self) -> Record:
        counts = {"p": 1, "I1": 1, "I2": 2, "I3": 1, "iterations": 1}
        return self.parameters() | {name: counts[name] for name in self.counts}

    def lone_checks(self) -> Iterator[Run]:
        """A syndrome loop may skip a check that lies past a word, or in the tail of a vector."""
        for _ in range(LARGE_CODES):
            H, _ = code = self.largest_code()
            q = self.question(code, self.short())
            for u in {len(H) - 1, int(self.d.rng.integers(len(H)))}:
                if (llr := self.d.failing_only(H, u)) is not None:
                    yield q | {"llr": llr.tolist()}, set()

    def look_alikes(self) -> Iterator[Run]:
        """Large codes that differ in little, as a cache with too short a key would not notice."""
        for _ in range(LARGE_CODES // 2):
            first, parameters = self.largest_code(), self.short()
            for code in look_alikes(first, self.choices, self.d):
                llr = self.d.strong(code[0].shape[1], least=3, most=6)
                yield self.question(code, parameters) | {"llr": llr.tolist()}, set()

    def long_ones(self) -> Iterator[Run]:
        """Each count beside a power of two, on a frame that does not stop and on one that may."""
        for i, name in enumerate(self.counts * (2 if self.choices else 6)):
            parameters = self.parameters(long=name)
            if i < len(self.counts):
                parameters[name] = LONG_COUNTS[-1]  # its last round is the one past 8 bits
            else:
                yield from self.steered(self.question(self.code(large=False), parameters), 4, 1)
            for _ in range(4):
                q = self.question(self.code(large=False), parameters)
                llr = self.d.rounded(self.d.rng.normal(0, 1, (6, len(q["H"][0]))), FINE)
                events = events_of(q, llr, self.rule)
                if failing := [i for i, one in enumerate(events) if "fails" in one]:
                    yield q | {"llr": llr[failing[0]].tolist()}, events[failing[0]]
                    break

    def series(self) -> Iterator[Run]:
        """One H and one set of parameters, as in a simulation: most runs short, and some long."""
        counts = {"p": self.d.one_of(1, 2), "I1": 1, "I2": 3, "I3": 2, "iterations": 6}
        parameters = self.parameters() | {name: counts[name] for name in self.counts}
        for _ in range(20):
            H, _ = code = self.code(large=False)
            if H.sum(axis=0).max() > 2 and H.sum(axis=1).min() > 2:
                break
        runs: list[Run] = []
        for _ in range(6):
            q, llr = self.question(code, parameters), self.d.frames(H, SERIES // 6)
            events = events_of(q, llr, self.rule)
            runs += [(q | {"llr": one.tolist()}, events[i]) for i, one in enumerate(llr)]
        yield from (runs[i] for i in self.d.rng.permutation(len(runs)))


def run_questions(kind: str, d: Draws) -> Iterator[Run]:
    runs = Runs(kind, d)
    yield from runs.groups()
    yield from runs.lone_checks()
    yield from runs.look_alikes()
    yield from runs.long_ones()
    yield from runs.series()
