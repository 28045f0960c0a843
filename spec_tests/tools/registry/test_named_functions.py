"""Code that a flag names runs in fresh processes of its own, and its files are spared."""

import os
import py_compile
import sys
from pathlib import Path

import numpy as np
import pytest

from spa_elc.formats.results import read_results
from support import saved

pytestmark = pytest.mark.usefixtures("scratch")
JOB = "simulate golay24 --ebn0 7 --errors 999 --max-frames 64 --workers 1 --json"
DECODER = "import helper\ndef f(llr, H): return llr < helper.LEVEL\n"


@pytest.mark.long
def test_two_files_beside_helpers_of_one_name_each_get_their_own(cli):
    for folder, level in (("old", 0), ("new", 5)):
        Path(folder).mkdir()
        saved(DECODER, f"{folder}/dec.py")
        saved(f"LEVEL = {level}", f"{folder}/helper.py")
    (pair,) = cli(f"{JOB} --decoder old/dec.py:f --versus new/dec.py:f --workers 2").json
    (alone,) = cli(f"{JOB} --decoder new/dec.py:f").json
    assert pair["bit_errors"] < pair["versus"]["bit_errors"] == alone["bit_errors"]
    assert "helper" not in sys.modules


@pytest.mark.long
@pytest.mark.parametrize("name", ["dec.py:f", "dec:f"])
def test_a_stale_pyc_is_not_used(cli, name):
    saved(DECODER, "dec.py")
    py_compile.compile(saved("LEVEL = 0", "helper.py"))
    (before,), times = cli(f"{JOB} --decoder {name}").json, os.stat("helper.py")
    os.utime(saved("LEVEL = 5", "helper.py"), ns=(times.st_atime_ns, times.st_mtime_ns))
    assert cli(f"{JOB} --decoder {name}").json[0]["bit_errors"] > before["bit_errors"]


def test_the_top_level_has_its_own_folder_and_output(cli):
    Path("sub").mkdir()
    top = "import os\nos.chdir('sub')\nprint('hello')\nos.write(1, b'from C')\n"
    saved(top + "def f(llr, H): return llr < 0", "a.py")
    assert cli(f"{JOB} --decoder a.py:f --out r.csv").json[0]["frames"] == 64
    assert len(read_results("r.csv")) == 1 and not os.listdir("sub")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ctypes.string_at(0)", "a.py, line 2, in <module>: it crashed"),
        ("os._exit(3)", "a.py:f: its process exited with 3"),
        ("time.sleep(30)", "a.py, line 2, in <module>: still running"),
    ],
)
def test_a_crash_or_a_hang_at_the_top_level_is_reported(cli, monkeypatch, line, cause):
    monkeypatch.setattr("spa_elc.registry.user_code.named.SECONDS_TO_IMPORT", 0)
    saved(f"import ctypes, os, time\n{line}\ndef f(llr, H): return llr < 0", "a.py")
    assert cause in cli("simulate golay24 --ebn0 3 --decoder a.py:f --timeout 0.3", status=2).err


def test_a_parameter_may_have_any_name(cli):
    saved("def f(llr, H, name=0, defaults=0, code=0, self=0): return llr < name + defaults", "a.py")
    (row,) = cli(f"{JOB} --decoder a.py:f --set name=1 --set defaults=2 --set self=3").json
    assert row["parameters"].startswith("code=0 defaults=2 name=1 ")


@pytest.mark.long
@pytest.mark.parametrize("spared", ["dec.py", "helper.py", "level.txt"])
def test_no_output_replaces_a_file_that_the_decoder_reads(cli, spared):
    saved(DECODER, "dec.py"), saved("0", "level.txt"), np.save("llr.npy", np.ones(24))
    saved("LEVEL = int(open('level.txt').read())", "helper.py")
    before = Path(spared).read_text()
    err = cli(f"decode golay24 llr.npy --decoder dec.py:f -o {spared}", status=2).err
    assert "an input" in err and Path(spared).read_text() == before


def test_no_log_replaces_a_file_that_keeps_counts(cli):
    job = "simulate golay24 --iterations 5 --ebn0 2 --errors 5 --workers 1"
    for name in ("r.pairs.json", "r.pending.csv"):
        assert "keeps counts" in cli(f"{job} --out r.csv --save-failures {name}", status=2).err
    cli(f"{job} --versus ml --out r.csv")
    assert "would be lost" in cli(f"{job} --save-failures r.pairs.json", status=2).err
