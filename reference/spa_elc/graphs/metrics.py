"""The figures of a Tanner graph: weight, 4-cycles, the bound on the weight, and girth."""

from __future__ import annotations

from collections import deque
from typing import TypeVar

import numpy as np

from spa_elc.basics import Array, LimitError
from spa_elc.codes.matrix import MatrixLike, SparseMatrix, as_dense, as_sparse
from spa_elc.paper import tanner

MAX_PAIRS = 10**8
MAX_GIRTH_STEPS = 3 * 10**7
Count = TypeVar("Count", int, Array)


def weight(H: MatrixLike) -> int:
    """W: the number of ones in H, which is the number of edges of its Tanner graph.

    Args:
        H: A binary matrix of shape (m, n): an array, lists, or a sparse matrix.

    Returns:
        W.

    Raises:
        InputError: If H is not a binary matrix.

    Examples:
        >>> weight([[1, 1, 0], [0, 1, 1]])
        4
    """
    return len(as_sparse(H).rows)


def pairs(count: Count) -> Count:
    """The number of ways to choose two out of `count`."""
    unordered: Count = count * (count - 1) // 2
    return unordered


def four_cycles(H: MatrixLike) -> int:
    """C: the 4-cycles of the Tanner graph. Two rows that share s columns close s (s - 1) / 2.

    Args:
        H: A binary matrix of shape (m, n): an array, lists, or a sparse matrix.

    Returns:
        C, the sum over all pairs of rows.

    Raises:
        InputError: If H is not a binary matrix.
        LimitError: If over 10^8 pairs of edges meet at bits.

    Examples:
        >>> four_cycles(np.ones((2, 3)))
        3
    """
    H = as_sparse(H)
    if H.fits_dense and H.shape[0] <= 4096:
        return tanner.four_cycles(as_dense(H))
    return int(pairs(_sparse_overlaps(H)).sum())


def dense_four_cycles(H: Array) -> Array:
    """`four_cycles` of a matrix or a stack of matrices, unchecked."""
    counts = [tanner.four_cycles(H[index]) for index in np.ndindex(H.shape[:-2])]
    return np.reshape(counts, H.shape[:-2])


def _sparse_overlaps(H: SparseMatrix) -> Array:
    """The number of shared columns of each pair of rows that share any."""
    if pairs(H.column_weights()).sum() > MAX_PAIRS:
        raise LimitError(f"counting 4-cycles would take more than {MAX_PAIRS:,} pairs of edges")
    column, row = H.T.rows, H.T.columns
    row_pairs = [np.empty(0, np.int64)]
    # Pair each edge with the one that is `gap` further down the same column.
    first = np.arange(len(row))
    for gap in range(1, H.column_weights().max()):
        first = first[first + gap < len(row)]
        first = first[column[first] == column[first + gap]]
        row_pairs.append(row[first] * H.shape[0] + row[first + gap])
    return np.unique(np.concatenate(row_pairs), return_counts=True)[1]


def _search_from(
    root: int, neighbours: list[set[int]], shortest: int | None
) -> tuple[int | None, int]:
    """Breadth-first search for a cycle below `shortest`. Gives the least, and the edges seen."""
    depth = {root: 0}
    queue = deque([root])
    edges_seen = 0
    while queue and (shortest is None or 2 * depth[queue[0]] + 2 < shortest):
        node = queue.popleft()
        edges_seen += len(neighbours[node])
        for other in neighbours[node]:
            if other not in depth:
                depth[other] = depth[node] + 1
                queue.append(other)
            elif depth[other] > depth[node]:  # reached along a second path
                shortest = 2 * depth[other]
    return shortest, edges_seen


def girth(H: MatrixLike) -> int | None:
    """The length of the shortest cycle in the Tanner graph.

    Args:
        H: A binary matrix of shape (m, n): an array, lists, or a sparse matrix.

    Returns:
        An even number of at least 4, or None for a graph without cycles.

    Raises:
        InputError: If H is not a binary matrix.
        LimitError: If the search would take too long.

    Examples:
        >>> girth([[1, 1, 0], [0, 1, 1], [1, 0, 1]]), girth([[1, 1]])
        (6, None)
    """
    H = as_sparse(H)
    if four_cycles(H):
        return 4
    m = H.shape[0]
    neighbours = [set((bits + m).tolist()) for bits in H.row_lists()]
    neighbours += [set(checks.tolist()) for checks in H.T.row_lists()]
    shortest = None
    steps = 0
    for root in range(m):
        shortest, edges_seen = _search_from(root, neighbours, shortest)
        steps += edges_seen
        if shortest == 6:
            break
        if steps > MAX_GIRTH_STEPS:
            raise LimitError(f"finding the girth would take more than {MAX_GIRTH_STEPS:,} steps")
        for other in neighbours[root]:  # every cycle through the root has been seen
            neighbours[other].remove(root)
    return shortest
