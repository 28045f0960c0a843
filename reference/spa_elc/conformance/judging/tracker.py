"""An implementation's state as far as its reports show it, and the test of each next value.

Each operation starts from the values that the implementation itself reported, so rounding does
not pile up. For what it did not report we keep our own value, with bounds around it.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.arithmetic import ANY_RULE, APPS, LLRS, REALS, Tolerance
from spa_elc.conformance.judging import any_rule, bounds
from spa_elc.conformance.judging.bounds import Bounds
from spa_elc.conformance.judging.verdicts import Divergence
from spa_elc.conformance.operations import OPERATIONS, Operation, Variables, as_listed
from spa_elc.conformance.protocol import Values
from spa_elc.decoders.frames import CHANNEL_LIMIT, finite

INPUTS = {"send": "L", "permute": "L", "flood": "L mu", "damp": "L x", "line-13": "L x mu"}
INPUTS |= {"decision": "x", "output": "x", "select-edge": "L x"}
LINE_8 = ("flood", "check-rule")
INDICES = ("systematic", "e", "pi", "Theta")
ANY_SIZE = 1e100
"""A bound for the sums beyond `CHANNEL_LIMIT`, which we take over clipped."""
Habit = Literal[
    "checks-first", "flips-decisions", "from-1", "mu-by-columns", "H-by-columns", "reads-by-columns"
]


@dataclass
class Parted(Exception):
    """The implementation and the listing part here."""

    divergence: Divergence
    drifted: bool = False
    """The expected value is that of our own run, which rounding may have led elsewhere."""
    hints: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Model:
    """What the implementation is taken to do: by default, the right thing."""

    operations: dict[str, Operation] = field(default_factory=dict)
    """Those that differ from `OPERATIONS`."""
    habits: frozenset[Habit] = frozenset()
    """Mistakes outside the operations."""


RIGHT = Model()


class Tracker:
    def __init__(self, s: Variables, tolerance: Tolerance, model: Model) -> None:
        self.s, self.tolerance, self.model = s, tolerance, model
        self.operations = OPERATIONS | model.operations
        self.values: Values = {"llr": s.llr, "L": s.L, "x": s.x, "mu": s.mu}
        """The latest of each real, also of those that are outputs and no variables."""
        self.bounds = {n: bounds.stored(one, one, tolerance, n) for n, one in self.values.items()}
        self.bounds["alpha"] = bounds.alpha_bounds(s.alpha, tolerance)
        self.age: dict[str, int] = {}
        """For how many iterations each of our values has gone without a report."""
        self.iteration: int | None = None
        self.order, self.notes = 0, list[str]()
        self.in_doubt = False
        """A step could go either way, and the implementation does not say which."""

    def part(self, line: int | None, *difference: Any, **more: Any) -> Parted:
        """`difference` is the variable, the place, the expected value and theirs."""
        variable, place, expected, got = difference
        where = None if line is None else self.s.listing.algorithm, self.iteration, line
        return Parted(Divergence(*where, variable, place, expected, got, order=self.order), **more)

    def do(self, operation: str, line: int | None, reported: Values) -> None:
        """Carry out an operation, hold what was reported to it, and take that over."""
        self.order += 1
        tolerance, ours = self.tolerance, self.operations[operation](self.s)
        age = max((self.age.get(name, 0) for name in INPUTS.get(operation, "").split()), default=0)
        age += self.s.floods if operation == "flood" else 0
        # Bounds over several iterations would allow anything; floating point stays near our run.
        drifted = tolerance.is_exact and age > 1
        H = ours.get("H", self.s.H)
        got = {name: self.read(name, reported[name], H) for name in ours if name in reported}
        differing = [
            name
            for name, value in got.items()
            if not tolerance.agree(name, as_listed(name, ours[name], H), value)
        ]
        reals = [name for name in ours if name in REALS]
        limits = {name: (ours[name], ours[name]) for name in reals}
        if (
            reals
            and not drifted
            and (differing or set(reals) - got.keys() or not tolerance.is_exact)
        ):
            limits |= self._bounds(operation, ours, reals)
        for name in differing:
            self._hold(name, line, ours, got[name], limits, drifted)
        self.values |= {name: ours[name] for name in reals}
        self.bounds |= limits
        self.age |= dict.fromkeys(reals, age)
        adopted = {name: self._adopt(name, got[name], H) for name in got.keys() & REALS}
        self.s = self.s.but(**(ours | adopted))

    def read(self, name: str, numbers: Array, H: Array) -> Array:
        habits = self.model.habits
        if "from-1" in habits and name in INDICES:
            return numbers - 1
        if "mu-by-columns" in habits and name == "mu" and H.size and numbers.size == H.sum():
            matrix = np.zeros(H.shape)
            matrix.T[H.T] = numbers.ravel()
            return np.asarray(matrix[H])
        if "H-by-columns" in habits and name == "H" and numbers.size == H.size:
            return numbers.reshape(H.T.shape).T
        return numbers

    def _bounds(self, operation: str, ours: Values, reals: list[str]) -> dict[str, Bounds]:
        tolerance = self.tolerance
        if operation in ("next-alpha", "schedule"):
            return {name: bounds.alpha_bounds(ours[name], tolerance) for name in reals}
        if operation == "channel":
            return {"L": bounds.channel_bounds(ours["L"], tolerance)}
        low, high = (
            self.s.but(**{n: one[end] for n, one in self.bounds.items()}) for end in (0, 1)
        )
        if operation not in LINE_8:
            function, damps = self.operations[operation], operation in ("damp", "line-13")
            return bounds.rising_bounds(function, low, high, reals, tolerance, damps)
        is_any, edges = tolerance.check_rule == ANY_RULE, np.ones(len(low.mu), bool)
        if operation == "flood":
            found = (any_rule.flood_bounds if is_any else bounds.flood_bounds)(low, high, tolerance)
        elif is_any:
            found = {"out": any_rule.answer_bounds(low.mu, high.mu, edges, tolerance)}
        else:
            found = {"out": bounds.answer_bounds(low.mu, high.mu, edges, low.rule, tolerance)}
        if operation in self.model.operations:  # a mistake has as much room around its own values
            right = OPERATIONS[operation](self.s)
            return {
                n: (a - right[n] + ours[n], b - right[n] + ours[n]) for n, (a, b) in found.items()
            }
        return found

    def _hold(
        self,
        name: str,
        line: int | None,
        ours: Values,
        got: Array,
        limits: dict[str, Bounds],
        drifted: bool,
    ) -> None:
        """Raise `Parted`, unless the bounds explain why `got` is not our value."""
        H = ours.get("H", self.s.H)
        expected = as_listed(name, ours[name], H) + 0
        if got.size != expected.size:
            raise self.part(line, name, "number of values", expected.size, got.size)
        if name in REALS:
            low, high = (as_listed(name, end, H) for end in limits[name])
            wrong = self.tolerance.outside(name, low, high, got)
        else:
            wrong = self.tolerance.mismatches(name, expected, got)
        if not wrong.size:
            return
        index = int(wrong[0])
        place = f"position {index}" if expected.ndim else ""
        if name == "mu" or expected.ndim == 2:
            edge = np.argwhere(H)[index] if name == "mu" else divmod(index, expected.shape[1])
            place = "edge (check {}, bit {})".format(*edge)
        value = float(got.flat[index])
        shown = value if np.isfinite(value) else str(value)
        hints = self._hints(name, expected, got.ravel(), H)
        if line == 8 and name in REALS and self.tolerance.check_rule == ANY_RULE:
            hints.append("the value shown as expected is sum-product's; its size is not required")
        difference = name, place, expected.flat[index].item(), shown
        raise self.part(line, *difference, drifted=drifted and name in LLRS, hints=hints)

    def _hints(self, name: str, expected: Array, got: Array, H: Array) -> list[str]:
        if name in INDICES and (got == expected + 1).all():
            return [f"each index of {name} is one too high: indices start at 0, also in MATLAB"]
        by_columns = expected.T.ravel()
        if name == "mu":
            by_columns = expected[np.argsort(np.nonzero(H)[1], kind="stable")]
        if name in ("mu", "H") and self.tolerance.agree(name, by_columns, got):
            return [f"{name} has the right values column by column; list them row by row"]
        return []

    def _adopt(self, name: str, got: Array, H: Array) -> Array:
        tolerance, value = self.tolerance, np.array(self.values[name], float)
        value[H if name == "mu" else ...] = finite(got).reshape(-1 if value.ndim else ())
        slack: Any
        if name == "alpha":
            slack = bounds.FINEST_ALPHA if tolerance.resolution else tolerance.error / 4
        elif tolerance.resolution:
            nearest = np.round(value / tolerance.resolution) * tolerance.resolution
            printed = abs(nearest - value) <= tolerance.error * (1 + abs(value))
            value, slack = np.where(printed, nearest, value), 0
        else:  # a value that was printed with three decimals is still good enough
            slack = tolerance.error / 4 * (1 + abs(value))
        low = np.where(value <= -CHANNEL_LIMIT, -ANY_SIZE, value - slack)
        high = np.where(value >= CHANNEL_LIMIT, ANY_SIZE, value + slack)
        if name in APPS:  # it may have been clipped only for the report
            top = tolerance.limit_of(name) - tolerance.resolution
            low = np.where(value <= -top, np.minimum(low, self.bounds[name][0]), low)
            high = np.where(value >= top, np.maximum(high, self.bounds[name][1]), high)
        self.values[name], self.bounds[name], self.age[name] = value, (low, high), 0
        return value

    def signs(self, name: str) -> Array:
        """+1 where an LLR must decide 0, -1 where it must decide 1, and 0 where it is open."""
        low, high = self.bounds[name]
        margin = self.tolerance.error if self.age.get(name) else 0
        return np.asarray((low > margin) * 1.0 - (high < -margin))

    def decisions(self) -> Array:
        """`signs` of x, as the model decides."""
        return self.signs("x") * (-1 if "flips-decisions" in self.model.habits else 1)

    def hold_decisions(self, name: str, line: int, got: Array, x: Array, signs: Array) -> Array:
        """The reported hard decisions, if the APPs allow them."""
        bits, ours = got.ravel(), x < 0
        if bits.size != x.size:
            raise self.part(line, name, "number of values", x.size, bits.size)
        wrong = ~((bits == 0) & (signs >= 0) | (bits == 1) & (signs <= 0))
        for index in np.flatnonzero(wrong)[:1]:
            expected = signs[index] < 0 if signs[index] else ours[index]
            value = float(bits[index]) if np.isfinite(bits[index]) else str(bits[index])
            raise self.part(
                line, name, f"position {index}", int(expected), value, drifted=self.drifted
            )
        if self.tolerance.is_exact and self.s.kind == "decision" and (bits != ours).any():
            self.notes.append("an APP of exactly 0 decides 1 (ours decides 0)")
        return np.asarray(bits == 1)

    @property
    def drifted(self) -> bool:
        return self.tolerance.is_exact and self.age.get("x", 0) > 1
