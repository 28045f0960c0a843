"""Section III-C: Algorithm 2 (SPA-ELC)."""

import itertools
from functools import partial

import numpy as np
import pytest
from hypothesis import given

from spa_elc import automorphism_group, load_code
from spa_elc.paper.check_rules import sum_product
from spa_elc.paper.elc import edges_of_G, elc, elc_on_matrix, to_simple_graph
from spa_elc.paper.eqr import parity_check_matrix
from spa_elc.paper.orbits import s_orbit
from spa_elc.paper.search import lightest_first
from spa_elc.paper.spa import at_checks, flood, spa, stop
from spa_elc.paper.spa_elc import random_edges, spa_elc, spa_elc_undamped
from spa_elc.paper.tanner import TOY, standard_form, weight, weight_bound
from support import EXAMPLES, assert_equals_oracle_on, graphs_with_edge
from trials import GOLAY, fer_ratio, for_each_frame, golay_frames, measured, visits_of, watch

NOISE = np.random.default_rng(0).normal(0, 1, (3, 24))  # in which no codeword is found
RANDOM_CODE = str(EXAMPLES / "random_48_24.alist")


def watch_on_golay(listing, llr, **parameters):
    H, systematic = for_each_frame(GOLAY, len(llr))
    select_edge = random_edges(np.random.default_rng(0))
    return watch(listing, llr, H, systematic, select_edge=select_edge, **parameters)


@pytest.fixture(scope="module")
def run_on_noise():
    return watch_on_golay(spa_elc, NOISE, p=2, I1=2, I2=2, I3=3, alpha0=0.2)


@pytest.fixture
def visits(run_on_noise):
    return run_on_noise[0]


@pytest.fixture
def out(run_on_noise):
    return run_on_noise[1]


def test_the_lines_run_in_the_printed_order_for_at_most_I1_I2_I3_iterations(visits, out):
    one_pass = [8, 9, *[11, 12, 13] * 2]
    printed_order = [3, *[5, 6, *one_pass * 2, 16] * 3]
    assert [visit.line for visit in visits] == printed_order[:-7]  # nothing follows the last stop
    assert (out.iterations == 2 * 2 * 3).all() and not out.converged.any()


def test_a_restart_sends_the_channels_L_on_the_current_graph_with_a_larger_alpha(visits):
    restarts = [after for _, after in visits_of(6, visits)]
    assert [one["alpha"] for one in restarts] == pytest.approx([0.2, 0.6, 1.0])
    for one in restarts:
        assert (one["L"] == NOISE).all() and (one["mu"] == one["H"] * NOISE[:, None]).all()


def test_a_restart_keeps_the_graph(visits):
    last_elcs = [after["H"] for _, after in visits_of(12, visits)][3::4]
    for H, (_, restart) in zip(last_elcs, visits_of(6, visits)[1:], strict=True):
        assert (restart["H"] == H).all() and (H != GOLAY).any()


def test_line_8_does_I1_iterations_from_the_messages_that_the_graph_holds(visits, out):
    for before, after in visits_of(8, visits):
        x, mu = flood(before["H"], NOISE, before["mu"], 2, sum_product)
        assert (after["x"] == x).all() and (after["mu"] == mu).all()
    assert (out.app == x).all()


def test_line_11_draws_uniformly_from_the_edges_of_G():
    """Margin: chi-square at 0.1%, over the toy code's 10 edges."""
    H, systematic = for_each_frame(TOY, 10_000)
    e = random_edges(np.random.default_rng(0))(H, systematic, None, None)
    drawn, counts = np.unique(e, axis=0, return_counts=True)
    assert drawn.tolist() == [[u, v] for u, v in np.argwhere(TOY).tolist() if v != u]
    assert ((counts - 1000) ** 2 / 1000).sum() < 28


@given(graphs_with_edge())
def test_on_the_other_edges_that_line_11_prints_elc_changes_nothing(case):
    """The paper draws from TG(H), which also has each check's edge to its systematic bit."""
    H, systematic, u, _ = case
    assert np.argwhere(edges_of_G(H, systematic) != H).tolist() == [
        *map(list, enumerate(systematic))
    ]
    (after,), (bits,), new = elc(H[None], systematic[None], np.array([[u, systematic[u]]]))
    assert (after == H).all() and (bits == systematic).all() and not new.any()


def test_line_12_is_elc_on_the_edge_that_line_11_drew(visits):
    for before, after in visits_of(12, visits):
        for frame, (u, v) in enumerate(before["e"]):
            systematic = before.get("systematic", for_each_frame(GOLAY, 3)[1])[frame]
            assert (
                after["H"][frame] == elc_on_matrix(before["H"][frame], systematic, u, v)[0]
            ).all()


def between(checks, bits, u, v):
    """The pairs (u', v') of line 13, given the checks of v and the bits of u as masks."""
    pairs = np.outer(checks, bits) == 1
    pairs[u, :] = pairs[:, v] = False
    return pairs


@given(graphs_with_edge())
def test_line_13_names_the_new_edges_only_by_neighbourhoods_in_TG_before_the_elc(case):
    H, systematic, u, v = case
    after = elc_on_matrix(H, systematic, u, v)[0] == 1
    new = after & (H == 0)
    assert (after & between(H[:, v], H[u], u, v) == new).all()
    assert not between(after[:, v], after[u], u, v).any()
    bits_of_u_in_G = to_simple_graph(H, systematic)[systematic[u]]
    missed = new & ~between(H[:, v], bits_of_u_in_G, u, v)
    assert missed.sum() == missed[:, systematic[u]].sum() == H[:, v].sum() - 1


