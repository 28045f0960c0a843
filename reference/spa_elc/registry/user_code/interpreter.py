"""A fresh Python process that does jobs of ours: a worker, or the home of a user's code.

It has imported nothing of the user's, and its folder, its output and its crashes are its own.
"""

import math
import os
import pickle
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from typing import IO, TypeVar, cast

import numpy as np

from spa_elc.registry.user_code.children import Child, end_children
from spa_elc.registry.user_code.supervision import (
    UserCodeError,
    call_began,
    cancel_last_resort,
    last_words,
    leave_last_words,
    set_last_resort,
)

START = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve(sys.argv[1])"
Value = TypeVar("Value")
seconds_in_children = [0.0]
"""The processor time that all jobs so far have taken."""


class Died(UserCodeError):
    """The process crashed, or ended itself."""


class Interpreter(Child):
    def __init__(self) -> None:
        self.folder = tempfile.mkdtemp(prefix="spa-elc-")
        self.jobs_done, self.is_busy = 0, False
        super().__init__([sys.executable, "-c", START, self.folder, *sys.path])

    def do(self, job: Callable[[], Value], timeout: float, suspect: str) -> Value:
        """Each call of the user's code in it may take `timeout`. `suspect` names that code."""
        self.is_busy = True
        try:
            self.stdin.write(pickle.dumps((job, timeout, np.geterr())))
            self.stdin.flush()
            value, fault, seconds = pickle.load(self.stdout)
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            otherwise = f"{suspect}: its process {self.ending() or 'stopped answering'}"
            raise Died(last_words(self.folder, suspect) or otherwise) from None
        self.is_busy = False
        self.jobs_done += 1
        seconds_in_children[0] += seconds
        if fault:
            raise fault
        return cast(Value, value)

    def ask_to_end(self) -> None:
        if self.is_busy:
            self.child.terminate()
        super().ask_to_end()

    def close(self) -> None:
        try:
            super().close()
        finally:
            shutil.rmtree(self.folder, ignore_errors=True)


def _private_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """From now on the user's code reads nothing, and what it prints goes to standard error."""
    jobs, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return jobs, replies


class _Watchdog(threading.Thread):
    """Ends this process if a call of the user's code takes too long, or if the parent is gone."""

    def __init__(self, folder: str) -> None:
        super().__init__(daemon=True)
        self.folder, self.parent, self.timeout = folder, os.getppid(), math.inf

    def wind(self) -> None:
        """The alarm itself needs no Python, which compiled code may keep from running."""
        now = time.monotonic()
        began, _ = call_began.get(threading.main_thread().ident or 0, (now + 0.5, ""))
        if self.timeout < math.inf:
            set_last_resort(began + self.timeout - now)

    def run(self) -> None:
        while os.getppid() == self.parent:
            self.wind()
            time.sleep(0.1)
        self.end_process()

    def end_process(self, *_: object) -> None:
        end_children()
        shutil.rmtree(self.folder, ignore_errors=True)
        os._exit(1)


def serve(folder: str) -> None:
    """The child's end."""
    jobs, replies = _private_pipes()
    leave_last_words(folder)
    watchdog = _Watchdog(folder)
    watchdog.start()
    signal.signal(signal.SIGTERM, watchdog.end_process)
    signal.signal(signal.SIGINT, lambda *_: None)  # on Windows it reaches every process
    while True:
        try:
            job, timeout, errors = pickle.load(jobs)
        except EOFError:
            shutil.rmtree(folder, ignore_errors=True)
            return
        if timeout != watchdog.timeout:
            watchdog.timeout = timeout
            cancel_last_resort()
            watchdog.wind()
        value, fault, began = None, None, time.process_time()
        try:
            with np.errstate(**errors):
                value = job()
        except Exception as error:
            fault = error
        try:
            replies.write(pickle.dumps((value, fault, time.process_time() - began)))
            replies.flush()
        except OSError:  # the run has ended, and no longer needs this job
            watchdog.end_process()
