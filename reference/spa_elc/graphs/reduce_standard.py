"""Table I's "Reduced IP": a light standard-form matrix with few 4-cycles.

Two searches share the steps, since each does better than the other on some codes. One starts from
the code's symmetries and goes on by tabu search; the other is that of `paper.search`.
"""

from __future__ import annotations

from itertools import islice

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
from spa_elc.codes.matrix import MatrixLike
from spa_elc.codes.permutations import cycles
from spa_elc.codes.systematic import systematic_bits
from spa_elc.graphs.elc import pivot, random_elc
from spa_elc.graphs.search import Best, search_input, symmetries
from spa_elc.graphs.standard_form import standard_form
from spa_elc.paper.search import STEPS_QUEUED, lightest_first, random_standard_form, weight_changes

DEFAULT_STEPS = 40_000
AIMED_STEPS = 200_000
"""The default with a target, at which the search ends as soon as it is met."""
MAX_LOCAL_STEPS = 20_000
MAX_QUEUED_BYTES = 2**29
TENURE = 6
NEIGHBOURS_COUNTED = 32
MAX_SYMMETRIC_STEPS = 10_000
SHORT_WALK = 10


def move_towards(H: Array, systematic: Array, wanted: Array) -> None:
    """Make as many of the `wanted` bits (a mask) systematic as their rank allows, in place."""
    for u in np.flatnonzero(~wanted[systematic]).tolist():
        candidates = H[u] & wanted
        if candidates.any():
            v = int(candidates.argmax())
            pivot(H, u, v)
            systematic[u] = v


def random_union(parts: list[list[int]], size: int, rng: np.random.Generator) -> list[int]:
    """Whole cycles, taken in random order as long as they fit into `size` positions."""
    union: list[int] = []
    for index in rng.permutation(len(parts)):
        if len(union) + len(parts[index]) <= size:
            union += parts[index]
    return union


def try_symmetric_sets(
    best: Best, automorphisms: list[Array], steps: int, rng: np.random.Generator, tick: Progress
) -> None:
    """Try systematic bits that are a union of cycles of one automorphism.

    The rows then fall into a few classes of equal weight, so all are light far more often.
    """
    H, systematic = best.H.copy(), systematic_bits(best.H)
    partitions = [cycles(pi) for pi in automorphisms]
    for step in range(steps):
        if best.finished:
            return
        wanted = np.zeros(H.shape[1], bool)
        wanted[random_union(partitions[step % len(partitions)], len(H), rng)] = True
        move_towards(H, systematic, wanted)
        best.offer(H)
        tick(1)


def tabu_search(
    start: Array, best: Best, steps: int, rng: np.random.Generator, tick: Progress
) -> None:
    """Take the best ELC step, even uphill, among those whose bits have not moved lately."""
    H, systematic = start.copy(), systematic_bits(start)
    W = best.target[0] if best.target else 0
    frozen_until = np.zeros(H.shape[1], int)
    for step in range(steps):
        distance = abs(int(H.sum()) + weight_changes(H) - W) + rng.random(H.shape)
        distance[H == 0] = np.inf
        distance[np.arange(len(H)), systematic] = np.inf
        if best.finished or np.isinf(distance.min()):
            return
        for u, v in np.argwhere(distance < 1)[:NEIGHBOURS_COUNTED]:  # of just the wanted weight
            neighbour = H.copy()
            pivot(neighbour, u, v)
            best.offer(neighbour)
        frozen = frozen_until > step
        distance += H.size * (frozen | frozen[systematic, None])
        u, v = divmod(int(distance.argmin()), H.shape[1])
        frozen_until[[v, systematic[u]]] = step + 1 + rng.integers(1, TENURE, 2)
        pivot(H, u, v)
        systematic[u] = v
        best.offer(H)
        tick(1)


