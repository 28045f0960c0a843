"""Many answers, judged as they come. Of the answers themselves it keeps only a few."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from spa_elc.conformance.arithmetic import ANY_RULE, Tolerance
from spa_elc.conformance.explaining.advice import Run, advice, run_of
from spa_elc.conformance.explaining.diagnosis import with_cause
from spa_elc.conformance.explaining.report import Report
from spa_elc.conformance.judging.any_rule import Habits
from spa_elc.conformance.judging.one_answer import judged
from spa_elc.conformance.judging.verdicts import Answered, Status, Verdict
from spa_elc.conformance.protocol import UNIT_KINDS, Answer, Record

KEPT_OF_A_KIND = 24
KEPT_ITERATIONS = 64
"""A longer run is no evidence for a cause, unless it is the first to fail."""
SURE_FAILURES = 8
"""After so many, the verdict is plain, and no time goes into excusing more."""


@dataclass
class Examination:
    tolerance: Tolerance
    verdicts: list[Verdict] = field(default_factory=list)
    first_failure: Answered | None = None
    failures: int = 0

    def __post_init__(self) -> None:
        self.habits = Habits(self.tolerance)
        self.kept = defaultdict[tuple[str, Status], list[Answered]](list)
        self.runs = defaultdict[tuple[str, Status], list[Run]](list)
        self.reported_lines = defaultdict[str, set[float]](set)

    def judge(self, question: Record, given: Any) -> Verdict:
        """`given` is an answer, or a verdict if there is none to judge."""
        if isinstance(given, Verdict):
            return self.add(Answered(question, Answer(), given))
        return self.add(judged(question, given, self.tolerance, sure=self.failures < SURE_FAILURES))

    def add(self, one: Answered) -> Verdict:
        question, answer, verdict = one
        key = verdict.kind, verdict.status
        self.verdicts.append(verdict)
        self.reported_lines[verdict.kind] |= {step.line for step in answer.steps}
        if verdict.kind not in UNIT_KINDS:
            self.runs[key].append(run_of(question, verdict))
        if self.tolerance.check_rule == ANY_RULE and answer.outputs:
            self.habits.watch(question, answer)
        self.failures += verdict.status == "failed"
        if verdict.status == "failed" and self.first_failure is None:
            self.first_failure = one
        elif verdict.status == "passed" or verdict.divergence:
            is_short = (verdict.reached or 0) <= KEPT_ITERATIONS
            if is_short and len(self.kept[key]) < KEPT_OF_A_KIND:
                self.kept[key].append(one)
        return verdict

    def _shallow_kinds(self) -> list[str]:
        """Those whose runs were confirmed only as far as the first pass, though some went on."""
        return [
            kind
            for (kind, status), runs in list(self.runs.items())
            if status == "inconclusive"
            and any(run.reached > run.I1 for run in runs)
            and not any(run.reached > run.I1 for run in self.runs[kind, "passed"])
        ]

    def report(self, find_cause: bool = True) -> Report:
        """A cause must explain every failure kept, and every answer of the first one's kind."""
        warnings = [f"{words} (see {case})" for words, case in self.habits.warnings.items()]
        silent = [kind for kind in UNIT_KINDS if self.habits.has_sent.get(kind) is False]
        report = Report(self.verdicts, warnings=warnings, shallow=self._shallow_kinds() + silent)
        if (first := self.first_failure) is None or not find_cause:
            return report
        kind = first.verdict.kind
        failed = [one for key, kept in self.kept.items() if key[1] == "failed" for one in kept]
        named = with_cause(first, failed + self.kept[kind, "passed"], self.tolerance)
        verdicts = [named if one is first.verdict else one for one in self.verdicts]
        if (found := named.divergence) and found.flag not in (None, "not-finite"):
            explained = {one.verdict.case for one in failed}
            for i, verdict in enumerate(verdicts):
                if verdict.divergence and verdict.case in explained:
                    cause = replace(verdict.divergence, flag=found.flag, cause=found.cause)
                    verdicts[i] = replace(verdict, divergence=cause)
        runs = self.runs[kind, "failed"], self.runs[kind, "passed"]
        lines = advice(first._replace(verdict=named), *runs, self.reported_lines[kind])
        return replace(report, verdicts=verdicts, advice=lines)
