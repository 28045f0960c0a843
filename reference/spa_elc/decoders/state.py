"""The bookkeeping that the listings leave out: blocks of frames, counting, and retiring."""

import math
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from spa_elc.arguments import SUM_PRODUCT
from spa_elc.basics import Array
from spa_elc.decoders.arithmetic import Llrs, Ratios, near_saturation
from spa_elc.decoders.elc_graph import Edge
from spa_elc.decoders.node_rules import hard_decision
from spa_elc.decoders.tanner_graph import FixedGraph, TannerGraph
from spa_elc.decoders.waiting import Paused, Waiting, meeting_after
from spa_elc.frames import CHANNEL_LIMIT, Result, as_frames, blocks
from spa_elc.paper.check_rules import as_check_rule

CARRIED_SHARE = 0.9
BUFFER_ENTRIES = 1024
"""NumPy copies what it broadcasts into buffers, and these stay in the first-level cache."""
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

    alive: Array
    """False for a frame that has its output, and is carried along until enough can be dropped."""

    PER_FRAME: tuple[str, ...] = ("frames", "alive", "messages", "channel", "L", "x", "c", "Theta")

    def __init__(self, TG: Graph, T: int, early_stop: bool, observer: Observer | None) -> None:
        self.TG, self.T, self.early_stop, self.observer = TG, T, early_stop, observer
        self.may_carry = False
        """Whether line 11 may be asked for frames that have stopped, as a random one may."""
        self.next_meeting = math.inf

    def run(
        self,
        listing: Callable[[], None],
        llr: Any,
        n: int,
        check_rule: Any = SUM_PRODUCT,
        screen: FixedGraph | None = None,
    ) -> Result:
        """Take all frames through `listing`, a block at a time so that memory stays bounded.

        `screen` is the graph of the first iteration, if that can end a frame and is cheaper there.
        """
        frames, rule = as_frames(llr, n), as_check_rule(check_rule)
        self.result = Result.blank(frames)
        with np.errstate(under="ignore"):  # a product that underflows is rightly 0
            np.setbufsize(BUFFER_ENTRIES)  # until `errstate` ends
            if check_rule != SUM_PRODUCT:
                self._decode(listing, Llrs(rule), frames, np.arange(len(frames)), frames.dtype)
            else:
                large = self.would_saturate(frames)
                rows = np.flatnonzero(~large)
                left = (
                    rows if screen is None or self.observer else self._screen(screen, frames, rows)
                )
                self._decode(listing, Ratios(), frames, left, frames.dtype)
                self._decode(listing, Llrs(), frames, np.flatnonzero(large), np.float64)
                if screen is not None and self.observer:  # for the same last bits as without one
                    self._screen(screen, frames, rows)
        np.less(self.result.app, 0, out=self.result.bits.view(bool))
        return self.result.shaped_like(llr)

    def would_saturate(self, llr: Array) -> Array:
        """The frames in which a saturated check might leave a wrong bit as it is."""
        saturates = np.zeros(len(llr), bool)
        for block in blocks(len(llr), 2**16 // llr.shape[1]):
            saturates[block], strong = near_saturation(llr[block])
            if strong.size:  # at high Eb/N0 nearly all of these have no wrong bit
                self.TG.start(len(strong))
                c = hard_decision(llr[block][strong].T.copy())
                saturates[block][strong] |= ~self.TG.is_codeword(c)
        return saturates

    def _screen(self, TG: FixedGraph, llr: Array, rows: Array) -> Array:
        """Output the frames that the first iteration ends, and return the rows of the others."""
        left = [rows[:0]]
        for block in blocks(len(rows), TG.block_size):
            L = _columns(llr.take(rows[block], axis=0))
            TG.send(L)
            x = TG.flood(L)
            done = TG.is_codeword(hard_decision(x))
            self._output(rows[block][done], x.T[done], True, 1, TG.weight())
            left.append(rows[block][~done])
        return np.concatenate(left)

    def _decode(
        self,
        listing: Callable[[], None],
        arithmetic: Ratios | Llrs,
        llr: Array,
        rows: Array,
        dtype: Any,
    ) -> None:
        """A block that has shrunk to half waits for others at the same iteration, and goes on with
        them. So the few frames that run long share NumPy's overhead."""
        self.TG.arithmetic, waiting = arithmetic, Waiting()
        for block in blocks(len(rows), self.TG.block_size):
            self.start(rows[block.start], llr.take(rows[block], axis=0).astype(dtype, copy=False))
            self.frames = rows[block]
            self._advance(listing, waiting)
            while paused := waiting.take(least=self.TG.block_size // 2):
                self._advance(listing, waiting, paused)
        while paused := waiting.take(least=0):
            self._advance(listing, waiting, paused)

    def _advance(
        self, listing: Callable[[], None], waiting: Waiting, paused: Paused | None = None
    ) -> None:
        if paused:
            vars(self).update(paused.shared | paused.own)
            self.TG.load(paused.graph)
        self.next_meeting, self.has_paused = (
            math.inf if self.observer else meeting_after(self.iterations),
            False,
        )
        listing()
        if self.has_paused:
            if not self.alive.all():
                self._keep(np.flatnonzero(self.alive))
            shared = {
                name: vars(self).get(name) for name in ("iterations", "choices_made", "alpha")
            }
            own = {name: getattr(self, name) for name in self.PER_FRAME if hasattr(self, name)}
            waiting.add(
                Paused(shared, own, {name: getattr(self.TG, name) for name in self.TG.PER_FRAME})
            )

    def goes_on(self) -> bool:
        """Ask before each pass. If False, the listing returns, and is called again to resume."""
        if self.iterations >= self.next_meeting:
            self.has_paused = len(self.frames) < self.TG.block_size // 2
            self.next_meeting = meeting_after(self.iterations)
            return not self.has_paused
        return True

    def start(self, first: int, llr: Array) -> None:
        self.frames, self.alive = first + np.arange(len(llr)), np.ones(len(llr), bool)
        self.channel = _columns(llr)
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
        self.messages += np.int64(iterations) * self.TG.weight()
        return x

    def stop_if(self, is_codeword: Array) -> bool:
        """Retire the frames that found a codeword. True when no frame is left.

        After iteration T all frames retire, since no later line can change their output.
        """
        done = is_codeword & self.early_stop if self.iterations < self.T else self.alive
        return self.retire(done, self.x, is_codeword)

    def retire(self, done: Array, x: Array, converged: Array) -> bool:
        """Output x for the frames that are done, and drop them from every variable."""
        (ended,) = (done & self.alive).nonzero()
        if not ended.size:
            return False
        app = x.T[ended]
        if hasattr(self, "Theta") and self.Theta.strides[1]:  # Algorithm 1 outputs Theta^-1(x)
            places = self.Theta.T[ended] + np.arange(0, app.size, len(x))[:, None]
            app.put(places, app.copy())
        self._output(
            self.frames[ended], app, converged[ended], self.iterations, self.messages[ended]
        )
        self.alive[ended] = False
        (running,) = self.alive.nonzero()
        # Dropping frames copies all the others, which costs more than carrying a few along.
        carries = (
            self.may_carry and not self.observer and len(running) > CARRIED_SHARE * len(self.alive)
        )
        if running.size and not carries:
            self._keep(running)
        return not running.size

    def _output(
        self, rows: Array, app: Array, converged: Any, iterations: int, messages: Any
    ) -> None:
        self.result.app[rows], self.result.converged[rows] = app, converged
        self.result.iterations[rows], self.result.messages[rows] = iterations, messages

    def _keep(self, running: Array) -> None:
        self.TG.keep(running)
        is_channel = getattr(self, "L", None) is self.channel
        for name in self.PER_FRAME:
            if hasattr(self, name) and not (name == "L" and is_channel):
                setattr(self, name, getattr(self, name).take(running, -1, mode="clip"))
        if is_channel:
            self.L = self.channel


def _columns(llr: Array) -> Array:
    """One frame a column, with known bits made finite."""
    columns = llr.T.copy()
    return columns.clip(-CHANNEL_LIMIT, CHANNEL_LIMIT, out=columns)
