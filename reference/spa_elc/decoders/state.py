"""The bookkeeping that the listings leave out: blocks of frames, counting, and retiring."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from spa_elc.basics import Array
from spa_elc.decoders.elc_graph import Edge
from spa_elc.decoders.node_rules import hard_decision
from spa_elc.decoders.result import Result, as_frames, blocks, finite
from spa_elc.decoders.tanner_graph import TannerGraph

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

    def run(self, listing: Callable[[], None], llr: Any, n: int) -> Result:
        """Take all frames through `listing`, a block at a time so that memory stays bounded."""
        all_frames = as_frames(llr, n)
        self.result = Result.blank(all_frames)
        for block in blocks(len(all_frames), self.TG.block_size):
            self.start(block.start, all_frames[block])
            with np.errstate(under="ignore"):  # a product that underflows is rightly 0
                listing()
        return self.result.shaped_like(llr)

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
