"""A group of permutations: its order, its orbits, and tables to sample it from."""

import math
from functools import lru_cache

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes.permutations import ProductReplacement

SIFTED_IN_A_ROW = 40
MAX_CHAIN_ORDER = 10**30
MAX_CHAIN_LENGTH = 1024
TABLE_ENTRIES = 2**22


def _cosets(generators: Array, most: float) -> list[dict[int, Array]]:
    """A stabilizer chain by the random Schreier-Sims method, cut short past the order `most`.

    Each element of the group is one product of one element from each level.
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
    return [back for _, _, back in chain]


def group_order(generators: Array, most: float = math.inf) -> int:
    """Never too high, and too low with a chance near 2^-40; past `most`, just a lower bound.

    >>> group_order(np.array([[1, 0, 2, 3], [1, 2, 3, 0]]))
    24
    """
    return math.prod(map(len, _cosets(generators, most)))


def sampling_tables(generators: Array) -> list[Array]:
    """Tables of elements, one a row, such that t1[t2[...]] of random rows is a random element.

    That is exactly uniform, but for a group too large for a chain, where the rows are samples.

    >>> [len(table) for table in sampling_tables(np.array([[1, 0, 2, 3], [1, 2, 3, 0]]))]
    [24]
    """
    return _sampling_tables(generators.astype(np.intp).tobytes(), generators.shape[1])


@lru_cache(maxsize=4)  # a simulation asks again for every batch
def _sampling_tables(entries: bytes, n: int) -> list[Array]:
    generators, small = np.frombuffer(entries, np.intp).reshape(-1, n), np.min_scalar_type(n)
    levels = _cosets(generators, MAX_CHAIN_ORDER) if n <= MAX_CHAIN_LENGTH else None
    if levels is None or math.prod(map(len, levels)) > MAX_CHAIN_ORDER:
        sampler = ProductReplacement(generators, 0)
        return [sampler.draw(max(256, TABLE_ENTRIES // n)) for _ in range(3)]
    tables = [np.arange(n, dtype=small)[None]]
    for back in reversed(levels):
        level = np.array(list(back.values()), small)
        if tables[-1].size * len(level) <= TABLE_ENTRIES:
            tables[-1] = tables[-1][:, level].reshape(-1, n)
        else:
            tables.append(level)
    return tables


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
