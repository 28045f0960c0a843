"""Generated runs of SPA and of the two algorithms: single ones, long ones, and a long series."""

from collections.abc import Iterator

import numpy as np

from spa_elc.conformance.protocol import QuestionJson, as_question, listing_of_kind, loops_of
from spa_elc.conformance.questions.events import Steering, events_of
from spa_elc.conformance.questions.look_alikes import DrawnCode, look_alikes, reordered
from spa_elc.conformance.questions.shapes import listed
from spa_elc.conformance.questions.values import FINE, LONG_COUNTS, Draws
from spa_elc.decoders.arguments import as_check_rule
from spa_elc.registry.presets import kind_of

GROUPS, OF_A_GROUP, TRIED = 60, 3, 12
"""A group has one H and one set of parameters. Of the frames tried on it, a few are asked."""
SERIES, LARGE_CODES = 300, 6
Run = tuple[QuestionJson, set[str]]
"""A question, and the events that it reaches."""


class Runs:
    def __init__(self, kind: str, d: Draws) -> None:
        self.kind, self.d = kind, d
        decoder = kind_of(kind)
        self.choices = decoder.choices
        self.counts = list(listing_of_kind(kind).budget)
        """The parameters that count the rounds of a loop."""
        if decoder.choices == "edges":
            self.counts.insert(0, "p")
        self.rule = as_check_rule(d.tolerance.our_rule)
        self.steering = Steering()

    def code(self, large: bool) -> DrawnCode:
        """H, and its systematic bits or its generators, if the decoder needs either."""
        if self.choices == "edges":
            return self.d.graph(large)
        if self.choices == "permutations":
            return self.d.symmetric_code(large)
        return self.d.matrix(large), np.empty(0)

    def parameters(self, long: str | None = None) -> QuestionJson:
        """Random ones, of which one count may be `long`."""
        parameters = as_question({"kind": self.kind, **self.d.loops(self.counts, long)})
        if self.choices:
            parameters["alpha0"] = self.d.alpha()
        return parameters

    def parameters_with(self, **counts: int) -> QuestionJson:
        """Those of these counts that the decoder has, with a random alpha0."""
        return as_question({**self.parameters(), **{name: counts[name] for name in self.counts}})

    def short(self) -> QuestionJson:
        return self.parameters_with(p=1, I1=1, I2=2, I3=1, iterations=1)

    def question(self, code: DrawnCode, parameters: QuestionJson) -> QuestionJson:
        """All but the frame. There are choices for every pass, so their number tells nothing."""
        loops = loops_of(parameters)
        if self.choices == "edges":
            edges = self.d.walk(code, max(1, loops.p * loops.passes))
            return listed(code) | parameters | {"edges": edges}
        H, generators = code
        q: QuestionJson = {"H": H.tolist(), **parameters}
        if self.choices == "permutations":
            q["permutations"] = self.d.automorphisms(generators, loops.passes)
        return q

    def steered(self, q: QuestionJson, tried: int, count: int) -> Iterator[Run]:
        """Of so many `tried` frames, the `count` that reach the rarest events."""
        frames = list(self.d.frames(np.array(q["H"], np.uint8), tried))
        events = events_of(q, np.array(frames), self.rule)
        for _ in range(count):
            best = self.steering.rarest(events)
            yield q | {"llr": frames.pop(best).tolist()}, events.pop(best)

    def groups(self) -> Iterator[Run]:
        """Now and then only H or only the parameters change, as a stale cache would not notice."""
        d = self.d
        code = self.code(large=False)
        parameters = self.parameters()
        for i in range(GROUPS):
            change = "both" if i % 4 in (0, 3) else d.one_of("both", "parameters", "columns")
            if change == "both":
                code = self.code(large=i % 4 == 3)
            if change == "columns":
                code = reordered(code, d.rng.permutation(code[0].shape[1]))
            else:
                parameters = self.parameters()
            q = self.question(code, parameters)
            if code[0].size > 20_000:
                yield from self.steered(q, tried=2, count=1)
            else:
                yield from self.steered(q, TRIED, OF_A_GROUP)

    def largest_code(self) -> DrawnCode:
        """If a few draws give one: an odd number of rows past 32, and columns past 64."""

        def merits(code: DrawnCode) -> tuple[bool, bool, bool]:
            m, n = code[0].shape
            return m > 32, n > 66, m % 2 == 1

        drawn = []
        for _ in range(30 if self.d.max_length > 66 else 1):
            drawn.append(self.code(large=True))
            if all(merits(drawn[-1])):
                break
        return max(drawn, key=merits)

    def lone_checks(self) -> Iterator[Run]:
        """A syndrome loop may skip a check that lies past a word, or in the tail of a vector."""
        for _ in range(LARGE_CODES):
            H, _ = code = self.largest_code()
            q = self.question(code, self.short())
            for u in {len(H) - 1, int(self.d.rng.integers(len(H)))}:
                llr = self.d.failing_only(H, u)
                if llr is not None:
                    yield q | {"llr": llr.tolist()}, set()

    def look_alikes(self) -> Iterator[Run]:
        """Large codes that differ in little, as a cache with too short a key would not notice."""
        for _ in range(LARGE_CODES // 2):
            first = self.largest_code()
            parameters = self.short()
            for code in look_alikes(first, self.choices, self.d):
                llr = self.d.strong(code[0].shape[1], least=3, most=6)
                yield self.question(code, parameters) | {"llr": llr.tolist()}, set()

    def long_ones(self) -> Iterator[Run]:
        """Each count beside a power of two, on a frame that does not stop and on one that may."""
        for name in self.counts:  # The last round of this count is the one past 8 bits.
            parameters = self.parameters(long=name)
            yield from self.failing_run(as_question({**parameters, name: LONG_COUNTS[-1]}))
        for name in self.counts * (1 if self.choices else 5):
            parameters = self.parameters(long=name)
            q = self.question(self.code(large=False), parameters)
            yield from self.steered(q, tried=4, count=1)
            yield from self.failing_run(parameters)

    def failing_run(self, parameters: QuestionJson) -> Iterator[Run]:
        """A run that finds no codeword, if a few codes and frames of pure noise give one."""
        for _ in range(4):
            q = self.question(self.code(large=False), parameters)
            frames = self.d.rounded(self.d.rng.normal(0, 1, (6, len(q["H"][0]))), FINE)
            for llr, events in zip(frames, events_of(q, frames, self.rule), strict=True):
                if "fails" in events:
                    yield q | {"llr": llr.tolist()}, events
                    return

    def series(self) -> Iterator[Run]:
        """One H and one set of parameters, as in a simulation: most runs short, and some long."""
        parameters = self.parameters_with(p=self.d.one_of(1, 2), I1=1, I2=3, I3=2, iterations=6)
        for _ in range(20):
            H, _ = code = self.code(large=False)
            if H.sum(axis=0).max() > 2 and H.sum(axis=1).min() > 2:
                break
        runs: list[Run] = []
        for _ in range(6):
            q = self.question(code, parameters)
            llr = self.d.frames(H, SERIES // 6)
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
