"""What every decoder promises, whatever its listing."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse

from spa_elc import (
    Code,
    InputError,
    SparseMatrix,
    decode_spa,
    decode_spa_elc,
    decode_spa_elc_undamped,
    decode_spa_pd,
    load_code,
    make_decoder,
)
from spa_elc.decoders import changing_graph, tanner_graph
from spa_elc.decoders.recording import Recorder
from spa_elc.registry.kinds import Style
from spa_elc.registry.presets import DECODERS
from spa_elc.registry.user_code.decoders import kind_of_function
from support import HAMMING, TOY, assert_same, matrix, noisy_frames

ITERATIVE = [name for name, kind in DECODERS.items() if kind.listing]
every_decoder = pytest.mark.parametrize("name", [*DECODERS, "newcomer"])
both_precisions = pytest.mark.parametrize("dtype", [np.float64, np.float32])


@pytest.fixture(autouse=True)
def newcomer(monkeypatch):
    """One more decoder of ours, added as docs/development.md says."""

    def decode(llr, H, sweeps=20):
        return decode_spa(llr, H, sweeps)

    monkeypatch.setitem(DECODERS, "newcomer", kind_of_function(decode, style=Style("new")))


def test_the_commands_take_up_a_new_decoder(cli):
    job = "golay24 --decoder newcomer --ebn0 2 --errors 5 --workers 1"
    cli(f"simulate {job} --set sweeps=3 --out r.csv --save-failures log.json")
    assert cli("replay log.json --json").json["counts"]["passed"] == 5
    assert "best: --set sweeps=" in cli(f"tune {job} --grid sweeps=2,20").out


def quick(code, name, T=20):
    return make_decoder(code, name, **({"iterations": T} if name in ITERATIVE else {}))


@every_decoder
@pytest.mark.parametrize("code_name", ["golay24", "eqr48", "eqr104"])
def test_noisy_frames_are_corrected(name, code_name):
    code = load_code(code_name)
    sent, llr = noisy_frames(code, 7, 40)
    assert ((llr < 0) != sent).any(axis=1).sum() >= 6
    result = quick(code, name, 100)(llr, 0)
    assert (result.bits != sent).any(axis=1).sum() <= 1
    assert (result.converged == ~(result.bits @ code.H.T % 2).any(axis=1)).all()
    assert (result.bits == (result.app < 0)).all()


@every_decoder
def test_shapes_types_and_the_input_left_alone(name):
    decoder, llr = quick(load_code("eqr8:initial"), name), np.array([[3, -1, 2, 4, 1, 2, 2, 5]] * 3)
    llr.flags.writeable = False
    for given, dtype in ((llr, "f8"), (llr.astype("f4"), "f4"), (llr.astype("f2"), "f8")):
        before, result = given.copy(), decoder(given, 0)
        assert result.app.dtype == dtype and result.bits.dtype == np.uint8
        assert result.app.shape == (3, 8) and result.messages.shape == (3,)
        assert (given == before).all()
    single = decoder(llr[0].tolist(), np.random.default_rng(0))
    assert single.bits.shape == (8,) and np.shape(single.converged) == ()
    assert decoder(llr[:0], 0).bits.shape == (0, 8)
    assert_same(decoder(llr, 5), decoder(llr, 5))


@every_decoder
@both_precisions
@pytest.mark.parametrize("known", [1e6, np.inf])
def test_punctured_and_known_bits(name, dtype, known):
    code = load_code("golay24")
    sent, llr = noisy_frames(code, 6, 30)
    llr[:, :2], llr[:, 2:12] = 0, known * (1 - 2.0 * sent[:, 2:12])
    llr[0], llr[1] = known * (1 - 2.0 * sent[0]), known * (-1.0) ** (np.arange(24) < 1)
    with np.errstate(divide="raise", over="raise", invalid="raise"):
        result = quick(code, name, 100)(llr.astype(dtype), 0)
    assert np.isfinite(result.app).all()  # even for frame 1, whose known bits contradict the code
    assert (np.delete(result.bits != sent, 1, axis=0)).sum() == 0


@every_decoder
@both_precisions
def test_a_check_of_degree_1_an_unchecked_bit_and_an_empty_row(name, dtype):
    code = Code.from_matrix(matrix("10000", "01110", "00000"))
    result = quick(code, name)(np.array([-3, 2, -0.5, 2, -1], dtype), 0)
    assert result.bits.tolist() == [0, 0, 0, 0, 1] and result.converged


@every_decoder
@pytest.mark.parametrize(("H", "bits"), [(np.eye(2), [0, 0]), (np.zeros((1, 2)), [1, 0])])
def test_codes_of_rate_0_and_1(name, H, bits):
    assert quick(Code.from_matrix(H), name)([-1.0, 2.0], 0).bits.tolist() == bits


@every_decoder
def test_adding_a_codeword_only_flips_signs(name):
    code = load_code("golay24")
    sent, llr = noisy_frames(code, 2, 30)
    decoder, signs = quick(code, name, 6), 1 - 2.0 * sent
    result, mirrored = decoder(llr, 0), decoder(llr * signs, 0)
    assert (result.bits ^ sent == mirrored.bits).all() and (
        result.messages == mirrored.messages
    ).all()
    np.testing.assert_allclose(
        (result.app * signs).clip(-15, 15), mirrored.app.clip(-15, 15), atol=1e-5
    )


@pytest.mark.parametrize("name", ITERATIVE)
@both_precisions
def test_a_replayed_frame_does_not_depend_on_its_batch(name, dtype, monkeypatch):
    code, key = load_code("eqr48"), DECODERS[name].choices
    llr, decoder = noisy_frames(code, 2, 7)[1].astype(dtype), quick(code, name)
    recorder = Recorder(decoder.kind.listing.variables, range(7))
    together = decoder(llr, 0, observer=recorder)
    choices = [recorder.choices(frame) for frame in range(7)]
    for frame in range(7):
        assert_same(decoder(llr[frame], **({key: choices[frame]} if key else {})), together[frame])
    for module in (tanner_graph, changing_graph):
        monkeypatch.setattr(module, "BLOCK_ENTRIES", 2000)
    assert_same(decoder(llr[::-1], **({key: choices[::-1]} if key else {})), together[::-1])


def test_finished_frames_cost_nothing():
    code, running = load_code("golay24"), []
    count = lambda line, s: line == 8 and running.append(s.TG.ratio.shape[-1])  # noqa: E731
    result = decode_spa(noisy_frames(code, 3, 200)[1], code.H, 30, observer=count)
    assert sum(running) == result.iterations.sum()


@pytest.mark.long
def test_memory_is_bounded_for_a_large_batch():
    H, llr = load_code("eqr104").H, np.ones((20_000, 104), np.float32)
    tracemalloc.start()
    decode_spa(llr, H)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6  # the messages of all frames at once would take 83 MB


def test_spa_on_a_sparse_code_of_length_65000():
    n, rng = 65_000, np.random.default_rng(0)
    columns = np.concatenate([rng.permutation(n) for _ in range(3)])
    H = SparseMatrix.from_ones((39_000, n), np.arange(3 * n) // 5, columns)
    llr = rng.normal(4, 8**0.5, n)
    assert (llr < 0).sum() > 4000 and not decode_spa(llr, H).bits.any()


def test_a_scipy_matrix_is_taken_as_it_is():
    llr = np.arange(7) - 1.5
    assert_same(decode_spa(llr, scipy.sparse.csr_array(HAMMING)), decode_spa(llr, HAMMING))


@every_decoder
@pytest.mark.parametrize(
    ("llr", "cause"),
    [
        ([np.nan] * 8, "NaN at frame 0"),
        ([1] * 7, "n = 8"),
        (np.ones((1, 1, 8)), "shape"),
        ("a", "real"),
    ],
)
def test_bad_llrs_are_named(name, llr, cause):
    with pytest.raises(InputError, match=cause):
        quick(load_code("eqr8:initial"), name)(llr)


ONES = np.ones(8)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: decode_spa(ONES, 2 * TOY), "not binary"),
        (lambda: decode_spa(ONES, TOY, 0), "iterations"),
        (lambda: decode_spa_pd(ONES, TOY, [[1, 0, 2, 3, 4, 5, 6, 7]]), "not an automorphism"),
        (lambda: decode_spa_pd(ONES, TOY, [[0] * 8]), "each of 0 .. 7 once"),
        (lambda: decode_spa_pd(ONES, TOY, [], I2=2.5), "I2"),
        (lambda: decode_spa_elc(ONES, TOY, alpha0=0), "alpha0"),
        (lambda: decode_spa_elc(ONES, TOY, alpha0=np.nan), "alpha0"),
        (lambda: decode_spa_elc(ONES, TOY, p=-1), "p must"),
        (lambda: decode_spa_elc(ONES, TOY, rng=-1), "rng"),
        (lambda: decode_spa_elc(ONES, TOY, systematic=[0, 1, 2, 4]), "systematic"),
        (lambda: decode_spa_elc(ONES, TOY, edges=[[0, 1]], early_stop=False), "not an edge"),
        (lambda: decode_spa_elc(ONES, TOY, edges=[], early_stop=False), "needs more"),
        (lambda: decode_spa_elc(ONES, np.ones((2, 8))), r"standard_form\(H\)"),
        (lambda: decode_spa_elc_undamped(ONES, TOY, I1=7), "multiple of I1"),
        (lambda: make_decoder(load_code("eqr8:initial"), "spa", p=2), "no parameter p"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
