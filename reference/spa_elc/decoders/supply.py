"""Where a decoder's frames come from, and where their outputs go."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array
from spa_elc.decoders.frames import Result, as_frames


class Ended(NamedTuple):
    """Some frames that have their output, one a row. A count may be one for all."""

    rows: Array
    app: Array
    converged: Array | bool
    iterations: Array | int
    messages: Array | int
    llr: Callable[[], Array]
    """Fetches their LLRs, which few callers need."""


class Supply:
    """An array of LLRs, and its `Result`.

    A subclass can stand for a decoder's `llr`. A simulation's makes each piece when it is asked
    for, and keeps only counts, so that a batch can be far larger than the memory it takes.
    """

    def __init__(self, llr: ArrayLike, n: int) -> None:
        self.llr, self.frames = llr, as_frames(llr, n)
        self.result = Result.blank(self.frames)

    @classmethod
    def of(cls, llr: "ArrayLike | Supply", n: int) -> "Supply":
        return llr if isinstance(llr, Supply) else cls(llr, n)

    def pieces(self) -> Iterator[tuple[int, Array]]:
        """The number of a piece's first frame, and its LLRs."""
        yield 0, self.frames

    def output(self, ended: Ended) -> None:
        result, rows = self.result, ended.rows
        result.app[rows], result.converged[rows] = ended.app, ended.converged
        result.iterations[rows], result.messages[rows] = ended.iterations, ended.messages

    def finish(self) -> Result:
        np.less(self.result.app, 0, out=self.result.bits.view(bool))
        return self.result.shaped_like(self.llr)
