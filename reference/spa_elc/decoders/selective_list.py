"""EXTENSION, not in the paper: go on after the first codeword, and keep the likeliest."""

import math
from functools import partial
from typing import Any

import numpy as np

from spa_elc.arguments import check_list_parameters
from spa_elc.basics import Array, Seed
from spa_elc.decoders.elc_graph import ElcGraph
from spa_elc.decoders.likelihood import discrepancy, log_odds_against, provably_likeliest
from spa_elc.decoders.selective import decode_selective_elc
from spa_elc.decoders.state import State
from spa_elc.frames import Result


class ListState(State[ElcGraph]):
    """Algorithm 2's state with another stop at line 9."""

    PER_FRAME = (*State.PER_FRAME, "best_x", "best_cost", "times_found")

    def __init__(self, *state: Any, repeats: int, risk: float, distance: int) -> None:
        super().__init__(*state)
        self.repeats, self.distance = repeats, distance
        self.log_risk = math.log(risk) if risk else -math.inf

    def start(self, first: int, llr: Array) -> None:
        super().start(first, llr)
        self.best_x = np.zeros_like(self.channel)
        self.best_cost = np.full(len(llr), np.inf)
        self.times_found = np.zeros(len(llr), np.int64)

    def stop_if(self, is_codeword: Array) -> bool:
        found = np.flatnonzero(is_codeword)
        done = np.full(len(self.frames), self.iterations == self.T)
        if found.size:
            done[found] |= self.enter(found) & self.early_stop
            # A decoder that has found a codeword would stay with it: go back to the channel.
            again = found[~done[found]]
            self.x[:, again] = self.L[:, again]
            self.TG.send_in(again, self.L)
        has_codeword = self.times_found > 0
        return self.retire(done, np.where(has_codeword, self.best_x, self.x), has_codeword)

    def enter(self, found: Array) -> Array:
        """Enter these frames' codewords in their lists. Which of the frames can stop?"""
        c, L = self.c[:, found], self.L[:, found]
        cost = discrepancy(c, L)
        same = (self.times_found[found] > 0) & (c == (self.best_x[:, found] < 0)).all(axis=0)
        better = ~same & (cost < self.best_cost[found])
        improved = found[better]
        self.best_x[:, improved], self.best_cost[improved] = self.x[:, improved], cost[better]
        self.times_found[improved] = 1
        self.times_found[found[same]] += 1
        proved = provably_likeliest(c, L, self.distance)
        probable = log_odds_against(c, L, len(L) - self.TG.k) < self.log_risk
        return np.asarray(better & (proved | probable) | (self.times_found[found] >= self.repeats))


def decode_selective_elc_list(
    llr: Any,
    H: Any,
    *,
    repeats: int = 16,
    risk: float = 1e-3,
    distance: int = 1,
    rng: Seed = None,
    **options: Any,
) -> Result:
    """`decode_selective_elc`, returning the likeliest of the codewords that it meets.

    A frame stops when its best codeword is provably the likeliest (`distance` is a lower bound
    on the minimum distance), when the estimated odds against it are below `risk`, or when it
    has been found `repeats` times.
    """
    check_list_parameters(repeats, risk, distance)
    state = partial(ListState, repeats=repeats, risk=risk, distance=distance)
    return decode_selective_elc(llr, H, rng=rng, state=state, **options)
