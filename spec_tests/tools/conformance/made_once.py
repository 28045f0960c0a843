"""Questions that many tests need, read or generated only once. No test may change them."""

from functools import cache

from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.questions.generated import Round
from spa_elc.conformance.questions.vectors import read_cases

cases = cache(read_cases)
# These stay the real ones while the fixtures of conftest.py are in force.
generate_runs, generate_mixed = Round.runs, Round.mixed


def short_cases():
    return [case for case in cases() if "Full size" not in case["comment"]]


def one_question(name):
    return next(case["question"] for case in cases() if case["id"] == name)


@cache
def runs(kind):
    """The questions of one kind in the default round, each with its events."""
    return list(generate_runs(Round(), kind, Tolerance()))


def questions(kind):
    return [question for question, _ in runs(kind)]
