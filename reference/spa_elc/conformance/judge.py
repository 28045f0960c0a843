"""The verdict on one answer: where it first parts from the listing, and the likely cause."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from spa_elc.arguments import ChoiceError
from spa_elc.conformance.causes import CAUSES, MISTAKES, SLIPS
from spa_elc.conformance.checkpoints import (
    ANY_RULE,
    LINES_1,
    LINES_2,
    OUTPUT_LINES,
    UNIT_LINES,
    Tolerance,
)
from spa_elc.conformance.conditioning import disturbed_runs
from spa_elc.conformance.operations import OPERATIONS, UNIT_KINDS, Record, unit_state
from spa_elc.conformance.steps import MalformedAnswer as MalformedAnswer
from spa_elc.conformance.steps import as_numbers
from spa_elc.conformance.tracker import RIGHT, Model, Parted, Tracker
from spa_elc.conformance.tracker import Divergence as Divergence
from spa_elc.conformance.walk import Undecided, Walk

OPTIONAL_OUTPUT = {"elc": "systematic", "channel": "sigma", "flood": "mu"}
NOT_FINITE = "a value is NaN or infinite: divide no 0 out of a product, and clip before atanh"
ILL_CONDITIONED = "in some frames rounding or clipping alone moves our own run that far"
LINE_8_AS_GIVEN = "line 8 was taken as given: the check rule and the flooding were left out"
SHORT_RUN = 16
"""Up to this many iterations, a run under a mistake stays near the model of that mistake."""


@dataclass(frozen=True)
class Verdict:
    case: str
    kind: str
    status: str
    """passed, failed, skipped, inconclusive or not run"""
    divergence: Divergence | None = None
    problem: str | None = None
    """A hang, a crash, or an answer that is malformed."""
    notes: list[str] = field(default_factory=list)
    """Which answer was taken where the paper allows several."""
    reached: int | None = None
    """The iterations of a run that were gone through."""


def _rows_in_our_order(s: Record, answer: Record, notes: list[str]) -> Record:
    """The paper leaves open the order of the rows after ELC."""
    right, H = OPERATIONS["elc"](s)["H"].tolist(), as_numbers("H", answer.get("H", []))
    rows = H.reshape(s["H"].shape).tolist() if H.size == s["H"].size else right
    if rows == right or sorted(rows) != sorted(right):
        return answer
    notes.append("ELC returns the rows in another order (runs keep row u in its place)")
    order, ordered = [rows.index(row) for row in right], {"H": right}
    if (systematic := as_numbers("systematic", answer.get("systematic", [])).ravel()).size == len(
        rows
    ):
        ordered["systematic"] = systematic[order]
    return answer | ordered


def _hold_unit(tracker: Tracker, answer: Record) -> None:
    s, kind = tracker.s, tracker.s["kind"]
    outputs = OPERATIONS[kind](s).keys()
    if kind == "decision":
        signs = tracker.signs("x") * (-1 if "flips-decisions" in tracker.model.habits else 1)
        if "c" in answer:
            tracker.hold_decisions("c", 9, answer["c"], s["x"], signs)
    else:
        known_bits = kind == "check-rule" and abs(s["mu"]).min() >= 1e3
        given = _rows_in_our_order(s, answer, tracker.notes) if kind == "elc" else answer
        tracker.do(kind, UNIT_LINES.get(kind), given)
        if known_bits and "out" in answer:
            tracker.notes.append(f"a check's answer saturates at {abs(s['out']).max():.1f}")
    for missing in sorted(outputs - {OPTIONAL_OUTPUT.get(kind)} - answer.keys()):
        if "error" not in answer:
            raise MalformedAnswer(f'"{missing}" is missing')


def _unit_tracker(question: Record, tolerance: Tolerance, model: Model) -> Tracker:
    if "reads-by-columns" in model.habits and {"H", "mu"} <= question.keys():
        places = np.argsort(np.argsort(np.nonzero(question["H"])[1], kind="stable"))
        question = {**question, "mu": np.array(question["mu"])[places]}
    state = unit_state(tolerance.posed(question), OPERATIONS | model.operations)
    return Tracker(state, tolerance, model)


def hold(question: Record, answer: Record, tolerance: Tolerance, model: Model = RIGHT) -> Verdict:
    """The verdict without a cause. It is inconclusive where only our own run says otherwise."""
    verdict, tracker = Verdict(question.get("id", ""), question["kind"], "passed"), None
    try:
        if question["kind"] in UNIT_KINDS:
            _hold_unit(tracker := _unit_tracker(question, tolerance, model), answer)
        else:
            (tracker := Walk(question, answer, tolerance, model)).run()
            if "bits" not in answer and "error" not in answer:
                raise MalformedAnswer('"bits" is missing')
    except Parted as parted:
        doubtful = parted.drifted or getattr(tracker, "in_doubt", False)
        status = "inconclusive" if doubtful else "failed"
        verdict = replace(verdict, status=status, divergence=parted.divergence, notes=parted.hints)
    except Undecided as reason:
        verdict = replace(verdict, status="inconclusive", notes=[str(reason)])
    except ChoiceError as error:
        doubtful = getattr(tracker, "drifted", False) or getattr(tracker, "in_doubt", False)
        status = "inconclusive" if doubtful and "needs more" in str(error) else "failed"
        verdict = replace(verdict, status=status, problem=f"at line 11, {error}")
    except MalformedAnswer as error:
        verdict = replace(verdict, status="failed", problem=f"malformed answer: {error}")
    ran_out = verdict.divergence is None or verdict.divergence.variable == "steps"
    if "error" in answer and ran_out and not getattr(tracker, "in_doubt", False):
        problem = f"it reports: {str(answer['error'])[:300]}"
        verdict = replace(verdict, status="failed", divergence=None, problem=problem)
    if tracker is None:
        return verdict
    if getattr(tracker, "in_doubt", False) and verdict.status != "passed":
        verdict = replace(verdict, status="inconclusive", divergence=None, problem=None)
        return replace(verdict, notes=["a tie was within rounding, so a run could go either way"])
    return replace(verdict, notes=tracker.notes + verdict.notes, reached=tracker.iteration)


def _rounding_explains(question: Record, answer: Record, tolerance: Tolerance, by: int) -> bool:
    """Do float32 or clipping move our own run, in what was reported, by this iteration?"""
    strict, steps = replace(tolerance, error=tolerance.error / 5), bool(answer.get("steps"))
    for other in disturbed_runs(tolerance.posed(question), steps=steps, clip=tolerance.clip):
        if steps:  # x alone, so that it is compared with our own run
            lines = [one for one in other["steps"] if one["line"] == 8]
            other["steps"] = [{"iteration": s["iteration"], "line": 8, "x": s["x"]} for s in lines]
        verdict = hold(question, other, strict)
        if verdict.status != "passed" and (not steps or (verdict.reached or 0) <= by):
            return True
    return False


def verdict_on(question: Record, answer: Any, tolerance: Tolerance) -> Verdict:
    """The verdict, with no cause named yet."""
    name, kind = question.get("id", ""), question["kind"]
    if answer is None or (isinstance(answer, dict) and np.any(answer.get("skip"))):
        return Verdict(name, kind, "skipped")
    if not isinstance(answer, dict):
        return Verdict(name, kind, "failed", problem="malformed answer: an answer is a JSON object")
    if answer.get("id", name) != name:
        problem = f"malformed answer: it has the id {str(answer['id'])[:60]!r}"
        return Verdict(name, kind, "failed", problem=problem)
    verdict = hold(question, answer, tolerance)
    if tolerance.check_rule == ANY_RULE and kind not in UNIT_KINDS:
        verdict = replace(verdict, notes=[LINE_8_AS_GIVEN, *verdict.notes])
    if verdict.status == "inconclusive" and (verdict.divergence or verdict.problem):
        if _rounding_explains(question, answer, tolerance, verdict.reached or 0):
            return Verdict(name, kind, "inconclusive", notes=[ILL_CONDITIONED])
        return replace(verdict, status="failed")
    return verdict


def left_out(question: Record, tolerance: Tolerance) -> str | None:
    """Why a question cannot be put to an implementation with this arithmetic, if it cannot."""
    if tolerance.check_rule == ANY_RULE and question["kind"] in ("check-rule", "flood"):
        return LINE_8_AS_GIVEN
    if "candidates" in question and question["kind"] not in UNIT_KINDS and not tolerance.is_exact:
        return "the selective runs were left out: their candidates fit only our own arithmetic"
    if question["kind"] == "select-edge" and tolerance.resolution:
        return "select-edge was left out: rounding may rightly change the winner"
    return None


Answered = tuple[Record, Record, Verdict]


def _fits(model: Model, answered: Answered, tolerance: Tolerance, must_show: bool) -> bool:
    """Would an implementation like the model answer so? Without `must_show`, doubt is enough."""
    question, answer, verdict = answered
    under_it = hold(question, answer, tolerance, model)
    if under_it.status == "passed":
        return True
    # A mistake may spoil the graph, so that a listed edge is none; nothing is defined from there.
    broke_down = (under_it.problem or "").startswith(("at line 11", "it reports"))
    if must_show:
        stepwise = verdict.divergence and answer.get("steps")
        return bool(broke_down and stepwise and (under_it.reached or 0) > (verdict.reached or 0))
    is_long = question["kind"] not in UNIT_KINDS and (under_it.reached or 0) > SHORT_RUN
    in_doubt = under_it.status == "inconclusive" and (is_long or not under_it.divergence)
    return broke_down or in_doubt


def with_cause(first: Answered, others: list[Answered], tolerance: Tolerance) -> Verdict:
    """A failure with the one known mistake, if there is one, that also explains the `others`."""
    verdict = first[2]
    if verdict.divergence is None:
        return verdict
    evidence = sorted([first, *others], key=lambda answered: answered[2].reached or 0)
    flags = [
        flag
        for flag, models in MISTAKES.items()
        if any(
            _is_worth_trying(model, evidence)
            and all(_fits(model, one, tolerance, must_show=one is first) for one in evidence)
            for model in models
        )
    ]
    if len(flags) > 1 and "matlab-conventions" in flags:  # one half of it is enough
        flags.remove("matlab-conventions")
    if len(flags) == 1:
        flag, cause = flags[0], (CAUSES | SLIPS)[flags[0]]
    elif verdict.divergence.got in ("nan", "inf", "-inf"):
        flag, cause = "not-finite", NOT_FINITE
    else:
        return verdict
    return replace(verdict, divergence=replace(verdict.divergence, flag=flag, cause=cause))


def _is_worth_trying(model: Model, evidence: list[Answered]) -> bool:
    """A fault that shows only in long runs is no mistake in another operation: that shows soon."""
    shortest = next(verdict for _, _, verdict in evidence if verdict.divergence)
    if (shortest.reached or 0) <= 4 * SHORT_RUN or shortest.divergence is None:
        return True
    lines = LINES_1 if shortest.kind == "spa-pd" else LINES_2
    is_output = shortest.divergence.variable in OUTPUT_LINES
    return ("output" if is_output else lines.get(shortest.divergence.line or 0)) in model.operations


def judge(question: Record, expected: Record, answer: Any, tolerance: Tolerance) -> Verdict:
    """The verdict on one answer alone. `expected` is not needed: it follows from the question."""
    return with_cause((question, answer, verdict_on(question, answer, tolerance)), [], tolerance)
