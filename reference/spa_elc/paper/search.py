"""Section IV: the searches for Table I. The paper does not give its heuristics, so these are ours.

"Reduced" is any light matrix with few 4-cycles: `fewest_cycles`. "Reduced IP" is one in standard
form, [I | P] in any order: `lightest_first`. Neither is told what figures to look for.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from spa_elc.paper.celler import random_elements
from spa_elc.paper.elc import edges_of_G, elc_on_matrix
from spa_elc.paper.orbits import fingerprint
from spa_elc.paper.tanner import Array, standard_form, systematic_bits, weight

FORMS, IMAGES = 10, 200
"""So many random standard forms give light rows, and so many automorphisms give more."""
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


def light_words(H: Array, generators: Array, rng: "np.random.Generator") -> Array:
    """Words that span the dual code: rows of standard forms, and images of the lightest of those.

    >>> from spa_elc.paper.eqr import automorphism_generators, parity_check_matrix
    >>> H, generators = parity_check_matrix(7), automorphism_generators(7)
    >>> light_words(H, generators, np.random.default_rng(0)).shape  # all 14 of weight 4
    (14, 8)
    """
    generators = np.reshape(generators, (-1, H.shape[1]))
    for pi in generators:
        if not np.array_equal(standard_form(H[:, pi]), standard_form(H)):
            raise ValueError("the generators must be automorphisms of the code of H")
    rows = np.vstack([random_standard_form(H, rng) for _ in range(FORMS)])
    weights = rows.sum(axis=1)
    lightest = rows[weights == weights.min()]
    automorphisms = random_elements(generators, rng)
    images = [lightest[:, next(automorphisms)] for _ in range(IMAGES if len(generators) else 0)]
    return np.unique(np.vstack([rows, *images]), axis=0)


def fewest_cycles(H: Array, generators: Array, rng: "np.random.Generator") -> Array:
    """A light matrix of the same code, row by row: of the lightest words that are independent of
    the rows so far, take the one that closes the fewest 4-cycles with them.

    >>> from spa_elc.paper.eqr import automorphism_generators, parity_check_matrix
    >>> from spa_elc.paper.tanner import four_cycles
    >>> H, generators = parity_check_matrix(23), automorphism_generators(23)
    >>> reduced = fewest_cycles(H, generators, np.random.default_rng(0))
    >>> weight(reduced), four_cycles(reduced) < 147
    (96, True)
    """
    words = rng.permutation(light_words(H, generators, rng))
    weights = words.sum(axis=1)
    cycles = np.zeros(len(words), int)
    rest = words.copy()  # Gaussian elimination: what is left of each word beside the rows so far
    rows = []
    while rest.any():
        independent = np.flatnonzero(rest.any(axis=1))
        order = np.lexsort([cycles[independent], weights[independent]])
        best = independent[order[0]]
        rows.append(words[best])
        s = (words & words[best]).sum(axis=1, dtype=int)
        cycles += s * (s - 1) // 2
        pivot = rest[best].argmax()
        rest ^= np.outer(rest[:, pivot], rest[best])
    return np.array(rows)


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
