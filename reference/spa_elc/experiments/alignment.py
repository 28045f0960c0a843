"""Do the rows that a test bench gives back stay with their frames?

A wrong row proves nothing, since decoders err. But rows that are near the words of other frames,
all at one distance in the file, have slipped. The evidence for that is a log-likelihood ratio.
"""

import math
from typing import NamedTuple

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes import gf2

SMALL_SHIFTS = range(-8, 9)
STRAY = 0.1
"""The share of rows that may be nothing like their word, as when a decoder gives up."""
ROWS_THAT_LOCATE = 16
SURE = math.log(1e6)
LIKELY = math.log(1e3)
"""It is enough where the file also lacks just that many rows."""


class Slip(NamedTuple):
    row: int
    """The first that has slipped, from 0."""
    shift: int
    """How many frames later its own is."""


class Rows:
    """`bits` came back for the first of the frames whose codewords are `sent`. Both are packed."""

    def __init__(self, bits: Array, sent: Array, n: int, k: int, bit_error_rate: float) -> None:
        self.bits, self.sent = bits, sent
        p, errors = min(max(bit_error_rate, 0.05), 0.25), np.arange(n + 1)
        near = (n - errors) * math.log(2 * (1 - p)) + errors * math.log(2 * p)
        near = np.minimum(near, k * math.log(2))  # any row is one of only 2^k words
        self.fit_at_distance = np.logaddexp(math.log(1 - STRAY) + near, math.log(STRAY))
        self.fit_in_place = self.fit(bits, sent[: len(bits)])

    def fit(self, bits: Array, words: Array) -> Array:
        """How much likelier the rows are as decodings of these words than as unrelated ones."""
        return np.asarray(self.fit_at_distance[gf2.packed_weight(bits ^ words)])

    def evidence(self, shift: int) -> Array:
        """For each row, that it belongs to the frame `shift` later and not to its own."""
        frames = np.arange(len(self.bits)) + shift
        fit = self.fit(self.bits, self.sent.take(frames, axis=0, mode="clip"))
        is_frame = (frames >= 0) & (frames < len(self.sent))
        elsewhere = np.where(is_frame, fit, math.log(STRAY))
        return np.asarray(elsewhere - self.fit_in_place.clip(min=0))

    def likeliest_shift(self, stop: int) -> int:
        """Of the few rows before `stop`, among all the frames."""
        rows = range(max(0, stop - ROWS_THAT_LOCATE), stop)
        total = np.zeros(len(self.sent) - len(rows) + 1)
        for place, row in enumerate(rows):
            total += self.fit(self.bits[row], self.sent[place : place + len(total)])
        return int(total.argmax()) - rows.start


def _best_stretch(values: Array) -> tuple[float, range]:
    """The consecutive values with the largest sum.

    >>> _best_stretch(np.array([1.0, -5.0, 2.0, -1.0, 3.0, -9.0]))
    (4.0, range(2, 5))
    """
    sums = np.r_[0, values.cumsum()]
    stop = int((sums - np.minimum.accumulate(sums)).argmax())
    start = int(sums[: stop + 1].argmin())
    return float(sums[stop] - sums[start]), range(start, stop)


def first_slip(rows: Rows) -> Slip | None:
    count, missing = len(rows.bits), len(rows.sent) - len(rows.bits)
    _, worst = _best_stretch(-rows.fit_in_place)
    located = {rows.likeliest_shift(stop) for stop in (worst.stop, count) if stop}
    slips = []
    for shift in {*SMALL_SHIFTS, *located, missing} - {0}:
        total, stretch = _best_stretch(rows.evidence(shift))
        ends_the_file = shift == missing and stretch.stop == count
        tried = count * (len(SMALL_SHIFTS) if shift in SMALL_SHIFTS else len(rows.sent))
        if total > (LIKELY if ends_the_file else SURE + math.log(tried)):
            slips.append(Slip(stretch.start, shift))
    return min(slips, default=None)
