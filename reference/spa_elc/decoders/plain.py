"""The listings of `spa_elc.paper` behind checked arguments, run on a block of frames at a time."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import (
    Array,
    LimitError,
    Seed,
    check_integer,
    generator_from,
    takes_whole_floats,
)
from spa_elc.codes.matrix import MatrixLike, as_dense
from spa_elc.codes.permutations import as_automorphisms
from spa_elc.codes.systematic import systematic_bits
from spa_elc.decoders import spa as fast_spa
from spa_elc.decoders import spa_elc as fast_spa_elc
from spa_elc.decoders import spa_pd as fast_spa_pd
from spa_elc.decoders.arguments import (
    as_check_rule,
    check_elc_parameters,
    check_parameters,
    replays,
    steps_on,
    undamped,
    verified_edges,
    with_rng,
)
from spa_elc.decoders.docstrings import documented_as
from spa_elc.decoders.frames import Result, blocks, finite
from spa_elc.decoders.supply import Ended, Supply
from spa_elc.paper.check_rules import CheckRule
from spa_elc.paper.harness.watching import Trace
from spa_elc.paper.spa import SCHEDULES, Output, spa, stop
from spa_elc.paper.spa_elc import SelectEdge, random_edges, spa_elc
from spa_elc.paper.spa_pd import random_automorphisms, spa_pd

Stop = Callable[[Output, Array, Array, Array], Output]
"""Another line 9, as stop(out, H, c, x)."""
BLOCK_ENTRIES = 2**13  # few, since a block runs until its last frame stops
MAX_ENTRIES = 2**24
"""Of H. An iteration holds about ten float arrays of its shape."""


def plain_matrix(H: MatrixLike) -> Array:
    """H as booleans, if the listings have room for it."""
    shape = H.shape if hasattr(H, "shape") else as_dense(H).shape
    if len(shape) == 2 and int(shape[0]) * int(shape[1]) > MAX_ENTRIES:
        raise LimitError(
            f"spa_elc.paper keeps a message for every entry of H, and takes up to {MAX_ENTRIES:,} "
            f"entries, not {shape[0]:,} x {shape[1]:,}; use the decoders of spa_elc itself, "
            "such as spa_elc.decode_spa"
        )
    return np.asarray(as_dense(H) == 1)


def in_blocks(
    llr: ArrayLike, H: Array, entries: int, decode: Callable[[int, Array], Output]
) -> Result:
    """Gather `decode(first frame, LLRs)` over blocks of at most `entries`, or of one frame."""
    supply = Supply(llr, H.shape[1])
    for block in blocks(len(supply.frames), entries // max(1, H.size)):
        rows, L = np.arange(block.start, block.stop), supply.frames[block]
        with np.errstate(under="ignore"):  # what underflows is rightly 0
            out = decode(block.start, finite(L))
        supply.output(Ended(rows, out.app, out.converged, out.iterations, out.messages, L.view))
    return supply.finish()


def _other_stop(early_stop: bool, I1: int, T: int) -> Stop | None:
    """None for the paper's own line 9, so that the listing itself runs."""
    return None if early_stop else partial(stop, I1=I1, T=T, early=False)


def _send_neutral(H: Array, damped: Array) -> Array:
    return np.zeros(H.shape, damped.dtype)


@takes_whole_floats
@documented_as(fast_spa.decode_spa)
def decode_spa(
    llr: ArrayLike,
    H: MatrixLike,
    iterations: int = 600,
    *,
    early_stop: bool = True,
    check_rule: str | CheckRule = "sum-product",
    trace: Trace | None = None,
) -> Result:
    """Decode with the sum-product algorithm (SPA) on the Tanner graph of H, by the plain listing.

    Args:
        trace: Is called as trace(line, **values) after each numbered line, with what that line set,
            such as `x`, `mu` or `H`. Frames are the first axis, also for a single one.

    Raises:
        LimitError: If H has over 2^24 entries.

    Examples:
        >>> decode_spa([[2.0, -3.0], [2.0, -1.0]], [[1, 1]]).bits.tolist()
        [[1, 1], [0, 0]]
    """
    check_integer("iterations", iterations)
    H, rule = plain_matrix(H), as_check_rule(check_rule)
    line_9 = _other_stop(early_stop, 1, iterations)

    def decode(first: int, L: Array) -> Output:
        return spa(L, H[None], iterations, check_rule=rule, stop=line_9, trace=trace)

    return in_blocks(llr, H, BLOCK_ENTRIES, decode)