def test_line_13_damps_only_the_new_edges(visits):
    for (old, _), (before, after) in zip(visits_of(12, visits), visits_of(13, visits), strict=True):
        kept, new = (after["H"] == 1) & (old["H"] == 1), after["H"] > old["H"]
        damped = (before["x"] - NOISE) * before["alpha"] + NOISE
        assert kept.any() and new.any()
        assert (after["mu"] == kept * before["mu"] + new * damped[:, None]).all()


def test_what_a_removed_edge_brought_stays_in_the_other_messages_of_its_bit():
    """A kept message is x less what its own check sent, so it holds what all others sent."""
    visits, _ = watch_on_golay(spa_elc, NOISE, p=1, I1=1, I2=3, I3=1, alpha0=0.2)
    for (old, _), (_, new) in zip(visits_of(8, visits), visits_of(13, visits), strict=False):
        r = at_checks(old["H"], old["mu"], sum_product)
        removed, kept = old["H"] > new["H"], old["H"] & new["H"]
        from_removed = (removed * r).sum(axis=1, keepdims=True)
        from_kept = (kept * r).sum(axis=1, keepdims=True) - r
        assert abs(kept * from_removed).max() > 1e-6
        expected = new["L"][:, None] + from_kept + from_removed
        np.testing.assert_allclose(kept * new["mu"], kept * expected, atol=1e-12)


def test_algorithm_2_equals_the_oracle_line_by_line():
    loops = {"p": 2, "I1": 1, "I2": 2, "I3": 3, "alpha0": 0.2}
    for llr in golay_frames(8, 2)[1]:
        visits, out = watch_on_golay(spa_elc, llr[None], **loops)
        inputs = {"H": GOLAY, "llr": llr, "systematic": np.arange(12)}
        assert_equals_oracle_on(visits, out, kind="spa-elc", **inputs, **loops)


def test_neutral_messages_on_new_edges_cost_errors_and_time():
    """Margin: over twice the errors and twice the messages, on Golay at 3 dB."""
    damped = measured("golay24", "spa-elc", 3, 4000)
    neutral = measured("golay24", "spa-elc", 3, 4000, new_edges="neutral")
    assert fer_ratio(neutral, damped)[0] > 2 and neutral.messages > 2 * damped.messages


def test_elc_gives_diversity_to_a_code_without_automorphisms():
    """Margin: under a quarter of the errors of SPA and of SPA-PD, on a random code at 3 dB."""
    H = standard_form(load_code(RANDOM_CODE).H)
    assert automorphism_group(H).order == 1
    assert len(list(itertools.islice(lightest_first(H), 200))) == 200  # distinct structures
    with_elc = measured(RANDOM_CODE, "spa-elc", 3, 600)
    for other in ("spa", "spa-pd"):
        assert fer_ratio(with_elc, measured(RANDOM_CODE, other, 3, 600))[1] < 1 / 4


def test_all_graphs_of_the_extended_hamming_code_have_the_least_weight():
    assert [weight(H) for H in s_orbit(parity_check_matrix(7))] == [weight_bound(8, 4, 4)]


@pytest.mark.parametrize("alpha0", [0.08, 0.3, 0.8])
def test_damping_does_not_work_on_a_fixed_graph(alpha0):
    """Margin: Algorithm 1 with no permutation but the identity has over three times the errors of
    SPA-ELC, and over 0.8 times those of plain SPA on its matrix."""
    code = "golay24:reduced-ip"
    fixed = measured(code, "spa-pd", 3, 2000, alpha0=alpha0, group=(tuple(range(24)),))
    assert fer_ratio(fixed, measured(code, "spa-elc", 3, 2000))[0] > 3
    assert fer_ratio(fixed, measured(code, "spa", 3, 2000))[0] > 0.8


def test_without_damping_there_is_one_start_and_a_new_edge_gets_the_app():
    visits, out = watch_on_golay(spa_elc_undamped, NOISE, p=1, I1=2, T=10)
    assert len(visits_of(6, visits)) == 1 and len(visits_of(8, visits)) == 5
    assert (out.iterations == 10).all()
    for (old, _), (_, after) in zip(visits_of(12, visits), visits_of(13, visits), strict=True):
        new = after["H"] > old["H"]
        np.testing.assert_allclose(new * after["mu"], new * after["x"][:, None], atol=1e-12)


def test_without_elc_and_restarts_algorithm_2_is_plain_spa():
    llr = golay_frames(20, 2)[1]
    _, out = watch_on_golay(spa_elc, llr, p=0, I1=1, I2=5, I3=1, alpha0=0.2)
    np.testing.assert_equal(out, spa(llr, GOLAY[None], T=5))


def test_without_the_syndrome_check_every_frame_gets_T_iterations():
    llr, only_T = golay_frames(5, 9)[1], partial(stop, I1=1, T=4, early=False)
    _, out = watch_on_golay(spa_elc_undamped, llr, p=1, I1=1, T=4, stop=only_T)
    assert (out.iterations == 4).all() and out.converged.all()


def test_a_fixed_count_can_replace_the_syndrome_check_at_a_price():
    """Margin: on Golay at 3 dB, 50 iterations lose over 1.5 times the frames that a check would,
    and take over four times its messages. They still lose under 0.8 times those of plain SPA."""
    job = "golay24", "spa-elc-undamped", 3, 4000
    checked, fixed = measured(*job, iterations=50), measured(*job, iterations=50, early_stop=False)
    assert fer_ratio(fixed, checked)[0] > 1.5 and fixed.messages > 4 * checked.messages
    assert fer_ratio(fixed, measured("golay24:reduced-ip", "spa", 3, 4000))[1] < 0.8
