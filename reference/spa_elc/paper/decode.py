"""The listings behind the arguments of `spa_elc.decode_*`: checked, and a block at a time."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from spa_elc.arguments import (
    as_check_rule,
    check_elc_parameters,
    check_parameters,
    replays,
    undamped,
    verified_edges,
    with_rng,
)
from spa_elc.basics import Array, LimitError, Seed, check_integer, generator_from
from spa_elc.codes.matrix import as_dense
from spa_elc.codes.permutations import as_automorphisms
from spa_elc.codes.systematic import systematic_bits
from spa_elc.frames import Result, in_blocks
from spa_elc.paper.check_rules import CheckRule
from spa_elc.paper.harness.general import Stop
from spa_elc.paper.harness.watching import Trace
from spa_elc.paper.spa import SCHEDULES, Output, spa, stop
from spa_elc.paper.spa_elc import SelectEdge, random_edges, spa_elc
from spa_elc.paper.spa_pd import random_automorphisms, spa_pd

BLOCK_ENTRIES = 2**13  # few, since a block runs until its last frame stops
MAX_ENTRIES = 2**24
"""Of H. An iteration holds about ten float arrays of its shape."""


def plain_matrix(H: Any) -> Array:
    """H as booleans, if the listings have room for it."""
    shape = H.shape if hasattr(H, "shape") else as_dense(H).shape
    if len(shape) == 2 and int(shape[0]) * int(shape[1]) > MAX_ENTRIES:
        raise LimitError(
            f"spa_elc.paper keeps a message for every entry of H, and takes up to {MAX_ENTRIES:,} "
            f"entries, not {shape[0]:,} x {shape[1]:,}; use the decoders of spa_elc itself, "
            "such as spa_elc.decode_spa"
        )
    return np.asarray(as_dense(H) == 1)


def _other_stop(early_stop: bool, I1: int, T: int) -> Stop | None:
    """None for the paper's own line 9, so that the listing itself runs."""
    return None if early_stop else partial(stop, I1=I1, T=T, early=False)


def _send_neutral(H: Array, damped: Array) -> Array:
    return np.zeros(H.shape, damped.dtype)


def decode_spa(
    llr: Any,
    H: Any,
    iterations: int = 600,
    *,
    early_stop: bool = True,
    check_rule: str | CheckRule = "sum-product",
    trace: Trace | None = None,
) -> Result:
    """SPA(T) on LLRs of shape (n,) or (frames, n), with T = `iterations`.

    >>> decode_spa([[2.0, -3.0], [2.0, -1.0]], [[1, 1]]).bits.tolist()
    [[1, 1], [0, 0]]
    """
    check_integer("iterations", iterations)
    H, rule = plain_matrix(H), as_check_rule(check_rule)
    line_9 = _other_stop(early_stop, 1, iterations)

    def decode(first: int, L: Array) -> Output:
        return spa(L, H[None], iterations, check_rule=rule, stop=line_9, trace=trace)

    return in_blocks(llr, H, BLOCK_ENTRIES, decode)


def decode_spa_pd(
    llr: Any,
    H: Any,
    automorphisms: Any,
    I1: int = 1,
    I2: int = 30,
    I3: int = 20,
    alpha0: float = 0.08,
    *,
    rng: Seed = None,
    permutations: Any = None,
    schedule: str = "linear",
    early_stop: bool = True,
    check_rule: str | CheckRule = "sum-product",
    trace: Trace | None = None,
) -> Result:
    """Algorithm 1. Line 11 draws from the group of `automorphisms`, or takes `permutations`.

    >>> decode_spa_pd([2.0, -3.0], [[1, 1]], [[1, 0]], check_rule="min-sum").app
    array([-1., -1.])
    """
    check_parameters(I1, I2, I3, alpha0, schedule)
    H, rule = plain_matrix(H), as_check_rule(check_rule)
    generators = as_automorphisms(automorphisms, H)
    if not len(generators):
        generators = np.arange(H.shape[1])[None]
    at_random = random_automorphisms(generators, generator_from(rng))
    listed = replays("permutations", permutations, llr, H)

    def decode(first: int, L: Array) -> Output:
        return spa_pd(
            L,
            H[None],
            *(I1, I2, I3, float(alpha0)),
            draw_permutation=listed[first].take if listed else at_random,
            check_rule=rule,
            schedule=SCHEDULES[schedule],
            stop=_other_stop(early_stop, I1, I1 * I2 * I3),
            trace=trace,
        )

    return in_blocks(llr, H, 1 if listed else BLOCK_ENTRIES, decode)


def decode_spa_elc(
    llr: Any,
    H: Any,
    p: int = 1,
    I1: int = 1,
    I2: int = 30,
    I3: int = 20,
    alpha0: float = 0.08,
    *,
    rng: Seed = None,
    select_edge: SelectEdge | None = None,
    edges: Any = None,
    systematic: Any = None,
    schedule: str = "linear",
    new_edges: str = "damped",
    early_stop: bool = True,
    check_rule: str | CheckRule = "sum-product",
    trace: Trace | None = None,
    stop: Stop | None = None,
    go_on: Callable[..., tuple[Array, Array]] | None = None,
) -> Result:
    """Algorithm 2. Line 11 draws at random, or asks `select_edge`, or replays a list of `edges`.

    >>> decode_spa_elc([2.0, -3.0], [[1, 1]], I2=2, I3=1, edges=[[0, 1]], early_stop=False).bits
    array([1, 1], dtype=uint8)
    """
    check_parameters(I1, I2, I3, alpha0, schedule)
    check_elc_parameters(p, new_edges)
    H, rule = plain_matrix(H), as_check_rule(check_rule)
    systematic = systematic_bits(H, systematic)
    listed = replays("edges", edges, llr, H)
    generator = generator_from(rng)
    select = random_edges(generator)
    if callable(edges):  # another name for `select_edge`
        select = verified_edges(edges, idling=True)
    elif select_edge is not None:
        select = verified_edges(with_rng(select_edge, generator))
    if H.sum() == len(H):  # G has no edge to select
        p = 0

    def decode(first: int, L: Array) -> Output:
        return spa_elc(
            L,
            np.tile(H, (len(L), 1, 1)),
            np.tile(systematic, (len(L), 1)),
            *(p, I1, I2, I3, float(alpha0)),
            select_edge=listed[first].edge if listed else select,
            check_rule=rule,
            schedule=SCHEDULES[schedule],
            stop=stop or _other_stop(early_stop, I1, I1 * I2 * I3),
            send_new=_send_neutral if new_edges == "neutral" else None,
            go_on=go_on,
            trace=trace,
        )

    return in_blocks(llr, H, 1 if listed else BLOCK_ENTRIES, decode)


def decode_spa_elc_undamped(
    llr: Any, H: Any, p: int = 1, I1: int = 1, T: int = 600, **options: Any
) -> Result:
    """SPA-ELC(p, I1, T), with the keywords of `decode_spa_elc`.

    >>> decode_spa_elc_undamped([-2.0, 1.0, 3.0], [[1, 1, 0], [0, 1, 1]], rng=0).bits.tolist()
    [0, 0, 0]
    """
    return decode_spa_elc(llr, H, p, **undamped(I1, T), **options)
