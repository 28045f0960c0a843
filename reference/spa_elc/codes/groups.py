"""A group of permutations: its order, its orbits, and tables to sample it from."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes.permutations import ProductReplacement

SIFTED_IN_A_ROW = 40
MAX_CHAIN_ORDER = 10**30
MAX_CHAIN_LENGTH = 1024
TABLE_ENTRIES = 2**22


@dataclass
class _Level:
    """One level of a stabilizer chain."""

    point: int
    generators: list[Array]
    """They fix the points of all earlier levels."""
    back: dict[int, Array]
    """For each point of the orbit, an element that takes it back to `point`."""

    def add_generator(self, new: Array) -> None:
        self.generators.append(new)
        orbit = list(self.back)
        for point in orbit:  # grows as it is read
            for g in self.generators:
                image = int(g[point])
                if image not in self.back:
                    self.back[image] = self.back[point][np.argsort(g)]
                    orbit.append(image)


def _sift(g: Array, chain: list[_Level]) -> tuple[Array, int]:
    """Make g fix the point of one level after another. Gives what is left, and how deep it got."""
    for depth, level in enumerate(chain):
        image = int(g[level.point])
        if image not in level.back:
            return g, depth
        g = level.back[image][g]
    return g, len(chain)


def _cosets(generators: Array, most: float) -> list[dict[int, Array]]:
    """A stabilizer chain by the random Schreier-Sims method, cut short past the order `most`.

    Each element of the group is one product of one element from each level.
    """
    identity = np.arange(generators.shape[1])
    sampler = ProductReplacement(generators, 0, chains=8)
    chain: list[_Level] = []
    sifted = 0
    order = 1
    while sifted < SIFTED_IN_A_ROW and order <= most:
        g, depth = _sift(sampler.draw(1)[0].astype(np.intp), chain)
        if (g == identity).all():
            sifted += 1
            continue
        if depth == len(chain):
            point = int((g != identity).argmax())
            chain.append(_Level(point, generators=[], back={point: identity}))
        for level in chain[: depth + 1]:
            level.add_generator(g)
        sifted = 0
        order = math.prod(len(level.back) for level in chain)
    return [level.back for level in chain]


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
    generators = np.frombuffer(entries, np.intp).reshape(-1, n)
    small = np.min_scalar_type(n)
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


def orbit_count(generators: Array) -> int:
    """1 for a transitive group.

    >>> orbit_count(np.array([[1, 0, 2, 3], [0, 2, 1, 3]]))
    2
    """
    least = np.arange(generators.shape[1])  # the least point known to share each point's orbit
    while True:
        lower = np.vstack([least, least[generators]]).min(axis=0)
        if np.array_equal(lower, least):
            return len(np.unique(least))
        least = lower
