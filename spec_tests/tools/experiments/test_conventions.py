"""A curve over another kind of SNR differs, and `compare` names the kind that fits best."""

import math

import pytest

from spa_elc import simulate
from spa_elc.experiments.comparison import compare
from spa_elc.formats.curves import Curve, Measurement
from support import saved

RATE = 11 / 15


def exact(ebn0_db, errors=2000):
    fer = math.erfc(math.sqrt(2.2 * 10 ** (ebn0_db / 10)))
    return Measurement(ebn0_db, errors, round(errors / fer))


def explanation(factor, errors=2000, is_esn0=False):
    """For a table whose SNR is `factor` times Eb/N0."""
    points = [exact(ebn0_db, errors) for ebn0_db in (1, 2, 3)]
    moved = [
        Measurement(one.snr_db + 10 * math.log10(factor), errors, one.frames) for one in points
    ]
    return compare(Curve(moved, is_esn0), exact, RATE).shift


@pytest.mark.parametrize(
    ("factor", "is_esn0", "cause"),
    [
        (RATE, False, "leaves out the rate"),
        (1 / RATE, False, "twice"),
        (2 * RATE, False, "-1.66 dB the curve agrees: its SNR looks like 1 / sigma^2"),
        (2, False, "like N0, and not"),
        (1 / 2, False, "like N0 / 4"),
        (1, True, "the column holds Eb/N0"),
        (2 * RATE, True, "1 / sigma^2"),
    ],
)
def test_the_convention_is_named_and_no_other(factor, is_esn0, cause):
    (line,) = explanation(factor, is_esn0=is_esn0).splitlines()
    assert cause in line


def test_few_errors_name_both_that_fit_and_another_gap_names_none():
    best, other = explanation(2 * RATE, errors=8).splitlines()
    assert "sigma" in best and "twice" in other
    assert explanation(1.15) is None


@pytest.mark.long
def test_against_a_simulation(cli):
    rows = simulate("hamming15", "ml", [2, 3, 4], errors=300, seed=5)
    gap = 10 * math.log10(2 * RATE)
    lines = [f"{row['ebn0_db'] + gap},{row['frames']},{row['frame_errors']}" for row in rows]
    table = saved("\n".join(["snr,frames,errors", *lines]))
    out = cli(f"compare {table} hamming15 --decoder ml --workers 1", status=1).out
    assert "1 / sigma^2" in out and "Es/N0" not in out
