"""Counts of a user's decoder are continued only if we can vouch for them."""

import functools
import importlib
import itertools
import logging
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from spa_elc import InputError, load_code, make_decoder, simulate
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.simulation import Limits, Simulator
from spa_elc.formats.results import read_results
from spa_elc.registry.user_code.fingerprints import Opaque, fingerprint
from support import saved

pytestmark = pytest.mark.usefixtures("scratch")
CODE = load_code("bch15-7:initial")
JOB = "simulate bch15-7 --ebn0 4 --errors 9 --workers 1 --out r.csv --json"


def notebook(source):
    exec(source, names := {"__name__": "__main__", "np": np, "functools": functools})
    return names


@pytest.mark.long
def test_an_object_that_we_cannot_look_into_starts_again_and_says_why(caplog):
    ldpc = pytest.importorskip("ldpc")

    def decode(llr, H):
        engine.update_channel_probs(1 / (1 + np.exp(abs(llr))))
        return engine.decode((llr < 0).astype(np.uint8))

    for rounds in (1, 30):
        options = {"error_rate": 0.1, "max_iter": rounds, "input_vector_type": "received_vector"}
        engine = ldpc.BpDecoder(np.array(CODE.H), **options)
        (kept,) = simulate(CODE, decode, 4, errors=9, versus=decode, out="r.csv")
        assert kept["frames"] == simulate(CODE, decode, 4, errors=9)[0]["frames"]
    assert len(read_results("r.csv")) == 4
    assert "starts again in every run, since it uses an object of type BpDecoder" in caplog.text


EDITS = [
    "def f(llr, H): return llr < %d",
    "def f(llr, H, t=%d): return llr < t",
    "def f(llr, H): return llr < f.t\nf.t = %d",
    "T = np.array([%d])\ndef f(llr, H): return llr < T",
    "def g(x): return x - %d\ndef f(llr, H): return [g(x) < 0 for x in llr]",
    "@functools.cache\ndef g(): return %d\nf = lambda llr, H: llr < g()",
    "f = functools.partial(lambda llr, H, t: llr < t, t=%d)",
    "class C:\n t = %d\n def __call__(self, llr, H): return llr < self.t\nf = C()",
    "class C:\n def m(self, llr, H): return llr < self.t\nc = C(); c.t = %d; f = c.m",
    "class C:\n @staticmethod\n def t(): return %d\nf = lambda llr, H: llr < C.t()",
    "class C:\n @classmethod\n def t(cls): return %d\nf = lambda llr, H: llr < C.t()",
    "class C:\n @property\n def t(self): return %d\nf = lambda llr, H: llr < C().t",
    "import collections\nQ = collections.deque([%d])\nf = lambda llr, H: llr < Q[0]",
    "import types\nS = types.SimpleNamespace(t=%d)\nf = lambda llr, H: llr < S.t",
    "import dataclasses\n@dataclasses.dataclass\nclass S: t: int = %d\nf = lambda y: y < S().t",
    "import enum\nclass S(enum.Enum): t = %d\nf = lambda llr, H: llr < S.t.value",
    "g = np.vectorize(lambda x: x < %d)\nf = lambda llr, H: g(llr)",
]


@pytest.mark.parametrize("source", EDITS)
def test_a_fingerprint_sees_an_edit_and_not_a_move(source):
    first, edited, moved = (
        fingerprint(notebook(text)["f"]) for text in (source % 0, source % 1, f"#\n{source % 0}")
    )
    assert first == moved != edited


def test_a_function_behind_frompyfunc_cannot_be_looked_into():
    with pytest.raises(Opaque, match="ufunc"):
        fingerprint(notebook("g = np.frompyfunc(lambda x: x < 0, 1, 1); f = lambda y: g(y)")["f"])


def test_a_graph_of_linked_objects_is_walked_once():
    names = notebook("class Node: pass\nnodes = [Node() for _ in range(36)]\nf = lambda: nodes")
    for node in names["nodes"]:
        node.neighbours = names["nodes"][:]
    before = fingerprint(names["f"])
    names["nodes"][35].weight = 2
    assert fingerprint(names["f"]) != before


def test_a_kept_decoder_and_a_kept_experiment_follow_a_global():
    names = notebook("LEVEL = 0\ndef f(llr, H): return llr < LEVEL")
    decoder = make_decoder(CODE, names["f"])
    experiment = Experiment.of(CODE, decoder)
    for names["LEVEL"], errors in ((0, 5), (1e-9, 9), (0, 12)):
        simulate(CODE, decoder, 4, errors=errors, out="a.csv")
        Simulator(out="b.csv").run(experiment, 4, Limits(errors))
    for name in ("a.csv", "b.csv"):
        assert [point.counts.frame_errors for point in read_results(name)] == [12, 9]


@pytest.mark.long
def test_a_script_resumes_in_a_new_process_until_its_helper_is_edited():
    def rows_after(errors, helper):
        saved(helper, "helper.py")
        script = f"""import spa_elc, helper
WORDS = {{"a", "b", "c"}}
def f(llr, H): return llr < helper.LEVEL + ("d" in WORDS)
spa_elc.simulate([[1, 1]], f, 0, errors={errors}, out="r.csv")"""
        subprocess.run([sys.executable, "-B", saved(script, "run.py")], check=True)
        return [point.counts.frame_errors for point in read_results("r.csv")]

    assert rows_after(3, "LEVEL = 0") == [3]
    assert rows_after(5, "LEVEL = 0") == [5]
    assert rows_after(4, "LEVEL = 1e-9") == [5, 4]


