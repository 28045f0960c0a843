"""Ask an implementation every question, and report."""

import copy
from collections.abc import Callable
from typing import Any

from spa_elc.conformance.checkpoints import Tolerance
from spa_elc.conformance.judge import Verdict, judge
from spa_elc.conformance.reference import Record
from spa_elc.conformance.report import Report
from spa_elc.conformance.vectors import read_cases
from spa_elc.formats.files import PathLike


class ConversationEnded(Exception):
    """The implementation hung, crashed or talked nonsense, so no more can be asked."""


def check(
    implementation: Callable[[Record], Any],
    *,
    only: list[str] | None = None,
    tolerance: float = Tolerance.error,
    saturation: float = Tolerance.saturation,
    vectors: PathLike | None = None,
) -> Report:
    """Check a function from a question to its answer. It returns None for what it lacks.

    >>> from spa_elc.conformance import answer
    >>> check(answer, only=["schedule"]).counts["passed"]
    4
    """
    limits, verdicts, ended = Tolerance(tolerance, saturation), [], False
    for case in read_cases(vectors, only):
        question = case["question"]
        name, kind = question["id"], question["kind"]
        try:
            given = None if ended else implementation(copy.deepcopy(question))
        except ConversationEnded as error:
            verdict, ended = Verdict(name, kind, "failed", problem=str(error)), True
        except NotImplementedError:
            verdict = Verdict(name, kind, "skipped")
        except Exception as error:  # the user's code: whatever it raises is a finding
            verdict = Verdict(name, kind, "failed", problem=f"it raised {error!r}")
        else:
            verdict = judge(question, case["expected"], given, limits)
            verdict = Verdict(name, kind, "not run") if ended else verdict
        verdicts.append(verdict)
    return Report(verdicts)
