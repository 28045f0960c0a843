"""Codes that differ from the one before in as little as may be, and at its far end."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.questions.shapes import Shapes

DrawnCode = tuple[Array, Array]
"""H, with what its decoder needs: systematic bits, generators, or an empty array."""


def reordered(code: DrawnCode, order: Array) -> DrawnCode:
    """The same code with its bits in this order."""
    H, needed = code
    are_generators = needed.ndim == 2
    moved = needed[:, order] if are_generators else needed.astype(int)
    return H[:, order], np.argsort(order)[moved]


def _with_two_bits_swapped(code: DrawnCode) -> DrawnCode:
    """The last two of one degree that differ, so that every degree stays."""
    H, _ = code
    order = np.arange(H.shape[1])
    degrees = H.sum(axis=0)
    for a, b in sorted(combinations(range(len(order)), 2), reverse=True):
        if degrees[a] == degrees[b] and (H[:, a] != H[:, b]).any():
            order[[a, b]] = b, a
            break
    return reordered(code, order)


def _with_another_last_row(code: DrawnCode, choices: str | None, d: Shapes) -> DrawnCode:
    H = code[0].copy()
    if choices == "permutations":  # The code must keep its automorphisms.
        if len(H) > 1:
            H[-1] ^= H[0]
    else:
        others = np.setdiff1d(np.arange(H.shape[1]), code[1])
        in_the_row = others[H[-1, others] == 1]
        flipped = in_the_row[-1] if len(in_the_row) > 1 else others[-1]
        H[-1, flipped] ^= 1
    is_legal = H[-1].sum() <= d.max_degree and H.sum() > len(H)
    return (H, code[1]) if is_legal else code


def with_other_systematic_bits(code: DrawnCode) -> DrawnCode:
    H, systematic = code[0], code[1].copy()
    for v in np.setdiff1d(np.flatnonzero(H.sum(axis=0) == 1), systematic):
        systematic[H[:, v].argmax()] = v
    return H, systematic


def look_alikes(code: DrawnCode, choices: str | None, d: Shapes) -> Iterator[DrawnCode]:
    yield code
    code = _with_two_bits_swapped(code)
    yield code
    code = _with_another_last_row(code, choices, d)
    yield code
    if choices == "edges":
        yield with_other_systematic_bits(code)
