"""Section III-A: the channel, and the sum-product algorithm (SPA)."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spa_elc.paper.channel import channel_llr, noise_sigma, transmit
from spa_elc.paper.check_rules import min_sum, sum_product, tanh_rule
from spa_elc.paper.spa import KNOWN, flood, hard_decision, is_codeword, send, spa
from support import assert_equals_oracle_on, codewords, matrices
from trials import GOLAY, fer_ratio, golay_frames, measured, visits_of, watch

messages = st.lists(st.floats(-15, 15), min_size=2, max_size=8).map(np.array)


def exact_apps(H, llr):
    """log P(0)/P(1) for each bit, by a sum over all codewords."""
    words = codewords(H)
    likelihood = np.exp(-words @ llr)
    return np.log(likelihood @ (1 - words) / (likelihood @ words))


def test_the_channel_adds_gaussian_noise_of_the_variance_that_ebn0_gives():
    """A bit of energy 1 carries R information bits, and N0 is 2 sigma^2."""
    sigma, c = noise_sigma(ebn0_db=3, rate=0.25), np.arange(100_000) % 2
    assert 10 * np.log10((1 / 0.25) / (2 * sigma**2)) == pytest.approx(3)
    noise = transmit(c, sigma, np.random.default_rng(0)) - np.where(c, -1, +1)
    assert noise[c == 0].mean() == pytest.approx(0, abs=0.02)  # 3 standard errors
    assert noise.std() == pytest.approx(sigma, rel=0.01)


@given(st.floats(-5, 5), st.floats(0.3, 3))
def test_the_decoders_input_is_the_log_likelihood_ratio_2_y_over_sigma_squared(y, sigma):
    log_density_if_0, log_density_if_1 = (-((y - sent) ** 2) / (2 * sigma**2) for sent in (+1, -1))
    expected = log_density_if_0 - log_density_if_1
    assert channel_llr(np.array(y), sigma) == pytest.approx(expected, abs=1e-9)


@given(messages, st.sampled_from([tanh_rule, sum_product]))
def test_a_check_decodes_its_own_small_code_exactly(mu, rule):
    """What it sends to a bit is that bit's exact APP, less the bit's own message."""
    one_check = np.ones((1, len(mu)), int)
    np.testing.assert_allclose(rule(mu), exact_apps(one_check, mu) - mu, atol=1e-8)


def tanh_rule_in_600_digits(mu):
    """1 - tanh(500,000) would need over 400,000 digits, so the product is kept as its distance q
    from 1, for which (1 - q)(1 - e) = 1 - (q + e - q e) exactly."""
    with mpmath.workdps(600):
        distances = [2 / (mpmath.exp(abs(mpmath.mpf(float(value)))) + 1) for value in mu]
        for i in range(len(mu)):
            q = mpmath.mpf(0)
            for e in distances[:i] + distances[i + 1 :]:
                q = q + e - q * e
            yield float(mpmath.log((2 - q) / q)) * np.sign(np.delete(mu, i)).prod()


@pytest.mark.parametrize("degree", [2, 3, 8, 20])
def test_the_check_rule_has_twelve_digits_from_1e_minus_12_to_1e6(degree):
    rng = np.random.default_rng(degree)
    alike = np.r_[np.logspace(-12, 6, 19), 20, 36, 40, 44, 700, 745][:, None]
    sizes = [*alike * rng.uniform(1, 1.1, degree), *10 ** rng.uniform(-12, 6, (10, degree))]
    for mu in sizes * rng.choice([-1, 1], (len(sizes), degree)):
        np.testing.assert_allclose(sum_product(mu), [*tanh_rule_in_600_digits(mu)], rtol=1e-12)


def test_an_erased_bit_silences_a_check_and_a_known_bit_only_sets_the_sign():
    mu = np.array([[0, 1.5, -np.inf], [np.inf, -np.inf, 2], [0, 0, 3]])
    assert sum_product(mu).round(12).tolist() == [[-1.5, 0, 0], [-2, 2, -np.inf], [0, 0, 0]]
    alone = np.ones((1, 1, 1))  # a check of one bit knows it, and says so with a finite number
    assert flood(alone, np.zeros((1, 1)), 0 * alone, 1, sum_product)[0] == KNOWN


@given(messages)
def test_min_sum_has_the_signs_of_the_check_rule_and_the_least_of_the_other_sizes(mu):
    """It is not in the paper."""
    least = np.array([abs(np.delete(mu, i)).min() for i in range(len(mu))])
    signs = np.array([np.sign(np.delete(mu, i)).prod() for i in range(len(mu))])
    assert (min_sum(mu) == signs * least).all()
    assert (min_sum(mu, factor=0.5, beta=1) == signs * np.maximum(least / 2 - 1, 0)).all()


@given(matrices(4, 6).filter(lambda H: (H.sum(axis=1) > 1).all()), st.integers(0, 99))
def test_a_flooding_iteration_is_all_checks_and_then_all_bits(H, seed):
    """A bit's APP sums L and all that reaches it. Its message to u leaves out what u sent."""
    rng = np.random.default_rng(seed)
    L, mu, r = rng.normal(size=H.shape[1]), H * rng.normal(size=H.shape), np.zeros(H.shape)
    for u, is_edge in enumerate(H == 1):
        r[u, is_edge] = tanh_rule(mu[u, is_edge])
    (x,), (next_mu,) = flood(H[None], L[None], mu[None], 1, sum_product)
    np.testing.assert_allclose(x - L, r.sum(axis=0), atol=1e-9)  # the extrinsic information
    np.testing.assert_allclose(next_mu, H * (x - r), atol=1e-9)


