"""Runs that differ from ours only as a correct implementation may: in rounding and clipping."""

from collections.abc import Iterator

import numpy as np

from spa_elc.arguments import SUM_PRODUCT, as_check_rule
from spa_elc.basics import Array
from spa_elc.conformance.checkpoints import TIGHTEST_CLIP
from spa_elc.conformance.reference import Record, run


def disturbed_runs(
    question: Record, *, steps: bool = True, clip: float = TIGHTEST_CLIP
) -> Iterator[Record]:
    """The tuned decoder in float32, and the definition with its checks clipped."""
    rule = as_check_rule(question.get("check_rule", SUM_PRODUCT))

    def clipped(mu: Array) -> Array:
        entering = np.where(np.isinf(mu), mu, mu.clip(-clip, clip))
        return np.asarray(rule(entering).clip(-clip, clip))

    yield tuned_run(question, steps=steps, dtype=np.float32)
    yield run({**question, "check_rule": clipped}, steps=steps)


def tuned_run(question: Record, *, steps: bool, dtype: type) -> Record:
    return run(question, steps=steps, dtype=dtype, meddle=lambda line, s: None)
