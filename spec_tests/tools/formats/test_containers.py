"""A file of variables is replaced only if it is known to hold nothing but the array written."""

import gzip
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from spa_elc import InputError, write_matrix
from support import HAMMING, saved

pytestmark = pytest.mark.usefixtures("scratch")
OCTAVE_FORMS = "text ascii binary float-binary v4 v6 v7 zip hdf5 float-hdf5"


def assert_kept(cli, name):
    before = Path(name).read_bytes()
    assert "would lose" in cli("export qr7 -o", name, status=2).err
    with pytest.raises(InputError, match="would lose"):
        write_matrix(name, HAMMING)
    assert Path(name).read_bytes() == before


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_a_workspace_in_any_of_octaves_forms_is_kept(cli):
    saves = [f"save -{form} {form}.mat H notes;" for form in OCTAVE_FORMS.split()]
    script = f"H = eye(2) + 0; notes = 1:3; {' '.join(saves)} save workspace.txt H notes;"
    subprocess.run(
        ["octave", "--no-gui", "--norc", "--eval", script], capture_output=True, check=True
    )
    paths = list(Path().iterdir())
    assert len(paths) == len(saves) + 1
    for path in paths:
        assert_kept(cli, path)


def test_what_cannot_be_listed_or_is_more_than_one_array_is_kept(cli):
    scipy.io.savemat("v4.mat", {"H": HAMMING, "notes": np.eye(2)}, format="4")
    scipy.io.savemat("struct.mat", {"H": {"matrix": HAMMING, "notes": "mine"}})
    scipy.io.savemat("frames.mat", {"llr": np.ones(7)})
    Path("zipped.mat").write_bytes(gzip.compress(Path("frames.mat").read_bytes()))
    np.savez("dict.npz", H={"notes": 1})
    Path("cut.npz").write_bytes(Path("dict.npz").read_bytes()[:-30])
    np.save("dict.npy", {"H": HAMMING, "notes": 1})
    with open("two.npy", "wb") as file:
        np.save(file, HAMMING)
        np.save(file, HAMMING)
    for path in Path().iterdir():
        assert_kept(cli, path)


@pytest.mark.parametrize("name", ["out.mat", "out.npz", "out.npy"])
@pytest.mark.parametrize(
    "line", ["export qr7", "encode qr7 message.txt", "decode qr7 llr.txt", "automorphisms qr7"]
)
def test_every_writer_replaces_an_empty_file_and_its_own_but_no_other(cli, line, name):
    saved("1 0 1 1", "message.txt")
    saved("1 2 3 4 5 6 -7", "llr.txt")
    Path(name).touch()
    for _ in range(2):
        cli(f"{line} -o {name}")
    saved("unknown", name)
    assert "would lose" in cli(f"{line} -o {name}", status=2).err
    assert Path(name).read_text() == "unknown"
