"""The sparse, packed and canonical forms of Sections I and II are held to those of `paper/`."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spa_elc
from spa_elc.codes import systematic
from spa_elc.codes.permutations import ProductReplacement
from spa_elc.graphs import orbits
from spa_elc.graphs.elc import pivot
from spa_elc.paper import celler, eqr, tanner
from spa_elc.paper import orbits as plain_orbits
from spa_elc.paper.elc import elc_on_matrix
from support import graphs_with_edge, matrices, standard_forms


@given(matrices())
def test_weight_cycles_and_standard_form(H):
    assert (spa_elc.weight(H), spa_elc.four_cycles(H)) == (tanner.weight(H), tanner.four_cycles(H))
    assert systematic.is_standard_form(H) == tanner.is_standard_form(H)
    form = tanner.standard_form(H)
    assert np.array_equal(systematic.systematic_bits(form), tanner.systematic_bits(form))


@given(graphs_with_edge())
def test_elc(case):
    H, bits, u, v = case
    plain = elc_on_matrix(H, bits, u, v)
    np.testing.assert_equal(spa_elc.elc(H, u, v, bits), plain)
    pivot(H, u, v)
    assert (plain[0] == H).all()


@given(matrices(4, 5), st.integers(0, 99))
def test_isomorphism(A, seed):
    B = np.random.default_rng(seed).permuted(A, axis=1)  # rows of the same weights
    have_one_form = orbits.canonical_form(A) == orbits.canonical_form(B)
    assert have_one_form == plain_orbits.are_isomorphic(A, B)


@given(standard_forms)
def test_the_elc_orbit(H):
    plain = {
        tuple(np.setdiff1d(range(H.shape[1]), bits)): sorted(graph.tolist())
        for graph, bits in plain_orbits.elc_orbit(H)
    }
    assert {bits: sorted(graph.tolist()) for bits, graph in orbits.elc_orbit(H).items()} == plain


@given(standard_forms)
def test_the_s_orbit_and_the_sizes_of_its_iso_orbits(H):
    plain = [
        (tanner.weight(one), tanner.four_cycles(one), len(plain_orbits.iso_orbit(one)))
        for one in plain_orbits.s_orbit(H)
    ]
    order, fast = spa_elc.automorphism_group(H).order, orbits.s_orbit(H).structures
    assert sorted(plain) == sorted((s.weight, s.four_cycles, order // s.symmetries) for s in fast)


def test_the_sampler_in_chains():
    generators = eqr.automorphism_generators(23)
    plain = itertools.islice(celler.random_elements(generators, np.random.default_rng(5)), 50)
    assert (ProductReplacement(generators, rng=5, chains=1).draw(50) == list(plain)).all()


@pytest.mark.parametrize("p", [7, 17, 23, 47, 103])
def test_the_initial_matrices_of_the_named_codes(p):
    assert np.array_equal(spa_elc.load_code(f"eqr{p + 1}:initial").H, eqr.parity_check_matrix(p))
