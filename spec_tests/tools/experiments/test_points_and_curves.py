"""What a point says of its frames, where a curve ends, and how a table is read as one."""

import numpy as np
import pytest

from spa_elc import (
    InputError,
    load_code,
    make_decoder,
)
from spa_elc.experiments import figures
from spa_elc.experiments.comparison import table_reference
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.simulation import Limits, Simulator, summary
from spa_elc.formats.curves import Curve, Measurement, read_curve
from spa_elc.formats.results import read_results
from support import saved


def test_the_summary_has_the_means_of_the_frames():
    code = load_code("golay24")
    experiment = Experiment.of(code, spa := make_decoder(code, "spa", iterations=9))
    said = summary(Simulator().run(experiment, 2, Limits(frames=150)))
    sent, llr = experiment.frames_in(2, range(150))
    result = spa(llr)
    wrong = result.bits != sent
    assert said["fer_low"] < said["fer"] < said["fer_high"]
    expected = {
        "fer": wrong.any(axis=1).mean(),
        "ber": wrong.mean(),
        "information_ber": wrong[:, code.encoder.information_positions].mean(),
        "mean_iterations": result.iterations.mean(),
        "mean_messages": result.messages.mean(),
        "esn0_db": 2 + 10 * np.log10(0.5),
    }
    assert {name: said[name] for name in expected} == pytest.approx(expected)


def test_a_limit_of_no_frames_is_refused():
    with pytest.raises(InputError, match="frames"):
        Limits(frames=0)


def test_a_curve_of_a_figure_ends_at_its_first_low_or_unfinished_point(monkeypatch):
    monkeypatch.setitem(figures.FIGURES, "golay24", figures.Figure("", (0, 1, 2, 3, 4), 0.03))
    *early, last = figures.simulate_figure(Simulator(), "golay24", Limits(30), decoders=("ml",))
    assert min(point.counts.fer for point in early) > 0.03 >= last.counts.fer
    short = figures.simulate_figure(Simulator(), "golay24", Limits(30, 20), decoders=("ml",))
    assert [point.stopped for point in short] == ["frames"]


def test_a_table_is_interpolated_in_log_odds_and_only_between_its_points():
    curve = Curve([Measurement(1, 100, 1000), Measurement(3, 100, 100_000)])
    between = table_reference(curve, interpolate=True)
    odds = (1 / 9) ** 0.75 * (1 / 999) ** 0.25
    assert between(1.5).fer == pytest.approx(odds / (1 + odds), rel=1e-3)
    assert between(0.5) is between(3.5) is table_reference(curve)(2) is None


def test_our_results_and_tables_without_error_counts_read_as_curves(cli):
    cli("simulate golay24 --decoder ml --ebn0 1 --errors 7 --workers 1 --out ours.csv")
    (point,) = read_results("ours.csv")
    assert read_curve("ours.csv").measurements == [Measurement(1, 7, point.counts.frames)]
    for text in ("ebn0,fer,frames\n2,0.25,80\n", "sep=;\nebn0;fer;frame_errors\n2;0,25;20\n"):
        assert read_curve(saved(text, "t.csv")).measurements == [Measurement(2, 20, 80)]
