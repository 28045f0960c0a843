"""Hands a decoder its frames as they are drawn, and counts the errors in what it outputs."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields

import numpy as np

from spa_elc.basics import Array
from spa_elc.decoders.likelihood import discrepancy
from spa_elc.decoders.supply import Ended, Supply
from spa_elc.formats.results import LATER, Counts

COUNTED = [one.name for one in fields(Counts) if one.name not in LATER]
ROUNDING = 1e-12


class Tally(Supply):
    """`parts` gives the codewords sent and the LLRs received, for `frames` frames in all."""

    def __init__(
        self,
        parts: Iterable[tuple[Array, Array]],
        frames: int,
        is_information: Array,
        clock: Callable[[], float],
    ) -> None:
        super().__init__(np.empty((0, len(is_information))), len(is_information))
        self.parts = parts
        self.counted = np.c_[np.ones(len(is_information)), is_information].astype(np.float32)
        self.sent = np.empty((frames, len(is_information)), bool)
        self.per_frame = np.zeros((len(COUNTED), frames), np.int64)
        self.counts = dict(zip(COUNTED, self.per_frame, strict=True))
        self.clock, self.seconds_drawing, self.last_output_at = clock, 0.0, clock()

    def frames_done(self) -> int:
        """How many, from the first on, have their output."""
        return int(np.append(self.counts["frames"], 0).argmin())

    def pieces(self) -> Iterator[tuple[int, Array]]:
        first, began = 0, self.clock()
        for sent, llr in self.parts:
            self.sent[first : first + len(sent)] = sent.view(bool)
            self.seconds_drawing += self.clock() - began
            yield first, llr
            first, began = first + len(sent), self.clock()

    def output(self, ended: Ended) -> None:
        counts, found, sent = self.counts, ended.app < 0, self.sent.take(ended.rows, axis=0)
        counts["iterations"][ended.rows] = ended.iterations
        counts["messages"][ended.rows] = ended.messages
        counts["frames"][ended.rows] = 1
        self.last_output_at = self.clock()
        wrong = found != sent
        if not wrong.any():
            return
        bit_errors = wrong.astype(np.float32) @ self.counted  # far faster than sums over rows
        failed = bit_errors[:, 0] > 0
        undetected = failed & ended.converged
        counts["frame_errors"][ended.rows] = failed
        counts["undetected_errors"][ended.rows] = undetected
        counts["bit_errors"][ended.rows] = bit_errors[:, 0]
        counts["information_bit_errors"][ended.rows] = bit_errors[:, 1]
        if undetected.any():
            L = ended.llr()[undetected].T
            of_found, of_sent = (discrepancy(one[undetected].T, L) for one in (found, sent))
            is_likelier = of_found < of_sent * (1 - ROUNDING)  # a tie need not be ML's error
            counts["ml_errors"][ended.rows[undetected]] = is_likelier
