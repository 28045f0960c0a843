"""Remarks on a user's code. A worker gathers them, so that the run can say each of them once."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from spa_elc.basics import log

_listener: ContextVar[Callable[[str], None]] = ContextVar("notes", default=log.warning)


def note(text: str) -> None:
    _listener.get()(text)


@contextlib.contextmanager
def gathering_notes() -> Iterator[list[str]]:
    notes: list[str] = []
    token = _listener.set(notes.append)
    try:
        yield notes
    finally:
        _listener.reset(token)
