"""Do a log's choices at line 11, and its frames, look drawn as the paper asks?

Each test counts an event whose chance at every draw is known, given the draws before. Chernoff's
bound then holds however the frames stopped, and a union bound over all the events and all the
tests keeps the chance of any false alarm below `LEVEL`.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spa_elc.basics import Array, InputError
from spa_elc.codes import gf2
from spa_elc.codes.groups import group_order, orbit_count
from spa_elc.codes.quadratic_residue import psl2_generators, qr_parity_check_matrix
from spa_elc.conformance.operations import edges_to_draw
from spa_elc.graphs.automorphisms import automorphism_group
from spa_elc.paper.elc import edges_of_G, elc

LEVEL = 1e-3
TESTS = 20
"""The level is shared equally among at most this many tests."""
THRESHOLD = math.log(TESTS / LEVEL)
TILTS = np.outer([1, -1], 0.02 * 1.6 ** np.arange(13)).ravel()[:, None]
"""The exponents at which Chernoff's bound is tried."""
DRAWS_AN_EDGE = 20
"""With fewer, an edge that is never drawn could go unnoticed."""
ENOUGH_PERMUTATIONS = 80
SAMPLER_REPEATS = 0.02
"""Product replacement is not quite independent: it may come back to an element this often."""
RANGES = (100, 1000, 10_000, *(2**bits - less for bits in range(4, 17) for less in (0, 1)))
"""The usual ranges of a random integer, which may then be taken modulo the number of edges."""
MAX_LAG = 4096
MAX_ENTRIES = 2**28
"""Edges are tested up to this many entries of H, summed over the draws."""


@dataclass(frozen=True)
class Finding:
    subject: str
    status: str
    """passed, failed, too few to tell, or not tested"""
    detail: str


class Test(NamedTuple):
    evidence: float
    """The log of a number that passes t with a chance of at most 1 / t if all is well."""
    words: str


def count_test(
    words: str, seen: ArrayLike, expected: ArrayLike, draws: ArrayLike, only_more: bool = False
) -> Test:
    """The most surprising of several events. `words` may hold {} for the event's number."""
    seen, expected, draws = (np.ravel(one) for one in np.broadcast_arrays(seen, expected, draws))
    if not seen.size:
        return Test(-math.inf, words)
    chance = np.minimum(expected / np.maximum(draws, 1), 1)
    tilts = TILTS[TILTS[:, 0] > 0] if only_more else TILTS
    evidence = (tilts * seen - draws * np.log1p(chance * np.expm1(tilts))).max(axis=0)
    worst = int(evidence.argmax())
    counts = f" {seen[worst]:.0f} times in {draws[worst]:.0f}, not about {expected[worst]:.1f}"
    return Test(evidence[worst] - math.log(len(tilts) * seen.size), words.format(worst) + counts)


def repeat_tests(what: str, values: Array, chance: Array, position: Array) -> Iterator[Test]:
    """Does a draw equal the one some way back, or the one at its place in the frame before?"""
    values = values.astype(np.min_scalar_type(values.max()))  # Short integers compare faster.
    lags = np.arange(min(len(values), MAX_LAG))
    seen = [np.count_nonzero(values[lag:] == values[:-lag]) if lag else 0 for lag in lags]
    expected = np.cumsum(chance[::-1])[::-1][lags]
    words = f"{what} is the same as {{}} draws before"
    yield count_test(words, np.array(seen), expected, len(values) - lags, only_more=True)
    order = np.argsort(position, kind="stable")
    at_one_step = np.diff(position[order]) == 0
    earlier, later = order[:-1][at_one_step], order[1:][at_one_step]
    same = values[later] == values[earlier]
    words = f"{what} is the same as at that step of an earlier frame"
    yield count_test(words, same.sum(), chance[later].sum(), len(later), only_more=True)


def _finding(subject: str, tests: list[Test], enough: bool, amount: str) -> Finding:
    worst = max(tests, default=Test(-math.inf, ""))
    if worst.evidence > THRESHOLD:
        return Finding(subject, "failed", worst.words)
    if not enough:
        return Finding(subject, "too few to tell", amount)
    return Finding(subject, "passed", f"{amount}; a false alarm has a chance below {LEVEL:.1%}")


