"""A run says what it reused, sees what a decoder loads, and stops if a worker has another one."""

import logging
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from spa_elc import InputError, ebn0_at_fer, simulate
from spa_elc.experiments import parcels, store
from spa_elc.formats.results import read_results
from spa_elc.registry.user_code import children
from spa_elc.registry.user_code.supervision import is_library
from support import saved

pytestmark = pytest.mark.usefixtures("scratch")
JOB = "simulate golay24 --decoder mine.py:decode --errors 10 --workers 1 --out r.csv --ebn0 3"
SIGNS = "def decode(llr, H):\n    return llr < 0\n"


@pytest.mark.long
def test_taken_counts_are_named_in_one_line_and_only_those_of_a_users_code(cli):
    saved(SIGNS, "mine.py")
    assert "took" not in cli(f"{JOB} 4").err
    frames = sum(point.counts.frames for point in read_results("r.csv"))
    (line,) = [line for line in cli(f"{JOB} 4 5 --errors 20").err.splitlines() if "took" in line]
    assert f"{frames} frames of mine.py:decode from r.csv; another file starts afresh" in line
    ours = "simulate golay24 --iterations 2 --errors 3 --workers 1 --out r.csv --ebn0 3"
    assert "took" not in cli(ours).err + cli(ours).err


@pytest.mark.long
@pytest.mark.parametrize(
    "run",
    [
        lambda f: simulate([[1, 1]], f, 0, errors=5, out="r.csv"),
        lambda f: simulate([[1, 1]], "spa", 0, errors=5, versus=f, out="r.csv"),
        lambda f: ebn0_at_fer([[1, 1]], f, 0.1, errors=10, out="r.csv"),
    ],
)
def test_in_python_it_is_a_warning(caplog, run):
    for expected in ([], [logging.WARNING]):
        run(lambda llr, H: llr < 0)
        assert [one.levelno for one in caplog.records if "took" in one.message] == expected


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize("name", ["./level.so", "level.so"])
def test_a_rebuilt_library_starts_new_rows(cli, monkeypatch, name):
    monkeypatch.setenv("LD_LIBRARY_PATH", os.getcwd())
    saved("int unused(void) { return LEVEL; }", "level.c")
    saved(f"import ctypes\nctypes.CDLL({name!r})\n{SIGNS}", "mine.py")
    for level, rows in ((1, 1), (1, 1), (2, 2)):
        command = ["cc", "-shared", "-fPIC", f"-DLEVEL={level}", "-o", "level.so", "level.c"]
        subprocess.run(command, check=True)
        cli(JOB)
        assert len(read_results("r.csv")) == rows


