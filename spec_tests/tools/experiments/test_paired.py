"""Two decoders on the same frames: the counts, the test, the interval and the gap."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest

from spa_elc import InputError, load_code, make_decoder, plot, simulate
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.statistics import paired_p_value, ratio_interval
from spa_elc.formats.results import read_results

CODE = load_code("golay24")
FIRST, SECOND = (make_decoder(CODE, "spa", iterations=5, check_rule=r) for r in ("min-sum", None))
PAIR = ("frames", "frame_errors", "only_this", "only_versus", "both", "bit_errors")


def pair_of(row):
    return [row["frame_errors"], *(row["versus"][name] for name in PAIR)]


def test_the_counts_are_those_of_decoding_each_frame_twice():
    (row,) = simulate(CODE, FIRST, 3, versus=SECOND)
    sent, llr = Experiment.of(CODE, FIRST).frames_in(3, range(row["frames"]))
    a, b = ((decoder(llr).bits != sent).any(axis=1) for decoder in (FIRST, SECOND))
    expected = [100, len(llr), b.sum(), (a & ~b).sum(), (b & ~a).sum(), (a & b).sum()]
    assert pair_of(row)[:-1] == expected and min(expected) > 0
    assert row["frames"] == simulate(CODE, FIRST, 3)[0]["frames"]


def test_a_pair_resumes_beside_longer_runs_of_either_alone(scratch):
    whole = simulate(CODE, FIRST, 4, versus=SECOND, errors=200)
    simulate(CODE, SECOND, 4, errors=500, out="r.csv")
    simulate(CODE, FIRST, 4, versus=SECOND, errors=30, out="r.csv")
    simulate(CODE, FIRST, 4, errors=90, out="r.csv")
    resumed = simulate(CODE, FIRST, 4, versus=SECOND, errors=200, out="r.csv")
    assert pair_of(resumed[0]) == pair_of(whole[0])
    assert simulate(CODE, FIRST, 4, versus=SECOND, errors=1, out="r.csv")[0]["frame_errors"] == 200
    assert [point.counts.frame_errors for point in read_results("r.csv")] == [500, 200]


@pytest.mark.parametrize("damaged", ["NaN", "Infinity", "null", '"2.0"'])
def test_a_pair_without_a_readable_eb_n0_is_refused_and_not_begun_again(scratch, damaged):
    simulate(CODE, FIRST, 2, versus=SECOND, errors=5, out="r.csv")
    path = Path("r.pairs.json")
    path.write_text(path.read_text().replace('"ebn0_db": 2.0', f'"ebn0_db": {damaged}'))
    with pytest.raises(InputError, match="ebn0_db must be a number"):
        simulate(CODE, FIRST, 2, versus=SECOND, errors=9, out="r.csv")


@pytest.mark.parametrize(("a", "b"), [(1, 0), (3, 3), (22, 4), (400, 470), (0, 60)])
def test_the_test_is_the_exact_binomial_one(a, b):
    assert paired_p_value(a, b) == pytest.approx(binomtest(a, a + b).pvalue, rel=1e-9)
    assert paired_p_value(0, 0) == 1


@pytest.mark.parametrize("means", [(80, 20, 5), (3, 6, 1), (97, 2, 1), (0.1, 50, 100)])
def test_the_interval_holds_the_true_ratio_95_times_in_100(means):
    both, a, b = means
    draws = np.random.default_rng(0).poisson(means, (2000, 3)).tolist()
    held = [
        low <= (both + a) / (both + b) <= high for low, high in (ratio_interval(*d) for d in draws)
    ]
    assert 0.935 < np.mean(held) < 0.995


@pytest.mark.long
def test_the_gap_of_a_decoder_that_adds_one_db_of_noise_is_one_db():
    def noisier(llr, H, rng):
        sigma2 = np.sqrt(1 + np.mean(llr**2)) * 2 + 2
        sigma2 /= np.mean(llr**2)  # from E[L^2] = 4 / sigma^4 + 4 / sigma^2
        return llr + rng.normal(0, 2 * np.sqrt((10**0.1 - 1) / sigma2), llr.shape) < 0

    rows = simulate(CODE, noisier, [7, 8, 9], versus=lambda llr: llr < 0, errors=3000)
    first, _, last = (row["versus"] for row in rows)
    assert first["gap_db"] is None
    assert 0.85 < last["gap_low"] < 1 < last["gap_high"] < 1.15
    assert len(plot(rows).axes[0].get_legend().get_texts()) == 2


def test_the_verdict_is_printed(cli):
    job = "simulate golay24 --iterations 1 --ebn0 2 3 --workers 1 --versus spa"
    assert cli(f"{job} --versus-set iterations=9").out.count("first is worse") == 2
    (same, _) = cli(f"{job} --versus-set iterations=1 --json").json
    assert [same["versus"][name] for name in ("ratio", "p_value", "gap_db")] == [1, 1, 0]
