"""No command loses a file, a count or a failure, and none reports a false success."""

import errno
import json
import os
import shlex
import subprocess
import sys
import threading
import time
import tracemalloc
from pathlib import Path

import distributed
import numpy as np
import pytest
import scipy.io

from spa_elc import load_code, make_decoder, write_matrix
from spa_elc.experiments import workers
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.simulation import Limits, Simulator
from spa_elc.formats import results
from spa_elc.formats.results import read_results, store_results
from support import HAMMING, SPA_ELC, saved

JOB = "simulate qr7:initial --ebn0 2 --workers 1"
pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.skipif(sys.platform == "win32", reason="uses links, pipes and signals"),
]
as_root = pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() != 0, reason="needs root")


@pytest.mark.parametrize(
    "line",
    [
        f"{JOB} --out r.csv --save-failures ./r.csv",
        f"{JOB} --out new.csv --save-failures sub/../new.csv",
        f"{JOB} --out r.csv --save-failures soft",
        f"{JOB} --save-failures hard",
        "export qr7 -o r.csv",
        "plot r.csv -o soft.png",
        "decode H.txt llr.txt -o ./llr.txt",
        "decode H.txt llr.txt -o H.txt",
        "decode H.txt:initial llr.txt -o sub/../H.txt",
        "automorphisms H.txt -o H.txt",
        "simulate H.txt --ebn0 2 --save-failures H.txt",
        "export both.mat -o both.mat",
        "export H.txt --generator -o H.txt",
        "check --code sub/cases.txt --decoder spa --write-questions sub",
    ],
)
def test_no_output_overwrites_results_another_output_or_an_input_of_another_kind(cli, line):
    cli(f"{JOB} --out r.csv")
    os.mkdir("sub")
    for name in ("H.txt", "sub/cases.txt"):
        write_matrix(name, HAMMING)
    scipy.io.savemat("both.mat", {"H": HAMMING, "notes": np.eye(2)})
    saved("1 2 3 4 5 6 -7", "llr.txt")
    for name in ("soft", "soft.png"):
        os.symlink("r.csv", name)
    os.link("r.csv", "hard")
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    cli(line, status=2)
    assert {path: path.read_bytes() for path in before} == before


def test_a_matrix_may_replace_itself(cli):
    write_matrix("H.txt", HAMMING)
    cli("export H.txt:initial -o H.txt")
    assert np.loadtxt("H.txt").tolist() == load_code("H.txt:initial").H.tolist() != HAMMING.tolist()


@pytest.mark.long
@pytest.mark.parametrize(
    ("line", "status"),
    [("check --only schedule -- false", 1), ("compare a.csv b.csv", 1), ("info none", 2), (JOB, 0)],
)
def test_a_closed_pipe_leaves_the_exit_status_true(line, status):
    saved("ebn0,frames,errors\n2,1000,100", "a.csv")
    saved("ebn0,frames,errors\n2,9000,100", "b.csv")
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*SPA_ELC, *shlex.split(line)], stdout=writer, stderr=writer, check=False)
    os.close(writer)
    assert run.returncode == status


@pytest.mark.long
def test_resuming_keeps_what_the_user_wrote(cli):
    cli(f"{JOB} --errors 10 --out r.csv")
    header, row = Path("r.csv").read_text().splitlines()
    lines = [
        "# my runs",
        f"no.,{header},gain,later,sum",
        "# first, the easy one",
        f"#1,{row},-0.25,,=A1+1",
        "# end",
    ]
    saved("\n".join(lines), "r.csv")
    cli(f"{JOB} --errors 20 --ebn0 2 3 --out r.csv")
    after = Path("r.csv").read_text().splitlines()
    assert after[:3] + after[4:5] == lines[:3] + lines[4:]
    assert after[3].startswith("#1,") and after[3].endswith(",-0.25,,=A1+1")
    assert [point.counts.frame_errors for point in read_results("r.csv")] == [20, 20]
    cli("merge r.csv -o other.csv")
    assert ",-0.25,'=A1+1" in Path("other.csv").read_text()


