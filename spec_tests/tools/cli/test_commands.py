"""The command line, used as a newcomer would."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from spa_elc import load_code
from spa_elc.cli.main import COMMANDS
from spa_elc.formats.frames import read_frames, write_frames
from support import EXAMPLES, noisy_frames

BCH = EXAMPLES / "bch_63_45.alist"


@pytest.mark.long
def test_help_imports_nothing_heavy():
    script = """
import sys
from spa_elc.cli.main import COMMANDS, build_parser
for command in COMMANDS:
    build_parser(command)
print(*{"galois", "matplotlib", "scipy", "igraph", "distributed", "tabulate"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b""


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    assert f"spa-elc {command}" in cli(f"{command} --help").out


def test_info(cli):
    facts = cli("info golay24:reduced-ip --json").json
    names = "n m k rank weight weight_bound four_cycles girth minimum_distance standard_form"
    assert [facts[name] for name in names.split()] == [24, 12, 12, 12, 96, 96, 366, 4, 8, True]
    assert facts["row_degrees"] == {"8": 12} and facts["redundant_rows"] == 0


@pytest.mark.parametrize("decoder", ["spa", "spa-pd", "spa-elc", "spa-elc-undamped", "ml"])
def test_a_users_own_code_from_message_to_message(cli, decoder):
    messages = np.random.default_rng(0).integers(2, size=(5, 45))
    write_frames("messages.csv", messages, "u")
    assert "18-62" in cli("encode --ebn0 7 -o llr.mat", BCH, "messages.csv").err
    run = cli(f"decode --decoder {decoder} --information -o back.npy", BCH, "llr.mat")
    assert (read_frames("back.npy", 45) == messages).all()
    assert ("converted" in run.err) == ("elc" in decoder)


def test_channel_values_the_other_sign_and_standard_input(cli, monkeypatch):
    sent, llr = noisy_frames(load_code("golay24"), 6, 3)
    np.savetxt("llr.txt", llr)
    np.savetxt("y.txt", -llr / 8)
    frames = cli("decode golay24 llr.txt --json").json
    assert [frame["bits"] for frame in frames] == sent.tolist()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("y.txt").read_bytes())))
    out = cli("decode golay24 - --sigma 0.5 --flip-sign --show app messages").out
    for row, frame in zip(csv.DictReader(out.splitlines()), frames, strict=True):
        assert float(row["app3"]) == pytest.approx(-frame["app"][3])
        assert int(row["messages"]) == frame["messages"]


def test_generators_from_a_file_are_verified(cli):
    np.savetxt("llr.txt", np.ones((1, 63)) * 2)
    cli("automorphisms -o group.txt", BCH)
    assert (
        cli("decode --decoder spa-pd --automorphisms group.txt", BCH, "llr.txt").out
        == "0 " * 62 + "0\n"
    )
    Path("wrong.txt").write_text("(1,2)")
    assert (
        "wrong.txt: permutation 0 is not"
        in cli("info --automorphisms wrong.txt", BCH, status=2).err
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("info missing.alist", "no such file"),
        ("export golay24 -o H.xyz", "extension"),
        ("reduce golay24 -o no/H.alist", "no folder"),
        ("simulate golay24 --ebn0 three", "not a number"),
        ("simulate golay24 --ebn0 1:4:0.5", "FIRST:STEP:LAST"),
        ("simulate golay24 --ebn0 3 --errors 0", "errors"),
        ("simulate golay24 --ebn0 3 --seed -1", "seed"),
        ("simulate golay24 --ebn0 3 --decoder spa-elc --alpha0 2", "alpha0"),
        ("simulate golay24 --ebn0 3 --decoder min-sum", "unknown decoder"),
        ("draw eqr8:initial --edge 9 9 -o a.png", "not an edge"),
        ("check", "-- COMMAND"),
        ("check -- ./missing", "cannot run"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, line, cause):
    last = [one for one in cli(line, status=2).err.splitlines() if not one.startswith("note")]
    assert len(last) == 1 and cause in last[0]


def test_a_missing_extra_gets_an_install_hint(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "igraph", None)
    assert "pip install igraph" in cli("orbit golay24", status=2).err


def test_the_labelled_orbit_has_a_graph_for_each_information_set(cli):
    # Of the 70 sets of four bits of the [8, 4] code, only its 14 words of weight 4 are dependent.
    assert len(cli("orbit eqr8 --labelled --json").json["graphs"]) == 70 - 14
    assert "56 labelled graphs" in cli("orbit eqr8 --labelled").out


@pytest.mark.long
def test_a_files_name_stays_text_in_a_plot(cli):
    cli("export eqr8 -o $x^$.alist")
    cli("simulate $x^$.alist --ebn0 1 30 --max-frames 200 --workers 1 --out r.csv")
    cli("plot r.csv -o r.svg")
    assert "$x^$.alist" in Path("r.svg").read_text("utf-8")
