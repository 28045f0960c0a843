"""Where frames are decoded: in this process, in one process a core, or on a Dask cluster."""

import contextlib
import logging
import math
import os
import signal
import sys
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from traceback import extract_tb
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar, cast

from spa_elc.basics import InputError, check_integer, import_extra, log
from spa_elc.experiments.parcels import Parcel
from spa_elc.registry.user_code.children import borrowed, end_children
from spa_elc.registry.user_code.interpreter import Died, Interpreter

if TYPE_CHECKING:
    from distributed import Client

SECONDS_WITHOUT_WORKERS = 20
A_WORKER = "a worker died"
Value = TypeVar("Value")
_kept: dict[str, Callable[..., object]] = {}
"""In a worker: the function that it was last sent."""


class WorkersLost(Exception):
    """The work cannot go on. The message says who is gone."""


def _run_now(function: Callable[..., Value], *arguments: object) -> Future[Value]:
    future: Future[Value] = Future()
    future.set_result(function(*arguments))
    return future


@dataclass(frozen=True)
class Workers:
    """By default, this process alone."""

    submit: Callable[..., Future[Any]] = _run_now
    count: int = 1
    in_flight: int = 1
    """How many batches to hand out ahead, so that no worker waits."""
    check: Callable[[], None] = lambda: None
    """Raises `WorkersLost` if waiting is of no use."""

    submit_apart: Callable[..., Future[Any]] | None = None
    """For workers that outlive the run, and so may hold old copies of the user's modules: it does
    a job in a fresh process instead."""

    @property
    def are_this_process(self) -> bool:
        return self.submit is _run_now


def _call_kept(name: str, parcel: Parcel | None, *arguments: object) -> object:
    if parcel:
        _kept.clear()
        _kept[name] = parcel.unpack()
    function = _kept.get(name)
    return function(*arguments) if function else None


class Jobs(Generic[Value]):
    """Calls of one function, whose results are taken in order.

    The function may hold much data, so it goes to each worker once and not with each job.
    """

    def __init__(self, workers: Workers, function: Callable[..., Value]) -> None:
        self.workers, self.function = workers, function
        self.parcel = None if workers.are_this_process else Parcel.of(function)
        self.name, self.sent = uuid.uuid4().hex, 0
        self.pending: deque[tuple[Future[Value | None], tuple[object, ...]]] = deque()

    def _start(self, parcel: Parcel | None, arguments: tuple[object, ...]) -> Future[Value | None]:
        if self.workers.are_this_process:
            return self.workers.submit(self.function, *arguments)
        return self.workers.submit(_call_kept, self.name, parcel, *arguments)

    def submit(self, *arguments: object) -> None:
        self.sent += 1
        parcel = self.parcel if self.sent <= self.workers.count else None
        self.pending.append((self._start(parcel, arguments), arguments))

    def is_done_by(self, deadline: float) -> bool:
        """Wait for the next result, but not past the deadline."""
        while True:
            future, arguments = self.pending[0]
            wait([future], timeout=min(1.0, max(0.0, deadline - time.monotonic())))
            if not future.done():
                if time.monotonic() >= deadline:
                    return False
                self.workers.check()
            elif future.result() is None:  # that worker had not been sent the function yet
                self.pending[0] = self._start(self.parcel, arguments), arguments
            else:
                return True

    def take(self) -> Value:
        self.is_done_by(math.inf)
        future, _ = self.pending.popleft()
        return cast(Value, future.result())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """Cancel the rest. What Dask raises when a process is gone becomes `WorkersLost`."""
        for future, _ in self.pending:
            future.cancel()
        if isinstance(error, Exception) and not isinstance(error, WorkersLost):
            self.workers.check()  # when its scheduler goes, Dask may raise anything
            from_dask = type(error).__module__.startswith("distributed")
            # Its executor trips over a result whose worker goes just after delivering it.
            has_tripped = extract_tb(error.__traceback__)[-1].name == "_cascade_future"
            if from_dask or has_tripped or isinstance(error, CancelledError):
                raise WorkersLost(A_WORKER)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Worker(Interpreter):
    seconds_to_end = 1.5  # It has children of its own to end.


def _unpacked_run(job: Parcel) -> Parcel:
    return Parcel.of(job.unpack()())


def _in_a_child(
    run: str, start: Callable[[], Interpreter], function: Callable[..., object], *arguments: object
) -> Any:
    job = partial(_unpacked_run, Parcel.of(partial(function, *arguments)))
    with borrowed(run, start) as child:
        try:
            return child.do(job, math.inf, A_WORKER).unpack()
        except Died as error:
            raise WorkersLost(str(error)) from None


@contextlib.contextmanager
def _processes(count: int) -> Iterator[Workers]:
    """A thread for each worker hands it a job, and waits for the result."""
    run, threads, is_over = uuid.uuid4().hex, ThreadPoolExecutor(count), threading.Event()

    def start() -> Interpreter:
        if is_over.is_set():
            raise CancelledError
        if sys.platform != "win32":  # The worker inherits this. Until its setsid, Ctrl-C hits it.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        return _Worker()

    try:
        yield Workers(partial(threads.submit, partial(_in_a_child, run, start)), count, 2 * count)
    finally:
        is_over.set()
        threads.shutdown(wait=False, cancel_futures=True)
        end_children(run)


def _close_quietly(client: "Client") -> None:
    """Dask logs a traceback for each cancelled job that the closing overtakes."""
    before = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        client.close()
    finally:
        logging.disable(before)


def _check_cluster(client: "Client", address: str, alone_since: list[float]) -> None:
    """Dask itself would wait for ever, for a worker or for the scheduler to come back."""
    try:
        workers = (
            client.sync(client.scheduler.ncores, callback_timeout=10)
            if client.status == "running"
            else None
        )
    except (OSError, RuntimeError, AttributeError, CancelledError):
        workers = None
    if workers is None:
        raise WorkersLost(f"the Dask scheduler at {address} no longer answers")
    if workers:
        alone_since.clear()
    elif not alone_since:
        alone_since.append(time.monotonic())
        log.info("the cluster has no workers left; waiting %d s for one", SECONDS_WITHOUT_WORKERS)
    elif time.monotonic() > alone_since[0] + SECONDS_WITHOUT_WORKERS:
        raise WorkersLost(f"the last worker of the Dask scheduler at {address} died")


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no workers") from None
        count = sum(client.nthreads().values())
        check = partial(_check_cluster, client, address, [])
        submit = client.get_executor(pure=False).submit
        submit_apart = partial(submit, _in_a_child, uuid.uuid4().hex, _Worker)
        try:
            yield Workers(submit, count, 2 * count, check, submit_apart)
        finally:
            _close_quietly(client)


def open_workers(
    count: int | None = None,
    scheduler: str | None = None,
    *,
    apart: bool = False,
    only_shared: bool = False,
) -> contextlib.AbstractContextManager[Workers]:
    """`count` processes (by default one a core), or the workers of a Dask scheduler.

    One worker is this process, unless it is to be `apart`, for code that may crash. No process
    runs the user's script again, so `only_shared` has no effect.
    """
    if scheduler is not None:
        return _cluster(scheduler)
    count = available_cores() if count is None else count
    check_integer("workers", count)
    if count == 1 and not apart:
        return contextlib.nullcontext(Workers())
    return _processes(count)
