"""Workers, clusters, interruptions and spreadsheets change no count."""

import csv
import errno
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import cache

import distributed
import pytest

from spa_elc import InputError, load_code, make_decoder, simulate
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.simulation import Limits, Simulator
from spa_elc.experiments.workers import open_workers
from spa_elc.formats.results import read_results, store_results
from spa_elc.registry.user_code.children import living_children
from support import saved

JOB = "simulate golay24 --decoder spa-elc --iterations 20 --ebn0 3 --out r.csv"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


@cache
def experiment():
    code = load_code("golay24")
    return Experiment.of(code, make_decoder(code, "spa-elc", iterations=20))


@cache
def uninterrupted(errors=200):
    return Simulator().run(experiment(), 3, Limits(errors))


@pytest.mark.long
def test_two_workers_give_the_counts_of_one(cli):
    cli(f"{JOB} --errors 200 --workers 2")
    assert read_results("r.csv")[0].counts == uninterrupted().counts


@pytest.mark.long
def test_a_dask_cluster_gives_the_same_counts_and_keeps_no_old_module(cli):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        cli(f"{JOB} --errors 200 --scheduler {cluster.scheduler_address}")
        job = "golay24", lambda llr, H, rng: llr + rng.normal(size=llr.shape) < 0, 9
        far = simulate(*job, versus="ml", scheduler=cluster.scheduler_address)
        saved("import helper\ndef f(llr, H): return llr < helper.LEVEL", "dec.py")
        short = f"--ebn0 9 --max-frames 16 --json --scheduler {cluster.scheduler_address}"
        wrong_bits = []
        for level in (0, 99):
            saved(f"LEVEL = {level}", "helper.py")
            wrong_bits += [
                cli(f"simulate golay24 --decoder dec.py:f {short}").json[0]["bit_errors"]
            ]
    assert wrong_bits[0] < 9 < wrong_bits[1]
    assert read_results("r.csv")[0].counts == uninterrupted().counts
    (near,) = simulate(*job)
    assert (far[0]["frames"], far[0]["bit_errors"]) == (near["frames"], near["bit_errors"])


@pytest.mark.long
@posix_only
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_run_resumes_to_the_same_counts(cli, tmp_path, stop, status):
    saving_at_once = (
        "from spa_elc.experiments import store; store.SECONDS_BETWEEN_SAVES = 0;"
        "from spa_elc.cli.main import main; raise SystemExit(main())"
    )
    flags = f"{JOB} --errors 1000000 --max-seconds 60 --workers 2"
    command = [sys.executable, "-c", saving_at_once, *flags.split()]
    restore = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=restore) as run:
        while not (tmp_path / "r.csv").exists() and run.poll() is None:
            time.sleep(0.05)
        run.send_signal(getattr(signal, stop))
        err = run.communicate(timeout=60)[1]  # returns only when the workers are gone too
    assert run.returncode == status and b"Traceback" not in err
    (point,) = read_results("r.csv")
    assert point.stopped == "interrupted"
    errors = point.counts.frame_errors + 50
    cli(f"{JOB} --errors {errors} --workers 1")
    assert read_results("r.csv")[0].counts == uninterrupted(errors).counts


@pytest.mark.long
def test_a_dead_worker_loses_nothing(tmp_path):
    others, out = living_children(), tmp_path / "r.csv"

    def kill_ours(point, limits):
        for worker in living_children() - others if point.counts.frames else ():
            worker.child.kill()

    with open_workers(2) as workers, pytest.raises(InputError, match="worker died"):
        Simulator(workers, out, watch=kill_ours).run(experiment(), 3, Limits(200))
    assert 0 < read_results(out)[0].counts.frames < uninterrupted().counts.frames
    assert Simulator(out=out).run(experiment(), 3, Limits(200)).counts == uninterrupted().counts


def test_a_full_disk_loses_nothing(cli, tmp_path, monkeypatch):
    def full(handle):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    cli(f"{JOB} --errors 20 --workers 1")
    before = (tmp_path / "r.csv").read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        patch.setattr("spa_elc.experiments.store.SECONDS_BETWEEN_SAVES", 0)
        assert "No space left" in cli(f"{JOB} --errors 200 --workers 1", status=2).err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]
    cli(f"{JOB} --errors 200 --workers 1")
    assert read_results("r.csv")[0].counts == uninterrupted().counts


def test_merging_counts_no_frame_twice_and_mixes_no_experiments(cli):
    short, long = uninterrupted(20), uninterrupted()
    other = replace(short, setup=replace(short.setup, seed=1))
    store_results("a.csv", [long])
    store_results("b.csv", [short, other])
    cli("merge a.csv b.csv a.csv -o all.csv")
    assert [(p.setup.seed, p.counts) for p in read_results("all.csv")] == [
        (0, long.counts),
        (1, short.counts),
    ]


@pytest.mark.parametrize(
    ("delimiter", "encoding"), [(";", "cp1252"), ("\t", "utf-16"), (",", "utf-8-sig")]
)
def test_results_open_after_a_spreadsheet_has_saved_them(tmp_path, delimiter, encoding):
    path, point = tmp_path / "r.csv", replace(uninterrupted(), ebn0_db=-2.5, code="=café+1.alist")
    store_results(path, [replace(point, counts=replace(point.counts, messages=123_456_789_012))])
    (row,) = csv.DictReader(path.read_text("utf-8").splitlines())
    assert row["code"] == "'=café+1.alist"
    row |= {"ebn0_db": "-2,5", "messages": "1,23457E+11", "frames": f"{int(row['frames']):,}"}
    with path.open("w", encoding=encoding, newline="") as file:
        rows = [["My runs"], ["note", *row], ["mine", *row.values()], [""] * 9]
        csv.writer(file, delimiter=delimiter).writerows(rows)
    store_results(path, [])
    (back,) = read_results(path)
    assert (back.key, back.code, back.extra) == (point.key, point.code, {"note": "mine"})
    assert back.counts == replace(point.counts, messages=123_457_000_000)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("results-1", "results-9", "this release reads"),
        ("I1=1", "I1=2", "edited"),
        (",200,", ",2E+02,", "rounded"),
        ("format,experiment", "a,b", "not a results file"),
    ],
)
def test_a_damaged_results_file_is_refused_and_left_alone(cli, tmp_path, old, new, cause):
    path = tmp_path / "r.csv"
    store_results(path, [uninterrupted()])
    path.write_text(damaged := path.read_text().replace(old, new))
    assert cause in cli(f"{JOB} --workers 1", status=2).err and path.read_text() == damaged
