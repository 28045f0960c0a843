"""Every figure of docs/speed.md. Run it in a clone; name some parts to run only those.

python spec_tests/scripts/speed.py [--quick] [ldpc] [rules] [simulate] [rare] [own] [scaling]
                                   [workers] [commands] [release] [tricks]

A figure is a ratio of processor times. Its jobs take turns, and each counts with its best time, so
that whatever else the machine does hits them alike.
"""

import os
import resource
import runpy
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from functools import partial
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import psutil
from ldpc import BpDecoder
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from spa_elc import Code, SparseMatrix, decode_spa, load_code, make_decoder
from spa_elc.decoders.tanner_graph import FixedGraph
from spa_elc.experiments.experiment import Experiment, chunks_of
from spa_elc.experiments.simulation import Limits, Simulator
from spa_elc.experiments.workers import open_workers
from spa_elc.paper.check_rules import min_sum
from spa_elc.paper.elc import edges_of_G
from spa_elc.paper.spa_elc import random_edge

IS_QUICK = "--quick" in sys.argv
SHRINK, REPEATS = (50, 1) if IS_QUICK else (1, 3)
EBN0_DB, T = 3.0, 100
FRAMES = {"golay24": 16_000, "eqr48": 2_000, "eqr104": 300}
WHERE_ERRORS_ARE_RARE = {"golay24": (5, 100_000), "eqr48": (4.5, 15_000), "eqr104": (4.5, 1_000)}
LABELS = {"spa": "SPA", "spa-pd": "SPA-PD", "spa-elc": "SPA-ELC"}
SHARES = {"spa": 0.5, "spa-pd": 4, "spa-elc": 1, "selective-elc": 3}
"""A decoder that needs less time a frame gets more frames."""
MIN_SUM_RULES = ("min-sum", "normalized:0.8", "offset:0.5")
ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "docs" / "examples"


def scaled(count):
    return max(1, int(count / SHRINK))


def processor_time():
    """Of this process, and of the children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def race(jobs, repeats=REPEATS):
    """Each job's least time, and its result."""
    seconds, results = dict.fromkeys(jobs, np.inf), {}
    for _ in range(repeats):
        for name, job in jobs.items():
            began = processor_time()
            results[name] = job()
            seconds[name] = min(seconds[name], processor_time() - began)
    return seconds, results


def simulation(code, decoder, ebn0_db, frames, **options):
    """A job that gives its counts. The noise and the counting are part of its time."""
    ready = make_decoder(code, decoder, **options)
    experiment, limits = Experiment.of(code, ready), Limits(10**9, scaled(frames))

    def job():
        counts = Simulator().run(experiment, ebn0_db, limits).counts
        ready.release()  # a program's time is known only when it has ended
        return counts

    return job


def time_for_each(unit, jobs):
    """Each job's time a frame or a message."""
    seconds, counts = race(jobs)
    return {name: seconds[name] / getattr(counts[name], unit) for name in jobs}


def decode_with_ldpc(llr, H, times, **method):
    """Bits and messages. `times` gets the time inside `decode`, without that to set up a frame."""
    decoder = BpDecoder(H, error_rate=0.1, max_iter=T, input_vector_type="syndrome", **method)
    bits, iterations, seconds = (llr < 0).astype(np.uint8), 0, 0.0
    for hard, wrong in zip(bits, 1 / (1 + np.exp(abs(llr))), strict=True):
        syndrome = H @ hard % 2
        decoder.update_channel_probs(wrong)
        began = time.thread_time()
        hard ^= decoder.decode(syndrome)
        ended = time.thread_time()
        seconds += ended - began - (time.thread_time() - ended)  # less the time to read the clock
        iterations += decoder.iter if syndrome.any() else 0
    times.append(seconds)
    return bits, iterations * int(H.sum())


