"""Ask an implementation the vectors and then generated questions, and report."""

import contextlib
import itertools
import math
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace

from spa_elc.basics import check_number
from spa_elc.conformance.arithmetic import ANY_RULE, Tolerance
from spa_elc.conformance.explaining.examination import Examination
from spa_elc.conformance.explaining.report import Report, Smallest
from spa_elc.conformance.explaining.shrinking import MOST_SECONDS, shrunk
from spa_elc.conformance.judging.verdicts import Trouble, Verdict
from spa_elc.conformance.protocol import Record
from spa_elc.conformance.questions.generated import Round, possible_events
from spa_elc.conformance.questions.plan import Plan, required_kinds
from spa_elc.conformance.questions.shapes import USUAL_LENGTH
from spa_elc.conformance.questions.vectors import stored_flags
from spa_elc.conformance.transport.asking import Conversation, Implementation
from spa_elc.decoders.arguments import SUM_PRODUCT
from spa_elc.formats.writing import PathLike
from spa_elc.paper.check_rules import CheckRule
from spa_elc.registry.decoder import Decoder

MOST_IN_A_ROW = 4
"""Of the questions that are asked again when one fails only after others."""
MOST_FAILURES = 20
"""Of generated questions; after them the check ends."""
Start = Callable[[], AbstractContextManager[Implementation]]
"""Starts the implementation afresh, as far as that can be done."""


def check(
    implementation: Implementation,
    *,
    only: str | list[str] | None = None,
    tolerance: float | None = None,
    saturation: float = Tolerance.saturation,
    resolution: float = 0.0,
    check_rule: str | CheckRule = SUM_PRODUCT,
    app_saturation: float | None = None,
    vectors: PathLike | None = None,
    decoder: Decoder | None = None,
    frames: int = 8,
    seed: int = 0,
    seconds: float = 0.0,
    max_length: int = USUAL_LENGTH,
    fail_fast: bool = False,
) -> Report:
    """Question an implementation, as `spa-elc check` does a program.

    Args:
        implementation: A function from a question to its answer, both dicts as in
            docs/specification.md. It returns None for a kind that it lacks.
        only: The kinds or the ids of the questions to ask; by default all.
        tolerance: A real may be off by this times (1 + |expected|); in floating point, 0.002.
        saturation: The largest LLR that the implementation holds.
        resolution: The step of its LLRs, if it works in fixed point.
        check_rule: What its checks compute: a rule's name, a function, or "any".
        app_saturation: The largest APP, if those are wider than the messages.
        vectors: A folder of vectors, to ask in place of ours and of the generated questions.
        decoder: From `make_decoder`. Every question is then about its matrix and parameters.
        frames: The number of runs on that matrix.
        seed: Of the generated questions.
        seconds: Go on with further rounds of them until this time has passed.
        max_length: The largest n in them.
        fail_fast: End at the first failure.

    Returns:
        A `Report`. Print it, or call its `assert_passed()` in a test.

    Raises:
        InputError: For a bad argument. What the implementation raises is a failure in the report.

    Examples:
        >>> from spa_elc.conformance import answer
        >>> check(answer, only=["schedule"]).passed
        True
    """
    if decoder is not None and check_rule == SUM_PRODUCT:
        check_rule = decoder.parameters.get("check_rule", SUM_PRODUCT)
    stored = stored_flags(vectors) if vectors else {}
    given = Tolerance(0, saturation, resolution, check_rule, app_saturation)
    changed = {name: getattr(given, name) for name in given.flags()}
    limits = Tolerance.remembering(stored, changed | {"error": tolerance})
    only = [only] if isinstance(only, str) else only
    plan = Plan(limits, only, Round(seed, 0, max_length), vectors, decoder, frames)
    return Check(lambda: contextlib.nullcontext(implementation), plan, seconds, fail_fast).report()


def ask(implementation: Implementation, questions: Iterable[Record], limits: Tolerance) -> Report:
    """The report on just these questions."""
    examination = Examination(limits)
    for question, given in Conversation(implementation, limits).replies(questions):
        examination.judge(question, given)
    return examination.report()