def local_search(
    best: Best, generators: Array, steps: int, rng: np.random.Generator, tick: Progress
) -> None:
    """Symmetric information sets, and then tabu search from the lightest of them."""
    # With a target, meeting the bounds is no reason to stop.
    lightest = Best(best.H, (0, 0) if best.target else None, standard_form=True)
    automorphisms = symmetries(generators, rng)
    if automorphisms:
        symmetric_steps = min(steps // 2, MAX_SYMMETRIC_STEPS)
        try_symmetric_sets(lightest, automorphisms, symmetric_steps, rng, tick)
        best.offer(lightest.H)
        steps -= symmetric_steps
    # Light matrices lie near light matrices, so aim from the lightest in many short walks.
    walk = SHORT_WALK if best.target and lightest.score[0] < best.target[0] else steps
    for done in range(0, steps, walk):
        start = lightest.H.copy()
        random_elc(start, systematic_bits(start), rng, steps=2 if done else 0)
        tabu_search(start, best, min(walk, steps - done), rng, tick)


def lightest_first_search(best: Best, steps: int, rng: np.random.Generator, tick: Progress) -> None:
    """`paper.search`, a structure a step, begun anew before its queue outgrows the memory."""
    most = MAX_QUEUED_BYTES // (best.H.size + 200 * STEPS_QUEUED)
    for done in range(0, steps, most):
        start = random_standard_form(best.H, rng)
        for H in islice(lightest_first(start), min(most, steps - done)):
            if best.finished:
                return
            best.offer(H)
            tick(1)


def _search(
    H: MatrixLike,
    automorphisms: ArrayLike,
    local_steps: int,
    lightest_first_steps: int,
    target: tuple[int, int] | None,
    rng: Seed,
    progress: Progress,
) -> Array:
    H, generators = search_input(H, automorphisms)
    rng = generator_from(rng)
    best = Best(standard_form(H), target, standard_form=True)
    if len(best.H) and not best.finished:
        if local_steps:
            local_search(best, generators, local_steps, rng, progress)
        lightest_first_search(best, lightest_first_steps, rng, progress)
    return best.H


def quick_standard_form(H: MatrixLike, automorphisms: ArrayLike, *, steps: int) -> Array:
    """For the suffix :reduced-ip. Results are filed under their matrix, so it must not change."""
    return _search(H, automorphisms, steps, 0, target=None, rng=0, progress=no_progress)


def default_steps(target: tuple[int, int] | None) -> int:
    return DEFAULT_STEPS if target is None else AIMED_STEPS


@takes_whole_floats
def reduce_standard_form(
    H: MatrixLike,
    automorphisms: ArrayLike = (),
    *,
    steps: int | None = None,
    target: tuple[int, int] | None = None,
    rng: Seed = 0,
    progress: Progress = no_progress,
) -> NDArray[np.uint8]:
    """Search among the standard forms of a code for a low weight W, and then few 4-cycles C.

    Args:
        H: The parity-check matrix, of shape (m, n): an array, lists, or a sparse matrix.
        automorphisms: Generators, of shape (count, n), if any are known. They help the search.
        steps: How long to search; by default some seconds.
        target: Look for these (W, C), and not for the least. It may be missed, so check.
        rng: A seed or a `numpy.random.Generator`.
        progress: Is told how many more steps are done.

    Returns:
        The best matrix found, of shape (n - k, n), in standard form.

    Raises:
        InputError: If H is not binary, or a generator is no automorphism.
        LimitError: Past 1,024 rows or columns.

    Examples:
        >>> H = [[1, 0, 0, 1, 1, 1], [0, 1, 0, 1, 1, 1], [0, 0, 1, 1, 1, 1]]  # of weight 12
        >>> int(reduce_standard_form(H, steps=10).sum())
        8
    """
    steps = default_steps(target) if steps is None else steps
    check_integer("steps", steps)
    local = steps // 2 if target is None else min(steps // 2, MAX_LOCAL_STEPS)
    return _search(H, automorphisms, local, steps - local, target, rng, progress)
