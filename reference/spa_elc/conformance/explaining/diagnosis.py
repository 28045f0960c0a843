"""Which known mistake, if just one, explains all that an implementation reported."""

from dataclasses import replace

from spa_elc.conformance.arithmetic import ANY_RULE, Tolerance
from spa_elc.conformance.explaining.causes import CAUSES, MISTAKES, OF_SUM_PRODUCT, SLIPS
from spa_elc.conformance.explaining.readings import READINGS, described
from spa_elc.conformance.judging.one_answer import verdict_under
from spa_elc.conformance.judging.tracker import LINE_8, Model
from spa_elc.conformance.judging.verdicts import Answered, Divergence, Trouble, Verdict
from spa_elc.conformance.protocol import OUTPUT_LINES, UNITS, listing_of_kind
from spa_elc.decoders.arguments import SUM_PRODUCT

NOT_FINITE = "a value is NaN or infinite: divide no 0 out of a product, and clip before atanh"
WRONG_SIGN = "under any rule, a check's sign is the product of the signs of its other messages"
SHORT_RUN = 16
"""Up to this many iterations, a run under a mistake stays near the model of that mistake."""
ENOUGH_BY_CHANCE = 3
"""A wrong model fits a failure or two by chance, if they show only bits or coarse values."""


def _fits_the_rule(flag: str, model: Model, tolerance: Tolerance) -> bool:
    if tolerance.check_rule == ANY_RULE:
        return not model.operations.keys() & LINE_8
    if flag == "tight-clamp":  # its advice is for a design that states no limit
        return tolerance.clip == Tolerance().clip
    return flag not in OF_SUM_PRODUCT or tolerance.check_rule == SUM_PRODUCT


def _is_worth_trying(model: Model, evidence: list[Answered]) -> bool:
    """A fault that shows only in long runs is no mistake in another operation: that shows soon."""
    shortest = next(one.verdict for one in evidence if one.verdict.divergence)
    found = shortest.divergence
    if found is None or (shortest.reached or 0) <= 4 * SHORT_RUN:
        return True
    if found.variable in OUTPUT_LINES:
        return "output" in model.operations
    line = listing_of_kind(shortest.kind).lines.get(found.line or 0)
    return line is not None and line.operation in model.operations


def _broke_down(verdict: Verdict) -> bool:
    """A mistake may spoil the graph, so that a listed edge is none. Nothing is defined after."""
    return verdict.trouble in (Trouble.BAD_CHOICE, Trouble.GAVE_UP)


def _gets_past(under_model: Verdict, first: Answered) -> bool:
    """Does a model follow the steps past the first failure, before it breaks down?"""
    went_further = (under_model.reached or 0) > (first.verdict.reached or 0)
    return _broke_down(under_model) and bool(first.answer.steps) and went_further


def _rules_out(under_model: Verdict) -> bool:
    """Does this verdict on another answer show that the model is not the implementation?"""
    if _broke_down(under_model):
        return False
    is_long = under_model.kind not in UNITS and (under_model.reached or 0) > SHORT_RUN
    return under_model.status == "failed" or (under_model.divergence is not None and not is_long)


def _explains(
    model: Model, first: Answered, evidence: list[Answered], tolerance: Tolerance
) -> bool:
    """Would an implementation like the model give the first answer, and perhaps all the others?"""
    reproduced = 0
    for one in evidence:
        under_model = verdict_under(model, one.question, one.answer, tolerance)
        if under_model.status == "passed":
            reproduced += one.verdict.status == "failed"
        elif one is first:
            if not _gets_past(under_model, first):
                return False
        elif _rules_out(under_model):
            return False
    shows_values = first.verdict.kind in UNITS or first.answer.shows_llrs or first.answer.steps
    if shows_values and not tolerance.resolution:
        return True
    return reproduced >= ENOUGH_BY_CHANCE


def _general_cause(found: Divergence, tolerance: Tolerance) -> tuple[str, str] | None:
    if found.got in ("nan", "inf", "-inf"):
        return "not-finite", NOT_FINITE
    if (
        tolerance.check_rule == ANY_RULE
        and found.variable == "out"
        and isinstance(found.got, float)
    ):
        return "wrong-sign", WRONG_SIGN
    return None


def with_cause(first: Answered, others: list[Answered], tolerance: Tolerance) -> Verdict:
    """A failure with the one known mistake, if there is one, that also explains the `others`."""
    found = first.verdict.divergence
    if found is None:
        return first.verdict
    evidence = sorted(
        [first, *others], key=lambda one: (one.verdict.reached or 0, one is not first)
    )
    flags = [
        flag
        for flag, models in MISTAKES.items()
        if any(
            _fits_the_rule(flag, model, tolerance)
            and _is_worth_trying(model, evidence)
            and _explains(model, first, evidence, tolerance)
            for model in models
        )
    ]
    if len(flags) > 1 and "matlab-conventions" in flags:  # one half of it is enough
        flags.remove("matlab-conventions")
    if len(flags) == 1:
        (flag,) = flags
        cause = described(flag) if flag in READINGS else (CAUSES | SLIPS)[flag]
    elif general := _general_cause(found, tolerance):
        flag, cause = general
    else:
        return first.verdict
    return replace(first.verdict, divergence=replace(found, flag=flag, cause=cause))
