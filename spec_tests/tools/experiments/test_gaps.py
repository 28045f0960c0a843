"""Gaps in dB: at the points of a pair, and at a given FER."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from statistics import NormalDist
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import binomtest

import gap_coverage
from spa_elc import InputError, ebn0_at_fer, make_decoder, simulate
from spa_elc.basics import DATA
from spa_elc.experiments.at_fer import Search
from spa_elc.experiments.gaps import gap_at
from spa_elc.experiments.simulation import Limits
from spa_elc.experiments.statistics import p_value, paired_p_value
from spa_elc.formats.results import Counts, Point, read_results

CURVES = {
    "uncoded": lambda x: NormalDist().cdf(-math.sqrt(2 * 10 ** (x / 10))),
    "steep": lambda x: math.erfc((x - 1.3) / 0.15) / 2,
    "floor": lambda x: min(1, 10 ** (1 - x) + 10 ** (-2 - x / 5)),
}


@dataclass
class Binomial:
    """Stands in for a simulator, with frames that are lost at a known rate."""

    fer: object
    rng: np.random.Generator
    counts: dict = field(default_factory=dict)
    known: list = field(default_factory=list)

    def run(self, experiment, ebn0_db, limits):
        frames, errors = self.counts.get(ebn0_db, (0, 0))
        if errors < limits.errors and frames < limits.frames:
            rate = max(self.fer(ebn0_db), 1e-15)
            ends = frames + self.rng.geometric(rate, limits.errors - errors).cumsum()
            frames, errors = min(ends[-1], limits.frames), errors + (ends <= limits.frames).sum()
        self.counts[ebn0_db] = frames, errors
        return Point(None, ebn0_db, Counts(int(frames), int(errors)))


def search(curve, fer, rng, errors=100):
    experiment = SimpleNamespace(decoder=SimpleNamespace(name="it"))
    return Search(Binomial(curve, rng), experiment, fer, Limits(errors, 10**12)).result()[0]


@pytest.mark.parametrize(
    ("name", "ebn0_db", "errors"),
    [
        ("uncoded", 6.8, 100),
        ("uncoded", -5, 30),
        ("steep", 1.6, 1000),
        ("steep", 1.2, 100),
        ("floor", 4, 100),
        ("floor", 9, 20),
    ],
)
def test_the_interval_holds_the_true_crossing_over_nine_times_in_ten(name, ebn0_db, errors):
    curve, rng = CURVES[name], np.random.default_rng(0)
    found = [search(curve, curve(ebn0_db), rng, errors) for _ in range(200)]
    assert np.mean([one.low <= ebn0_db <= one.high for one in found]) >= 0.91


@pytest.mark.parametrize("name", ["uncoded", "steep"])
@pytest.mark.parametrize("floor", [0.005, 0.008, 0.009])
def test_above_a_floor_nine_in_ten_of_the_intervals_that_are_given_hold(name, floor):
    def curve(x):
        return min(1, CURVES[name](x) + floor)

    truth, rng, held = brentq(lambda x: curve(x) - 0.01, 0, 20), np.random.default_rng(0), []
    for _ in range(150):
        try:
            found = search(curve, 0.01, rng)
            held.append(found.low <= truth <= found.high)
        except InputError as refusal:
            assert "too flat" in str(refusal)
    assert len(held) > 70 and np.mean(held) >= 0.9


def test_a_gap_allows_for_the_bend_between_two_points():
    """The stored curves at 1 dB apart, against their own points in between."""
    curves, gaps = defaultdict(list), []
    for point in read_results(DATA / "results" / "figures.csv"):
        curves[point.setup].append(point)
    for points, rest in product(curves.values(), (0, 0.5)):
        sparse = [point for point in points if point.ebn0_db % 1 == rest]
        gaps += filter(None, (gap_at(one, sparse) for one in points if one not in sparse))
    assert len(gaps) > 150 and np.mean([gap.low <= 0 <= gap.high for gap in gaps]) > 0.95


def test_too_few_frames_are_refused_at_once_and_a_later_limit_prints_the_counts(cli):
    job = "simulate golay24 --iterations 5 --at-fer 0.1 --workers 1 --out r.csv"
    assert "cannot suffice" in cli(f"{job} --max-frames 1000", status=2).err
    assert not Path("r.csv").exists()
    run = cli(f"{job} --max-frames 1300", status=2)
    assert "the limit on the frames ended" in run.err and "stopped by" in run.out


def test_a_tiny_p_value_does_not_underflow():
    assert paired_p_value(1000, 300) == pytest.approx(binomtest(300, 1300).pvalue, rel=1e-9, abs=0)
    assert 0 < p_value(1000, 10**5, 300, 10**5) < 1e-80


def test_the_interval_at_a_point_holds_the_true_gap_95_times_in_100():
    curve, rng, held = CURVES["uncoded"], np.random.default_rng(0), []
    for _ in range(200):
        first, second = Binomial(lambda x: curve(x - 1.5), rng), Binomial(curve, rng)
        points = [second.run(None, x, Limits(40)) for x in range(2, 8)]
        gap = gap_at(first.run(None, 6, Limits(100)), points)
        if gap:
            held.append(gap.low <= 1.5 <= gap.high)
    assert len(held) > 150 and 0.91 <= np.mean(held) < 1


@pytest.mark.parametrize("rate", [1, 0.1, 1e-9])
def test_a_curve_that_never_crosses_is_refused(rate):
    with pytest.raises(InputError, match=r"does not cross a FER of 0\.01: at -?\d+ dB"):
        search(lambda x: rate, 0.01, np.random.default_rng(0))


def test_a_step_is_found():
    found = search(lambda x: float(x < 3.3), 1e-3, np.random.default_rng(0))
    assert 3.28 < found.low <= found.value <= found.high < 3.32


@pytest.mark.long
def test_the_gap_between_a_vote_and_a_sum_is_the_known_one():
    result, truth = gap_coverage.at_fer(0.02, 1000, seed=0)
    assert result["gap_low"] < truth < result["gap_high"] < result["gap_low"] + 0.4
    exact = gap_coverage.exact_ebn0(gap_coverage.by_sum, 0.02)
    assert result["versus"]["ebn0_low"] < exact < result["versus"]["ebn0_high"]


@pytest.mark.parametrize("seed", [15, 26])
def test_no_gap_is_given_past_the_second_curve(seed):
    rows = simulate("golay24", "spa", [2, 2.5, 3, 3.5], versus="ml", iterations=30, seed=seed)
    keys = ("gap_db", "gap_low", "gap_high", "gap_is_extrapolated", "stopped")
    for row in rows:
        assert [row["versus"][key] for key in keys] == [None, None, None, False, "first decoder"]


@pytest.mark.long
def test_a_run_at_a_fer_resumes_and_is_the_same_in_python(cli):
    job = "simulate golay24 --iterations 5 --versus ml --at-fer 0.1 --workers 1 --out r.csv"
    assert "the limit on the frames" in cli(f"{job} --max-frames 300", status=2).err
    job += " --json"
    first = cli(job).json
    stored = [(point.counts, point.seconds) for point in read_results("r.csv")]
    keys = ("gap_db", "gap_low", "gap_high", "ebn0_db")
    for again in (cli(job).json, ebn0_at_fer("golay24", "spa", 0.1, versus="ml", iterations=5)):
        assert [again[key] for key in keys] == [first[key] for key in keys]
    assert [(point.counts, point.seconds) for point in read_results("r.csv")] == stored


@pytest.mark.parametrize("flags", ["0", "1", "nan", "0.1 --ebn0 3", "0.1 --write-frames f"])
def test_a_fer_that_cannot_be_sought_is_refused(cli, flags):
    assert "--at-fer" in cli(f"simulate golay24 --at-fer {flags}", status=2).err


@pytest.mark.parametrize(
    ("flags", "in_T", "in_matrix"),
    [
        ("golay24 --iterations 30 --versus spa", True, False),
        ("golay24 --iterations 30 --versus spa --versus-set iterations=9", False, False),
        ("golay24 --iterations 30 --versus ml", False, False),
        ("golay24 --decoder spa-elc --versus spa-pd", False, True),
        ("golay24:reduced --decoder spa-elc --versus spa-pd", False, True),
        ("golay24:reduced-ip --decoder spa-elc --versus spa-pd", False, False),
    ],
)
def test_a_difference_between_the_sides_is_noted_unless_asked_for(cli, flags, in_T, in_matrix):
    notes = cli(f"simulate {flags} --ebn0 3 --max-frames 8 --workers 1").err
    assert ("differ in T" in notes, "different matrices" in notes) == (in_T, in_matrix)


def test_in_python_a_second_decoder_that_the_user_made_gets_no_note(caplog):
    simulate("golay24", "spa", 3, max_frames=8, iterations=5, versus=make_decoder("golay24", "spa"))
    assert "differ in T" not in caplog.text
    simulate("golay24", "spa", 3, max_frames=8, iterations=5, versus="spa")
    assert "at most 5 and 600 iterations" in caplog.text
