"""Algorithm 1: SPA-PD, the iterative permutation decoder (Section III-B)."""

from typing import Any

import numpy as np

from spa_elc.basics import Array, Seed
from spa_elc.codes.matrix import as_sparse
from spa_elc.codes.permutations import as_automorphisms
from spa_elc.decoders.choices import DrawPermutation, listed_permutations, random_permutations
from spa_elc.decoders.damping import SCHEDULES, Schedule, check_parameters
from spa_elc.decoders.node_rules import hard_decision
from spa_elc.decoders.state import Observer, State
from spa_elc.decoders.tanner_graph import FixedGraph
from spa_elc.frames import Result, as_frames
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
    """SPA-PD(I1, I2, I3, alpha0). A frame that stops outputs Theta^-1(x)."""
    TG, line = s.TG, s.line
    # fmt: off
    s.alpha = alpha0                                                        ; line(3)
    for i in range(I3):                                                     # line 4
        s.L, s.Theta = s.channel, identity(s.channel)                       ; line(5)
        for _ in range(I2):                                                 # line 6
            TG.send(s.L)                                                    ; line(7)
            s.x = s.flood(I1)                                               ; line(8)
            s.c = hard_decision(s.x)                                        ; line(9)
            if s.stop_if(TG.is_codeword(s.c)): return                       # line 9
            s.L = (s.x - s.L) * s.alpha + s.L                               ; line(10)
            s.pi = draw_permutation(s)                                      ; line(11)
            s.L, s.Theta = permute(s.pi, s.L), permute(s.pi, s.Theta)       ; line(12)
        s.alpha = schedule(alpha0, i + 1, I3)                               ; line(14)
    # fmt: on


def identity(like: Array) -> Array:
    """The identity permutation for each frame."""
    return np.broadcast_to(np.arange(len(like), dtype=np.int32)[:, None], like.shape)


def permute(pi: Array, values: Array) -> Array:
    """values[pi], each frame by its own permutation."""
    frames = values.shape[1]
    return np.asarray(values.take(pi * frames + np.arange(frames)))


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
    frames = len(as_frames(llr, H.shape[1]))
    generators = as_automorphisms(automorphisms, H)
    if permutations is None:
        draw = random_permutations(generators, rng, frames)
    else:
        draw = listed_permutations(permutations, llr, H)
    s = State(FixedGraph(H), I1 * I2 * I3, early_stop, observer)
    return s.run(
        lambda: spa_pd(s, I1, I2, I3, float(alpha0), draw, SCHEDULES[schedule]),
        llr,
        H.shape[1],
        check_rule,
    )
