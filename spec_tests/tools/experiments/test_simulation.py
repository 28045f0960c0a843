"""Section IV: the channel, the baselines, and a simulator whose counts are exact."""

import json
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from spa_elc import decode_ml, decode_osd, load_code, make_decoder
from spa_elc.experiments.experiment import Experiment, chunks
from spa_elc.experiments.simulation import Limits, Simulator
from spa_elc.experiments.statistics import interval, p_value
from spa_elc.formats.results import read_results
from support import all_words, codewords, matrices, noisy_frames


def experiment(name, decoder, seed=0, **parameters):
    code = load_code(name)
    return Experiment.of(code, make_decoder(code, decoder, **parameters), seed)


def test_the_repetition_code_has_the_error_rate_of_uncoded_bpsk(cli, tmp_path):
    (tmp_path / "H.txt").write_text("1 1 0\n0 1 1\n")
    rows = cli("simulate H.txt --ebn0 -2:2:2 --errors 2000 --workers 1 --json").json
    assert [row["ebn0_db"] for row in rows] == [-2, 0, 2]
    for row in rows:
        exact = scipy.stats.norm.sf(np.sqrt(2 * 10 ** (row["ebn0_db"] / 10)))
        low, high = interval(row["frame_errors"], row["frames"], confidence=0.999)
        assert low < exact < high and row["fer_low"] < row["fer"] < row["fer_high"]
        assert row["esn0_db"] == pytest.approx(row["ebn0_db"] - 4.771, abs=1e-3)
        assert row["ber"] == pytest.approx(row["information_ber"], rel=0.2)


@given(matrices(), st.integers(0, 1000))
def test_ml_and_full_order_osd_find_the_likeliest_codeword(H, seed):
    llr, words = np.random.default_rng(seed).normal(1, 2, (5, H.shape[1])), codewords(H)
    likeliest = words[(llr @ words.T).argmin(axis=1)]
    assert (decode_ml(llr, H).bits == likeliest).all()
    assert (decode_osd(llr, H, order=H.shape[1]).bits == likeliest).all()


@pytest.mark.long
@pytest.mark.parametrize("order", [0, 1, 2])
def test_osd_equals_its_definition(order):
    code = load_code("golay24")
    words, llr = code.encoder.encode(all_words(12)), noisy_frames(code, -1, 25)[1]
    for L, bits in zip(llr, decode_osd(llr, code.H, order).bits, strict=True):
        basis, patterns = [], np.zeros(len(words), int)
        for v in np.argsort(-abs(L)):
            if len(np.unique(2 * patterns + words[:, v])) > 2 ** len(basis):
                basis, patterns = [*basis, v], 2 * patterns + words[:, v]
        near = words[(words[:, basis] != (L[basis] < 0)).sum(axis=1) <= order]
        assert (bits == near[(near @ L).argmin()]).all()


def test_osd_with_more_than_64_checks():
    code = load_code("eqr138")
    sent, llr = noisy_frames(code, 5, 10)
    assert (decode_osd(llr, code.H, 2).bits == sent).all()


def test_ml_picks_its_method_or_refuses(cli):
    assert [make_decoder(load_code(n), "ml").name for n in ("golay24", "eqr48")] == ["ml", "osd"]
    assert "too large" in cli("simulate eqr138 --decoder ml --ebn0 3", status=2).err


def test_golay_ml_agrees_with_the_kaiserslautern_table_and_meets_its_bound():
    counts = Simulator().run(experiment("golay24", "ml"), 2, Limits(errors=300)).counts
    assert p_value(counts.frame_errors, counts.frames, 200, 4090) > 0.01  # Scholl and Helmling
    assert counts.ml_errors == counts.frame_errors == 300


def test_the_counts_are_those_of_the_frames():
    one = experiment("golay24", "spa", iterations=5)
    sent, llr = one.frames(1, next(chunks(24)))
    result = one.decoder(llr[:100])
    wrong, counts = result.bits != sent[:100], Simulator().run(one, 1, Limits(999, 100)).counts
    assert sent.any() and (counts.frames, counts.frame_errors) == (100, wrong.any(axis=1).sum())
    assert counts.undetected_errors == (wrong.any(axis=1) & result.converged).sum()
    assert (counts.bit_errors, counts.messages) == (wrong.sum(), result.messages.sum())


@pytest.mark.long
def test_ml_errors_and_information_bit_errors_follow_their_definitions():
    one = experiment("golay24", "spa-pd", I2=10, I3=2, alpha0=1.0)
    (sent, llr), outcome = one.frames_in(0, range(400)), one.run(0, range(400), failures=400)
    bits = sent.copy()
    for failure in outcome.failures:
        bits[failure["frame"]] = failure["bits"]
    undetected = (bits != sent).any(axis=1) & ~(bits @ load_code("golay24").H.T % 2).any(axis=1)
    likelier = undetected & ((llr * bits).sum(axis=1) < (llr * sent).sum(axis=1))
    counts = Simulator().run(one, 0, Limits(999, 400)).counts
    assert counts.ml_errors == likelier.sum() < undetected.sum() == counts.undetected_errors
    assert one.encoder.information_positions.tolist() == list(range(12, 24))
    assert (
        counts.information_bit_errors
        == (bits != sent)[:, 12:].sum()
        != (bits != sent)[:, :12].sum()
    )


