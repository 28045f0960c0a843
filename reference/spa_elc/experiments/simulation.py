"""Monte Carlo simulation: count an experiment's frames in order until a limit is reached."""

import math
import time
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from spa_elc.basics import InputError, check_integer, check_number, log
from spa_elc.codes.matrix import MAX_DENSE_ENTRIES
from spa_elc.experiments.channel import esn0_db, noise_sigma
from spa_elc.experiments.experiment import Experiment, Outcome
from spa_elc.experiments.pacing import Pace
from spa_elc.experiments.statistics import interval
from spa_elc.experiments.workers import Job, Workers, WorkersLost
from spa_elc.formats.files import PathLike, check_writable
from spa_elc.formats.results import Counts, Point, merge, pending_path, store_results, stored_points

SECONDS_BETWEEN_SAVES = 2.0
MAX_BATCH_LLRS = 2**23


@dataclass(frozen=True)
class Limits:
    """A point stops at exactly this many frame errors or frames, or after this many seconds."""

    errors: int = 100
    frames: int = 10**8
    seconds: float = math.inf

    def __post_init__(self) -> None:
        check_integer("errors", self.errors)
        check_integer("frames", self.frames)
        check_number("seconds", self.seconds, 0, math.inf)

    def reached(self, counts: Counts) -> str | None:
        if counts.frame_errors >= self.errors:
            return "errors"
        return "frames" if counts.frames >= self.frames else None

    def expected_frames(self, counts: Counts) -> float:
        return min(self.frames, self.errors / counts.fer if counts.fer else math.inf)


DEFAULT_LIMITS = Limits()


@dataclass
class Simulator:
    """Runs points on `workers`, and keeps them in the results file `out`, if there is one."""

    workers: Workers = field(default_factory=Workers)
    out: PathLike | None = None
    command: str = ""
    watch: Callable[[Point, Limits], object] = lambda point, limits: None
    known: list[Point] = field(default_factory=list)
    """Points from elsewhere to go on from, such as those stored with the package."""
    failures_wanted: int = 0
    failures: list[dict[str, Any]] = field(default_factory=list)
    is_stored: bool = field(default=True, init=False)

    def run(self, experiment: Experiment, ebn0_db: float, limits: Limits = DEFAULT_LIMITS) -> Point:
        """Continue the stored point, or begin it, and return it when it stops."""
        noise_sigma(ebn0_db, experiment.k / experiment.n)
        if self.out is not None:
            check_writable(self.out)
        point = Point(experiment.setup, round(ebn0_db, 6) + 0.0, code=experiment.decoder.code_label)
        if len(self.failures) >= self.failures_wanted:  # to be recorded, frames are decoded again
            earlier = merge([*self.known, *stored_points(self.out)])
            point = next((old for old in earlier if old.key == point.key), point)
        if reason := limits.reached(point.counts):
            if self.out is not None and pending_path(self.out).is_file():
                self._save(point)
            return replace(point, stopped=reason)
        point = replace(point, stopped="interrupted", command=self.command)
        saved_at = time.monotonic()
        self.watch(point, limits)
        try:
            with closing(self._advance(experiment, point, limits)) as advancing:
                for point in advancing:
                    self.watch(point, limits)
                    if time.monotonic() > saved_at + SECONDS_BETWEEN_SAVES:
                        self._save(point)
                        saved_at = time.monotonic()
            point = replace(point, stopped=limits.reached(point.counts) or "time")
        finally:
            self._save(point)
        return point

    def _save(self, point: Point) -> None:
        if self.out is not None and point.counts.frames:
            stored = store_results(self.out, [point])
            if self.is_stored and not stored:
                log.info("%s is in use; the counts wait in %s", self.out, pending_path(self.out))
            self.is_stored = stored

    def _advance(
        self, experiment: Experiment, point: Point, limits: Limits
    ) -> Generator[Point, None, None]:
        """The point after each further batch. They are handed out ahead, and counted in order."""
        deadline, handed_out = time.monotonic() + limits.seconds, point.counts.frames
        pace = Pace(max(1, MAX_BATCH_LLRS // experiment.n), deadline)
        shared = self.workers.share(experiment)
        pending: deque[tuple[range, Job]] = deque()
        try:
            while not limits.reached(point.counts):
                expected = limits.expected_frames(point.counts)
                while not pending or (
                    len(pending) < self.workers.in_flight and handed_out < expected
                ):
                    # In small enough parts that the workers finish together.
                    left = max(expected - handed_out, point.counts.frames / 8, 1)
                    needed = left / self.workers.in_flight
                    size = min(pace.size, math.ceil(needed), limits.frames - handed_out)
                    batch, handed_out = range(handed_out, handed_out + size), handed_out + size
                    wanted = self.failures_wanted - len(self.failures)
                    pending.append((batch, shared.submit(_timed_run, point.ebn0_db, batch, wanted)))
                batch, job = pending[0]
                # The first batch is always awaited, so that there is a point to report.
                if (done := job.result(deadline if point.counts.frames else math.inf)) is None:
                    return
                pending.popleft()
                outcome, seconds = done
                pace.note(len(batch), seconds)
                point = _count(point, batch, outcome, limits)
                self.failures += [f for f in outcome.failures if f["frame"] < point.counts.frames]
                del self.failures[self.failures_wanted :]
                yield point
                if time.monotonic() > deadline:
                    return
        except WorkersLost as error:
            raise InputError(
                f"{error}; with --out, the same command goes on from the frames counted"
            ) from None
        finally:
            for _, job in pending:
                job.cancel()


def _timed_run(experiment: Experiment, *arguments: Any) -> tuple[Outcome, float]:
    began = time.perf_counter()
    return experiment.run(*arguments), time.perf_counter() - began


def _count(point: Point, chunk: range, outcome: Outcome, limits: Limits) -> Point:
    """Add the chunk's frames that are not yet counted, up to the very frame that meets a limit."""
    counts = point.counts
    new = outcome.per_frame[:, counts.frames - chunk.start : limits.frames - chunk.start]
    last = np.searchsorted(new[1].cumsum(), limits.errors - counts.frame_errors)
    added = Counts(*new[:, : last + 1].sum(axis=1).tolist())
    seconds = point.seconds + outcome.seconds * added.frames / len(chunk)
    return replace(point, counts=counts + added, seconds=seconds)


def summary(point: Point) -> dict[str, Any]:
    """A point's counts with the rates and means that follow from them."""
    counts, setup, frames = point.counts, point.setup, max(1, point.counts.frames)
    low, high = interval(counts.frame_errors, counts.frames)
    # A code too large to encode has no known information bits.
    counted = counts.information_bit_errors or setup.n * setup.k <= MAX_DENSE_ENTRIES
    return {
        "ebn0_db": point.ebn0_db,
        "esn0_db": esn0_db(point.ebn0_db, setup.k / setup.n),
        **asdict(counts),
        "fer": counts.fer,
        "fer_low": low,
        "fer_high": high,
        "ml_lower_bound": counts.ml_errors / frames,
        "ber": counts.bit_errors / (frames * setup.n),
        "information_ber": counts.information_bit_errors / (frames * setup.k) if counted else None,
        "mean_iterations": counts.iterations / frames,
        "mean_messages": counts.mean_messages,
        "seconds_per_frame": point.seconds / frames,
        "stopped": point.stopped,
        "code": point.code,
        "experiment": setup.experiment,
        **asdict(setup),
    }
