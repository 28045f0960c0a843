"""Section III-B: random elements of a group from its generators, after Celler et al. (1995).

A permutation is an array pi, and the product of a and b is a[b].
"""

from collections.abc import Iterator
from itertools import count, permutations

import numpy as np

from spa_elc.paper.tanner import Array

# The usual rules of thumb: keep ten elements or more, some more than there are generators, and
# mix them well before the first draw.
SLOTS = 10
SPARE_SLOTS = 5
MIXING_STEPS_A_SLOT = 10


def random_elements(generators: Array, rng: "np.random.Generator") -> Iterator[Array]:
    """Product replacement: keep some elements, and again and again set g[i] to g[i] g[j], j != i.

    They go on generating the whole group. We put out the running product of the replacements
    (Leedham-Green and Murray's variant), since its limit is exactly uniform.

    >>> rotations = random_elements(np.array([[1, 2, 0]]), np.random.default_rng(0))
    >>> sorted({tuple(next(rotations).tolist()) for _ in range(50)})
    [(0, 1, 2), (1, 2, 0), (2, 0, 1)]
    """
    if generators.ndim != 2 or not len(generators):
        raise ValueError("generators must hold at least one permutation, each as a row")
    slots = max(SLOTS, len(generators) + SPARE_SLOTS)
    g = [generators[i % len(generators)] for i in range(slots)]
    pairs = list(permutations(range(slots), 2))
    product = np.arange(generators.shape[1])
    for step in count():
        i, j = pairs[rng.integers(len(pairs))]
        g[i] = g[i][g[j]]
        product = product[g[i]]
        if step >= MIXING_STEPS_A_SLOT * slots:
            yield product
