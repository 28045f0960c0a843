"""Section III-B: diversity decoding, and Algorithm 1 (SPA-PD)."""

import itertools
from collections import Counter

import numpy as np
import pytest

from spa_elc.paper.celler import random_elements
from spa_elc.paper.check_rules import sum_product
from spa_elc.paper.eqr import automorphism_generators
from spa_elc.paper.spa import flood, hard_decision, is_codeword, linear, printed
from spa_elc.paper.spa_pd import random_automorphisms, spa_pd
from support import assert_equals_oracle_on, group_of
from trials import GOLAY, golay_frames, visits_of, watch

H = GOLAY[None]
NOISE = np.random.default_rng(0).normal(0, 1, (3, 24))  # in which no codeword is found


def watch_algorithm_1(llr, I1=2, I2=2, I3=3, alpha0=0.2):
    draw = random_automorphisms(automorphism_generators(23), np.random.default_rng(0))
    return watch(spa_pd, llr, H, I1, I2, I3, alpha0, draw_permutation=draw)


@pytest.fixture(scope="module")
def run_on_noise():
    return watch_algorithm_1(NOISE)


@pytest.fixture
def visits(run_on_noise):
    return run_on_noise[0]


@pytest.fixture
def out(run_on_noise):
    return run_on_noise[1]


def test_the_lines_run_in_the_printed_order_for_at_most_I1_I2_I3_iterations(visits, out):
    one_pass = [7, 8, 9, 10, 11, 12]
    printed_order = [3, *[5, *one_pass * 2, 14] * 3]
    assert [visit.line for visit in visits] == printed_order[:-4]  # nothing follows the last stop
    assert (out.iterations == 2 * 2 * 3).all() and not out.converged.any()


def test_line_5_restarts_from_the_channel_and_the_identity(visits):
    for _, after in visits_of(5, visits):
        assert (after["L"] == NOISE).all() and (after["Theta"] == np.arange(24)).all()


def test_line_7_sends_L_on_every_edge_and_line_8_does_I1_iterations_from_there(visits):
    for before, after in visits_of(8, visits):
        assert (before["mu"] == H * before["L"][:, None]).all()
        assert (after["x"] == flood(H, before["L"], before["mu"], 2, sum_product)[0]).all()


def test_line_10_damps_the_extrinsic_information_by_alpha(visits):
    for before, after in visits_of(10, visits):
        extrinsic = before["x"] - before["L"]
        np.testing.assert_allclose(
            after["L"] - before["L"], before["alpha"] * extrinsic, atol=1e-12
        )


def test_line_11_draws_automorphisms_that_move_most_of_the_bits(visits):
    sent = golay_frames(20, 0)[0]
    for _, after in visits_of(11, visits):
        assert len(np.unique(after["pi"], axis=0)) == 3  # one for each frame
        for pi in after["pi"]:
            assert is_codeword(H, sent[:, pi]).all() and (pi != np.arange(24)).sum() >= 22


def test_a_few_generators_are_enough_to_draw_uniformly_from_the_group():
    """Margin: chi-square within 4 standard deviations, over the 168 elements of PSL(2, 7)."""
    generators = automorphism_generators(7)
    draws = itertools.islice(random_elements(generators, np.random.default_rng(1)), 168 * 40)
    counts = Counter(tuple(pi.tolist()) for pi in draws)
    assert counts.keys() == group_of(generators)
    chi_square = sum((count - 40) ** 2 / 40 for count in counts.values())
    assert abs(chi_square - 167) < 4 * np.sqrt(2 * 167)


def test_already_the_first_draw_is_spread_over_the_group():
    """Each of 20 generators swaps its own two points, so a uniform element has each swap or not."""
    swaps = np.array([np.arange(40) ^ (np.arange(40) // 2 == i) for i in range(20)])
    first = [next(random_elements(swaps, np.random.default_rng(seed))) for seed in range(100)]
    has_swap = (np.array(first) != np.arange(40)).mean(axis=0)
    assert (abs(has_swap - 0.5) < 0.2).all()  # 4 standard errors


def test_line_12_permutes_L_and_Theta_alike(visits):
    for before, after in visits_of(12, visits):
        for frame, pi in enumerate(before["pi"]):
            assert (after["L"][frame] == before["L"][frame, pi]).all()
            assert (after["Theta"][frame] == before["Theta"][frame, pi]).all()


def test_line_14_raises_alpha_from_alpha0_to_1(visits):
    """This is our reading of a misprint."""
    alphas = [after["alpha"] for _, after in visits_of(5, visits)]
    assert alphas == pytest.approx([0.2, 0.6, 1.0])
    assert [linear(0.2, i, I3=1) for i in (0, 1)] == [0.2, 0.2]


def test_line_14_as_printed_is_a_constant_above_1():
    assert [printed(0.2, i, I3=3) for i in range(3)] == pytest.approx([0.2, 1.4, 1.4])


def test_the_output_undoes_the_permutations_under_which_x_was_computed(visits, out):
    """The last line 12 of a run that never stops comes after x, so it is not undone."""
    _, last = visits_of(9, visits)[-1]
    assert (np.take_along_axis(out.app, last["Theta"], axis=1) == last["x"]).all()
    sent, llr = golay_frames(30, 3)
    _, decoded = watch_algorithm_1(llr, I1=1, I2=30, I3=1)
    is_right = (hard_decision(decoded.app) == sent).all(axis=1)
    assert (is_right & (decoded.iterations > 1)).sum() >= 10


def test_algorithm_1_equals_the_oracle_line_by_line():
    loops = {"I1": 1, "I2": 2, "I3": 3, "alpha0": 0.2}
    for llr in golay_frames(8, 2)[1]:
        visits, out = watch_algorithm_1(llr[None], **loops)
        assert_equals_oracle_on(visits, out, kind="spa-pd", H=GOLAY, llr=llr, **loops)
