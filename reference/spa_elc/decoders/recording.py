"""An observer that writes down a run, so that it can be replayed, printed or compared."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from spa_elc.decoders.state import State
from spa_elc.decoders.tanner_graph import TannerGraph
from spa_elc.paper.harness.lines import variables_of

ALGORITHM_1 = variables_of("spa_pd")
ALGORITHM_2 = variables_of("spa_elc")
Step = dict[str, Any]


def _variable(name: str, s: State[Any], column: int) -> object:
    if name == "alpha":
        return s.alpha
    if name == "mu":
        return s.TG.messages(column)[2].tolist()
    if name == "H":
        u, v, _ = s.TG.edges(column)
        H = np.zeros((u.max() + 1, len(s.L)), int)
        H[u, v] = 1
        return H.tolist()
    if name == "systematic":
        return s.TG.bit[s.TG.k :, column].tolist()
    if name == "e":
        return [int(s.e.u[column]), int(s.TG.bit[s.e.column[column], column])]
    values = getattr(s, name)[:, column]
    return (values.astype(int) if name == "c" else values).tolist()


class Recorder:
    """Keeps, for some frames, what each line set: {"iteration", "line", variable: value, ...}.

    `listing` is `ALGORITHM_1` for SPA-PD, and `ALGORITHM_2` for the other decoders.

    >>> from spa_elc import decode_spa
    >>> recorder = Recorder(ALGORITHM_2, frames=[0])
    >>> result = decode_spa([2.0, 1.0], [[1, 1]], observer=recorder)
    >>> [step["line"] for step in recorder.steps[0]]
    [5, 6, 8, 9]
    """

    def __init__(self, listing: dict[int, str], frames: Iterable[int]) -> None:
        self.listing = listing
        self.steps: dict[int, list[Step]] = {int(frame): [] for frame in frames}

    def __call__(self, line: int, s: State[TannerGraph]) -> None:
        if line not in self.listing:
            return
        for column in np.flatnonzero(np.isin(s.frames, list(self.steps))):
            values = {name: _variable(name, s, int(column)) for name in self.listing[line].split()}
            self.steps[s.frames[column]].append({"iteration": s.iterations, "line": line, **values})

    def choices(self, frame: int) -> list[list[int]]:
        """Line 11's choices, as the `edges` or `permutations` argument takes them."""
        return [step.get("e") or step["pi"] for step in self.steps[frame] if step["line"] == 11]
