"""Table I's "Reduced": a light basis of the dual code with few 4-cycles, by annealing."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spa_elc.basics import (
    Array,
    Progress,
    Seed,
    check_integer,
    generator_from,
    no_progress,
    takes_whole_floats,
)
from spa_elc.codes import gf2
from spa_elc.codes.matrix import MatrixLike
from spa_elc.codes.words import WordPermutation, closure, distinct
from spa_elc.graphs.elc import random_elc
from spa_elc.graphs.metrics import pairs
from spa_elc.graphs.search import Best, figures, order, search_input, symmetries

DEFAULT_STEPS = 4000
INFORMATION_SETS = 300
MAX_WORDS = 1_500_000
ANNEALED_WORDS = 100_000
ORBITS_TRIED = 8
COST_OF_WEIGHT = 1e9  # one edge outweighs any number of 4-cycles


def light_words(H: Array, generators: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Dual words from random information sets, lightest first; and the orbits of the lightest."""
    reduced = gf2.row_reduce(H)
    systematic = reduced.argmax(axis=1)
    first, second = np.triu_indices(len(reduced), 1)
    found = [gf2.pack(H[H.any(axis=1)])]
    for _ in range(INFORMATION_SETS):
        rows = gf2.pack(reduced)
        words = np.concatenate([rows, rows[first] ^ rows[second]])
        found.append(words[np.argsort(gf2.packed_weight(words), kind="stable")[:300]])
        random_elc(reduced, systematic, rng, steps=10)
    words = distinct(np.concatenate(found))
    weights = gf2.packed_weight(words)
    orbits = closure(words[weights == weights.min()], generators, MAX_WORDS // words.shape[1] * 2)
    return words[np.argsort(weights, kind="stable")], orbits


class Basis:
    """Packed rows that span the dual code, with the dual basis that says which may be replaced."""

    def __init__(self, reduced: Array) -> None:
        self.n = reduced.shape[1]
        self.rows = gf2.pack(reduced)
        self.dual = gf2.pack(np.eye(self.n, dtype=np.uint8)[reduced.argmax(axis=1)])

    def matrix(self) -> Array:
        return gf2.unpack(self.rows, self.n)

    def uses(self, words: Array, row: int | slice) -> Array:
        """Is `row` in the sum of rows that gives each word? Only then can the word replace it."""
        return np.asarray((gf2.packed_weight(words & self.dual[row]) & 1) == 1)

    def replace(self, row: int, word: Array) -> None:
        others = self.uses(word, slice(None))
        others[row] = False
        self.dual[others] ^= self.dual[row]
        self.rows[row] = word

    def fill(self, words: Array, free: Array) -> None:
        """Replace each `free` row by the first of `words` that keeps the rank, if there is one.

        With the words sorted by weight, this gives the lightest basis among them.
        """
        for row in np.flatnonzero(free).tolist():
            usable = self.uses(words, row)
            if usable.any():
                self.replace(row, words[usable.argmax()])
                free[row] = False


def cycles_with(words: Array, row: Array) -> Array:
    """The 4-cycles that each word would close with `row`."""
    return np.asarray(pairs(gf2.packed_weight(words & row)))


def best_orbits(words: Array, pi: Array, m: int) -> list[Array]:
    """The orbits of single words under pi that close the fewest 4-cycles among themselves."""
    move = WordPermutation(pi)
    size = min(order(pi), m + 1)
    image = words
    cost = np.zeros(len(words), np.int64)
    for _ in range(size // 2):
        image = move(image)
        cost += cycles_with(words, image)
    orbits = [words[np.argsort(cost, kind="stable")[: ORBITS_TRIED * size : size]]]
    for _ in range(size - 1):
        orbits.append(move(orbits[-1]))
    return list(np.stack(orbits, axis=1))


def anneal(
    basis: Basis,
    words: Array,
    best: Best,
    steps: int,
    rng: np.random.Generator,
    progress: Progress,
) -> None:
    """Again and again, drop a row and put in a word that keeps the rank and costs little."""
    words = np.asfortranarray(words)  # NumPy is slow along a last axis as short as a word
    weights = gf2.packed_weight(words)
    cycles_by_row = [cycles_with(words, row) for row in basis.rows]
    cycles = np.sum(cycles_by_row, axis=0)
    W, C = best.target or (0, 0)
    # The temperature falls to 0 in each of several rounds, from a scale set by the overlaps.
    hottest = float(np.sqrt(cycles.mean() / len(basis.rows))) / 2
    for temperature in itertools.islice(itertools.cycle(np.linspace(hottest, 0, 1000)), steps):
        if best.finished:
            return
        row = int(rng.integers(len(basis.rows)))
        cycles -= cycles_by_row[row]
        rest_W, rest_C = figures(np.delete(basis.matrix(), row, axis=0))
        usable = np.flatnonzero(basis.uses(words, row))
        W_off = abs(weights.take(usable) + (rest_W - W))
        C_off = abs(cycles.take(usable) + (rest_C - C))
        cost = W_off * COST_OF_WEIGHT + C_off
        near = np.flatnonzero(cost <= cost.min() + 8 * temperature)
        noise = temperature * rng.gumbel(size=len(near))
        word = words[usable[near[(cost[near] - noise).argmin()]]]
        if not np.array_equal(word, basis.rows[row]):  # often the same row comes back
            basis.replace(row, word)
            cycles_by_row[row] = cycles_with(words, word)
        cycles += cycles_by_row[row]
        best.offer(basis.matrix())
        progress(1)


@takes_whole_floats
def reduce_matrix(
    H: MatrixLike,
    automorphisms: ArrayLike = (),
    *,
    steps: int = DEFAULT_STEPS,
    target: tuple[int, int] | None = None,
    rng: Seed = 0,
    progress: Progress = no_progress,
) -> NDArray[np.uint8]:
    """Search for a matrix of the same code with a low weight W, and then few 4-cycles C.

    Args:
        H: The parity-check matrix, of shape (m, n): an array, lists, or a sparse matrix.
        automorphisms: Generators, of shape (count, n), if any are known. They help the search.
        steps: Of annealing. The search ends sooner if it meets the lower bounds on W and C.
        target: Look for these (W, C), and not for the least. It may be missed, so check.
        rng: A seed or a `numpy.random.Generator`.
        progress: Is told how many more steps are done.

    Returns:
        The best matrix found, of shape (n - k, n).

    Raises:
        InputError: If H is not binary, or a generator is no automorphism.
        LimitError: Past 1,024 rows or columns.

    Examples:
        >>> int(reduce_matrix([[1, 1, 1, 1], [1, 1, 0, 0]], steps=10).sum())
        4
    """
    check_integer("steps", steps)
    H, generators = search_input(H, automorphisms)
    rng = generator_from(rng)
    reduced = gf2.row_reduce(H)
    if not len(reduced):
        return reduced
    found, lightest = light_words(H, generators, rng)
    lightest = rng.permutation(lightest)
    sample = np.concatenate([lightest[:ANNEALED_WORDS], found])

    def basis_from(*preferred: Array) -> Basis:
        basis = Basis(reduced)
        free = np.ones(len(reduced), bool)
        for words in preferred:
            basis.fill(words, free)
        return basis

    basis = basis_from(sample)
    best = Best(H if len(H) == len(reduced) else basis.matrix(), target)
    best.offer(basis.matrix())
    # Rows that are the images of one word overlap evenly, which annealing alone rarely achieves.
    if target is None:
        for pi in symmetries(generators, rng):
            if order(pi) > len(reduced) / 2 and not best.finished:
                for orbit in best_orbits(lightest[: 4 * ANNEALED_WORDS], pi, len(reduced)):
                    best.offer(basis_from(orbit, sample[:2000], found).matrix())
    basis = basis_from(gf2.pack(best.H))
    if target is None:  # a word heavier than every row would never be chosen
        sample = sample[gf2.packed_weight(sample) <= gf2.packed_weight(basis.rows).max()]
    anneal(basis, distinct(np.concatenate([basis.rows, sample])), best, steps, rng, progress)
    return best.H
