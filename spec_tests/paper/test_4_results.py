"""Section IV: the codes, Table I, and what the paper reads from Figs. 3-5."""

import functools
import itertools
import math
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

from spa_elc import load_code, paper
from spa_elc.codes.groups import group_order
from spa_elc.paper.elc import edges_of_G, elc_on_matrix
from spa_elc.paper.eqr import automorphism_generators, generator_matrix, parity_check_matrix
from spa_elc.paper.monte_carlo import measure
from spa_elc.paper.orbits import are_isomorphic, s_orbit
from spa_elc.paper.search import lightest_first, weight_changes
from spa_elc.paper.spa import is_codeword, spa
from spa_elc.paper.spa_elc import random_edges, spa_elc
from spa_elc.paper.spa_pd import random_automorphisms, spa_pd
from spa_elc.paper.tanner import (
    four_cycles,
    is_standard_form,
    standard_form,
    systematic_bits,
    weight,
    weight_bound,
)
from support import all_words, graphs_with_edge, same_code, standard_forms
from trials import GOLAY, fer_ratio, for_each_frame, measured, visits_of, watch

CODES = {"golay24": (23, 8), "eqr48": (47, 12), "eqr104": (103, 20)}
"""The prime and the distance."""
TABLE_I = {
    "golay24": {"initial": "*96 366", "reduced": "*96 147", "reduced-ip": "*96 366"},
    "eqr48": {"initial": "320 4936", "reduced": "*288 897", "reduced-ip": "*288 2672"},
    "eqr104": {"initial": "1344 89138", "reduced": "1112 16946", "reduced-ip": "1172 49839"},
}