def test_a_replaced_file_keeps_its_mode_and_a_link_to_it(cli):
    cli(f"{JOB} --errors 10 --out real.csv")
    os.chmod("real.csv", 0o640)
    os.symlink("real.csv", "link.csv")
    cli(f"{JOB} --errors 20 --out link.csv")
    assert Path("link.csv").is_symlink() and os.stat("real.csv").st_mode & 0o777 == 0o640
    assert read_results("real.csv")[0].counts.frame_errors == 20


@as_root
@pytest.mark.parametrize("may_chown", [True, False])
def test_a_replaced_file_keeps_its_owner(monkeypatch, may_chown):
    os.chown(saved("", "H.txt"), 1234, 4321)
    if not may_chown:
        monkeypatch.setattr(os, "chown", raising(PermissionError(errno.EPERM, "not permitted")))
    write_matrix("H.txt", HAMMING)
    assert (os.stat("H.txt").st_uid, os.stat("H.txt").st_gid) == (1234, 4321)
    assert os.listdir() == ["H.txt"] and (load_code("H.txt").H == HAMMING).all()


def raising(error):
    def fail(*arguments, **keywords):
        raise error

    return fail


def experiment(seed=0):
    code = load_code("qr7:initial")
    return Experiment.of(code, make_decoder(code, "spa"), seed)


def test_two_runs_that_store_at_once_both_stay(monkeypatch):
    points, write = (
        [Simulator().run(experiment(seed), 0, Limits(5)) for seed in (0, 1)],
        results.write_atomically,
    )
    other = threading.Thread(target=store_results, args=("r.csv", points[1:]))

    def after_the_other_had_its_chance(*arguments, **keywords):
        if threading.current_thread() is not other:
            other.start()
            other.join(0.5)
        write(*arguments, **keywords)

    monkeypatch.setattr(results, "write_atomically", after_the_other_had_its_chance)
    store_results("r.csv", points[:1])
    other.join()
    assert len(read_results("r.csv")) == 2


def test_a_results_file_that_is_open_in_excel_does_not_end_the_run(cli, monkeypatch):
    cli(f"{JOB} --errors 10 --out r.csv")
    replace, denied = Path.replace, raising(PermissionError(errno.EACCES, "Access is denied"))
    with monkeypatch.context() as patch:
        patch.setattr(
            Path, "replace", lambda a, b: (denied if b.name == "r.csv" else replace)(a, b)
        )
        assert "r.pending.csv" in cli(f"{JOB} --errors 20 --ebn0 2 3 --out r.csv").err
    cli(f"{JOB} --errors 20 --ebn0 2 3 --out r.csv")
    assert os.listdir() == ["r.csv"]
    assert [point.counts.frame_errors for point in read_results("r.csv")] == [20, 20]


def test_ctrl_c_keeps_the_failures_saved_so_far(cli, monkeypatch):
    run = Experiment.run

    def interrupted(self, ebn0_db, frames, *more):
        if frames.start > 20:
            raise KeyboardInterrupt
        return run(self, ebn0_db, frames, *more)

    monkeypatch.setattr(Experiment, "run", interrupted)
    cli(f"{JOB} --errors 1000 --out r.csv --save-failures log.json", status=130)
    frames = json.loads(Path("log.json").read_text())["frames"]
    assert len(frames) == read_results("r.csv")[0].counts.frame_errors > 0


def test_a_limit_of_frames_decodes_no_more_and_progress_starts_at_once(monkeypatch):
    run, decoded, seen = Experiment.run, [], []
    monkeypatch.setattr(Experiment, "run", lambda *a: decoded.append(len(a[2])) or run(*a))
    simulator = Simulator(watch=lambda point, limits: seen.append(point.counts.frames))
    simulator.run(experiment(), 2, Limits(frames=3))
    simulator.run(experiment(), 2, Limits(seconds=0))
    assert (decoded, seen) == ([1, 2, 1], [0, 1, 3, 0, 1])


