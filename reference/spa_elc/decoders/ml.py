"""Baseline: exact maximum-likelihood decoding, by a pruned search or by trying every codeword."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, LimitError
from spa_elc.codes import gf2
from spa_elc.codes.matrix import MatrixLike, as_dense
from spa_elc.decoders.frames import Result, as_frames, blocks, finite
from spa_elc.decoders.osd import decode_osd
from spa_elc.decoders.shortcut import easy_frames

MAX_CODEBOOK = 2**23
"""The limit on 2^k n."""
SUBCODE_DIMENSION = 9
"""The words of a subcode this small stay in the cache, while each of its cosets is tried."""
TIE = 1 + 1e-13
"""Costs this close are equal, as a matrix product rounds differently in another batch."""


def can_enumerate(n: int, k: int) -> bool:
    return n << k <= MAX_CODEBOOK


def _span(G: Array) -> Array:
    return gf2.multiply(np.arange(2 ** len(G))[:, None] >> np.arange(len(G)) & 1, G)


def _try_every_codeword(frames: Array, H: Array, G: Array) -> Array:
    """The first of the likeliest codewords, in the order of their messages."""
    k, n = G.shape
    checks = gf2.row_reduce(H)
    subcode, cosets = _span(G[:SUBCODE_DIMENSION]), _span(G[SUBCODE_DIMENSION:])
    # Sums of positive terms, unlike a correlation, stay accurate beside a known bit's huge LLR.
    ones_and_zeros = np.vstack([subcode.T, 1 - subcode.T]).astype(np.float64)
    bits, left = easy_frames(frames, H, n)
    for block in blocks(len(left), 2**17 // max(2**k, n * len(cosets))):
        wrong = left[block][~gf2.is_codeword(checks, bits[left[block]])]
        L = (finite(frames[wrong])[:, None] * (1.0 - 2.0 * cosets)).reshape(-1, n)
        costs = (np.hstack([L.clip(min=0), (-L).clip(min=0)]) @ ones_and_zeros).reshape(-1, 2**k)
        first = (costs <= TIE * costs.min(axis=1, keepdims=True)).argmax(axis=1)
        bits[wrong] = cosets[first // len(subcode)] ^ subcode[first % len(subcode)]
    return bits


def decode_ml(llr: ArrayLike, H: MatrixLike) -> Result:
    """Decode by maximum likelihood: the codeword that contradicts the least sum of |LLR|.

    Args:
        llr: The channel LLRs, log P(0)/P(1), of shape (n,) or (frames, n). 0 is an erased bit and
            inf a known one. float32 stays float32; all else becomes float64.
        H: The parity-check matrix, of shape (m, n): an array, lists, or a sparse matrix.

    Returns:
        A `Result`. The output is hard: `app` is +1 or -1, and the counts are 0.

    Raises:
        InputError: For a wrong shape, a NaN, or an H that is not binary.
        LimitError: If 2^k n is past 2^23; `decode_osd` goes further.

    Examples:
        >>> decode_ml([-2.0, 1.5, 1.0], [[1, 1, 0], [0, 1, 1]]).bits.tolist()
        [0, 0, 0]
    """
    G = gf2.null_space(H)
    k, n = G.shape
    if not can_enumerate(n, k):
        raise LimitError(f"the code is too large to enumerate: 2^{k} codewords of length {n}")
    # With order k, OSD skips only codewords that cannot win: nearly all, unless the rate is low.
    if k > 12 and n <= 5 * k:
        return decode_osd(llr, H, order=k)
    frames = as_frames(llr, n)
    bits = _try_every_codeword(frames, as_dense(H), G)
    return Result.from_codewords(bits, frames.dtype).shaped_like(llr)
