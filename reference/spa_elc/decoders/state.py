"""The bookkeeping that the listings leave out: blocks of frames, counting, and retiring."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from spa_elc.basics import Array
from spa_elc.decoders.arguments import SUM_PRODUCT, as_check_rule, min_sum_options
from spa_elc.decoders.arithmetic import Llrs, Ratios, hard_decisions, near_saturation
from spa_elc.decoders.changing_graph import Edge
from spa_elc.decoders.frames import CHANNEL_LIMIT, Result, blocks
from spa_elc.decoders.min_sum import MinSum
from spa_elc.decoders.supply import Ended, Supply
from spa_elc.decoders.tanner_graph import FixedGraph, TannerGraph
from spa_elc.decoders.waiting import Paused, Waiting, meeting_after
from spa_elc.paper.check_rules import CheckRule
from spa_elc.paper.spa import hard_decision

CARRIED_SHARE = 0.9
EXACT = Llrs()
"""The arithmetic of frames that ratios do not suit."""
TIE = 1e-12
"""In that arithmetic, an APP below this share of L is 0."""
Graph = TypeVar("Graph", bound=TannerGraph, covariant=True)
Observer = Callable[[int, "State[Any]"], object]
"""Called after each line of a listing with its number and the live state. Copy what you keep."""


class State(Generic[Graph]):
    """The paper's variables for the frames that are still running, one frame a column."""

    alpha: float = 1.0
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
        self.undo: Callable[[Array, Array], None] | None = None
        """A listing that permutes the bits sets this, to put those of an output back."""
        self.next_meeting = math.inf

    def run(
        self,
        listing: Callable[[], None],
        llr: ArrayLike | Supply,
        n: int,
        check_rule: str | CheckRule = SUM_PRODUCT,
        screen: FixedGraph | None = None,
    ) -> Result:
        """Take all frames through `listing`, a block at a time so that memory stays bounded.

        `screen` is the graph of the first iteration, if that can end a frame and is cheaper there.
        """
        self.supply = Supply.of(llr, n)
        self.result = self.supply.result
        usual = Waiting(_arithmetic_for(check_rule))
        exact = Waiting(EXACT)
        if screen is not None:
            screen.arithmetic = usual.arithmetic
        with np.errstate(under="ignore"):  # a product that underflows is rightly 0
            for first, piece in self.supply.pieces():
                rows = np.arange(len(piece))
                if check_rule == SUM_PRODUCT:
                    needs_llrs = self.would_saturate(piece)
                    needs_llrs[hard_decisions(piece)] = True
                    self._begin(listing, exact, first, piece, rows[needs_llrs], np.float64)
                    rows = rows[~needs_llrs]
                if screen is not None and not self.observer:
                    rows = self._screen(screen, first, piece, rows)
                self._begin(listing, usual, first, piece, rows)
                if screen is not None and self.observer:  # for the same last bits as without one
                    self._screen(screen, first, piece, rows)
            for waiting in (usual, exact):
                self._resume(listing, waiting, least=0)
        return self.supply.finish()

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

    def _screen(self, TG: FixedGraph, first: int, llr: Array, rows: Array) -> Array:
        """Output the frames that the first iteration ends, and return the rows of the others."""
        left = [rows[:0]]
        for block in blocks(len(rows), TG.block_size):
            L = _columns(llr.take(rows[block], axis=0))
            TG.send(L)
            x = TG.flood(L)
            done = TG.is_codeword(hard_decision(x))
            ended = rows[block][done]
            fetch = partial(llr.take, ended, axis=0)
            self.supply.output(Ended(first + ended, x.T[done], True, 1, TG.weight(), fetch))
            left.append(rows[block][~done])
        return np.concatenate(left)

    def _begin(
        self,
        listing: Callable[[], None],
        waiting: Waiting,
        first: int,
        llr: Array,
        rows: Array,
        dtype: DTypeLike | None = None,
    ) -> None:
        """A block that has shrunk to half waits for others at the same iteration, and goes on with
        them. So the few frames that run long share NumPy's overhead."""
        self.TG.arithmetic = waiting.arithmetic
        for block in blocks(len(rows), self.TG.block_size):
            self.start(first, np.asarray(llr.take(rows[block], axis=0), dtype))
            self.frames = first + rows[block]
            self._advance(listing, waiting)
            self._resume(listing, waiting, least=self.TG.block_size // 2)

    def _resume(self, listing: Callable[[], None], waiting: Waiting, least: int) -> None:
        self.TG.arithmetic = waiting.arithmetic
        while paused := waiting.take(least):
            self.iterations, self.choices_made, self.alpha, state, graph = paused
            self._load(state)
            self.TG.load(graph)
            self._advance(listing, waiting)

    def _advance(self, listing: Callable[[], None], waiting: Waiting) -> None:
        self.next_meeting = math.inf if self.observer else meeting_after(self.iterations)
        self.has_paused = False
        listing()
        if self.has_paused:
            if not self.alive.all():
                self._keep(np.flatnonzero(self.alive))
            state = self._frame_arrays()
            graph = {name: getattr(self.TG, name) for name in self.TG.PER_FRAME}
            waiting.add(Paused(self.iterations, self.choices_made, self.alpha, state, graph))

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
            x = self.iterate()
        self.iterations += iterations
        self.messages += np.int64(iterations) * self.TG.weight()
        return x

    def iterate(self) -> Array:
        x = self.TG.flood(self.L)
        if self.TG.arithmetic is EXACT:  # Rounding would break a tie, each bit in its own way.
            x[abs(x) < TIE * abs(self.L)] = 0
        return x

    def decide(self) -> Array:
        return hard_decision(self.x)

    def outputs(self, x: Array, ended: Array) -> Array:
        """The APPs of the frames that have ended, one a row."""
        app: Array = x.T[ended]
        if self.undo:
            self.undo(app, ended)
        return app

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
        outputs = (self.outputs(x, ended), converged[ended], self.iterations, self.messages[ended])
        self.supply.output(Ended(self.frames[ended], *outputs, lambda: self.channel.T[ended]))
        self.alive[ended] = False
        (running,) = self.alive.nonzero()
        # Dropping frames copies all the others, which costs more than carrying a few along.
        carries = (
            self.may_carry and not self.observer and len(running) > CARRIED_SHARE * len(self.alive)
        )
        if running.size and not carries:
            self._keep(running)
        return not running.size

    def _frame_arrays(self) -> dict[str, Array]:
        """Those of `PER_FRAME` that exist. L is left out while it is the channel."""
        arrays = {name: getattr(self, name) for name in self.PER_FRAME if hasattr(self, name)}
        if arrays.get("L") is self.channel:
            del arrays["L"]
        return arrays

    def _load(self, arrays: dict[str, Array]) -> None:
        self.L = arrays["channel"]
        for name, values in arrays.items():
            setattr(self, name, values)

    def _keep(self, running: Array) -> None:
        self.TG.keep(running)
        arrays = self._frame_arrays().items()
        self._load({name: one.take(running, axis=-1, mode="clip") for name, one in arrays})


def _arithmetic_for(check_rule: str | CheckRule) -> Ratios | Llrs:
    if callable(check_rule):
        return Llrs(as_check_rule(check_rule))
    if check_rule == SUM_PRODUCT:
        return Ratios()
    options = min_sum_options(check_rule)
    return MinSum(factor=options.get("factor", 1.0), beta=options.get("beta", 0.0))


def _columns(llr: Array) -> Array:
    """One frame a column, with known bits made finite."""
    columns = llr.T.copy()
    return columns.clip(-CHANNEL_LIMIT, CHANNEL_LIMIT, out=columns)