@pytest.mark.parametrize(("p", "d"), [(7, 4), (17, 6), (23, 8), (47, 12)])
def test_the_codes_up_to_eqr48_have_the_printed_parameters(p, d):
    """For EQR104's distance, see tools/codes. Here each half of a word is tried in turn."""
    G, H = generator_matrix(p), parity_check_matrix(p)
    assert G.shape == H.shape == standard_form(G).shape == ((p + 1) // 2, p + 1)
    assert is_codeword(H[None], G).all()
    halves = (all_words(len(rows)) @ rows % 2 for rows in np.array_split(G, 2))
    first, second = (words @ 2 ** np.arange(p + 1) for words in halves)
    weights = np.bitwise_count(first[:, None] ^ second).ravel()
    assert weights[1:].min() == d


@pytest.mark.parametrize("p", [7, 17, 23, 47, 103])
def test_three_permutations_generate_a_large_group_of_automorphisms(p):
    """It is PSL(2, p). For Golay that is only a part of Aut(C)."""
    generators = automorphism_generators(p)
    assert generators.shape == (3, p + 1)
    for pi in generators:
        assert sorted(pi) == list(range(p + 1))
        assert is_codeword(parity_check_matrix(p)[None], generator_matrix(p)[:, pi]).all()
    assert group_order(generators) == p * (p * p - 1) // 2


@pytest.mark.parametrize("column", ["initial", "reduced", "reduced-ip"])
@pytest.mark.parametrize("name", CODES)
def test_every_entry_of_table_1_is_that_of_a_matrix_of_its_code(name, column):
    """The Initial matrix is computed here. The other two are those that our searches found."""
    p, d = CODES[name]
    initial = parity_check_matrix(p)
    H = initial if column == "initial" else load_code(f"{name}:paper-{column}").H
    assert (standard_form(H) == initial).all() and (column == "reduced" or is_standard_form(H))
    star = "*" if weight(H) == weight_bound(p + 1, (p + 1) // 2, d) else ""
    assert f"{star}{weight(H)} {four_cycles(H)}" == TABLE_I[name][column]


@given(graphs_with_edge())
def test_the_weight_after_an_elc_is_known_beforehand(case):
    H, systematic, u, v = case
    assert weight(elc_on_matrix(H, systematic, u, v)[0]) == weight(H) + weight_changes(H)[u, v]


@given(standard_forms)
def test_the_search_gives_distinct_structures_of_the_code_and_among_them_the_lightest(H):
    found = list(lightest_first(H))
    assert all(is_standard_form(one) and same_code(one, H) for one in found)
    assert not any(are_isomorphic(*pair) for pair in itertools.combinations(found, 2))
    assert min(map(weight, found)) == min(map(weight, s_orbit(H)))


def test_a_message_is_counted_for_each_edge_of_the_graph_of_each_iteration():
    llr = np.random.default_rng(0).normal(0, 1, (3, 24))
    H, systematic = for_each_frame(GOLAY, 3)
    select_edge = random_edges(np.random.default_rng(0))
    visits, out = watch(spa_elc, llr, H, systematic, 1, 2, 6, 1, 0.2, select_edge=select_edge)
    weights = np.array([before["H"].sum(axis=(1, 2)) for before, _ in visits_of(8, visits)])
    assert {96, 100} == set(weights.ravel()) and (out.messages == 2 * weights.sum(axis=0)).all()


@pytest.mark.parametrize("name", CODES)
def test_an_elc_flips_fewer_entries_than_an_iteration_sends_messages(name):
    """And a flip is one XOR, where a message takes a tanh. Margin: under 0.6 times, on average."""
    H = load_code(f"{name}:reduced-ip").H
    systematic = systematic_bits(H)
    edges = np.argwhere(edges_of_G(H, systematic))
    flips = [(elc_on_matrix(H, systematic, u, v)[0] != H).sum() for u, v in edges]
    assert np.mean(flips) < 0.6 * weight(H)


def test_there_is_no_syndrome_check_before_the_first_iteration():
    clean, rng = np.full((2, 24), 3.0), np.random.default_rng(0)
    H, systematic = for_each_frame(GOLAY, 2)
    draw = random_automorphisms(automorphism_generators(23), rng)
    for out in (
        spa(clean, H, 600),
        spa_pd(clean, H, 1, 30, 20, 0.08, draw_permutation=draw),
        spa_elc(clean, H, systematic, 1, 1, 30, 20, 0.08, select_edge=random_edges(rng)),
    ):
        assert out.iterations.tolist() == [1, 1] and out.messages.tolist() == [96, 96]
        assert (out.app > clean).all()


@pytest.mark.parametrize("decoder", ["spa", "spa-pd", "spa-elc", "spa-elc-undamped"])
@pytest.mark.parametrize("name", CODES)
def test_at_high_ebn0_the_iterations_tend_to_1_and_the_messages_to_the_weight(name, decoder):
    """Margin: within 0.2% at 12 dB."""
    code = f"{name}:reduced-ip"
    low, middle, high = (measured(code, decoder, dB, 1000, iterations=60) for dB in (5, 7, 12))
    assert low.messages > middle.messages > high.messages
    assert high.iterations == pytest.approx(1, rel=0.002)
    assert high.messages == pytest.approx(weight(load_code(code).H), rel=0.002)


def test_a_point_is_simulated_until_100_frame_errors():
    """A bit sent twice has the error rate of a bit sent once, Q(sqrt(2 Eb/N0)). Margin: 30%."""
    twice, H = np.array([[1, 1]]), np.array([[[1, 1]]])
    decided = []

    def decode(llr):
        out = spa(llr, H, T=1)
        decided.append(out.app[0, 0] < 0)
        return out

    point = measure(decode, twice, 0, np.random.default_rng(0))
    assert point == (len(decided), 100 / len(decided), 2) and 0.4 < np.mean(decided) < 0.6
    assert point.fer == pytest.approx(math.erfc(1) / 2, rel=0.3)


def test_each_frame_of_a_point_is_a_random_codeword():
    received = []

    def inverting(llr):
        received.append(llr[0] < 0)
        return spa(-llr, GOLAY[None], T=1)

    measure(inverting, generator_matrix(23), 20, np.random.default_rng(0))
    assert is_codeword(GOLAY[None], np.array(received)).all()
    assert len(np.unique(received, axis=0)) > 90


@pytest.mark.parametrize(("name", "frames"), [("golay24", 3000), ("eqr48", 1500), ("eqr104", 200)])
def test_spa_elc_beats_spa_in_errors_and_at_4_db_in_messages(name, frames):
    """Margin: under a third of the errors and half the messages, whichever matrix SPA has."""
    with_elc = measured(name, "spa-elc", 4, frames)
    for matrix in ("reduced", "reduced-ip"):
        plain = measured(f"{name}:{matrix}", "spa", 4, frames)
        assert fer_ratio(with_elc, plain)[1] < 1 / 3 and with_elc.messages < plain.messages / 2


@pytest.mark.parametrize(("name", "margin"), [("eqr48", 1.1), ("eqr104", 1.5)])
def test_at_7_db_spa_elc_sends_more_messages_than_spa(name, margin):
    """The paper claims fewer, and names no range of Eb/N0. SPA has its Reduced matrix here, on
    which it is cheaper at this Eb/N0. On Golay the two end level."""
    with_elc, plain = (measured(name, decoder, 7, 10_000) for decoder in ("spa-elc", "spa"))
    assert with_elc.messages > margin * plain.messages


def test_golay_has_two_structures_of_weights_96_and_100():
    """The paper prints 102, but the weight of every row is a multiple of 4."""
    assert [(weight(H), four_cycles(H)) for H in s_orbit(GOLAY)] == [(96, 366), (100, 495)]


def test_on_golay_spa_elc_reaches_the_fer_of_spa_pd_with_more_messages():
    """Margin: a FER within a factor of 1.3, which is about 0.15 dB, at 4 dB."""
    with_elc, with_pd = (measured("golay24", one, 4, 100_000) for one in ("spa-elc", "spa-pd"))
    low, high = fer_ratio(with_elc, with_pd)
    assert 1 / 1.3 < low < high < 1.3 and with_elc.messages > 1.5 * with_pd.messages


def test_on_golay_undamped_spa_elc_comes_nearer_to_the_messages_of_spa_pd_and_loses_some_fer():
    """Margin: at 4 dB it has 1.2 to 1.6 times SPA-PD's messages, where the damped form has over
    1.8 times. It loses more frames than SPA-PD, but under 1.8 times as many."""
    names = "spa-elc-undamped", "spa-elc", "spa-pd"
    undamped, damped, with_pd = (measured("golay24", one, 4, 100_000) for one in names)
    assert 1.2 < undamped.messages / with_pd.messages < 1.6
    assert damped.messages / with_pd.messages > 1.8
    low, high = fer_ratio(undamped, with_pd)
    assert 1 < low < high < 1.8


def test_on_eqr48_damping_too_trades_messages_for_fewer_errors():
    """Margin: at 3.5 dB the undamped form loses more frames, with fewer messages."""
    names = "spa-elc-undamped", "spa-elc"
    undamped, damped = (measured("eqr48", one, 3.5, 30_000) for one in names)
    assert fer_ratio(undamped, damped)[0] > 1 and undamped.messages < damped.messages


@functools.cache
def weights_of_some_structures_of_eqr48():
    return [weight(H) for H in itertools.islice(lightest_first(parity_check_matrix(47)), 1500)]


def test_the_s_orbit_of_eqr48_is_large_and_not_all_of_the_least_weight():
    weights = weights_of_some_structures_of_eqr48()
    assert len(weights) == 1500 and np.median(weights) > 288


def test_eqr48_has_many_structures_of_the_least_weight():
    assert weights_of_some_structures_of_eqr48().count(288) >= 10


def test_there_is_a_best_p():
    """Margin: on Golay at 3 dB, p = 1 loses under 0.75 times the frames of p = 0 and of p = 8."""
    too_few, best, too_many = (measured("golay24", "spa-elc", 3, 4000, p=p) for p in (0, 1, 8))
    assert fer_ratio(best, too_few)[1] < 0.75 and fer_ratio(best, too_many)[1] < 0.75


def test_a_copy_of_the_folder_alone_runs_the_paper(tmp_path):
    shutil.copytree(Path(paper.__file__).parent, tmp_path / "spa_elc" / "paper")
    (tmp_path / "spa_elc" / "__init__.py").touch()
    script = (
        "import functools, spa_elc.paper.__main__ as paper; print(paper.__file__);"
        "paper.measure = functools.partial(paper.measure, errors=2); paper.main()"
    )
    out = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    rows = [" ".join(line.split()) for line in out.splitlines()]
    assert rows[0].startswith(str(tmp_path))
    for name, (p, d) in CODES.items():
        cells = TABLE_I[name]
        assert f"[{p + 1}, {(p + 1) // 2}, {d}] {cells['initial']} {cells['reduced-ip']}" in rows
    assert {"W = 96, C = 366", "W = 100, C = 495"} <= set(rows)
    assert [row.split()[0] for row in rows[-4:]] == ["SPA", "SPA-PD", "SPA-ELC", "SPA-ELC"]
