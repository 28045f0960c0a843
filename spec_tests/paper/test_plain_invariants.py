"""What Sections I and II say, on the plain forms of `paper/`; and the fast forms held to them."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spa_elc
from spa_elc.codes import gf2, systematic
from spa_elc.codes.permutations import ProductReplacement
from spa_elc.graphs import orbits as fast_orbits
from spa_elc.graphs.elc import pivot
from spa_elc.paper import eqr
from spa_elc.paper.celler import random_elements
from spa_elc.paper.elc import elc, elc_on_graph, elc_on_matrix, to_simple_graph, to_tanner_graph
from spa_elc.paper.orbits import are_isomorphic, elc_orbit, iso_orbit, s_orbit
from spa_elc.paper.search import lightest_first, random_standard_form, weight_changes
from spa_elc.paper.tanner import (
    four_cycles,
    is_standard_form,
    standard_form,
    systematic_bits,
    weight,
    weight_bound,
)
from support import all_words, codewords, graphs_with_edge, matrices

standard_forms = matrices(3, 4).map(lambda P: np.hstack([P, np.eye(len(P), dtype=np.uint8)]))


def same_code(A, B):
    return np.array_equal(codewords(A), codewords(B))


@given(matrices())
def test_the_weight_counts_edges_and_a_4_cycle_is_two_checks_on_two_bits(H):
    corners = itertools.product(*(itertools.combinations(range(size), 2) for size in H.shape))
    assert four_cycles(H) == sum(H[np.ix_(rows, columns)].all() for rows, columns in corners)
    assert weight(H) == len(np.argwhere(H)) == spa_elc.weight(H)


@given(matrices().filter(np.any))
def test_the_weight_is_at_least_n_minus_k_times_the_dual_distance(H):
    dual_weights = (all_words(len(H)) @ H % 2).sum(axis=1)
    k = len(codewords(H)).bit_length() - 1
    assert weight(H) >= weight_bound(H.shape[1], k, dual_weights[dual_weights > 0].min())


@given(matrices(), st.integers(0, 99))
def test_every_code_has_standard_forms_with_n_minus_k_columns_of_weight_1(H, seed):
    assert is_standard_form(H) == systematic.is_standard_form(H)
    for form in (standard_form(H), random_standard_form(H, np.random.default_rng(seed))):
        assert is_standard_form(form) and same_code(form, H)
        assert len(codewords(H)) == 2 ** (H.shape[1] - len(form))
        assert np.array_equal(form[:, systematic_bits(form)], np.eye(len(form)))
        assert np.array_equal(systematic_bits(form), systematic.systematic_bits(form))


@given(graphs_with_edge())
def test_elc_complements_between_the_two_neighbourhoods_and_swaps_u_and_v(case):
    H, bits, check, v = case
    G, u = to_simple_graph(H, bits), bits[check]
    edges = {frozenset(edge) for edge in np.argwhere(G).tolist()}
    N_u, N_v = set(np.flatnonzero(G[u])) - {v}, set(np.flatnonzero(G[v])) - {u}
    edges ^= {frozenset(pair) for pair in itertools.product(N_u, N_v)}
    swapped = {frozenset({u: v, v: u}.get(node, node) for node in edge) for edge in edges}
    assert {frozenset(edge) for edge in np.argwhere(elc_on_graph(G, u, v)).tolist()} == swapped


@given(graphs_with_edge())
def test_the_map_between_G_and_the_tanner_graph_is_one_to_one_and_carries_elc_along(case):
    H, bits, u, v = case
    G = to_simple_graph(H, bits)
    assert (G == G.T).all() and not G.diagonal().any() and not G[np.ix_(bits, bits)].any()
    assert (to_tanner_graph(G, bits) == H).all()
    assert (to_simple_graph(*elc_on_matrix(H, bits, u, v)) == elc_on_graph(G, bits[u], v)).all()


@given(graphs_with_edge(), st.sampled_from([bool, np.uint8, int]))
def test_elc_has_the_effect_of_row_additions_so_it_preserves_the_code(case, dtype):
    H, bits, u, v = case
    given_H, given_bits = H[None].astype(dtype), bits[None].copy()
    after, new_bits, new = (one[0] for one in elc(given_H, given_bits, np.array([[u, v]])))
    assert (given_H == H).all() and (given_bits == bits).all() and after.dtype == dtype
    added = H.copy()
    pivot(added, u, v)
    assert (after == added).all() and same_code(after, H) and (new == (added > H)).all()
    assert (after[:, new_bits] == np.eye(len(H))).all()
    assert weight(after) == weight(H) + weight_changes(H)[u, v]


@given(standard_forms)
def test_each_information_set_has_one_graph_in_the_elc_orbit(H):
    words, (m, n) = codewords(H), H.shape
    information_sets = [
        bits
        for bits in itertools.combinations(range(n), n - m)
        if len(np.unique(words[:, bits], axis=0)) == len(words)
    ]
    found = [tuple(np.setdiff1d(range(n), bits)) for _, bits in elc_orbit(H)]
    assert sorted(found) == information_sets


@given(standard_forms, st.integers(0, 99))
def test_the_elc_orbit_is_a_property_of_the_code_and_not_of_the_first_matrix(H, seed):
    def graphs(start):
        return sorted(to_simple_graph(*graph).tobytes() for graph in elc_orbit(start))

    assert graphs(random_standard_form(H, np.random.default_rng(seed))) == graphs(H)


@given(matrices(4, 5), st.integers(0, 99))
def test_graphs_are_isomorphic_if_rows_and_columns_permute_one_into_the_other(A, seed):
    rng = np.random.default_rng(seed)
    assert are_isomorphic(A, rng.permutation(rng.permutation(A), axis=1))
    B = rng.permuted(A, axis=1)  # rows of the same weights
    assert are_isomorphic(A, B) == (fast_orbits.canonical_form(A) == fast_orbits.canonical_form(B))


def test_equal_overlaps_do_not_make_graphs_isomorphic():
    star = np.array([[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]])
    triangle = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0]])
    assert (star @ star.T == triangle @ triangle.T).all() and not are_isomorphic(star, triangle)


@given(standard_forms)
def test_the_iso_orbits_of_the_s_orbit_make_up_the_elc_orbit(H):
    plain = [(weight(one), four_cycles(one), len(iso_orbit(one))) for one in s_orbit(H)]
    assert sum(size for _, _, size in plain) == len(list(elc_orbit(H)))
    order, fast = spa_elc.automorphism_group(H).order, fast_orbits.s_orbit(H).structures
    assert sorted(plain) == sorted((s.weight, s.four_cycles, order // s.symmetries) for s in fast)


@given(standard_forms)
def test_the_search_gives_distinct_structures_of_the_code_and_among_them_the_lightest(H):
    found = list(lightest_first(H))
    assert all(is_standard_form(one) and same_code(one, H) for one in found)
    assert not any(are_isomorphic(*pair) for pair in itertools.combinations(found, 2))
    assert min(map(weight, found)) == min(map(weight, s_orbit(H)))


def test_the_sampler_in_chains_draws_what_the_plain_one_does():
    generators = eqr.automorphism_generators(23)
    plain = list(itertools.islice(random_elements(generators, np.random.default_rng(5)), 50))
    assert (ProductReplacement(generators, rng=5, chains=1).draw(50) == plain).all()


@pytest.mark.parametrize("p", [7, 17, 23, 47, 103])
def test_the_named_codes_have_the_plain_initial_matrix(p):
    H = eqr.parity_check_matrix(p)
    assert np.array_equal(H, spa_elc.load_code(f"eqr{p + 1}:initial").H)
    assert not gf2.multiply(eqr.generator_matrix(p), H.T).any()
