"""Which questions a check asks: fixed ones first, and then rounds of generated ones."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from spa_elc.basics import InputError
from spa_elc.conformance.arithmetic import Tolerance, on_grid
from spa_elc.conformance.protocol import (
    RUN_KINDS,
    UNITS,
    QuestionJson,
    as_question,
    effort_of,
    lists_candidates,
    loops_of,
)
from spa_elc.conformance.questions.generated import KINDS, MIXED, SIZE, WIDTH, Round, origin_of
from spa_elc.conformance.questions.given_code import is_about_a_given_code, questions_about
from spa_elc.conformance.questions.runs import Run
from spa_elc.conformance.questions.vectors import chosen, default_questions
from spa_elc.conformance.reference import run
from spa_elc.formats.writing import PathLike
from spa_elc.registry.decoder import Decoder
from spa_elc.registry.parameters import Parameters

QUICK_STEPS, QUICK_EFFORT = 64, 100_000
"""A quick check asks no run with more iterations and ELCs, or with a greater `effort_of`."""
KINDS_OF_A_READING = {
    "schedule": ("schedule", *RUN_KINDS[1:]),
    "new_edges": ("line-13", *RUN_KINDS[2:]),
}
"""The switches that choose another reading of the paper, and the kinds that each one changes."""


def is_long(question: QuestionJson) -> bool:
    if question["kind"] in UNITS:
        return False
    if is_about_a_given_code(question["id"]):  # All its runs have one T, but many stop early.
        return run(question, steps=False).get("iterations", 0) > QUICK_STEPS
    loops = loops_of(question)
    return loops.T + loops.p * loops.passes > QUICK_STEPS or effort_of(question) > QUICK_EFFORT


def length_of(question: QuestionJson) -> int:
    """The bits, or the degree, that a question is about."""
    if "H" in question:
        return len(question["H"][0])
    for name in ("y", "x", "mu", "L"):
        if name in question:
            return len(question[name])
    return 0


@dataclass(frozen=True)
class Plan:
    tolerance: Tolerance
    only: list[str] | None = None
    """Kinds or ids."""
    first: Round = field(default_factory=Round)
    vectors: PathLike | None = None
    decoder: Decoder | None = None
    """With it, every question is about its matrix and parameters."""
    frames: int = 8
    given: list[QuestionJson] | None = None
    """These, and no others."""
    quick: bool = False
    """Leave out the long runs."""
    readings: Parameters = field(default_factory=dict)
    """Those of `KINDS_OF_A_READING` that differ from ours, with their values."""

    def _as_asked(self, question: QuestionJson) -> QuestionJson | None:
        """Under the `readings`; None if it is left out."""
        if self.quick and is_long(question):
            return None
        kind = question["kind"]
        read = {
            name: one for name, one in self.readings.items() if kind in KINDS_OF_A_READING[name]
        }
        if read and lists_candidates(question):  # They are edges only after our own winners.
            return None
        return as_question({**question, **read}) if read else question

    def left_out(self) -> list[str]:
        """In the words of the report."""
        words = ["the long runs"] if self.quick else []
        if self.readings and any(map(lists_candidates, self._all_fixed)):
            words.append("the selective runs")
        return words

    @property
    def required_kinds(self) -> list[str]:
        """Whoever names a decoder asks for its runs, so they may not all be skipped."""
        kinds = [q["kind"] for q in self._all_fixed if is_about_a_given_code(q["id"])]
        return [kind for kind in dict.fromkeys(kinds) if kind not in UNITS]

    @cached_property
    def fixed(self) -> list[QuestionJson]:
        return list(filter(None, map(self._as_asked, self._all_fixed)))

    @cached_property
    def _all_fixed(self) -> list[QuestionJson]:
        if self.given is not None:
            return self.given
        if self.decoder:
            made = questions_about(self.decoder, self.tolerance, self.frames, self.first.seed)
            return chosen(made, self.only)
        if self.vectors:
            stored = chosen(default_questions(self.tolerance, self.vectors), self.only)
            return [on_grid(question, self.tolerance) for question in stored]
        return self._stored() + self._named()

    def _stored(self) -> list[QuestionJson]:
        """The questions of our vectors that are wanted, and are not too long."""
        names = [name for name in self.only or () if not origin_of(name)]
        if self.only and not names:
            return []
        wanted = chosen(default_questions(self.tolerance), names)
        fitting = [one for one in wanted if length_of(one) <= self.first.max_length]
        return [on_grid(one, self.tolerance) for one in fitting]

    def _named(self) -> list[QuestionJson]:
        """The generated questions that `only` gives by their ids."""
        origins = {name: origin_of(name) for name in self.only or ()}
        names = [name for name in self.only or () if origins[name]]
        made = {}
        for its_round, part in dict.fromkeys(filter(None, origins.values())):
            missing = {name for name in names if origins[name] == (its_round, part)}
            for question in its_round.part(part, self.tolerance):
                made[question["id"]] = question
                missing.discard(question["id"])
                if not missing:  # The rest of the part may take seconds to generate.
                    break
        unknown = [name for name in names if name not in made]
        if unknown:
            raise InputError(f"no generated question has the id {unknown[0]!r} in this arithmetic")
        return [made[name] for name in names]

    @property
    def generated_kinds(self) -> list[str]:
        if self.vectors or self.decoder or self.given is not None:
            return []
        return [kind for kind in KINDS if not self.only or kind in self.only]

    def round(self, number: int, without: Collection[str] = ()) -> Iterator[Run]:
        for question, events in self._whole_round(number, without):
            if asked := self._as_asked(question):
                yield asked, events

    def _whole_round(self, number: int, without: Collection[str]) -> Iterator[Run]:
        """For a given decoder, a round after the first is its questions under another seed."""
        if self.decoder and number:
            seed = self.first.seed + number
            for question in replace(self, first=Round(seed)).fixed:
                yield question | {"id": f"{question['id']}-seed-{seed}"}, set()
        this = replace(self.first, number=number)
        kinds = [kind for kind in self.generated_kinds if kind not in without]
        if not kinds:
            return
        for kind in kinds:
            yield from this.runs(kind, self.tolerance)
        for part in (MIXED,) if number else (MIXED, SIZE, WIDTH):
            for question in this.part(part, self.tolerance):
                if question["kind"] in kinds:
                    yield question, set()
