"""The steps that an implementation reports, handed out as the listing visits their lines."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.operations import Record

VARIABLES = {"alpha", "L", "Theta", "mu", "x", "c", "pi", "e", "H", "systematic"}


class MalformedAnswer(Exception):
    """An answer that cannot be compared."""


def as_numbers(variable: str, value: Any) -> Array:
    try:
        return np.array(value, float)  # JSON's null, which MATLAB writes for NaN, becomes NaN
    except (TypeError, ValueError, OverflowError):
        raise MalformedAnswer(f'"{variable}" is not a number or an array of numbers') from None


@dataclass
class Visit:
    place: int
    iteration: float
    line: int
    values: Record


class Steps:
    def __init__(self, answer: Record, listing: dict[int, str]) -> None:
        """`listing` names the variables of each line. A line that sets nothing may not have any."""
        given = answer.get("steps") or []
        visits: list[Visit] = []
        self.strays: list[Visit] = []
        for step in given if isinstance(given, list) else [given]:
            key = (step.get("iteration"), step.get("line")) if isinstance(step, dict) else (None,)
            if not all(isinstance(part, int | float) for part in key):
                raise MalformedAnswer(
                    'each of "steps" is an object with an "iteration" and a "line"'
                )
            if not listing.get(step["line"]):
                if step["line"] not in listing and step.keys() & VARIABLES:
                    self.strays.append(Visit(len(visits), step["iteration"], step["line"], {}))
                continue
            values = {name: step[name] for name in listing[step["line"]].split() if name in step}
            last = visits[-1] if visits else Visit(0, -1, 0, {})
            is_more = values and last.values and not last.values.keys() & values
            if is_more and (last.iteration, last.line) == key:  # one visit, in several objects
                last.values |= values
            else:
                visits.append(Visit(len(visits), step["iteration"], int(step["line"]), values))
        if given and not any(visit.values for visit in visits):
            raise MalformedAnswer('none of "steps" has an iteration, line and variable of the run')
        lines = [visit.line for visit in visits]
        self.in_time_order = lines != sorted(lines)
        """Steps that are sorted by their lines, as flat text gives them, have no order to check."""
        self.queues = {line: deque(v for v in visits if v.line == line) for line in set(lines)}

    def reports(self, line: int) -> bool:
        return line in self.queues

    def take(self, iteration: int, line: int) -> Visit | None:
        queue = self.queues.get(line)
        return queue.popleft() if queue and queue[0].iteration == iteration else None

    def next_at(self, line: int) -> float | None:
        """The iteration of the next visit of a line."""
        queue = self.queues.get(line)
        return queue[0].iteration if queue else None

    def left(self, up_to: float = np.inf) -> Visit | None:
        """The first visit that was not taken, of those up to an iteration."""
        heads = [
            q[0] for q in (*self.queues.values(), self.strays) if q and not q[0].iteration > up_to
        ]
        return min(heads, key=lambda visit: (visit.iteration, visit.place), default=None)

    def go_on_after(self, iteration: int) -> bool:
        return any(q and q[-1].iteration > iteration for q in self.queues.values())
