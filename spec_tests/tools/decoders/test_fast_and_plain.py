"""The fast decoders compute what the plain ones do, in every variant and at any size of LLR."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spa_elc
from spa_elc import Code, InputError, SparseMatrix, load_code, make_decoder, paper
from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.decoders.arguments import as_check_rule
from spa_elc.decoders.changing_graph import Edge
from spa_elc.decoders.elc_graph import ElcGraph
from spa_elc.decoders.node_rules import saturation
from spa_elc.decoders.recording import ALGORITHM_2, Recorder
from spa_elc.decoders.spa import decode_spa as fast_spa
from spa_elc.decoders.state import State
from spa_elc.decoders.tanner_graph import FixedGraph
from spa_elc.experiments.experiment import Experiment
from spa_elc.paper.check_rules import sum_product, tanh_rule
from spa_elc.paper.spa_elc import random_edge
from spa_elc.registry.presets import DECODERS
from support import (
    EXAMPLES,
    TOY,
    assert_same_lines,
    graphs_with_edge,
    matrices,
    noisy_frames,
)

ITERATIVE = [name for name, kind in DECODERS.items() if kind.plain_form]
RULES = ["sum-product", "min-sum", "normalized:0.75", "offset:0.5"]


@pytest.mark.parametrize(
    ("rule", "answers"),
    [("min-sum", [-2, 1, -1]), ("normalized:0.5", [-1, 0.5, -0.5]), ("offset:1.5", [-0.5, 0, 0])],
)
def test_the_min_sum_rules(rule, answers):
    assert as_check_rule(rule)(np.array([1.0, -2.0, 3.0])).tolist() == answers


@pytest.mark.parametrize("code_name", ["golay24", "eqr48", "eqr104"])
@pytest.mark.parametrize(
    ("name", "rule"),
    [(name, "sum-product") for name in ITERATIVE if DECODERS[name].style.is_extension]
    + [(name, "offset:0.5") for name in ITERATIVE],
)
def test_extensions_and_other_rules_equal_the_listing_on_the_three_codes(code_name, name, rule):
    code, loops = load_code(code_name), {"I2": 3, "I3": 2}
    loops = loops if "I3" in DECODERS[name].parameters else {"iterations": 6}
    decoder = make_decoder(code, name, check_rule=rule, **loops)
    assert_same_lines(decoder, noisy_frames(code, 2, 200 // code.n + 1)[1], Tolerance(1e-7, 15))


@pytest.mark.parametrize("name", ["spa-elc", "selective-elc", "selective-elc-list", "sparse-elc"])
@pytest.mark.parametrize(
    ("m", "k"),
    [(3, 16), (5, 17), (9, 33), (4, 64), (8, 65), (6, 129), (5, 300), (70, 70), (260, 9)],
)
def test_fast_elc_equals_the_listing_where_rows_fill_bytes_and_words(m, k, name):
    rng = np.random.default_rng(k)
    code = Code.from_matrix(np.hstack([rng.random((m, k)) < 0.5, np.eye(m)]).astype(int))
    options = {"distance": 1} if name.endswith("list") else {}
    decoder = make_decoder(code, name, p=2, I2=3, I3=2, **options)
    size = 2 if m <= k else 0.3  # or a bit with so many checks would saturate them
    assert_same_lines(decoder, rng.normal(size, size, (4, m + k)), Tolerance(1e-7, 15))

    TG = ElcGraph(code.H, np.arange(k, k + m))
    TG.start(5)
    e = TG.edge_at(rng.random((2, 5)))
    foreseen = TG.weight() + TG.weight_change(e)[1]
    TG.send(np.ones((m + k, 5)))
    TG.elc(Edge(e.u[1], e.column[1]))
    np.testing.assert_array_equal(TG.weight(), foreseen)


@pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
@pytest.mark.parametrize(("m", "k"), [(4, 4), (12, 12), (5, 64), (9, 62), (70, 30)])
def test_both_take_line_11_as_printed(m, k, rule):
    """It also draws a check's edge to its own systematic bit."""
    rng = np.random.default_rng(k)
    H = np.hstack([np.eye(m), rng.random((m, k)) < 3 / k]).astype(int)
    H[:, -1] = 1  # no check of degree 1
    decoder = make_decoder(H, "spa-elc", p=3, I2=4, I3=2, early_stop=False, check_rule=rule)
    recorder, llr = Recorder(ALGORITHM_2, range(5)), rng.normal(0, 0.3, (5, m + k))
    fast = decoder(llr, observer=recorder, select_edge=lambda H, *_: random_edge(H, rng))
    systematic = [step["systematic"] for step in recorder.steps[0] if step["line"] == 12]
    assert any(before == after for before, after in itertools.pairwise(systematic))
    edges = [recorder.choices(frame) for frame in range(5)]
    for again in (decoder(llr, edges=edges), decoder.by_definition(llr, edges=edges)):
        np.testing.assert_allclose(again.app.clip(-12, 12), fast.app.clip(-12, 12), atol=1e-6)
        assert (again.messages == fast.messages).all()


