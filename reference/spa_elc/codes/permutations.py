"""Permutations of a code's positions. The array `pi` acts on a vector as `x[pi]`."""

import math

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, InputError, Seed, generator_from
from spa_elc.codes import gf2
from spa_elc.codes.matrix import MatrixLike
from spa_elc.paper import celler


def as_permutations(permutations: ArrayLike, n: int) -> Array:
    """An array with one permutation of 0 .. n - 1 in each row."""
    try:
        array = np.asarray(permutations)
    except ValueError:
        raise InputError(f"every permutation must have length n = {n}") from None
    if array.size == 0:
        return np.empty((0, n), np.intp)
    if array.ndim != 2 or array.shape[1] != n or array.dtype.kind not in "iuf":
        raise InputError(
            f"permutations must be integers of shape (count, {n}), "
            f"not {array.dtype} of shape {array.shape}"
        )
    wrong = (np.sort(array) != np.arange(n)).any(axis=1)
    if wrong.any():
        raise InputError(f"permutation {wrong.argmax()} does not hold each of 0 .. {n - 1} once")
    return array.astype(np.intp)


def as_automorphisms(permutations: ArrayLike, H: MatrixLike) -> Array:
    """`as_permutations`, verified to map the code of H to itself."""
    reduced = gf2.row_reduce(H)
    array = as_permutations(permutations, reduced.shape[1])
    pivots = reduced.argmax(axis=1)
    step = max(1, 2**20 // max(1, reduced.size))
    for first in range(0, len(array), step):
        # A vector of the row space is the sum of the rows whose pivots it holds.
        moved = reduced[:, array[first : first + step]]
        wrong = (gf2.multiply(moved[..., pivots], reduced) != moved).any(axis=(0, 2))
        if wrong.any():
            index = first + wrong.argmax()
            raise InputError(f"permutation {index} is not an automorphism of the code")
    return array


def cycles(pi: Array) -> list[list[int]]:
    """The cycles of pi, fixed points included.

    >>> cycles(np.array([1, 0, 2]))
    [[0, 1], [2]]
    """
    found: list[list[int]] = []
    seen: set[int] = set()
    for start in range(len(pi)):
        if start not in seen:
            cycle = [start]
            while pi[cycle[-1]] != start:
                cycle.append(int(pi[cycle[-1]]))
            seen.update(cycle)
            found.append(cycle)
    return found


def _compose(first: Array, second: Array) -> Array:
    """first[second], row by row."""
    offsets = np.arange(0, first.size, first.shape[1])[:, None]
    return np.asarray(first.take(second + offsets))


class ProductReplacement:
    """`paper.celler.random_elements` in independent chains, so that one step draws many.

    >>> rotations = ProductReplacement(np.array([[1, 2, 0]]), rng=0).draw(100)
    >>> np.unique(rotations, axis=0).tolist()
    [[0, 1, 2], [1, 2, 0], [2, 0, 1]]
    """

    def __init__(self, generators: Array, rng: Seed = None, chains: int = 256) -> None:
        n = generators.shape[1]
        self.rng = generator_from(rng)
        identity = np.arange(n, dtype=np.min_scalar_type(n))
        size = max(celler.SLOTS, len(generators) + celler.SPARE_SLOTS)
        start = np.resize(generators if len(generators) else identity, (size, n))
        self.slots = np.tile(start.astype(identity.dtype), (chains, 1))  # chain after chain
        self.first_slot = np.arange(chains) * size
        self.pairs = np.argwhere(~np.eye(size, dtype=bool)).T
        self.accumulator: Array = np.tile(identity, (chains, 1))
        self.unused = self.accumulator[:0]
        for _ in range(celler.MIXING_STEPS_A_SLOT * size):
            self._step()

    def _step(self) -> Array:
        pair = self.rng.integers(self.pairs.shape[1], size=len(self.first_slot))
        i, j = self.first_slot + self.pairs.take(pair, axis=1)
        product = _compose(self.slots.take(i, axis=0), self.slots.take(j, axis=0))
        self.slots[i] = product
        self.accumulator = _compose(self.accumulator, product)
        return self.accumulator

    def draw(self, count: int) -> Array:
        """`count` random elements, one a row."""
        steps = math.ceil((count - len(self.unused)) / len(self.accumulator))
        if steps > 0:
            self.unused = np.concatenate([self.unused, *(self._step() for _ in range(steps))])
        drawn, self.unused = self.unused[:count], self.unused[count:]
        return drawn
