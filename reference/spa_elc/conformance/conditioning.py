"""Runs that differ from ours only as a correct implementation may: in rounding and clipping."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.reference import Record, run
from spa_elc.decoders.state import State

TIGHTEST_CLIP = 14.0


def _clip_messages(line: int, s: State[Any]) -> None:
    """Make the graph clip its messages before every iteration, also between two lines."""

    def flood(L: Array) -> Array:
        s.TG.ratio.clip(math.exp(-TIGHTEST_CLIP), math.exp(TIGHTEST_CLIP), out=s.TG.ratio)
        return np.asarray(type(s.TG).flood(s.TG, L))

    s.TG.flood = flood


def disturbed_runs(question: Record, *, steps: bool = True) -> Iterator[Record]:
    yield run(question, steps=steps, dtype=np.float32)
    yield run(question, steps=steps, meddle=_clip_messages)
