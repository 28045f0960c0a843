"""An implementation's state as far as its reports show it, and the test of each next value.

Each operation starts from the values that the implementation itself reported, so rounding does
not pile up. For what it did not report we keep our value, with bounds around it.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.arithmetic import ANY_RULE, APPS, LLRS, REALS, Tolerance
from spa_elc.conformance.judging import any_rule, bounds
from spa_elc.conformance.judging.bounds import Bounds
from spa_elc.conformance.judging.verdicts import Divergence
from spa_elc.conformance.operations import OPERATIONS, Operation, as_listed
from spa_elc.conformance.protocol import Answer, Values, Variables
from spa_elc.decoders.frames import CHANNEL_LIMIT, finite

LLRS_READ = {
    "send": ("L",),
    "permute": ("L",),
    "flood": ("L", "mu"),
    "damp": ("L", "x"),
    "line-13": ("L", "x", "mu"),
    "decision": ("x",),
    "output": ("x",),
    "select-edge": ("L", "x"),
}
"""For each operation, the LLRs from which its results inherit their rounding errors."""
LINE_8 = ("flood", "check-rule")
INDICES = ("systematic", "e", "pi", "Theta")
SIZE_NOT_REQUIRED = "the value shown as expected is sum-product's; its size is not required"
ANY_SIZE = 1e100
"""A bound for the sums beyond `CHANNEL_LIMIT`, which we take over clipped."""
Habit = Literal[
    "checks-first",
    "flips-decisions",
    "from-1",
    "mu-by-columns",
    "H-by-columns",
    "reads-by-columns",
    "takes-any-edge",
]
BY_COLUMNS: tuple[Habit, ...] = ("mu-by-columns", "H-by-columns")
HINTS: dict[tuple[Habit, ...], str] = {
    ("from-1",): "each index of {} is one too high: indices start at 0, also in MATLAB",
    BY_COLUMNS: "{} has the right values column by column; list them row by row",
}


@dataclass
class Diverged(Exception):
    """The implementation diverges from the listing here."""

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

    @classmethod
    def misreading(cls, change: Callable[[Variables], Variables], *operations: str) -> "Model":
        """These operations are the right ones, but act on changed variables."""

        def wrong(operation: str) -> Operation:
            return lambda s: OPERATIONS[operation](change(s))

        return cls({operation: wrong(operation) for operation in operations})


RIGHT = Model()


def _printable(value: float) -> float | str:
    """JSON has no NaN and no infinity, so these are given as text."""
    return float(value) if np.isfinite(value) else str(value)


def _place_of(index: int, name: str, expected: Array, H: Array) -> str:
    """A flat index into a variable, in words."""
    if name == "mu":
        u, v = np.argwhere(H)[index]
    elif expected.ndim == 2:
        u, v = divmod(index, expected.shape[1])
    else:
        return f"position {index}" if expected.ndim else ""
    return f"edge (check {u}, bit {v})"


def _read(name: str, numbers: Array, H: Array, habits: Container[Habit]) -> Array:
    """A value that was reported with these habits, in our conventions."""
    if "from-1" in habits and name in INDICES:
        return numbers - 1
    if "mu-by-columns" in habits and name == "mu" and H.size and numbers.size == H.sum():
        matrix = np.zeros(H.shape)
        matrix.T[H.T] = numbers.ravel()
        return np.asarray(matrix[H])
    if "H-by-columns" in habits and name == "H" and numbers.size == H.size:
        return numbers.reshape(H.T.shape).T
    return numbers


class Tracker:
    def __init__(self, s: Variables, answer: Answer, tolerance: Tolerance, model: Model) -> None:
        self.s, self.answer, self.tolerance, self.model = s, answer, tolerance, model
        self.operations = OPERATIONS | model.operations
        llrs = {"llr": s.llr, "L": s.L, "x": s.x, "mu": s.mu}
        self.bounds = {n: bounds.stored(one, one, tolerance, n) for n, one in llrs.items()}
        self.bounds["alpha"] = bounds.alpha_bounds(np.array(s.alpha), tolerance)
        self.age: dict[str, int] = {}
        """For how many iterations each of our values has gone without a report."""
        self.iteration: int | None = None
        self.order = 0
        """The number of operations so far."""
        self.unreported = set[int]()
        self.notes: list[str] = []
        self.in_doubt = False
        """A step could go either way, and the implementation does not say which."""

    def diverged(
        self,
        line: int | None,
        variable: str,
        place: str,
        expected: float | str,
        got: float | str,
        *,
        drifted: bool = False,
    ) -> Diverged:
        """The exception for a difference at this point of the run."""
        algorithm = None if line is None else self.s.listing.algorithm
        found = Divergence(algorithm, self.iteration, line, variable, place, expected, got)
        unreported = tuple(sorted(self.unreported))
        return Diverged(replace(found, order=self.order, unreported=unreported), drifted)

    def carry_out(self, operation: str, line: int | None, reported: Values) -> Values:
        """Carry out an operation, compare the reported values with ours, and go on from theirs."""
        self.order += 1
        ours = self.operations[operation](self.s)
        H, habits = ours.get("H", self.s.H), self.model.habits
        got = {name: _read(name, reported[name], H, habits) for name in ours if name in reported}
        differing = [
            name
            for name in got
            if not self.tolerance.agree(name, as_listed(name, ours[name], H), got[name])
        ]

        age = self._age_after(operation)
        # Bounds over several iterations would allow anything; floating point stays near our run.
        drifted = self.tolerance.is_exact and age > 1
        reals = [name for name in ours if name in REALS]
        limits = {name: (value, value) for name, value in ours.items()}
        is_confirmed = self.tolerance.is_exact and not differing and got.keys() >= set(reals)
        if reals and not drifted and not is_confirmed:
            limits |= self._bounds(operation, ours, reals)
        for name in differing:
            self._compare(name, line, ours, got[name], limits[name], drifted)

        self.bounds |= {name: limits[name] for name in reals}
        self.age |= dict.fromkeys(reals, age)
        adopted = {name: self._adopt(name, ours[name], got[name], H) for name in got.keys() & REALS}
        self.s = self.s.but(**(ours | adopted))
        return ours | adopted

    def _age_after(self, operation: str) -> int:
        """The iterations that lie between the results of this operation and the last report."""
        age = max((self.age.get(name, 0) for name in LLRS_READ.get(operation, ())), default=0)
        return age + self.s.floods if operation == "flood" else age

    def _bounds(self, operation: str, ours: Values, reals: list[str]) -> dict[str, Bounds]:
        """The least and the greatest results that rounding and clipping allow."""
        tolerance = self.tolerance
        if operation in ("next-alpha", "schedule"):
            return {name: bounds.alpha_bounds(ours[name], tolerance) for name in reals}
        if operation == "channel":
            return {"L": bounds.channel_bounds(ours["L"], tolerance)}
        low = self.s.but(**{name: least for name, (least, _) in self.bounds.items()})
        high = self.s.but(**{name: most for name, (_, most) in self.bounds.items()})
        if operation not in LINE_8:
            function = self.operations[operation]
            damps = operation in ("damp", "line-13")
            return bounds.rising_bounds(function, low, high, reals, tolerance, damps)
        found = self._line_8_bounds(operation, low, high)
        if operation in self.model.operations:  # A mistake has as much room around its values.
            right = OPERATIONS[operation](self.s)
            for name, (least, most) in found.items():
                found[name] = least - right[name] + ours[name], most - right[name] + ours[name]
        return found

    def _line_8_bounds(self, operation: str, low: Variables, high: Variables) -> dict[str, Bounds]:
        tolerance = self.tolerance
        is_any_rule = tolerance.check_rule == ANY_RULE
        if operation == "flood":
            flood_bounds = any_rule.flood_bounds if is_any_rule else bounds.flood_bounds
            return flood_bounds(low, high, tolerance)
        edges = np.ones(len(low.mu), bool)
        if is_any_rule:
            return {"out": any_rule.answer_bounds(low.mu, high.mu, edges, tolerance)}
        return {"out": bounds.answer_bounds(low.mu, high.mu, edges, low.rule, tolerance)}

    def _compare(
        self, name: str, line: int | None, ours: Values, got: Array, limits: Bounds, drifted: bool
    ) -> None:
        """Raise `Diverged`, unless the bounds explain why `got` is not our value."""
        H = ours.get("H", self.s.H)
        expected = as_listed(name, ours[name], H) + 0
        if got.size != expected.size:
            raise self.diverged(line, name, "number of values", expected.size, got.size)
        low, high = (as_listed(name, end, H) for end in limits)
        wrong = self.tolerance.outside(name, low, high, got)
        if not wrong.size:
            return
        index = int(wrong[0])
        diverged = self.diverged(
            line,
            name,
            _place_of(index, name, expected, H),
            expected.flat[index].item(),
            _printable(got.flat[index]),
            drifted=drifted and name in LLRS,
        )
        for habits, hint in HINTS.items():
            if self.tolerance.agree(name, expected, _read(name, got, H, habits)):
                diverged.hints.append(hint.format(name))
        if line == 8 and name in REALS and self.tolerance.check_rule == ANY_RULE:
            diverged.hints.append(SIZE_NOT_REQUIRED)
        raise diverged

    def _adopt(self, name: str, ours: Array, got: Array, H: Array) -> Array:
        """Take a reported real as ours from now on, with narrow bounds around it."""
        tolerance = self.tolerance
        value = np.array(ours, float)
        if name == "mu":
            value[H] = finite(got).ravel()
        else:
            value[...] = finite(got).reshape(-1 if value.ndim else ())
        slack: Array | float
        if name == "alpha":
            slack = bounds.FINEST_ALPHA if tolerance.resolution else tolerance.error / 4
        elif tolerance.resolution:
            nearest = np.round(value / tolerance.resolution) * tolerance.resolution
            is_on_a_step = abs(nearest - value) <= tolerance.error * (1 + abs(value))
            if is_on_a_step.all():  # Otherwise one that is near a step is so by chance.
                value = nearest
            slack = 0
        else:  # A value that was printed with three decimals is still good enough.
            slack = tolerance.error / 4 * (1 + abs(value))
        low = np.where(value <= -CHANNEL_LIMIT, -ANY_SIZE, value - slack)
        high = np.where(value >= CHANNEL_LIMIT, ANY_SIZE, value + slack)
        if name in APPS:  # It may have been clipped only for the report.
            top = tolerance.limit_of(name) - tolerance.resolution
            low = np.where(value <= -top, np.minimum(low, self.bounds[name][0]), low)
            high = np.where(value >= top, np.maximum(high, self.bounds[name][1]), high)
        self.bounds[name] = low, high
        self.age[name] = 0
        return value

    def signs(self, name: str) -> Array:
        """+1 where an LLR must decide 0, -1 where it must decide 1, and 0 where it is open."""
        low, high = self.bounds[name]
        margin = self.tolerance.error if self.age.get(name) else 0
        return np.asarray((low > margin) * 1.0 - (high < -margin))

    def decisions(self) -> Array:
        """`signs` of x, as the model decides."""
        return self.signs("x") * (-1 if "flips-decisions" in self.model.habits else 1)

    def compare_decisions(self, name: str, line: int, got: Array, x: Array, signs: Array) -> Array:
        """The reported hard decisions, if the APPs allow them."""
        bits, ours = got.ravel(), x < 0
        if bits.size != x.size:
            raise self.diverged(line, name, "number of values", x.size, bits.size)
        is_allowed = ((bits == 0) & (signs >= 0)) | ((bits == 1) & (signs <= 0))
        if not is_allowed.all():
            index = int(is_allowed.argmin())
            expected = int(signs[index] < 0 if signs[index] else ours[index])
            value = _printable(bits[index])
            raise self.diverged(
                line, name, f"position {index}", expected, value, drifted=self.drifted
            )
        if self.tolerance.is_exact and self.s.kind == "decision" and (bits != ours).any():
            self.notes.append("an APP of exactly 0 decides 1 (ours decides 0)")
        return np.asarray(bits == 1)

    @property
    def drifted(self) -> bool:
        """Has x gone unreported for so long that rounding may have led it away from ours?"""
        return self.tolerance.is_exact and self.age.get("x", 0) > 1
