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
        *((name, True) for name in ("Gext", "gg", "Genc", "A", "basis", "G_from_H")),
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
