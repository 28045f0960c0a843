"""Plots and tables that go into a publication, and what a sweep says about itself."""

import csv
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from spa_elc import InputError, plot, simulate
from support import EXAMPLES

AWKWARD = "=a_b%c&d$e#{f}~^\\|*<g>[h].txt"
JOB = "--ebn0 2 3 --errors 20 --workers 1 --versus ml"


def rows_of(code="golay24", decoder="spa", **parameters):
    return simulate(code, decoder, [1, 2], errors=5, **parameters)


def legend_of(figure):
    (legend,) = filter(None, (axes.get_legend() for axes in figure.axes))
    return [text.get_text() for text in legend.get_texts()]


@pytest.mark.long
def test_a_column_is_three_and_a_half_inches_of_truetype_with_the_users_labels(cli):
    cli(f"simulate golay24 {JOB} --out r.csv")
    cli("plot r.csv -o r.pdf --column --fer-only --labels", "_mine, $5 or $6", "ML")
    pdf = Path("r.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", pdf)
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert (
        "in order, the curves are: SPA; ML" in cli("plot r.csv -o r.pdf --labels a", status=2).err
    )


def test_labels_follow_the_order_of_the_rows_and_stay_text():
    rows = rows_of(decoder="ml") + rows_of()
    figure = plot(rows, labels=["_a", "$b$"], column=True, fer_only=True)
    assert legend_of(figure) == ["_a", "$b$"] and len(figure.axes) == 1
    assert figure.axes[0].lines[0].get_color() == "black"
    with pytest.raises(InputError, match="2 curves, but labels for 1"):
        plot(rows, labels="ab")


@pytest.mark.long
@pytest.mark.parametrize(
    ("settings", "names"),
    [
        ([{"decoder": "spa-elc", "p": p} for p in (1, 4)], ["SPA-ELC, p=1", "SPA-ELC, p=4"]),
        ([{}, {"check_rule": "min-sum"}], ["SPA", "SPA, check_rule=min-sum"]),
        ([{}, {"code": "golay24:reduced-ip"}], ["SPA, reduced", "SPA, reduced-ip"]),
        ([{}, {"code": "eqr48", "iterations": 5}], ["SPA, golay24", "SPA, eqr48"]),
        ([{}, {"seed": 1}], ["SPA, seed 0", "SPA, seed 1"]),
    ],
)
def test_curves_of_one_decoder_are_named_by_what_differs(settings, names):
    assert legend_of(plot([row for one in settings for row in rows_of(**one)])) == names


def test_curves_of_a_users_decoder_are_named_by_its_parameter():
    def mrrd(llr, H, M=1, T=7):
        return llr < 0

    rows = rows_of(decoder=mrrd) + rows_of(decoder=mrrd, M=8)
    assert legend_of(plot(rows)) == ["mrrd, M=1", "mrrd, M=8"]


@pytest.fixture
def printed(cli):
    shutil.copy(EXAMPLES / "toy.txt", AWKWARD)
    return lambda flags: cli(f"simulate {flags}", "--", AWKWARD).out


@pytest.mark.long
def test_csv_has_the_keys_of_json_and_no_formula(printed):
    rows, lines = json.loads(printed(f"{JOB} --format json")), printed(f"{JOB} --format csv")
    for row, cells in zip(rows, csv.DictReader(lines.splitlines()), strict=True):
        assert cells["code"] == f"'{AWKWARD}" and int(cells["frames"]) == row["frames"]
        assert int(cells["versus_both"]) == row["versus"]["both"]


@pytest.mark.long
def test_markdown_escapes_every_mark(printed, cli):
    title = printed(f"{JOB} --format github").splitlines()[0]
    assert re.sub(r"\\(.)", r"\1", title).startswith(AWKWARD)
    assert not set(re.sub(r"\\.", "", title)) & set("*_|<>[]$`")
    assert not re.search(r"(?<!\\)\*", cli("table1 --format github").out)


@pytest.mark.long
@pytest.mark.parametrize("flags", [JOB, "--at-fer 0.1 --errors 20 --workers 1 --versus ml"])
def test_latex_escapes_every_mark_and_compiles_if_latex_is_there(printed, flags):
    text = printed(f"{flags} --format latex")
    assert text.startswith(r"=a\_b\%c\&d\$e\#\{f\}\textasciitilde{}\textasciicircum{}\textbacks")
    assert text.count(r"\begin{tabular}") == 3 and not re.search(r"(?<!\\)%", text)
    if shutil.which("pdflatex"):
        Path("t.tex").write_text(
            rf"\documentclass{{article}}\begin{{document}}{text}\end{{document}}"
        )
        subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], check=True, capture_output=True)


def test_a_sweep_says_what_it_skipped_and_can_try_all(cli):
    job = "tune golay24 --iterations 20 --ebn0 2 --errors 20 --workers 1 --grid p=1,8,16,32"
    run = cli(job)
    assert "skipped p=16,32" in run.err and "--try-all" in run.err and "95% interval" in run.out
    run = cli(f"{job} I3=1,7 --try-all --json")
    assert {trial["parameters"]["p"] for trial in run.json} == {1, 8, 16, 32}
    assert "skipped I3=7, with which the loops cannot make up T" in run.err


def test_a_misspelt_parameter_is_named(cli):
    assert "no parameter alfa0" in cli("tune golay24 --ebn0 2 --grid p=1 alfa0=1", status=2).err
