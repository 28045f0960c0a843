"""Which lines may hold a fault: by the steps that were reported, and by the ladder of runs."""

from dataclasses import dataclass

from spa_elc.conformance.judging.one_answer import verdict_on
from spa_elc.conformance.judging.verdicts import Answered, Verdict
from spa_elc.conformance.protocol import STEP_VARIABLES, UNITS, QuestionJson, listing_of_kind
from spa_elc.conformance.questions.plan import KINDS_OF_A_READING
from spa_elc.conformance.questions.rungs import RUNGS, Rung, rung_questions
from spa_elc.conformance.transport.asking import Conversation


@dataclass(frozen=True)
class Suspects:
    lines: tuple[int, ...] = ()
    why: str = ""
    """Why those lines; or if there are none, why no line is named."""


def by_the_steps(first: Answered) -> Suspects:
    """The line at which the difference shows, and the unreported ones that ran before it."""
    found = first.verdict.divergence
    if found is None or found.line is None or found.variable == "messages":
        return Suspects()
    if first.verdict.kind in UNITS:
        return Suspects((found.line,), "It was asked on its own, and its result differs.")
    if not found.unreported:
        return Suspects((found.line,), "Every step that was reported before it agrees with ours.")
    if not first.answer.steps or found.is_of_a_visit:
        return Suspects()
    why = f"The difference shows at line {found.line}, and may come from an unreported line before."
    return Suspects(tuple(sorted({found.line, *found.unreported})), why)


def shows_where(failure: Verdict) -> bool:
    """Does the failure itself say all that the ladder could?"""
    found = failure.divergence
    return found is not None and (not found.unreported or found.variable == "messages")


def _first_failure(conversation: Conversation, failed: QuestionJson, rung: Rung) -> Verdict | None:
    """On this rung, under the readings of the question that `failed`. Only the bits count, since
    any other output would show a fault on a rung that is not meant for it."""
    tolerance = conversation.tolerance
    readings = {name: one for name, one in failed.items() if name in KINDS_OF_A_READING}
    for question in rung_questions(failed["kind"], rung, tolerance, readings):
        given = conversation.reply(question)
        if isinstance(given, dict):
            given = {name: given[name] for name in ("bits", "skip", "error") if name in given}
        verdict = given if isinstance(given, Verdict) else verdict_on(question, given, tolerance)
        if verdict.status in ("failed", "skipped"):
            return verdict
    return None


def by_the_ladder(conversation: Conversation, question: QuestionJson) -> Suspects:
    """The lines that the first failing rung switches on."""
    rungs = RUNGS[question["kind"]]
    for number, rung in enumerate(rungs):
        verdict = _first_failure(conversation, question, rung)
        if verdict is None:
            continue
        found = verdict.divergence
        gave_bits = found is not None and found.place != "number of values"
        if verdict.status == "skipped" or not (gave_bits or number):
            return Suspects(why="It did not decode the short runs that would tell.")
        lines = tuple(sorted(rung.lines))
        if number == 0:
            return Suspects(lines, f"Its bits are wrong even for {rung.switches_on}.")
        why = (
            f"It first fails on short runs with {rung.switches_on}. Its bits agree with ours on "
            f"all simpler runs, the last of them with {rungs[number - 1].switches_on}."
        )
        return Suspects(lines, why)
    return Suspects(why="Its bits agree with ours on all the short runs that would tell.")


def narrowed(ladder: Suspects, first: Answered) -> Suspects:
    """The ladder's suspects, without those that a reported step has cleared."""
    steps = by_the_steps(first)
    if not steps.lines:
        return ladder
    # A loop sets nothing to report. It is cleared only by a step that differs in iteration 1.
    can_be_reported = listing_of_kind(first.verdict.kind).variables
    loops = [line for line in ladder.lines if line not in can_be_reported]
    found = first.verdict.divergence
    if found and found.variable in STEP_VARIABLES and found.iteration == 1:
        loops = []
    lines = tuple(line for line in ladder.lines if line in steps.lines or line in loops)
    return Suspects(lines, ladder.why) if set(lines) & set(steps.lines) else steps


def advice(first: Answered, suspects: Suspects) -> list[str]:
    """What to report for a closer look."""
    found = first.verdict.divergence
    if found is None or found.is_of_a_visit or shows_where(first.verdict):
        return []
    variables = listing_of_kind(first.verdict.kind).variables
    wanted = [line for line in found.unreported if line in variables]
    if suspects.lines:
        wanted = [line for line in wanted if line in suspects.lines or line == 8]
    words = []
    if 11 in suspects.lines and not found.flag:
        words.append("if your line 11 draws at random, have it take the next listed choice")
    if wanted:
        steps = [f"{variables[line].replace(' ', ' and ')} at line {line}" for line in wanted]
        words.append(f'for a closer look, report in "steps": {"; ".join(steps)}')
    return words
