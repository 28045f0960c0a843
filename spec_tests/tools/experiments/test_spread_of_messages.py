"""The intervals of the mean messages, and of their ratio in a paired run."""

import csv
from pathlib import Path

import numpy as np
import pytest

from spa_elc import Result, simulate
from spa_elc.formats.results import read_results

pytestmark = pytest.mark.usefixtures("scratch")


def skewed(llr, H, cost=100):
    """One frame in 20 or so is dear, as a frame that a decoder gives up is."""
    assert llr.ndim == 2
    return Result(llr < 0, messages=np.where(abs(llr[:, 0]) < 0.5, cost, 1))


def flatter(llr, H):
    return skewed(llr, H, 20)


def run(frames, **options):
    return simulate([[1, 1]], skewed, 0, errors=10**6, max_frames=frames, **options)[0]


@pytest.mark.long
def test_nine_in_ten_intervals_hold_the_mean_and_the_ratio():
    truth = run(400_000, versus=flatter, seed=1000)
    rows = [run(600, versus=flatter, seed=seed) for seed in range(40)]
    mean, ratio = truth["mean_messages"], truth["versus"]["messages_ratio"]
    assert np.mean([row["messages_low"] < mean < row["messages_high"] for row in rows]) >= 0.9
    pairs = [row["versus"] for row in rows]
    held = [one["messages_ratio_low"] < ratio < one["messages_ratio_high"] for one in pairs]
    assert np.mean(held) >= 0.9


def test_a_decoder_beside_itself_has_a_ratio_of_exactly_one():
    pair = simulate("golay24", "spa", 3, errors=10, versus="spa")[0]["versus"]
    assert pair["messages_ratio_low"] == pair["messages_ratio_high"] == pytest.approx(1)


def test_the_intervals_do_not_depend_on_interruptions():
    options = {"versus": "spa-pd", "iterations": 30}
    simulate("golay24", "spa", 3, errors=10, out="r.csv", **options)
    (resumed,) = simulate("golay24", "spa", 3, errors=30, out="r.csv", **options)
    (whole,) = simulate("golay24", "spa", 3, errors=30, **options)
    assert resumed["messages_low"] == whole["messages_low"] < whole["mean_messages"]
    assert resumed["versus"]["messages_ratio_low"] == whole["versus"]["messages_ratio_low"]


def test_a_row_without_the_spread_goes_on_and_has_no_interval():
    simulate("golay24", "spa", 3, errors=10, out="r.csv")
    rows = list(csv.reader(Path("r.csv").read_text().splitlines()))
    assert rows[0][-1] == "squared_messages"
    with open("r.csv", "w", newline="") as file:
        csv.writer(file).writerows(row[:-1] for row in rows)
    (resumed,) = simulate("golay24", "spa", 3, errors=30, out="r.csv")
    assert resumed["messages"] == simulate("golay24", "spa", 3, errors=30)[0]["messages"]
    assert resumed["messages_low"] is resumed["messages_high"] is None
    assert not read_results("r.csv")[0].counts.has_spread
