"""Many answers, judged as they come. Of the answers themselves it keeps only a few."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from spa_elc.conformance.arithmetic import ANY_RULE, Tolerance
from spa_elc.conformance.explaining.diagnosis import with_cause
from spa_elc.conformance.explaining.readings import hints_on
from spa_elc.conformance.explaining.report import Report
from spa_elc.conformance.explaining.suspects import Suspects, advice, narrowed
from spa_elc.conformance.judging.any_rule import RuleWarnings
from spa_elc.conformance.judging.one_answer import judged
from spa_elc.conformance.judging.verdicts import Answered, Divergence, Status, Verdict
from spa_elc.conformance.protocol import UNITS, Answer, QuestionJson, loops_of, unread_names

KEPT_OF_A_KIND = 24
KEPT_ITERATIONS = 64
"""A longer run is no evidence for a cause, unless it is the first to fail."""
MOST_UNREAD_NAMES = 5
SURE_FAILURES = 8
"""After so many, the verdict is plain, and no time goes into excusing more."""


def _with_cause_of(named: Divergence, verdict: Verdict) -> Verdict:
    if verdict.divergence is None:
        return verdict
    divergence = replace(verdict.divergence, flag=named.flag, cause=named.cause)
    return replace(verdict, divergence=divergence)


@dataclass
class Examination:
    tolerance: Tolerance
    verdicts: list[Verdict] = field(default_factory=list)
    first_failure: Answered | None = None
    failures: int = 0

    def __post_init__(self) -> None:
        self.rule_warnings = RuleWarnings(self.tolerance)
        self.kept = defaultdict[tuple[str, Status], list[Answered]](list)
        self.past_the_first_pass: list[tuple[str, Status]] = []
        self.unread = set[str]()

    @property
    def allows_for_rounding(self) -> bool:
        return self.failures < SURE_FAILURES

    def judge(self, question: QuestionJson, given: object) -> Verdict:
        """`given` is an answer, or a verdict if there is none to judge."""
        if isinstance(given, Verdict):
            return self.add(Answered(question, Answer(), given))
        self.unread.update(unread_names(given, question))
        return self.add(
            judged(question, given, self.tolerance, allow_for_rounding=self.allows_for_rounding)
        )

    def add(self, one: Answered) -> Verdict:
        question, answer, verdict = one
        key = verdict.kind, verdict.status
        self.verdicts.append(verdict)
        if (verdict.reached or 0) > loops_of(question).I1:
            self.past_the_first_pass.append(key)
        if self.tolerance.check_rule == ANY_RULE and answer.outputs:
            self.rule_warnings.watch(question, answer)
        self.failures += verdict.status == "failed"
        if verdict.status == "failed" and self.first_failure is None:
            self.first_failure = one
        elif verdict.status == "passed" or verdict.divergence:
            is_short = (verdict.reached or 0) <= KEPT_ITERATIONS
            if is_short and len(self.kept[key]) < KEPT_OF_A_KIND:
                self.kept[key].append(one)
        return verdict

    def left_unread(self) -> list[str]:
        """For a report's last line."""
        names = sorted(self.unread)[:MOST_UNREAD_NAMES]
        return [f"your {name[:40]!r} (no output has that name)" for name in names]

    def _shallow_kinds(self) -> list[str]:
        """Those whose runs were confirmed only as far as the first pass, though some went on."""
        seen = dict.fromkeys(self.past_the_first_pass)
        doubted = [kind for kind, status in seen if status == "inconclusive"]
        return [kind for kind in doubted if (kind, "passed") not in seen]

    def report(self, find_cause: bool = True, ladder: Suspects | None = None) -> Report:
        """A cause must explain every failure kept, and every answer of the first one's kind."""
        warnings = [f"{words} (see {case})" for words, case in self.rule_warnings.warnings.items()]
        silent = [kind for kind in UNITS if self.rule_warnings.has_sent.get(kind) is False]
        report = Report(self.verdicts, warnings=warnings, shallow=self._shallow_kinds() + silent)
        first = self.first_failure
        if first is None or not find_cause:
            return report
        kind = first.verdict.kind
        failed = []
        for (_, status), kept in self.kept.items():
            if status == "failed":
                failed += kept
        named = with_cause(first, failed + self.kept[kind, "passed"], self.tolerance)
        verdicts = [named if one is first.verdict else one for one in self.verdicts]
        if named.divergence and named.divergence.flag not in (None, "not-finite"):
            explained = {one.verdict.case for one in failed}
            verdicts = [
                _with_cause_of(named.divergence, one) if one.case in explained else one
                for one in verdicts
            ]
        suspects = narrowed(ladder or Suspects(), first)
        next_steps = advice(first._replace(verdict=named), suspects) + hints_on(first)
        return replace(report, verdicts=verdicts, suspects=suspects, advice=next_steps)