class Draws(NamedTuple):
    """Logged edges (u, v), each with what a uniform draw from the graph of that moment gives."""

    frame: Array
    step: Array
    u: Array
    v: Array
    size: Array
    """The number of edges that could have been drawn."""
    by_rows: Array
    """The place of the edge among those, if they are listed row by row."""
    by_columns: Array
    check_first: Array
    """How much likelier the edge is if a check is drawn first, and then one of its edges."""
    bit_first: Array
    same_check: Array
    """Whether it has the check of the edge before."""
    same_check_chance: Array
    idle: Array
    """Whether it joins a check to its own systematic bit, so that ELC changes nothing."""
    idle_chance: Array


def _draws_of_a_step(
    edges: Array, systematic: Array, e: Array, frames: Array, step: int, previous: Array
) -> Draws:
    """Each frame has drawn e from its `edges`, after an edge of the check `previous`, or -1."""
    f = np.arange(len(e))
    u, v = e.T
    _, m, n = edges.shape
    of_check, of_bit = edges.sum(axis=2, dtype=int), edges.sum(axis=1, dtype=int)
    size = of_check.sum(axis=1)
    checks_before, bits_before = np.arange(m) < u[:, None], np.arange(n) < v[:, None]
    before_in_its_row = (edges[f, u] & bits_before).sum(axis=1, dtype=int)
    before_in_its_column = (edges[f, :, v] & checks_before).sum(axis=1, dtype=int)
    return Draws(
        frame=frames,
        step=np.full(len(e), step),
        u=u,
        v=v,
        size=size,
        by_rows=(of_check * checks_before).sum(axis=1) + before_in_its_row,
        by_columns=(of_bit * bits_before).sum(axis=1) + before_in_its_column,
        check_first=size / ((of_check > 0).sum(axis=1) * of_check[f, u]),
        bit_first=size / ((of_bit > 0).sum(axis=1) * of_bit[f, v]),
        same_check=u == previous,
        same_check_chance=np.where(previous < 0, 0, of_check[f, previous] / size),
        idle=systematic[f, u] == v,
        idle_chance=np.take_along_axis(edges, systematic[..., None], 2).sum(axis=(1, 2)) / size,
    )


def _is_among(edges: Array, e: Array) -> Array:
    """For each frame, whether e is one of its `edges`."""
    is_inside = np.asarray(((e >= 0) & (e < edges.shape[1:])).all(axis=1))
    u, v = np.where(is_inside[:, None], e, 0).T
    return np.asarray(is_inside & edges[np.arange(len(e)), u, v])


def _follow_edges(
    H: Array, systematic: Array, lists: list[Array], max_weight: int | None, with_idle: bool
) -> tuple[Draws | None, Array]:
    """The draws, frame by frame, and for each entry of H its chances summed over them.

    All frames walk side by side. A frame drops out when its list ends, or lists no edge.
    """
    steps: list[Draws] = []
    chance = np.zeros(H.shape)
    frames = np.arange(len(lists))
    previous = np.full(len(lists), -1)
    H, systematic = np.tile(H, (len(lists), 1, 1)), np.tile(systematic, (len(lists), 1))
    for step in range(max(map(len, lists), default=0)):
        e = np.array([lists[f][step] if step < len(lists[f]) else (-1, -1) for f in frames])
        edges = edges_to_draw(H, systematic, max_weight, with_idle)
        kept = _is_among(edges, e)
        if not kept.any():
            break
        frames, edges, e = frames[kept], edges[kept], e[kept]
        steps.append(_draws_of_a_step(edges, systematic[kept], e, frames, step, previous[kept]))
        chance += np.tensordot(1 / steps[-1].size, edges, 1)
        H, systematic, _ = elc(H[kept], systematic[kept], e)
        previous = e[:, 0]
    if not steps:
        return None, chance
    by_step = Draws(*(np.concatenate(column) for column in zip(*steps, strict=True)))
    by_frame = np.lexsort((by_step.step, by_step.frame))
    return Draws(*(column[by_frame] for column in by_step)), chance


def _place_tests(order: str, place: Array, size: Array) -> Iterator[Test]:
    """An edge's place in a list of all edges, where a modulo bias or a wrong bound would show."""
    places = np.arange(size.max())
    at = np.cumsum(np.bincount(size, 1 / size)[::-1])[::-1][1:]  # the chances of each place
    for end, counted in (("start", place), ("end", size - 1 - place)):
        seen = np.bincount(counted, minlength=len(places))
        where = f"from the {end} of the edges listed by {order} is drawn"
        single = count_test(f"place {{}} {where}", seen, at, len(place))
        first = count_test(f"a place up to {{}} {where}", seen.cumsum(), at.cumsum(), len(place))
        best = max(single, first)
        yield Test(best.evidence - math.log(2), best.words)


