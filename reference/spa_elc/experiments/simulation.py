"""Monte Carlo simulation: count an experiment's frames in order until a limit is reached."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from spa_elc.basics import InputError, check_integer, check_number, log
from spa_elc.codes.matrix import MAX_DENSE_ENTRIES
from spa_elc.experiments.channel import esn0_db, noise_sigma
from spa_elc.experiments.experiment import Experiment, Failure, Outcome
from spa_elc.experiments.identity import Outputs, outputs_here, outputs_in_a_worker, show_identity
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
from spa_elc.experiments.workers import A_WORKER, Jobs, Value, Workers, WorkersLost, open_workers
from spa_elc.formats.pairs import Run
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
    runs: list[Run] = field(default_factory=list, init=False)
    """All so far, and among them one that an error cut short, for whoever catches that."""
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
        return experiment.identified(self._outputs)

    def _outputs(self, experiment: Experiment) -> Outputs:
        probe = outputs_here if self.workers.are_this_process else outputs_in_a_worker
        with self._jobs([experiment], partial(probe, experiment)) as jobs:
            jobs.submit()
            return jobs.take()

    @contextmanager
    def _jobs(
        self, experiments: list[Experiment], function: Callable[..., Value]
    ) -> Iterator[Jobs[Value]]:
        """On workers that suit these decoders. If one dies, a user's code is the suspect."""
        workers, decoders = self.workers, [one.decoder for one in experiments]
        if any(one.identity and one.identity.stays_here for one in experiments):
            workers = Workers()
        elif workers.submit_apart and any(one.has_given_functions for one in decoders):
            workers = replace(workers, submit=workers.submit_apart)
        try:
            with Jobs(workers, function) as jobs:
                yield jobs
        except WorkersLost as error:
            suspects = [one.where for decoder in decoders for one in decoder.user_functions]
            advice = "with --out, the same command goes on from the frames counted"
            culprit = f"{A_WORKER} in {' or '.join(suspects)}" if suspects else A_WORKER
            raise InputError(f"{str(error).replace(A_WORKER, culprit)}; {advice}") from None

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
        return Point(experiment.setup, round(ebn0_db, 6) + 0.0, code=experiment.decoder.code_label)

    def run(self, experiment: Experiment, ebn0_db: float, limits: Limits = DEFAULT_LIMITS) -> Point:
        """Continue the stored point, or begin it, and return it when it stops."""
        return self.run_together([self.begin(experiment)], ebn0_db, limits).points[0]

    def run_together(self, experiments: list[Experiment], ebn0_db: float, limits: Limits) -> Run:
        """`run`, for one experiment that has begun, or for two with the very same frames."""
        run = Run([self._new_point(one, ebn0_db) for one in experiments])
        with self.one_run():
            if len(self.failures) >= self.failures_wanted:  # To be recorded, frames run again.
                run = self.store.resume(run) if self.store else run
                if not run.is_pair:
                    known = [old for old in self.known if old.key == run.points[0].key]
                    run = Run(merge([*known, *run.points]))
            if reason := limits.reached(run.counts):
                self._say_once(experiments)
                self.runs.append(_stopped_by(reason, run))
            else:
                self._finish(experiments, run, limits)
        return self.runs[-1]

    def _finish(self, experiments: list[Experiment], run: Run, limits: Limits) -> None:
        points = [replace(one, stopped="interrupted", command=self.command) for one in run.points]
        run = begun = run._replace(points=points)
        self.watch(run.points[0], limits)
        decode = partial(_timed_run, experiments, points[0].ebn0_db)
        try:
            with self._jobs(experiments, decode) as jobs:
                for run in self._advance(jobs, experiments, begun, limits):
                    self.watch(run.points[0], limits)
                    self._keep(run)
            run = _stopped_by(limits.reached(run.counts) or "time", run)
        finally:
            if run is not begun and run.counts.frames:
                self.runs.append(run)
                self._keep(run)

    def _keep(self, run: Run) -> None:
        if self.store and run.counts.frames:
            self.store.keep(run)

    def _next_batch(
        self, experiments: list[Experiment], run: Run, limits: Limits, first: int, most: int
    ) -> range:
        """Small enough that the workers finish together, but a whole number of calls."""
        left = max(limits.expected_frames(run.counts) - first, run.counts.frames / 8, 1)
        size = min(most, math.ceil(left / self.workers.in_flight))
        batch = range(first, min(first + size, limits.frames))
        return range(first, max(one.decoder.whole_calls(batch).stop for one in experiments))

    def _advance(
        self, jobs: Jobs["Batch"], experiments: list[Experiment], run: Run, limits: Limits
    ) -> Iterator[Run]:
        """The run after each further batch. They are handed out ahead, and counted in order."""
        deadline, handed_out = time.monotonic() + limits.seconds, run.counts.frames
        pace = Pace(max(1, MAX_BATCH_LLRS // experiments[0].n), deadline)
        usual = max(point.seconds for point in run.points) / max(1, run.counts.frames)
        batches = 0
        while not limits.reached(run.counts):
            expected = limits.expected_frames(run.counts)
            while not jobs.pending or (
                len(jobs.pending) < self.workers.in_flight and handed_out < expected
            ):
                batch = self._next_batch(experiments, run, limits, handed_out, pace.size)
                handed_out = batch.stop
                jobs.submit(batch, self.failures_wanted - len(self.failures), usual)
            # The first batch is always awaited, so that there is a point to report.
            if not jobs.is_done_by(deadline if run.counts.frames else math.inf):
                return
            frames, outcomes, seconds, notes = jobs.take()
            pace.note(frames, seconds)
            batches += 1
            if batches > self.workers.count:  # the first ones start the code
                usual = max(one.seconds for one in outcomes) / frames
            run = _after(run, outcomes, limits)
            self.failures += [f for f in outcomes[0].failures if f["frame"] < run.counts.frames]
            del self.failures[self.failures_wanted :]
            yield run
            for outcome in outcomes:
                if outcome.fault and not limits.reached(run.counts):
                    raise outcome.fault
            self._say_once(experiments, notes)
            if time.monotonic() > deadline:
                return


@contextmanager
def simulating(
    workers: int | None, scheduler: str | None, out: PathLike | None, command: str, progress: bool
) -> Iterator[Simulator]:
    """A simulator for one run, with its workers, its results file and perhaps a progress bar."""
    with ExitStack() as stack:
        simulator = Simulator(stack.enter_context(open_workers(workers, scheduler)), out, command)
        stack.enter_context(simulator.one_run())
        if progress:
            simulator.watch = partial(_show, stack.enter_context(progress_bar(1, "", "error")))
        yield simulator


def _show(bar: Any, point: Point, limits: Limits) -> None:
    bar.total = limits.errors
    bar.set_description(f"{point.code} {point.setup.decoder} {point.ebn0_db:g} dB", refresh=False)
    bar.set_postfix(frames=str(point.counts.frames), refresh=False)
    bar.update(point.counts.frame_errors - bar.n)


class Batch(NamedTuple):
    frames: int
    outcomes: list[Outcome]
    seconds: float
    notes: list[str]


def _timed_run(
    experiments: list[Experiment], ebn0_db: float, batch: range, failures: int, usual: float
) -> Batch:
    for experiment in experiments:
        show_identity(experiment)
    began = time.perf_counter()
    with gathering_notes() as notes:
        outcomes = [one.run(ebn0_db, batch, failures, usual) for one in experiments]
    return Batch(len(batch), outcomes, time.perf_counter() - began, notes)


def _stopped_by(reason: str, run: Run) -> Run:
    """Frames and time are those of both decoders, but the errors are the first one's."""
    first, *second = (replace(point, stopped=reason) for point in run.points)
    if reason == "errors":
        second = [replace(point, stopped="first decoder") for point in second]
    return run._replace(points=[first, *second])


def _after(run: Run, outcomes: list[Outcome], limits: Limits) -> Run:
    """With the next frames counted, up to the very frame that meets a limit."""
    errors = outcomes[0].failed.cumsum()
    count = min(
        int(np.searchsorted(errors, limits.errors - run.counts.frame_errors)) + 1,
        limits.frames - run.counts.frames,
        *(len(outcome.failed) for outcome in outcomes),
    )
    points = []
    for point, outcome in zip(run.points, outcomes, strict=True):
        counts = point.counts + outcome.counts_of_first(count)
        seconds = point.seconds + outcome.seconds * count / max(1, len(outcome.failed))
        points.append(replace(point, counts=counts, seconds=seconds))
    if not run.is_pair:
        return Run(points)
    this, versus = outcomes
    both = sum_of_products(this.failed[:count], versus.failed[:count])
    products = sum_of_products(this.messages[:count], versus.messages[:count])
    return Run(points, run.both + both, run.message_products + products)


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
