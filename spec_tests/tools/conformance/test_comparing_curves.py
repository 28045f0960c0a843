"""`spa-elc compare` reads tables of error rates, and keeps its level of false alarms."""

from pathlib import Path

import numpy as np
import pytest

from spa_elc.experiments.comparison import compare, table_reference
from spa_elc.formats.curves import Curve, Measurement, read_curve

TABLES = {
    "csv": "ebn0_db,frames,frame_errors\n-1.5,400,100\n2,25000,50\n",
    "spreadsheet": "My run\nEb/N0 (dB);Frames;FER\n-1,5;400;0,25\n2,0;25.000;2,0E-3\n",
    "kaiserslautern": "Some code\n\nEb/N0 (dB)   FER     error frames   total frames\n"
    " -1.50,   2.500e-01,  100,   400\n  2.00,   2.000e-03,  50,  25000\n\nSomewhere, 2014\n",
    "aff3ct": "[trace]\n# Es/N0 | Eb/N0 | FRA | BE | FE | BER | FER || SIM_THR\n# (dB) | (dB) |\n"
    " -4.5 | -1.50 | 400 | 9 | 100 | 1e-2 | 2.5e-01 || 1\n"
    " -1 | 2.00 | 25000 | 9 | 50 | 1e-3 | 2e-03 || 1\n",
    "sionna": "EbNo [dB] | BER | BLER | bit errors | block errors | num blocks | status\n-------\n"
    " -1.5 | 1e-2 | 2.5e-01 | 900 | 100 | 400 |done\n 2.0 | 1e-3 | 2e-03 | 90 | 50 | 25000 |done\n",
}


@pytest.mark.parametrize("form", TABLES)
def test_tables_in_every_form(tmp_path, form):
    (tmp_path / "table").write_text(TABLES[form])
    expected = [Measurement(-1.5, 100, 400), Measurement(2, 50, 25000)]
    assert read_curve(tmp_path / "table").measurements == expected


@pytest.mark.long
def test_the_false_alarm_rate_is_below_the_level_and_a_factor_2_is_found():
    rng = np.random.default_rng(0)

    def curve(factor):  # each point runs to its 100th error, as simulators do
        fers = factor * np.logspace(-1, -5, 10)
        return Curve(
            [
                Measurement(i, 100, 100 + int(rng.negative_binomial(100, p)))
                for i, p in enumerate(fers)
            ]
        )

    def alarms(factor, runs):
        results = (
            compare(curve(factor), table_reference(curve(1)), None, 0.05) for _ in range(runs)
        )
        return sum(result.verdict == "differs" for result in results)

    assert alarms(1, 300) <= 0.05 * 300 and alarms(2, 20) == 20


@pytest.mark.long
def test_compare_agrees_hesitates_and_spots_a_shift(cli):
    def table(shift, errors):
        rows = cli(
            f"simulate eqr8 --decoder ml --ebn0 2:4 --errors {errors} --seed 7 --workers 1 --json"
        ).json
        lines = [f"{r['ebn0_db'] + shift},{r['frames']},{r['frame_errors']}" for r in rows]
        Path("theirs.csv").write_text("\n".join(["EbN0,frames,errors", *lines]))
        return "compare theirs.csv eqr8 --decoder ml --workers 1"

    out = cli(table(0, 100)).out
    assert "verdict: agrees" in out and out.startswith("ours: eqr8, ml")
    assert "verdict: agrees" in cli("compare theirs.csv theirs.csv").out
    assert "verdict: too few errors to tell" in cli(table(0, 3), status=1).out
    assert "Es/N0 and Eb/N0 look mixed up" in cli(table(-3.01, 100), status=1).out


def test_compare_spots_the_mix_up_where_the_true_points_are_too_deep_to_simulate(cli):
    rows = "2,300000,110\n3,1000000,15\n4,1000000,0\n"  # really 5, 6 and 7 dB
    Path("theirs.csv").write_text("ebn0,frames,errors\n" + rows)
    out = cli(
        "compare theirs.csv golay24 --decoder spa-pd --max-frames 1000 --workers 1", status=1
    ).out
    assert "Es/N0 and Eb/N0 look mixed up" in out
