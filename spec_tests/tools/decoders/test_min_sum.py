"""The fast min-sum rules equal the listings exactly, also at ties, zeros and known bits."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from spa_elc import Code, decode_spa, load_code, make_decoder
from spa_elc.decoders import elc_graph, tanner_graph
from spa_elc.decoders.arguments import as_check_rule
from spa_elc.decoders.min_sum import MinSum
from spa_elc.decoders.recording import Recorder
from spa_elc.paper.check_rules import min_sum
from spa_elc.paper.spa import KNOWN
from support import assert_same, noisy_frames

RULES = ["min-sum", "normalized:0.8", "offset:0.5"]
AWKWARD = [0.0, -0.0, 0.5, -0.5, 1.0, -1.0, 3.0, KNOWN, -KNOWN, np.inf, -np.inf]


def uneven_code():
    """It has a check of degree 1, a bit in no check, and bits of many degrees."""
    P = np.random.default_rng(0).random((9, 11)) < np.linspace(0, 1, 11)
    P[2] = False
    return Code.from_matrix(np.hstack([P, np.eye(9)]).astype(int))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("options", [{}, {"factor": 0.8}, {"beta": 0.5}])
@given(data=st.data(), degree=st.sampled_from([1, 2, 3, 8, 300]))
def test_a_check_answers_as_the_plain_rule(data, degree, options, dtype):
    mu = data.draw(arrays(float, (degree, 2, 3), elements=st.sampled_from(AWKWARD))).astype(dtype)
    expected = min_sum(mu.T, **options).T.clip(-KNOWN, KNOWN)
    MinSum(**options).at_checks(mu)
    np.testing.assert_array_equal(mu, expected)


@pytest.mark.parametrize("rule", ["min-sum", "normalized:0.75", "offset:0.5"])
@pytest.mark.parametrize("name", ["spa", "spa-pd", "spa-elc", "spa-elc-undamped", "selective-elc"])
@pytest.mark.parametrize("code_name", ["golay24", "eqr48", "eqr104"])
def test_a_run_on_whole_numbers_equals_the_listing(code_name, name, rule):
    """Such LLRs are full of ties and zeros, and no sum of them is rounded."""
    code = load_code(code_name)
    loops = {"I1": 2, "I2": 2, "I3": 2, "alpha0": 0.5}
    loops = {"iterations": 6} if name in ("spa", "spa-elc-undamped") else loops
    decoder = make_decoder(code, name, check_rule=rule, **loops)
    llr = noisy_frames(code, 2, 300 // code.n)[1].round()
    recorder = Recorder(decoder.kind.listing.variables, range(len(llr)))
    watched = decoder(llr, 0, observer=recorder)
    choices = {}
    if decoder.kind.choices:
        choices[decoder.kind.choices] = [recorder.choices(frame) for frame in range(len(llr))]
    plain = decoder.by_definition(llr, **choices)
    assert_same(watched, plain)
    assert_same(decoder(llr, 0), plain)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("spa", {}),
        ("spa-pd", {}),
        ("spa-elc", {"p": 2}),
        ("spa-elc", {"I1": 2, "new_edges": "neutral"}),
        ("selective-elc-list", {}),
        ("sparse-elc", {}),
    ],
)
def test_a_named_rule_gives_the_last_bit_of_the_plain_rule(name, options, rule, dtype, monkeypatch):
    for module in (elc_graph, tanner_graph):
        monkeypatch.setattr(module, "LLR_BYTES", 4000)  # several slices, as in a large batch
    for code in (load_code("golay24"), uneven_code()):
        rng = np.random.default_rng(0)
        llr = rng.normal(3, 2.5, (40, code.n)).round(1)
        llr[:15] = np.where(rng.random((15, code.n)) < 0.3, rng.choice(AWKWARD, code.n), llr[:15])
        decoder = partial(make_decoder, code, name, iterations=20, **options)
        named, plain = decoder(check_rule=rule), decoder(check_rule=as_check_rule(rule))
        assert_same(named(llr.astype(dtype), 0), plain(llr.astype(dtype), 0))


@pytest.mark.parametrize("rule", RULES)
def test_a_known_bit_leaves_the_digits_of_its_neighbours(rule):
    """The check of degree 1 makes bit 0 known, and that must not swallow its own LLR of -2."""
    H, llr = [[1, 0], [1, 1]], [-2.0, 3.0]
    recorder = Recorder({8: "mu"}, [0])
    decode_spa(llr, H, 1, check_rule=rule, observer=recorder)
    answer = as_check_rule(rule)(np.array(llr))[0]
    assert recorder.steps[0][0]["mu"] == [-2 + answer, KNOWN, 3]


@pytest.mark.parametrize("H", [np.zeros((2, 3), int), np.eye(3, dtype=int)])
def test_graphs_without_an_edge_to_share(H):
    llr = np.array([[1.0, -2.0, 0.0]])
    for name in ("spa", "spa-elc") if H.any() else ("spa",):
        decoder = make_decoder(H, name, iterations=20, check_rule="min-sum", early_stop=False)
        assert_same(decoder(llr, 0), decoder.by_definition(llr, 0))


def test_a_users_line_11_is_asked_about_the_batches_that_it_always_was():
    """It may draw for a whole batch, so its results for a seed depend on who is in that."""
    code = load_code("golay24")
    llr = noisy_frames(code, 3, 5000)[1]

    def batches(rule):
        sizes = []

        def first_edge(H, systematic, x, L):
            sizes.append(len(H))
            return np.c_[np.zeros(len(H), int), H[:, 0].argmax(axis=1)]

        make_decoder(code, "spa-elc", I2=3, I3=1, check_rule=rule, select_edge=first_edge)(llr, 0)
        return sizes

    assert batches("min-sum") == batches(min_sum)
