"""Low-weight words of the row space of a matrix, packed as in `gf2.pack`."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from spa_elc.basics import Array, LimitError
from spa_elc.codes import gf2
from spa_elc.codes.matrix import MatrixLike, as_sparse

MAX_ENUMERATED = 2**24
"""How many 64-bit pieces of words an exact enumeration may go through."""
MAX_ENUMERATED_LENGTH = 1024


class WordPermutation:
    """Applies one permutation to many packed words, through a table for each byte."""

    def __init__(self, pi: Array) -> None:
        octets = math.ceil(len(pi) / 8)
        images = np.zeros((8 * octets, len(pi)), np.uint8)
        images[pi, np.arange(len(pi))] = 1
        bits = gf2.pack(images).reshape(octets, 8, -1)
        self.tables = np.zeros((octets, 1, bits.shape[-1]), np.uint64)
        for bit in range(8):
            self.tables = np.hstack([self.tables, self.tables ^ bits[:, bit, None]])

    def __call__(self, words: Array) -> Array:
        moved = np.zeros_like(words)
        for table, octet in zip(self.tables, words.view(np.uint8).T, strict=False):
            moved |= table.take(octet, axis=0)
        return moved


def _fingerprints(words: Array) -> Array:
    """One integer for each word. Only heuristics use them: a clash would just lose a word."""
    key = words[:, 0].copy()
    for piece in words.T[1:]:
        key = (key ^ (key >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
        key = (key ^ (key >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9) + piece
    return key


def distinct(words: Array) -> Array:
    return np.asarray(words[np.unique(_fingerprints(words), return_index=True)[1]])


def closure(words: Array, generators: Array, most: int) -> Array:
    """The orbits of `words` under the generators. Stops growing at `most` words."""
    moves = [WordPermutation(pi) for pi in generators]
    found = [distinct(words)]
    seen = _fingerprints(found[0])
    while moves and len(found[-1]) and len(seen) < most:
        images = distinct(np.concatenate([move(found[-1]) for move in moves]))
        keys = _fingerprints(images)
        new = seen[np.searchsorted(seen, keys).clip(max=len(seen) - 1)] != keys
        found.append(images[new])
        seen = np.sort(np.concatenate([seen, keys[new]]), kind="stable")
    return np.concatenate(found)[: max(most, len(found[0]))]


def _disjoint_information_sets(G: Array) -> Iterator[tuple[Array, int]]:
    """Systematic forms of G, each with the number of its pivots that an earlier one used."""
    used = np.zeros(G.shape[1], bool)
    while True:
        order = np.argsort(used, kind="stable")
        reduced = gf2.row_reduce(G[:, order])
        pivots = order[reduced.argmax(axis=1)]
        if used[pivots].all():
            return
        yield gf2.pack(reduced[:, np.argsort(order)]), int(used[pivots].sum())
        used[pivots] = True


def _sums_of_rows(rows: Array) -> Iterator[Array]:
    """All sums of 1 row, then of 2 rows, and so on."""
    sums = rows
    for count in range(1, len(rows) + 1):
        yield sums
        # The sums are ordered by their last row, so those that end before row i come first.
        sums = np.concatenate([sums[: math.comb(i, count)] ^ row for i, row in enumerate(rows)])


def words_by_weight(G: MatrixLike, budget: int = MAX_ENUMERATED) -> Iterator[Array]:
    """All nonzero words of the row space of G, one weight at a time from the lightest.

    Brouwer and Zimmermann's method: a word that is no sum of r rows of any of several systematic
    forms has more than r ones in each of their disjoint information sets. Raises `LimitError`
    when the next weight would go past the budget.
    """
    n = as_sparse(G).shape[1]
    if n > MAX_ENUMERATED_LENGTH:
        raise LimitError(f"words are enumerated up to length {MAX_ENUMERATED_LENGTH}, not {n}")
    G = gf2.row_reduce(G)
    forms = list(itertools.islice(_disjoint_information_sets(G), 8)) if len(G) else []
    k = len(G)
    done = 0  # all words up to this weight have been given
    levels = [_sums_of_rows(rows) for rows, _ in forms]
    words = gf2.pack(G[:0])
    for r in range(1, k + 1):
        budget -= math.comb(k, r) * len(forms) * words.shape[1]
        if budget < 0:
            raise LimitError(f"there are too many words to enumerate past weight {done}")
        words = np.concatenate([words, *map(next, levels)])
        complete = n if r == k else sum(max(0, r + 1 - shared) for _, shared in forms) - 1
        weights = gf2.packed_weight(words)
        for weight in range(done + 1, complete + 1):
            if (weights == weight).any():
                yield np.unique(words[weights == weight], axis=0)
        done = complete


def minimum_distance(G: MatrixLike, budget: int = MAX_ENUMERATED) -> int | None:
    """The least weight of a nonzero word in the row space of G; None if there is no such word.

    >>> minimum_distance([[1, 1, 1, 0], [0, 1, 1, 1]])
    2
    """
    lightest = next(words_by_weight(G, budget), None)
    return None if lightest is None else int(gf2.packed_weight(lightest)[0])
