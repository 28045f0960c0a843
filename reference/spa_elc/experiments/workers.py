"""Where chunks are decoded: in this process, in one process a core, or on a Dask cluster."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

from spa_elc.basics import InputError, check_integer, import_extra


def _run_now(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(function(*arguments))
    return future


@dataclass(frozen=True)
class Workers:
    """By default, this process alone."""

    submit: Callable[..., Future[Any]] = _run_now
    count: int = 1
    in_flight: int = 1
    """How many chunks to hand out ahead, so that no worker waits."""


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _become_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()


@contextlib.contextmanager
def _processes(count: int) -> Iterator[Workers]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _become_worker)
    try:
        yield Workers(pool.submit, count, 2 * count)
    finally:
        ours = set(multiprocessing.active_children()) - others
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in ours:  # what they are still decoding is not needed
            worker.terminate()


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
        yield Workers(client.get_executor(pure=False).submit, count, 2 * count)


def open_workers(
    count: int | None = None, scheduler: str | None = None
) -> contextlib.AbstractContextManager[Workers]:
    """`count` processes (by default one a core), or the workers of a Dask scheduler.

    Processes are spawned, so a script that calls this needs `if __name__ == "__main__":`.
    """
    if scheduler is not None:
        return _cluster(scheduler)
    count = available_cores() if count is None else count
    check_integer("workers", count)
    return contextlib.nullcontext(Workers()) if count == 1 else _processes(count)
