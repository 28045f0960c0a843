"""The verdict on one answer: where it first parts from the listing, if it does."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from spa_elc.conformance.arithmetic import ANY_RULE, LLRS, Tolerance
from spa_elc.conformance.judging.any_rule import isolated_checks
from spa_elc.conformance.judging.conditioning import disturbed_rules, rounding_explains
from spa_elc.conformance.judging.run_tracker import RunTracker, Undecided
from spa_elc.conformance.judging.tracker import RIGHT, Model, Parted, Tracker
from spa_elc.conformance.judging.verdicts import Answered, Divergence, Status, Trouble, Verdict
from spa_elc.conformance.operations import OPERATIONS, Variables, unit_state
from spa_elc.conformance.protocol import (
    UNIT_KINDS,
    UNIT_LINES,
    Answer,
    MalformedAnswer,
    Question,
    Record,
    Values,
)
from spa_elc.decoders.arguments import ChoiceError, ChoicesRanOut
from spa_elc.paper.check_rules import CheckRule

OPTIONAL_OUTPUT = {"elc": "systematic", "channel": "sigma", "flood": "mu"}
ILL_CONDITIONED = "in some frames rounding or clipping alone moves our own run that far"
TIE = "a tie was within rounding, so a run could go either way"
LINE_8_AS_GIVEN = "line 8 was taken as given, but for the signs that every rule shares"
HOLDS_NAN = "its output holds NaN, which no rounding excuses: the messages r must stay finite"
KNOWN_BIT = 1e3


class UnitTracker(Tracker):
    """One operation."""

    def __init__(
        self, question: Record, answer: Answer, tolerance: Tolerance, model: Model
    ) -> None:
        if "reads-by-columns" in model.habits and {"H", "mu"} <= question.keys():
            places = np.argsort(np.argsort(np.nonzero(question["H"])[1], kind="stable"))
            question = {**question, "mu": np.array(question["mu"])[places]}
        s = unit_state(tolerance.posed(question), OPERATIONS | model.operations)
        super().__init__(s, tolerance, model)
        self.answer = answer

    def run(self) -> None:
        s, given = self.s, self.answer.outputs
        right = OPERATIONS[s.kind](s)
        if "c" in right.keys() & given.keys():
            self.hold_decisions("c", 9, given["c"], s.x, self.decisions())
        else:
            ordered = self._rows_in_our_order(right["H"].tolist()) if "H" in right else given
            self.do(s.kind, UNIT_LINES.get(s.kind), ordered)
        shows_its_limit = "out" in right.keys() & given.keys() and abs(s.mu).min() >= KNOWN_BIT
        if shows_its_limit and (top := abs(given["out"]).max()) < KNOWN_BIT / 2:
            self.notes.append(f"a check's message saturates at {top:.1f}")
        for missing in sorted(right.keys() - {OPTIONAL_OUTPUT.get(s.kind)} - given.keys()):
            if self.answer.error is None:
                raise MalformedAnswer(f'"{missing}" is missing')

    def _rows_in_our_order(self, right: list[list[bool]]) -> Values:
        """The paper leaves open the order of the rows after ELC."""
        given, shape = self.answer.outputs, self.s.H.shape
        if "H" not in given or given["H"].size != self.s.H.size:
            return given
        rows = given["H"].reshape(shape).tolist()
        if rows == right or sorted(rows) != sorted(right):
            return given
        self.notes.append("ELC returns the rows in another order (runs keep row u in its place)")
        ordered = given | {"H": np.array(right)}
        if "systematic" in given and given["systematic"].size == len(rows):
            ordered["systematic"] = given["systematic"].ravel()[[rows.index(row) for row in right]]
        return ordered


def _follow(tracker: UnitTracker | RunTracker, question: Record) -> Verdict:
    """It is inconclusive, with its divergence or trouble, where only our own run says otherwise."""
    verdict = Verdict(question.get("id", ""), question["kind"], "passed")
    status: Status
    try:
        tracker.run()
    except Parted as parted:
        status = "inconclusive" if parted.drifted else "failed"
        return replace(verdict, status=status, divergence=parted.divergence, notes=parted.hints)
    except Undecided as reason:
        return replace(verdict, status="inconclusive", notes=[str(reason)])
    except ChoiceError as error:
        status = (
            "inconclusive" if tracker.drifted and isinstance(error, ChoicesRanOut) else "failed"
        )
        failed = Verdict.troubled(question, Trouble.BAD_CHOICE, f"at line 11, {error}")
        return replace(failed, status=status)
    return verdict


def hold(question: Record, answer: Answer, tolerance: Tolerance, model: Model = RIGHT) -> Verdict:
    """The verdict on an implementation that is taken to be like `model`."""
    is_unit = question["kind"] in UNIT_KINDS
    try:
        tracker = (UnitTracker if is_unit else RunTracker)(question, answer, tolerance, model)
        verdict = _follow(tracker, question)
        is_faultless = not (verdict.divergence or verdict.trouble or answer.error is not None)
        if is_faultless and not is_unit and "bits" not in answer.outputs:
            raise MalformedAnswer('"bits" is missing')
    except MalformedAnswer as error:
        return Verdict.troubled(question, Trouble.MALFORMED, str(error))
    except ChoiceError as error:  # a model's own mistake has spoilt the graph
        return Verdict.troubled(question, Trouble.BAD_CHOICE, f"at line 11, {error}")
    if tracker.in_doubt and (verdict.status != "passed" or answer.error is not None):
        if not _is_finite(answer):
            return replace(_failed_by_nan(verdict), reached=tracker.iteration)
        return Verdict(verdict.case, verdict.kind, "inconclusive", notes=[TIE])
    if answer.error is not None and (not verdict.divergence or verdict.divergence.is_of_a_visit):
        verdict = Verdict.troubled(question, Trouble.GAVE_UP, f"it reports: {answer.error}")
    return replace(verdict, notes=tracker.notes + verdict.notes, reached=tracker.iteration)


def _is_finite(answer: Answer) -> bool:
    return not any(np.isnan(values).any() for values in answer.outputs.values())


def _failed_by_nan(verdict: Verdict) -> Verdict:
    return replace(verdict, status="failed", notes=[HOLDS_NAN, *verdict.notes])


def _hinges_on_rounding(
    question: Record, answer: Answer, tolerance: Tolerance, found: Divergence | None
) -> bool:
    """Would we have expected something else there, had we clipped or rounded our own iterations?

    We go on from the reported steps, and that run may be unstable though our own is not.
    """
    if not (found and answer.steps):
        return False
    for rule, _ in disturbed_rules(Question.of(tolerance.posed(question)).rule, tolerance.clip):
        model = Model({"flood": partial(_flood_under, rule)})
        other = hold(question, answer, tolerance, model).divergence
        if other is None or other.order > found.order:
            return True
        if other.order == found.order and other.variable == found.variable in LLRS:
            if other.place != found.place:
                return True
            if not tolerance.agree(found.variable, found.expected, other.expected):
                return True
    return False


def _flood_under(rule: CheckRule, s: Variables) -> Values:
    return OPERATIONS["flood"](s.but(rule=rule))


def judged(question: Record, given: Any, tolerance: Tolerance, *, sure: bool = True) -> Answered:
    """Read an answer and judge it. Unless `sure`, rounding is not tried as an excuse."""
    name, kind = question.get("id", ""), question["kind"]
    try:
        answer = Answer.of(given, question)
    except MalformedAnswer as error:
        return Answered(
            question, Answer(), Verdict.troubled(question, Trouble.MALFORMED, str(error))
        )
    if answer is None:
        return Answered(question, Answer(), Verdict(name, kind, "skipped"))
    verdict = hold(question, answer, tolerance)
    if tolerance.check_rule == ANY_RULE and kind not in UNIT_KINDS:
        verdict = replace(verdict, notes=[LINE_8_AS_GIVEN, *verdict.notes])
    if verdict.status == "inconclusive" and (verdict.divergence or verdict.trouble):
        stepwise, by = bool(answer.steps), verdict.reached or 0
        if not _is_finite(answer):
            verdict = _failed_by_nan(verdict)
        elif sure and (
            rounding_explains(question, tolerance, by, stepwise)
            or _hinges_on_rounding(question, answer, tolerance, verdict.divergence)
        ):
            verdict = Verdict(name, kind, "inconclusive", notes=[ILL_CONDITIONED])
        else:
            verdict = replace(verdict, status="failed")
    return Answered(question, answer, verdict)


def verdict_on(question: Record, given: Any, tolerance: Tolerance) -> Verdict:
    """The verdict, with no cause named yet."""
    return judged(question, given, tolerance).verdict


def left_out(question: Record, tolerance: Tolerance) -> str | None:
    """Why a question cannot be put to an implementation with this arithmetic, if it cannot."""
    kind = question["kind"]
    if tolerance.check_rule == ANY_RULE and kind == "flood":
        q = Question.of(question)
        if (isolated_checks(q.H) != q.H).any() or (q.mu != q.H * q.L).any():
            return LINE_8_AS_GIVEN
    if "candidates" in question and kind not in UNIT_KINDS and not tolerance.is_exact:
        return "the selective runs were left out: their candidates fit only our own arithmetic"
    if kind == "select-edge" and tolerance.resolution:
        return "select-edge was left out: rounding may rightly change the winner"
    return None
