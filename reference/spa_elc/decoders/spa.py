"""The sum-product algorithm with a flooding schedule (Section III-A)."""

from __future__ import annotations

from numpy.typing import ArrayLike

from spa_elc.basics import check_integer, takes_whole_floats
from spa_elc.codes.matrix import MatrixLike, as_sparse
from spa_elc.decoders.frames import Result
from spa_elc.decoders.ratio_graph import RatioGraph, RatioState
from spa_elc.decoders.state import Observer, State
from spa_elc.decoders.tanner_graph import FixedGraph, TannerGraph
from spa_elc.paper.check_rules import CheckRule


def spa(s: State[FixedGraph], T: int) -> None:
    """SPA(T), from the iteration that `s` has reached."""
    if not s.iterations:
        s.L = s.channel
        s.line(5)
        s.TG.send(s.L)
        s.line(6)
    while s.iterations < T and s.goes_on():
        if flood_and_stop(s, 1):
            return


def flood_and_stop(s: State[TannerGraph], I1: int) -> bool:
    """Lines 8 and 9 of both algorithms. True when no frame is left."""
    s.x = s.flood(I1)
    s.line(8)
    s.c = s.decide()
    s.line(9)
    return s.stop_if(s.TG.is_codeword(s.c))


@takes_whole_floats
def decode_spa(
    llr: ArrayLike,
    H: MatrixLike,
    iterations: int = 600,
    *,
    early_stop: bool = True,
    check_rule: str | CheckRule = "sum-product",
    observer: Observer | None = None,
) -> Result:
    """Decode with the sum-product algorithm (SPA) on the Tanner graph of H.

    Args:
        llr: The channel LLRs, log P(0)/P(1), of shape (n,) or (frames, n). 0 is an erased bit and
            inf a known one. float32 stays float32; all else becomes float64.
        H: The parity-check matrix, of shape (m, n): an array, lists, or a sparse matrix.
        iterations: T, the most flooding iterations that a frame gets.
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
        InputError: For a wrong shape, a NaN, an H that is not binary, or a parameter out of range.
        LimitError: If H has over 1,000,000 rows or columns, or 20,000,000 ones.

    Examples:
        >>> decode_spa([2.0, -1.0, 3.0], [[1, 1, 0], [0, 1, 1]]).bits.tolist()
        [0, 0, 0]
    """
    check_integer("iterations", iterations)
    H = as_sparse(H)
    s = RatioState(RatioGraph(H), iterations, early_stop, observer)
    s.may_carry = True
    s.PER_FRAME = ("frames", "alive", "messages", "channel")  # no line reads x or c again
    return s.run(lambda: spa(s, iterations), llr, H.shape[1], check_rule)
