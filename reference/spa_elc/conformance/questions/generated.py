"""Seeded questions from the whole range of legal inputs. An id says how to make its question."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from spa_elc.basics import LimitError, check_integer
from spa_elc.conformance.arithmetic import Tolerance, on_grid
from spa_elc.conformance.protocol import RUN_KINDS, UNITS, QuestionJson
from spa_elc.conformance.questions import events
from spa_elc.conformance.questions.extremes import extreme_questions
from spa_elc.conformance.questions.neighbours import Neighbours
from spa_elc.conformance.questions.runs import Run, run_questions
from spa_elc.conformance.questions.selective_runs import selective_questions
from spa_elc.conformance.questions.shapes import MAX_LENGTH, USUAL_LENGTH
from spa_elc.conformance.questions.sizes import size_questions
from spa_elc.conformance.questions.units import unit_questions
from spa_elc.conformance.questions.values import Draws
from spa_elc.conformance.questions.widths import width_questions
from spa_elc.registry.presets import kind_of

KINDS = (*UNITS, *RUN_KINDS)
MIXED = "mixed"
"""A round has a part for each kind, and then this one."""
SIZE, WIDTH = "size", "width"
"""The parts that end the first round. They draw nothing, so a later round would repeat them."""
LEAST_LENGTH = 4


@dataclass(frozen=True)
class Round:
    """Each kind has its own stream in a round, so it is the same whichever others are asked."""

    seed: int = 0
    number: int = 0
    max_length: int = USUAL_LENGTH

    def __post_init__(self) -> None:
        check_integer("seed", self.seed, least=0)
        check_integer("max_length", self.max_length, least=LEAST_LENGTH)
        if self.max_length > MAX_LENGTH:
            raise LimitError(f"questions are made up to n = {MAX_LENGTH}, not {self.max_length}")

    def _named(
        self, kind: str, index: int | str, inputs: QuestionJson, tolerance: Tolerance
    ) -> QuestionJson:
        parts = [kind, f"s{self.seed}"]
        if self.number:
            parts.append(f"r{self.number}")
        if self.max_length != USUAL_LENGTH:
            parts.append(f"n{self.max_length}")
        return on_grid({"id": "-".join([*parts, str(index)]), "kind": kind, **inputs}, tolerance)

    def _draws(self, stream: str, tolerance: Tolerance) -> Draws:
        rng = np.random.default_rng([self.seed, self.number, *stream.encode()])
        return Draws(rng, self.max_length, tolerance)

    def runs(self, kind: str, tolerance: Tolerance) -> Iterator[Run]:
        """Its questions of one kind, each with the events that it reaches."""
        d = self._draws(kind, tolerance)
        if kind in UNITS:
            made: Iterator[Run] = ((one, set()) for one in unit_questions(kind, d))
        elif not kind_of(kind).picks_among_candidates:
            made = run_questions(kind, d)
        elif tolerance.is_exact:
            made = selective_questions(kind, d)
        else:
            return
        extremes = extreme_questions(kind, replace(d, rng=d.rng.spawn(1)[0]))
        for index, (inputs, reached) in enumerate(chain(made, extremes)):
            yield self._named(kind, index, inputs, tolerance), reached

    def part(self, name: str, tolerance: Tolerance) -> Iterator[QuestionJson]:
        """Its questions of one kind, or of another part. Each is made only when it is taken."""
        if name == MIXED:
            yield from self.mixed(tolerance)
        elif name == SIZE:
            for size, inputs in size_questions(self.max_length, tolerance):
                yield self._named(inputs["kind"], f"{SIZE}{size}", inputs, tolerance)
        elif name == WIDTH:
            for index, inputs in enumerate(width_questions(self.max_length, tolerance)):
                yield self._named(inputs["kind"], f"{WIDTH}{index}", inputs, tolerance)
        else:
            yield from (question for question, _ in self.runs(name, tolerance))

    def mixed(self, tolerance: Tolerance) -> Iterator[QuestionJson]:
        """The questions that end it, in which the kinds take turns."""
        neighbours = Neighbours(self._draws(MIXED, tolerance))
        for index, (kind, inputs) in enumerate(neighbours.questions()):
            yield self._named(kind, f"m{index}", inputs, tolerance)


def origin_of(name: str) -> tuple[Round, str] | None:
    """The round and the part of a generated question's id; None for any other name.

    >>> origin_of("spa-elc-s7-n200-15"), origin_of("spa-elc-toy-fails")
    ((Round(seed=7, number=0, max_length=200), 'spa-elc'), None)
    """
    match = re.fullmatch(
        r"(.+)-s(\d{1,30})(?:-r(\d{1,9}))?(?:-n(\d{1,4}))?-(m|size|width|)\d+", name
    )
    if not match or match[1] not in KINDS:
        return None
    kind, seed, number, max_length, mark = match.groups()
    its_round = Round(int(seed), int(number or 0), int(max_length or USUAL_LENGTH))
    return its_round, MIXED if mark == "m" else mark or kind


def is_about_a_limit(name: str) -> bool:
    """Is this the id of a question about a size or a width? Release 0.3.0 had none of them."""
    return bool(re.search(rf"-({SIZE}|{WIDTH})\d+$", name))


def possible_events(kind: str) -> tuple[str, ...]:
    if kind in UNITS:
        return ()
    decoder = kind_of(kind)
    if decoder.keeps_a_list:
        return events.OF_CANDIDATES + events.OF_THE_LIST
    if decoder.picks_among_candidates:
        return events.OF_CANDIDATES
    if decoder.choices == "permutations":
        return events.OF_ANY_RUN + events.OF_RESTARTS + events.OF_PERMUTATIONS
    if decoder.choices == "edges":
        return events.OF_ANY_RUN + events.OF_RESTARTS + events.OF_EDGES
    return events.OF_ANY_RUN
