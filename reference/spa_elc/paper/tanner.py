"""Section I: a parity-check matrix H, which is also the Tanner graph TG(H).

Row u is a check, column v is a bit, and H[u, v] = 1 is the edge (u, v). The codewords are the c
with c H^T = 0, modulo 2. Adding one row to another keeps them, so a code has many graphs.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

TOY = np.array(
    [
        [1, 0, 0, 0, 1, 1, 0, 0],
        [0, 1, 0, 0, 1, 0, 1, 0],
        [0, 0, 1, 0, 0, 1, 1, 0],
        [0, 0, 0, 1, 1, 1, 1, 1],
    ]
)
"""For the examples: like the code of Fig. 2, an [8, 4, 2] code with three structures."""
TOY.flags.writeable = False


def weight(H: Array) -> int:
    """W = the number of ones in H = the number of edges of TG(H).

    >>> weight(TOY)
    14
    """
    return int(np.count_nonzero(H))


def weight_bound(n: int, k: int, dual_distance: int) -> int:
    """W >= (n - k) d, since each of the n - k rows is a word of the dual code, of distance d.

    Args:
        n: The length of the code.
        k: Its dimension, from 0 to n.
        dual_distance: The minimum distance d of its dual, or a lower bound on that.

    Returns:
        A weight that no parity-check matrix of the code goes below.

    Examples:
        >>> weight_bound(24, 12, dual_distance=8)
        96
    """
    return (n - k) * dual_distance


def overlaps(H: Array) -> Array:
    """s[u, u'] = the number of bits that checks u and u' share = (H H^T)[u, u'].

    >>> overlaps(TOY)[3]
    array([2, 2, 2, 5])
    """
    A = H.astype(np.float32)  # NumPy multiplies floats far faster than integers
    return np.asarray(A @ A.T, int)


def four_cycles(H: Array) -> int:
    """C = the sum of s (s - 1) / 2 over all pairs of checks: any two shared bits close a 4-cycle.

    >>> four_cycles(TOY)
    3
    """
    s = np.triu(overlaps(H), 1)  # each pair once
    return int((s * (s - 1) // 2).sum())


def is_standard_form(H: Array) -> bool:
    """Does each check have a systematic bit: a column of weight 1, which no other check sees?

    Unlike in encoding, these are the n - k parity bits. The other k carry the information.

    >>> is_standard_form(TOY), is_standard_form(np.array([[1, 1, 1], [0, 1, 1]]))
    (True, False)
    """
    if H.ndim != 2:
        raise ValueError(f"H must be one matrix, with no axis of frames, not of shape {H.shape}")
    has_weight_1 = H.sum(axis=0) == 1
    return bool((H * has_weight_1).any(axis=1).all())


def systematic_bits(H: Array) -> Array:
    """systematic[u] = the systematic bit of check u. Where it has several, we take the first.

    >>> systematic_bits(TOY)  # bit 7 would serve check 3 too
    array([0, 1, 2, 3])
    """
    if not is_standard_form(H):
        raise ValueError(
            "H must be in standard form; standard_form(H) is such a matrix of its code"
        )
    has_weight_1 = H.sum(axis=0) == 1
    return np.asarray((H * has_weight_1).argmax(axis=1))


def standard_form(H: Array) -> Array:
    """A matrix of the same code in standard form: the reduced row echelon form over GF(2).

    >>> standard_form(np.array([[1, 1, 1], [0, 1, 1]])).tolist()
    [[1, 0, 0], [0, 1, 1]]
    """
    import galois  # here, because it takes most of a second to load

    reduced = np.array(galois.GF2(H.astype(np.uint8)).row_reduce())
    return np.asarray(reduced[reduced.any(axis=1)])