@pytest.mark.parametrize("name", ["spa-elc", "selective-elc"])
def test_what_a_batch_of_a_wide_code_calls_a_codeword_is_one(name):
    code = load_code("ehamming128:initial")
    result = make_decoder(code, name, iterations=40)(noisy_frames(code, 5, 1500)[1], 0)
    assert result.converged[result.iterations > 1].sum() > 100
    assert not (result.bits[result.converged] @ code.H.T % 2).any()


variations = st.fixed_dictionaries(
    {
        "I1": st.integers(1, 2),
        "I2": st.integers(1, 2),
        "I3": st.integers(1, 3),
        "alpha0": st.floats(0.05, 1),
        "schedule": st.sampled_from(["linear", "printed"]),
        "early_stop": st.booleans(),
        "check_rule": st.sampled_from(RULES),
    }
)


def random_llr(seed, H):
    return np.random.default_rng(seed).normal(0, 1, (3, H.shape[1]))


@given(graphs_with_edge(), variations, st.sampled_from(["damped", "neutral"]), st.integers(0, 99))
def test_fast_spa_elc_equals_the_listing_on_random_graphs(case, parameters, new_edges, seed):
    H, systematic = case[:2]
    H = H[H.sum(axis=1) > 1]  # a check of degree 1 answers with the limit, which differs
    decoder = make_decoder(Code.from_matrix(H), "spa-elc", p=2, new_edges=new_edges, **parameters)
    kept = systematic[H[:, systematic].any(axis=0)]
    assert_same_lines(decoder, random_llr(seed, H), Tolerance(1e-6, 12), systematic=kept)


@given(matrices(4, 7), variations, st.integers(0, 99))
def test_fast_spa_and_spa_pd_equal_the_listing_on_random_graphs(H, parameters, seed):
    code, rule = Code.from_matrix(H * (H.sum(axis=1, keepdims=True) > 2)), parameters["check_rule"]
    for decoder in (
        make_decoder(code, "spa-pd", **parameters),
        make_decoder(code, "spa", iterations=3, check_rule=rule),
    ):
        assert_same_lines(decoder, random_llr(seed, H), Tolerance(1e-6, 12))