@pytest.mark.long
def test_ctrl_c_while_the_workers_start_prints_no_traceback():
    script = """
import os, signal, time
from spa_elc.experiments.workers import open_workers
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with open_workers(2) as workers:
        jobs = [workers.submit(abs, 1) for _ in range(2)]
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        while not jobs[1].done():
            os.killpg(0, signal.SIGINT)
            time.sleep(0.01)
        print(jobs[1].result())
except KeyboardInterrupt:
    pass
"""
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, start_new_session=True, check=True
    )
    assert (run.stdout, run.stderr) == (b"1\n", b"")


@pytest.mark.long
def test_a_file_name_that_cannot_be_encoded():
    for name in (b"caf\xe9.txt", "\N{GREEK SMALL LETTER ALPHA}.txt".encode()):
        write_matrix(os.fsdecode(name), HAMMING)
        command = [*SPA_ELC, "simulate", name, "--ebn0", "0", "--workers", "1", "--out", "r.csv"]
        subprocess.run(
            command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, check=True, capture_output=True
        )
    assert len(read_results("r.csv")) == 1


@pytest.mark.long
def test_galois_loads_where_it_has_no_folder_to_cache_in():
    # With this locator alone, numba caches nowhere but in NUMBA_CACHE_DIR.
    environment = os.environ | {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    environment.pop("NUMBA_CACHE_DIR", None)
    assert b"minimum_distance" in subprocess.check_output(
        [*SPA_ELC, "info", "qr7"], env=environment
    )


@pytest.mark.parametrize("line", ["reduce eqr104 --steps 1000000000 -o H.alist", "table1 --save ."])
def test_a_read_only_folder_is_refused_before_the_search(cli, monkeypatch, line):
    monkeypatch.setattr(Path, "touch", raising(OSError(errno.EROFS, "Read-only file system")))
    assert "Read-only" in cli(line, status=2).err


@pytest.mark.long
@pytest.mark.parametrize(
    ("lost", "words"), [("workers", "worker.* died"), ("scheduler", "scheduler at .* no longer")]
)
def test_a_cluster_that_loses_its_workers_or_its_scheduler_ends_the_run(monkeypatch, lost, words):
    monkeypatch.setattr(workers, "SECONDS_WITHOUT_WORKERS", 0)
    on_loopback = {"host": "127.0.0.1", "dashboard_address": None}
    no_dashboard = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, scheduler_kwargs=no_dashboard, **on_loopback
        ) as cluster,
        workers.open_workers(scheduler=cluster.scheduler_address) as pool,
    ):

        def lose(point, limits):
            if point.counts.frames == 1:
                cluster.scale(0) if lost == "workers" else cluster.close()
                time.sleep(0.2)

        with pytest.raises(ValueError, match=words):
            Simulator(pool, "r.csv", watch=lose).run(experiment(), 8, Limits(10**6, seconds=60))
    assert read_results("r.csv")[0].counts.frames > 0


@pytest.mark.long
def test_decode_writes_as_it_goes(cli):
    np.save("llr.npy", llr := np.random.default_rng(0).normal(9, 3, (20_000, 7)))
    cli("info qr7")
    tracemalloc.start()
    cli("decode qr7:initial llr.npy --show app -o out.csv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * llr.nbytes and np.loadtxt("out.csv", delimiter=",", skiprows=1).shape == (
        20_000,
        14,
    )


@pytest.mark.parametrize("name", ["mine.mat", "mine.npz"])
def test_an_output_replaces_an_array_of_ours_but_no_file_of_other_variables(cli, name):
    for _ in range(2):
        cli("export qr7 -o", name)
    save = scipy.io.savemat if name.endswith("mat") else lambda path, one: np.savez(path, **one)
    for variables in ({"H": HAMMING, "llr": np.ones(7)}, {"notes": np.ones(7)}):
        save(name, variables)
        before = Path(name).read_bytes()
        assert "would lose" in cli("export qr7 -o", name, status=2).err
        assert Path(name).read_bytes() == before


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/null")
def test_a_device_is_written_to_and_not_replaced(cli):
    Path("null.alist").symlink_to(os.devnull)
    cli("export golay24 -o null.alist")
    assert Path("null.alist").is_char_device()
