"""Section IV: Table I's "Reduced IP", a light matrix in standard form: [I | P], in any order.

The standard forms of a code are its ELC-orbit, so the search moves by ELC. The paper does not
give its heuristic. This one is ours, and meets the figures that the paper prints. The column
"Reduced" allows any form and takes a longer search, which `spa-elc table1 --search` runs.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from spa_elc.paper.elc import edges_of_G, elc_on_matrix
from spa_elc.paper.orbits import fingerprint
from spa_elc.paper.tanner import Array, standard_form, systematic_bits, weight

STEPS_QUEUED = 24
"""Of the ELC steps from each graph, only the lightest few are worth keeping."""


class Step(NamedTuple):
    """ELC on the edge (u, v) of H. Steps sort by the weight W that they leave."""

    W: int
    tie_break: int
    """Lower for a newer graph."""
    u: int
    v: int
    H: Array
    systematic: Array


def weight_changes(H: Array) -> Array:
    """The weight that ELC on (u, v) would add, at every edge of H, or of each frame's H.

    Adding row u to row u' adds |u| - 2 s[u, u'] ones, where s is their overlap. Summed over all
    rows that hold v, that is |v| |u| - 2 (s H)[u, v]. But row u stays; its term was -|u|.

    >>> H = np.array([[1, 0, 1, 1], [0, 1, 1, 0]])
    >>> int(weight_changes(H)[0, 2]), weight(elc_on_matrix(H, np.array([0, 1]), 0, 2)[0])
    (1, 6)
    """
    A = H.astype(np.float32, order="C")  # NumPy multiplies floats far faster than integers
    row_weight = A.sum(axis=-1, keepdims=True)
    column_weight = A.sum(axis=-2, keepdims=True)
    s = A @ A.swapaxes(-1, -2)
    return np.asarray(column_weight * row_weight - 2 * s @ A + row_weight, np.int32)


def random_standard_form(H: Array, rng: "np.random.Generator") -> Array:
    """The graph of a random information set: row reduction, with the bits in a random order.

    >>> from spa_elc.paper.tanner import TOY, is_standard_form
    >>> is_standard_form(random_standard_form(TOY, np.random.default_rng(0)))
    True
    """
    order = rng.permutation(H.shape[1])
    shuffled = standard_form(H[:, order])
    return shuffled[:, np.argsort(order)]


def lightest_first(H: Array) -> Iterator[Array]:
    """Light structures of the s-orbit, from a standard form H on. None comes twice.

    Each graph adds its lightest few steps to one queue, and the lightest of all is taken next.

    >>> from spa_elc.paper.tanner import TOY
    >>> [weight(H) for H in lightest_first(TOY)]
    [14, 14, 16]
    """
    systematic = systematic_bits(H)
    seen: set[int] = set()
    queue: list[Step] = []
    while True:
        label = hash(fingerprint(H))
        if label not in seen:
            seen.add(label)
            yield H
            u, v = np.nonzero(edges_of_G(H, systematic))
            W = weight(H) + weight_changes(H)[u, v]
            for i in np.argsort(W, kind="stable")[:STEPS_QUEUED]:
                heappush(queue, Step(int(W[i]), -len(seen), int(u[i]), int(v[i]), H, systematic))
        if not queue:
            return
        step = heappop(queue)
        H, systematic = elc_on_matrix(step.H, step.systematic, step.u, step.v)
