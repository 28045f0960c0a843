"""Section V's future work: selective ELC, its list form, and the sparse walk."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oracle import Oracle
from spa_elc import (
    Code,
    InputError,
    decode_ml,
    decode_sparse_elc,
    load_code,
    make_decoder,
)
from spa_elc.conformance import answer
from spa_elc.conformance.questions.cases import Cases
from spa_elc.conformance.reference import run
from spa_elc.decoders.likelihood import provably_likeliest
from support import assert_equals_oracle, codewords, graphs_with_edge, matrices, noisy_frames


@pytest.mark.long
@pytest.mark.parametrize("kind", ["selective-elc", "selective-elc-list"])
@pytest.mark.parametrize("penalty", [0, 0.25])
def test_the_selective_rules_equal_the_oracle(kind, penalty):
    code, source = load_code("golay24:reduced-ip"), Cases(1)
    parameters = {
        "p": 2,
        "I1": 1,
        "I2": 4,
        "I3": 2,
        "alpha0": 0.3,
        "K": 3,
        "beta": 0.4,
        "weight_penalty": penalty,
    }
    parameters |= {"repeats": 2, "risk": 0.02, "distance": 8} if kind.endswith("list") else {}
    for llr in noisy_frames(code, 2, 12)[1]:
        question = {"kind": kind, "H": code.H.tolist(), "llr": llr.tolist(), **parameters}
        question |= source.choices(code, question)
        assert_equals_oracle(question, run(question))


@given(graphs_with_edge(), st.integers(-1, 3))
def test_the_sparse_rule_equals_the_oracle(case, slack):
    H, systematic, _, _ = case
    question = {"kind": "sparse-edges", "H": H.tolist(), "systematic": systematic.tolist()}
    question["max_weight"] = int(H.sum()) + slack
    assert answer(question)["allowed"] == Oracle()(question)["allowed"]


def test_the_sparse_walk_keeps_its_bound_and_moves():
    code, weights = load_code("eqr48:reduced-ip"), set()
    watch = lambda line, s: line == 12 and weights.update(s.TG.weight().tolist())  # noqa: E731
    llr = noisy_frames(code, 1, 20)[1]
    decode_sparse_elc(llr, code.H, max_weight=304, I3=1, rng=0, observer=watch)
    assert max(weights) == 304 and len(weights) > 2
    with pytest.raises(InputError, match="max_weight"):
        decode_sparse_elc(llr, code.H, max_weight=280)


@given(matrices(), st.integers(0, 1000))
def test_a_word_that_is_proved_likeliest_is_so(H, seed):
    words, L = codewords(H), np.random.default_rng(seed).normal(2, 2, H.shape[1])
    proved = provably_likeliest(words.T, L[:, None], Code.from_matrix(H).minimum_distance or 1)
    assert set(np.flatnonzero(proved)) <= {(words @ L).argmin()}


@pytest.mark.long
def test_the_list_replaces_wrong_codewords_by_the_likeliest():
    code = load_code("golay24:reduced-ip")
    llr = noisy_frames(code, 1, 600)[1]
    likeliest = decode_ml(llr, code.H).bits
    first, listed = (make_decoder(code, "selective-elc-list", repeats=r)(llr, 0) for r in (1, 8))
    wrong = [((r.bits != likeliest).any(axis=1) & r.converged).sum() for r in (first, listed)]
    assert wrong[1] <= 2 and wrong[0] >= 6 and listed.converged.mean() > 0.97


@pytest.mark.long
def test_choosing_edges_beats_drawing_them():
    code = load_code("eqr48")
    sent, llr = noisy_frames(code, 2, 300)
    random, chosen = (
        make_decoder(code, d, iterations=100)(llr, 0) for d in ("spa-elc", "selective-elc")
    )
    assert (chosen.bits != sent).any(axis=1).sum() < 0.6 * (random.bits != sent).any(axis=1).sum()
