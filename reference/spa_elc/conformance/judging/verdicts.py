"""What is found about one answer."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, NamedTuple

from spa_elc.conformance.protocol import Answer, MalformedAnswer, QuestionJson
from spa_elc.decoders.arguments import ChoiceError

Status = Literal["passed", "failed", "skipped", "inconclusive", "not run"]


class Trouble(StrEnum):
    """The ways to fail without a wrong value."""

    MALFORMED = "malformed"
    GAVE_UP = "gave up"
    BAD_CHOICE = "bad choice"
    """On its own graph, a listed edge is none, or the list is too short."""
    RAISED = "raised"
    ENDED = "ended"
    """It hung, crashed or talked nonsense."""
    UNANSWERED = "unanswered"


@dataclass(frozen=True)
class Divergence:
    algorithm: int | None
    iteration: int | None
    line: int | None
    variable: str
    place: str
    expected: float | str
    got: float | str
    flag: str | None = None
    cause: str | None = None
    order: int = 0
    """The number of checkpoints before this one."""
    unreported: tuple[int, ...] = ()
    """The lines that ran before it, and whose results were not all reported."""

    @property
    def is_of_a_visit(self) -> bool:
        """A line was reported too often, too seldom or out of order."""
        return self.variable == "steps"


@dataclass(frozen=True)
class Verdict:
    case: str
    kind: str
    status: Status
    divergence: Divergence | None = None
    problem: str | None = None
    """The `trouble`, in words."""
    notes: list[str] = field(default_factory=list)
    """Which answer was taken where the paper allows several, or why none was judged."""
    reached: int | None = None
    """The iterations of a run that were gone through."""
    trouble: Trouble | None = None

    @classmethod
    def troubled(cls, question: QuestionJson, trouble: Trouble, problem: str) -> "Verdict":
        name = question.get("id", "")
        return cls(name, question["kind"], "failed", problem=problem, trouble=trouble)

    @classmethod
    def of_error(cls, question: QuestionJson, error: MalformedAnswer | ChoiceError) -> "Verdict":
        if isinstance(error, MalformedAnswer):
            return cls.troubled(question, Trouble.MALFORMED, f"malformed answer: {error}")
        return cls.troubled(question, Trouble.BAD_CHOICE, f"at line 11, {error}")


class Answered(NamedTuple):
    """A question, its answer, and the verdict on that. An answer that was not read is empty."""

    question: QuestionJson
    answer: Answer
    verdict: Verdict
