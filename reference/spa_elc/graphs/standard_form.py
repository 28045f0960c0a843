"""Standard form, and the map between a Tanner graph and a simple bipartite graph (Section II)."""

from typing import Any

import numpy as np

from spa_elc.basics import Array, InputError
from spa_elc.codes import gf2
from spa_elc.codes.matrix import as_dense, as_sparse


def _first_private_columns(H: Any) -> Array:
    """For each row, the first weight-1 column that it holds, or n if there is none."""
    H = as_sparse(H)
    private = H.column_weights()[H.columns] == 1
    first = np.full(H.shape[0], H.shape[1])
    np.minimum.at(first, H.rows[private], H.columns[private])
    return first


def is_standard_form(H: Any) -> bool:
    """Does every row hold a weight-1 column? Then the rows are independent, too."""
    H = as_sparse(H)
    return bool((_first_private_columns(H) < H.shape[1]).all())


def standard_form(H: Any) -> Array:
    """A standard-form matrix of the same code, with the positions in the same order.

    >>> standard_form([[1, 1, 1, 0], [0, 1, 1, 1], [1, 0, 0, 1]]).tolist()
    [[1, 0, 0, 1], [0, 1, 1, 1]]
    """
    return as_dense(H) if is_standard_form(H) else gf2.row_reduce(H)


def systematic_bits(H: Any, given: Any = None) -> Array:
    """Each row's systematic bit: its first weight-1 column, or the `given` ones, verified."""
    H = as_dense(H)
    m, n = H.shape
    first = _first_private_columns(H)
    if (first == n).any():
        raise InputError(
            f"H is not in standard form: row {first.argmax()} holds no weight-1 column. "
            "Convert it with spa_elc.standard_form(H), or search for a sparse one with "
            "`spa-elc reduce CODE --standard-form`"
        )
    if given is None:
        return first
    bits = np.asarray(given)
    in_range = bits.shape == (m,) and bits.dtype.kind in "iu" and ((bits >= 0) & (bits < n)).all()
    if not in_range or not np.array_equal(H[:, bits], np.eye(m)):
        raise InputError("systematic must name, for each row, a weight-1 column of that row")
    return bits.astype(np.intp)


def other_bits(systematic: Array, n: int) -> Array:
    """The bits that are not systematic: an information set."""
    return np.setdiff1d(np.arange(n), systematic)


def edges_of_G(H: Array, systematic: Array) -> Array:
    """Every (check, bit) of H but those to the systematic bits: where ELC changes something."""
    edges = np.argwhere(H)
    return np.asarray(edges[edges[:, 1] != systematic[edges[:, 0]]])


def to_simple_graph(H: Any, systematic: Any = None) -> Array:
    """The n x n adjacency matrix of G, in which a check and its systematic bit are one node."""
    H = as_dense(H)
    G = np.zeros((H.shape[1], H.shape[1]), np.uint8)
    G[systematic_bits(H, systematic)] = H
    np.fill_diagonal(G, 0)
    return np.asarray(G | G.T)


def to_tanner_graph(G: Any, systematic: Any) -> Array:
    """H from the bipartite graph G, with one check for each node of the side `systematic`.

    >>> H = np.array([[1, 0, 1, 1], [0, 1, 0, 1]])
    >>> np.array_equal(to_tanner_graph(to_simple_graph(H), [0, 1]), H)
    True
    """
    G, side = as_dense(G), np.asarray(systematic, np.intp)
    rest = other_bits(side, len(G))
    if not np.array_equal(G, G.T) or G[np.ix_(side, side)].any() or G[np.ix_(rest, rest)].any():
        raise InputError("G is not a bipartite graph with `systematic` as one side")
    H: Array = G[side]
    H[np.arange(len(side)), side] = 1
    return H
