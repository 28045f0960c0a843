"""Section IV: a point of Figs. 3-5. Send random codewords until enough are decoded wrongly."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spa_elc.paper.channel import channel_llr, noise_sigma, transmit
from spa_elc.paper.spa import Output, hard_decision
from spa_elc.paper.tanner import Array


class Point(NamedTuple):
    frames: int
    fer: float
    """The frame error rate: the share of frames with any wrong bit."""
    mean_messages: float


def measure(
    decode: Callable[[Array], Output],
    generator_matrix: Array,
    ebn0_db: float,
    rng: "np.random.Generator",
    errors: int = 100,
) -> Point:
    """FER = errors / frames, one frame at a time. With 100 errors it is good to about 20%.

    >>> from spa_elc.paper.spa import spa
    >>> twice, H = np.array([[1, 1]]), np.array([[[1, 1]]])  # no better than no code: FER 0.079
    >>> point = measure(lambda L: spa(L, H, T=1), twice, ebn0_db=0, rng=np.random.default_rng(0))
    >>> round(point.fer, 2), point.mean_messages
    (0.08, 2.0)
    """
    k, n = generator_matrix.shape
    sigma = noise_sigma(ebn0_db, rate=k / n)
    frames = failed = messages = 0
    while failed < errors:
        information = rng.integers(2, size=(1, k))
        c = information @ generator_matrix % 2
        y = transmit(c, sigma, rng)
        out = decode(channel_llr(y, sigma))
        frames += 1
        failed += bool((hard_decision(out.app) != c).any())
        messages += int(out.messages[0])
    return Point(frames, failed / frames, messages / frames)
