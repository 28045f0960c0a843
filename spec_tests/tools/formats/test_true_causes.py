"""A user's generator matrix is followed, and a refusal names its cause and no false way out."""

import io
import struct

import numpy as np
import pytest
import scipy.io

from spa_elc import LimitError, SparseMatrix, load_code, make_decoder, simulate
from support import HAMMING, saved

pytestmark = pytest.mark.usefixtures("scratch")

SYSTEMATIC = "1 0 0 1 1 0\n0 1 0 0 1 1\n0 0 1 1 0 1"
SCRAMBLED = "1 1 0 1 0 1\n0 1 1 1 1 0\n1 1 1 0 0 0"
MAGMA = "[1 0 0 0 1 1 0]\n[0 1 0 0 0 1 1]\n[0 0 1 0 1 1 1]\n[0 0 0 1 1 0 1]\n"


@pytest.mark.parametrize("rows", [SYSTEMATIC, SCRAMBLED])
def test_with_use_generator_a_message_is_u_G(cli, rows):
    G, u = np.loadtxt(saved(rows, "G.txt"), int), np.array([1, 0, 1])
    word = cli("encode G.txt", saved("1 0 1", "u.txt"), "--use-generator").out
    assert word.split() == list(map(str, u @ G % 2))
    np.savetxt("llr.txt", [3 - 6 * (u @ G % 2)])
    assert cli("decode G.txt llr.txt --information --use-generator").out.split() == ["1", "0", "1"]
    for job in ("encode G.txt u.txt", "decode G.txt llr.txt --information"):
        err = cli(job).err
        assert "information positions: " in err and "--use-generator" in err


def test_use_generator_needs_a_generator_matrix_with_independent_rows(cli):
    saved("1 0 1", "u.txt")
    saved(SYSTEMATIC, "H.txt")
    saved(f"{SYSTEMATIC}\n1 1 0 1 0 1", "G.txt")
    assert "a file of G" in cli("encode H.txt u.txt --use-generator", status=2).err
    assert "independent rows" in cli("encode G.txt u.txt --use-generator", status=2).err


@pytest.mark.parametrize(
    "text",
    [
        "gap> Display(GeneratorMat(C));\n" + MAGMA.translate(str.maketrans("0[]", ".  ")),
        f"> C := HammingCode(GF(2), 3);\n> GeneratorMatrix(C);\n{MAGMA}",
    ],
)
def test_what_was_printed_as_a_generator_matrix_is_one(text):
    assert load_code(saved(text)).k == 4


@pytest.mark.parametrize("command", ["M;", "GeneratorMatrix(Dual(C));"])
def test_a_printed_matrix_of_a_doubtful_name_gets_the_warning(cli, command):
    assert "say --generator if it is G" in cli("info", saved(f"> {command}\n{MAGMA}")).err


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def test_a_matlab_string_beside_H_does_no_harm_and_is_not_lost(cli):
    def variable(name, value):
        scipy.io.savemat(file := io.BytesIO(), {name: value})
        return file.getvalue()

    flags, names = element(6, struct.pack("<II", 17, 0)), (b"title", b"MCOS", b"string")
    handle = variable("x", np.ones((6, 1), np.uint32))[128:]
    string = element(14, flags + b"".join(element(1, name) for name in names) + handle)
    with open("code.mat", "wb") as file:
        file.write(variable("H", HAMMING * 1.0) + string)
    assert load_code("code.mat").k == 4
    assert "would lose" in cli("export golay24 -o code.mat", status=2).err


@pytest.mark.long
def test_the_design_rate_of_a_matrix_with_redundant_rows_is_named(cli):
    H = np.vstack([HAMMING, HAMMING[0] ^ HAMMING[1], HAMMING[1] ^ HAMMING[2]])
    np.savetxt("H.txt", H, "%d")
    shift = 10 * np.log10(2 / 4)
    rows = simulate(H, "ml", np.array([4, 5, 6]) + shift, errors=1000, seed=5)
    lines = [f"{row['ebn0_db'] - shift:.0f},{row['frames']},1000" for row in rows]
    saved("\n".join(["ebn0_db,frames,frame_errors", *lines]), "t.csv")
    out = cli("compare t.csv H.txt --decoder ml --errors 300 --workers 1", status=1).out
    assert "design rate" in out


def test_a_header_with_Z_first_is_told_the_order(cli):
    assert (
        '"columns rows Z"'
        in cli("info --lifting 5", saved("5 2 4\n0 -1 1 3\n4 4 0 2"), status=2).err
    )


@pytest.mark.parametrize(
    "text",
    [
        "6 3\n2\n1 1 1 2 2 2\n1\n2\n3\n1 2\n2 3\n1 3",
        "g = np.array([1, 0, 1, 1])\nprint(H_of(g))\n\n[[1 1 1 0 1 0 0]\n [0 1 1 1 0 1 0]]",
    ],
)
def test_no_flag_is_advised_that_would_not_give_the_matrix(cli, text):
    assert "--form" not in cli("info", saved(text), status=2).err


def test_a_quoted_table_is_read_and_a_line_of_units_is_named(cli):
    head = "# Eb/N0 || FRA | FE | FER\n# (dB) || | |\n"
    quoted = "".join(f"> {line}\n" for line in f"{head} 1.00 || 200 | 100 | 5.0e-01".split("\n"))
    assert "agrees" in cli("compare --against", saved(quoted), "file.txt").out
    saved("ebn0_db,frames,frame_errors\n(dB),,\n1,200,100", "t.csv")
    assert "line 2 has no number" in cli("compare t.csv --against t.csv", status=2).err


def test_a_code_too_long_for_spa_elc_is_refused_before_it_is_row_reduced(monkeypatch):
    monkeypatch.delattr("spa_elc.codes.gf2.row_reduce")
    rows = np.arange(11_600) % 5800
    H = SparseMatrix.from_ones((5800, 11_600), [*rows, *(rows + 1) % 5800], [*range(11_600)] * 2)
    with pytest.raises(LimitError, match="SPA-ELC has a limit"):
        make_decoder(H, "spa-elc")


def test_tuning_goes_on_past_a_tie(cli):
    saved("def f(llr, H, level=0):\n    return llr < (0 if level == 3 else 2)", "a.py")
    job = "tune golay24 --decoder a.py:f --ebn0 7 --errors 30 --workers 1 --grid level=0,1,2,3"
    assert "level=3" in cli(job).out.splitlines()[-1]
