"""A fresh Python process, which does jobs of ours that call a user's code.

It has imported nothing of the user's, and its folder, its output and its crashes are its own.
"""

import contextlib
import math
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from typing import IO, TypeVar, cast

import numpy as np

from spa_elc.basics import InputError
from spa_elc.registry.user_code.process import ending_of, kill_group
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


class Interpreter:
    def __init__(self) -> None:
        self.folder = tempfile.mkdtemp(prefix="spa-elc-")
        self.jobs_done = 0
        self.child = subprocess.Popen(
            [sys.executable, "-c", START, self.folder, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # so Ctrl-C is left to us
        )

    def do(self, job: Callable[[], Value], timeout: float, suspect: str) -> Value:
        """Each call of the user's code in it may take `timeout`. `suspect` names that code."""
        assert self.child.stdin and self.child.stdout
        try:
            self.child.stdin.write(pickle.dumps((job, timeout, np.geterr())))
            self.child.stdin.flush()
            value, fault, seconds = pickle.load(self.child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise UserCodeError(self._cause_of_death(suspect)) from None
        self.jobs_done += 1
        seconds_in_children[0] += seconds
        if fault:
            raise fault
        return cast(Value, value)

    def _cause_of_death(self, suspect: str) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.child.wait(timeout=2)
        if words := last_words(self.folder, suspect):
            return words
        return f"{suspect}: its process {ending_of(self.child.returncode or 0)}"

    def close(self) -> None:
        """If it is idle, it ends as a script does, and so writes out the files that it has open."""
        assert self.child.stdin and self.child.stdout
        try:
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                self.child.stdin.close()
                self.child.wait(timeout=0.5)
        finally:
            kill_group(self.child)
            self.child.stdout.close()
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
        if self.timeout == math.inf:
            cancel_last_resort()
        else:
            set_last_resort(began + self.timeout - now)

    def run(self) -> None:
        while os.getppid() == self.parent:
            self.wind()
            time.sleep(0.1)
        self.end_process()

    def end_process(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        os._exit(1)


def serve(folder: str) -> None:
    """The child's end."""
    jobs, replies = _private_pipes()
    leave_last_words(folder)
    watchdog = _Watchdog(folder)
    watchdog.start()
    while True:
        try:
            job, timeout, errors = pickle.load(jobs)
        except EOFError:
            shutil.rmtree(folder, ignore_errors=True)
            return
        if timeout != watchdog.timeout:
            watchdog.timeout = timeout
            watchdog.wind()
        value, fault, began = None, None, time.process_time()
        try:
            with np.errstate(**errors):
                value = job()
        except InputError as error:
            fault = error
        try:
            replies.write(pickle.dumps((value, fault, time.process_time() - began)))
            replies.flush()
        except OSError:  # the run has ended, and no longer needs this job
            watchdog.end_process()
