"""Narrow a fault down by which runs pass, for an implementation that reports few steps or none."""

from collections.abc import Callable
from typing import NamedTuple

from spa_elc.conformance.judging.verdicts import Answered, Verdict
from spa_elc.conformance.protocol import UNITS, QuestionJson, listing_of_kind, loops_of
from spa_elc.registry.kinds import PLAIN_SPA


class Run(NamedTuple):
    """The parameters of a run, and the number of iterations that it reached."""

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


LEAST_FOR_A_PATTERN = 3
# From the commonest to the rarest, so that of two that fit alike, the commoner is named.
TRAITS = [
    Trait("go past their first pass", lambda r: r.reached > r.I1, (10, 11, 12), (11, 12, 13)),
    Trait("damp", lambda r: r.reached > r.I1 and r.alpha0 < 1, (10,), (13,)),
    Trait("go past their second pass", lambda r: r.reached > 2 * r.I1, (7, 10, 12), (12, 13)),
    Trait("have p > 1", lambda r: r.p > 1 and r.reached > r.I1, (), (12, 13)),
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


def run_of(question: QuestionJson, verdict: Verdict) -> Run:
    return Run(*loops_of(question), question.get("alpha0", 1.0), verdict.reached or 0)


def _shared_trait(
    kind: str, failed: list[Run], passed: list[Run]
) -> tuple[list[str], tuple[int, ...]]:
    """Advice from the trait that all failed runs have and the fewest passed ones, and its lines."""
    shared = [trait for trait in TRAITS if all(map(trait.applies, failed))]
    if not shared or len(failed) < LEAST_FOR_A_PATTERN:
        return [], ()
    trait = min(shared, key=lambda trait: sum(map(trait.applies, passed)))
    listing = listing_of_kind(kind)
    suspects = trait.lines_1 if listing.algorithm == 1 else trait.lines_2
    if listing is PLAIN_SPA:  # It has only some of the lines of Algorithm 2.
        suspects = tuple(line for line in suspects if line in listing.variables)
    spared = sum(map(trait.applies, passed))
    if 2 * spared >= len(passed):
        return [], suspects
    where = f"line {', '.join(map(str, suspects))}" if suspects else "counters and array sizes"
    words = (
        f"all {len(failed)} failed {kind} runs {trait.words}, and {spared} of the "
        f"{len(passed)} that passed: look at {where}"
    )
    if 11 in suspects:
        return [words, "line 11 must take the next listed choice, and draw nothing"], suspects
    return [words], suspects


def _pattern(kind: str, failed: list[Run], passed: list[Run]) -> tuple[list[str], tuple[int, ...]]:
    """What the outputs alone say, and the lines that they make suspect."""
    if passed:
        return _shared_trait(kind, failed, passed)
    if any(run.reached == 1 for run in failed):
        words = f"no {kind} run passes, however short: look at lines 5 to 9, and the output"
        return [words], (5, 6, 7, 8)
    return [], ()


def advice(
    first: Answered, failed: list[Run], passed: list[Run], reported: set[float]
) -> list[str]:
    """What the pattern of the failures says, and what to report for a closer look.

    The runs are of the first failure's kind, and so are the lines `reported` in any of them.
    """
    kind, found = first.verdict.kind, first.verdict.divergence
    if kind in UNITS or found is None or found.is_of_a_visit:
        return []
    if found.variable == "messages":  # All else was right, and no step shows this count.
        return []
    variables = listing_of_kind(kind).variables
    unreported = [line for line in variables if line not in reported]
    if not unreported or (reported and found.flag):
        return []
    if 8 in reported and found.line in reported:  # The fault is seen where it happens.
        return []
    lines, suspects = ([], ()) if reported else _pattern(kind, failed, passed)
    wanted = [line for line in unreported if line in suspects or line == 8] or unreported
    asked = "; ".join(f"{variables[line].replace(' ', ' and ')} at line {line}" for line in wanted)
    return [*lines, f'for a closer look, report in "steps": {asked}']
