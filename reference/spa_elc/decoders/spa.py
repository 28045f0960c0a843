"""The sum-product algorithm with a flooding schedule (Section III-A)."""

from typing import Any

from spa_elc.basics import check_integer
from spa_elc.codes.matrix import as_sparse
from spa_elc.decoders.node_rules import hard_decision
from spa_elc.decoders.state import Observer, State
from spa_elc.decoders.tanner_graph import FixedGraph
from spa_elc.frames import Result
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


def flood_and_stop(s: State[Any], I1: int) -> bool:
    """Lines 8 and 9 of both algorithms. True when no frame is left."""
    s.x = s.flood(I1)
    s.line(8)
    s.c = hard_decision(s.x)
    s.line(9)
    return s.stop_if(s.TG.is_codeword(s.c))


def decode_spa(
    llr: Any,
    H: Any,
    iterations: int = 600,
    *,
    early_stop: bool = True,
    check_rule: str | CheckRule = "sum-product",
    observer: Observer | None = None,
) -> Result:
    """Decode LLRs of shape (n,) or (frames, n) on the Tanner graph of any H, dense or sparse.

    With `early_stop=False` every frame gets exactly `iterations` iterations. `check_rule` is
    sum-product, min-sum, normalized:FACTOR, offset:BETA, or a function as in `spa_elc.paper`.

    >>> decode_spa([2.0, -1.0, 3.0], [[1, 1, 0], [0, 1, 1]]).bits.tolist()
    [0, 0, 0]
    """
    check_integer("iterations", iterations)
    H = as_sparse(H)
    s = State(FixedGraph(H), iterations, early_stop, observer)
    s.may_carry = True
    s.PER_FRAME = ("frames", "alive", "messages", "channel")  # no line reads x or c again
    return s.run(lambda: spa(s, iterations), llr, H.shape[1], check_rule)
