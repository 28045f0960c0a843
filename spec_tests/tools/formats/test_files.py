"""Matrices, frames and permutations, as people save them."""

import os
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given

from spa_elc import InputError, LimitError, SparseMatrix, load_code, read_matrix, write_matrix
from spa_elc.codes import gf2
from spa_elc.codes.matrix import as_dense
from spa_elc.formats.frames import read_frames
from spa_elc.formats.matrices import EXTENSIONS
from spa_elc.formats.permutations import read_permutations
from support import HAMMING, matrices, matrix, saved

H = matrix("110100", "011010", "101011")
HEAD = "6 3\n2 4\n2 2 2 1 2 1\n3 3 4\n"
COLUMNS = "1 3\n1 2\n2 3\n1 0\n2 3\n3 0\n"
ROWS = "1 2 4 0\n2 3 5 0\n1 3 5 6\n"
ALIST = HEAD + COLUMNS + ROWS
DENSE = "1 1 0 1 0 0\n0 1 1 0 1 0\n1 0 1 0 1 1\n"
ENTRIES = "".join(f"{i + 1} {j + 1} 1\n" for i, j in np.argwhere(H)[::-1])
MARKET = "%%MatrixMarket matrix coordinate integer general\n% made up\n\n3 6 10\n" + ENTRIES
FORMS = {
    "alist": ALIST,
    "unpadded": ALIST.replace(" 0", ""),
    "tabs and CRLF": ALIST.replace(" ", "\t").replace("\n", " \r\n"),
    "comments": f"# n m\n{HEAD}\n% columns\n{COLUMNS}# rows\n{ROWS}".strip(),
    "unsorted": ALIST.replace("1 3 5 6", "6 1 5 3"),
    "no degrees": "6 3\n2 4\n" + COLUMNS,
    "no row lists": HEAD + COLUMNS,
    "m before n": "3 6\n4 2\n3 3 4\n2 2 2 1 2 1\n" + ROWS + COLUMNS,
    "alist from 0": HEAD + "0 2\n0 1\n1 2\n0\n1 2\n2\n0 1 3\n1 2 4\n0 2 4 5\n",
    "dense": DENSE,
    "commas": DENSE.replace(" ", ","),
    "semicolons": DENSE.replace(" ", ";"),
    "digits": DENSE.replace(" ", ""),
    "floats": DENSE.replace("0", "0.0").replace("1", "1.000e+00"),
    "decimal commas": DENSE.replace("0", "0,0").replace("1", "1,0").replace(" ", ";"),
    "title": "Code (6, 3) für Übung 2\n" + DENSE,
    "header": "b1,b2,b3,b4,b5,b6\n" + DENSE.replace(" ", ","),
    "size line": "3 6\n" + DENSE,
    "pandas": ",0,1,2,3,4,5\n0,1,1,0,1,0,0\n1,0,1,1,0,1,0\n2,1,0,1,0,1,1\n",
    "matlab": "H = [1 1 0 1 0 0; 0 1 1 0 1 0;\n 1 0 1 ...\n 0 1 1];",
    "matlab lines": f"H = [\n{DENSE}];",
    "matlab display": "H =\n Columns 1 through 4\n1 1 0 1\n0 1 1 0\n1 0 1 0\n"
    " Columns 5 through 6\n0 0\n1 0\n1 1",
    "numpy print": str(H),
    "numpy repr": repr(H),
    "numpy wrapped": np.array2string(H.astype(float), max_line_width=12),
    "numpy bool": repr(H == 1),
    "python list": str(H.tolist()),
    "sage": "[1 1 0 1 0 0]\n[0 1 1 0 1 0]\n[1 0 1 0 1 1]",
    "indices": ROWS.replace(" 0", ""),
    "indices from 0": "0 1 3\n1 2 4\n0 2 4 5\n",
    "matrix market": MARKET,
    "pattern": MARKET.replace("integer", "pattern").replace(" 1\n", "\n"),
    "market array": "%%MatrixMarket matrix array real general\n3 6\n"
    + "\n".join(map(str, H.T.flat)),
}


pytestmark = pytest.mark.usefixtures("scratch")


@pytest.mark.parametrize("form", FORMS)
def test_every_text_form_in_every_encoding(form):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"):
        assert as_dense(read_matrix(saved(FORMS[form], encoding=encoding))).tolist() == H.tolist()


