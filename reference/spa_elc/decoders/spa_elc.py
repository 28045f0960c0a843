"""Algorithm 2: SPA-ELC, flooding iterations interleaved with random ELC (Section III-C)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Unpack

from numpy.typing import ArrayLike

from spa_elc.basics import InputError, Seed, takes_whole_floats
from spa_elc.codes.matrix import MatrixLike, SparseMatrix, as_dense, as_sparse
from spa_elc.codes.systematic import systematic_bits
from spa_elc.decoders.arguments import (
    SUM_PRODUCT,
    check_elc_parameters,
    check_parameters,
    steps_on,
    undamped,
)
from spa_elc.decoders.changing_graph import check_slots
from spa_elc.decoders.choices import (
    RandomEdges,
    SelectEdge,
    edges_by,
    listed_edges,
    random_edges,
    verified_on_state,
)
from spa_elc.decoders.elc_graph import ElcGraph, FirstGraph, NeutralElcGraph
from spa_elc.decoders.frames import Result
from spa_elc.decoders.options import ElcOptions
from spa_elc.decoders.spa import flood_and_stop
from spa_elc.decoders.state import Observer, State
from spa_elc.decoders.supply import Supply
from spa_elc.paper.check_rules import CheckRule
from spa_elc.paper.spa import SCHEDULES, Schedule

GRAPHS = {"damped": ElcGraph, "neutral": NeutralElcGraph}


def spa_elc(
    s: State[ElcGraph],
    p: int,
    I1: int,
    I2: int,
    I3: int,
    alpha0: float,
    select_edge: SelectEdge,
    schedule: Schedule,
) -> None:
    """`paper.spa_elc`, from the iteration that `s` has reached."""
    while s.goes_on():
        restart, done = divmod(s.iterations // I1, I2)
        if not done:
            s.alpha = schedule(alpha0, restart, I3)
            s.line(16 if restart else 3)
            s.L = s.channel
            s.line(5)
            s.TG.send(s.L)
            s.line(6)
        if flood_and_stop(s, I1):
            return
        damped = (s.x - s.L) * s.alpha + s.L
        for _ in range(p):
            s.e = select_edge(s)
            s.line(11)
            s.TG.elc(s.e)
            s.line(12)
            s.TG.send_on_new_edges(damped)
            s.line(13)


@takes_whole_floats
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
    select_edge: Callable[..., ArrayLike] | None = None,
    edges: ArrayLike | SelectEdge | None = None,
    systematic: ArrayLike | None = None,
    schedule: str = "linear",
    new_edges: str = "damped",
    early_stop: bool = True,
    check_rule: str | CheckRule = "sum-product",
    observer: Observer | None = None,
    state: Callable[..., State[ElcGraph]] = State,
) -> Result:
    """Decode with SPA-ELC, Algorithm 2 of the paper.

    Between two passes of SPA, edge local complementation (ELC) on random edges gives another Tanner
    graph of the same code. Each frame starts from H. The defaults are generic; `make_decoder` has
    tuned ones.

    Args:
        llr: The channel LLRs, log P(0)/P(1), of shape (n,) or (frames, n). 0 is an erased bit and
            inf a known one. float32 stays float32; all else becomes float64.
        H: The parity-check matrix, of shape (m, n), in standard form: each row holds a column of
            weight 1. `standard_form` gives one.
        p: The ELC steps between two passes.
        I1: The flooding iterations in a pass.
        I2: The passes from one start.
        I3: The starts. A frame gets at most T = I1 I2 I3 iterations.
        alpha0: The damping coefficient of the first start, with 0 < alpha0 <= 1.
        rng: A seed or a `numpy.random.Generator`, for line 11. None takes a fresh seed.
        select_edge: Your own line 11: select_edge(H, systematic, x, L), of the shapes (frames, m,
            n), (frames, m) and twice (frames, n). It returns a (check, bit) pair for each frame, of
            shape (frames, 2). On a check's edge to its own systematic bit, ELC changes nothing.
        edges: Line 11's choices in place of `rng`: (check, bit) pairs of shape (count, 2) for one
            frame, or one such list for each. p I2 I3 are enough. For a function, use `select_edge`.
        systematic: Each row's own column of weight 1, of shape (m,); by default its first. These
            systematic bits are the parity bits; the others hold the information.
        schedule: "linear" raises alpha from alpha0 to 1 over the starts; "printed" is the paper's
            misprint.
        new_edges: "damped" is line 13 of the paper; "neutral" sends 0 on new edges.
        early_stop: Stop a frame at its first codeword. If False, each gets all its iterations.
        check_rule: "sum-product", "min-sum", "normalized:FACTOR", "offset:BETA", or a function from
            the messages into checks, along the last axis with inf for no edge, to those that go
            back.
        observer: Is called as observer(line, s) after each numbered line of the paper's algorithm.
            `s.L`, `s.x` and `s.c` have the shape (n, running frames), and `s.frames` gives their
            rows in `llr`. Copy what you keep.
        state: Only our extensions pass this: their subclass of the decoder's state.

    Returns:
        A `Result` with `bits`, `app`, `converged`, `iterations` and `messages` for each frame.

    Raises:
        InputError: For a wrong shape, a NaN, an H that is not in standard form, a parameter out of
            range, or a choice that is no edge.
        LimitError: If k (n - k) is over 2^25.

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
    if select_edge is not None and edges is not None:
        raise InputError("select_edge does not apply: `edges`, or this decoder, chooses the edges")
    if isinstance(H, SparseMatrix):
        check_slots(H.shape)
    H = as_dense(H)
    supply = Supply.of(llr, H.shape[1])
    TG = GRAPHS[new_edges](H, systematic_bits(H, systematic))
    p = steps_on(H, p)
    if edges is None:
        select = random_edges(rng) if select_edge is None else edges_by(select_edge, rng)
    elif callable(edges):
        select = edges if isinstance(edges, RandomEdges) else verified_on_state(edges)
    else:
        select = listed_edges(edges, llr)
    s = state(TG, I1 * I2 * I3, early_stop, observer)
    s.may_carry = isinstance(select, RandomEdges)
    # Screening changes the batches, which a user's code may see, or draw random numbers for.
    is_all_ours = s.may_carry and not (callable(check_rule) or select_edge or observer)
    may_screen = is_all_ours or check_rule == SUM_PRODUCT
    screens = may_screen and early_stop and I1 == 1 and state is State
    return s.run(
        lambda: spa_elc(s, p, I1, I2, I3, float(alpha0), select, SCHEDULES[schedule]),
        supply,
        H.shape[1],
        check_rule,
        FirstGraph(as_sparse(H)) if screens else None,
    )