def against_ldpc(name):
    code = load_code(f"{name}:reduced-ip")
    sent, llr = Experiment.of(code, "spa").frames(EBN0_DB, range(scaled(FRAMES[name])))
    for rule, method in {
        "sum-product": {"bp_method": "product_sum"},
        "min-sum": {"bp_method": "minimum_sum", "ms_scaling_factor": 1.0},
        "normalized:0.8": {"bp_method": "minimum_sum", "ms_scaling_factor": 0.8},
    }.items():
        times = []
        jobs = {
            d: partial(make_decoder(code, d, iterations=T, check_rule=rule), llr, 0) for d in LABELS
        }
        jobs["float32"] = partial(jobs["spa"].func, llr.astype(np.float32))
        jobs["ldpc"] = partial(decode_with_ldpc, llr, code.H, times, **method)
        seconds, results = race(jobs)
        theirs, (bits, messages) = min(times), results["ldpc"]
        yield f"`{rule}`: SPA, frames a second", theirs / seconds["spa"]
        yield f"`{rule}`: SPA in float32, frames a second", theirs / seconds["float32"]
        for decoder in ("spa-pd", "spa-elc"):
            rate = results[decoder].messages.sum() / seconds[decoder]
            yield f"`{rule}`: {LABELS[decoder]}, messages a second", rate / (messages / theirs)
        failed, ours_failed = ((found != sent).any(axis=1) for found in (bits, results["spa"].bits))
        yield f"`{rule}`: frame errors, `ldpc` / ours", f"{failed.sum()} / {ours_failed.sum()}"
        yield f"`{rule}`: frames that only one loses", int((failed != ours_failed).sum())


def check_rules(name):
    """The time a message as a multiple of sum-product's, at 3 dB and where errors are rare."""
    code = load_code(name)
    for decoder, label in LABELS.items():
        costs = []
        for ebn0_db, frames in ((EBN0_DB, FRAMES[name]), WHERE_ERRORS_ARE_RARE[name]):
            job = partial(simulation, code, decoder, ebn0_db, frames * SHARES[decoder])
            jobs = {rule: job(check_rule=rule) for rule in ("sum-product", *MIN_SUM_RULES)}
            costs.append(time_for_each("messages", jobs))
        for rule in MIN_SUM_RULES:
            ratios = (f"{cost[rule] / cost['sum-product']:.2f}" for cost in costs)
            yield f"{label}, `{rule}`", " / ".join(ratios)


def simulated(name):
    """Where errors are rare, as a multiple of SPA-PD's time."""
    code, (ebn0_db, frames) = load_code(name), WHERE_ERRORS_ARE_RARE[name]
    labels = LABELS | {"selective-elc": "selective ELC"}
    seconds, counts = race({d: simulation(code, d, ebn0_db, frames * SHARES[d]) for d in labels})
    a_frame = {d: seconds[d] / counts[d].frames for d in labels}
    a_message = {d: seconds[d] / counts[d].messages for d in labels}
    for decoder in ("spa", "spa-elc", "selective-elc"):
        ratios = (f"{cost[decoder] / cost['spa-pd']:.1f}" for cost in (a_frame, a_message))
        yield f"{labels[decoder]}, a frame / a message", " / ".join(ratios)
    yield "SPA-PD itself, frames a second", int(round(1 / a_frame["spa-pd"], -2))


def frames_that_stop_at_once(name):
    code = load_code(name)
    spa = make_decoder(code, "spa", iterations=T)

    def job(ebn0_db, frames):
        llr = Experiment.of(code, spa).frames(ebn0_db, range(scaled(frames)))[1]
        return partial(spa, llr.astype(np.float32))

    seconds, results = race({3: job(3, 2 * FRAMES[name]), 6: job(6, 30 * FRAMES[name])})
    cost = {ebn0_db: seconds[ebn0_db] / results[ebn0_db].messages.sum() for ebn0_db in seconds}
    yield "SPA in float32, a message at 6 dB against one at 3 dB", cost[6] / cost[3]


def hard_decisions(llr, H):
    assert llr.ndim == 2  # this asks for batches
    return llr < 0


def uniform(H, systematic, x, L, rng):
    return random_edge(edges_of_G(H, systematic), rng)


def compiled_example(folder):
    program = Path(folder, "spa_elc")
    subprocess.run(["cc", "-O2", "-o", program, EXAMPLES / "spa_elc.c", "-lm"], check=True)
    return program