def test_a_base_matrix_is_expanded():
    expected = ["010100", "001010", "100001", "000001", "000100", "000010"]
    for name in ("base.qc", "base.txt"):
        found = read_matrix(saved("2 2 3\n\n1 0\n-1 2\n\n1 0\n", name))
        assert as_dense(found).tolist() == matrix(*expected).tolist()


def test_binary_files(cli):
    np.save("a.npy", H.astype(float))
    np.savez("b.npz", H=H, G=HAMMING)
    scipy.io.savemat("c.mat", {"n": 6, "name": "toy", "G": HAMMING, "H": H})
    scipy.io.savemat("d.mat", {"checks": scipy.sparse.csc_array(H.astype(float))})
    for layout in ("coo", "csr", "csc"):
        scipy.sparse.save_npz(layout, scipy.sparse.coo_array(H).asformat(layout))
    for name in os.listdir():
        assert (load_code(name).H == H).all(), name
    assert cli("info c.mat --variable G --json").json["n"] == 7
    assert gf2.same_row_space(load_code("b.npz", generator=True).encoder.G, HAMMING)


@pytest.mark.long
@given(matrices())
def test_what_we_write_reads_back(H):
    for extension in EXTENSIONS:
        write_matrix(f"H{extension}", H)
        assert as_dense(read_matrix(f"H{extension}", transpose=False)).tolist() == H.tolist(), (
            extension
        )


def test_we_write_mackays_layout():
    write_matrix("H.alist", H)
    assert Path("H.alist").read_text() == ALIST


def test_what_was_assumed_is_said_and_can_be_overridden(cli):
    assert "--no-transpose" in cli("info", saved(FORMS["m before n"])).err
    assert cli("info file.txt --no-transpose --json").json["n"] == 3
    assert "--form indices0" in cli("info", saved(ROWS), status=2).err
    assert cli("info file.txt --form indices --json").json["weight"] == 10


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "found no matrix"),
        (ALIST[:-9], "line 12: the file is truncated"),
        (HEAD + COLUMNS[:8], "truncated"),
        (ALIST.replace("1 2 4 0", "1 2 5 0"), "line 11: the two halves disagree"),
        (ALIST.replace("1 0\n", "4 0\n"), "line 8: row 4 is outside"),
        (ALIST.replace("1 0\n", "1 2\n"), "line 8: 2 entries"),
        ("6 3\n2 4\n" + COLUMNS[:-3], "line 8: the file is truncated"),
        ("6 3\n2 4\n0 2\n0 1\n1 2\n0\n1 2\n2\n", "line 3: a 0 before an index"),
        (ALIST + "1 2\n", "line 14: unexpected"),
        (DENSE[:-3], "line 3: 5 entries"),
        (DENSE.replace("0 1 1 0", "0 2 1 0"), "line 2: the matrix is not binary"),
        (DENSE.replace("0 1 1 0", "0 l 1 0"), "line 2: 'l' is not a number"),
        (DENSE.replace(" ", ",").replace("0,1,1,0", "0,,1,0"), "line 2: a cell is empty"),
        (DENSE.replace(" ", ",")[1:], "line 1: a cell is empty"),
        ("#DIV/0!" + DENSE.replace(" ", ",")[1:], "line 1: '#DIV/0!' is not a number"),
        ("b3,b2,b1\n1,1,0", "line 1: the numbered columns are not in rising order"),
        ("110100\n012010\n", "line 2: the matrix is not binary"),
        ("[[1 1 0]\n [0 1", "line 2: the brackets do not close"),
        ("[[1 1 ... 0 1]\n [0 1 ... 1 1]]", "were not printed"),
        (MARKET[:-6], "has 9 entries"),
        (MARKET.replace("1 1 1\n", "1 1 2\n"), "line 14: the matrix is not binary"),
        (MARKET.replace("1 1 1\n", "1 2 1\n"), "line 14: this entry was given before"),
        ("4 2 3\n1 0 -1 2\n", "line 2: the file is truncated"),
    ],
)
def test_a_bad_file_is_refused_with_file_line_and_cause(text, cause):
    with pytest.raises(InputError, match=rf"^file\.txt: .*{cause}"):
        read_matrix(saved(text))


