"""Ask an implementation every question, and report."""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from spa_elc.arguments import SUM_PRODUCT
from spa_elc.conformance.advice import advice
from spa_elc.conformance.checkpoints import Tolerance
from spa_elc.conformance.judge import Answered, Verdict, left_out, verdict_on, with_cause
from spa_elc.conformance.own_cases import on_grid, own_questions
from spa_elc.conformance.reference import Record
from spa_elc.conformance.report import Report
from spa_elc.conformance.vectors import chosen, default_questions
from spa_elc.formats.files import PathLike
from spa_elc.own.process import ConversationEnded as ConversationEnded
from spa_elc.paper.check_rules import CheckRule
from spa_elc.presets import Decoder


def check(
    implementation: Callable[[Record], Any],
    *,
    only: list[str] | None = None,
    tolerance: float | None = None,
    saturation: float = Tolerance.saturation,
    resolution: float = 0.0,
    check_rule: str | CheckRule = SUM_PRODUCT,
    vectors: PathLike | None = None,
    decoder: Decoder | None = None,
    frames: int = 8,
    seed: int = 0,
) -> Report:
    """Check a function from a question to its answer. It returns None for what it lacks.

    With a `decoder` from `make_decoder`, the questions are about its matrix and parameters.

    >>> from spa_elc.conformance import answer
    >>> check(answer, only=["schedule-2-restarts"]).counts["passed"]
    1
    """
    if decoder is not None and check_rule == SUM_PRODUCT:
        check_rule = decoder.parameters.get("check_rule", SUM_PRODUCT)
    limits = Tolerance.of(tolerance, saturation, resolution, check_rule)
    if decoder is None:
        questions = [on_grid(one, limits) for one in default_questions(limits, vectors)]
    else:
        questions = own_questions(decoder, limits, frames, seed)
    return ask(implementation, chosen(questions, only), limits)


def ask(
    implementation: Callable[[Record], Any],
    questions: list[Record],
    limits: Tolerance,
    each: Callable[..., Iterable[Any]] = map,
) -> Report:
    """With a thread's `map` as `each`, the next question is asked while an answer is judged."""
    ended = False

    def reply(question: Record) -> Any:
        """The answer, or the verdict if there is none to judge."""
        nonlocal ended
        name, kind = question["id"], question["kind"]
        if ended:
            return Verdict(name, kind, "not run")
        if reason := left_out(question, limits):
            return Verdict(name, kind, "skipped", notes=[reason])
        try:
            return implementation(json.loads(json.dumps(question)))  # a copy, and quickly
        except ConversationEnded as error:
            ended = True
            return Verdict(name, kind, "failed", problem=str(error))
        except NotImplementedError:
            return None
        except Exception as error:  # the user's code: whatever it raises is a finding
            return Verdict(name, kind, "failed", problem=f"it raised {error!r}")

    answered = [
        (
            question,
            given,
            given if isinstance(given, Verdict) else verdict_on(question, given, limits),
        )
        for question, given in zip(questions, each(reply, questions), strict=True)
    ]
    return diagnosed(answered, limits)


def diagnosed(answered: list[Answered], limits: Tolerance) -> Report:
    """The report. A cause must explain every failure, and every answer of the first one's kind."""
    verdicts = [verdict for _, _, verdict in answered]
    place = next((i for i, verdict in enumerate(verdicts) if verdict.status == "failed"), None)
    if place is None:
        return Report(verdicts)
    first, kind = answered[place], verdicts[place].kind
    evidence = [
        (question, answer, verdict)
        for question, answer, verdict in answered
        if verdict is not first[2]
        and (verdict.divergence or (verdict.kind, verdict.status) == (kind, "passed"))
    ]
    verdicts[place] = with_cause(first, evidence, limits)
    if (found := verdicts[place].divergence) and found.flag not in (None, "not-finite"):
        for i, verdict in enumerate(verdicts):
            if verdict.divergence:
                explained = replace(verdict.divergence, flag=found.flag, cause=found.cause)
                verdicts[i] = replace(verdict, divergence=explained)
    return Report(verdicts, advice((first[0], first[1], verdicts[place]), answered))
