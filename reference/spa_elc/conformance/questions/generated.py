"""Seeded questions from the whole range of legal inputs. An id says how to make its question."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from spa_elc.basics import LimitError, check_integer
from spa_elc.conformance.arithmetic import Tolerance, on_grid
from spa_elc.conformance.protocol import RUN_KINDS, UNIT_KINDS, Record
from spa_elc.conformance.questions import events
from spa_elc.conformance.questions.extremes import extreme_questions
from spa_elc.conformance.questions.neighbours import Neighbours
from spa_elc.conformance.questions.runs import Run, run_questions
from spa_elc.conformance.questions.selective_runs import selective_questions
from spa_elc.conformance.questions.shapes import MAX_LENGTH, USUAL_LENGTH
from spa_elc.conformance.questions.units import unit_questions
from spa_elc.conformance.questions.values import Draws
from spa_elc.registry.presets import kind_of

KINDS = (*UNIT_KINDS, *RUN_KINDS)
MIXED = "mixed"
"""A round has a part for each kind, and then this one."""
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

    def id_of(self, kind: str, index: int | str) -> str:
        number, length = f"-r{self.number}", f"-n{self.max_length}"
        more = number * bool(self.number) + length * (self.max_length != USUAL_LENGTH)
        return f"{kind}-s{self.seed}{more}-{index}"

    def _draws(self, stream: str, tolerance: Tolerance) -> Draws:
        rng = np.random.default_rng([self.seed, self.number, *stream.encode()])
        return Draws(rng, self.max_length, tolerance)

    def runs(self, kind: str, tolerance: Tolerance) -> Iterator[Run]:
        """Its questions of one kind, each with the events that it reaches."""
        d = self._draws(kind, tolerance)
        if kind in UNIT_KINDS:
            made: Iterator[Run] = ((one, set()) for one in unit_questions(kind, d))
        elif not kind_of(kind).picks_among_candidates:
            made = run_questions(kind, d)
        elif tolerance.is_exact:
            made = selective_questions(kind_of(kind).keeps_a_list, d)
        else:
            return
        extremes = extreme_questions(kind, replace(d, rng=d.rng.spawn(1)[0]))
        for index, (inputs, reached) in enumerate(chain(made, extremes)):
            question = {"id": self.id_of(kind, index), "kind": kind, **inputs}
            yield on_grid(question, tolerance), reached

    def questions(self, part: str, tolerance: Tolerance) -> list[Record]:
        if part == MIXED:
            return list(self.mixed(tolerance))
        return [question for question, _ in self.runs(part, tolerance)]

    def mixed(self, tolerance: Tolerance) -> Iterator[Record]:
        """The questions that end it, in which the kinds take turns."""
        neighbours = Neighbours(self._draws(MIXED, tolerance))
        for index, (kind, inputs) in enumerate(neighbours.questions()):
            yield on_grid({"id": self.id_of(kind, f"m{index}"), "kind": kind, **inputs}, tolerance)


def origin_of(name: str) -> tuple[Round, str] | None:
    """The round and the part of a generated question's id; None for any other name.

    >>> origin_of("spa-elc-s7-n200-15"), origin_of("spa-elc-toy-fails")
    ((Round(seed=7, number=0, max_length=200), 'spa-elc'), None)
    """
    match = re.fullmatch(r"(.+)-s(\d{1,30})(?:-r(\d{1,9}))?(?:-n(\d{1,4}))?-(m?)\d+", name)
    if not match or match[1] not in KINDS:
        return None
    part = MIXED if match[5] else match[1]
    return Round(int(match[2]), int(match[3] or 0), int(match[4] or USUAL_LENGTH)), part


def possible_events(kind: str) -> tuple[str, ...]:
    if kind in UNIT_KINDS:
        return ()
    described = kind_of(kind)
    if described.picks_among_candidates:
        return events.OF_CANDIDATES + events.OF_THE_LIST * (described.keeps_a_list)
    own = {"permutations": events.OF_PERMUTATIONS, "edges": events.OF_EDGES}
    return events.OF_ANY_RUN + (
        events.OF_RESTARTS + own[described.choices] if described.choices else ()
    )