def test_a_tiny_file_with_a_huge_header_is_refused_at_once():
    with open("huge.npy", "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(file, header)
    with zipfile.ZipFile("huge.npz", "w") as archive:
        archive.write("huge.npy")
    saved("2000000000 1000000000\n3 6\n1 2 3\n", "huge.alist")
    saved("2 1 1000000000\n0 0\n", "huge.qc")
    saved("%%MatrixMarket matrix array real general\n900000 900000\n", "huge.mtx")
    for name in os.listdir():
        with pytest.raises(LimitError, match="limit"):
            read_matrix(name)


def test_no_pickle_is_loaded_and_damaged_binaries_are_refused():
    np.save("objects.npy", np.array([{}], object))
    Path("plain.npy").write_bytes(pickle.dumps(H))
    for name in os.listdir():
        with pytest.raises(InputError, match="pickle"):
            read_matrix(name)
    for name in ("H.npy", "H.npz", "H.mat"):
        write_matrix(name, H)
        Path(name).write_bytes(Path(name).read_bytes()[:-9])
        with pytest.raises(InputError, match="truncated"):
            read_matrix(name)


@pytest.mark.long
def test_a_code_of_length_65000_is_read_described_and_simulated(cli):
    n, rng = 65_000, np.random.default_rng(0)
    rows, columns = np.arange(3 * n) // 5, np.concatenate([rng.permutation(n) for _ in range(3)])
    write_matrix("big.alist", SparseMatrix.from_ones((39_000, n), rows, columns))
    facts = cli("info big.alist --json").json
    assert (facts["weight"], facts["rank"]) == (3 * n, None) and "limit" in facts["not_computed"][
        "rank"
    ]
    scipy.sparse.save_npz("big", scipy.sparse.coo_array((np.ones(3 * n), (rows, columns))))
    assert "limit" in cli("simulate big.npz --decoder spa-elc --ebn0 3", status=2).err
    (row,) = cli("simulate big.npz --ebn0 4 --all-zero --max-frames 2 --workers 1 --json").json
    assert (row["frames"], row["frame_errors"]) == (2, 0)


@pytest.mark.parametrize(
    "text",
    [
        "1.5 -2 inf\n0 4.25 -1e-3\n",
        "a,b,c\n1.5,-2,Inf\n0,4.25,-0.001",
        "1,5;-2;inf\n0;4,25;-1,0E-3\n",
        "1,5 \N{MINUS SIGN}2 inf\n0 4,25 -0,001\n",
        '"1,5",-2,inf\n0,"4,25","-0,001"\n',
        "1,5\n-2\ninf\n0\n4,25\n-0,001\n",
        "1.5 0\n-2 4.25\ninf -0.001\n",
        "array([[ 1.5, -2. , inf],\n [ 0. , 4.25, -0.001]], dtype=float32)",
    ],
)
def test_frames_in_every_form(text):
    assert read_frames(saved(text), 3).tolist() == [[1.5, -2, np.inf], [0, 4.25, -0.001]]


def test_one_frame_may_be_wrapped_over_lines():
    assert read_frames(saved("1 2 3\n4 5 6\n7\n"), 7).ravel().tolist() == [1, 2, 3, 4, 5, 6, 7]


def test_an_alist_without_degrees_is_held_to_its_row_lists():
    columns = "4 2\n2 3\n1 0\n1 2\n1 2\n2 0\n"
    H = read_matrix(saved(columns + "1 2 3\n2 3 4\n", "h.alist"))
    assert as_dense(H).tolist() == [[1, 1, 1, 0], [0, 1, 1, 1]]
    with pytest.raises(InputError, match="two halves disagree"):
        read_matrix(saved(columns + "1 2 4\n2 3 4\n", "h.alist"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 2 3\n1 nan 3", "line 2: value 2 is NaN"),
        ("1 2 3\n1 2", "line 2: 2 entries"),
        ("1 2 3 4", "length 3"),
    ],
)
def test_bad_frames_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_frames(saved(text), 3)


@pytest.mark.parametrize(
    "text", ["1 2 0 3\n0 1 3 2", "2,3,1,4\n1,2,4,3", "(1,2,3)\n(3,4)", "Group([ (1,2,3), (3,4) ])"]
)
def test_permutations_as_lists_or_cycles(text):
    assert read_permutations(saved(text), 4).tolist() == [[1, 2, 0, 3], [0, 1, 3, 2]]
