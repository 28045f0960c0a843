"""Algorithm 1: SPA-PD, the iterative permutation decoder (Section III-B)."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, Seed, takes_whole_floats
from spa_elc.codes.matrix import MatrixLike, as_sparse
from spa_elc.codes.permutations import as_automorphisms
from spa_elc.decoders.arguments import check_parameters
from spa_elc.decoders.choices import DrawPermutation, listed_permutations, random_permutations
from spa_elc.decoders.frames import Result
from spa_elc.decoders.spa import flood_and_stop
from spa_elc.decoders.state import Observer, State
from spa_elc.decoders.supply import Supply
from spa_elc.decoders.tanner_graph import FixedGraph
from spa_elc.paper.check_rules import CheckRule
from spa_elc.paper.spa import SCHEDULES, Schedule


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
    s.undo = partial(undo_Theta, s)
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


def undo_Theta(s: State[FixedGraph], x: Array, ended: Array) -> None:
    """Algorithm 1 outputs Theta^-1(x). `x` has a row for each frame that has ended."""
    if s.iterations > 1:  # until then Theta is the identity
        x.put(s.Theta.T[ended] + np.arange(0, x.size, x.shape[1])[:, None], x.copy())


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


@takes_whole_floats
def decode_spa_pd(
    llr: ArrayLike,
    H: MatrixLike,
    automorphisms: ArrayLike,
    I1: int = 1,
    I2: int = 30,
    I3: int = 20,
    alpha0: float = 0.08,
    *,
    rng: Seed = None,
    permutations: ArrayLike | None = None,
    schedule: str = "linear",
    early_stop: bool = True,
    check_rule: str | CheckRule = "sum-product",
    observer: Observer | None = None,
) -> Result:
    """Decode with SPA-PD, Algorithm 1 of the paper.

    Between two passes of SPA, the damped LLRs are permuted by a random automorphism.

    Args:
        llr: The channel LLRs, log P(0)/P(1), of shape (n,) or (frames, n). 0 is an erased bit and
            inf a known one. float32 stays float32; all else becomes float64.
        H: The parity-check matrix, of shape (m, n): an array, lists, or a sparse matrix.
        automorphisms: Generators of a group of automorphisms, of shape (count, n), each acting by
            pi(L)[i] = L[pi[i]]. A named code has them as `.automorphisms`.
        I1: The flooding iterations in a pass.
        I2: The passes from one start.
        I3: The starts. A frame gets at most T = I1 I2 I3 iterations.
        alpha0: The damping coefficient of the first start, with 0 < alpha0 <= 1.
        rng: A seed or a `numpy.random.Generator`, for line 11. None takes a fresh seed.
        permutations: Line 11's choices in place of `rng`, of shape (count, n) for one frame, or one
            such list for each. A frame takes one after each pass that fails, so I2 I3 are enough.
        schedule: "linear" raises alpha from alpha0 to 1 over the starts; "printed" is the paper's
            misprint.
        early_stop: Stop a frame at its first codeword. If False, each gets all its iterations.
        check_rule: "sum-product", "min-sum", "normalized:FACTOR", "offset:BETA", or a function from
            the messages into checks, along the last axis with inf for no edge, to those that go
            back.
        observer: Is called as observer(line, s) after each numbered line of the paper's algorithm.
            `s.L`, `s.x` and `s.c` have the shape (n, running frames), and `s.frames` gives their
            rows in `llr`. Copy what you keep.

    Returns:
        A `Result` with `bits`, `app`, `converged`, `iterations` and `messages` for each frame.

    Raises:
        InputError: For a wrong shape, a NaN, an H that is not binary, or a parameter out of range;
            or for a permutation that is no automorphism.
        LimitError: If H has over 2^27 entries.

    Examples:
        >>> from spa_elc import load_code
        >>> code = load_code("golay24:reduced-ip")
        >>> llr = [-1.0, -0.5] + [2.0] * 22  # the word of zeros, with two wrong bits
        >>> result = decode_spa_pd(llr, code.H, code.automorphisms, rng=0)
        >>> bool(result.converged), int(result.bits.sum())
        (True, 0)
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
