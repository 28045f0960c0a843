"""What we cannot tell is said, and what we do not read gets one refusal with the way out."""

import json

import numpy as np
import pytest
import scipy.io

from support import HAMMING, saved

pytestmark = pytest.mark.usefixtures("scratch")
ROWS = HAMMING.tolist()


@pytest.mark.parametrize(
    ("name", "is_doubtful"),
    [
        *((name, True) for name in ("Gext", "gg", "Gparity", "A", "basis", "G_from_H")),
        *((name, False) for name in ("H", "Hsys", "H_ext", "pcm", "G")),
    ],
)
def test_a_variable_whose_name_does_not_tell_G_from_H_gets_a_warning(cli, name, is_doubtful):
    scipy.io.savemat("a.mat", {name: HAMMING})
    np.savez("a.npz", **{name: HAMMING})
    texts = saved(f"{name} = {ROWS}", "a.py"), saved(json.dumps({name: ROWS}), "a.json")
    for path in ("a.mat", "a.npz", *texts):
        assert ("say --generator" in cli("export -o out.txt", path).err) == is_doubtful
        assert "say --generator" not in cli("export --no-generator -o out.txt", path).err


def test_a_title_settles_what_the_name_leaves_open(cli):
    path = saved(f"# parity-check matrix\nA = {ROWS}")
    assert "--generator" not in cli("export -o out.txt", path).err


@pytest.mark.parametrize(
    "text",
    [
        "H = np.array([\n    list(map(int, '1101100')),\n    list(map(int, '1011010')),\n])",
        "H = [[int(c) for c in row] for row in ('1101100', '1011010')]",
        "7 4 3 : 3 1 0",
        "7 4 3 3 1 0",
        "x^3 + x + 1",
        "- row: 1 1 0 1\n- row: 1 0 1 1\n- weight: many",
        '{"H": "1101100 1011010"}',
        "Octave-1-L\0\1\0\0\0H" + "x" * 40,
    ],
)
def test_a_matrix_in_an_unknown_form_gets_the_general_refusal(cli, text):
    err = cli("info", saved(text), status=2).err
    assert "found no matrix in a form that we read" in err and "np.savetxt" in err


COUNTS = {"ebn0_db": [1, 2], "frames": [500, 900], "frame_errors": [50, 40]}
RECORDS = [dict(zip(COUNTS, row, strict=True)) for row in zip(*COUNTS.values(), strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        *(json.dumps(one, indent=indent) for one in (COUNTS, RECORDS) for indent in (None, 1)),
        "\n".join(map(json.dumps, RECORDS)),
        "\n".join(f"{name} = {values};" for name, values in COUNTS.items()),
        "\n".join(f"{name}:\n- {a}\n- {b}" for name, (a, b) in COUNTS.items()),
        "\n".join(f"{name},{a},{b}" for name, (a, b) in COUNTS.items()),
        "MATLAB 5.0 MAT-file\0\1IM",
    ],
)
def test_counts_in_an_unknown_form_get_the_general_refusal(cli, text):
    err = cli("compare", saved(text), "qr7", "--decoder", "ml", status=2).err
    assert "found no table in a form that we read" in err and "Write a CSV" in err
