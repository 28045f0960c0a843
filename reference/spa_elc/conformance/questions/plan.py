"""Which questions a check asks: fixed ones first, and then rounds of generated ones."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from spa_elc.basics import InputError
from spa_elc.conformance.arithmetic import Tolerance, on_grid
from spa_elc.conformance.protocol import UNIT_KINDS, Record
from spa_elc.conformance.questions.generated import KINDS, Round, origin_of
from spa_elc.conformance.questions.own_cases import own_questions
from spa_elc.conformance.questions.runs import Run
from spa_elc.conformance.questions.vectors import chosen, default_questions
from spa_elc.formats.writing import PathLike
from spa_elc.registry.decoder import Decoder


def length_of(question: Record) -> int:
    """The bits, or the degree, that a question is about."""
    if "H" in question:
        return len(question["H"][0])
    return max((len(question[name]) for name in question.keys() & {"y", "x", "mu", "L"}), default=0)


def required_kinds(questions: list[Record]) -> list[str]:
    """Whoever names a decoder asks for its runs, so they may not all be skipped."""
    own = (q["kind"] for q in questions if "-own-" in q["id"] and q["kind"] not in UNIT_KINDS)
    return list(dict.fromkeys(own))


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
    given: list[Record] | None = None
    """These, and no others."""

    @cached_property
    def fixed(self) -> list[Record]:
        if self.given is not None:
            return self.given
        if self.decoder:
            made = own_questions(self.decoder, self.tolerance, self.frames, self.first.seed)
            return chosen(made, self.only)
        stored = default_questions(self.tolerance, self.vectors)
        if self.vectors:
            return [on_grid(one, self.tolerance) for one in chosen(stored, self.only)]
        names = [name for name in self.only or () if not origin_of(name)]
        wanted = chosen(stored, names) if names or not self.only else []
        fitting = [one for one in wanted if length_of(one) <= self.first.max_length]
        return [on_grid(one, self.tolerance) for one in fitting] + self._named()

    def _named(self) -> list[Record]:
        """The generated questions that `only` gives by their ids."""
        names = [name for name in self.only or () if origin_of(name)]
        origins = dict.fromkeys(filter(None, map(origin_of, names)))
        made = {q["id"]: q for one, part in origins for q in one.questions(part, self.tolerance)}
        for name in (name for name in names if name not in made):
            raise InputError(f"no generated question has the id {name!r} in this arithmetic")
        return [made[name] for name in names]

    @property
    def generated_kinds(self) -> list[str]:
        is_generated = not self.vectors and not self.decoder and self.given is None
        return [kind for kind in KINDS if is_generated and kind in (self.only or KINDS)]

    def round(self, number: int, without: Collection[str] = ()) -> Iterator[Run]:
        """For a user's own decoder, a round after the first is its questions under another seed."""
        if self.decoder and number:
            seed = self.first.seed + number
            for question in replace(self, first=Round(seed)).fixed:
                yield question | {"id": f"{question['id']}-seed-{seed}"}, set()
        this = replace(self.first, number=number)
        kinds = [kind for kind in self.generated_kinds if kind not in without]
        for kind in kinds:
            yield from this.runs(kind, self.tolerance)
        for question in this.mixed(self.tolerance) if kinds else ():
            if question["kind"] in kinds:
                yield question, set()