@given(st.lists(st.integers(1, 2), min_size=1, max_size=5), st.integers(0, 1000))
def test_on_a_graph_without_cycles_the_apps_become_exact(new_bits, seed):
    rng, n = np.random.default_rng(seed), 1
    H = np.zeros((len(new_bits), 1 + sum(new_bits)), np.uint8)
    for row, count in zip(H, new_bits, strict=True):  # each check joins one old bit to new ones
        row[[rng.integers(n), *range(n, n + count)]] = 1
        n += count
    L = rng.normal(0, 2, (1, n))
    x, _ = flood(H[None], L, send(H[None], L), len(H), sum_product)
    np.testing.assert_allclose(x[0], exact_apps(H, L[0]), atol=1e-8)


def test_the_hard_decision_is_1_where_the_app_is_negative():
    assert hard_decision(np.array([-1e-9, 0.0, 1e-9])).tolist() == [1, 0, 0]


def test_each_frame_stops_at_its_first_codeword_or_after_T_iterations():
    llr, H = golay_frames(30, 2)[1], GOLAY[None]
    visits, out = watch(spa, llr, H, T=6)
    apps = np.array([after["x"] for _, after in visits_of(8, visits)])
    at_a_codeword = np.array([is_codeword(H, hard_decision(x)) for x in apps])
    last = np.where(at_a_codeword.any(axis=0), at_a_codeword.argmax(axis=0), 5)
    assert {0, 1, 5} <= set(last) and not out.running.any()
    assert (out.iterations == last + 1).all() and (out.app == apps[last, range(30)]).all()
    assert (out.converged == at_a_codeword.any(axis=0)).all()


def test_spa_equals_the_oracle_line_by_line():
    for llr in golay_frames(8, 2)[1]:
        visits, out = watch(spa, llr[None], GOLAY[None], T=5)
        assert_equals_oracle_on(visits, out, kind="spa", H=GOLAY, llr=llr, iterations=5)


def test_spa_is_far_from_maximum_likelihood_on_a_dense_code():
    """Margin: on Golay at 3 dB, over five times the errors, on either of its light matrices."""
    for code in ("golay24:reduced", "golay24:reduced-ip"):
        assert fer_ratio(measured(code, "spa", 3, 2000), measured(code, "ml", 3, 2000))[0] > 5
