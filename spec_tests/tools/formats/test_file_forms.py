"""Each form is known by its evidence: the right code, or a refusal that names the cause."""

import gzip
import json
import struct
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given

from spa_elc import InputError, SparseMatrix, load_code, read_matrix, write_matrix
from spa_elc.codes import gf2
from spa_elc.codes.matrix import as_dense
from spa_elc.formats.curves import Measurement, read_curve
from spa_elc.formats.frames import read_frames
from spa_elc.formats.permutations import read_permutations
from support import HAMMING, codewords, matrices, matrix, saved

pytestmark = pytest.mark.usefixtures("scratch")
G = matrix("1000110", "0100101", "0010011", "0001111")


def rows(M, between=" ", around="{}", joint="\n", digits="01"):
    return joint.join(around.format(between.join(digits[v] for v in row)) for row in M)


def octave(name, M):
    return f"# name: {name}\n# type: matrix\n# rows: {len(M)}\n# columns: 7\n{rows(M)}\n\n\n"


def entries(form, base):
    return "".join(form.format(u + base, v + base) + "\n" for u, v in np.argwhere(HAMMING))


LISTS = "1 2 4 5\n1 3 4 6\n2 3 4 7\n"
FLAT = ", ".join(map(str, HAMMING.flat))
NESTED, NESTED_G = str(HAMMING.tolist()), str(G.tolist())
BRACES = rows(HAMMING, ", ", "  {{{}}},")
BY_COLUMNS = "".join(f"{u + 1} {v + 1} 1\n" for v, u in np.argwhere(HAMMING.T))
HOLDS_H = {
    "PEG": "7\n3\n4\n" + LISTS,
    "PEG on one line": "7 3 4 0\n" + LISTS,
    "PEG, padded": "7 3 5 0 0\n" + LISTS.replace("\n", " 0\n"),
    "PEG with its G": "7\n4\n3\n1\n4\n1 2 3 4 1 2 3\n" + LISTS,
    "n m, then lists": "7 3\n" + LISTS,
    "m n, then lists": "3 7\n" + LISTS,
    "n m, then lists from 0": "7 3\n0 1 3 4\n0 2 3 5\n1 2 3 6\n",
    "n m, then the bits' lists": "7 3\n1 2\n1 3\n2 3\n1 2 3\n1\n2\n3\n",
    "sizes on two lines": f"3\n7\n{rows(HAMMING)}",
    "triplets": entries("{} {} 1", 1),
    "triplets with a size": "3 7 12\n" + entries("{} {} 1", 0),
    "pairs": entries("{} {}", 0),
    "pairs with a header": "row,col\n" + entries("{},{}", 1),
    "pairs with a size": "3 7\n" + entries("{} {}", 1),
    "MATLAB's sparse display": "H =\n\n" + entries("   ({},{})        1", 1),
    "SciPy's print": entries("  ({}, {})\t1", 0),
    "Octave": "# Created by Octave\n"
    + octave("G", G)
    + "# name: n\n# type: scalar\n7\n"
    + octave("H", HAMMING),
    "Octave, sparse": "# name: A\n# type: sparse matrix\n"
    "# nnz: 12\n# rows: 3\n# columns: 7\n" + BY_COLUMNS,
    "Octave, logical": "# name: H\n# type: bool matrix\n# ndims: 2\n 3 7\n"
    + "\n".join(map(str, HAMMING.T.flat)),
    "MATLAB script": f"% code\nn = 7; G = [{rows(G, joint='; ')}];\nH = [{rows(HAMMING)}];\n",
    "MATLAB display": f"G =\n\n{rows(G)}\n\nH =\n\n{rows(HAMMING)}\n",
    "titles": f"Generator matrix:\n{rows(G)}\n\nParity-check matrix:\n{rows(HAMMING)}",
    "a title with both": f"Parity-check matrix, from the generator matrix\n{rows(HAMMING)}",
    "a title about a program": f"# written by my code generator\n{rows(HAMMING)}",
    "Python": f"G = np.array({NESTED_G})\nH = np.array({NESTED}, dtype=np.uint8)",
    "Sage": f"H = matrix(GF(2), 3, 7, [{FLAT}])",
    "Magma": f"H := Matrix(GF(2), 3, 7, {NESTED});",
    "Magma, flat": f"H := KMatrixSpace(GF(2), 3, 7) ! [{FLAT}];",
    "GAP": "[ " + rows(HAMMING, ", ", "[ {} ]", ",\n  ", ["0*Z(2)", "Z(2)^0"]) + " ]",
    "GAP input": f"H := {NESTED} * Z(2);;",
    "GAP display": "gap> Display(H);\n" + rows(HAMMING, digits=".1", around=" {}"),
    "C": f"#include <stdint.h>\n/* 3 checks */\nstatic const int H[3][7] = {{\n{BRACES}\n}};",
    "C with macros": f"#define M 3\n#define N 7\nuint8_t pcm[M][N] =\n{{\n{BRACES} // last\n}};",
    "C, flat": f"int H[3 * 7] = {{{FLAT}}};",
    "JSON": json.dumps({"name": "Hamming", "n": 7, "G": G.tolist(), "H": HAMMING.tolist()}),
    "JSON, nested": json.dumps({"code": {"parity_check_matrix": HAMMING.tolist()}}, indent=1),
    "R": '"V1" "V2" "V3" "V4" "V5" "V6" "V7"\n'
    + "\n".join(f'"{i}" {rows([r])}' for i, r in enumerate(HAMMING, 1)),
    "unsigned": "%%MatrixMarket matrix coordinate unsigned-integer general\n3 7 12\n" + BY_COLUMNS,
}
HOLDS_G = {
    "title": "Generator matrix:\n" + rows(G, around="[{}]"),
    "comment": "# generator matrix of the Hamming code\n" + rows(G),
    "Magma": "[7, 4, 3] Linear Code over GF(2)\nGenerator matrix:\n" + rows(G, around="[{}]"),
    "Magma input": f"C := LinearCode<GF(2), 7 | {NESTED_G[1:-1]}>;",
    "GUAVA": f"C := GeneratorMatCode({NESTED_G}, GF(2));",
    "MATLAB": f"G = [{rows(G)}];",
    "Octave": octave("G", G),
    "JSON": json.dumps({"generator": G.tolist()}),
}


