"""Section IV: the codes, Table I, and what the paper reads from Figs. 3-5."""

import functools
import itertools
import math
import shutil
import subprocess
import sys
from pathlib import Path

import igraph
import numpy as np
import pytest
from hypothesis import given

from spa_elc import Code, automorphism_group, load_code, make_decoder, paper
from spa_elc.codes.groups import group_order
from spa_elc.paper.elc import edges_of_G, elc, elc_on_matrix
from spa_elc.paper.eqr import automorphism_generators, generator_matrix, parity_check_matrix
from spa_elc.paper.monte_carlo import measure
from spa_elc.paper.orbits import are_isomorphic, s_orbit
from spa_elc.paper.search import (
    STEPS_QUEUED,
    fewest_cycles,
    lightest_first,
    random_standard_form,
    weight_changes,
)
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
from support import all_words, graphs_with_edge, matrices, noisy_frames, same_code, standard_forms
from trials import GOLAY, Measured, fer_ratio, for_each_frame, measured, visits_of, watch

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


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", CODES)
def test_a_search_with_no_target_beats_the_column_reduced(name, seed):
    p, d = CODES[name]
    initial = parity_check_matrix(p)
    H = fewest_cycles(initial, automorphism_generators(p), np.random.default_rng(seed))
    W, C = map(int, TABLE_I[name]["reduced"].strip("*").split())
    assert H.shape == initial.shape and (standard_form(H) == initial).all()
    assert weight(H) == weight_bound(p + 1, (p + 1) // 2, d) <= W and four_cycles(H) < C


@given(matrices().filter(np.any))
def test_that_search_gives_a_basis_for_any_code_also_without_automorphisms(H):
    found = fewest_cycles(H, np.empty((0, H.shape[1]), int), np.random.default_rng(0))
    assert same_code(found, H) and len(found) == len(standard_form(H))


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


@pytest.mark.parametrize("p", [17, 23])
def test_the_search_finds_the_lightest_structure_also_where_it_prunes(p):
    """It starts from the heaviest, which has more edges than the search queues."""
    structures = s_orbit(parity_check_matrix(p))
    start = max(structures, key=weight)
    assert weight(start) - len(start) > STEPS_QUEUED
    assert min(map(weight, lightest_first(start))) == min(map(weight, structures)) < weight(start)


def test_the_decoders_get_600_iterations_and_2000_on_eqr104():
    for name, T in zip(CODES, (600, 600, 2000), strict=True):
        code = load_code(name)
        noise = np.random.default_rng(0).normal(0, 0.1, code.n)
        for decoder in ("spa", "spa-pd", "spa-elc", "spa-elc-undamped"):
            assert make_decoder(code, decoder, early_stop=False)(noise, rng=0).iterations == T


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


def test_if_the_graph_is_carried_on_the_messages_tend_to_the_average_weight():
    """At 12 dB, on the graphs of a walk from EQR48's lightest. Margin: 5% above its weight."""
    code, select_edge = load_code("eqr48:reduced-ip"), random_edges(np.random.default_rng(0))
    H, systematic = for_each_frame(code.H, 200)
    for _ in range(50):
        H, systematic, _ = elc(H, systematic, select_edge(H, systematic, None, None))
    llr = noisy_frames(code, 12, 200)[1]
    out = spa_elc(llr, H, systematic, 1, 1, 30, 20, 0.04, select_edge=select_edge)
    assert out.messages.mean() == H.sum() / 200 > 1.05 * weight(code.H)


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


@pytest.mark.parametrize("which", ["", "paper-"])
@pytest.mark.parametrize(("name", "margin"), [("eqr48", 1.1), ("eqr104", 1.5)])
def test_at_7_db_spa_elc_sends_more_messages_than_spa(name, margin, which):
    """The paper claims fewer, and names no range of Eb/N0. This is on our best matrices, and on
    those with the paper's figures. SPA has the one of any form. On Golay the two end level."""
    with_elc = measured(f"{name}:{which}reduced-ip", "spa-elc", 7, 10_000)
    plain = measured(f"{name}:{which}reduced", "spa", 7, 10_000)
    assert with_elc.messages > margin * plain.messages


def test_golay_has_two_structures_of_weights_96_and_100():
    """The paper prints 102, but the weight of every row is a multiple of 4."""
    assert [(weight(H), four_cycles(H)) for H in s_orbit(GOLAY)] == [(96, 366), (100, 495)]


def test_golays_lightest_structure_has_over_a_million_labelled_graphs():
    """|Aut(C)| over the symmetries of the graph that keep checks and bits apart."""
    graph = igraph.Graph.Biadjacency(GOLAY.tolist())
    symmetries = graph.count_automorphisms(color=[int(side) for side in graph.vs["type"]])
    assert automorphism_group(GOLAY).order / symmetries == 1_020_096


def test_on_golay_spa_elc_reaches_the_fer_of_spa_pd_with_more_messages():
    """Margin: a FER within a factor of 1.3, which is about 0.15 dB, at 4 dB."""
    with_elc, with_pd = (measured("golay24", one, 4, 100_000) for one in ("spa-elc", "spa-pd"))
    low, high = fer_ratio(with_elc, with_pd)
    assert 1 / 1.3 < low < high < 1.3 and with_elc.messages > 1.5 * with_pd.messages


@pytest.mark.parametrize(
    ("matrix_of_spa_pd", "least"), [("golay24", 1), ("golay24:paper-reduced", 0.9)]
)
def test_on_golay_undamped_spa_elc_comes_nearer_to_the_messages_of_spa_pd_and_loses_some_fer(
    matrix_of_spa_pd, least
):
    """Margin: at 4 dB it has 1.2 to 1.6 times SPA-PD's messages, where the damped form has over
    1.8 times. It loses more frames than SPA-PD, but under 1.8 times as many. If SPA-PD has a matrix
    with the paper's figures, the loss is too slight to show in these frames."""
    names = "spa-elc-undamped", "spa-elc"
    undamped, damped = (measured("golay24", one, 4, 100_000) for one in names)
    with_pd = measured(matrix_of_spa_pd, "spa-pd", 4, 100_000)
    assert 1.2 < undamped.messages / with_pd.messages < 1.6
    assert damped.messages / with_pd.messages > 1.8
    low, high = fer_ratio(undamped, with_pd)
    assert least < low < high < 1.8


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


def test_random_structures_of_eqr104_suit_spa_pd_less_than_a_light_one():
    """Margin: each of three loses over twice the frames, at 3 dB with T = 200."""
    code, rng = load_code("eqr104:reduced-ip"), np.random.default_rng(0)
    sent, llr = noisy_frames(code, 3, 600)

    def on(H):
        decoder = make_decoder(Code.from_matrix(H, code.automorphisms), "spa-pd", I2=50, I3=4)
        return Measured((decoder(llr, rng=0).bits != sent).any(axis=1), 0, 0)

    light = on(code.H)
    for _ in range(3):
        assert fer_ratio(on(random_standard_form(code.H, rng)), light)[0] > 2


def test_eqr48_has_many_structures_of_the_least_weight():
    assert weights_of_some_structures_of_eqr48().count(288) >= 10


def test_there_is_a_best_p():
    """Margin: undamped on EQR48 at 3.5 dB, p = 4 loses under 0.85 times the frames of p = 1 and
    of p = 16. With damping, our best p is 1, so the only smaller one is no ELC at all."""
    job = "eqr48", "spa-elc-undamped", 3.5, 6000
    too_few, best, too_many = (measured(*job, p=p) for p in (1, 4, 16))
    assert fer_ratio(best, too_few)[1] < 0.85 and fer_ratio(best, too_many)[1] < 0.85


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
        start = f"[{p + 1}, {(p + 1) // 2}, {d}] {TABLE_I[name]['initial']} *"
        assert any(row.startswith(start) for row in rows)
        W, C = TABLE_I[name]["reduced-ip"].strip("*").split()
        assert f"({W}, {C}) <- the paper's" in out
    assert {"W = 96, C = 366", "W = 100, C = 495"} <= set(rows)
    assert [row.split()[0] for row in rows[-4:]] == ["SPA", "SPA-PD", "SPA-ELC", "SPA-ELC"]
