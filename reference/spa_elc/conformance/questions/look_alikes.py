"""Codes that differ from the one before in as little as may be, and at its far end."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from spa_elc.basics import Array
from spa_elc.conformance.questions.shapes import Shapes

Given = tuple[Array, Array]
"""H, with its systematic bits, or its generators, or an empty array."""


def reordered(code: Given, order: Array) -> Given:
    H, more = code
    moved = more[:, order] if more.ndim == 2 else more.astype(int)
    return H[:, order], np.argsort(order)[moved]


def _with_two_bits_swapped(code: Given) -> Given:
    """The last two of one degree that differ, so that every degree stays."""
    H, order = code[0], np.arange(code[0].shape[1])
    degrees = H.sum(axis=0)
    for a, b in sorted(combinations(range(len(order)), 2), reverse=True):
        if degrees[a] == degrees[b] and (H[:, a] != H[:, b]).any():
            order[[a, b]] = b, a
            break
    return reordered(code, order)


def _with_another_last_row(code: Given, choices: str | None, d: Shapes) -> Given:
    H = code[0].copy()
    if choices == "permutations":  # the code must keep its automorphisms
        H[-1] ^= H[0] * (len(H) > 1)
    else:
        others = np.setdiff1d(np.arange(H.shape[1]), code[1])
        held = others[H[-1, others] == 1]
        H[-1, (held if len(held) > 1 else others)[-1]] ^= 1
    is_legal = H[-1].sum() <= d.max_degree and H.sum() > len(H)
    return (H, code[1]) if is_legal else code


def with_other_systematic_bits(code: Given) -> Given:
    H, systematic = code[0], code[1].copy()
    for v in np.setdiff1d(np.flatnonzero(H.sum(axis=0) == 1), systematic):
        systematic[H[:, v].argmax()] = v
    return H, systematic


def look_alikes(code: Given, choices: str | None, d: Shapes) -> Iterator[Given]:
    yield code
    yield (code := _with_two_bits_swapped(code))
    yield (code := _with_another_last_row(code, choices, d))
    if choices == "edges":
        yield with_other_systematic_bits(code)