@pytest.mark.parametrize("form", HOLDS_H)
def test_a_form_that_holds_H(form):
    for text, encoding in (
        (HOLDS_H[form], "utf-8"),
        (HOLDS_H[form].replace("\n", " \r\n"), "utf-16"),
    ):
        assert load_code(saved(text, encoding=encoding)).H.tolist() == HAMMING.tolist()


@pytest.mark.parametrize("form", HOLDS_G)
def test_a_form_that_says_G_is_believed_with_a_note(cli, form):
    assert "generator matrix" in cli("info", saved(HOLDS_G[form])).err
    assert gf2.same_row_space(load_code("file.txt").H, HAMMING)
    assert cli("info file.txt --no-generator --json").json["k"] == 3


def test_the_name_of_an_array_or_a_file_is_believed_and_a_variable_can_be_picked():
    scipy.io.savemat("one.mat", {"G": G, "k": 4})
    np.savez("both.npz", G=G, H=HAMMING[::-1])
    np.save("hamming_G.npy", G)
    np.save("5G_code.npy", HAMMING)
    for name, variable in (
        ("one.mat", None),
        ("both.npz", "G"),
        ("hamming_G.npy", None),
        ("5G_code.npy", None),
        (saved(HOLDS_H["Octave"]), "G"),
    ):
        assert gf2.same_row_space(load_code(name, variable=variable).H, HAMMING), name
    assert as_dense(read_matrix("one.mat")).tolist() == G.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("7\n3\n4\n" + LISTS[:-8], "does not fit the 2 lists"),
        ("7 4\n" + LISTS, "does not fit the 3 lists"),
        ("1 2\n2 3\n3 1\n", "--form coordinates .* or --form indices"),
        ("3 7\n1 2 4 5\n1 6\n2 3 4 7\n", "--form sized-indices .* or --form indices"),
        ("0 2 -1 1\n3 -1 1 2\n", "base matrix .* --lifting Z"),
        ("0 0 0 0\n0 1 2 3\n0 2 4 1\n", "--lifting Z"),
        ("4 2 8\n2 3\n1 2 2 1\n3 3\n1 3\n1 5 2 1\n", r"GF\(8\); only binary"),
        ("[ [ Z(3)^0, 0*Z(3) ] ]", r"GF\(3\); only binary"),
        ("H := Matrix(GF(4), 1, 2, [1, 1]);", r"GF\(4\); only binary"),
        ("b0,b1,b2,b3\n1,1,0\n0,1,1", "3 entries under 4 headings"),
        (f"int H[4][7] = {{\n{BRACES}\n}};", "the size is 4 x 7"),
        (f"int H[M * N] = {{{FLAT}}};", "two sizes"),
        (f"int H[21] = {{{FLAT}}};", "two sizes"),
        (octave("H", HAMMING)[:-9], "do not fit its header"),
        (f"A = [{rows(G)}]\nB = [{rows(G)}]", "--variable; there are: A, B"),
        ("3 7 13\n" + entries("{} {} 1", 1), "12 entries"),
        ('{"H": [[1, 0], [1', "not valid JSON"),
    ],
)
def test_what_fits_no_form_or_two_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        load_code(saved(text))


