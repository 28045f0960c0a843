"""The verdict on one answer alone, with its likely cause."""

from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.explaining.diagnosis import with_cause
from spa_elc.conformance.judging.one_answer import judged, verdict_on
from spa_elc.conformance.judging.verdicts import Divergence, Verdict
from spa_elc.conformance.protocol import MalformedAnswer, QuestionJson

__all__ = ["Divergence", "MalformedAnswer", "Verdict", "judge", "verdict_on"]


def judge(
    question: QuestionJson, expected: object, answer: object, tolerance: Tolerance
) -> Verdict:
    """`expected` is not needed: it follows from the question."""
    return with_cause(judged(question, answer, tolerance), [], tolerance)
