"""Hands a decoder its frames as they are drawn, and counts the errors in what it outputs."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import fields

import numpy as np

from spa_elc.basics import Array
from spa_elc.decoders.likelihood import discrepancy
from spa_elc.decoders.supply import Ended, Supply
from spa_elc.formats.results import Counts


class Tally(Supply):
    """`parts` gives the codewords sent and the LLRs received, for `frames` frames in all."""

    def __init__(
        self, parts: Iterable[tuple[Array, Array]], frames: int, is_information: Array
    ) -> None:
        super().__init__(np.empty((0, len(is_information))), len(is_information))
        self.parts, self.is_information = parts, is_information
        self.sent = np.empty((frames, len(is_information)), bool)
        self.per_frame = np.zeros((len(fields(Counts)), frames), np.int64)
        self.counts = {one.name: self.per_frame[i] for i, one in enumerate(fields(Counts))}
        self.counts["frames"][:] = 1
        self.seconds_drawing = 0.0

    def pieces(self) -> Iterator[tuple[int, Array]]:
        first, began = 0, time.process_time()
        for sent, llr in self.parts:
            self.sent[first : first + len(sent)] = sent.view(bool)
            self.seconds_drawing += time.process_time() - began
            yield first, llr
            first, began = first + len(sent), time.process_time()

    def output(self, ended: Ended) -> None:
        counts, found, sent = self.counts, ended.app < 0, self.sent.take(ended.rows, axis=0)
        counts["iterations"][ended.rows] = ended.iterations
        counts["messages"][ended.rows] = ended.messages
        wrong = found != sent
        if not wrong.any():
            return
        failed = wrong.any(axis=1)
        rows, wrong, L = ended.rows[failed], wrong[failed], ended.llr()[failed].T
        undetected = (failed & ended.converged)[failed]
        is_likelier = discrepancy(found[failed].T, L) < discrepancy(sent[failed].T, L)
        counts["frame_errors"][rows] = 1
        counts["undetected_errors"][rows] = undetected
        counts["ml_errors"][rows] = undetected & is_likelier
        counts["bit_errors"][rows] = wrong.sum(axis=1)
        counts["information_bit_errors"][rows] = wrong[:, self.is_information].sum(axis=1)
