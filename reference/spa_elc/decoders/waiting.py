"""Blocks of frames that have paused, to go on together with others at the same iteration."""

from collections import defaultdict
from typing import NamedTuple, TypeVar

import numpy as np

from spa_elc.basics import Array
from spa_elc.decoders.arithmetic import Llrs, Ratios

Entry = TypeVar("Entry", Array, Array | None)


class Paused(NamedTuple):
    """What all frames have alike at one iteration, and then what each has of its own."""

    iterations: int
    choices_made: int
    alpha: float
    state: dict[str, Array]
    """The state's arrays over the frames."""
    graph: dict[str, Array | None]
    """The graph's, which may be None."""


def meeting_after(iterations: int) -> int:
    """The next iteration at which blocks may pause. They thin out, so that few blocks wait.

    >>> [meeting_after(i) for i in (0, 1, 2, 3, 4, 6, 8, 100)]
    [1, 2, 3, 4, 6, 8, 12, 128]
    """
    step = 1 << max(0, iterations.bit_length() - 2)
    return (iterations // step + 1) * step


def _joined(parts: list[dict[str, Entry]]) -> dict[str, Entry]:
    """What is None in one block is so in all."""
    joined = dict(parts[0])
    for name, first in parts[0].items():
        if first is not None:
            arrays = [np.asarray(part[name]) for part in parts]
            joined[name] = np.concatenate(arrays, axis=-1)
    return joined


class Waiting:
    """Of frames that are decoded in one arithmetic."""

    def __init__(self, arithmetic: Ratios | Llrs) -> None:
        self.arithmetic = arithmetic
        self.blocks: dict[int, list[Paused]] = defaultdict(list)
        self.frames: dict[int, int] = defaultdict(int)

    def add(self, block: Paused) -> None:
        self.blocks[block.iterations].append(block)
        self.frames[block.iterations] += len(block.state["frames"])

    def take(self, least: int) -> Paused | None:
        """As one, the blocks of the earliest iteration at which at least `least` frames wait."""
        ready = [iterations for iterations, frames in self.frames.items() if frames >= least]
        if not ready:
            return None
        del self.frames[min(ready)]
        blocks = self.blocks.pop(min(ready))
        state = _joined([one.state for one in blocks])
        graph = _joined([one.graph for one in blocks])
        return blocks[0]._replace(state=state, graph=graph)
