"""Monte Carlo simulation: count an experiment's frames in order until a limit is reached."""

import math
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, field, replace
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from spa_elc.basics import InputError, check_integer, check_number, log
from spa_elc.codes.matrix import MAX_DENSE_ENTRIES
from spa_elc.experiments.channel import esn0_db, noise_sigma
from spa_elc.experiments.experiment import Experiment, Failure, Outcome
from spa_elc.experiments.identity import Probe
from spa_elc.experiments.pacing import Pace
from spa_elc.experiments.progress import progress_bar
from spa_elc.experiments.statistics import (
    interval,
    relative_covariance,
    scaled_interval,
    sum_of_products,
)
from spa_elc.experiments.store import Store
from spa_elc.experiments.tally import COUNTED
from spa_elc.experiments.workers import A_WORKER, Job, Shared, Workers, WorkersLost
from spa_elc.formats.pairs import Pair
from spa_elc.formats.results import Counts, Point, merge
from spa_elc.formats.writing import PathLike
from spa_elc.registry.user_code.notes import gathering_notes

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


@contextmanager
def watching() -> Iterator[Callable[[Point, Limits], None]]:
    """A `Simulator.watch` that shows a progress bar."""
    with progress_bar(1, "", "error") as bar:

        def watch(point: Point, limits: Limits) -> None:
            bar.total = limits.errors
            name = f"{point.code} {point.setup.decoder} {point.ebn0_db:g} dB"
            bar.set_description(name, refresh=False)
            bar.set_postfix(frames=str(point.counts.frames), refresh=False)
            bar.update(point.counts.frame_errors - bar.n)

        yield watch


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
    failures: list[Failure] = field(default_factory=list)
    store: Store | None = field(default=None, init=False)
    latest: Point | Pair | None = field(default=None, init=False)
    """The counts of the run so far, for whoever catches its error."""
    said: set[str] = field(default_factory=set, init=False)

    @contextmanager
    def one_run(self) -> Iterator[None]:
        """Within this, all points share one reading of the results file."""
        if self.out is None or self.store:
            yield
            return
        self.store = Store(self.out)
        try:
            yield
        finally:
            store, self.store = self.store, None
            store.close()

    def begin(self, experiment: Experiment) -> Experiment:
        """The experiment with its decoder identified as it is now, for all the points of a run."""
        if experiment.identity is not None:
            return experiment
        noise_sigma(0, experiment.k / experiment.n)  # refuses a code of rate 0
        job = Probe.outputs if self.workers.are_this_process else Probe.outputs_in_a_worker
        with _naming_the_lost([experiment]):
            return experiment.identified(
                lambda probe: self._share(probe, [experiment]).submit(job).result()
            )

    def _share(self, value: object, experiments: list[Experiment]) -> Shared:
        if any(one.identity and one.identity.stays_here for one in experiments):
            return Workers().share(value)
        apart = any(one.decoder.has_given_functions for one in experiments)
        return self.workers.share(value, has_user_code=apart)

    def _say_once(self, experiments: list[Experiment], notes: Iterable[str] = ()) -> None:
        """What there is to say about a user's code, once that is seen to run."""
        texts: list[str] = []
        for experiment in experiments:
            identity, name = experiment.identity, experiment.decoder.name
            texts += identity.notes if identity else ()
            if identity and identity.doubt and self.out is not None:
                texts.append(f"{name} starts again in every run, since {identity.doubt}")
        for text in (*texts, *notes):
            if text not in self.said:
                self.said.add(text)
                log.warning("%s", text)

    def _new_point(self, experiment: Experiment, ebn0_db: float) -> Point:
        noise_sigma(ebn0_db, experiment.k / experiment.n)
        self.latest = None
        return Point(experiment.setup, round(ebn0_db, 6) + 0.0, code=experiment.decoder.code_label)

    def run(self, experiment: Experiment, ebn0_db: float, limits: Limits = DEFAULT_LIMITS) -> Point:
        """Continue the stored point, or begin it, and return it when it stops."""
        experiment = self.begin(experiment)
        point = self._new_point(experiment, ebn0_db)
        with self.one_run():
            # To be recorded, frames are decoded again.
            if len(self.failures) >= self.failures_wanted:
                known = [old for old in self.known if old.key == point.key]
                stored = self.store.point(point) if self.store else point
                (point,) = merge([*known, stored])
            if reason := limits.reached(point.counts):
                self._say_once([experiment])
                return replace(point, stopped=reason)
            return self._finish([experiment], Run([point]), limits).points[0]

    def run_pair(
        self, this: Experiment, versus: Experiment, ebn0_db: float, limits: Limits = DEFAULT_LIMITS
    ) -> Pair:
        """`run`, with a second decoder on the very same frames. The limits are the first one's."""
        frames_of = attrgetter("n", "k", "seed", "all_zero", "float32", "channel")
        if frames_of(this) != frames_of(versus):
            raise InputError(
                "a pair needs one code, seed and precision, and the same codewords and channel"
            )
        this, versus = self.begin(this), self.begin(versus)
        pair = Pair(self._new_point(this, ebn0_db), self._new_point(versus, ebn0_db))
        with self.one_run():
            pair = self.store.pair(pair) if self.store else pair
            run = Run([pair.this, pair.versus], pair.both, pair.message_products)
            return self._finish([this, versus], run, limits).pair

    def _finish(self, experiments: list[Experiment], run: "Run", limits: Limits) -> "Run":
        run = run.with_each(stopped="interrupted", command=self.command)
        self.watch(run.points[0], limits)
        try:
            with (
                _naming_the_lost(experiments),
                closing(self._advance(experiments, run, limits)) as advancing,
            ):
                for run in advancing:
                    self.latest = run.pair if run.is_pair else run.points[0]
                    self.watch(run.points[0], limits)
                    self._keep(run)
            run = run.stopped_by(limits.reached(run.counts) or "time")
        finally:
            self._keep(run)
        return run

    def _keep(self, run: "Run") -> None:
        if self.store and run.counts.frames:
            self.store.keep(run.points, run.pair if run.is_pair else None)

    def _next_batch(
        self, experiments: list[Experiment], run: "Run", limits: Limits, first: int, most: int
    ) -> range:
        """Small enough that the workers finish together, but a whole number of calls."""
        left = max(limits.expected_frames(run.counts) - first, run.counts.frames / 8, 1)
        size = min(most, math.ceil(left / self.workers.in_flight))
        batch = range(first, min(first + size, limits.frames))
        return range(first, max(one.decoder.whole_calls(batch).stop for one in experiments))

    def _advance(
        self, experiments: list[Experiment], run: "Run", limits: Limits
    ) -> Generator["Run", None, None]:
        """The run after each further batch. They are handed out ahead, and counted in order."""
        deadline, handed_out = time.monotonic() + limits.seconds, run.counts.frames
        pace = Pace(max(1, MAX_BATCH_LLRS // experiments[0].n), deadline)
        shared, ebn0_db = self._share(experiments, experiments), run.points[0].ebn0_db
        pending: deque[tuple[range, Job[Batch]]] = deque()
        usual, batches = run.seconds_a_frame, 0
        try:
            while not limits.reached(run.counts):
                expected = limits.expected_frames(run.counts)
                while not pending or (
                    len(pending) < self.workers.in_flight and handed_out < expected
                ):
                    batch = self._next_batch(experiments, run, limits, handed_out, pace.size)
                    handed_out = batch.stop
                    wanted = self.failures_wanted - len(self.failures)
                    job = shared.submit(_timed_run, ebn0_db, batch, wanted, usual)
                    pending.append((batch, job))
                batch, job = pending[0]
                # The first batch is always awaited, so that there is a point to report.
                if not job.is_done_by(deadline if run.counts.frames else math.inf):
                    return
                pending.popleft()
                outcomes, seconds, notes = job.result()
                pace.note(len(batch), seconds)
                batches += 1
                if batches > self.workers.count:  # the first ones start the code
                    usual = max(one.seconds for one in outcomes) / len(batch)
                run = run.after(outcomes, limits)
                self.failures += [f for f in outcomes[0].failures if f["frame"] < run.counts.frames]
                del self.failures[self.failures_wanted :]
                yield run
                for outcome in outcomes:
                    if outcome.fault and not limits.reached(run.counts):
                        raise outcome.fault
                self._say_once(experiments, notes)
                if time.monotonic() > deadline:
                    return
        finally:
            for _, job in pending:
                job.cancel()


@contextmanager
def _naming_the_lost(experiments: list[Experiment]) -> Iterator[None]:
    try:
        yield
    except WorkersLost as error:
        suspects = [one.where for each in experiments for one in each.decoder.user_functions]
        advice = "with --out, the same command goes on from the frames counted"
        culprit = f"{A_WORKER} in {' or '.join(suspects)}" if suspects else A_WORKER
        raise InputError(f"{str(error).replace(A_WORKER, culprit)}; {advice}") from None


class Batch(NamedTuple):
    outcomes: list[Outcome]
    seconds: float
    notes: list[str]


def _timed_run(
    experiments: list[Experiment], ebn0_db: float, batch: range, failures: int, usual: float
) -> Batch:
    for experiment in experiments:
        experiment.show_identity()
    began = time.perf_counter()
    with gathering_notes() as notes:
        outcomes = [one.run(ebn0_db, batch, failures, usual) for one in experiments]
    return Batch(outcomes, time.perf_counter() - began, notes)


class Run(NamedTuple):
    """One point, or two with the same frames. The first decides when to stop."""

    points: list[Point]
    lost_by_all: int = 0
    message_products: int = 0

    @property
    def counts(self) -> Counts:
        return self.points[0].counts

    @property
    def seconds_a_frame(self) -> float:
        return max(point.seconds for point in self.points) / max(1, self.counts.frames)

    @property
    def is_pair(self) -> bool:
        return len(self.points) == 2

    @property
    def pair(self) -> Pair:
        return Pair(self.points[0], self.points[1], self.lost_by_all, self.message_products)

    def with_each(self, **changes: Any) -> "Run":
        return self._replace(points=[replace(point, **changes) for point in self.points])

    def stopped_by(self, reason: str) -> "Run":
        """Frames and time are those of both decoders, but the errors are the first one's."""
        first, *second = self.with_each(stopped=reason).points
        if reason == "errors":
            second = [replace(point, stopped="first decoder") for point in second]
        return self._replace(points=[first, *second])

    def after(self, outcomes: list[Outcome], limits: Limits) -> "Run":
        """With the next frames counted, up to the very frame that meets a limit."""
        errors = outcomes[0].failed.cumsum()
        count = min(
            int(np.searchsorted(errors, limits.errors - self.counts.frame_errors)) + 1,
            limits.frames - self.counts.frames,
            *(len(outcome.failed) for outcome in outcomes),
        )
        points = [
            replace(
                point,
                counts=point.counts + outcome.counts_of_first(count),
                seconds=point.seconds + outcome.seconds * count / max(1, len(outcome.failed)),
            )
            for point, outcome in zip(self.points, outcomes, strict=True)
        ]
        lost = np.all([outcome.failed[:count] for outcome in outcomes], axis=0)
        products = sum_of_products(outcomes[0].messages[:count], outcomes[-1].messages[:count])
        return Run(points, self.lost_by_all + int(lost.sum()), self.message_products + products)


def variance_of_messages(counts: Counts) -> float | None:
    """Of their mean, divided by its square. None if their spread is not known."""
    if not counts.squared_messages or counts.frames < 2:
        return None
    sums = counts.squared_messages, counts.messages, counts.messages
    variance = relative_covariance(*sums, counts.frames)
    return variance if variance >= 0 else None


def error_rates(counts: Counts) -> dict[str, Any]:
    """The paper's two measures, each with its 95% interval."""
    low, high = interval(counts.frame_errors, counts.frames)
    variance = variance_of_messages(counts)
    messages = (None, None) if variance is None else scaled_interval(counts.mean_messages, variance)
    return {
        "frames": counts.frames,
        "frame_errors": counts.frame_errors,
        "fer": counts.fer,
        "fer_low": low,
        "fer_high": high,
        "mean_messages": counts.mean_messages or None,
        "messages_low": messages[0],
        "messages_high": messages[1],
    }


def summary(point: Point) -> dict[str, Any]:
    """A point's counts with the rates and means that follow from them."""
    counts, setup, frames = point.counts, point.setup, max(1, point.counts.frames)
    # A code too large to encode has no known information bits.
    counted = counts.information_bit_errors or setup.n * setup.k <= MAX_DENSE_ENTRIES
    unreported = [key for name in point.unreported for key in (name, f"mean_{name}")]
    rates = error_rates(counts)
    row = {
        "ebn0_db": point.ebn0_db,
        "esn0_db": esn0_db(point.ebn0_db, setup.k / setup.n),
        **{name: getattr(counts, name) for name in COUNTED},
        **{key: rates[key] for key in ("fer", "fer_low", "fer_high")},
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
        "messages_low": rates["messages_low"],
        "messages_high": rates["messages_high"],
        "squared_messages": counts.squared_messages or None,
    }
    return row | dict.fromkeys(unreported)
