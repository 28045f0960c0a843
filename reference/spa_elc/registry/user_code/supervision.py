"""Notice when a user's code hangs or takes its process down, and say where it was."""

import contextlib
import contextvars
import ctypes
import faulthandler
import math
import os
import re
import sys
import sysconfig
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import IO, TypeVar

from spa_elc.basics import InputError
from spa_elc.registry.user_code.children import in_background

DEFAULT_TIMEOUT = 30.0
LAST_WORDS = "stack.txt"
SLOWER = "if it is only slow, raise the timeout"
LIBRARIES = tuple(
    os.path.join(os.path.realpath(folder), "")
    for folder in (
        Path(__file__).parents[2],
        sysconfig.get_path("stdlib"),
        Path(os.__file__).parent,
    )
)
Value = TypeVar("Value")

call_began: dict[int, tuple[float, str]] = {}
"""For each thread that is in a user's function: since when, and the function's file."""
time_limit = contextvars.ContextVar("time_limit", default=DEFAULT_TIMEOUT)
"""The seconds that one call may take."""
_last_words: list[IO[str]] = []
"""In a worker process: the file that gets its stack if it dies."""


class UserCodeError(InputError):
    """A fault of the user's decoder or rule. From `simulate`, `rows` has the counts so far."""

    rows: Iterable[dict[str, object]] = ()


def is_library(file: str) -> bool:
    """Is it part of Python, of this package, or of anything installed? All else is the user's."""
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(file.split(os.sep))
    real = os.path.realpath(file) if os.path.isabs(file) else file  # Homebrew links to its Python
    return is_installed or real.startswith((*LIBRARIES, "<frozen"))


def users_line(stack: list[traceback.FrameSummary], file: str = "") -> str:
    """The innermost line outside the libraries, after the one in `file` that led there."""
    last = max((i for i, one in enumerate(stack) if one.filename == file), default=-1)
    beyond = [one for one in stack[last + 1 :] if not is_library(one.filename)]
    shown = ([stack[last]] if last >= 0 else []) + beyond[-1:]
    places = (f"{one.filename}, line {one.lineno}, in {one.name}" for one in shown)
    return ", then ".join(places)


def _halt(thread: threading.Thread) -> None:
    """End it at its next line of Python. Until then it may go on sleeping, which harms nothing."""
    ident = ctypes.c_ulong(thread.ident or 0)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(KeyboardInterrupt))


def set_last_resort(seconds: float) -> None:
    """Compiled code can keep every other thread of Python from running, the supervising one too."""
    for file in _last_words:
        faulthandler.dump_traceback_later(max(seconds, 0.001), exit=True, file=file)


def cancel_last_resort() -> None:
    if _last_words:
        faulthandler.cancel_dump_traceback_later()


def supervised(job: Callable[[], Value], timeout: float) -> Value:
    """job(), unless one of its calls of a user's function takes more than `timeout` seconds."""
    context = contextvars.copy_context()
    context.run(time_limit.set, timeout)
    if timeout == math.inf:
        return context.run(job)
    outcome: Future[Value] = Future()

    def work() -> None:
        try:
            outcome.set_result(context.run(job))
        except BaseException as error:
            outcome.set_exception(error)

    set_last_resort(timeout + 2)
    thread = in_background(work)
    try:
        while thread.is_alive():
            set_last_resort(timeout + 2)
            thread.join(0.1)
            _refuse_if_late(thread, timeout)
    finally:
        cancel_last_resort()
        if not outcome.done():
            _halt(thread)
    return outcome.result()


def _refuse_if_late(thread: threading.Thread, timeout: float) -> None:
    began, file = call_began.get(thread.ident or 0, (math.inf, ""))
    frame = sys._current_frames().get(thread.ident or 0)
    if frame and time.monotonic() > began + timeout:
        where = users_line(traceback.extract_stack(frame), file) or file
        raise UserCodeError(f"{where}: still running after {timeout:.3g} s; {SLOWER}")


@contextlib.contextmanager
def blamed(file: str, otherwise: str) -> Iterator[None]:
    """Time the user's code, and turn whatever it raises into one message with its line."""
    thread = threading.get_ident()
    outer = call_began.get(thread)
    call_began[thread] = outer or (time.monotonic(), file)
    try:
        yield
    except (KeyboardInterrupt, UserCodeError):
        raise
    except SyntaxError as error:
        raise UserCodeError(f"{error.filename}, line {error.lineno}: {error.msg}") from error
    except BaseException as error:
        where = users_line(traceback.extract_tb(error.__traceback__), file) or otherwise
        raise UserCodeError(f"{where}: {type(error).__name__}: {error}".rstrip(": ")) from error
    finally:
        if outer is None:
            del call_began[thread]


def leave_last_words(folder: str) -> None:
    """In a worker process: if it crashes, write its stack into `folder`."""
    _last_words.append(Path(folder, LAST_WORDS).open("w"))  # noqa: SIM115
    faulthandler.enable(_last_words[0])


def last_words(folder: str, suspect: str) -> str:
    """Where and how a worker died in a user's code; empty if that is not known."""
    path = Path(folder, LAST_WORDS)
    text = path.read_text(errors="replace") if path.exists() else ""
    lines = re.findall(r'File "(.*)", line (\d+) in (.*)', text)
    stack = [traceback.FrameSummary(file, int(n), name) for file, n, name in reversed(lines)]
    where = users_line([one for one in stack if one.filename != "<string>"]) or suspect
    cause = text.partition("\n")[0].removeprefix("Fatal Python error: ")
    if cause.startswith("Timeout"):
        return f"{where}: still running after its time was up; {SLOWER}"
    return f"{where}: it crashed ({cause})" if cause else ""