def test_a_size_of_zeros_and_ones_is_no_row_of_bits():
    lists = "".join(f"{2 * i + 1} {2 * i + 2} {(2 * i + 2) % 100 + 1}\n" for i in range(50))
    assert load_code(saved("100\n50\n3\n" + lists)).checks.shape == (50, 100)


def test_binary_files_that_are_refused_say_what_to_do(cli):
    Path("h.pchk").write_bytes(struct.pack("<5i", 0x5080, 3, 7, -1, 1))
    assert "pchk-to-alist" in cli("info h.pchk", status=2).err
    np.save("tall.npy", G.T)
    assert "--transpose" in cli("info tall.npy --generator", status=2).err
    assert cli("info tall.npy --generator --transpose --json").json["minimum_distance"] == 3


@pytest.mark.parametrize(
    "line",
    [
        "h.txt --variable H",
        "h.npy --variable H",
        "h.npy --form alist",
        "h.mtx --form dense",
        "h.mtx --lifting 3",
        "h.alist --lifting 3",
        "qr7 --lifting 3",
    ],
)
def test_an_option_that_does_not_apply_to_a_file_is_refused(cli, line):
    for name in ("h.txt", "h.npy", "h.mtx", "h.alist"):
        write_matrix(name, HAMMING)
    assert "apply" in (err := cli(f"info {line}", status=2).err) or "--variable" in err


def test_a_flag_without_effect_gets_a_note(cli):
    assert "--seed has no effect" in cli("table1 --seed 3").err
    assert "--max-saved has no effect" in cli("simulate qr7 --ebn0 0 --max-saved=3 --workers 1").err


def test_gzip_and_a_base_matrix_with_its_lifting_size():
    write_matrix("h.alist", HAMMING)
    Path("h.alist.gz").write_bytes(packed := gzip.compress(Path("h.alist").read_bytes()))
    assert (load_code("h.alist.gz").H == HAMMING).all()
    Path("h.alist.gz").write_bytes(packed[:-12])
    with pytest.raises(InputError, match="truncated"):
        load_code("h.alist.gz")
    expected = load_code(saved("4 2 3\n1 0 -1 2\n-1 2 0 1\n")).H
    np.save("base.npy", [[1, 0, -1, 2], [-1, 2, 0, 1]])
    for name in (
        "file.txt",
        "base.npy",
        saved("1 0 - 2\n- 2 0 1", "a"),
        saved("B = [1 0 -1 2; -1 2 0 1]", "b"),
    ):
        assert (expected == load_code(name, lifting=3).H).all()


def test_an_alist_with_more_rows_than_columns_is_read_as_its_rank_supports(cli):
    write_matrix("all.alist", codewords(load_code("eqr8").H)[1:])
    assert "#" not in Path("all.alist").read_text()
    assert [cli("info all.alist --json").json[name] for name in "nmk"] == [8, 15, 4]
    ring = np.hstack([np.eye(6, dtype=int) + np.roll(np.eye(6, dtype=int), i, 1) for i in (1, 2)])
    write_matrix("ring.alist", ring.T)
    run = cli("info --json", saved(Path("ring.alist").read_text().partition("#")[0]))
    assert run.json["n"] == 12 and "(12, 7)" in run.err and "(6, 1)" in run.err


@given(matrices(9, 5))
def test_an_overcomplete_matrix_that_we_export_comes_back_as_it_was(H):
    write_matrix("H.alist", H)
    assert as_dense(read_matrix("H.alist")).tolist() == H.tolist()


@pytest.mark.parametrize(
    "layout",
    [
        "coordinate integer symmetric\n3 3 3\n2 1 1\n3 2 1\n3 3 1",
        "array real symmetric\n3 3\n0\n1\n0\n0\n1\n1",
    ],
)
def test_a_symmetric_matrix_market_file_is_mirrored(layout):
    found = read_matrix(saved(f"%%MatrixMarket matrix {layout}"))
    assert as_dense(found).tolist() == matrix("010", "101", "011").tolist()


def test_large_files_are_read_as_small_ones_are():
    rng = np.random.default_rng(0)
    H = SparseMatrix.from_ones(
        (900, 1000), *np.divmod(rng.choice(900_000, 20_000, replace=False), 1000)
    )
    write_matrix("H.mtx", H)
    assert (as_dense(read_matrix("H.mtx")) == as_dense(H)).all()
    with pytest.raises(InputError, match="line 20002: the entry lies outside"):
        read_matrix(saved(Path("H.mtx").read_text().rsplit("\n", 2)[0] + "\n901 1 1\n"))
    llr = rng.normal(size=(2000, 7))
    np.savetxt("llr.csv", llr, delimiter=",", header="a,b,c,d,e,f,g", comments="")
    assert (read_frames("llr.csv", 7) == llr).all()
    with pytest.raises(InputError, match="line 2002: 2 entries"):
        read_frames(saved(Path("llr.csv").read_text() + "1,2\n"), 7)


