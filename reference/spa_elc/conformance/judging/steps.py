"""The steps that an implementation reports, handed out as the listing visits their lines."""

from collections import deque
from dataclasses import replace

import numpy as np

from spa_elc.conformance.protocol import MalformedAnswer, Step


def _continues(visit: Step, step: Step) -> bool:
    """One visit may be reported in several steps, each with other variables."""
    if (visit.iteration, visit.line) != (step.iteration, step.line):
        return False
    return bool(step.values and visit.values) and visit.values.keys().isdisjoint(step.values)


class ReportedSteps:
    def __init__(self, steps: list[Step], listing: dict[int, str]) -> None:
        """`listing` names the variables of each line. A line that sets nothing may not have any."""
        self.strays = [step for step in steps if step.line not in listing and step.values]
        """Visits of lines that the listing does not have."""
        visits: list[Step] = []
        for step in steps:
            if not listing.get(step.line):
                continue
            values = {n: step.values[n] for n in listing[step.line].split() if n in step.values}
            visit = replace(step, values=values)
            if visits and _continues(visits[-1], visit):
                visits[-1].values.update(values)
            else:
                visits.append(visit)
        if steps and not any(visit.values for visit in visits):
            raise MalformedAnswer('none of "steps" has an iteration, line and variable of the run')
        lines = [visit.line for visit in visits]
        self.in_time_order = lines != sorted(lines)
        """Steps that are sorted by their lines, as flat text gives them, have no order to check."""
        self.queues = {line: deque(v for v in visits if v.line == line) for line in set(lines)}

    def reports(self, line: int) -> bool:
        return line in self.queues

    def take(self, iteration: int, line: int) -> Step | None:
        queue = self.queues.get(line)
        return queue.popleft() if queue and queue[0].iteration == iteration else None

    def next_at(self, line: int) -> float | None:
        """The iteration of the next visit of a line."""
        queue = self.queues.get(line)
        return queue[0].iteration if queue else None

    def left(self, up_to: float = np.inf) -> Step | None:
        """The first visit that was not taken, of those up to an iteration."""
        heads = [queue[0] for queue in (*self.queues.values(), self.strays) if queue]
        due = [visit for visit in heads if not visit.iteration > up_to]  # NaN is always due.
        return min(due, key=lambda visit: (visit.iteration, visit.place), default=None)

    def go_on_after(self, iteration: int) -> bool:
        return any(queue[-1].iteration > iteration for queue in self.queues.values() if queue)
