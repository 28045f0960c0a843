"""Algorithm 1: SPA-PD, the iterative permutation decoder (Section III-B)."""

from typing import Any

import numpy as np

from spa_elc.basics import Array, Seed
from spa_elc.codes.matrix import as_sparse
from spa_elc.codes.permutations import as_automorphisms
from spa_elc.decoders.choices import DrawPermutation, listed_permutations, random_permutations
from spa_elc.decoders.damping import SCHEDULES, Schedule, check_parameters
from spa_elc.decoders.spa import flood_and_stop
from spa_elc.decoders.state import Observer, State
from spa_elc.decoders.supply import Supply
from spa_elc.decoders.tanner_graph import FixedGraph
from spa_elc.frames import Result
from spa_elc.paper.check_rules import CheckRule


def spa_pd(
    s: State[FixedGraph],
    I1: int,
    I2: int,
    I3: int,
    alpha0: float,
    draw_permutation: DrawPermutation,
    schedule: Schedule,
) -> None:
    """`paper.spa_pd`, from the iteration that `s` has reached."""
    while s.goes_on():
        restart, done = divmod(s.iterations // I1, I2)
        if not done:
            s.alpha = schedule(alpha0, restart, I3)
            s.line(14 if restart else 3)
            s.L, s.Theta = s.channel, identity(s.channel)
            s.line(5)
        s.TG.send(s.L)
        s.line(7)
        if flood_and_stop(s, I1):
            return
        s.L = (s.x - s.L) * s.alpha + s.L
        s.line(10)
        s.pi = draw_permutation(s)
        s.line(11)
        places = _places(s.pi)
        s.L, s.Theta = s.L.take(places), s.Theta.take(places)
        s.line(12)


class PermutedGraph(FixedGraph):
    """Line 7 sends all messages anew, so none need be kept when frames are dropped or pause."""

    PER_FRAME = ()


def identity(like: Array) -> Array:
    """The identity permutation for each frame."""
    return np.broadcast_to(np.arange(len(like), dtype=np.int32)[:, None], like.shape)


def permute(pi: Array, values: Array) -> Array:
    """values[pi], each frame by its own permutation."""
    return np.asarray(values.take(_places(pi)))


def _places(pi: Array) -> Array:
    return np.asarray(pi * pi.shape[1] + np.arange(pi.shape[1]))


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
    observer: Observer | None = None,
) -> Result:
    """Decode with Algorithm 1, drawing from the group that `automorphisms` generate.

    `permutations` replays line 11 from a list for each frame, in place of `rng`.

    >>> H, rotation = [[1, 1, 0], [0, 1, 1]], [[1, 2, 0]]
    >>> decode_spa_pd([-2.0, 1.0, 3.0], H, rotation, rng=0).bits.tolist()
    [0, 0, 0]
    """
    check_parameters(I1, I2, I3, alpha0, schedule)
    H = as_sparse(H)
    supply = Supply.of(llr, H.shape[1])
    generators = as_automorphisms(automorphisms, H)
    if permutations is None:
        draw = random_permutations(generators, rng)
    else:
        draw = listed_permutations(permutations, llr, H)
    TG = FixedGraph(H) if observer else PermutedGraph(H)
    s = State(TG, I1 * I2 * I3, early_stop, observer)
    s.may_carry = permutations is None
    return s.run(
        lambda: spa_pd(s, I1, I2, I3, float(alpha0), draw, SCHEDULES[schedule]),
        supply,
        H.shape[1],
        check_rule,
    )