def test_a_code_of_length_64800_needs_no_dense_matrix(cli):
    n = 64_800
    columns = np.concatenate([np.random.default_rng(i).permutation(n) for i in range(3)])
    H = SparseMatrix.from_ones((n // 2, n), np.arange(3 * n) // 6, columns)
    write_matrix("H.npz", H)
    cli("export H.npz -o H.mat")
    assert (read_matrix("H.mat").columns == H.columns).all() and scipy.sparse.load_npz(
        "H.npz"
    ).nnz == 3 * n
    np.save("y.npy", np.ones(n))
    run = cli("decode H.mat y.npy --ebn0 3")
    assert run.out == "0 " * (n - 1) + "0\n" and "k = n - m" in run.err


FRAME = [2.5, 2.0, -1.25, 0.0, 3.0, 1.5, 2.25]


def test_an_index_column_is_no_frame():
    for first, frames in ((0, 1), (1, 2)):
        text = "".join(f"{i % 7 + first} {value}\n" for i, value in enumerate(FRAME * frames))
        assert read_frames(saved(text), 7).tolist() == [FRAME] * frames
    assert read_frames(saved("".join(f"{v},{i}\n" for i, v in enumerate(FRAME))), 7).tolist() == [
        FRAME
    ]
    for frames in (3, 7):
        text = "".join(f"{i} {' '.join(map(str, FRAME))}\n" for i in range(frames))
        assert read_frames(saved(text), 7).tolist() == [FRAME] * frames


def test_raw_floats_and_named_frames():
    for name, dtype in (("a.f32", "<f4"), ("b.bin", "<f4"), ("c.f64", "<f8")):
        np.array(FRAME * 2, dtype).tofile(name)
        assert read_frames(name, 7).tolist() == [FRAME] * 2
    np.array(FRAME).tofile("d.bin")
    with pytest.raises(InputError, match="32 or 64 bits"):
        read_frames("d.bin", 7)
    name = saved(octave("noise", [[0] * 7]) + octave("llr", [[1] * 7]))
    assert [read_frames(name, 7, variable=v).sum() for v in (None, "noise")] == [7, 0]


@pytest.mark.parametrize(
    "text",
    [
        "Permutation group acting on a set of cardinality 6\nOrder = 4 = 2^2\n"
        "    (1, 2)\n    (3, 4)\n        (5, 6)",
        "(1,2)\n(3,4)\n  (5,6)",
        "  (1,2)\n  (3,4)(5,6)",
        "Group([ (1,2),\n  (3,4)\n  (5,6) ])",
    ],
)
def test_indentation_says_where_a_generator_ends(text):
    assert read_permutations(saved(text), 6).tolist() == [[1, 0, 2, 3, 4, 5], [0, 1, 3, 2, 5, 4]]


@pytest.mark.parametrize(
    "text",
    [
        "EbNo [dB] | BLER | block errors | num blocks | status\n----\n"
        " 2.0 | 5e-02 | 5 | 100 |iter: 1/9\n"
        " 2.0 | 2.5e-01 | 100 | 400 |done\n 3.0 | 0.0e+00 | 0 | 20 |done\n\n"
        "Simulation stopped @ EbNo = 3.0 dB.",
        "EbN0 FER frame_errors frames\n2.0 0.25 100 400\n3.0 0 0 20\n",
        "# Eb/N0 (dB) frames errors\n2 400 100\n3 20 0\n",
        "Eb/N0,WER,BER,CW errors,Bit errors,Total CW\n"
        "2.0,0.25,0.1,100.0,900.0,400.0\n3.0,0,0,0.0,0.0,20.0",
    ],
)
def test_more_tables_of_error_rates(text):
    assert read_curve(saved(text)).measurements == [Measurement(2, 100, 400), Measurement(3, 0, 20)]


@pytest.mark.long
def test_our_printed_table_reads_back_and_a_refusal_lists_the_headings(cli):
    job = "simulate qr7 --ebn0 -1 2 --workers 1"
    counts = [
        Measurement(r["ebn0_db"], r["frame_errors"], r["frames"]) for r in cli(f"{job} --json").json
    ]
    assert read_curve(saved(cli(job).out)).measurements == counts
    for text in ("gain,bad,all\n1,2,3", "snr bad fer\n1 2 0.5"):
        with pytest.raises(InputError, match=r"headings are: \w+, bad, \w+"):
            read_curve(saved(text))