@pytest.mark.parametrize("decoder", ["spa-pd", "spa-elc", "selective-elc-list", "sparse-elc"])
def test_a_frames_result_does_not_depend_on_its_batch(decoder):
    one = experiment("golay24", decoder, iterations=40)
    parts = [one.run(2, range(*ends)).per_frame for ends in ((100, 101), (101, 250), (250, 400))]
    assert (np.hstack(parts) == one.run(2, range(400)).per_frame[:, 100:]).all()


def test_any_span_holds_the_frames_of_the_chunks():
    one, whole = experiment("golay24", "spa"), list(islice(chunks(24), 16))
    llr = np.concatenate([one.frames(3, chunk)[1] for chunk in whole])
    for span in (range(5), range(120, 30_000), range(50_000, whole[-1].stop - 1)):
        assert (one.frames_in(3, span)[1] == llr[span.start : span.stop]).all()


def test_every_decoder_sees_the_same_frames_and_each_seed_others():
    chunk = next(chunks(48))
    frames = [experiment("eqr48", name).frames(3, chunk)[1] for name in ("spa", "spa-elc", "ml")]
    assert (frames[0] == frames[1]).all() and (frames[0] == frames[2]).all()
    assert (frames[0] != experiment("eqr48", "spa", seed=1).frames(3, chunk)[1]).all()


def test_extending_a_run_gives_the_counts_of_one_run(tmp_path):
    one, simulator = (
        experiment("golay24", "spa-elc", iterations=20),
        Simulator(out=tmp_path / "r.csv"),
    )
    steps = [Limits(5), Limits(70, frames=300), Limits(70, seconds=0), Limits(80), Limits(10)]
    points = [simulator.run(one, 3, limits) for limits in steps]
    assert [point.stopped for point in points] == ["errors", "frames", "time", "errors", "errors"]
    assert (points[0].counts.frame_errors, points[1].counts.frames) == (5, 300)
    whole = Simulator().run(one, 3, Limits(80)).counts
    assert [point.counts for point in read_results(simulator.out)] == [whole] == [points[-1].counts]


def test_any_change_makes_another_experiment():
    one = experiment("golay24", "spa")
    others = [replace(one, seed=1), replace(one, all_zero=True), replace(one, float32=True)]
    others += [experiment("golay24", "spa", iterations=5), experiment("golay24:initial", "spa")]
    assert len({other.setup.experiment for other in [one, *others]}) == 6
    assert experiment("golay24:reduced", "spa").setup == one.setup


@pytest.mark.parametrize("decoder", ["spa", "spa-pd", "spa-elc-undamped", "selective-elc-list"])
def test_failed_frames_are_saved_and_replayed(cli, tmp_path, decoder):
    flags = "--ebn0 1 --errors 4 --iterations 10 --workers 1 --save-failures log.json"
    cli(f"simulate golay24 --decoder {decoder} {flags}")
    frames = json.loads((tmp_path / "log.json").read_text())["frames"]
    assert len(frames) == 4 and all(frame["bits"] != frame["sent"] for frame in frames)
    assert cli("replay log.json --json").json["counts"]["passed"] == 4


@pytest.mark.parametrize(("errors", "frames"), [(0, 9), (1, 10), (9, 9), (100, 158), (100, 10**8)])
def test_intervals_and_tests_equal_scipys(errors, frames):
    expected = scipy.stats.binomtest(errors, frames).proportion_ci()
    assert interval(errors, frames) == pytest.approx(tuple(expected), rel=1e-4)
    null = scipy.stats.hypergeom(2 * frames, errors + 5, frames)
    two_sided = min(1, 2 * min(null.cdf(errors), null.sf(errors - 1)))
    assert p_value(errors, frames, 5, frames) == pytest.approx(two_sided, rel=1e-4, abs=1e-15)


def test_the_sweep_keeps_T_and_puts_the_best_first(cli):
    flags = "--ebn0 2 --errors 30 --iterations 20 --grid I3=1,2,3,20 alpha0=0.08,0.5 --workers 1"
    trials = cli(f"tune golay24 --decoder spa-pd {flags} --json").json
    assert {t["parameters"]["I2"] * t["parameters"]["I3"] for t in trials} == {20}
    scores = [(t["frame_errors"] + 1) / t["frames"] * t["mean_messages"] ** (1 / 3) for t in trials]
    assert len(trials) >= 3 and scores == sorted(scores) and trials[0]["seed"] != 0
