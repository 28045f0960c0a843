"""The verdicts on all cases, for people and for CI."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any

from spa_elc.conformance.judge import Verdict
from spa_elc.conformance.randomness import Finding

STATUSES = ("passed", "failed", "skipped", "inconclusive", "not run")


def _number(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def describe_failure(verdict: Verdict) -> list[str]:
    lines = [f"  case       {verdict.case}"]
    if (d := verdict.divergence) is None:
        return [*lines, f"  problem    {verdict.problem}"]
    if d.iteration is not None:
        lines.append(f"  iteration  {d.iteration}")
    if d.line is not None:
        output = " (the output)" * (d.line == 2)
        lines.append(f"  line       {d.line} of Algorithm {d.algorithm}{output}")
    lines.append(f"  variable   {d.variable}{', ' if d.place else ''}{d.place}")
    lines += [f"  expected   {_number(d.expected)}", f"  got        {_number(d.got)}"]
    return [*lines, f"  likely     {d.cause} [{d.flag}]"] if d.cause else lines


@dataclass(frozen=True)
class Report:
    verdicts: list[Verdict]
    advice: list[str] = field(default_factory=list)
    """Where to look, and what to report next."""
    randomness: list[Finding] = field(default_factory=list)
    """For a log: the tests of its random choices."""

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(verdict.status for verdict in self.verdicts)
        return {status: found[status] for status in STATUSES}

    @property
    def passed(self) -> bool:
        """Something passed, and nothing failed."""
        return bool(self.counts["passed"]) and self.first_failure is None

    @property
    def first_failure(self) -> Verdict | None:
        return next((verdict for verdict in self.verdicts if verdict.status == "failed"), None)

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for verdict in self.verdicts for note in verdict.notes))

    def assert_passed(self) -> None:
        """For a test: fail with the whole report as the message."""
        if not self.passed:
            raise AssertionError(str(self))

    def as_json(self) -> dict[str, Any]:
        return {
            "format": "spa-elc-report",
            "version": 1,
            "passed": self.passed,
            "counts": self.counts,
            "first_failure": self.first_failure and asdict(self.first_failure),
            "notes": self.notes,
            "advice": self.advice,
            "randomness": [asdict(finding) for finding in self.randomness],
            "cases": [asdict(verdict) for verdict in self.verdicts],
        }

    def __str__(self) -> str:
        lines = []
        for kind in dict.fromkeys(verdict.kind for verdict in self.verdicts):
            lines.append(
                f"{kind:20}{Report([v for v in self.verdicts if v.kind == kind])._tally()}"
            )
        lines += [f"{one.subject:20}{one.status}: {one.detail}" for one in self.randomness]
        lines += [f"note: {note}" for note in self.notes]
        if failure := self.first_failure:
            lines += ["", "First divergence:", *describe_failure(failure)]
            for other in self.verdicts:
                if other.problem and other is not failure and self.counts["not run"]:
                    lines += ["Then:", *describe_failure(other)]
            lines += [f"  next       {line}" for line in self.advice]
        elif not self.passed:
            lines += ["", "No case was answered and passed, so nothing is shown to be right."]
        return "\n".join([*lines, "", f"{'PASS' if self.passed else 'FAIL'}: {self._tally()}"])

    def _tally(self) -> str:
        return ", ".join(f"{n} {status}" for status, n in self.counts.items() if n) or "no cases"
