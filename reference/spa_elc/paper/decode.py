"""The listings behind the arguments of the tuned `spa_elc.decode_*`, which document them."""

from functools import partial
from typing import Any

import numpy as np

from spa_elc.arguments import check_elc_parameters, check_parameters, replays
from spa_elc.basics import Array, Seed, check_integer, generator_from
from spa_elc.codes.matrix import as_dense
from spa_elc.codes.permutations import ProductReplacement, as_automorphisms
from spa_elc.codes.systematic import systematic_bits
from spa_elc.frames import Result, in_blocks
from spa_elc.paper.check_rules import CheckRule, as_check_rule
from spa_elc.paper.spa import SCHEDULES, Output, Trace, send, spa, stop
from spa_elc.paper.spa_elc import edges_of_G, random_edge, spa_elc
from spa_elc.paper.spa_pd import spa_pd

BLOCK_ENTRIES = 2**13  # few, since a block runs until its last frame stops


# fmt: off
def decode_spa(
    llr: Any, H: Any, iterations: int = 600, *, early_stop: bool = True,
    check_rule: str | CheckRule = "sum-product", trace: Trace = lambda line, **values: None,
) -> Result:
    """SPA(T) on LLRs of shape (n,) or (frames, n), with T = `iterations`.

    >>> decode_spa([[2.0, -3.0], [2.0, -1.0]], [[1, 1]]).bits.tolist()
    [[1, 1], [0, 0]]
    """
    check_integer("iterations", iterations)
    H, line_9 = as_dense(H) == 1, partial(stop, I1=1, T=iterations, early=early_stop)
    listing = partial(spa, check_rule=as_check_rule(check_rule), stop=line_9, trace=trace)
    return in_blocks(llr, H, BLOCK_ENTRIES, lambda _, L: listing(L, H[None], iterations))


def decode_spa_pd(
    llr: Any, H: Any, automorphisms: Any, I1: int = 1, I2: int = 30, I3: int = 20,
    alpha0: float = 0.08, *, rng: Seed = None, permutations: Any = None,
    schedule: str = "linear", early_stop: bool = True,
    check_rule: str | CheckRule = "sum-product", trace: Trace = lambda line, **values: None,
) -> Result:
    """Algorithm 1. Line 11 draws from the group of `automorphisms`, or takes `permutations`.

    >>> decode_spa_pd([2.0, -3.0], [[1, 1]], [[1, 0]], check_rule="min-sum").app
    array([-1., -1.])
    """
    check_parameters(I1, I2, I3, alpha0, schedule)
    H, rule = as_dense(H) == 1, as_check_rule(check_rule)
    sampler = ProductReplacement(as_automorphisms(automorphisms, H), rng, chains=16)
    listed = replays("permutations", permutations, llr, H)

    def decode(first: int, L: Array) -> Output:
        return spa_pd(
            L, H[None], I1, I2, I3, float(alpha0), check_rule=rule, schedule=SCHEDULES[schedule],
            draw_permutation=listed[first].take if listed else sampler.draw,
            stop=partial(stop, I1=I1, T=I1 * I2 * I3, early=early_stop), trace=trace,
        )

    return in_blocks(llr, H, 1 if listed else BLOCK_ENTRIES, decode)


def decode_spa_elc(
    llr: Any, H: Any, p: int = 1, I1: int = 1, I2: int = 30, I3: int = 20, alpha0: float = 0.08, *,
    rng: Seed = None, edges: Any = None, systematic: Any = None, schedule: str = "linear",
    new_edges: str = "damped", early_stop: bool = True, check_rule: str | CheckRule = "sum-product",
    trace: Trace = lambda line, **values: None, **line_9: Any,
) -> Result:
    """Algorithm 2. Line 11 draws at random, or takes `edges`: a list, or a `SelectEdge`.

    >>> decode_spa_elc([2.0, -3.0], [[1, 1]], I2=2, I3=1, edges=[[0, 1]], early_stop=False).bits
    array([1, 1], dtype=uint8)
    """
    check_parameters(I1, I2, I3, alpha0, schedule)
    check_elc_parameters(p, new_edges)
    H, rule, rng = as_dense(H) == 1, as_check_rule(check_rule), generator_from(rng)
    systematic, listed = systematic_bits(H, systematic), replays("edges", edges, llr, H)
    select = edges if callable(edges) else lambda H, s, x, L: random_edge(edges_of_G(H, s), rng)
    line_9.setdefault("stop", partial(stop, I1=I1, T=I1 * I2 * I3, early=early_stop))

    def decode(first: int, L: Array) -> Output:
        return spa_elc(
            L, np.tile(H, (len(L), 1, 1)), np.tile(systematic, (len(L), 1)),
            p if H.sum() > len(H) else 0, I1, I2, I3, float(alpha0),  # G may have no edge
            select_edge=listed[first].edge if listed else select, check_rule=rule,
            send_new=send if new_edges == "damped" else lambda H, L: send(H, np.zeros_like(L)),
            schedule=SCHEDULES[schedule], trace=trace, **line_9,
        )

    return in_blocks(llr, H, 1 if listed else BLOCK_ENTRIES, decode)
