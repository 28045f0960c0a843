"""Plain SPA with the APPs kept as ratios, so that an iteration takes no logarithm or exponential.

Without AVX-512, those two would take up to 40% of the time. They can go because L never changes.
"""

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes.matrix import SparseMatrix
from spa_elc.decoders.arithmetic import Ratios
from spa_elc.decoders.node_rules import is_out_of_range, most_runs
from spa_elc.decoders.state import State
from spa_elc.decoders.tanner_graph import FixedGraph

FIRST_ITERATIONS = 3
"""Ratios cost more to begin and to end, which does not pay for a frame that ends this soon."""


class RatioGraph(FixedGraph):
    PER_FRAME = (*FixedGraph.PER_FRAME, "e_L", "e_x")
    e_L: Array | None
    e_x: Array | None
    """e^x, once there are ratios. Beyond the range of its type it is clipped, or 0."""

    def __init__(self, H: SparseMatrix) -> None:
        super().__init__(H)
        self.block_size *= 2  # its iterations are short, so NumPy's overhead weighs more

    def send(self, L: Array) -> None:
        super().send(L)
        self.e_L = self.e_x = None

    def can_keep_ratios(self, L: Array) -> bool:
        """Not if some bit has so many answers that their product could overflow on the way."""
        if not isinstance(self.arithmetic, Ratios):
            return False
        return len(self._runs(L.dtype).of_long_bits) <= most_runs(L.dtype)

    def flood_ratios(self, L: Array) -> Array:
        """`flood`, for any iteration but the first, which returns e^x."""
        assert self.answers is not None
        runs = self._runs(L.dtype)
        largest = np.finfo(L.dtype).max / 2
        with np.errstate(over="ignore"):
            if self.e_L is None or self.e_x is None:
                self.e_L, self.e_x = np.exp(L), np.minimum(np.exp(self.total), largest)
                self.total = L[:0]  # so that it is not carried along
            self._at_checks(self._tanh_in_place_of(self.answers, self.e_x))
            products = runs.products(self.answers)
            e_x = products.take(runs.of_bit, axis=0, out=self.e_x, mode="clip")
            e_x *= self.e_L
            if len(runs.long_bits):  # in float64, only the last factor can leave the range
                wide = self.e_L.take(runs.long_bits, axis=0).astype(np.float64, copy=False)
                for some in runs.of_long_bits:
                    wide[: len(some)] *= products.take(some, axis=0)
                e_x[runs.long_bits] = wide
        return np.asarray(np.minimum(e_x, largest, out=e_x))

    def apps(self, L: Array, frames: Array) -> Array:
        """x for some frames, one a row. Where e^x is out of range, it is summed from logarithms."""
        assert self.answers is not None and self.e_x is not None
        with np.errstate(divide="ignore"):
            x = np.log(self.e_x.T[frames])
        if (is_lost := is_out_of_range(x)).any():
            has_lost = is_lost.any(axis=1)
            summed = self._sum_at_bits(L[:, frames[has_lost]], self.answers[:, frames[has_lost]])
            x[is_lost] = summed.T[is_lost[has_lost]]
        return np.asarray(x)


class RatioState(State[RatioGraph]):
    """Unless the run is watched, `x` is the graph's `e_x` once that exists."""

    @property
    def has_ratios(self) -> bool:
        return self.TG.e_x is not None and not self.observer

    def iterate(self) -> Array:
        TG = self.TG
        if self.iterations < FIRST_ITERATIONS or not TG.can_keep_ratios(self.L):
            return super().iterate()
        e_x = TG.flood_ratios(self.L)
        if not self.observer:
            return e_x
        TG.total = TG.apps(self.L, np.arange(len(self.frames))).T
        return TG.total

    def decide(self) -> Array:
        return self.x < 1 if self.has_ratios else super().decide()

    def outputs(self, x: Array, ended: Array) -> Array:
        return self.TG.apps(self.L, ended) if self.has_ratios else super().outputs(x, ended)
