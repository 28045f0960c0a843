"""An implementation's state as far as its reports show it, and the test of each next value.

Each operation starts from the values that the implementation itself reported, so rounding does
not pile up. For what it did not report we keep our own value, with bounds around it.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance import bounds
from spa_elc.conformance.bounds import Bounds
from spa_elc.conformance.checkpoints import ANY_RULE, LLRS, REALS, Tolerance
from spa_elc.conformance.operations import OPERATIONS, Operation, Record, as_listed
from spa_elc.conformance.steps import as_numbers
from spa_elc.frames import finite

INPUTS = {"send": "L", "permute": "L", "flood": "L mu", "damp": "L x", "line-13": "L x mu"}
INPUTS |= {"decision": "x", "output": "x", "select-edge": "L x"}


@dataclass(frozen=True)
class Divergence:
    algorithm: int | None
    iteration: int | None
    line: int | None
    variable: str
    place: str
    expected: Any
    got: Any
    flag: str | None = None
    cause: str | None = None
    order: int = 0
    """The number of checkpoints before this one."""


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
    habits: frozenset[str] = frozenset()
    """Mistakes outside the operations; see `causes`."""


RIGHT = Model()


class Tracker:
    def __init__(self, state: Record, tolerance: Tolerance, model: Model) -> None:
        self.s, self.tolerance, self.model = state, tolerance, model
        self.operations = OPERATIONS | model.operations
        self.bounds: dict[str, Bounds] = {}
        self.age: dict[str, int] = {}
        """For how many iterations each of our values has gone without a report."""
        self.iteration: int | None = None
        self.order, self.notes = 0, list[str]()
        for name in state.keys() & {"llr", "L", "x", "mu"}:
            self.bounds[name] = bounds.stored(state[name], state[name], tolerance)
        if "alpha" in state:
            self.bounds["alpha"] = bounds.alpha_bounds(state["alpha"], tolerance)

    def part(self, line: int | None, *difference: Any, **more: Any) -> Parted:
        """`difference` is the variable, the place, the expected value and theirs."""
        algorithm = None if line is None else 1 if self.s["kind"] in ("spa-pd", "permute") else 2
        variable, place, expected, got = difference
        where = algorithm, self.iteration, line
        return Parted(Divergence(*where, variable, place, expected, got, order=self.order), **more)

    def do(self, operation: str, line: int | None, reported: Record) -> None:
        """Carry out an operation, hold what was reported to it, and take that over."""
        self.order += 1
        as_given = operation == "flood" and self.tolerance.check_rule == ANY_RULE
        if as_given:
            ours = {"x": self.s["L"], "mu": self.s["mu"]}
        else:
            ours = self.operations[operation](self.s)
        age = max((self.age.get(name, 0) for name in INPUTS.get(operation, "").split()), default=0)
        age += self.s.get("floods", 1) if operation == "flood" else 0
        # Bounds over several iterations would allow anything; floating point stays near our run.
        drifted = self.tolerance.is_exact and age > 1
        H = ours.get("H", self.s.get("H"))
        got = {name: self.read(name, reported[name], H) for name in ours if name in reported}
        differing = [
            name
            for name, value in got.items()
            if not self.tolerance.agree(name, as_listed(name, ours[name], H), value)
        ]
        reals = [name for name in ours if name in REALS]
        limits = {name: (ours[name], ours[name]) for name in reals}
        if as_given:
            limits = {name: bounds.unbounded(ours[name]) for name in reals}
        elif not drifted and (differing or set(reals) - got.keys() or self.tolerance.resolution):
            limits |= self._bounds(operation, ours, reals)
        for name in differing:
            self._hold(name, line, ours, got[name], limits, drifted)
        self.s |= ours
        self.bounds |= limits
        self.age |= dict.fromkeys(reals, age)
        for name in got.keys() & REALS:
            self._adopt(name, got[name])

    def read(self, name: str, value: Any, H: Array | None) -> Array:
        numbers, habits = as_numbers(name, value), self.model.habits
        if "from-1" in habits and name in ("systematic", "e", "pi", "Theta"):
            return numbers - 1
        if H is not None and "mu-by-columns" in habits and name == "mu" and numbers.size == H.sum():
            matrix = np.zeros(H.shape)
            matrix.T[H.T] = numbers.ravel()
            return np.asarray(matrix[H])
        if H is not None and "H-by-columns" in habits and name == "H" and numbers.size == H.size:
            return numbers.reshape(H.T.shape).T
        return numbers

    def _bounds(self, operation: str, ours: Record, reals: list[str]) -> dict[str, Bounds]:
        tolerance, function = self.tolerance, self.operations[operation]
        low, high = (
            self.s | {name: one[end] for name, one in self.bounds.items()} for end in (0, 1)
        )
        if operation in ("next-alpha", "schedule"):
            return {name: bounds.alpha_bounds(ours[name], tolerance) for name in reals}
        if operation == "channel":
            return {"L": bounds.stored(ours["L"], ours["L"], tolerance)}
        if operation == "flood":
            found = bounds.flood_bounds(low, high, tolerance)
        elif operation == "check-rule":
            edges = np.ones(len(low["mu"]), bool)
            found = {
                "out": bounds.answer_bounds(low["mu"], high["mu"], edges, low["rule"], tolerance)
            }
        else:
            damps = operation in ("damp", "line-13")
            return (
                bounds.rising_bounds(function, low, high, reals, tolerance, damps) if reals else {}
            )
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
        ours: Record,
        got: Array,
        limits: dict[str, Bounds],
        drifted: bool,
    ) -> None:
        """Raise `Parted`, unless the bounds explain why `got` is not our value."""
        H: Any = ours.get("H", self.s.get("H"))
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
        difference = name, place, expected.flat[index].item(), shown
        raise self.part(line, *difference, drifted=drifted and name in LLRS, hints=hints)

    def _hints(self, name: str, expected: Array, got: Array, H: Any) -> list[str]:
        if name in ("systematic", "e", "pi", "Theta") and (got == expected + 1).all():
            return [f"each index of {name} is one too high: indices start at 0, also in MATLAB"]
        by_columns = expected.T.ravel()
        if name == "mu":
            by_columns = expected[np.argsort(np.nonzero(H)[1], kind="stable")]
        if name in ("mu", "H") and self.tolerance.agree(name, by_columns, got):
            return [f"{name} has the right values column by column; list them row by row"]
        return []

    def _adopt(self, name: str, got: Array) -> None:
        tolerance, value = self.tolerance, np.array(self.s[name], float)
        value[self.s["H"] if name == "mu" else ...] = finite(got).reshape(-1 if value.ndim else ())
        slack: Any
        if name == "alpha":
            slack = bounds.FINEST_ALPHA if tolerance.resolution else tolerance.error / 4
        elif tolerance.resolution:
            nearest = np.round(value / tolerance.resolution) * tolerance.resolution
            printed = abs(nearest - value) <= tolerance.error * (1 + abs(value))
            value, slack = np.where(printed, nearest, value), 0
        else:  # a value that was printed with three decimals is still good enough
            slack = tolerance.error / 4 * (1 + abs(value))
        low, high = value - slack, value + slack
        if name in ("x", "app"):  # it may have been clipped only for the report
            top = tolerance.saturation - tolerance.resolution
            low = np.where(value <= -top, np.minimum(low, self.bounds[name][0]), low)
            high = np.where(value >= top, np.maximum(high, self.bounds[name][1]), high)
        self.s[name], self.bounds[name], self.age[name] = value, (low, high), 0

    def signs(self, name: str) -> Array:
        """+1 where an LLR must decide 0, -1 where it must decide 1, and 0 where it is open."""
        low, high = self.bounds[name]
        margin = self.tolerance.error if self.age.get(name) else 0
        return np.asarray((low > margin) * 1.0 - (high < -margin))

    def hold_decisions(self, name: str, line: int, got: Any, x: Array, signs: Array) -> Array:
        """The reported hard decisions, if the APPs allow them."""
        bits, ours = as_numbers(name, got).ravel(), x < 0
        if bits.size != x.size:
            raise self.part(line, name, "number of values", x.size, bits.size)
        wrong = ~((bits == 0) & (signs >= 0) | (bits == 1) & (signs <= 0))
        for index in np.flatnonzero(wrong)[:1]:
            expected = signs[index] < 0 if signs[index] else ours[index]
            value = float(bits[index]) if np.isfinite(bits[index]) else str(bits[index])
            raise self.part(
                line, name, f"position {index}", int(expected), value, drifted=self.drifted
            )
        if self.tolerance.is_exact and (bits != ours).any():
            if x[bits != ours].any():
                self.notes.append("an APP within the tolerance of 0 is decided the other way")
            else:
                self.notes.append("an APP of exactly 0 decides 1 (ours decides 0)")
        return np.asarray(bits == 1)

    @property
    def drifted(self) -> bool:
        return self.tolerance.is_exact and self.age.get("x", 0) > 1
