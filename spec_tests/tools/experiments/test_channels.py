"""The three channels, against error rates that are known exactly."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest

import spa_elc
from spa_elc import InputError, decode_spa, load_code, make_decoder, simulate, transmit
from spa_elc.experiments.channel import CHANNELS
from spa_elc.experiments.statistics import interval
from spa_elc.formats.results import read_results
from support import saved

pytestmark = pytest.mark.usefixtures("scratch")


def repetition(n):
    return np.eye(n - 1, n, dtype=int) + np.eye(n - 1, n, 1, dtype=int)


def crossover(ebn0_db, rate):
    return math.erfc(math.sqrt(rate * 10 ** (ebn0_db / 10))) / 2


def binomial(n, p, counts):
    return sum(math.comb(n, i) * p**i * (1 - p) ** (n - i) for i in counts)


def has_rate(row, fer, key="frame_errors"):
    low, high = interval(row[key], row["frames"], 0.999)
    return low < fer < high


@pytest.mark.parametrize("decoder", ["spa", "ml"])
@pytest.mark.parametrize("n", [2, 3, 5])
def test_a_repetition_code_under_fading_has_the_rate_of_maximal_ratio_combining(decoder, n):
    snr = 10 ** (4 / 10) / n
    q = (1 - math.sqrt(snr / (1 + snr))) / 2
    exact = q**n * sum(math.comb(n - 1 + i, i) * (1 - q) ** i for i in range(n))
    (row,) = simulate(repetition(n), decoder, 4, channel="rayleigh", errors=3000)
    assert row["channel"] == "rayleigh" and has_rate(row, exact)


@pytest.mark.parametrize("float32", [False, True])
@pytest.mark.parametrize("decoder", ["spa", "ml"])
@pytest.mark.parametrize("n", [2, 3, 4, 6])
def test_a_repetition_code_on_the_bsc_loses_half_of_its_ties(decoder, n, float32):
    p = crossover(2, 1 / n)
    beyond = binomial(n, p, range(n // 2 + 1, n + 1))
    ties = 0 if n % 2 else binomial(n, p, [n // 2])
    (row,) = simulate(repetition(n), decoder, 2, channel="bsc", errors=3000, float32=float32)
    assert has_rate(row, beyond + ties / 2)
    if decoder == "ml":
        assert has_rate(row, beyond, "ml_errors")


@pytest.mark.long
def test_the_perfect_golay_code_on_the_bsc_fails_at_four_errors():
    H = spa_elc.codes.gf2.null_space(spa_elc.codes.gf2.null_space(load_code("golay24").H)[:, :23])
    (row,) = simulate(H, "ml", 3, channel="bsc", errors=2000)
    assert has_rate(row, binomial(23, crossover(3, 12 / 23), range(4, 24)))
    assert row["ml_errors"] == row["frame_errors"]


@pytest.mark.long
def test_the_ml_bound_leaves_out_the_ties_of_the_extended_golay_code():
    """Four errors are a tie of six words, and five are nearer to another."""
    (row,) = simulate("golay24", "ml", 3, channel="bsc", errors=3000)
    assert has_rate(row, binomial(24, crossover(3, 1 / 2), range(5, 25)), "ml_errors")


@pytest.mark.parametrize("name", CHANNELS)
def test_the_llrs_are_true_log_odds(name):
    """Then a bit is wrong with probability 1 / (1 + e^|L|)."""
    rng = np.random.default_rng(0)
    sent = rng.integers(2, size=(2000, 100))
    llr = CHANNELS[name](sent, 1.0, 0.5, rng)
    assert ((llr < 0) != sent).mean() == pytest.approx((1 / (1 + np.exp(abs(llr)))).mean(), 0.02)
    assert np.isfinite(CHANNELS[name](sent, 60.0, 0.5, rng)).all()


def test_the_bsc_is_the_hard_decisions_of_awgn(cli):
    path = saved("101100111000\n" * 5)
    soft, hard = (
        np.loadtxt(cli(f"encode golay24 {path} --ebn0 1 --channel {name}").out.splitlines())
        for name in ("awgn", "bsc")
    )
    p = crossover(1, 1 / 2)
    assert hard == pytest.approx(np.sign(soft) * math.log((1 - p) / p))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("n", [2, 4, 6, 8])
def test_every_tie_of_a_repetition_code_gives_apps_of_0_at_sizes_below_12(n, dtype):
    ties = np.array([signs for signs in itertools.product([1, -1], repeat=n) if not sum(signs)])
    llr = np.concatenate([size * ties for size in np.arange(0.1, 12, 0.1)]).astype(dtype)
    assert decode_spa(llr, repetition(n)).converged.all()
    assert not decode_spa(llr, repetition(n), iterations=n - 1, early_stop=False).app.any()


def test_a_tie_is_exact_and_is_noted(cli):
    assert not decode_spa([2.3, 2.3, -2.3, -2.3], repetition(4)).app.any()
    H, llr = saved("1 1 0 0\n0 1 1 0\n0 0 1 1\n", "H.txt"), saved("2.3 2.3 -2.3 -2.3\n")
    assert "undecided" in cli(f"decode {H} {llr} --decoder spa").err


def test_the_all_zero_word_on_the_bsc_gets_a_warning(cli):
    flags = "--channel bsc --all-zero --ebn0 1 --errors 2 --workers 1"
    assert "too low" in cli(f"simulate golay24 --decoder ml {flags}").err


def test_each_channel_has_its_own_rows_and_resumes_them():
    for errors in (10, 30):
        rows = [
            simulate("golay24", "ml", 2, channel=c, errors=errors, out="r.csv") for c in CHANNELS
        ]
    assert [point.setup.channel for point in read_results("r.csv")] == list(CHANNELS)
    for name, (row,) in zip(CHANNELS, rows, strict=True):
        assert row["frames"] == simulate("golay24", "ml", 2, channel=name, errors=30)[0]["frames"]


def test_a_column_named_channel_stays_the_users():
    simulate("golay24", "ml", 2, errors=5, out="r.csv")
    header, row = Path("r.csv").read_text().splitlines()
    saved(f"{header},Channel\n{row},rayleigh\n", "r.csv")
    simulate("golay24", "ml", 2, errors=9, out="r.csv", channel="bsc")
    simulate("golay24", "ml", 2, errors=9, out="r.csv")
    found = [(p.setup.channel, p.extra, p.counts.frame_errors) for p in read_results("r.csv")]
    assert found == [("awgn", {"Channel": "rayleigh"}, 9), ("bsc", {}, 9)]


def test_the_keyword_still_goes_to_a_function_that_takes_it(caplog):
    def decode(llr, H, channel="none"):
        assert channel == "bsc"
        return llr < 0

    (row,) = simulate("golay24", decode, 2, errors=3, channel="bsc")
    assert row["channel"] == "awgn" and "goes to your decoder" in caplog.text
    made = make_decoder("golay24", decode, channel="bsc")
    assert simulate("golay24", made, 2, errors=3, channel="bsc")[0]["channel"] == "bsc"
    with pytest.raises(InputError, match="awgn, rayleigh, bsc"):
        simulate("golay24", "spa", 2, channel="rice")


@pytest.mark.long
def test_the_commands_that_simulate_take_a_channel(cli):
    flags = "golay24 --channel rayleigh --errors 20 --workers 1"
    assert "Rayleigh" in cli(f"simulate {flags} --decoder ml --at-fer 0.1").out
    assert "Rayleigh" in cli(f"tune {flags} --ebn0 2 --iterations 30 --grid p=1").out
    cli(f"simulate {flags} --decoder ml --ebn0 3 --seed 5 --out theirs.csv")
    assert cli(f"compare theirs.csv {flags} --decoder ml --json").json["verdict"] == "agrees"
    (point,) = read_results("theirs.csv")
    saved(f"ebn0,frames,errors\n3,{point.counts.frames},20\n", "plain.csv")
    assert cli(f"compare plain.csv {flags} --decoder ml --json").json["verdict"] == "agrees"
    assert "RAYLEIGH" in cli("compare theirs.csv golay24 --decoder ml", status=2).err


def test_offline_frames_keep_their_channel(cli):
    cli("simulate golay24 --channel rayleigh --ebn0 3 --max-frames 200 --write-frames bench")
    assert json.loads(Path("bench/frames.json").read_text())["channel"] == "rayleigh"
    bits = make_decoder("golay24", "ml")(np.loadtxt("bench/llr_3dB.txt")).bits
    np.savetxt("bench/bits_3dB.txt", bits, fmt="%d")
    (row,) = cli("simulate --read-bits bench --json").json
    (live,) = simulate("golay24", "ml", 3, channel="rayleigh", max_frames=200)
    assert (row["channel"], row["bit_errors"]) == ("rayleigh", live["bit_errors"])


def test_bpsk_sends_0_as_plus_one():
    np.testing.assert_allclose(transmit([0, 1, 1], 1e-9, rng=0), [1, -1, -1])