@dataclass
class Check:
    start: Start
    plan: Plan
    seconds: float = 0.0
    fail_fast: bool = False
    watch: Callable[[Verdict], object] = lambda verdict: None
    events: Counter[str] = field(default_factory=Counter, init=False)

    def __post_init__(self) -> None:
        check_number("seconds", self.seconds, 0, math.inf)
        self.examination = Examination(self.plan.tolerance)
        self.before_the_failure = deque[Record](maxlen=MOST_IN_A_ROW)
        """The last questions up to the first failure."""

    def report(self, can_ask_again: bool = True) -> Report:
        plan, deadline = self.plan, time.monotonic() + self.seconds
        left_out = ["line 8 beyond its signs"] * (plan.tolerance.check_rule == ANY_RULE)
        with self.start() as implementation:
            conversation = Conversation(implementation, plan.tolerance)
            is_whole = self._put(conversation, plan.fixed, 1 if self.fail_fast else math.inf)
            if self.examination.failures:
                left_out += ["the questions after the failure"] * (not is_whole)
                left_out += ["the generated questions"] * bool(plan.generated_kinds)
            elif not self._put(conversation, self._generated(deadline), self.most_failures):
                left_out.append("the further generated questions")
        report = replace(self.examination.report(), left_out=left_out, events=dict(self.events))
        smallest = self._smallest() if can_ask_again else None
        return replace(report, required=required_kinds(plan.fixed), smallest=smallest)

    @property
    def most_failures(self) -> int:
        return 1 if self.fail_fast else MOST_FAILURES

    def _put(self, conversation: Conversation, questions: Iterable[Record], most: float) -> bool:
        """False if it ended early, at so many failures."""
        for question, given in conversation.replies(questions):
            if not self.examination.failures:
                self.before_the_failure.append(question)
            verdict = self.examination.judge(question, given)
            self.watch(verdict)
            if self.examination.failures >= most or (
                verdict.trouble == Trouble.ENDED and most < math.inf
            ):
                return False
        return True

    def _generated(self, deadline: float) -> Iterator[Record]:
        """One whole round, and more until the deadline; none of a kind that was only skipped."""
        verdicts = self.examination.verdicts
        answered = {one.kind for one in verdicts if one.status != "skipped" or one.notes}
        lacking = {one.kind for one in verdicts} - answered
        for number in itertools.count():
            is_empty = True
            for question, reached in self.plan.round(number, without=lacking):
                if number and time.monotonic() > deadline:
                    return
                kind, is_empty = question["kind"], False
                self.events.update(
                    {f"{kind} {one}": one in reached for one in possible_events(kind)}
                )
                yield question
            if time.monotonic() > deadline or (number and is_empty):
                return

    def _verdict_afresh(self, questions: list[Record]) -> Verdict:
        """On the last of these."""
        with self.start() as implementation:
            return ask_plainly(implementation, questions, self.plan.tolerance)

    def _shortest_series(self) -> list[Record]:
        """The fewest last questions that bring the first failure about; none if these do not."""
        last = list(self.before_the_failure)
        for count in range(2, len(last) + 1):
            if self._verdict_afresh(last[-count:]).status == "failed":
                return last[-count:]
        return []

    def _smallest(self) -> Smallest | None:
        if (first := self.examination.first_failure) is None:
            return None
        question, _, verdict = first
        began = time.monotonic()
        if (alone := self._verdict_afresh([question])).status != "failed":
            needed = self._shortest_series()
            return Smallest(needed, verdict, [one["id"] for one in needed], is_alone=False)
        has_its_matrix_compiled_in = self.plan.decoder is not None or "-own-" in verdict.case
        if has_its_matrix_compiled_in or time.monotonic() > began + MOST_SECONDS:
            return Smallest([question], alone, [verdict.case])
        with contextlib.ExitStack() as stack:
            running = [stack.enter_context(self.start())]

            def fails(smaller: Record) -> bool:
                found = ask_plainly(running[0], [smaller], self.plan.tolerance)
                if found.trouble == Trouble.ENDED:
                    stack.close()
                    running[0] = stack.enter_context(self.start())
                return found.status == "failed" and _place(found) == _place(alone)

            small = shrunk(question, fails, self.plan.tolerance)
        if small is not question and (found := self._verdict_afresh([small])).status == "failed":
            return Smallest(
                [small | {"id": "smallest"}], replace(found, case="smallest"), [verdict.case]
            )
        return Smallest([question], alone, [verdict.case])


def _place(verdict: Verdict) -> object:
    return verdict.trouble or (verdict.divergence and verdict.divergence.line)


def ask_plainly(
    implementation: Implementation, questions: list[Record], limits: Tolerance
) -> Verdict:
    """The verdict on the last of these, with no cause."""
    conversation = Conversation(implementation, limits)
    *_, given = map(conversation.reply, questions)
    return Examination(limits).judge(questions[-1], given)
