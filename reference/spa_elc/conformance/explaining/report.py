"""The verdicts on all cases, for people and for CI."""

import json
import re
import textwrap
from collections import Counter
from dataclasses import asdict, dataclass, field

from spa_elc.basics import Record
from spa_elc.conformance.explaining.readings import READINGS
from spa_elc.conformance.explaining.suspects import Suspects
from spa_elc.conformance.judging.randomness import Finding
from spa_elc.conformance.judging.verdicts import Trouble, Verdict
from spa_elc.conformance.protocol import EXTENSIONS, QuestionJson, listing_of_kind

STATUSES = ("passed", "failed", "skipped", "inconclusive", "not run")
MOST_LINES = 40
UNCONFIRMED = (
    "A kind is never confirmed if its cases were all skipped or inconclusive, if none of its runs\n"
    "was confirmed past the first pass, or if its checks only ever sent 0."
)


def _number(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _wrapped(label: str, text: str) -> list[str]:
    """A flag or a command is never broken, so that it can be copied."""
    glued = re.sub(r"`.*?`", lambda match: match[0].replace(" ", "\0"), text)
    lines = textwrap.wrap(
        glued,
        100,
        initial_indent=f"  {label:11}",
        subsequent_indent=" " * 13,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def _listing_name(kind: str, algorithm: int | None) -> str:
    return "plain SPA" if kind == "spa" else f"Algorithm {algorithm}"


def _describe_suspects(suspects: Suspects, failure: Verdict) -> list[str]:
    kind, found = failure.kind, failure.divergence
    if not suspects.lines:
        return textwrap.wrap(f"No line is named. {suspects.why}", 100)
    listing = listing_of_kind(kind)
    titles = {2: "the output"} | {number: line.title for number, line in listing.lines.items()}
    numbers = ", ".join(map(str, suspects.lines))
    noun = "line" if len(suspects.lines) == 1 else "lines"
    lines = [f"Suspect {noun} of {_listing_name(kind, listing.algorithm)}: {numbers}"]
    lines += [f"  line {number:<6}{titles.get(number, '')}" for number in suspects.lines]
    lines += _wrapped("why", suspects.why)
    if found and found.cause and found.flag not in READINGS:
        lines += _wrapped("likely", found.cause)
    return lines


def describe_failure(verdict: Verdict) -> list[str]:
    lines = [f"  case       {verdict.case}"]
    d = verdict.divergence
    if d is None:
        return [*lines, f"  problem    {verdict.problem}"]
    if d.iteration is not None:
        lines.append(f"  iteration  {d.iteration}")
    if d.line is not None:
        listing = _listing_name(verdict.kind, d.algorithm)
        output = " (the output)" if d.line == 2 else ""
        lines.append(f"  shows at   line {d.line} of {listing}{output}")
    lines.append(f"  variable   {d.variable}{', ' if d.place else ''}{d.place}")
    lines += [f"  expected   {_number(d.expected)}", f"  got        {_number(d.got)}"]
    if d.flag in READINGS:
        lines += _wrapped("reading", f"{d.cause} [{d.flag}]. See docs/readings.md")
    elif d.cause:
        lines.append(f"  likely     {d.cause} [{d.flag}]")
    return lines


def _describe_inputs(question: QuestionJson) -> list[str]:
    lines = []
    for name, value in question.items():
        if name == "H":
            rows = ["".join(map(str, row)) for row in question["H"]]
            lines += [f"  {name if not i else '':15}{row}" for i, row in enumerate(rows)]
        elif name != "id":
            lines.append(f"  {name:15}{value if isinstance(value, str) else json.dumps(value)}")
    if len(lines) > MOST_LINES or sum(map(len, lines)) > 200 * MOST_LINES:
        return ["  (too large to print; --json has its inputs)"]
    return lines


@dataclass(frozen=True)
class Smallest:
    """The first failure, shrunk."""

    questions: list[QuestionJson]
    """There are several if the last fails only after the others, and none if that takes many."""
    verdict: Verdict
    names: list[str]
    """Their ids before shrinking."""
    is_alone: bool = True
    """Whether it fails with no question before it."""
    command: str = ""
    """The command that asks it again."""

    def lines(self) -> list[str]:
        lines = []
        if self.is_alone:
            for question in self.questions:
                lines += ["The smallest case found:", *_describe_inputs(question)]
                lines += describe_failure(self.verdict)[1:]
        else:
            lines.append("It fails only after other questions, so some state outlives its frame.")
        if self.command:
            lines += ["Ask it again:", f"  {self.command}"]
        return lines


@dataclass(frozen=True)
class Report:
    verdicts: list[Verdict]
    advice: list[str] = field(default_factory=list)
    """Where to look, and what to report next."""
    randomness: list[Finding] = field(default_factory=list)
    """For a log: the tests of its random choices."""
    warnings: list[str] = field(default_factory=list)
    """Habits of the check rule that are seldom intended."""
    shallow: list[str] = field(default_factory=list)
    """Kinds of which no run was confirmed past its first pass, or whose checks sent only 0."""
    required: list[str] = field(default_factory=list)
    """Kinds that may not be skipped."""
    left_out: list[str] = field(default_factory=list)
    """What was not asked or not judged, beyond what the verdicts show."""
    events: dict[str, int] = field(default_factory=dict)
    """How many of the generated runs that were answered reach each event."""
    smallest: Smallest | None = None
    quick: bool = False
    """The long runs were left out."""
    suspects: Suspects = field(default_factory=Suspects)
    """Of the first failure."""

    @property
    def suspect_lines(self) -> list[int]:
        """The lines of the failed listing that may hold the fault; none if they are not known."""
        return list(self.suspects.lines)

    @property
    def counts(self) -> dict[str, int]:
        found = Counter[str](verdict.status for verdict in self.verdicts)
        return {status: found[status] for status in STATUSES}

    @property
    def passed(self) -> bool:
        """Something passed, nothing failed, and every kind that was answered was confirmed."""
        return bool(self.counts["passed"]) and not self.counts["failed"] and not self.unconfirmed

    def _kinds(self, *statuses: str) -> list[str]:
        return list(dict.fromkeys(one.kind for one in self.verdicts if one.status in statuses))

    @property
    def unconfirmed(self) -> list[str]:
        """The kinds that were answered or required, but are not shown to be right or wrong."""
        judged = self._kinds("passed", "failed", "not run")
        empty = [one for one in (*self._kinds("inconclusive"), *self.required) if one not in judged]
        return list(dict.fromkeys([*empty, *self.shallow]))

    @property
    def not_judged(self) -> list[str]:
        answered = self._kinds("passed", "failed", "inconclusive")
        whole = [kind for kind in self._kinds("skipped", "not run") if kind not in answered]
        rest = Counter(
            one.kind
            for one in self.verdicts
            if one.kind in answered and one.status not in ("passed", "failed")
        )
        return [*whole, *(f"{count} of {kind}" for kind, count in rest.items()), *self.left_out]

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

    def as_json(self) -> Record:
        return {
            "format": "spa-elc-report",
            "version": 1,
            "passed": self.passed,
            "quick": self.quick,
            "counts": self.counts,
            "first_failure": self.first_failure and asdict(self.first_failure),
            "suspect_lines": self.suspect_lines,
            "notes": self.notes,
            "advice": self.advice,
            "warnings": self.warnings,
            "unconfirmed": self.unconfirmed,
            "not_judged": self.not_judged,
            "events": self.events,
            "smallest": self.smallest and asdict(self.smallest),
            "randomness": [asdict(finding) for finding in self.randomness],
            "cases": [asdict(verdict) for verdict in self.verdicts],
        }

    def __str__(self) -> str:
        lines = self._summary()
        if self.first_failure:
            if self.suspects.why:
                lines = [*_describe_suspects(self.suspects, self.first_failure), "", *lines]
            lines += ["", *self._about_failure(self.first_failure)]
        elif not self.counts["passed"]:
            lines += ["", "No case was answered and passed, so nothing is shown to be right."]
        elif self.unconfirmed:
            lines += ["", UNCONFIRMED]
        return "\n".join([*lines, "", self._last_line()])

    def _summary(self) -> list[str]:
        lines = []
        for kind in dict.fromkeys(verdict.kind for verdict in self.verdicts):
            of_the_kind = Report([verdict for verdict in self.verdicts if verdict.kind == kind])
            if of_the_kind.counts["skipped"] < len(of_the_kind.verdicts):  # or the last line has it
                lines.append(f"{kind:20}{of_the_kind._tally()}")
        lines += [f"{one.subject:20}{one.status}: {one.detail}" for one in self.randomness]
        if self.events:
            reached = sum(count > 0 for count in self.events.values())
            lines.append(f"{'events':20}the generated runs reach {reached} of {len(self.events)}")
        lines += [f"note: {note}" for note in self.notes]
        lines += [f"warning: {warning}" for warning in self.warnings]
        return lines

    def _about_failure(self, first: Verdict) -> list[str]:
        lines = ["First divergence:", *describe_failure(first)]
        for other in self.verdicts:
            if other.trouble == Trouble.ENDED and other is not first:
                lines += ["Then:", *describe_failure(other)]
        lines += [f"  next       {line}" for line in self.advice]
        if self.smallest:
            lines += ["", *self.smallest.lines()]
        return lines

    def _last_line(self) -> str:
        outcome = "PASS" if self.passed else "FAIL"
        found = self.first_failure and self.first_failure.divergence
        reading = [found.flag] if found and found.flag in READINGS else []
        not_judged = self.not_judged
        if beyond := [kind for kind in not_judged if kind in EXTENSIONS]:
            counted = f"{len(beyond)} {'kinds' if len(beyond) > 1 else 'kind'} beyond the paper"
            not_judged[not_judged.index(beyond[0])] = counted
            not_judged = [one for one in not_judged if one not in beyond]
        parts = {
            f"{outcome} (quick)" if self.quick else outcome: [self._tally()],
            "behaves as another reading of the paper": reading,
            "never confirmed": self.unconfirmed,
            "warning": [warning.partition(" (see")[0] for warning in self.warnings],
            "not judged": not_judged,
        }
        return "; ".join(f"{name}: {', '.join(words)}" for name, words in parts.items() if words)

    def _tally(self) -> str:
        return ", ".join(f"{n} {status}" for status, n in self.counts.items() if n) or "no cases"
