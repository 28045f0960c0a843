"""Ask an implementation the vectors and then generated questions, and report."""

import contextlib
import itertools
import math
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace

from spa_elc.basics import InputError, check_number, log, takes_whole_floats
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.explaining.examination import Examination
from spa_elc.conformance.explaining.report import Report, Smallest
from spa_elc.conformance.explaining.shrinking import MOST_SECONDS, shrunk
from spa_elc.conformance.explaining.suspects import Suspects, by_the_ladder, shows_where
from spa_elc.conformance.judging.verdicts import Trouble, Verdict
from spa_elc.conformance.protocol import RUN_KINDS, UNITS, QuestionJson
from spa_elc.conformance.questions.generated import Round, possible_events
from spa_elc.conformance.questions.given_code import is_about_a_given_code
from spa_elc.conformance.questions.plan import Plan
from spa_elc.conformance.questions.rungs import LENGTH, RUNGS
from spa_elc.conformance.questions.shapes import USUAL_LENGTH
from spa_elc.conformance.questions.vectors import stored_flags
from spa_elc.conformance.transport.asking import Conversation, Implementation
from spa_elc.conformance.transport.patience import ONLY_SLOW
from spa_elc.conformance.transport.python_functions import Survey, name_of
from spa_elc.decoders.arguments import SUM_PRODUCT
from spa_elc.formats.writing import PathLike
from spa_elc.paper.check_rules import CheckRule
from spa_elc.registry.decoder import Decoder
from spa_elc.registry.presets import kind_of

MOST_IN_A_ROW = 4
"""If a question fails only after others, at most so many are asked again."""
MOST_FAILURES = 20
"""The generated questions end after so many failures."""
RANDOM_DRAWS = "your random draws (log them, and run `spa-elc replay LOG.json`)"
COURSE = 'how a run came to its bits (return its "iterations" and "app" too)'
Start = Callable[[], AbstractContextManager[Implementation]]
"""Starts the implementation afresh, as far as that can be done."""


@takes_whole_floats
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
    if not callable(implementation):
        raise InputError("check takes a function of one question; for a file, use `spa-elc check`")
    if decoder is not None and check_rule == SUM_PRODUCT:
        check_rule = decoder.parameters.get("check_rule", SUM_PRODUCT)
    stored = stored_flags(vectors) if vectors else {}
    given = Tolerance(0, saturation, resolution, check_rule, app_saturation)
    limits = Tolerance.remembering(stored, given.stated() | {"error": tolerance})
    only = [only] if isinstance(only, str) else only
    plan = Plan(limits, only, Round(seed, 0, max_length), vectors, decoder, frames)
    return Check(lambda: contextlib.nullcontext(implementation), plan, seconds, fail_fast).report()


def ask(
    implementation: Implementation,
    questions: Iterable[QuestionJson],
    limits: Tolerance,
    find_cause: bool = True,
) -> Report:
    """The report on just these questions."""
    examination = Examination(limits)
    for question, given in Conversation(implementation, limits).replies(questions):
        examination.judge(question, given)
    return examination.report(find_cause)


