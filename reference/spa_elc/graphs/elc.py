"""Edge local complementation (Section II), on a simple graph and on a parity-check matrix."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spa_elc.basics import Array, InputError
from spa_elc.codes.matrix import MatrixLike, as_dense
from spa_elc.codes.systematic import systematic_bits
from spa_elc.graphs.standard_form import list_edges_of_G
from spa_elc.paper import elc as plain
from spa_elc.paper.search import weight_changes


def _check_edge(matrix: Array, u: int, v: int) -> None:
    if not (0 <= u < matrix.shape[0] and 0 <= v < matrix.shape[1] and matrix[u, v]):
        raise InputError(f"({u}, {v}) is not an edge")


def elc_on_graph(G: MatrixLike, u: int, v: int) -> NDArray[np.uint8]:
    """ELC on edge (u, v) of a simple graph, as in Fig. 1.

    Complement the edges between the other neighbours of u and those of v, then swap u and v.

    Args:
        G: The adjacency matrix, of shape (n, n), symmetric and with a diagonal of zeros.
        u: One end of the edge, from 0.
        v: The other end.

    Returns:
        The new adjacency matrix.

    Raises:
        InputError: If G is no simple graph, or (u, v) no edge.

    Examples:
        >>> path = np.array([[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 0]])
        >>> np.array_equal(elc_on_graph(elc_on_graph(path, 1, 2), 1, 2), path)
        True
    """
    G = as_dense(G)
    if not np.array_equal(G, G.T) or G.diagonal().any():
        raise InputError("G must be the adjacency matrix of an undirected graph with no loops")
    _check_edge(G, u, v)
    return plain.elc_on_graph(G, u, v)


def elc(
    H: MatrixLike, u: int, v: int, systematic: ArrayLike | None = None
) -> tuple[NDArray[np.uint8], NDArray[np.intp]]:
    """Edge local complementation (ELC) on a Tanner graph, as in line 12 of Algorithm 2.

    In effect row u is added to every other row that holds v, which makes v the systematic bit of u.
    The code stays the same.

    Args:
        H: The parity-check matrix, of shape (m, n), in standard form: each row holds a column of
            weight 1. `standard_form` gives one.
        u: A check, from 0.
        v: A bit of that check, from 0.
        systematic: Each row's own column of weight 1, of shape (m,); by default its first. These
            systematic bits are the parity bits; the others hold the information.

    Returns:
        The new H, and each row's new systematic bit.

    Raises:
        InputError: If H is not in standard form, or (u, v) is no edge.

    Examples:
        >>> H, systematic = elc([[1, 0, 1, 1], [0, 1, 1, 0]], 0, 2)
        >>> H.tolist(), systematic.tolist()
        ([[1, 0, 1, 1], [1, 1, 0, 1]], [2, 1])
    """
    matrix = as_dense(H)
    bits = systematic_bits(matrix, systematic)
    _check_edge(matrix, u, v)
    return plain.elc_on_matrix(matrix, bits, u, v)


def pivot(H: Array, u: int, v: int) -> None:
    """The row additions of `elc`, in place and unchecked, for the searches."""
    row = H[u].copy()
    H ^= H[:, v, None] & row
    H[u] = row


def random_elc(H: Array, systematic: Array, rng: np.random.Generator, steps: int = 1) -> None:
    """`steps` ELC operations in place, each on a random edge of a random check."""
    if not len(H):
        return
    for u in rng.integers(len(H), size=steps):
        v = rng.choice(np.flatnonzero(H[u]))
        pivot(H, u, v)
        systematic[u] = v


def lightest_step(H: MatrixLike) -> int:
    """The least bound on the weight under which a sparse walk can leave H."""
    H = as_dense(H)
    u, v = list_edges_of_G(H, systematic_bits(H)).T
    changes = weight_changes(H)[u, v]
    least_change = int(changes.min()) if changes.size else 0
    return int(H.sum()) + max(0, least_change)