def own_code(name):
    """The time a frame in a simulation, as a multiple of a yardstick's."""
    code = load_code(name)

    def job(decoder, frames, **options):
        return simulation(code, decoder, EBN0_DB, frames, **options)

    def against(label, yardstick, jobs):
        a_frame = time_for_each("frames", {label: yardstick} | jobs)
        for row in jobs:
            yield f"{row}, against {label}", a_frame[row] / a_frame[label]

    many, experiment = 10**7 // code.n, Experiment.of(code, "spa")

    def draw():
        for span in chunks_of(code.n, range(scaled(many))):
            experiment.frames(EBN0_DB, span)
        return SimpleNamespace(frames=scaled(many))

    with tempfile.TemporaryDirectory() as folder:
        jobs = {
            "hard decisions in Python": job(hard_decisions, many),
            "hard decisions in C": job([compiled_example(folder)], many // 40, iterations=0),
        }
        yield from against("drawing the frames", draw, jobs)
    for decoder, function in (("spa-elc", "spa_elc"), ("spa-pd", "spa_pd")):
        ours, frames = make_decoder(code, decoder), FRAMES[name] * SHARES[decoder]
        shared = {"p", "I1", "I2", "I3", "alpha0"} & ours.parameters.keys()
        copy = runpy.run_path(str(EXAMPLES / f"my_{function}.py"))[function]
        parameters = {key: ours.parameters[key] for key in shared}
        same_matrix = load_code(ours.code_label)
        jobs = {f"`my_{function}.py`": simulation(same_matrix, copy, EBN0_DB, frames, **parameters)}
        if decoder == "spa-elc":
            jobs["a `select_edge` that draws uniformly"] = job(decoder, frames, select_edge=uniform)
        yield from against(LABELS[decoder], job(decoder, frames), jobs)
    frames = FRAMES[name]
    jobs = {"`min_sum` as a function": job("spa", frames // 8, check_rule=min_sum)}
    yield from against("SPA with `min-sum`", job("spa", frames // 8, check_rule="min-sum"), jobs)


def random_ldpc(n):
    """Three ones in a column and six in a row, but for those that fall on each other."""
    rng = np.random.default_rng(0)
    columns = np.concatenate([rng.permutation(n) for _ in range(3)])
    return SparseMatrix.from_ones((n // 2, n), np.arange(3 * n) // 6, columns)


def scaling():
    def job(n, frames):
        H, llr = random_ldpc(n), np.random.default_rng(0).normal(2, 2, (scaled(frames), n))
        return partial(decode_spa, llr, H, 5, early_stop=False)

    jobs = {"base": job(600, 1000), "frames": job(600, 10_000), "edges": job(6000, 1000)}
    seconds, _ = race(jobs)
    for what in ("frames", "edges"):
        yield {"ten times the": what, "time": seconds[what] / seconds["base"]}


def peak_megabytes():
    """On Linux from /proc, since `getrusage` there counts the parent's peak as the child's."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def time_of_workers():
    return sum(sum(one.cpu_times()[:2]) for one in psutil.Process().children(recursive=True))


def workers():
    """A busy machine has no second core to give. So we measure what sharing the work adds to it."""
    long_code = Code.from_matrix(random_ldpc(scaled(16_000)))
    for name, code, decoder, frames in (
        ("EQR48, SPA", load_code("eqr48"), "spa", 60_000),
        ("EQR104, SPA-ELC", load_code("eqr104"), "spa-elc", 2_000),
        ("an LDPC code with n = 16,000, SPA", long_code, "spa", 1_000),
    ):
        experiment = Experiment.of(code, make_decoder(code, decoder, iterations=T))
        limits, alone, shared = Limits(10**9, scaled(frames)), [], []
        with open_workers(2) as pool:
            for _ in range(REPEATS):  # the first also pays for the workers' start
                began = time.process_time()
                Simulator().run(experiment, EBN0_DB, limits)
                between, before = time.process_time(), time_of_workers()
                Simulator(pool).run(experiment, EBN0_DB, limits)
                in_parent = time.process_time() - between
                alone.append(between - began)
                shared.append((in_parent + time_of_workers() - before, in_parent))
            megabytes = round(pool.submit(peak_megabytes).result())
        in_all, in_parent = min(shared)
        yield {
            "": name,
            "two workers against one process": in_all / min(alone),
            "the parent's share": f"{in_parent / in_all:.1%}",
            "a worker's peak, MB": megabytes,
        }


def commands():
    """Each with the start of Python, and only once, since they are long."""
    yardstick = "simulate golay24 --decoder spa-elc --ebn0 3 --errors 2000 --workers 1"
    lines = [yardstick, "table1"]
    if not IS_QUICK:
        lines += ["table1 --search", f"check -- .{os.sep}spa_elc"]
    with tempfile.TemporaryDirectory() as folder:
        compiled_example(folder)
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        jobs = {one: partial(run, [sys.executable, "-m", "spa_elc", *one.split()]) for one in lines}
        seconds, _ = race(jobs, repeats=1)
    for line in lines:
        ratio = seconds[line] / seconds[yardstick]
        yield {"": f"`spa-elc {line}`", "against the first": ratio, "seconds": seconds[line]}


def _decoding(name, decoder, ebn0_db, dtype="float64"):
    """A job. At high Eb/N0 it has more frames, since they end sooner."""
    code = load_code(f"{name}:reduced-ip")
    frames = scaled(FRAMES[name] * (1 if ebn0_db == EBN0_DB else 12))
    llr = Experiment.of(code, "spa").frames(ebn0_db, range(frames))[1].astype(dtype)
    return partial(make_decoder(code, decoder, iterations=T), llr, 0)


def _seconds_of(*case):
    return race({"job": _decoding(*case)})[0]["job"]


def against_release(name):
    """The speed as a multiple of that of 0.4.0. Each of the two runs in processes of its own."""
    with tempfile.TemporaryDirectory() as folder:
        archive = ["git", "-C", ROOT, "archive", "bd8287e", "reference", "data"]
        tar = subprocess.run(archive, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=tar, check=True)
        for case in product(LABELS, (EBN0_DB, 6.0), ("float64", "float32")):
            script = f"import speed; print(speed._seconds_of(*{(name, *case)}))"
            seconds = defaultdict(list)
            for tree in (folder, ROOT) * 2:
                path = f"{tree}/reference{os.pathsep}{Path(__file__).parent}"
                env = os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"}
                out = subprocess.check_output([sys.executable, "-c", script], env=env)
                seconds[tree].append(float(out))
            ratio = min(seconds[folder]) / min(seconds[ROOT])
            yield f"{LABELS[case[0]]}, {case[1]:g} dB, {case[2]}", f"{ratio:.2f}"


WITHOUT = {
    "pooling the frames that run long": {"state.meeting_after": lambda iterations: np.inf},
    "carrying frames that have ended": {"state.CARRIED_SHARE": 2},
    "a first iteration on the shared graph": {"spa_elc.FirstGraph": lambda H: None},
    "slices that fit the cache": {"tanner_graph.CACHE_BYTES": 2**40},
    "no messages kept by SPA-PD": {"spa_pd.PermutedGraph": FixedGraph},
    "ratios in SPA": {"ratio_graph.FIRST_ITERATIONS": np.inf},
}


def tricks(name):
    """The time without each trick, as a multiple of that with it, where that is largest."""

    def without(changes, job):
        with ExitStack() as stack:
            for target, value in changes.items():
                stack.enter_context(patch(f"spa_elc.decoders.{target}", value))
            job()

    gains = defaultdict(dict)
    for decoder, ebn0_db in product(LABELS, (EBN0_DB, 6.0)):
        job = _decoding(name, decoder, ebn0_db)
        jobs = {trick: partial(without, changes, job) for trick, changes in WITHOUT.items()}
        seconds, _ = race({"with": job} | jobs)
        for trick in WITHOUT:
            gains[trick][f"{LABELS[decoder]}, {ebn0_db:g} dB"] = seconds[trick] / seconds["with"]
    for trick, of_case in gains.items():
        case = max(of_case, key=of_case.get)
        yield trick, f"{of_case[case]:.2f} ({case})"


def by_code(measure):
    """A column for each code, from the (label, figure) pairs that `measure` gives for it."""
    rows = defaultdict(dict)
    for name in FRAMES:
        for label, figure in measure(name):
            rows[label][name] = figure
    return [{"": label} | figures for label, figures in rows.items()]


def written(figure):
    if isinstance(figure, float):
        return f"{figure:.1f}"
    return f"{figure:,}" if isinstance(figure, int) else figure


PARTS = {
    "ldpc": partial(by_code, against_ldpc),
    "rules": partial(by_code, check_rules),
    "simulate": partial(by_code, simulated),
    "rare": partial(by_code, frames_that_stop_at_once),
    "own": partial(by_code, own_code),
    "scaling": scaling,
    "workers": workers,
    "commands": commands,
    "release": partial(by_code, against_release),
    "tricks": partial(by_code, tricks),
}

if __name__ == "__main__":
    with threadpool_limits(1):
        for part in [name for name in PARTS if name in sys.argv] or PARTS:
            rows = [{key: written(one) for key, one in row.items()} for row in PARTS[part]()]
            table = tabulate(rows, "keys", "github", disable_numparse=True)
            print(f"{part}\n\n{table}\n", flush=True)