@takes_whole_floats
def decode_spa_elc_undamped(
    llr: ArrayLike,
    H: MatrixLike,
    p: int = 1,
    I1: int = 1,
    T: int = 600,
    **options: Unpack[ElcOptions],
) -> Result:
    """Decode with SPA-ELC(p, I1, T): Algorithm 2 with alpha0 = 1, I2 = T / I1 and I3 = 1.

    Args:
        llr: The channel LLRs, log P(0)/P(1), of shape (n,) or (frames, n). 0 is an erased bit and
            inf a known one. float32 stays float32; all else becomes float64.
        H: The parity-check matrix, of shape (m, n), in standard form: each row holds a column of
            weight 1. `standard_form` gives one.
        p: The ELC steps between two passes.
        I1: The flooding iterations in a pass.
        T: The most iterations that a frame gets, a multiple of I1.
        **options: Those of `decode_spa_elc` from `rng` on, such as `check_rule`.

    Returns:
        A `Result` with `bits`, `app`, `converged`, `iterations` and `messages` for each frame.

    Raises:
        InputError: For a wrong shape, a NaN, an H that is not in standard form, a parameter out of
            range, or a choice that is no edge.
        LimitError: If k (n - k) is over 2^25.

    Examples:
        >>> from spa_elc import load_code
        >>> code = load_code("golay24:reduced-ip")
        >>> llr = [-1.0, -0.5] + [2.0] * 22  # the word of zeros, with two wrong bits
        >>> result = decode_spa_elc_undamped(llr, code.H, p=1, T=600, rng=0)
        >>> bool(result.converged), int(result.bits.sum())
        (True, 0)
    """
    return decode_spa_elc(llr, H, p, **undamped(I1, T), **options)
