"""Speed, also beside the C++ decoder of `ldpc`. Run it in a clone, on an idle machine.

python spec_tests/scripts/speed.py [--quick] [workers] [simulate] [ldpc] [rare] [scaling] [own]
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from ldpc import BpDecoder
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from spa_elc import Code, SparseMatrix, decode_spa, load_code, make_decoder, simulate
from spa_elc.experiments.experiment import Experiment, chunks_of
from spa_elc.experiments.simulation import Limits, Simulator
from spa_elc.experiments.workers import open_workers
from spa_elc.paper.elc import edges_of_G
from spa_elc.paper.spa_elc import random_edge

SHRINK = 50 if "--quick" in sys.argv else 1
REPEATS = 1 if SHRINK > 1 else 3
FRAMES = {"golay24": 16_000, "eqr48": 2_000, "eqr104": 300}
EBN0_DB, T = 3.0, 100
ROOT = Path(__file__).parents[2]
WHERE_ERRORS_ARE_RARE = {"golay24": (5, 400_000), "eqr48": (4.5, 100_000), "eqr104": (4.5, 20_000)}


def timed(function, *arguments):
    """The least time of a few calls, and the last result."""
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        result = function(*arguments)
        times.append(time.perf_counter() - began)
    return min(times), result


def decode_with_ldpc(llr, H):
    """Bits, messages, and the time inside `decode` alone: setting up a frame is not charged."""
    decoder = BpDecoder(
        H, error_rate=0.1, max_iter=T, bp_method="product_sum", input_vector_type="syndrome"
    )
    bits, iterations, seconds = (llr < 0).astype(np.uint8), 0, 0.0
    for hard, wrong in zip(bits, 1 / (1 + np.exp(abs(llr))), strict=True):
        syndrome = H @ hard % 2
        decoder.update_channel_probs(wrong)
        began = time.perf_counter()
        hard ^= decoder.decode(syndrome)
        seconds += time.perf_counter() - began
        iterations += decoder.iter if syndrome.any() else 0
    return seconds, iterations * int(H.sum()), bits


def against_ldpc():
    for name, frames in FRAMES.items():
        code = load_code(f"{name}:reduced-ip")
        spa, pd, elc = (make_decoder(code, d, iterations=T) for d in ("spa", "spa-pd", "spa-elc"))
        sent, llr = Experiment.of(code, spa).frames(EBN0_DB, range(frames // SHRINK))
        runs = [decode_with_ldpc(llr, code.H) for _ in range(REPEATS)]
        theirs, messages, bits = min(runs, key=lambda run: run[0])
        (double, result), (single, _) = timed(spa, llr), timed(spa, llr.astype(np.float32))
        failed, ours_failed = ((found != sent).any(axis=1) for found in (bits, result.bits))
        row = {"code": name, "ldpc frames/s": round(len(llr) / theirs)}
        row |= {"SPA float64": theirs / double, "SPA float32": theirs / single}
        row["frame errors, ldpc / ours"] = f"{failed.sum()} / {ours_failed.sum()}"
        row["frames that differ"] = (failed != ours_failed).sum()
        for label, decoder in (("SPA-PD", pd), ("SPA-ELC", elc)):
            seconds, result = timed(decoder, llr, 0)
            row[f"{label} messages/s"] = result.messages.sum() / seconds / (messages / theirs)
        yield row


def simulated():
    """`simulate` in float64, with the noise and the counting."""
    for name, (ebn0_db, frames) in WHERE_ERRORS_ARE_RARE.items():
        code, limits = load_code(name), Limits(10**9, frames // SHRINK)
        for decoder in ("spa-pd", "spa-elc", "selective-elc"):
            experiment = Experiment.of(code, make_decoder(code, decoder))
            seconds, point = timed(Simulator().run, experiment, ebn0_db, limits)
            row = {"code": name, "decoder": decoder, "frames/s": round(limits.frames / seconds)}
            yield row | {"ns a message": 1e9 * seconds / point.counts.messages}


def where_errors_are_rare():
    """Plain SPA in float32: nanoseconds a message, when most frames stop at once and when not."""
    for name, frames in FRAMES.items():
        code, row = load_code(name), {"code": name}
        spa = make_decoder(code, "spa", iterations=T)
        for ebn0_db, count in ((3, 2 * frames), (6, 30 * frames)):
            _, llr = Experiment.of(code, spa).frames(ebn0_db, range(count // SHRINK))
            seconds, result = timed(spa, llr.astype(np.float32))
            row[f"{ebn0_db} dB"] = 1e9 * seconds / result.messages.sum()
        yield row | {"ratio": row["6 dB"] / row["3 dB"]}


def random_ldpc(n):
    """Three ones in a column and six in a row, but for those that fall on each other."""
    rng = np.random.default_rng(0)
    columns = np.concatenate([rng.permutation(n) for _ in range(3)])
    return SparseMatrix.from_ones((n // 2, n), np.arange(3 * n) // 6, columns)


def scaling():
    def seconds(n, frames):
        H, llr = random_ldpc(n), np.random.default_rng(0).normal(2, 2, (frames // SHRINK, n))
        return timed(lambda: decode_spa(llr, H, 5, early_stop=False))[0]

    base = seconds(600, 1000)
    print(f"ten times the frames: {seconds(600, 10_000) / base:.1f} times the time")
    print(f"ten times the edges: {seconds(6000, 1000) / base:.1f} times the time")


def peak_megabytes():
    """On Linux from /proc, since `getrusage` there counts the parent's peak as the child's."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def workers():
    long_code = Code.from_matrix(random_ldpc(16_000 // SHRINK))
    for name, code, decoder, frames in (
        ("eqr48", load_code("eqr48"), "spa", 300_000),
        ("eqr104", load_code("eqr104"), "spa-elc", 10_000),
        ("LDPC, n = 16,000", long_code, "spa", 6_000),
    ):
        experiment, seconds = Experiment.of(code, make_decoder(code, decoder, iterations=T)), []
        for count in (1, 2):
            with open_workers(count) as pool:
                Simulator(pool).run(
                    experiment, 10, Limits(frames=frames // 10 // SHRINK)
                )  # start-up
                began = time.perf_counter()
                Simulator(pool).run(experiment, EBN0_DB, Limits(10**9, frames // SHRINK))
                seconds.append(time.perf_counter() - began)
                megabytes = round(pool.submit(peak_megabytes).result())
        row = {"code": name, "decoder": decoder, "one worker, s": seconds[0]}
        yield row | {"two against one": seconds[0] / seconds[1], "a worker's peak, MB": megabytes}


def own_code():
    """Frames a second through `simulate` on one core, for a user's function, program and rule."""

    def rate(name, decoder, ebn0_db, frames, **options):
        limits = {"errors": 10**9, "max_frames": frames // SHRINK}
        seconds, _ = timed(lambda: simulate(load_code(name), decoder, ebn0_db, **limits, **options))
        return round(limits["max_frames"] / seconds)

    def uniform(H, systematic, x, L, rng):
        return random_edge(edges_of_G(H, systematic), rng)

    for name, frames in (("golay24", 2_000_000), ("eqr48", 1_000_000), ("eqr104", 500_000)):
        experiment = Experiment.of(load_code(name), "spa")
        spans = list(chunks_of(experiment.n, range(frames // SHRINK)))
        seconds, _ = timed(lambda e=experiment, s=spans: [len(e.frames(3, one)) for one in s])
        row = {"code": name, "drawn": round(spans[-1].stop / seconds)}
        row["hard decisions"] = rate(name, lambda llr, H: llr < 0, 3, frames)
        with tempfile.TemporaryDirectory() as folder:
            source, program = ROOT / "docs" / "examples" / "spa_elc.c", Path(folder, "spa_elc")
            subprocess.run(["cc", "-O2", "-o", program, source, "-lm"], check=True)
            row["in C"] = rate(name, [program], 3, frames // 20, iterations=0)
        ebn0_db, frames = WHERE_ERRORS_ARE_RARE[name]
        row["SPA-ELC"] = rate(name, "spa-elc", ebn0_db, frames // 2)
        yield row | {
            "select_edge": rate(name, "spa-elc", ebn0_db, frames // 2, select_edge=uniform)
        }


def show(rows):
    print(tabulate(rows, "keys", "github", floatfmt=".2f"), end="\n\n", flush=True)


PARTS = {
    "workers": lambda: show(workers()),
    "simulate": lambda: show(simulated()),
    "ldpc": lambda: show(against_ldpc()),
    "rare": lambda: show(where_errors_are_rare()),
    "scaling": scaling,
    "own": lambda: show(own_code()),
}

if __name__ == "__main__":
    with threadpool_limits(1):
        for part in [name for name in PARTS if name in sys.argv] or PARTS:
            PARTS[part]()
