"""A stored case as a sequence of checkpoints, at each of which a known mistake may show."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spa_elc.conformance.protocol import UNIT_KINDS, UNIT_LINES, Record, listing_of_kind


@dataclass(frozen=True)
class Checkpoint:
    """One operation: the variables before it, and the values that it must give."""

    operation: str
    before: Record
    expected: Record
    iteration: int | None = None
    line: int | None = None
    visit: int = 0
    """How often this line has run before since the last iteration."""


def checkpoints(question: Record, expected: Record) -> Iterator[Checkpoint]:
    """The operations of a stored case, from which its flags are found."""
    kind = question["kind"]
    outputs = {name: value for name, value in expected.items() if name not in ("id", "steps")}
    if kind in UNIT_KINDS:
        yield Checkpoint(kind, question, outputs, line=UNIT_LINES.get(kind))
        return
    lines = listing_of_kind(kind).lines
    state, visits = {**question, "first_H": question["H"]}, Counter[tuple[int, int]]()
    for step in expected.get("steps", ()):
        iteration, line = key = step["iteration"], step["line"]
        values = {name: value for name, value in step.items() if name not in ("iteration", "line")}
        yield Checkpoint(lines[line].operation, state, values, iteration, line, visits[key])
        visits[key] += 1
        state = {**state, **values, "iteration": iteration}
        if "repeats" in question and line == 9:
            H = np.array(state["H"])
            if not (H @ state["c"] % 2).any():  # back to the channel after a codeword
                state |= {"x": state["L"], "mu": np.array(state["L"])[np.nonzero(H)[1]]}
        if line == 13:
            del state["old_H"]
        if "e" in values:  # lines 12 and 13 need the graph as it was
            state |= {
                "edge": values["e"],
                "old_H": state["H"],
                "old_systematic": state.get("systematic"),
            }
    if "error" not in expected and "x" in state:
        yield Checkpoint("output", state, outputs, expected["iterations"])
