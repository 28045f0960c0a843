"""The child processes that run a user's code. Each is kept for the next call under its key."""

import atexit
import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Protocol, TypeVar, cast

IDLE_SECONDS = 20
"""Nobody tells a Dask worker that a run is over, so a child that is not asked is ended."""


class Closable(Protocol):
    def close(self) -> None: ...


Child = TypeVar("Child", bound=Closable)
_lock = threading.RLock()
_keys: dict[Closable, str] = {}
_idle_since: dict[Closable, float] = {}
_reaper: list[threading.Thread] = []


def living_children() -> frozenset[Closable]:
    with _lock:
        return frozenset(_keys)


def _end(is_due: Callable[[Closable], bool]) -> None:
    with _lock:
        due = [child for child in _keys if is_due(child)]
        for child in due:
            del _keys[child]
            _idle_since.pop(child, None)
    for child in due:
        child.close()


@atexit.register
def end_children(key: str | None = None) -> None:
    """Those of one key, or all."""
    _end(lambda child: key in (None, _keys[child]))


def _end_idle_children() -> None:
    while True:
        time.sleep(IDLE_SECONDS / 4)
        _end(lambda child: time.monotonic() > _idle_since.get(child, float("inf")) + IDLE_SECONDS)


def _take(key: str, start: Callable[[], Child]) -> Child:
    with _lock:
        for idle in _idle_since:
            if _keys[idle] == key:
                del _idle_since[idle]
                return cast(Child, idle)
        if not _reaper:
            _reaper.append(threading.Thread(target=_end_idle_children, daemon=True))
            _reaper[0].start()
        child = start()
        _keys[child] = key
        return child


@contextlib.contextmanager
def borrowed(key: str, start: Callable[[], Child]) -> Iterator[Child]:
    """An idle child of this key, or a new one. After an exception it is not used again."""
    child = _take(key, start)
    try:
        yield child
    except BaseException:
        _end(lambda one: one is child)
        raise
    with _lock:
        if child in _keys:
            _idle_since[child] = time.monotonic()