def _modulo_test(d: Draws, place: Array, size: int) -> Test:
    """How much likelier the places are as a number below `size`, modulo the number of edges."""
    ways = size // d.size + (place < size % d.size)
    with np.errstate(divide="ignore"):
        evidence = np.log(ways * d.size / size).sum() - math.log(2 * len(RANGES))
    return Test(evidence, f"they look drawn as a number below {size}, modulo the number of edges")


def _edge_tests(d: Draws, chance: Array) -> Iterator[Test]:
    draws = len(d.u)
    seen = np.zeros(chance.shape)
    np.add.at(seen, (d.u, d.v), 1)
    for ratios, node in ((d.check_first, "check"), (d.bit_first, "bit")):
        words = f"they look drawn as a {node} first, and then one of its edges"
        yield Test(float(np.log(ratios).sum()), words)
    yield count_test("an edge of check {} is drawn", seen.sum(axis=1), chance.sum(axis=1), draws)
    yield count_test("an edge of bit {} is drawn", seen.sum(axis=0), chance.sum(axis=0), draws)
    yield count_test("entry {} of H, counted row by row, is drawn", seen, chance, draws)
    yield from _place_tests("rows", d.by_rows, d.size)
    yield from _place_tests("columns", d.by_columns, d.size)
    yield max(
        _modulo_test(d, place, size) for place in (d.by_rows, d.by_columns) for size in RANGES
    )
    odd, odd_chance = d.by_rows % 2, d.size // 2 / d.size
    yield count_test("an odd place is drawn", odd.sum(), odd_chance.sum(), draws)
    words = "an edge of the check of the step before is drawn"
    yield count_test(words, d.same_check.sum(), d.same_check_chance.sum(), draws)
    words = "the edge from a check to its own systematic bit is drawn"
    yield count_test(words, d.idle.sum(), d.idle_chance.sum(), draws)
    # With a random fraction added, a place is uniform in [0, 1) whatever the size of the graph.
    fraction = (d.by_rows + np.random.default_rng(0).random(draws)) / d.size
    part = (8 * fraction).astype(int)
    yield from repeat_tests(
        "the eighth of the edges that is drawn from", part, np.full(draws, 1 / 8), d.step
    )
    yield from repeat_tests("the place of the edge", d.by_rows, 1 / d.size, d.step)
    advance = (d.by_rows[1:] - d.by_rows[:-1]) % d.size[1:]
    words = "the place moves on by {}"
    yield count_test(words, np.bincount(advance), (1 / d.size[1:]).sum(), draws - 1, only_more=True)


def _has_an_idle_edge(systematic: Array, edges: Array) -> bool:
    bit_of_check = dict(enumerate(systematic.tolist()))
    for u, v in edges.tolist():
        if u not in bit_of_check:
            break
        if bit_of_check[u] == v:
            return True
        bit_of_check[u] = v
    return False


def edge_finding(
    H: Array, systematic: Array, lists: list[Array], max_weight: int | None = None
) -> Finding:
    """Are the edges independent, and uniform over those of the current G or TG(H)?

    Line 11 prints TG(H), which also has each check's idle edge to its own systematic bit. A log
    fails only if it fits neither graph, so the level holds whichever one it was drawn from.
    """
    within = np.cumsum([len(one) + 1 for one in lists]) * H.size <= MAX_ENTRIES
    finding = partial(_edge_finding, H, systematic, lists[: max(1, within.sum())], max_weight)
    if any(_has_an_idle_edge(systematic, one) for one in lists):
        return finding(with_idle=True)
    in_G = finding(with_idle=False)
    if in_G.status != "failed":
        return in_G
    in_TG = finding(with_idle=True)
    return in_G if in_TG.status == "failed" else in_TG


def _edge_finding(
    H: Array, systematic: Array, lists: list[Array], max_weight: int | None, with_idle: bool
) -> Finding:
    d, chance = _follow_edges(H, systematic, lists, max_weight, with_idle)
    if d is None:
        tests, count = [], 0
        needed = DRAWS_AN_EDGE * int(edges_of_G(H, systematic).sum())
    else:
        tests, count = list(_edge_tests(d, chance)), len(d.u)
        needed = DRAWS_AN_EDGE * int(d.size.mean())
    amount = f"{count} edges of {'TG(H)' if with_idle else 'G'}"
    if count < needed:
        amount += f", of the {needed} needed"
    return _finding("random edges", tests, count >= max(needed, 1), amount)


