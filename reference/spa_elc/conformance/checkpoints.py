"""A case as a sequence of checkpoints, and the tolerance with which values are compared."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spa_elc.arguments import SUM_PRODUCT, as_check_rule
from spa_elc.basics import Array, check_number
from spa_elc.conformance.operations import UNIT_KINDS, Record
from spa_elc.frames import CHANNEL_LIMIT
from spa_elc.paper.check_rules import CheckRule

LLRS = {"L", "x", "mu", "out", "app"}
REALS = LLRS | {"sigma", "alpha", "alphas"}

# The operation that each line of each listing does; a unit question is one operation.
LINES_1 = {3: "start", 5: "restart", 7: "send", 8: "flood", 9: "decision", 10: "damp"}
LINES_1 |= {11: "draw", 12: "permute", 14: "next-alpha"}
LINES_2 = {3: "start", 5: "restart", 6: "send", 8: "flood", 9: "decision", 11: "draw"}
LINES_2 |= {12: "elc", 13: "line-13", 16: "next-alpha"}
UNIT_LINES = {"elc": 12, "permute": 12, "channel": 5, "check-rule": 8, "flood": 8, "decision": 9}
UNIT_LINES |= {"schedule": 16, "line-13": 13, "select-edge": 11, "sparse-edges": 11}
OUTPUT_LINES = {"iterations": 9, "converged": 9, "app": 2, "bits": 2, "messages": 8}
ANY_RULE = "any"
TIGHTEST_CLIP = 14.0


@dataclass(frozen=True)
class Tolerance:
    """Reals agree within error * (1 + |expected|). LLRs also agree if both pass `saturation`."""

    error: float = 2e-3
    saturation: float = 12.0
    resolution: float = 0.0
    """The step of a fixed-point design; 0 for floating point."""
    check_rule: str | CheckRule = SUM_PRODUCT
    """What line 8 should compute; "any" takes it as given."""

    def __post_init__(self) -> None:
        check_number("tolerance", self.error, 0, 10)
        check_number("saturation", self.saturation, 1, np.inf)
        check_number("resolution", self.resolution, 0, min(self.saturation, 100))
        if self.check_rule != ANY_RULE:
            as_check_rule(self.check_rule)

    @classmethod
    def of(
        cls, error: float | None, saturation: float, resolution: float, check_rule: str | CheckRule
    ) -> "Tolerance":
        """Without an `error`, the usual one; or for fixed point, one far below a step."""
        usual = cls(cls.error, saturation, resolution, check_rule)
        if error is None:
            error = min(cls.error, resolution / 100) if resolution else cls.error
        return replace(usual, error=error)

    @property
    def clip(self) -> float:
        """The tightest limit at which an implementation may clip its messages."""
        described = self.resolution or self.saturation != Tolerance.saturation
        return min(self.saturation, CHANNEL_LIMIT) if described else TIGHTEST_CLIP

    @property
    def is_exact(self) -> bool:
        """Does a right implementation follow our own run, but for floating-point rounding?"""
        return not self.resolution and self.check_rule != ANY_RULE

    def posed(self, question: Record) -> Record:
        """The question as we answer it: under the implementation's check rule."""
        if self.check_rule in (SUM_PRODUCT, ANY_RULE):
            return question
        return {**question, "check_rule": self.check_rule}

    def outside(self, variable: str, low: Any, high: Any, got: Any) -> Array:
        """The flat places at which `got` lies outside the bounds."""
        limit = self.saturation if variable in LLRS else np.inf
        low, high, got = (np.ravel(one).clip(-limit, limit) for one in (low, high, got))
        above_low = got >= low - self.error * (1 + abs(low))
        return np.flatnonzero(~(above_low & (got <= high + self.error * (1 + abs(high)))))

    def mismatches(self, variable: str, expected: Any, got: Any) -> Array:
        """The flat places at which two arrays of one size disagree."""
        a, b = np.ravel(expected).astype(float), np.ravel(got).astype(float)
        if variable not in REALS:
            return np.flatnonzero(a != b)
        limit = self.saturation if variable in LLRS else np.inf
        with np.errstate(invalid="ignore"):
            a, b = a.clip(-limit, limit), b.clip(-limit, limit)
            return np.flatnonzero(~(abs(a - b) <= self.error * (1 + abs(a))))

    def agree(self, variable: str, expected: Any, got: Any) -> bool:
        return (
            np.size(expected) == np.size(got) and not self.mismatches(variable, expected, got).size
        )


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
    lines = LINES_1 if kind == "spa-pd" else LINES_2
    state, visits = {**question, "first_H": question["H"]}, Counter[tuple[int, int]]()
    for step in expected.get("steps", ()):
        iteration, line = key = step["iteration"], step["line"]
        values = {name: value for name, value in step.items() if name not in ("iteration", "line")}
        yield Checkpoint(lines[line], state, values, iteration, line, visits[key])
        visits[key] += 1
        state = {**state, **values, "iteration": iteration}
        if kind == "selective-elc-list" and line == 9:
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
