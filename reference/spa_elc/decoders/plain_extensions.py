"""EXTENSIONS, not in the paper, defined as plainly as `spa_elc.paper` and run by its listing.

Each replaces line 11 of Algorithm 2, and the list also line 9. selective.py and
selective_list.py have the fast forms.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, InputError, Seed, check_integer, generator_from
from spa_elc.codes.matrix import MatrixLike
from spa_elc.decoders.arguments import check_list_parameters, check_selective_parameters, replays
from spa_elc.decoders.frames import Result, as_frames, finite
from spa_elc.decoders.likelihood import discrepancy, log_odds_against, provably_likeliest
from spa_elc.decoders.plain import Stop, decode_spa_elc, plain_matrix
from spa_elc.graphs.elc import lightest_step
from spa_elc.paper.elc import edges_of_G
from spa_elc.paper.search import weight_changes
from spa_elc.paper.spa import Output, hard_decision, is_codeword, send, stop
from spa_elc.paper.spa_elc import random_edge


def gains(
    H: Array, systematic: Array, x: Array, L: Array, beta: float, weight_penalty: float
) -> Array:
    """gain[u, v] = rho[systematic bit of u] - rho[v] - weight_penalty * the weight that ELC adds.

    rho = |(x - L) beta + L| is a bit's reliability. Short cycles inflate x, so beta < 1 helps.

    >>> H, x = np.array([[[1, 1, 1]]]), np.array([[5.0, -1.0, 3.0]])
    >>> gains(H, np.array([[0]]), x, x, beta=1, weight_penalty=0)
    array([[[0., 4., 2.]]])
    """
    rho = abs((x - L) * beta + L)
    traded = np.take_along_axis(rho, systematic, axis=1)[:, :, None] - rho[:, None, :]
    return np.asarray(traded - weight_penalty * weight_changes(H))


def best_edge(candidates: Array, gain: Array) -> Array:
    """Line 11, selective: the first with the largest gain, of candidates of shape (K, frames, 2).

    >>> best_edge(np.array([[[0, 2]], [[0, 1]]]), np.array([[[0.0, 4.0, 2.0]]]))
    array([[0, 1]])
    """
    frame = np.arange(len(gain))
    best = gain[frame, candidates[..., 0], candidates[..., 1]].argmax(axis=0)
    return np.asarray(candidates[best, frame])


def light_edges(H: Array, systematic: Array, max_weight: int) -> Array:
    """Line 11, sparse: the edges of G whose ELC leaves a weight of at most `max_weight`.

    >>> H = np.array([[[1, 0, 1, 1, 1], [0, 1, 1, 0, 0]]])
    >>> light_edges(H, np.array([[0, 1]]), max_weight=6).tolist()
    [[[0, 0, 0, 1, 1], [0, 0, 1, 0, 0]]]
    """
    weight_after = H.sum(axis=(1, 2), keepdims=True, dtype=int) + weight_changes(H)
    return np.asarray(edges_of_G(H, systematic) & (weight_after <= max_weight))


def list_verdict(
    found: list[Array], L: Array, checks: int, repeats: int, risk: float, distance: int
) -> tuple[Array, bool]:
    """Of the APPs of all codewords found in one frame: the likeliest, and is it safe to stop?

    >>> L = np.array([2.0, -1.0, 3.0])
    >>> list_verdict([-abs(L), abs(L)], L, checks=2, repeats=4, risk=0, distance=3)
    (array([2., 1., 3.]), True)
    """
    best = min(found, key=lambda x: float(discrepancy(hard_decision(x), L)))
    c = hard_decision(best)
    repeated = sum(np.array_equal(hard_decision(x), c) for x in found) >= repeats
    probable = risk > 0 and log_odds_against(c, L, checks) < math.log(risk)
    proved = provably_likeliest(c[:, None], L[:, None], distance)[0]
    return best, bool(repeated or probable or proved)


def list_stop(
    L: Array, I1: int, T: int, early: bool, repeats: int, risk: float, distance: int
) -> Stop:
    """Line 9, for the list: keep each codeword of one frame, and output the likeliest."""
    found: list[Array] = []

    def line_9(out: Output, H: Array, c: Array, x: Array) -> Output:
        out = stop(out, H, c, x, I1, T, early=False)
        if out.converged:
            found.append(x[0])
        if not found:
            return out
        best, safe = list_verdict(found, L, H.shape[1], repeats, risk, distance)
        running = out.running & (not (safe and early))
        return out._replace(app=best[None], converged=np.array([True]), running=running)

    return line_9


def back_to_channel(H: Array, L: Array, x: Array, mu: Array) -> tuple[Array, Array]:
    """After line 9, for the list: a decoder would stay with its codeword, so x = L and mu = L."""
    again = is_codeword(H, hard_decision(x))
    return np.where(again[:, None], L, x), np.where(again[:, None, None], send(H, L), mu)


def decode_selective_elc(
    llr: ArrayLike,
    H: MatrixLike,
    *,
    K: int = 8,
    beta: float = 0.2,
    weight_penalty: float = 0.0,
    rng: Seed = None,
    candidates: ArrayLike | None = None,
    **options: Any,
) -> Result:
    """Algorithm 2 with the best of K random edges, or of one frame's next K `candidates`."""
    check_selective_parameters(K, beta, weight_penalty)
    listed = replays("candidates", candidates, llr, plain_matrix(H))
    generator = generator_from(rng)
    if len(listed) > 1:
        raise InputError("this plain form takes listed candidates for one frame at a time")

    def draw(H: Array, systematic: Array) -> Array:
        if listed:
            return listed[0].edge(H, systematic)
        return random_edge(edges_of_G(H, systematic), generator)

    def select(H: Array, systematic: Array, x: Array, L: Array) -> Array:
        drawn = np.array([draw(H, systematic) for _ in range(K)])
        return best_edge(drawn, gains(H, systematic, x, L, beta, weight_penalty))

    return decode_spa_elc(llr, H, **{"p": 4, "alpha0": 0.3, "select_edge": select, **options})


def decode_selective_elc_list(
    llr: ArrayLike,
    H: MatrixLike,
    *,
    repeats: int = 16,
    risk: float = 1e-3,
    distance: int = 1,
    **options: Any,
) -> Result:
    """`decode_selective_elc` on one frame, with the list's line 9."""
    check_list_parameters(repeats, risk, distance)
    if np.ndim(llr) != 1:
        raise InputError("the plain form of the list decoder takes one frame at a time")
    I1, I2, I3 = options.get("I1", 1), options.get("I2", 30), options.get("I3", 20)
    L = finite(as_frames(llr, np.size(llr))[0])
    line_9 = list_stop(
        L, I1, I1 * I2 * I3, options.get("early_stop", True), repeats, risk, distance
    )
    return decode_selective_elc(llr, H, stop=line_9, go_on=back_to_channel, **options)


def decode_sparse_elc(
    llr: ArrayLike, H: MatrixLike, *, max_weight: int, rng: Seed = None, **options: Any
) -> Result:
    """Algorithm 2 on a random walk that never passes `max_weight`."""
    check_integer("max_weight", max_weight, least=lightest_step(plain_matrix(H)))
    generator = generator_from(rng)

    def select(H: Array, systematic: Array, x: Array, L: Array) -> Array:
        return random_edge(light_edges(H, systematic, max_weight), generator)

    return decode_spa_elc(llr, H, **{"select_edge": select, **options})
