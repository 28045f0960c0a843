"""A stored case as a sequence of checkpoints, at each of which a known mistake may show."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spa_elc.basics import Record
from spa_elc.codes import gf2
from spa_elc.conformance.protocol import (
    UNITS,
    QuestionJson,
    as_question,
    keeps_a_list,
    listing_of_kind,
)


@dataclass(frozen=True)
class Checkpoint:
    """One operation: the variables before it, and the values that it must give."""

    operation: str
    before: QuestionJson
    expected: Record
    iteration: int | None = None
    line: int | None = None
    visit: int = 0
    """How often this line has run before since the last iteration."""


def _after(state: Record, line: int, values: Record) -> Record:
    """The variables of a run, after a line has set these values."""
    state = state | values
    if line == 9 and keeps_a_list(state["kind"]):
        H = np.array(state["H"])
        if gf2.is_codeword(H, np.array(state["c"])):  # The list goes back to the channel.
            state |= {"x": state["L"], "mu": np.array(state["L"])[np.nonzero(H)[1]]}
    if "e" in values:  # Lines 12 and 13 need the graph as it was.
        state |= {
            "edge": values["e"],
            "old_H": state["H"],
            "old_systematic": state.get("systematic"),
        }
    if line == 13:
        del state["old_H"]
    return state


def checkpoints(question: QuestionJson, expected: Record) -> Iterator[Checkpoint]:
    """The operations of a stored case, from which its flags are found."""
    kind = question["kind"]
    outputs = {name: value for name, value in expected.items() if name not in ("id", "steps")}
    if kind in UNITS:
        yield Checkpoint(kind, question, outputs, line=UNITS[kind].line)
        return
    lines = listing_of_kind(kind).lines
    state = {**question, "first_H": question["H"]}
    visits = Counter[tuple[int, int]]()
    for step in expected.get("steps", ()):
        iteration, line = step["iteration"], step["line"]
        values = {name: value for name, value in step.items() if name not in ("iteration", "line")}
        visit = visits[iteration, line]
        yield Checkpoint(lines[line].operation, as_question(state), values, iteration, line, visit)
        visits[iteration, line] += 1
        state = _after(state, line, values) | {"iteration": iteration}
    if "error" not in expected and "x" in state:
        yield Checkpoint("output", as_question(state), outputs, expected["iterations"])
