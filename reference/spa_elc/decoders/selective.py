"""EXTENSIONS, not in the paper: other ways to choose the edge at line 11 of Algorithm 2.

The paper's conclusion names both as future work. Moving unreliable bits to weight-1 columns is
the idea of adaptive belief propagation (Jiang and Narayanan), here done one ELC at a time.
"""

from __future__ import annotations

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, Seed, check_integer, takes_whole_floats
from spa_elc.codes.matrix import MatrixLike
from spa_elc.decoders.arguments import check_selective_parameters
from spa_elc.decoders.changing_graph import Edge
from spa_elc.decoders.choices import RandomEdges, Script, SelectEdge, draws, find_edge
from spa_elc.decoders.elc_graph import ElcGraph
from spa_elc.decoders.frames import Result
from spa_elc.decoders.options import LoopOptions, VariantOptions
from spa_elc.decoders.spa_elc import decode_spa_elc
from spa_elc.decoders.state import State
from spa_elc.graphs.elc import lightest_step
from spa_elc.paper.search import weight_changes


def best_candidate(
    s: State[ElcGraph], candidates: Edge, beta: float, weight_penalty: float
) -> Edge:
    """The candidate that trades the most reliable systematic bit for the least reliable v."""
    u, column = candidates
    f, F = s.TG.frames, len(s.frames)
    # Short cycles inflate x, so trusting it fully (beta = 1) confirms the decoder's own mistakes.
    reliability = s.TG.by_column(abs((s.x - s.L) * beta + s.L))
    gain = reliability[s.TG.k :].take(u * F + f) - reliability.take(column * F + f)
    if weight_penalty:
        gain -= weight_penalty * s.TG.weight_change(candidates).astype(gain.dtype)
    best = gain.argmax(axis=0) * F + f
    return Edge(u.take(best), column.take(best))


def selective_edges(K: int, beta: float, weight_penalty: float, rng: Seed) -> SelectEdge:
    """The best of K random edges."""
    draw = draws(rng)
    return RandomEdges(lambda s: best_candidate(s, s.TG.edge_at(draw(s, K)), beta, weight_penalty))


def listed_candidates(
    candidates: ArrayLike, llr: ArrayLike, K: int, beta: float, weight_penalty: float
) -> SelectEdge:
    """The best of the next K edges in each frame's list."""
    script = Script("candidates", candidates, llr, 2)

    def select(s: State[ElcGraph]) -> Edge:
        u, v = np.stack([script.take(s) for _ in range(K)], axis=1)
        return best_candidate(s, find_edge(s, u, v), beta, weight_penalty)

    return select


def edges_within(TG: ElcGraph, max_weight: int) -> Array:
    """Which edges (frame, u, column) leave a weight of at most `max_weight` after their ELC?"""
    P = TG.P.transpose(2, 0, 1)
    # The systematic bit, which P leaves out, takes over the other checks of v.
    change = weight_changes(P) + P.sum(axis=1, keepdims=True, dtype=np.int32) - 1
    return np.asarray(P & (change <= (max_weight - TG.weight())[:, None, None]))


def sparse_edges(max_weight: int, rng: Seed) -> SelectEdge:
    """Uniform over the edges whose ELC leaves a weight of at most `max_weight`."""
    draw = draws(rng)

    def select(s: State[ElcGraph]) -> Edge:
        allowed = edges_within(s.TG, max_weight).reshape(len(s.frames), -1)
        count = np.count_nonzero(allowed, axis=1)
        of_earlier_frames = count.cumsum() - count
        rank = (draw(s, 1)[0] * count).astype(int)
        chosen = np.flatnonzero(allowed)[of_earlier_frames + rank]
        return Edge(*np.divmod(chosen % allowed.shape[1], s.TG.k))

    return RandomEdges(select)


@takes_whole_floats
def decode_selective_elc(
    llr: ArrayLike,
    H: MatrixLike,
    p: int = 4,
    I1: int = 1,
    I2: int = 30,
    I3: int = 20,
    alpha0: float = 0.3,
    *,
    K: int = 8,
    beta: float = 0.2,
    weight_penalty: float = 0.0,
    rng: Seed = None,
    candidates: ArrayLike | None = None,
    edges: ArrayLike | SelectEdge | None = None,
    **options: Unpack[VariantOptions],
) -> Result:
    """Decode with Algorithm 2, but take the best of K random edges at line 11. Not in the paper.

    The best (u, v) has the largest rho[systematic bit of u] - rho[v] - weight_penalty * the weight
    that its ELC adds, where rho = |(x - L) beta + L|.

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
        K: The candidate edges, from 1 to 1024.
        beta: The share of x - L in a bit's reliability rho, from 0 to 1.
        weight_penalty: The cost of one more edge, at least 0.
        rng: A seed or a `numpy.random.Generator`, for line 11. None takes a fresh seed.
        candidates: The draws in place of `rng`, as a list of (check, bit) for each frame, taken K
            at a time.
        edges: The winners themselves, in the same form.
        **options: Those of `decode_spa_elc` from `systematic` on, such as `check_rule`.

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
        >>> result = decode_selective_elc(llr, code.H, K=8, rng=0)
        >>> bool(result.converged), int(result.bits.sum())
        (True, 0)
    """
    check_selective_parameters(K, beta, weight_penalty)
    if candidates is not None:
        edges = listed_candidates(candidates, llr, K, float(beta), float(weight_penalty))
    elif edges is None:
        edges = selective_edges(K, float(beta), float(weight_penalty), rng)
    return decode_spa_elc(llr, H, p, I1, I2, I3, alpha0, edges=edges, **options)


@takes_whole_floats
def decode_sparse_elc(
    llr: ArrayLike,
    H: MatrixLike,
    *,
    max_weight: int,
    rng: Seed = None,
    edges: ArrayLike | SelectEdge | None = None,
    **options: Unpack[LoopOptions],
) -> Result:
    """Decode with Algorithm 2, but only on graphs of bounded weight. Not in the paper.

    ELC is its own inverse, so a frame that can leave H can always go on.

    Args:
        llr: The channel LLRs, log P(0)/P(1), of shape (n,) or (frames, n). 0 is an erased bit and
            inf a known one. float32 stays float32; all else becomes float64.
        H: The parity-check matrix, of shape (m, n), in standard form: each row holds a column of
            weight 1. `standard_form` gives one.
        max_weight: Line 11 draws among the edges whose ELC leaves at most this many ones in H.
        rng: A seed or a `numpy.random.Generator`, for line 11. None takes a fresh seed.
        edges: Line 11's choices in place of `rng`, as a list of (check, bit) for each frame.
        **options: The other parameters of `decode_spa_elc`, such as `p` and `alpha0`.

    Returns:
        A `Result` with `bits`, `app`, `converged`, `iterations` and `messages` for each frame.

    Raises:
        InputError: For a wrong shape, a NaN, an H that is not in standard form, a parameter out of
            range, or a choice that is no edge; or if no ELC on H stays within `max_weight`.
        LimitError: If k (n - k) is over 2^25.

    Examples:
        >>> from spa_elc import load_code
        >>> code = load_code("golay24:reduced-ip")
        >>> llr = [-1.0, -0.5] + [2.0] * 22  # the word of zeros, with two wrong bits
        >>> result = decode_sparse_elc(llr, code.H, max_weight=96, rng=0)
        >>> bool(result.converged), int(result.bits.sum())
        (True, 0)
    """
    check_integer("max_weight", max_weight, least=lightest_step(H))
    select = sparse_edges(max_weight, rng) if edges is None else edges
    return decode_spa_elc(llr, H, edges=select, **options)
