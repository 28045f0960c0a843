"""Baseline: ordered-statistics decoding (Fossorier and Lin, 1995)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, LimitError, check_integer, takes_whole_floats
from spa_elc.codes import gf2
from spa_elc.codes.matrix import MatrixLike, as_dense, as_sparse
from spa_elc.decoders.frames import Result, as_frames, blocks, finite
from spa_elc.decoders.shortcut import easy_frames

MAX_LENGTH = 1024


class Patterns(NamedTuple):
    """Sets of flipped information bits, one a row, from any of the frames."""

    frame: Array
    flips: Array
    """Indices into the frame's information set, increasing, after a leading -1."""
    cost: Array
    """The reliability of the flipped bits, summed."""
    parity: Array
    """The parity bits that must flip with them, packed."""


def _eliminate(columns: Array, m: int) -> Array:
    """Gauss-Jordan on every frame's packed columns at once, in place. Returns each row's pivot."""
    frames = np.arange(len(columns))
    unit = gf2.pack(np.eye(m, dtype=np.uint8))
    pivots = np.full((len(columns), m), -1)
    for j in range(columns.shape[1] - 1):
        if (pivots >= 0).all():
            break
        open_rows = gf2.unpack(columns[:, j], m) & (pivots < 0)
        row, independent = open_rows.argmax(axis=1), open_rows.any(axis=1)
        pivots[frames[independent], row[independent]] = j
        holds = (columns[:, j + 1 :] & (unit[row] * independent.reshape(-1, 1))[:, None]).any(-1)
        columns[:, j + 1 :] ^= np.expand_dims(holds, -1) * (columns[:, j] ^ unit[row])[:, None]
    return pivots


def _byte_costs(bit_costs: Array) -> Array:
    """For each byte of the bits and each frame, what each of the byte's 256 values costs."""
    padded = np.pad(bit_costs, ((0, 0), (0, -bit_costs.shape[1] % 8)))
    by_byte = padded.reshape(len(padded), -1, 8).swapaxes(0, 1)
    costs = np.zeros((*by_byte.shape[:2], 256))
    for bit in range(8):  # a matrix product would round differently in another batch
        np.add(costs[..., : 2**bit], by_byte[..., bit, None], out=costs[..., 2**bit : 2 << bit])
    return costs