def _known_automorphisms(H: Array) -> Array | None:
    """Generators of Aut(C) if it can be computed; else of PSL(2, p), if it is that code's."""
    try:
        return automorphism_group(H).generators
    except InputError:
        pass
    try:
        p = H.shape[1] - 1
        same = gf2.same_row_space(H, qr_parity_check_matrix(p, extended=True))
        return psl2_generators(p) if same else None
    except InputError:
        return None


def _repeats(what: str, elements: Array, order: float) -> tuple[Test, Array]:
    """The test of how often elements come again, and a number for each distinct one."""
    _, first, names = np.unique(elements, axis=0, return_index=True, return_inverse=True)
    is_new = np.isin(np.arange(len(elements)), first)
    chance = np.minimum(1.2 * (is_new.cumsum() - is_new) / order + SAMPLER_REPEATS, 1)
    words = f"{what}, in a group of order {order:.0f}, comes up again"
    test = count_test(words, (~is_new).sum(), chance.sum(), len(elements), only_more=True)
    return test, names.ravel()


def _permutation_tests(drawn: Array, position: Array, order: float) -> Iterator[Test]:
    """`position` is the place of each draw in its frame, and `order` that of their group."""
    test, names = _repeats("a permutation", drawn, order)
    yield test
    inverse = np.argsort(drawn[:-1], axis=1)
    for first, second in ((inverse, drawn[1:]), (drawn[1:], inverse)):
        quotients = np.take_along_axis(first, second, axis=1)
        yield _repeats("the step from one permutation to the next", quotients, order)[0]
    chance = np.full(len(drawn), min(1, 2 / order + SAMPLER_REPEATS))
    yield from repeat_tests("the permutation", names, chance, position)
    # Any draw could have been the commonest, so each counts as an event.
    seen = np.r_[np.bincount(names).max(), np.zeros(len(drawn))]
    yield count_test("one permutation is drawn", seen, chance.sum(), len(drawn), only_more=True)


def permutation_finding(H: Array, lists: list[Array]) -> Finding:
    """Are the permutations spread over a large group, and independent? Any such group will do."""
    subject = "random permutations"
    n = H.shape[1]
    rows = [one.reshape(-1, n) for one in lists]
    drawn = np.concatenate([np.empty((0, n), int), *rows]).astype(int)
    too_few = f"{len(drawn)} permutations, of the {ENOUGH_PERMUTATIONS} needed"
    if len(drawn) < 2:
        return _finding(subject, [], False, too_few)
    sample = np.random.default_rng(0).permutation(np.unique(drawn, axis=0))[:ENOUGH_PERMUTATIONS]
    order = group_order(sample, most=1e12)
    position = np.concatenate([np.arange(len(one)) for one in lists])
    tests = list(_permutation_tests(drawn, position, order))
    if len(drawn) < ENOUGH_PERMUTATIONS:
        return _finding(subject, tests, False, too_few)
    amount = f"{len(drawn)} permutations from a group of order {order}"
    if order < n * n:
        whole = _known_automorphisms(H)
        if whole is None:
            return Finding(subject, "too few to tell", f"{amount}, and Aut(C) is not known")
        larger = group_order(whole) if len(whole) else 1
        if larger > order and (order <= 2 * n or orbit_count(sample) > orbit_count(whole)):
            tests.append(Test(math.inf, f"{amount}, a small part of one of order {larger}"))
    return _finding(subject, tests, True, amount)


def frame_finding(llr: Array) -> Finding:
    """Does a frame come twice, although its LLRs are too varied for that to be chance?"""
    distinct, counts = np.unique(abs(llr), axis=0, return_counts=True)
    shares = np.array(list(Counter(distinct.ravel().tolist()).values())) / max(1, distinct.size)
    if len(llr) < 2:
        return Finding("frames", "too few to tell", f"{len(llr)} frame")
    chance_of_equal_sizes = (shares**2).sum()
    evidence = -llr.shape[1] * math.log(chance_of_equal_sizes) - math.log(math.comb(len(llr), 2))
    if counts.max() > 1 and evidence > THRESHOLD:
        return Finding("frames", "failed", f"only {len(distinct)} of {len(llr)} frames differ")
    return Finding("frames", "passed", "none repeats more than chance explains")