@pytest.mark.long
def test_a_file_resumes_until_a_helper_that_it_imports_late_is_edited(cli):
    saved("def f(llr, H):\n    import helper\n    return llr < helper.LEVEL", "a.py")
    for level, rows in ((0, 1), (0, 1), (1e-9, 2)):
        saved(f"LEVEL = {level}", "helper.py")
        cli(f"{JOB} --decoder a.py:f")
        assert len(read_results("r.csv")) == rows


@pytest.mark.long
def test_the_outputs_show_a_changed_environment(cli, monkeypatch):
    saved("import os\ndef f(llr, H): return llr < int(os.environ['LEVEL'])", "a.py")
    for level in "01":
        monkeypatch.setenv("LEVEL", level)
        err = cli(f"{JOB} --decoder a.py:f").err
    assert "the same source but other outputs" in err and len(read_results("r.csv")) == 2


def test_deleting_the_results_file_starts_a_pair_again():
    options = {"versus": "ml", "out": "r.csv", "iterations": 3}
    simulate(CODE, "spa", 4, errors=9, **options)
    os.remove("r.csv")
    assert simulate(CODE, "spa", 4, errors=5, **options)[0]["frame_errors"] == 5
    assert simulate(CODE, "spa", 4, errors=2, **options)[0]["frame_errors"] == 5


def test_a_decoder_that_fails_only_on_hard_frames_runs_and_is_told(caplog):
    def decode(llr, H):
        if H.size and abs(llr).mean() < 1:
            raise np.linalg.LinAlgError("too noisy")
        return llr < 0

    tired = itertools.count()
    (row,) = simulate(CODE, lambda y, H: decode(y * (next(tired) != 9), H), 9, max_frames=16)
    assert row["frames"] == 16 and "LinAlgError: too noisy" in caplog.text


@pytest.mark.long
def test_a_row_of_the_last_release_opens_merges_and_plots_and_is_not_continued(cli, caplog):
    caplog.set_level(logging.INFO)
    old = Path(__file__).parents[2] / "released" / "results-user.csv"
    cli("merge -o r.csv", old)
    saved("def decode(llr, H):\n    return llr < 0\n", "mine.py")
    job = "simulate golay24 --decoder mine.py:decode --ebn0 3 --errors 10 --workers 1 --out r.csv"
    assert "release 0.3.0" in cli(job).err
    before, now = read_results("r.csv")
    assert [before] == read_results(old) and now.counts == before.counts
    cli("plot r.csv -o r.svg")


@pytest.mark.long
def test_workers_take_a_cached_helper_and_name_the_notebooks_line():
    source = (
        "@functools.cache\ndef level(): return 0\ndef f(llr, H, by=1): return llr < level() // by"
    )
    exec(
        compile(source, "cell.py", "exec"),
        names := {"__name__": "__main__", "functools": functools},
    )
    assert simulate(CODE, names["f"], 4, errors=5, workers=2)[0]["frame_errors"] == 5
    with pytest.raises(InputError, match=r"cell.py, line 3, in f: ZeroDivisionError"):
        simulate(CODE, names["f"], 4, workers=2, by=0)


@pytest.mark.long
def test_a_value_set_on_a_module_is_not_lost_on_the_workers(tmp_path, monkeypatch, caplog):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "levelled.py").write_text("LEVEL = 0\ndef f(llr, H): return llr < LEVEL")
    module = importlib.import_module("levelled")
    as_imported = simulate(CODE, module.f, 8, errors=20, workers=2)
    assert "in this process alone" not in caplog.text
    module.LEVEL = 3
    one, two = (simulate(CODE, module.f, 8, errors=20, workers=count) for count in (1, 2))
    assert one[0]["frames"] == two[0]["frames"] < as_imported[0]["frames"]
    assert "in this process alone" in caplog.text and "levelled" in caplog.text


@pytest.mark.long
def test_a_data_file_counts_also_if_the_fixed_frames_do_not_show_its_change(cli):
    saved("import numpy as np\nT = np.loadtxt('t.txt')\ndef f(llr, H): return llr < T", "a.py")
    for level, rows in (("0", 1), ("0", 1), ("1e-12", 2)):
        saved(level, "t.txt")
        cli("simulate golay24 --decoder a.py:f --ebn0 3 --errors 3 --workers 1 --out r.csv")
        assert len(read_results("r.csv")) == rows


def test_text_for_a_switch_gets_a_note(caplog):
    simulate(CODE, lambda llr, H, fix=False: llr < 0, 3, errors=1, fix="no")
    assert "fix=no is text, which counts as true" in caplog.text


@pytest.mark.long
def test_two_threads_keep_their_own_workers():
    """The one ends while the workers of the other are still at work."""
    rows = []

    def run(errors):
        rows.extend(simulate(CODE, "spa", 4, errors=errors, workers=2, iterations=20))

    threads = [threading.Thread(target=run, args=(errors,)) for errors in (1, 3000)]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert sorted(row["frame_errors"] for row in rows) == [1, 3000]


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are lazy from 3.14 on")
@pytest.mark.parametrize("workers", [1, 2])
def test_annotations_may_name_what_is_not_imported(cli, workers):
    source = "def f(llr: Missing, H: Missing) -> Missing: return llr < 0"
    assert simulate(CODE, notebook(source)["f"], 4, errors=3, workers=workers)
    cli(f"{JOB} --decoder {saved(source, 'a.py')}:f")
