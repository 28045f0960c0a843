"""A child process, and the keeping of each for the next call under its key."""

import atexit
import contextlib
import functools
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import IO, Self, TypeVar, cast

from spa_elc.basics import InputError

IDLE_SECONDS = 20
"""Nobody tells a Dask worker that a run is over, so a child that is not asked is ended."""


def in_background(function: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread


def _close(stream: IO[bytes]) -> None:
    with contextlib.suppress(OSError):
        stream.close()


class Child:
    """It has a session of its own, so Ctrl-C is left to us, and what it starts ends with it."""

    seconds_to_end = 0.5
    key, idle_since = "", math.inf

    def __init__(self, command: list[str], stderr: int | None = None) -> None:
        pipe = subprocess.PIPE
        try:
            self.child = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=stderr, start_new_session=True
            )
        except OSError as error:
            raise InputError(f"cannot run {command[0]}: {error.strerror}") from None
        assert self.child.stdin and self.child.stdout
        self.stdin, self.stdout = self.child.stdin, self.child.stdout

    def ending(self, seconds: float = 2) -> str | None:
        """How it ended, or None if it still runs after so many seconds."""
        try:
            status = self.child.wait(seconds)
        except subprocess.TimeoutExpired:
            return None
        if status < 0:
            return f"was killed ({signal.strsignal(-status)})"
        return f"exited with {status}"

    def ask_to_end(self) -> None:
        """At the end of its input it ends by itself, and so writes out its open files."""
        in_background(_close, self.stdin)  # a write that is stuck would block the close

    def close(self) -> None:
        try:
            self.ask_to_end()
            self.ending(self.seconds_to_end)
        finally:  # also if we are interrupted just now
            if sys.platform != "win32":
                with contextlib.suppress(OSError):
                    os.killpg(self.child.pid, signal.SIGKILL)
            self.child.kill()
            self.child.wait()
            in_background(_close, self.stdout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


SomeChild = TypeVar("SomeChild", bound=Child)
_lock = threading.RLock()
_living: set[Child] = set()


def living_children() -> frozenset[Child]:
    with _lock:
        return frozenset(_living)


def _end(is_due: Callable[[Child], bool]) -> None:
    with _lock:
        due = set(filter(is_due, _living))
        _living.difference_update(due)
    with contextlib.ExitStack() as closing:  # so that they end side by side
        for child in due:
            closing.enter_context(child).ask_to_end()


@atexit.register
def end_children(key: str | None = None) -> None:
    """Those of one key, or all."""
    _end(lambda child: key in (None, child.key))


@functools.cache
def _start_ending_idle_children() -> None:
    def watch() -> None:
        while True:
            time.sleep(IDLE_SECONDS / 4)
            _end(lambda child: time.monotonic() > child.idle_since + IDLE_SECONDS)

    in_background(watch)


@contextlib.contextmanager
def borrowed(key: str, start: Callable[[], SomeChild]) -> Iterator[SomeChild]:
    """An idle child of this key, or a new one. After an exception it is not used again."""
    with _lock:
        _start_ending_idle_children()
        idle = [one for one in _living if one.key == key and one.idle_since < math.inf]
        child = cast(SomeChild, idle[0]) if idle else start()
        child.key, child.idle_since = key, math.inf
        _living.add(child)
    try:
        yield child
    except BaseException:
        _end(lambda one: one is child)
        raise
    child.idle_since = time.monotonic()
