"""Baseline: exact maximum-likelihood decoding, by trying every codeword."""

from typing import Any

import numpy as np

from spa_elc.basics import LimitError
from spa_elc.codes import gf2
from spa_elc.codes.matrix import as_dense
from spa_elc.decoders.shortcut import easy_frames
from spa_elc.frames import Result, as_frames, blocks, finite

MAX_CODEBOOK = 2**23
"""The limit on 2^k n."""


def can_enumerate(n: int, k: int) -> bool:
    return n << k <= MAX_CODEBOOK


def decode_ml(llr: Any, H: Any) -> Result:
    """The codeword of least discrepancy. The output is hard: `app` is +1 or -1.

    >>> decode_ml([-2.0, 1.5, 1.0], [[1, 1, 0], [0, 1, 1]]).bits.tolist()
    [0, 0, 0]
    """
    G = gf2.null_space(H)
    k, n = G.shape
    if not can_enumerate(n, k):
        raise LimitError(f"the code is too large to enumerate: 2^{k} codewords of length {n}")
    frames = as_frames(llr, n)
    codewords = gf2.multiply(np.arange(2**k)[:, None] >> np.arange(k) & 1, G)
    # Sums of positive terms, unlike a correlation, stay accurate beside a known bit's huge LLR.
    ones_and_zeros = np.vstack([codewords.T, 1 - codewords.T]).astype(np.float64)
    bits, left = easy_frames(frames, as_dense(H), n)
    checks = gf2.row_reduce(H).T
    for block in blocks(len(left), 2**18 // max(2**k, n)):
        wrong = left[block][gf2.multiply(bits[left[block]], checks).any(axis=1)]
        L = finite(frames[wrong])
        costs = np.hstack([L.clip(min=0), (-L).clip(min=0)]) @ ones_and_zeros
        bits[wrong] = codewords[costs.argmin(axis=1)]
    return Result.from_codewords(bits, frames.dtype).shaped_like(llr)