@dataclass
class Check:
    """One check of one implementation. `watch` is told each verdict as soon as it is found."""

    start: Start
    plan: Plan
    seconds: float = 0.0
    fail_fast: bool = False
    watch: Callable[[Verdict], object] = lambda verdict: None
    events: Counter[str] = field(default_factory=Counter, init=False)

    def __post_init__(self) -> None:
        check_number("seconds", self.seconds, 0, math.inf)
        self.examination = Examination(self.plan.tolerance)
        self.before_the_failure = deque[QuestionJson](maxlen=MOST_IN_A_ROW)
        """The last questions up to the first failure."""

    def report(self, can_ask_again: bool = True) -> Report:
        deadline = time.monotonic() + self.seconds
        left_out = self.plan.tolerance.unjudged() + self.plan.left_out()
        with self.start() as implementation:
            conversation = Conversation(implementation, self.plan.tolerance)
            for note in conversation.survey.notes:
                log.info("%s", note)
            left_out += self._ask_all(conversation, deadline)
        left_out += self.examination.left_unread()
        if not self.examination.failures and self._took_listed_choices():
            left_out.append(RANDOM_DRAWS)
        if not self.examination.failures and self._saw_only_bits_of_a_given_code():
            left_out.append(COURSE)
        smallest = self._smallest() if can_ask_again else None
        report = self.examination.report(ladder=self._ladder(conversation.survey, can_ask_again))
        return replace(
            report,
            advice=_advice(report, conversation.survey),
            warnings=report.warnings + conversation.warnings(),
            left_out=left_out + conversation.survey.unchecked,
            events=dict(self.events),
            required=self.plan.required_kinds,
            smallest=smallest,
            quick=self.plan.quick,
        )

    def _took_listed_choices(self) -> bool:
        passed = {one.kind for one in self.examination.verdicts if one.status == "passed"}
        return any(kind_of(kind).choices for kind in passed.intersection(RUN_KINDS))

    def _saw_only_bits_of_a_given_code(self) -> bool:
        """Most of its few frames end at a codeword, which a wrong decoder may find too."""
        passed = [one for kind in RUN_KINDS for one in self.examination.kept[kind, "passed"]]
        given = [one.answer for one in passed if is_about_a_given_code(one.verdict.case)]
        return any(one.outputs.keys() == {"bits"} and not one.steps for one in given)

    def _needs_more_evidence(self) -> bool:
        """Bits alone seldom show a fault, so the vectors are too few to name its cause."""
        first = self.examination.first_failure
        if first is None or self.fail_fast or first.verdict.kind in UNITS:
            return False
        has_ended = any(one.trouble == Trouble.ENDED for one in self.examination.verdicts)
        shows_more = first.answer.shows_llrs or first.answer.steps
        has_room = self.examination.failures < MOST_FAILURES
        return has_room and not (has_ended or shows_more or first.verdict.trouble)

    def _ask_all(self, conversation: Conversation, deadline: float) -> list[str]:
        """Ask the fixed questions, and then the generated ones. Returns what was left out."""
        left_out = []
        if not self._ask(conversation, self.plan.fixed, 1 if self.fail_fast else math.inf):
            left_out.append("the questions after the failure")
        if self.examination.failures and not self._needs_more_evidence():
            if self.plan.generated_kinds:
                left_out.append("the generated questions")
            return left_out
        most_failures = 1 if self.fail_fast else MOST_FAILURES
        if not self._ask(conversation, self._generated(deadline), most_failures):
            left_out.append("the further generated questions")
        return left_out

    def _ask(
        self, conversation: Conversation, questions: Iterable[QuestionJson], most_failures: float
    ) -> bool:
        """False if it ended early. With no limit on the failures, every question gets a verdict."""
        for question, given in conversation.replies(questions):
            if not self.examination.failures:
                self.before_the_failure.append(question)
            verdict = self.examination.judge(question, given)
            self.watch(verdict)
            if self.examination.failures >= most_failures:
                return False
            if verdict.trouble == Trouble.ENDED and most_failures < math.inf:
                return False
        return True

    def _generated(self, deadline: float) -> Iterator[QuestionJson]:
        """One whole round, and more until the deadline; none of a kind that was only skipped."""
        verdicts = self.examination.verdicts
        answered = {one.kind for one in verdicts if one.status != "skipped" or one.notes}
        lacking = {one.kind for one in verdicts} - answered
        for number in itertools.count():
            is_empty = True
            for question, reached in self.plan.round(number, without=lacking):
                if number and time.monotonic() > deadline:
                    return
                is_empty = False
                for event in possible_events(question["kind"]):
                    self.events[f"{question['kind']} {event}"] += int(event in reached)
                yield question
            if time.monotonic() > deadline or (number and is_empty):
                return

    def _why_no_ladder(self, failure: Verdict, survey: Survey, can_ask_again: bool) -> str:
        if not can_ask_again:
            return "Offline, no further runs can be asked."
        if is_about_a_given_code(failure.case):
            return "With --code, no other matrix or parameters are asked; try it without."
        if survey.unused.get(failure.kind):
            return "The function does not take every input, so no other runs can be asked."
        if not self.plan.tolerance.is_exact:
            return "In this arithmetic, the bits of short runs cannot tell."
        if self.plan.first.max_length < LENGTH:
            return f"The short runs that would tell have n = {LENGTH}, which is above --max-length."
        return ""

    def _ladder(self, survey: Survey, can_ask_again: bool) -> Suspects | None:
        """Its suspects, for a run whose steps do not show where it goes wrong."""
        first = self.examination.first_failure
        if first is None or first.verdict.kind not in RUNGS or shows_where(first.verdict):
            return None
        if first.verdict.trouble == Trouble.ENDED:  # Each further run might cost a whole timeout.
            return None
        if reason := self._why_no_ladder(first.verdict, survey, can_ask_again):
            return Suspects(why=reason)
        with self.start() as implementation:
            return by_the_ladder(Conversation(implementation, self.plan.tolerance), first.question)

    def _verdict_afresh(self, questions: list[QuestionJson]) -> Verdict:
        """The verdict on the last of these, from an implementation that was just started."""
        with self.start() as implementation:
            report = ask(implementation, questions, self.plan.tolerance, find_cause=False)
        return report.verdicts[-1]

    def _shortest_series(self) -> list[QuestionJson]:
        """The fewest last questions that bring the first failure about; none if these do not."""
        last = list(self.before_the_failure)
        for count in range(2, len(last) + 1):
            if self._verdict_afresh(last[-count:]).status == "failed":
                return last[-count:]
        return []

    def _smallest(self) -> Smallest | None:
        if self.examination.first_failure is None:
            return None
        question, _, verdict = self.examination.first_failure
        if ONLY_SLOW in (verdict.problem or ""):  # To ask again would only take as long again.
            return Smallest([], verdict, [verdict.case])
        began = time.monotonic()
        alone = self._verdict_afresh([question])
        if alone.status != "failed":
            needed = self._shortest_series()
            return Smallest(needed, verdict, [one["id"] for one in needed], is_alone=False)
        may_have_its_matrix_compiled_in = self.plan.decoder or is_about_a_given_code(verdict.case)
        is_slow = time.monotonic() > began + MOST_SECONDS
        if not may_have_its_matrix_compiled_in and not is_slow:
            small = self._shrunk(question, alone)
            if small is not question:
                found = self._verdict_afresh([small])
                if found.status == "failed":
                    renamed = replace(found, case="smallest")
                    return Smallest([small | {"id": "smallest"}], renamed, [verdict.case])
        return Smallest([question], alone, [verdict.case])

    def _shrunk(self, question: QuestionJson, verdict: Verdict) -> QuestionJson:
        """A smaller question that fails in the same place, if one is found."""
        with contextlib.ExitStack() as stack:
            running: Implementation | None = None

            def fails(smaller: QuestionJson) -> bool:
                nonlocal running
                if running is None:
                    running = stack.enter_context(self.start())
                (found,) = ask(running, [smaller], self.plan.tolerance, find_cause=False).verdicts
                if found.trouble == Trouble.ENDED:
                    stack.close()
                    running = None
                return found.status == "failed" and _place(found) == _place(verdict)

            return shrunk(question, fails, self.plan.tolerance)


def _advice(report: Report, survey: Survey) -> list[str]:
    """The report's, and what the functions of a Python file add to it."""
    first = report.first_failure
    if first is None or first.kind not in survey.kinds:
        return report.advice
    advice = [*survey.about(first.kind), *report.advice]
    if first.kind in UNITS and not (first.divergence and first.divergence.flag):
        words = f"if {name_of(first.kind)} is a helper with conventions of its own, rename it"
        advice.append(f"{words}, or choose the kinds with --only")
    return advice


def _place(verdict: Verdict) -> object:
    """The trouble, or else the line at which it failed."""
    return verdict.trouble or (verdict.divergence and verdict.divergence.line)
