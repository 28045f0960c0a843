"""`plot` and `show`: which curves, in which order, and under which labels."""

import csv
import shutil
import subprocess
from pathlib import Path

import pytest

from spa_elc import InputError, decode_spa, load_code, plot, simulate
from support import saved

pytestmark = pytest.mark.usefixtures("scratch")

PUBLISHED = "Eb/N0,WER,BER,Bit errors,Total CW\n1,0.2,0.05,1200,1000\n2,0.1,0.02,480,1000\n"


@pytest.fixture
def rows():
    rows = simulate("golay24", "ml", [1, 2], errors=12, out="r.csv")
    for p in (1, 2):
        rows += simulate("golay24", "spa-elc", [1, 2], errors=6, p=p, I3=1, out="r.csv")
    return rows


def drawn(figure):
    """Each label with its curve's error rates."""
    (legend,) = (axes.get_legend() for axes in figure.axes if axes.get_legend())
    curves = [list(bars[0].get_ydata()) for bars in figure.axes[0].containers]
    return list(zip((text.get_text() for text in legend.get_texts()), curves, strict=True))


@pytest.mark.long
def test_labels_copied_from_the_legend_change_nothing(rows):
    shown = drawn(plot(rows))
    assert [name for name, _ in shown] == ["ML", "SPA-ELC, p=1", "SPA-ELC, p=2"]
    assert drawn(plot("r.csv", labels=[name for name, _ in shown])) == shown


@pytest.mark.long
def test_curves_are_picked_ordered_and_labelled_by_name(rows):
    every = dict(drawn(plot(rows)))
    picked = drawn(plot([Path("r.csv")], curves={"SPA-ELC, p=2": "two", "ml": "best"}))
    assert picked == [("two", every["SPA-ELC, p=2"]), ("best", every["ML"])]
    for name, cause in (("SPA-ELC", "several curves"), ("BP", "no curve")):
        with pytest.raises(InputError, match=f"{cause}.*ML; SPA-ELC, p=1; SPA-ELC, p=2"):
            plot(rows, curves={name: "mine"})


@pytest.mark.parametrize(
    ("text", "curves"),
    [
        (PUBLISHED, {"t.csv": [0.2, 0.1]}),
        ('"ebn0","frames","a errors"\n"1","1,000","30"\n', {"t.csv, a": [0.03]}),
        ("ebn0,frames,fer_a,fer_b\n1,100,0.3,0.1\n", {"t.csv, a": [0.3], "t.csv, b": [0.1]}),
        (
            "T,ebn0,frames,errors\n5,1,100,30\n9,1,100,20\n",
            {"t.csv, T=5": [0.3], "t.csv, T=9": [0.2]},
        ),
    ],
)
def test_every_curve_of_a_published_table_is_drawn(text, curves):
    assert dict(drawn(plot(saved(text, "t.csv")))) == curves


def test_a_table_of_bit_errors_is_not_drawn_as_frame_errors():
    with pytest.raises(InputError, match="frame_errors"):
        plot(saved("ebn0,frames,bit errors\n1,100,30\n", "t.csv"))


@pytest.mark.long
def test_a_table_over_esn0_takes_the_rate_of_the_results_beside_it(rows):
    path = saved("esn0,frames,errors\n0,100,30\n", "t.csv")
    assert list(plot([path, *rows]).axes[0].containers[0][0].get_xdata()) == [3.01]
    with pytest.raises(InputError, match="Es/N0"):
        plot(path)


@pytest.mark.long
def test_the_ber_is_drawn_and_points_with_few_errors_are_left_out(rows):
    figure = plot([*rows, saved(PUBLISHED, "t.csv")], ber=True, min_errors=10)
    assert figure.axes[0].get_ylabel() == "bit error rate"
    assert drawn(figure) == [("ML", [row["ber"] for row in rows[:2]]), ("t.csv", [0.05, 0.02])]


@pytest.mark.long
def test_a_column_has_its_legend_in_the_fer_panel_and_saves_truetype(rows):
    figure = plot(rows, column=True)
    assert figure.axes[0].get_legend() and figure.axes[1].get_ylabel() == "mean messages per frame"
    figure.savefig("mine.pdf")
    assert b"/Type3" not in Path("mine.pdf").read_bytes()


def test_a_plot_and_a_table_name_another_channel(cli):
    faded = simulate("golay24", "ml", 2, errors=3, channel="rayleigh", out="f.csv")
    assert (
        plot(faded, column=True).axes[0].get_legend().get_title().get_text() == "Rayleigh channel"
    )
    both = plot(simulate("golay24", "ml", 2, errors=3) + faded)
    assert [name for name, _ in drawn(both)] == ["ML", "ML, Rayleigh"]
    assert "best, Rayleigh" in cli("show f.csv --curve", "ML, Rayleigh", "best").out
    mixed = plot(["f.csv", saved(PUBLISHED)], labels=["ours", "theirs"], fer_only=True)
    assert mixed.axes[0].get_legend().get_title().get_text() == "Rayleigh channel: ours"
    saved(f"Channel: AWGN\n{PUBLISHED}", "t.csv")
    assert "AWGN" in cli("compare t.csv --against f.csv --channel rayleigh", status=2).err


@pytest.mark.long
def test_show_has_the_decoders_side_by_side(rows, cli):
    records = cli("show r.csv --json --curve", "SPA-ELC, p=2", "=two", "--curve", "ML", "best").json
    assert [one["=two fer"] for one in records] == [row["fer"] for row in rows[4:]]
    assert [one["best frames"] for one in records] == [row["frames"] for row in rows[:2]]
    table = list(csv.reader(cli("show r.csv --curve ML =1 --format csv").out.splitlines()))
    assert len(table) == 3 and table[0][1] == "'=1 frames"
    assert all(line.startswith("|") for line in cli("show r.csv --format github").out.splitlines())
    assert "same label" in cli("show r.csv --curve ML a --curve", "SPA-ELC, p=1", "a", status=2).err


@pytest.mark.long
def test_a_latex_table_says_when_it_needs_both_columns(rows, cli):
    assert not cli("show r.csv --format latex --curve ML a --curve", "SPA-ELC, p=1", "b").err
    simulate("golay24", "spa", 1, errors=3, out="r.csv")
    assert "both columns" in cli("show r.csv --format latex").err


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_latex_table_compiles_within_its_column(rows, cli):
    labels = {"ML": "\u03b1=1 & \u4e2d", "SPA-ELC, p=1": "my dir/a_b.py 50%"}
    picks = [word for pick in labels.items() for word in ("--curve", *pick)]
    table = cli("show r.csv --format latex", *picks).out
    saved(
        rf"\documentclass[twocolumn]{{article}}\begin{{document}}{table}\end{{document}}", "t.tex"
    )
    run = subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], capture_output=True, timeout=60)
    assert run.returncode == 0 and b"Overfull" not in run.stdout


def test_a_code_in_place_of_H_is_told_what_to_pass():
    with pytest.raises(InputError, match=r"code\.H"):
        decode_spa([1.0] * 24, load_code("golay24"))


def test_a_copy_beside_the_built_in_decoder_hears_of_other_defaults(caplog):
    simulate("golay24", lambda llr, H, I2=30: llr < 0, 1, errors=1, versus="spa-elc")
    assert "I2 (30 and 120)" in caplog.text
