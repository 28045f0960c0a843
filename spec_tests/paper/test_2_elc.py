"""Section II: edge local complementation (ELC), and the graphs that it reaches."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spa_elc.paper.elc import (
    edges_of_G,
    elc,
    elc_on_graph,
    elc_on_matrix,
    to_simple_graph,
    to_tanner_graph,
)
from spa_elc.paper.orbits import are_isomorphic, elc_orbit, iso_orbit, s_orbit
from spa_elc.paper.search import random_standard_form
from spa_elc.paper.tanner import TOY, weight
from support import codewords, graphs_with_edge, matrices, same_code, standard_forms


def edges(G):
    return {frozenset(edge) for edge in np.argwhere(G).tolist()}


def columns(H):
    return sorted(H.T.tolist())


@given(graphs_with_edge())
def test_elc_complements_between_the_two_neighbourhoods_and_swaps_u_and_v(case):
    H, systematic, check, v = case
    G, u = to_simple_graph(H, systematic), systematic[check]
    N_u, N_v = set(np.flatnonzero(G[u])) - {v}, set(np.flatnonzero(G[v])) - {u}
    complemented = edges(G) ^ {frozenset(pair) for pair in itertools.product(N_u, N_v)}
    swapped = {frozenset({u: v, v: u}.get(node, node) for node in edge) for edge in complemented}
    after = elc_on_graph(G, u, v)
    assert edges(after) == swapped and (after == after.T).all()


@given(graphs_with_edge())
def test_a_bipartite_graph_and_a_tanner_graph_in_standard_form_map_one_to_one(case):
    H, systematic, _, _ = case
    G = to_simple_graph(H, systematic)
    assert (G == G.T).all() and not G[np.ix_(systematic, systematic)].any()
    assert edges(G) == {
        frozenset([systematic[u], v]) for u, v in np.argwhere(edges_of_G(H, systematic))
    }
    assert (to_tanner_graph(G, systematic) == H).all()


@given(graphs_with_edge())
def test_elc_on_the_tanner_graph_is_elc_on_the_simple_graph(case):
    H, systematic, u, v = case
    on_G = elc_on_graph(to_simple_graph(H, systematic), systematic[u], v)
    assert (to_simple_graph(*elc_on_matrix(H, systematic, u, v)) == on_G).all()


@given(graphs_with_edge(), st.sampled_from([bool, np.uint8, int]))
def test_elc_has_the_effect_of_row_additions_so_it_preserves_the_code(case, dtype):
    H, systematic, u, v = case
    added = np.array([row ^ H[u] if row[v] and w != u else row for w, row in enumerate(H)])
    given_H, given_bits = H[None].astype(dtype), systematic[None].copy()
    (after,), (bits,), (new,) = elc(given_H, given_bits, np.array([[u, v]]))
    assert (after == added).all() and same_code(after, H) and (new == (added > H)).all()
    assert (after[:, bits] == np.eye(len(H))).all()
    assert (given_H == H).all() and (given_bits == systematic).all() and after.dtype == dtype


@given(graphs_with_edge())
def test_elc_is_local(case):
    """What it changes lies between N_u and N_v, and does not depend on the rest of H."""
    H, systematic, u, v = case
    near = np.outer(H[:, v], H[u]) == 1
    changed = elc_on_matrix(H, systematic, u, v)[0] != H
    assert not changed[~near].any()
    assert ((elc_on_matrix(H * near, systematic, u, v)[0] != H * near) == changed).all()


@given(graphs_with_edge())
def test_an_elc_changes_fewer_entries_than_the_product_of_the_two_degrees(case):
    """Exactly |N_u| (|N_v| - 1). The listing's dense arrays spend time on the others too."""
    H, systematic, u, v = case
    changed = elc_on_matrix(H, systematic, u, v)[0] != H
    assert changed.sum() == H[u].sum() * (H[:, v].sum() - 1)


@given(standard_forms)
def test_each_information_set_has_one_graph_in_the_elc_orbit(H):
    words, (m, n) = codewords(H), H.shape
    information_sets = [
        bits
        for bits in itertools.combinations(range(n), n - m)
        if len(np.unique(words[:, bits], axis=0)) == len(words)
    ]
    found = [tuple(np.setdiff1d(range(n), systematic)) for _, systematic in elc_orbit(H)]
    assert sorted(found) == information_sets


@given(standard_forms, st.integers(0, 99))
def test_the_elc_orbit_does_not_depend_on_the_first_matrix(H, seed):
    def graphs(start):
        return sorted(to_simple_graph(*graph).tobytes() for graph in elc_orbit(start))

    assert graphs(random_standard_form(H, np.random.default_rng(seed))) == graphs(H)


@given(matrices(4, 5), st.integers(0, 99))
def test_graphs_have_one_structure_if_rows_and_columns_permute_one_into_the_other(A, seed):
    rng = np.random.default_rng(seed)
    assert are_isomorphic(A, rng.permutation(rng.permutation(A), axis=1))
    B = rng.permuted(A, axis=1)  # rows of the same weights
    orders = itertools.permutations(range(len(B)))
    assert are_isomorphic(A, B) == any(columns(B[list(rows)]) == columns(A) for rows in orders)


def test_equal_overlaps_do_not_make_one_structure():
    star = np.array([[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]])
    triangle = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0]])
    assert (star @ star.T == triangle @ triangle.T).all() and not are_isomorphic(star, triangle)


@given(standard_forms)
def test_the_iso_orbits_of_the_s_orbit_make_up_the_elc_orbit(H):
    structures = s_orbit(H)
    assert not any(are_isomorphic(*pair) for pair in itertools.combinations(structures, 2))
    assert sum(len(iso_orbit(one)) for one in structures) == len(list(elc_orbit(H)))


def test_an_iso_orbit_has_the_order_of_aut_c_divided_by_the_symmetries_of_G():
    """The paper leaves out the division."""
    words = codewords(TOY)
    every = np.array(list(itertools.permutations(range(8))))
    automorphisms = every[~(words[:, every] @ TOY.T % 2).any(axis=(0, 2))]
    for H in s_orbit(TOY):
        _, systematic = next(elc_orbit(H))
        symmetries = sum(set(pi[systematic]) == set(systematic) for pi in automorphisms)
        assert len(iso_orbit(H)) == len(automorphisms) / symmetries < len(automorphisms)


def test_elc_reaches_the_graph_that_any_automorphism_would_give():
    """So chosen ELCs can do what SPA-PD does by permuting."""
    every = np.array(list(itertools.permutations(range(8))))
    automorphisms = every[~(codewords(TOY)[:, every] @ TOY.T % 2).any(axis=(0, 2))]
    reached = [sorted(H.tolist()) for H, _ in elc_orbit(TOY)]
    assert all(sorted(TOY[:, pi].tolist()) in reached for pi in automorphisms)


def test_a_toy_8_4_2_code_has_three_structures_of_unequal_weights():
    words = codewords(TOY)
    assert words.shape == (2**4, 8) and words[1:].sum(axis=1).min() == 2
    assert sorted(weight(H) for H in s_orbit(TOY)) == [14, 14, 16]
