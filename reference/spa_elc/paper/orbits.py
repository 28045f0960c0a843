"""Section II: the graphs that repeated ELC reaches. H is one matrix, in standard form."""

from collections.abc import Iterator

import numpy as np

from spa_elc.paper.elc import edges_of_G, elc_on_matrix
from spa_elc.paper.tanner import Array, overlaps, systematic_bits


def elc_orbit(H: Array) -> Iterator[tuple[Array, Array]]:
    """Every labelled graph that ELC reaches, with its systematic bits.

    The other k bits are an information set of the code, and each such set has just one graph.

    >>> from spa_elc.paper.tanner import TOY
    >>> len(list(elc_orbit(TOY)))
    44
    """
    systematic = systematic_bits(H)
    seen = {frozenset(systematic.tolist())}
    graphs = [(H, systematic)]
    yield graphs[-1]
    for graph, systematic in graphs:  # the list grows as it is read
        bits = frozenset(systematic.tolist())
        for u, v in np.argwhere(edges_of_G(graph, systematic)).tolist():
            bits_after_elc = (bits - {int(systematic[u])}) | {v}
            if bits_after_elc not in seen:
                seen.add(bits_after_elc)
                graphs.append(elc_on_matrix(graph, systematic, u, v))
                yield graphs[-1]


def fingerprint(H: Array) -> bytes:
    """The overlaps of each check, sorted. Isomorphic graphs share it, and other graphs seldom do.

    >>> from spa_elc.paper.tanner import TOY
    >>> fingerprint(TOY) == fingerprint(TOY[::-1, ::-1])
    True
    """
    rows = np.sort(overlaps(H), axis=1).astype(np.int32)
    return b"".join(sorted(row.tobytes() for row in rows))


def are_isomorphic(A: Array, B: Array) -> bool:
    """Is B just A with its rows and its columns permuted? Then the two have one structure.

    We try to order the rows of B, one at a time, so that it has the columns of A.

    >>> from spa_elc.paper.tanner import TOY
    >>> are_isomorphic(TOY, TOY[::-1, ::-1])
    True
    """

    def can_complete(order: list[int]) -> bool:
        columns_of_A = sorted(A[: len(order)].T.tolist())
        columns_of_B = sorted(B[order].T.tolist())
        if columns_of_A != columns_of_B:
            return False
        unused = [u for u in range(len(B)) if u not in order]
        return not unused or any(can_complete([*order, u]) for u in unused)

    return fingerprint(A) == fingerprint(B) and can_complete([])


def s_orbit(H: Array) -> list[Array]:
    """One graph of each structure in the ELC-orbit.

    Isomorphic graphs have isomorphic neighbours, so it is enough to go on from one of them.
    EQR48 has too many for this to end; `search.lightest_first` gives them one at a time.

    >>> from spa_elc.paper.tanner import TOY, weight
    >>> sorted(weight(H) for H in s_orbit(TOY))
    [14, 14, 16]
    """
    structures = [H]
    for graph in structures:  # the list grows as it is read
        systematic = systematic_bits(graph)
        for u, v in np.argwhere(edges_of_G(graph, systematic)):
            neighbour, _ = elc_on_matrix(graph, systematic, u, v)
            if not any(are_isomorphic(neighbour, known) for known in structures):
                structures.append(neighbour)
    return structures


def iso_orbit(H: Array) -> list[Array]:
    """The graphs of the ELC-orbit that have the structure of H.

    Their number is |Aut(C)| over that of the symmetries of G which keep its two sides in place.
    The paper prints |Aut(C)| alone. The iso-orbits of all structures make up the ELC-orbit:

    >>> from spa_elc.paper.tanner import TOY
    >>> [len(iso_orbit(H)) for H in s_orbit(TOY)]
    [8, 24, 12]
    """
    return [graph for graph, _ in elc_orbit(H) if are_isomorphic(graph, H)]