@pytest.mark.parametrize("name", ["spa", "spa-pd", "spa-elc", "selective-elc", "sparse-elc"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_listing_decodes_a_batch_with_its_own_draws(name, dtype):
    code = load_code("golay24")
    sent, llr = noisy_frames(code, 5, 60)
    result = make_decoder(code, name, iterations=60).by_definition(llr.astype(dtype), 0)
    assert (result.bits != sent).any(axis=1).sum() <= 2 < result.iterations.max()
    assert result.iterations.min() == 1 and result.app.dtype == dtype
    assert (result.converged == ~(result.bits @ code.H.T % 2).any(axis=1)).all()


@pytest.mark.parametrize("name", ITERATIVE)
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("size", [16, 20, 37, 127, 200, 1e6])
def test_one_wrong_bit_among_large_llrs_gives_the_exact_answer(name, dtype, size):
    code = load_code("golay24")
    sent = noisy_frames(code, 0, 24)[0]
    llr = (size * (1 - 2.0 * (sent ^ np.eye(24, dtype=int)))).astype(dtype)
    decoder = make_decoder(code, name, iterations=100)
    result = decoder(llr, 0)
    if name == "spa":
        exact = decoder.by_definition(llr.astype(float))
        assert (result.bits == sent).all() and (result.iterations == exact.iterations).all()
        fast = dtype is np.float64 and size < 34  # saturation comes too late to change a bit
        assert fast or np.allclose(result.app, exact.app, rtol=1e-6)
    else:
        assert (result.bits == sent).all(axis=1).sum() >= 23


def test_large_llrs_are_exact_on_a_code_too_long_for_a_dense_matrix():
    n, rng = 65_000, np.random.default_rng(0)
    columns = np.concatenate([rng.permutation(n) for _ in range(3)])
    H = SparseMatrix.from_ones((39_000, n), np.arange(3 * n) // 5, columns)
    llr = np.where(np.arange(n) % 1000, 1000, -1000).astype(np.float32)
    assert not spa_elc.decode_spa(llr, H, 10).bits.any()


@pytest.mark.parametrize(("dtype", "ebn0_db"), [(np.float32, 7), (np.float64, 9)])
def test_ordinary_frames_stay_in_the_fast_arithmetic(dtype, ebn0_db):
    code = load_code("golay24")
    llr = noisy_frames(code, ebn0_db, 5000)[1].astype(dtype)
    assert State(FixedGraph(code.checks), 1, True, None).would_saturate(llr).mean() < 1e-3


def test_a_large_frame_leaves_its_batch_as_it_was():
    code = load_code("golay24")
    llr = noisy_frames(code, 3, 20)[1]
    mixed = np.insert(llr, 7, np.r_[-500, [500] * 23], axis=0)
    together = spa_elc.decode_spa(mixed, code.H, 20)
    assert not together.bits[7].any()
    assert (np.delete(together.app, 7, axis=0) == spa_elc.decode_spa(llr, code.H, 20).app).all()


@pytest.mark.parametrize("decode", [paper.decode_spa, spa_elc.decode_spa])
def test_a_users_own_check_rule(decode):
    llr = random_llr(0, TOY)
    ours = decode(llr, TOY, 3).app
    np.testing.assert_allclose(decode(llr, TOY, 3, check_rule=tanh_rule).app, ours, atol=1e-9)
    for rule, cause in (
        (lambda mu: mu[..., 1:], "shape"),
        (lambda mu: mu * np.nan, "NaN"),
        ("normalized:2", "FACTOR"),
        ("offset", "BETA"),
        ("any", "unknown check rule"),
    ):
        with pytest.raises(InputError, match=cause):
            decode(llr, TOY, check_rule=rule)


def test_each_check_rule_is_one_experiment():
    code = load_code("golay24")

    def name(**rule):
        return Experiment.of(code, make_decoder(code, "spa", **rule)).setup.experiment

    assert name() == name(check_rule="sum-product")
    assert name(check_rule="normalized:.5") == name(check_rule="normalized:0.50")
    rules = [*RULES, lambda mu: sum_product(mu) / 2, lambda mu: sum_product(mu) / 3]
    assert len({name(check_rule=rule) for rule in rules}) == len(rules)


def test_the_commands_take_a_check_rule(cli):
    files = EXAMPLES / "toy.txt", EXAMPLES / "frame.txt"
    flags = "--decoder spa --iterations 1 --check-rule min-sum"
    assert cli(f"decode {flags} --json", *files).json[0]["app"][0] == pytest.approx(1.2 - 0.6)
    assert "x = 0.60 " in cli(f"trace {flags}", *files).out
    job = "golay24 --decoder spa-elc --iterations 20 --check-rule offset:0.5 --workers 1"
    (row,) = cli(f"simulate {job} --ebn0 2 --out r.csv --save-failures f.json --json").json
    assert "check_rule=offset:0.5" in row["parameters"]
    assert "agrees" in cli(f"compare r.csv {job} --seed 1").out
    assert cli("replay f.json --json").json["counts"]["passed"] == 100


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("degree", [4, 6, 12, 18, 34, 36, 40, 42, 120])
@pytest.mark.parametrize("first", [0.5, -60.0, np.inf, -np.inf])
def test_no_product_overflows_unnoticed_at_a_bit_of_high_degree(dtype, degree, first):
    """A star whose checks all saturate: half of them for bit 0, and then half against it."""
    H = np.c_[np.ones(degree, int), np.eye(degree, dtype=int)]
    H = np.c_[H, np.zeros((degree, 2 * degree), int)]  # weak bits, so that the frame keeps ratios
    signs = np.repeat([1, -1], degree // 2)
    weak = np.linspace(1, 2, 2 * degree)
    llr = np.array([np.r_[first, one * np.inf, weak] for one in (signs, -signs, abs(signs))], dtype)
    sums = np.array([0, 0, degree * saturation(dtype)])
    for observer in (None, lambda line, s: None):
        app = fast_spa(llr, H, 6, early_stop=False, observer=observer).app
        assert app[:, 0] == pytest.approx(np.clip(first, -1e30, 1e30) + sums, 0.02, 0.02 * degree)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_spa_gives_the_same_last_bits_alone_in_a_batch_and_watched(dtype):
    code = load_code("eqr104:reduced-ip")
    llr = np.random.default_rng(0).normal(4, 3, (40, code.n)).astype(dtype)
    together = fast_spa(llr, code.H, 12, early_stop=False).app
    watched = fast_spa(llr, code.H, 12, early_stop=False, observer=lambda line, s: None).app
    alone = [fast_spa(one, code.H, 12, early_stop=False).app for one in llr[:5]]
    assert (together == watched).all() and (together[:5] == alone).all()
