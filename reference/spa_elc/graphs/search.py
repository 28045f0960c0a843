"""What the two matrix searches share: their goal, their limit, and their use of symmetry."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, LimitError
from spa_elc.codes import gf2
from spa_elc.codes.matrix import MatrixLike, as_dense, as_sparse
from spa_elc.codes.permutations import ProductReplacement, as_automorphisms, cycles
from spa_elc.codes.words import minimum_distance
from spa_elc.graphs.cycle_bound import four_cycle_bound
from spa_elc.paper.tanner import four_cycles, weight

MAX_SEARCH_LENGTH = 1024


def figures(H: Array) -> tuple[int, int]:
    """The weight W and the number C of 4-cycles."""
    return weight(H), four_cycles(H)


def meets_both_bounds(H: Array, standard_form: bool) -> bool:
    """Is H, of full rank, proved to have the least weight and the fewest 4-cycles?"""
    m, n = H.shape
    W, C = figures(H)
    if not m or W % m:
        return False
    even = not gf2.multiply(H, H.T).any()
    bound = four_cycle_bound(n, n - m, W // m, even_overlaps=even, standard_form=standard_form)
    try:  # the distance is costly, so it comes last
        return bound == C and minimum_distance(H) == W // m
    except LimitError:
        return False


@dataclass
class Best:
    """The best matrix offered so far: least weight, then fewest 4-cycles, or nearest `target`."""

    H: Array
    target: tuple[int, int] | None = None
    standard_form: bool = False
    """Whether only such matrices are offered, so that their higher bound applies."""

    def __post_init__(self) -> None:
        self.H = self.H.copy()
        self.score = self.score_of(self.H)
        self.optimal = self.target is None and meets_both_bounds(self.H, self.standard_form)

    def score_of(self, H: Array) -> tuple[int, int]:
        W, C = figures(H)
        target_W, target_C = self.target or (0, 0)
        return abs(W - target_W), abs(C - target_C)

    def offer(self, H: Array) -> None:
        target_W, _ = self.target or (0, 0)
        if abs(weight(H) - target_W) > self.score[0]:
            return  # most offers end here, before their 4-cycles are counted
        score = self.score_of(H)
        if score < self.score:
            self.H, self.score = H.copy(), score
            self.optimal = self.target is None and meets_both_bounds(H, self.standard_form)

    @property
    def on_target(self) -> bool:
        return self.score == (0, 0)

    @property
    def finished(self) -> bool:
        """No later matrix can be better."""
        return self.on_target or self.optimal


def search_input(H: MatrixLike, automorphisms: ArrayLike) -> tuple[Array, Array]:
    """H and the generators as verified arrays."""
    shape = as_sparse(H).shape
    if max(shape) > MAX_SEARCH_LENGTH:
        raise LimitError(
            f"the searches take up to {MAX_SEARCH_LENGTH} rows and columns, "
            f"not {shape[0]} x {shape[1]}"
        )
    return as_dense(H), as_automorphisms(automorphisms, H)


def _cycle_type(pi: Array) -> tuple[int, ...]:
    return tuple(sorted(map(len, cycles(pi))))


def symmetries(generators: Array, rng: "np.random.Generator") -> list[Array]:
    """One automorphism of each cycle type that a sample of the group and its powers shows."""
    by_type: dict[tuple[int, ...], Array] = {}
    for pi in ProductReplacement(generators, rng, chains=16).draw(200):
        power = pi
        if _cycle_type(pi) not in by_type:
            for _ in range(min(order(pi), len(pi)) - 1):
                by_type.setdefault(_cycle_type(power), power)
                power = power[pi]
    return sorted(by_type.values(), key=order, reverse=True)[:24]


def order(pi: Array) -> int:
    return math.lcm(*map(len, cycles(pi)))
