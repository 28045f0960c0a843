"""Standard form, and the map between a Tanner graph and a simple bipartite graph (Section II)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spa_elc.basics import Array, InputError
from spa_elc.codes import gf2
from spa_elc.codes.matrix import MatrixLike, as_dense
from spa_elc.codes.systematic import is_standard_form, systematic_bits
from spa_elc.paper import elc as plain


def standard_form(H: MatrixLike) -> NDArray[np.uint8]:
    """A standard-form matrix of the same code, with the bits in the same order.

    Args:
        H: The parity-check matrix, of shape (m, n): an array, lists, or a sparse matrix.

    Returns:
        An array of shape (n - k, n): H itself if it is in standard form, and else its reduced row
        echelon form.

    Raises:
        InputError: If H is not a binary matrix.
        LimitError: If H has over 2^27 entries.

    Examples:
        >>> standard_form([[1, 1, 1, 0], [0, 1, 1, 1], [1, 0, 0, 1]]).tolist()
        [[1, 0, 0, 1], [0, 1, 1, 1]]
    """
    return as_dense(H) if is_standard_form(H) else gf2.row_reduce(H)


def other_bits(systematic: Array, n: int) -> Array:
    """The bits that are not systematic: an information set."""
    return np.setdiff1d(np.arange(n), systematic)


def list_edges_of_G(H: Array, systematic: Array) -> Array:
    """Every (check, bit) of H but those to the systematic bits: where ELC changes something."""
    return np.argwhere(plain.edges_of_G(H, systematic))


def to_simple_graph(H: MatrixLike, systematic: ArrayLike | None = None) -> Array:
    """The n x n adjacency matrix of G, in which a check and its systematic bit are one node."""
    H = as_dense(H)
    return plain.to_simple_graph(H, systematic_bits(H, systematic))


def to_tanner_graph(G: MatrixLike, systematic: ArrayLike) -> Array:
    """H from the bipartite graph G, with one check for each node of the side `systematic`.

    >>> H = np.array([[1, 0, 1, 1], [0, 1, 0, 1]])
    >>> np.array_equal(to_tanner_graph(to_simple_graph(H), [0, 1]), H)
    True
    """
    G = as_dense(G)
    side = np.asarray(systematic, np.intp)
    rest = other_bits(side, len(G))
    if not np.array_equal(G, G.T) or G[np.ix_(side, side)].any() or G[np.ix_(rest, rest)].any():
        raise InputError("G is not a bipartite graph with `systematic` as one side")
    return plain.to_tanner_graph(G, side)
