"""EXTENSION, not in the paper: go on after the first codeword, and keep the likeliest."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, Seed, takes_whole_floats
from spa_elc.codes.matrix import MatrixLike
from spa_elc.decoders.arguments import check_list_parameters
from spa_elc.decoders.elc_graph import ElcGraph
from spa_elc.decoders.frames import Result
from spa_elc.decoders.likelihood import discrepancy, log_odds_against, provably_likeliest
from spa_elc.decoders.options import SelectiveOptions
from spa_elc.decoders.selective import decode_selective_elc
from spa_elc.decoders.state import State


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


@takes_whole_floats
def decode_selective_elc_list(
    llr: ArrayLike,
    H: MatrixLike,
    *,
    repeats: int = 16,
    risk: float = 1e-3,
    distance: int = 1,
    rng: Seed = None,
    **options: Unpack[SelectiveOptions],
) -> Result:
    """Decode with selective ELC, and return the likeliest codeword met. Not in the paper.

    Args:
        llr: The channel LLRs, log P(0)/P(1), of shape (n,) or (frames, n). 0 is an erased bit and
            inf a known one. float32 stays float32; all else becomes float64.
        H: The parity-check matrix, of shape (m, n), in standard form: each row holds a column of
            weight 1. `standard_form` gives one.
        repeats: A frame stops when its best codeword was found this often,
        risk: or when the estimated odds against that word are below this,
        distance: or when this lower bound on the code's minimum distance proves it the likeliest.
        rng: A seed or a `numpy.random.Generator`, for line 11. None takes a fresh seed.
        **options: The keywords of `decode_selective_elc`, such as `p` and `K`.

    Returns:
        A `Result` with `bits`, `app`, `converged`, `iterations` and `messages` for each frame.

    Raises:
        InputError: For a wrong shape, a NaN, an H that is not in standard form, a parameter out of
            range, or a choice that is no edge.
        LimitError: If k (n - k) is over 2^25.

    Examples:
        >>> from spa_elc import load_code
        >>> code = load_code("golay24:reduced-ip")
        >>> llr = [-1.0, -0.5] + [2.0] * 22  # the word of zeros, with two wrong bits
        >>> result = decode_selective_elc_list(llr, code.H, distance=8, rng=0)
        >>> bool(result.converged), int(result.bits.sum())
        (True, 0)
    """
    check_list_parameters(repeats, risk, distance)
    state = partial(ListState, repeats=repeats, risk=risk, distance=distance)
    return decode_selective_elc(llr, H, rng=rng, state=state, **options)