class Search:
    """The cheapest error pattern with at most `order` flips in the most reliable basis.

    Of equally cheap ones it is that with the fewest flips, and then with the least reliable.
    """

    def __init__(self, L: Array, H: Array, order: int) -> None:
        m, n = H.shape
        frames = np.arange(len(L))
        self.k = n - m
        self.order = min(order, self.k)
        self.hard = (L < 0).astype(np.uint8)
        ranking = np.argsort(abs(L), axis=1, kind="stable")
        syndrome = gf2.pack(gf2.syndrome(H, self.hard))
        columns = np.concatenate([gf2.pack(H.T)[ranking], syndrome[:, None]], axis=1)
        pivots = _eliminate(columns, m)
        is_free = np.ones(L.shape, bool)
        is_free[frames[:, None], pivots] = False
        self.parity_positions = np.take_along_axis(ranking, pivots, axis=1)
        self.information_set = ranking[is_free].reshape(len(L), self.k)
        self.effect = columns[:, :-1][is_free].reshape(len(L), self.k, columns.shape[-1])
        self.flip_cost = abs(L)[frames[:, None], self.information_set]
        self.byte_cost = _byte_costs(abs(L)[frames[:, None], self.parity_positions])
        self.best_cost = np.full(len(L), np.inf)
        self.best_flips = np.zeros(len(L), int)
        self.best_error = np.zeros(L.shape, np.uint8)
        no_flips = np.full((len(L), 1), -1, np.int16)
        self.visit(Patterns(frames, no_flips, np.zeros(len(L)), columns[:, -1].copy()))

    def to_beat(self, flips: int) -> Array:
        """For each frame, what a pattern of that many flips must cost less than."""
        wins_a_tie = flips < self.best_flips
        return np.where(wins_a_tie, np.nextafter(self.best_cost, np.inf), self.best_cost)

    def visit(self, patterns: Patterns) -> None:
        total, table = patterns.cost.copy(), patterns.frame * 256
        for costs, byte in zip(self.byte_cost, patterns.parity.view(np.uint8).T, strict=False):
            total += costs.take(table + byte)
        self.keep_best(patterns, total)
        if patterns.flips.shape[1] > self.order:
            return
        # A pattern whose flips alone cost more than the best so far cannot win, nor can its
        # supersets. Skipping them changes no output, and saves nearly all of the work.
        following = patterns.flips[:, -1] + 1
        cheapest = self.flip_cost[patterns.frame, following.clip(max=self.k - 1)]
        to_beat = self.to_beat(patterns.flips.shape[1])[patterns.frame]
        alive = (following < self.k) & (patterns.cost + cheapest < to_beat)
        parents = np.flatnonzero(alive)
        for block in blocks(len(parents), 2**18 // self.k):
            self.visit(self.children(patterns, parents[block]))

    def children(self, patterns: Patterns, parents: Array) -> Patterns:
        frame = patterns.frame[parents]
        to_beat = self.to_beat(patterns.flips.shape[1])[frame]
        affordable = self.flip_cost[frame] + patterns.cost[parents, None] < to_beat[:, None]
        later = np.arange(self.k) > patterns.flips[parents, -1:]
        which, flip = np.nonzero(affordable & later)
        parent, frame = parents[which], frame[which]
        return Patterns(
            frame,
            np.column_stack([patterns.flips.take(parent, axis=0), flip.astype(np.int16)]),
            patterns.cost[parent] + self.flip_cost[frame, flip],
            patterns.parity.take(parent, axis=0) ^ self.effect[frame, flip],
        )

    def keep_best(self, patterns: Patterns, total: Array) -> None:
        flips = patterns.flips.shape[1] - 1
        better = np.flatnonzero(total < self.to_beat(flips)[patterns.frame])
        better = better[np.argsort(total[better], kind="stable")]
        frames, first = np.unique(patterns.frame[better], return_index=True)
        winners, rows = better[first], frames[:, None]
        self.best_cost[frames], self.best_flips[frames] = total[winners], flips
        self.best_error[frames] = 0
        self.best_error[rows, self.information_set[rows, patterns.flips[winners, 1:]]] = 1
        parity = gf2.unpack(patterns.parity[winners], self.parity_positions.shape[1])
        self.best_error[rows, self.parity_positions[frames]] = parity


@takes_whole_floats
def decode_osd(llr: ArrayLike, H: MatrixLike, order: int = 4) -> Result:
    """Decode by ordered statistics (OSD), which comes near maximum likelihood.

    Args:
        llr: The channel LLRs, log P(0)/P(1), of shape (n,) or (frames, n). 0 is an erased bit and
            inf a known one. float32 stays float32; all else becomes float64.
        H: The parity-check matrix, of shape (m, n): an array, lists, or a sparse matrix.
        order: The output is the likeliest codeword within this many flips of the most reliable
            information set. With order k, it is the likeliest of all.

    Returns:
        A `Result`. The output is hard: `app` is +1 or -1, and the counts are 0.

    Raises:
        InputError: For a wrong shape, a NaN, an H that is not binary, or a parameter out of range.
        LimitError: If n is past 1,024.

    Examples:
        >>> decode_osd([-2.0, 1.5, 1.0], [[1, 1, 0], [0, 1, 1]], order=1).bits.tolist()
        [0, 0, 0]
    """
    check_integer("order", order, least=0)
    if (n := as_sparse(H).shape[1]) > MAX_LENGTH:
        raise LimitError(f"ordered-statistics decoding takes n up to {MAX_LENGTH}, not {n}")
    frames = as_frames(llr, n)
    bits, left = easy_frames(frames, as_dense(H), order)
    checks = gf2.row_reduce(H)
    if len(checks):  # else every word is a codeword
        for block in blocks(len(left), 2**15 // n):
            rows = left[block]
            bits[rows] ^= Search(finite(frames[rows]).astype(np.float64), checks, order).best_error
    return Result.from_codewords(bits, frames.dtype).shaped_like(llr)
