"""Remarks on a user's code. A worker gathers them, so that the run can say each of them once."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

from spa_elc.basics import log

_gathered: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(text: str) -> None:
    notes = _gathered.get()
    if notes is None:
        log.warning("%s", text)
    else:
        notes.append(text)


@contextlib.contextmanager
def gathering_notes() -> Iterator[list[str]]:
    notes: list[str] = []
    token = _gathered.set(notes)
    try:
        yield notes
    finally:
        _gathered.reset(token)
