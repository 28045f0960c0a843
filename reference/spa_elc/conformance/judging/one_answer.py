"""The verdict on one answer: where it first parts from the listing, if it does."""

from dataclasses import replace
from functools import partial

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.arithmetic import ANY_RULE, LLRS, Tolerance
from spa_elc.conformance.judging.any_rule import isolated_checks
from spa_elc.conformance.judging.conditioning import disturbed_rules, rounding_explains
from spa_elc.conformance.judging.run_tracker import RunTracker, Undecided
from spa_elc.conformance.judging.tracker import RIGHT, Diverged, Model, Tracker
from spa_elc.conformance.judging.verdicts import Answered, Divergence, Status, Trouble, Verdict
from spa_elc.conformance.operations import OPERATIONS, light_edges_of_TG, unit_state
from spa_elc.conformance.protocol import (
    UNITS,
    Answer,
    MalformedAnswer,
    QuestionJson,
    Values,
    Variables,
    lists_candidates,
)
from spa_elc.decoders.arguments import ChoiceError, ChoicesRanOut

ILL_CONDITIONED = "in some frames rounding or clipping alone moves our own run that far"
TIE = "a tie was within rounding, so a run could go either way"
LINE_8_AS_GIVEN = "line 8 was taken as given, but for the signs that every rule shares"
HOLDS_NAN = "its output holds NaN, which no rounding excuses: the messages r must stay finite"
KNOWN_BIT = 1e3


class UnitTracker(Tracker):
    """Follows the one operation of a unit question."""

    def __init__(
        self, question: QuestionJson, answer: Answer, tolerance: Tolerance, model: Model
    ) -> None:
        if "reads-by-columns" in model.habits and {"H", "mu"} <= question.keys():
            _, bits = np.array(question["H"]).nonzero()
            places = np.argsort(np.argsort(bits, kind="stable"))
            question = {**question, "mu": np.array(question["mu"])[places].tolist()}
        s = unit_state(tolerance.posed(question), OPERATIONS | model.operations)
        super().__init__(s, answer, tolerance, model)

    def run(self) -> None:
        s, unit, given = self.s, UNITS[self.s.kind], self.answer.outputs
        if s.kind == "decision" and "c" in given:
            self.compare_decisions("c", 9, given["c"], s.x, self.decisions())
        elif s.kind == "elc":
            right = OPERATIONS["elc"](s)["H"].tolist()
            self.carry_out(s.kind, unit.line, self._rows_in_our_order(right))
        elif s.kind == "sparse-edges" and self._allows_the_edges_of_TG():
            self.notes.append("the edges to systematic bits are allowed, as line 11 prints it")
        else:
            self.carry_out(s.kind, unit.line, given)
        if s.kind == "check-rule" and "out" in given:
            self._note_saturation(s.mu, given["out"])

    def _allows_the_edges_of_TG(self) -> bool:
        s, allowed = self.s, self.answer.outputs.get("allowed", ())
        is_printed = self.tolerance.agree("allowed", light_edges_of_TG(s.H, s.max_weight), allowed)
        return is_printed and s.H.sum() <= s.max_weight  # Otherwise the two sets are the same.

    def _note_saturation(self, mu: Array, out: Array) -> None:
        """A check whose bits are all known sends the largest message that it can."""
        if abs(mu).min() >= KNOWN_BIT and abs(out).max() < KNOWN_BIT / 2:
            self.notes.append(f"a check's message saturates at {abs(out).max():.1f}")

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


def _follow(tracker: UnitTracker | RunTracker, question: QuestionJson) -> Verdict:
    """A difference from our own run alone, which may have drifted, is inconclusive."""
    verdict = Verdict(question.get("id", ""), question["kind"], "passed")
    status: Status
    try:
        tracker.run()
    except Diverged as diverged:
        status = "inconclusive" if diverged.drifted else "failed"
        return replace(verdict, status=status, divergence=diverged.divergence, notes=diverged.hints)
    except Undecided as reason:
        return replace(verdict, status="inconclusive", notes=[str(reason)])
    except ChoiceError as error:
        may_be_rounding = tracker.drifted and isinstance(error, ChoicesRanOut)
        status = "inconclusive" if may_be_rounding else "failed"
        return replace(Verdict.of_error(question, error), status=status)
    return verdict


