"""Aut(C) for any code, from the graph of its low-weight words."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from spa_elc.basics import Array, LimitError, import_extra
from spa_elc.codes import gf2
from spa_elc.codes.matrix import MatrixLike, as_sparse
from spa_elc.codes.permutations import as_automorphisms
from spa_elc.codes.words import MAX_ENUMERATED_LENGTH, words_by_weight

if TYPE_CHECKING:
    import igraph

MAX_WORDS = 50_000


@dataclass(frozen=True, eq=False)
class Group:
    generators: Array
    order: int


def incidence_graph(matrix: Array) -> tuple[igraph.Graph, list[int]]:
    """The igraph graph that joins each column (first) to its rows, and a colour for each side."""
    m, n = matrix.shape
    rows, columns = np.nonzero(matrix)
    edges = list(zip(columns.tolist(), (rows + n).tolist(), strict=True))
    return import_extra("igraph", "graphs").Graph(n + m, edges), [0] * n + [1] * m


def _spanning_words(basis: Array) -> Array:
    """All words of the row space up to the least weight at which they span it."""
    n = basis.shape[1]
    words = basis[:0]
    for packed in words_by_weight(basis):
        if len(words) + len(packed) > MAX_WORDS:
            raise LimitError(f"more than {MAX_WORDS:,} low-weight words are needed")
        words = np.concatenate([words, gf2.unpack(packed, n)])
        # A few random sums have the same rank as all the words, but for a chance of 2^-64.
        mixer = np.random.default_rng(0).integers(2, size=(len(basis) + 64, len(words)), dtype="u1")
        if gf2.rank(gf2.multiply(mixer, words)) == len(basis):
            break
    return words


def automorphism_group(H: MatrixLike) -> Group:
    """The whole of Aut(C): the permutations of the bits that map the code to itself.

    An automorphism keeps weights, so it permutes the words up to any weight; and if those span the
    code, a permutation that keeps them keeps the code. The dual code has the same group.

    Args:
        H: The parity-check matrix, of shape (m, n): an array, lists, or a sparse matrix.

    Returns:
        A `Group` with `generators`, of shape (count, n), and `order`.

    Raises:
        InputError: If H is not binary, or igraph (the extra `graphs`) is not installed.
        LimitError: If too many words would have to be enumerated.

    Examples:
        >>> automorphism_group([[1, 1, 0], [0, 1, 1]]).order
        6
    """
    n = as_sparse(H).shape[1]
    reason = f"n = {n} is past the limit of {MAX_ENUMERATED_LENGTH}"
    sides = [gf2.row_reduce(H), gf2.null_space(H)] if n <= MAX_ENUMERATED_LENGTH else []
    for basis in sorted(sides, key=len):
        try:
            words = _spanning_words(basis)
        except LimitError as error:
            reason = str(error)
            continue
        graph, colours = incidence_graph(words)
        generators = [pi[:n] for pi in graph.automorphism_group(color=colours)]
        order = int(graph.count_automorphisms(color=colours))
        return Group(as_automorphisms(generators, H), order)
    raise LimitError(
        f"cannot compute Aut(C): {reason}. Give generators in a file, with --automorphisms FILE"
    )
