"""Section II: edge local complementation (ELC), on a simple graph G and on a Tanner graph."""

import numpy as np

from spa_elc.paper.tanner import Array


def elc_on_graph(G: Array, u: int, v: int) -> Array:
    """Fig. 1: complement the edges between N_u - {v} and N_v - {u}, and then swap u and v.

    G is an adjacency matrix, so its row u marks the neighbours N_u. Here the path 0-1-2-3
    gains the edge 0-3, and its nodes 1 and 2 change places:

    >>> path = np.array([[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 0]])
    >>> np.argwhere(np.triu(elc_on_graph(path, 1, 2))).tolist()
    [[0, 2], [0, 3], [1, 2], [1, 3]]
    """
    if not G[u, v]:
        raise ValueError(f"ELC needs an edge of G, and ({u}, {v}) is none")
    nodes = np.arange(len(G))
    N_u_without_v = G[u] & (nodes != v)
    N_v_without_u = G[v] & (nodes != u)
    between = np.outer(N_u_without_v, N_v_without_u)
    complemented = G ^ between ^ between.T
    swap = nodes.copy()
    swap[[u, v]] = v, u
    return np.asarray(complemented[swap][:, swap])


def to_simple_graph(H: Array, systematic: Array) -> Array:
    """Fig. 2, from TG(H) to G: each check and its systematic bit become one node of G.

    >>> to_simple_graph(np.array([[1, 0, 1], [0, 1, 1]]), np.array([0, 1])).tolist()
    [[0, 0, 1], [0, 0, 1], [1, 1, 0]]
    """
    n = H.shape[1]
    G = np.zeros((n, n), H.dtype)
    G[systematic] = H
    np.fill_diagonal(G, 0)  # the edge from a check to its systematic bit
    return np.asarray(G | G.T)


def to_tanner_graph(G: Array, systematic: Array) -> Array:
    """Fig. 2, from G to TG(H): each node of the side `systematic` becomes a check and its bit.

    >>> to_tanner_graph(np.array([[0, 0, 1], [0, 0, 1], [1, 1, 0]]), np.array([0, 1])).tolist()
    [[1, 0, 1], [0, 1, 1]]
    """
    checks = np.arange(len(systematic))
    H = G[systematic]
    H[checks, systematic] = 1
    return np.asarray(H)


def edges_of_G(H: Array, systematic: Array) -> Array:
    """The edges of TG(H) that G has too: all but each check's edge to its systematic bit.

    >>> edges_of_G(np.array([[1, 0, 1], [0, 1, 1]]), np.array([0, 1])).tolist()
    [[0, 0, 1], [0, 0, 1]]
    """
    bits = np.arange(H.shape[-1])
    is_its_systematic_bit = bits == systematic[..., None]
    return np.asarray(H & ~is_its_systematic_bit)


def elc(H: Array, systematic: Array, e: Array) -> tuple[Array, Array, Array]:
    """ELC on TG(H), with an edge e = (u, v) for each frame: add row u to the other rows of N_v.

    That is Fig. 1 in one step. In the columns of the other bits of u, the addition complements.
    In column v and that of u's systematic bit, it moves those checks from the one to the
    other, which is the swap. The result is H, its systematic bits, and a mask of its new edges.

    >>> H = np.array([[[1, 0, 1, 1], [0, 1, 1, 0]]])
    >>> H, systematic, new = elc(H, systematic=np.array([[0, 1]]), e=np.array([[0, 2]]))
    >>> H[0].tolist(), systematic[0].tolist(), np.argwhere(new[0]).tolist()
    ([[1, 0, 1, 1], [1, 1, 0, 1]], [2, 1], [[1, 0], [1, 3]])
    """
    frame = np.arange(len(H))
    u, v = e.T
    N_u = H[frame, u, :]  # the bits of check u
    N_v_without_u = H[frame, :, v]  # the other checks of bit v
    N_v_without_u[frame, u] = 0
    flips = N_v_without_u[:, :, None] & N_u[:, None, :]
    new = (flips == 1) & (H == 0)
    systematic = systematic.copy()
    systematic[frame, u] = v  # only u still holds v
    return H ^ flips, systematic, new


def elc_on_matrix(H: Array, systematic: Array, u: int, v: int) -> tuple[Array, Array]:
    """`elc` on one matrix, with no axis of frames. It is ELC on G, seen through Fig. 2:

    >>> from spa_elc.paper.tanner import TOY
    >>> systematic = np.array([0, 1, 2, 3])
    >>> G = elc_on_graph(to_simple_graph(TOY, systematic), systematic[3], 4)
    >>> H, systematic = elc_on_matrix(TOY, systematic, 3, 4)
    >>> np.array_equal(H, to_tanner_graph(G, systematic))
    True
    """
    if not H[u, v]:
        raise ValueError(f"ELC needs an edge, but check {u} does not hold bit {v}")
    H, systematic, _ = elc(H[None], systematic[None], np.array([[u, v]]))
    return H[0], systematic[0]
