"""Speed beside the C++ product-sum decoder of the `ldpc` package. Run it on an idle machine.

python spec_tests/benchmarks/speed.py [--quick]
"""

import resource
import sys
import time

import numpy as np
from ldpc import BpDecoder
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from spa_elc import SparseMatrix, decode_spa, load_code, make_decoder
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.simulation import Limits, Simulator
from spa_elc.experiments.workers import open_workers

SHRINK = 50 if "--quick" in sys.argv else 1
REPEATS = 1 if SHRINK > 1 else 3
FRAMES = {"golay24": 16_000, "eqr48": 2_000, "eqr104": 300}
EBN0_DB, T = 3.0, 100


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


def scaling():
    def seconds(n, frames):
        rng = np.random.default_rng(0)
        columns = np.concatenate([rng.permutation(n) for _ in range(3)])
        H = SparseMatrix.from_ones((n // 2, n), np.arange(3 * n) // 6, columns)
        llr = rng.normal(2, 2, (max(1, frames // SHRINK), n))
        return timed(lambda: decode_spa(llr, H, 5, early_stop=False))[0]

    base = seconds(600, 1000)
    print(f"ten times the frames: {seconds(600, 10_000) / base:.1f} times the time")
    print(f"ten times the edges: {seconds(6000, 1000) / base:.1f} times the time")


def workers():
    def seconds(count, name, decoder, frames):
        code = load_code(name)
        experiment = Experiment.of(code, make_decoder(code, decoder, iterations=T))
        with open_workers(count) as pool:
            Simulator(pool).run(experiment, 10, Limits(frames=6000 // SHRINK))  # start-up
            began = time.perf_counter()
            Simulator(pool).run(experiment, EBN0_DB, Limits(10**9, frames // SHRINK))
            elapsed = time.perf_counter() - began
            usage = pool.submit(resource.getrusage, resource.RUSAGE_SELF).result()
        return elapsed, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)

    one, two = (seconds(count, "eqr48", "spa", 100_000)[0] for count in (1, 2))
    print(f"two workers: {one / two:.2f} times as fast as one")
    _, megabytes = seconds(2, "eqr104", "spa-elc", 9_000)
    print(f"a worker's peak memory (EQR104, SPA-ELC): {megabytes:.0f} MB")


if __name__ == "__main__":
    workers()  # first, since a child inherits its parent's peak memory on Linux
    with threadpool_limits(1):
        print(tabulate(against_ldpc(), "keys", "github", floatfmt=".1f"))
        scaling()