@pytest.mark.long
def test_a_helper_that_is_loaded_by_path_counts_also_with_a_fresh_pyc(cli, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    loading = """import importlib.util as util
spec = util.spec_from_file_location("helper", "helper.py")
spec.loader.exec_module(util.module_from_spec(spec))
"""
    saved(loading + SIGNS, "mine.py")
    for level, rows in ((1, 1), (1, 1), (2, 2), (2, 2)):
        saved(f"UNUSED = {level}", "helper.py")
        subprocess.run([sys.executable, "mine.py"], check=True)
        cli(JOB)
        assert len(read_results("r.csv")) == rows


@pytest.mark.long
@pytest.mark.parametrize("workers", [1, 2])
def test_a_process_that_starts_after_the_weights_changed_stops_the_run(cli, monkeypatch, workers):
    saved("0", "weight.txt")
    saved(f"import numpy\nWEIGHT = numpy.loadtxt('weight.txt')\n{SIGNS}", "second.py")
    training = """def decode(llr, H):
    assert llr.ndim == 2
    if len(llr) > 64:
        with open("weight.txt", "w") as file:
            file.write("1")
    return llr < 0"""
    saved(training, "first.py")
    real = store.Store.keep

    def keep(*arguments):  # as if the first decoder took so long that idle children were ended
        children._end(lambda child: child.idle_since < float("inf"))
        real(*arguments)

    monkeypatch.setattr(store.Store, "keep", keep)
    job = "simulate golay24 --decoder first.py:decode --versus second.py:decode --at-fer 0.5"
    err = cli(f"{job} --errors 20 --workers {workers} --out r.csv", status=2).err
    assert "weight.txt has changed" in err
    assert {point.setup.decoder for point in read_results("r.csv")} == {"first.py:decode"}


@pytest.mark.long
def test_a_worker_with_other_outputs_stops_the_run_but_own_random_numbers_do_not(cli):
    saved("import os\ndef decode(llr, H):\n    return llr < (os.getppid() != PARENT)", "mine.py")
    Path("mine.py").write_text(f"PARENT = {os.getpid()}\n" + Path("mine.py").read_text())
    assert "other outputs" in cli(f"{JOB} --workers 2", status=2).err
    saved(
        "import numpy as np\ndef decode(llr, H):\n    return llr < np.random.randn(24)", "mine.py"
    )
    cli(f"{JOB} --workers 2")


@pytest.mark.long
def test_a_file_with_numbas_cache_still_runs_by_itself(cli):
    source = """import numba, numpy as np
@numba.njit(cache=True)
def signs(llr): return np.zeros(len(llr)) > llr
def decode(llr, H): return signs(llr)
if __name__ == "__main__": decode(np.ones(2), None)"""
    saved(source, "mine.py")
    cli(JOB)
    subprocess.run([sys.executable, "mine.py"], check=True)


@pytest.mark.long
def test_a_process_pool_inside_a_file_can_import_it(cli):
    source = """import multiprocessing
def level(): return 0
LEVEL = []
def decode(llr, H):
    if not LEVEL:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            LEVEL.append(pool.apply(level))
    return llr < LEVEL[0]"""
    saved(source, "mine.py")
    cli(JOB)


@pytest.mark.long
@pytest.mark.parametrize("name", ["random.py", "spa_elc.py", "my.decoder.py"])
def test_a_file_whose_name_is_taken_still_loads(cli, name):
    saved(f"import random, spa_elc\nrandom.seed, spa_elc.decode_spa\n{SIGNS}", name)
    cli(JOB.replace("mine.py", name))


@pytest.mark.long
@pytest.mark.parametrize(
    "definition",
    ["@dataclasses.dataclass\nclass S:", "class S(typing.NamedTuple):", "class S:"],
)
def test_a_decoder_with_an_annotated_class_resumes_in_a_new_process(definition):
    script = f"""import dataclasses, typing, spa_elc
{definition}
    level: float = 0.0
def f(llr, H): return llr < S().level
spa_elc.simulate([[1, 1]], f, 0, errors=3, out="r.csv")"""
    command = [sys.executable, saved(script, "run.py")]
    _, again = (subprocess.run(command, check=True, capture_output=True) for _ in range(2))
    assert len(read_results("r.csv")) == 1 and b"took" in again.stderr


def test_the_standard_library_is_known_behind_a_link():
    Path("opt").symlink_to(sysconfig.get_path("stdlib"))
    assert is_library(os.path.abspath("opt/typing.py")) and not is_library(os.path.abspath("a.py"))


def test_a_function_from_another_version_of_python_is_refused_with_the_cause(monkeypatch):
    parcel = parcels.Parcel.of(lambda llr: llr < 0)
    monkeypatch.setattr(parcels, "PYTHON", "3.99")
    with pytest.raises(InputError, match=r"^a worker has Python 3\.99"):
        parcel.unpack()


@pytest.mark.parametrize("versus", [None, "ml"])
def test_the_results_file_is_not_written_for_each_point(monkeypatch, versus):
    saves, real = [], store.store_results
    monkeypatch.setattr(store, "SECONDS_BETWEEN_SAVES", 1e9)
    monkeypatch.setattr(store, "store_results", lambda *given: saves.append(1) or real(*given))
    simulate([[1, 1]], "spa", range(-20, 0), errors=1, versus=versus, out="r.csv")
    assert len(saves) == 1 and len(read_results("r.csv")) == (40 if versus else 20)


@pytest.mark.long
def test_rows_of_release_0_4_are_continued_with_a_note_or_left_with_one(cli):
    shutil.copy(Path(__file__).parents[2] / "released" / "results-outputs.csv", "r.csv")
    saved(SIGNS, "mine.py")
    assert "took 12 frames" in cli(JOB).err
    saved(f"{SIGNS}# edited", "mine.py")
    assert "release 0.4.0" in cli(JOB).err and len(read_results("r.csv")) == 3
