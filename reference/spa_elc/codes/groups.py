"""The order and the orbits of a group of permutations."""

import math

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes.permutations import ProductReplacement

SIFTED_IN_A_ROW = 40


def group_order(generators: Array, most: float = math.inf) -> int:
    """By the random Schreier-Sims method: never too high, and too low with a chance near 2^-40.

    Once the order is known to pass `most`, that lower bound is returned.

    >>> group_order(np.array([[1, 0, 2, 3], [1, 2, 3, 0]]))
    24
    """
    identity = np.arange(generators.shape[1])
    # For each level: a point, the generators that fix all earlier points, and for each point
    # of its orbit an element that takes that one back to it.
    chain: list[tuple[int, list[Array], dict[int, Array]]] = []
    sampler, sifted, order = ProductReplacement(generators, 0, chains=8), 0, 1
    while sifted < SIFTED_IN_A_ROW and order <= most:
        g, depth = sampler.draw(1)[0].astype(np.intp), 0
        while depth < len(chain) and (image := int(g[chain[depth][0]])) in chain[depth][2]:
            g, depth = chain[depth][2][image][g], depth + 1
        if (g == identity).all():
            sifted += 1
            continue
        if depth == len(chain):
            point = int((g != identity).argmax())
            chain.append((point, [], {point: identity}))
        for _, strong, back in chain[: depth + 1]:
            strong.append(g)
            _extend_orbit(back, strong)
        sifted, order = 0, math.prod(len(back) for _, _, back in chain)
    return order


def _extend_orbit(back: dict[int, Array], generators: list[Array]) -> None:
    points = list(back)
    for point in points:  # grows as it is read
        for g in generators:
            if (image := int(g[point])) not in back:
                back[image] = back[point][np.argsort(g)]
                points.append(image)


def orbit_count(generators: Array) -> int:
    """1 for a transitive group.

    >>> orbit_count(np.array([[1, 0, 2, 3], [0, 2, 1, 3]]))
    2
    """
    least = np.arange(generators.shape[1])
    while ((lower := np.vstack([least, least[generators]]).min(axis=0)) != least).any():
        least = lower
    return len(np.unique(least))
