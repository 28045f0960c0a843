"""ELC behind checked arguments, and the orbits by canonical labels."""

import itertools

import numpy as np
import pytest
from hypothesis import given

from spa_elc import InputError, automorphism_group, elc, elc_on_graph, load_code
from spa_elc.basics import LimitError
from spa_elc.codes.permutations import ProductReplacement
from spa_elc.codes.systematic import systematic_bits
from spa_elc.graphs.automorphisms import incidence_graph
from spa_elc.graphs.orbits import canonical_form, elc_orbit, s_orbit
from spa_elc.graphs.standard_form import other_bits, to_simple_graph, to_tanner_graph
from support import TOY, all_words, graphs_with_edge, matrices


@given(graphs_with_edge())
def test_elc_is_its_own_inverse(case):
    H, systematic, u, v = case
    new_H, new_systematic = elc(H, u, v, systematic)
    back, bits = elc(new_H, u, systematic[u], new_systematic)
    assert (back == H).all() and (bits == systematic).all()


@given(graphs_with_edge())
def test_the_checked_forms_of_fig_2_agree_with_each_other(case):
    H, systematic, u, v = case
    G = to_simple_graph(H, systematic)
    assert (to_tanner_graph(G, systematic) == H).all()
    new_H, new_systematic = elc(H, u, v, systematic)
    assert (to_tanner_graph(elc_on_graph(G, systematic[u], v), new_systematic) == new_H).all()


@given(matrices(6, 6))
def test_elc_is_three_local_complementations_on_any_graph(bits):
    upper = np.triu(np.resize(bits, (6, 6)), 1)
    upper[0, 1] = 1
    G = expected = upper | upper.T
    for node in (0, 1, 0):
        expected = expected ^ np.outer(expected[node], expected[node]) ^ np.diag(expected[node])
    assert (elc_on_graph(G, 0, 1) == expected).all()


@pytest.mark.parametrize("name", ["eqr8", "golay24", "eqr48", "eqr104"])
def test_elc_steps_do_the_work_of_any_automorphism(name):
    code = load_code(f"{name}:reduced-ip")
    # Only the two short codes have more than PSL(2, p): see test_automorphism_group_orders.
    whole_group = automorphism_group(code.H).generators if code.n < 48 else code.automorphisms
    for pi in [*whole_group, *ProductReplacement(whole_group, rng=0, chains=4).draw(4)]:
        H, systematic, goal = code.H, systematic_bits(code.H), code.H[:, pi]
        wanted = np.isin(np.arange(code.n), systematic_bits(goal))
        for u in np.flatnonzero(~wanted[systematic]):  # at most one ELC a row
            H, systematic = elc(H, u, np.flatnonzero(H[u] & wanted)[0], systematic)
        assert sorted(H.tolist()) == sorted(goal.tolist())


def test_elc_needs_an_edge_and_standard_form():
    with pytest.raises(InputError, match="not an edge"):
        elc(TOY, 0, 1)
    with pytest.raises(InputError, match="standard form"):
        elc([[1, 1], [1, 1]], 0, 0)


def test_golays_iso_orbits_add_up_to_its_information_sets(cli):
    orbit = cli("orbit golay24 --json").json
    found = [(s["weight"], s["four_cycles"], s["iso_orbit_size"]) for s in orbit["structures"]]
    assert orbit["complete"] and found == [(96, 366, 1_020_096), (100, 495, 370_944)]
    # Independently: 12 positions are an information set if the rest hold no codeword.
    holds_word = np.zeros(2**24, bool)
    holds_word[load_code("golay24").encoder.encode(all_words(12)[1:]) @ 2 ** np.arange(24)] = True
    for bit in range(24):
        halves = holds_word.reshape(-1, 2, 2**bit)
        halves[:, 1] |= halves[:, 0]
    of_size_12 = np.bitwise_count(np.arange(2**24, dtype=np.uint32)) == 12
    assert np.count_nonzero(of_size_12 & ~holds_word) == orbit["information_sets"] == 1_391_040


@pytest.mark.long
def test_elc_orbits_of_connected_bipartite_graphs_are_oeis_a156802():
    def forms(H, systematic):
        P = H[:, other_bits(systematic, H.shape[1])]
        return {(side.shape, canonical_form(side)) for side in (P, P.T)}

    def count(n):
        seen, orbits = set(), 0
        for m in range(1, n // 2 + 1):
            for rows in itertools.combinations_with_replacement(all_words(n - m)[1:].tolist(), m):
                P = np.array(rows, np.uint8)
                if (np.diff(P.sum(axis=0, dtype=int)) > 0).any() or not P.any(axis=0).all():
                    continue  # the same graph comes with its columns sorted by weight
                if (P.shape, canonical_form(P)) in seen:
                    continue
                graph, _ = incidence_graph(P)
                if graph.is_connected():
                    orbits += 1
                    for one in s_orbit(np.hstack([np.eye(m), P])).structures:
                        seen |= forms(one.H, one.systematic)
        return orbits

    assert [len(s_orbit([[1]]).structures), *map(count, range(2, 9))] == [1, 1, 1, 2, 3, 8, 15, 43]


@pytest.mark.long
def test_a_sample_of_an_orbit_says_that_it_is_one(cli):
    orbit = cli("orbit eqr48 --steps 1500 --json").json
    assert not orbit["complete"] and orbit["information_sets"] is None
    assert sum(one["weight"] == 288 for one in orbit["structures"]) >= 10
    assert "SAMPLE" in cli("orbit eqr32 --steps 30").out


def test_graphs_that_are_not_what_an_operation_needs_are_refused():
    triangle = 1 - np.eye(3, dtype=int)
    for G in (np.triu(triangle), np.ones((3, 3))):
        with pytest.raises(InputError, match="undirected graph with no loops"):
            elc_on_graph(G, 0, 1)
    with pytest.raises(InputError, match="not an edge"):
        elc_on_graph(triangle, 0, 3)
    with pytest.raises(InputError, match="bipartite"):
        to_tanner_graph(triangle, [0])
    with pytest.raises(LimitError, match="more than 5 graphs"):
        elc_orbit(TOY, most=5)