@takes_whole_floats
@documented_as(fast_spa_pd.decode_spa_pd)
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
    trace: Trace | None = None,
) -> Result:
    """Decode with SPA-PD, Algorithm 1 of the paper, by the plain listing.

    Args:
        trace: Is called as trace(line, **values) after each numbered line, with what that line set,
            such as `x`, `mu` or `H`. Frames are the first axis, also for a single one.

    Raises:
        LimitError: If H has over 2^24 entries.

    Examples:
        >>> from spa_elc import load_code
        >>> code = load_code("golay24:reduced-ip")
        >>> llr = [-1.0, -0.5] + [2.0] * 22  # the word of zeros, with two wrong bits
        >>> result = decode_spa_pd(llr, code.H, code.automorphisms, rng=0)
        >>> bool(result.converged), int(result.bits.sum())
        (True, 0)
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


@takes_whole_floats
@documented_as(fast_spa_elc.decode_spa_elc)
def decode_spa_elc(
    llr: ArrayLike,
    H: MatrixLike,
    p: int = 1,
    I1: int = 1,
    I2: int = 30,
    I3: int = 20,
    alpha0: float = 0.08,
    *,
    rng: Seed = None,
    select_edge: SelectEdge | None = None,
    edges: ArrayLike | SelectEdge | None = None,
    systematic: ArrayLike | None = None,
    schedule: str = "linear",
    new_edges: str = "damped",
    early_stop: bool = True,
    check_rule: str | CheckRule = "sum-product",
    trace: Trace | None = None,
    stop: Stop | None = None,
    go_on: Callable[..., tuple[Array, Array]] | None = None,
) -> Result:
    """Decode with SPA-ELC, Algorithm 2 of the paper, by the plain listing.

    Args:
        trace: Is called as trace(line, **values) after each numbered line, with what that line set,
            such as `x`, `mu` or `H`. Frames are the first axis, also for a single one.
        stop: Only our extensions pass this: their line 9, in place of `paper.spa.stop`.
        go_on: Only our extensions pass this: their change to x and mu after line 9.

    Raises:
        LimitError: If H has over 2^24 entries.

    Examples:
        >>> from spa_elc import load_code
        >>> code = load_code("golay24:reduced-ip")
        >>> llr = [-1.0, -0.5] + [2.0] * 22  # the word of zeros, with two wrong bits
        >>> result = decode_spa_elc(llr, code.H, p=1, I2=30, I3=20, alpha0=0.08, rng=0)
        >>> bool(result.converged), int(result.bits.sum())
        (True, 0)
    """
    check_parameters(I1, I2, I3, alpha0, schedule)
    check_elc_parameters(p, new_edges)
    H, rule = plain_matrix(H), as_check_rule(check_rule)
    systematic = systematic_bits(H, systematic)
    listed = replays("edges", edges, llr, H)
    generator = generator_from(rng)
    select = random_edges(generator)
    if callable(edges):  # another name for `select_edge`
        select = verified_edges(edges)
    elif select_edge is not None:
        select = verified_edges(with_rng(select_edge, generator))
    p = steps_on(H, p)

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


class ListingOptions(TypedDict, total=False):
    rng: Seed
    select_edge: SelectEdge | None
    edges: ArrayLike | SelectEdge | None
    systematic: ArrayLike | None
    schedule: str
    new_edges: str
    early_stop: bool
    check_rule: str | CheckRule
    trace: Trace | None


@takes_whole_floats
@documented_as(fast_spa_elc.decode_spa_elc_undamped)
def decode_spa_elc_undamped(
    llr: ArrayLike,
    H: MatrixLike,
    p: int = 1,
    I1: int = 1,
    T: int = 600,
    **options: Unpack[ListingOptions],
) -> Result:
    """Decode with SPA-ELC(p, I1, T): Algorithm 2 with alpha0 = 1, I2 = T / I1 and I3 = 1.

    Args:
        **options: The keywords of `decode_spa_elc`, such as `rng` and `check_rule`.

    Raises:
        LimitError: If H has over 2^24 entries.

    Examples:
        >>> from spa_elc import load_code
        >>> code = load_code("golay24:reduced-ip")
        >>> llr = [-1.0, -0.5] + [2.0] * 22  # the word of zeros, with two wrong bits
        >>> result = decode_spa_elc_undamped(llr, code.H, p=1, T=600, rng=0)
        >>> bool(result.converged), int(result.bits.sum())
        (True, 0)
    """
    return decode_spa_elc(llr, H, p, **undamped(I1, T), **options)
