"""Runs that differ from ours only as a correct implementation may: in rounding and clipping."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.arithmetic import TIGHTEST_CLIP, Tolerance
from spa_elc.conformance.judging.bounds import LAST_BITS
from spa_elc.conformance.protocol import QuestionJson, RunJson
from spa_elc.conformance.reference import decoder_of, run
from spa_elc.decoders.arguments import SUM_PRODUCT, ChoiceError, as_check_rule
from spa_elc.decoders.frames import Result
from spa_elc.paper.check_rules import CheckRule, phi, sum_product, tanh_rule

WIDER_CLIPS = (20.0, 36.0)


def _clipped(rule: CheckRule, clip: float) -> CheckRule:
    def clipped(mu: Array) -> Array:
        entering = np.where(np.isinf(mu), mu, mu.clip(-clip, clip))
        return np.asarray(rule(entering).clip(-clip, clip))

    return clipped


def _clipped_where_infinite(rule: CheckRule, clip: float) -> CheckRule:
    """Min-sum needs a limit only at a check of degree 1."""

    def clipped(mu: Array) -> Array:
        return np.asarray(np.nan_to_num(rule(mu), posinf=clip, neginf=-clip))

    return clipped


def _noisy(rule: CheckRule, clip: float) -> CheckRule:
    """Rounding errors in the messages, and for sum-product also in the sum of their phi."""
    rng = np.random.default_rng(0)

    def noisy(mu: Array) -> Array:
        r = rule(mu * (1 + LAST_BITS * rng.standard_normal(mu.shape)))
        if rule is sum_product:
            r = np.copysign(phi(phi(abs(r)) + LAST_BITS * rng.random(r.shape)), r)
        return np.asarray(r.clip(-clip, clip) + LAST_BITS * rng.standard_normal(r.shape))

    return noisy


def disturbed_rules(rule: CheckRule, clip: float) -> list[tuple[CheckRule, type]]:
    """The rule as correct implementations may have it, each with the type to run it in."""
    by_tanh = tanh_rule if rule is sum_product else rule
    return [
        (_clipped(rule, clip), float),
        (_noisy(rule, max(clip, *WIDER_CLIPS)), float),
        (_clipped(by_tanh, max(clip, min(WIDER_CLIPS))), np.float32),
        (_clipped(rule, max(clip, *WIDER_CLIPS)), float),
        (_clipped_where_infinite(rule, clip), float),
    ]


def disturbed_runs(question: QuestionJson, *, steps: bool = True) -> Iterator[RunJson]:
    """The fast decoder in float32, and the listing with its checks clipped."""
    rule = as_check_rule(question.get("check_rule", SUM_PRODUCT))
    yield fast_run(question, steps=steps, dtype=np.float32)
    yield run({**question, "check_rule": _clipped(rule, TIGHTEST_CLIP)}, steps=steps)


def fast_run(question: QuestionJson, *, steps: bool, dtype: type) -> RunJson:
    """The run of the fast decoder, which `run` takes whenever it has an observer."""
    return run(question, steps=steps, dtype=dtype, meddle=lambda line, s: None)


class Course(NamedTuple):
    """How one of our runs went."""

    apps: list[Array]
    """The APPs after each pass."""
    signs: list[Array]
    """For each pass, the signs of r in all its iterations. A message near 0 has the sign 0."""
    result: Result | None
    """None if the listed choices did not fit."""


def _course(question: QuestionJson, rule: CheckRule, dtype: type) -> Course:
    apps: list[Array] = []
    signs: list[Array] = []
    in_this_pass: list[Array] = []

    def watched(mu: Array) -> Array:
        r = rule(mu)
        on_edges = r[np.isfinite(mu)]
        in_this_pass.append(np.where(abs(on_edges) > Tolerance.error, np.sign(on_edges), 0))
        return r

    def trace(line: int, **values: Array) -> None:
        if line == 8:
            apps.append(values["x"][0])
            signs.append(np.concatenate(in_this_pass).astype(np.int8))
            in_this_pass.clear()

    decoder, options = decoder_of({**question, "check_rule": watched})
    try:
        llr: Array = np.array(question["llr"], dtype)
        return Course(apps, signs, decoder.by_definition(llr, trace=trace, **options))
    except ChoiceError:
        return Course(apps, signs, None)


def _differ_within_a_pass(ours: Course, other: Course, passes: int) -> bool:
    """Two runs that send opposite messages may still, by chance, end a long pass alike."""
    pairs = zip(ours.signs[:passes], other.signs, strict=False)
    return any(a.shape != b.shape or (a * b < 0).any() for a, b in pairs)


def _apps_differ(
    ours: Course, other: Course, passes: int, strict: Tolerance, stepwise: bool
) -> bool:
    """If `stepwise`, any APP counts; otherwise only one that moved far towards a new decision."""
    for x, moved in zip(ours.apps[:passes], other.apps, strict=False):
        wrong = strict.mismatches("x", x, moved)
        if wrong.size and (stepwise or (abs(x) < 5 * abs(x - moved))[wrong].any()):
            return True
    return False


def _endings_differ(ours: Course, other: Course, passes: int, strict: Tolerance) -> bool:
    if ours.result is None or other.result is None:
        return True
    if min(passes, len(ours.apps)) != min(passes, len(other.apps)):
        return True
    has_ended = passes >= len(ours.apps)
    return has_ended and not strict.agree("app", ours.result.app, other.result.app)


def rounding_explains(
    question: QuestionJson, tolerance: Tolerance, iterations: int, *, stepwise: bool
) -> bool:
    """Do float32 or clipping move our own run by a fifth of the tolerance, where that would show?

    It shows in the output, and in a decision within so many `iterations`; if `stepwise`, in any
    APP within them. In a pass of several iterations, it is enough that a message turns its sign.
    """
    question = tolerance.posed(question)
    rule = as_check_rule(question.get("check_rule", SUM_PRODUCT))
    strict = replace(tolerance, error=tolerance.error / 5)
    I1 = question.get("I1", 1)
    passes = math.ceil(iterations / I1)
    ours = _course(question, rule, float)
    for disturbed, dtype in disturbed_rules(rule, tolerance.clip):
        other = _course(question, disturbed, dtype)
        if (
            _apps_differ(ours, other, passes, strict, stepwise)
            or (I1 > 1 and _differ_within_a_pass(ours, other, passes))
            or _endings_differ(ours, other, passes, strict)
        ):
            return True
    return False
