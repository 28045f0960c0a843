"""Algorithm 2: SPA-ELC, flooding iterations interleaved with random ELC (Section III-C)."""

from collections.abc import Callable
from typing import Any

from spa_elc.arguments import check_elc_parameters, undamped
from spa_elc.basics import Seed
from spa_elc.codes.matrix import as_dense, as_sparse
from spa_elc.decoders.choices import (
    RandomEdges,
    SelectEdge,
    edges_by,
    listed_edges,
    random_edges,
    verified_on_state,
)
from spa_elc.decoders.damping import SCHEDULES, Schedule, check_parameters
from spa_elc.decoders.elc_graph import ElcGraph, NeutralElcGraph
from spa_elc.decoders.spa import flood_and_stop
from spa_elc.decoders.state import Observer, State
from spa_elc.decoders.supply import Supply
from spa_elc.decoders.tanner_graph import FixedGraph
from spa_elc.frames import Result
from spa_elc.graphs.standard_form import systematic_bits
from spa_elc.paper.check_rules import CheckRule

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
    select_edge: Callable[..., Any] | None = None,
    edges: Any = None,
    systematic: Any = None,
    schedule: str = "linear",
    new_edges: str = "damped",
    early_stop: bool = True,
    check_rule: str | CheckRule = "sum-product",
    observer: Observer | None = None,
    state: Callable[..., State[ElcGraph]] = State,
) -> Result:
    """Decode with Algorithm 2. H must be in standard form; each frame walks its own way from it.

    Line 11 draws from `rng`, or asks `select_edge(H, systematic, x, L)` as in `spa_elc.paper`.
    `edges` overrides both: a list of (check, bit) for each frame, or a rule on the `State`.
    `systematic` names each row's systematic bit, by default its first weight-1 column.
    `new_edges="neutral"` sends 0 at line 13. `state` lets an extension change the stop.

    >>> decode_spa_elc([-2.0, 1.0, 3.0], [[1, 1, 0], [0, 1, 1]], rng=0).bits.tolist()
    [0, 0, 0]
    """
    check_parameters(I1, I2, I3, alpha0, schedule)
    check_elc_parameters(p, new_edges)
    H = as_dense(H)
    supply = Supply.of(llr, H.shape[1])
    TG = GRAPHS[new_edges](H, systematic_bits(H, systematic))
    if H.sum() == len(H):  # G has no edge to select
        p = 0
    if edges is None:
        select = random_edges(rng) if select_edge is None else edges_by(select_edge, rng)
    elif callable(edges):
        select = edges if isinstance(edges, RandomEdges) else verified_on_state(edges)
    else:
        select = listed_edges(edges, llr)
    s = state(TG, I1 * I2 * I3, early_stop, observer)
    s.may_carry = isinstance(select, RandomEdges)
    screens = early_stop and I1 == 1 and state is State
    return s.run(
        lambda: spa_elc(s, p, I1, I2, I3, float(alpha0), select, SCHEDULES[schedule]),
        supply,
        H.shape[1],
        check_rule,
        FixedGraph(as_sparse(H)) if screens else None,
    )


def decode_spa_elc_undamped(
    llr: Any, H: Any, p: int = 1, I1: int = 1, T: int = 600, **options: Any
) -> Result:
    """SPA-ELC(p, I1, T): Algorithm 2 with alpha0 = 1, I2 = T / I1 and I3 = 1."""
    return decode_spa_elc(llr, H, p, **undamped(I1, T), **options)
