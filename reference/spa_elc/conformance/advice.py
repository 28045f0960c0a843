"""Narrow a fault down by which runs pass, for an implementation that reports few steps or none."""

from collections.abc import Callable
from typing import NamedTuple

from spa_elc.conformance.judge import Answered
from spa_elc.conformance.operations import UNIT_KINDS, Record
from spa_elc.conformance.steps import Steps
from spa_elc.conformance.walk import loops_of
from spa_elc.decoders.recording import listing_of


class Run(NamedTuple):
    p: int
    I1: int
    I2: int
    I3: int
    alpha0: float
    reached: int


class Trait(NamedTuple):
    """Something that only some runs do, and the lines of each algorithm that it calls upon."""

    words: str
    applies: Callable[[Run], bool]
    lines_1: tuple[int, ...]
    lines_2: tuple[int, ...]


# From the commonest to the rarest, so that of two that fit alike, the commoner is named.
TRAITS = [
    Trait("go past their first pass", lambda r: r.reached > r.I1, (10, 11, 12), (11, 12, 13)),
    Trait("damp", lambda r: r.reached > r.I1 and r.alpha0 < 1, (10,), (13,)),
    Trait("go past their second pass", lambda r: r.reached > 2 * r.I1, (7, 10, 12), (12, 13)),
    Trait("have p > 1", lambda r: r.p > 1 and r.reached > r.I1, (), (10, 13)),
    Trait("restart", lambda r: r.reached > r.I1 * r.I2, (5, 14), (5, 6, 16)),
    Trait(
        "use a raised alpha",
        lambda r: r.I2 > 1 and r.reached > r.I1 * (r.I2 + 1) and r.alpha0 < 1,
        (14,),
        (16,),
    ),
    Trait("have I1 > 1", lambda r: r.I1 > 1, (8, 9), (8, 9)),
    Trait("end at iteration T", lambda r: r.reached == r.I1 * r.I2 * r.I3, (9, 2), (9, 2)),
    Trait("are long", lambda r: r.reached > 20, (), ()),
]


def _run(question: Record, reached: int) -> Run:
    return Run(*loops_of(question), question.get("alpha0", 1.0), reached)


def advice(first: Answered, answered: list[Answered]) -> list[str]:
    """What the pattern of the failures says, and what to report for a closer look."""
    question, answer, verdict = first
    kind, listing = question["kind"], listing_of(question["kind"])
    if kind in UNIT_KINDS or verdict.divergence is None or verdict.divergence.variable == "steps":
        return []
    listing = {line: listing[line] for line in (5, 6, 8, 9)} if kind == "spa" else listing
    steps = Steps(answer, listing)
    unreported = [line for line in listing if not steps.reports(line)]
    if not unreported or (steps.queues and verdict.divergence.flag):
        return []
    failed, passed = (
        [_run(q, v.reached or 0) for q, _, v in answered if (v.kind, v.status) == (kind, status)]
        for status in ("failed", "passed")
    )
    lines: list[str] = []
    suspects: tuple[int, ...] = ()
    shared = [trait for trait in TRAITS if all(map(trait.applies, failed))]
    if passed and shared and not steps.queues:
        trait = min(shared, key=lambda trait: sum(map(trait.applies, passed)))
        suspects = trait.lines_1 if kind == "spa-pd" else trait.lines_2
        spared = sum(map(trait.applies, passed))
        suspects = tuple(line for line in suspects if kind != "spa" or line in listing)
        where = f"line {', '.join(map(str, suspects))}" if suspects else "counters and array sizes"
        if 2 * spared < len(passed):
            lines.append(
                f"all {len(failed)} failed {kind} runs {trait.words}, and {spared} of the "
                f"{len(passed)} that passed: look at {where}"
            )
    elif not passed and not steps.queues:
        lines.append(f"no {kind} run passes, however short: look at lines 5 to 9, and the output")
        suspects = (5, 6, 7, 8)
    wanted = [line for line in unreported if line in suspects or line == 8] or unreported
    asked = "; ".join(f"{listing[line].replace(' ', ' and ')} at line {line}" for line in wanted)
    return [*lines, f'for a closer look, report in "steps": {asked}']