def verdict_under(
    model: Model, question: QuestionJson, answer: Answer, tolerance: Tolerance
) -> Verdict:
    """The verdict on an implementation that is taken to be like `model`."""
    is_unit = question["kind"] in UNITS
    tracker_type = UnitTracker if is_unit else RunTracker
    try:
        tracker = tracker_type(question, answer, tolerance, model)
    except (MalformedAnswer, ChoiceError) as error:  # The model's mistake may spoil the graph.
        return Verdict.of_error(question, error)
    verdict = _follow(tracker, question)
    missing = set(UNITS[verdict.kind].outputs if is_unit else ["bits"]) - answer.outputs.keys()
    if missing and not (verdict.divergence or verdict.trouble or answer.error is not None):
        return Verdict.of_error(question, MalformedAnswer(f'"{min(missing)}" is missing'))
    if tracker.in_doubt and (verdict.status != "passed" or answer.error is not None):
        if _holds_nan(answer):
            return replace(_failed_by_nan(verdict), reached=tracker.iteration)
        return Verdict(verdict.case, verdict.kind, "inconclusive", notes=[TIE])
    if answer.error is not None and (not verdict.divergence or verdict.divergence.is_of_a_visit):
        verdict = Verdict.troubled(question, Trouble.GAVE_UP, f"it reports: {answer.error}")
    return replace(verdict, notes=tracker.notes + verdict.notes, reached=tracker.iteration)


def _holds_nan(answer: Answer) -> bool:
    return any(np.isnan(values).any() for values in answer.outputs.values())


def _failed_by_nan(verdict: Verdict) -> Verdict:
    return replace(verdict, status="failed", notes=[HOLDS_NAN, *verdict.notes])


def _hinges_on_rounding(
    question: QuestionJson, answer: Answer, tolerance: Tolerance, found: Divergence | None
) -> bool:
    """Would we have expected something else there, had we clipped or rounded our own iterations?

    We go on from the reported steps, and that run may be unstable though our own is not.
    """
    if not (found and answer.steps):
        return False
    for rule, _ in disturbed_rules(Variables.of(tolerance.posed(question)).rule, tolerance.clip):
        model = Model.misreading(partial(Variables.but, rule=rule), "flood")
        other = verdict_under(model, question, answer, tolerance).divergence
        if other is None or other.order > found.order:
            return True
        if other.order == found.order and other.variable == found.variable in LLRS:
            if other.place != found.place:
                return True
            if not tolerance.agree(found.variable, found.expected, other.expected):
                return True
    return False


def _settled(one: Answered, tolerance: Tolerance, allow_for_rounding: bool) -> Verdict:
    """A difference from our own run stays inconclusive only if rounding explains it."""
    question, answer, verdict = one
    if _holds_nan(answer):
        return _failed_by_nan(verdict)
    if allow_for_rounding and (
        rounding_explains(question, tolerance, verdict.reached or 0, stepwise=bool(answer.steps))
        or _hinges_on_rounding(question, answer, tolerance, verdict.divergence)
    ):
        return Verdict(verdict.case, verdict.kind, "inconclusive", notes=[ILL_CONDITIONED])
    return replace(verdict, status="failed")


def judged(
    question: QuestionJson, given: object, tolerance: Tolerance, *, allow_for_rounding: bool = True
) -> Answered:
    """Read an answer and judge it. To `allow_for_rounding` takes several more runs of ours."""
    name, kind = question.get("id", ""), question["kind"]
    try:
        answer = Answer.of(given, question)
    except MalformedAnswer as error:
        return Answered(question, Answer(), Verdict.of_error(question, error))
    if answer is None:
        return Answered(question, Answer(), Verdict(name, kind, "skipped"))
    verdict = verdict_under(RIGHT, question, answer, tolerance)
    if tolerance.check_rule == ANY_RULE and kind not in UNITS:
        verdict = replace(verdict, notes=[LINE_8_AS_GIVEN, *verdict.notes])
    if verdict.status == "inconclusive" and (verdict.divergence or verdict.trouble):
        verdict = _settled(Answered(question, answer, verdict), tolerance, allow_for_rounding)
    return Answered(question, answer, verdict)


def verdict_on(question: QuestionJson, given: object, tolerance: Tolerance) -> Verdict:
    """The verdict, with no cause named yet."""
    return judged(question, given, tolerance).verdict


def reason_to_skip(question: QuestionJson, tolerance: Tolerance) -> str | None:
    """Why a question cannot be put to an implementation with this arithmetic, if it cannot."""
    kind = question["kind"]
    if tolerance.check_rule == ANY_RULE and kind == "flood":
        q = Variables.of(question)
        if (isolated_checks(q.H) != q.H).any() or (q.mu != q.H * q.L).any():
            return LINE_8_AS_GIVEN
    if lists_candidates(question) and not tolerance.is_exact:
        return "the selective runs were left out: their candidates fit only our own arithmetic"
    if kind == "select-edge" and tolerance.resolution:
        return "select-edge was left out: rounding may rightly change the winner"
    return None
