"""The bookkeeping that the listings leave out: blocks of frames, counting, and retiring."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from spa_elc.arguments import SUM_PRODUCT
from spa_elc.basics import Array
from spa_elc.decoders.arithmetic import Llrs, Ratios, is_huge, is_strong
from spa_elc.decoders.elc_graph import Edge
from spa_elc.decoders.node_rules import hard_decision, saturation
from spa_elc.decoders.tanner_graph import TannerGraph
from spa_elc.frames import Result, as_frames, blocks, finite
from spa_elc.paper.check_rules import as_check_rule

Graph = TypeVar("Graph", bound=TannerGraph)
Observer = Callable[[int, "State[Any]"], object]
"""Called after each line of a listing with its number and the live state. Copy what you keep."""


class State(Generic[Graph]):
    """The paper's variables for the frames that are still running, one frame a column."""

    alpha: float
    channel: Array
    """(2 / sigma^2) y"""
    L: Array
    x: Array
    c: Array
    Theta: Array
    pi: Array
    e: Edge
    frames: Array
    """Which row of the caller's `llr` each column is."""

    PER_FRAME: tuple[str, ...] = ("frames", "messages", "channel", "L", "x", "c", "Theta")

    def __init__(self, TG: Graph, T: int, early_stop: bool, observer: Observer | None) -> None:
        self.TG, self.T, self.early_stop, self.observer = TG, T, early_stop, observer

    def run(
        self, listing: Callable[[], None], llr: Any, n: int, check_rule: Any = SUM_PRODUCT
    ) -> Result:
        """Take all frames through `listing`, a block at a time so that memory stays bounded."""
        all_frames, rule = as_frames(llr, n), as_check_rule(check_rule)
        self.result = Result.blank(all_frames)
        for block in blocks(len(all_frames), self.TG.block_size):
            frames, rows = all_frames[block], np.arange(block.start, block.stop)
            if check_rule != SUM_PRODUCT:
                self._decode(listing, Llrs(rule), rows, frames)
            elif (large := self.would_saturate(frames)).any():
                self._decode(listing, Ratios(), rows[~large], frames[~large])
                self._decode(listing, Llrs(), rows[large], frames[large].astype(np.float64))
            else:
                self._decode(listing, Ratios(), rows, frames)
        return self.result.shaped_like(llr)

    def _decode(
        self, listing: Callable[[], None], arithmetic: Ratios | Llrs, rows: Array, llr: Array
    ) -> None:
        if len(rows):
            self.start(rows[0], llr)
            self.frames, self.TG.arithmetic = rows, arithmetic
            with np.errstate(under="ignore"):  # a product that underflows is rightly 0
                listing()

    def would_saturate(self, llr: Array) -> Array:
        """The frames in which a saturated check might leave a wrong bit as it is."""
        if max(llr.max(), -llr.min()) < saturation(llr.dtype) - 2:
            return np.zeros(len(llr), bool)
        saturates, strong = is_huge(llr), np.flatnonzero(is_strong(llr))
        if strong.size:  # at high Eb/N0 nearly all of these have no wrong bit
            self.TG.start(len(strong))
            saturates[strong] |= ~self.TG.is_codeword(hard_decision(llr[strong].T.copy()))
        return saturates

    def start(self, first: int, llr: Array) -> None:
        self.frames = first + np.arange(len(llr))
        self.channel = np.ascontiguousarray(finite(llr).T)
        self.iterations = self.choices_made = 0
        self.messages = np.zeros(len(llr), np.int64)
        self.TG.start(len(llr))

    def line(self, number: int) -> None:
        if self.observer is not None:
            self.observer(number, self)

    def flood(self, iterations: int) -> Array:
        """Do flooding iterations on the graph, and return the APPs."""
        for _ in range(iterations):
            x = self.TG.flood(self.L)
        self.iterations += iterations
        self.messages += iterations * self.TG.weight()
        return x

    def stop_if(self, is_codeword: Array) -> bool:
        """Retire the frames that found a codeword. True when no frame is left.

        After iteration T all frames retire, since no later line can change their output.
        """
        done = (is_codeword & self.early_stop) | (self.iterations == self.T)
        return self.retire(done, self.x, is_codeword)

    def retire(self, done: Array, x: Array, converged: Array) -> bool:
        """Output x for the frames that are done, and drop them from every variable."""
        if not done.any():
            return False
        rows, app = self.frames[done], x.T[done]
        if hasattr(self, "Theta"):  # Algorithm 1 outputs Theta^-1(x)
            np.put_along_axis(app, self.Theta.T[done], app.copy(), axis=1)
        self.result.app[rows] = app
        self.result.bits[rows] = hard_decision(app)
        self.result.converged[rows] = converged[done]
        self.result.iterations[rows] = self.iterations
        self.result.messages[rows] = self.messages[done]
        running = np.flatnonzero(~done)
        self.TG.keep(running)
        for name in self.PER_FRAME:
            if hasattr(self, name):
                setattr(self, name, getattr(self, name).take(running, axis=-1))
        return not running.size
