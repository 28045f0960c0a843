"""The fast decoders beside the oracle, and where they leave the listings' arithmetic or draws."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spa_elc import decode_spa, decode_spa_elc, decode_spa_elc_undamped, decode_spa_pd, load_code
from spa_elc.codes.matrix import as_dense
from spa_elc.codes.systematic import systematic_bits
from spa_elc.decoders.node_rules import saturation
from spa_elc.decoders.recording import ALGORITHM_2, Recorder
from spa_elc.graphs.standard_form import list_edges_of_G
from spa_elc.registry.decoder import make_decoder
from spa_elc.registry.presets import DECODERS
from support import (
    TOY,
    assert_equals_oracle,
    assert_same,
    graphs_with_edge,
    noisy_frames,
)


@pytest.mark.parametrize("name", ["golay24", "eqr48", "eqr104"])
@pytest.mark.parametrize(
    ("kind", "parameters"),
    [
        ("spa", {"iterations": 5}),
        ("spa-pd", {"I1": 1, "I2": 2, "I3": 3, "alpha0": 0.2}),
        ("spa-pd", {"I1": 2, "I2": 2, "I3": 1, "alpha0": 0.5}),
        ("spa-elc", {"p": 1, "I1": 1, "I2": 2, "I3": 3, "alpha0": 0.2}),
        ("spa-elc", {"p": 3, "I1": 2, "I2": 2, "I3": 1, "alpha0": 0.5}),
    ],
)
def test_each_decoder_equals_the_oracle_message_for_message(name, kind, parameters):
    code = load_code(name)
    decoder, frames = make_decoder(code, kind, **parameters), range(200 // code.n + 1)
    llr, H = noisy_frames(code, 2, len(frames))[1], as_dense(decoder.H)
    recorder = Recorder(decoder.kind.listing.variables, frames)
    result = decoder(llr, 0, observer=recorder)
    for f in frames:
        question = {"kind": kind, "H": H.tolist(), "llr": llr[f].tolist(), **parameters}
        question[DECODERS[kind].choices] = recorder.choices(f)
        question["systematic"] = systematic_bits(H).tolist() if kind == "spa-elc" else None
        assert_equals_oracle(question, {**vars(result[f]), "steps": recorder.steps[f]})


@given(graphs_with_edge(), st.integers(0, 1000))
def test_spa_elc_equals_the_oracle_on_any_small_graph(case, seed):
    H, systematic, _, _ = case
    llr = np.random.default_rng(seed).normal(0, 1.5, H.shape[1])
    parameters, recorder = (
        {"p": 2, "I1": 1, "I2": 2, "I3": 2, "alpha0": 0.4},
        Recorder(ALGORITHM_2, [0]),
    )
    result = decode_spa_elc(
        llr, H, **parameters, systematic=systematic, rng=seed, observer=recorder
    )
    inputs = {"H": H.tolist(), "llr": llr.tolist(), "systematic": systematic.tolist()}
    question = {"kind": "spa-elc", **inputs, **parameters, "edges": recorder.choices(0)}
    assert_equals_oracle(question, {**vars(result), "steps": recorder.steps[0]})


@pytest.mark.parametrize(("dtype", "limit"), [(np.float64, 36.04), (np.float32, 15.94)])
def test_the_saturation_limit(dtype, limit):
    app = decode_spa(np.array([0, np.inf], dtype), [[1, 1]], 1).app
    assert app[0] == pytest.approx(limit, abs=0.01) == saturation(dtype)


def test_an_app_of_zero_decides_zero():
    result = decode_spa(np.zeros(8), TOY)
    assert not result.app.any() and not result.bits.any() and result.iterations == 1


def test_undamped_is_the_special_case():
    code = load_code("golay24:reduced-ip")
    llr = noisy_frames(code, 2, 50)[1]
    undamped = decode_spa_elc_undamped(llr, code.H, p=2, I1=2, T=20, rng=3)
    assert_same(undamped, decode_spa_elc(llr, code.H, 2, I1=2, I2=10, I3=1, alpha0=1, rng=3))


def test_without_elc_or_restarts_algorithm_2_is_spa():
    code = load_code("golay24:reduced-ip")
    llr = noisy_frames(code, 2, 50)[1]
    ours, plain = decode_spa_elc(llr, code.H, p=0, I2=5, I3=1), decode_spa(llr, code.H, 5)
    np.testing.assert_allclose(ours.app, plain.app, rtol=1e-6)
    assert (ours.messages == plain.messages).all() and (
        plain.messages == 96 * plain.iterations
    ).all()


@pytest.mark.parametrize(
    ("schedule", "alphas"), [("linear", [0.2, 0.6, 1.0]), ("printed", [0.2, 1.4, 1.4])]
)
def test_the_damping_schedule(schedule, alphas):
    recorder = Recorder(ALGORITHM_2, [0])
    options = {"schedule": schedule, "early_stop": False, "observer": recorder, "rng": 0}
    decode_spa_elc(np.ones(8), TOY, I2=1, I3=3, alpha0=0.2, **options)
    assert [s["alpha"] for s in recorder.steps[0] if "alpha" in s] == pytest.approx(alphas)


def test_line_11_is_uniform_over_the_edges_of_G():
    edges = Counter()

    def count(line, s):
        if line == 11:
            edges.update(zip(s.e.u.tolist(), s.TG.edge_bits(s.e)[0].tolist(), strict=True))

    decode_spa_elc(np.ones((10_000, 8)), TOY, I2=2, I3=1, early_stop=False, observer=count, rng=0)
    assert sorted(edges) == [tuple(e) for e in list_edges_of_G(TOY, systematic_bits(TOY)).tolist()]
    assert sum((n - 1000) ** 2 / 1000 for n in edges.values()) < 28  # chi-square, 9 degrees, 0.1%


def test_algorithm_1_undoes_the_permutation_of_its_last_estimate():
    code = load_code("golay24")
    sent, llr = noisy_frames(code, 9, 20)
    result = decode_spa_pd(llr, code.H, code.automorphisms, I2=3, I3=2, early_stop=False, rng=0)
    assert (result.bits == sent).all() and (result.iterations == 6).all()
