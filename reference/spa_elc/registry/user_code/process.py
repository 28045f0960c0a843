"""An implementation as a child process: one JSON object a line, each way."""

import contextlib
import io
import json
import os
import queue
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any, Self

from spa_elc.basics import InputError, check_number

MAX_ANSWER_BYTES = 2**25
STDERR_KEPT = 1000
Record = dict[str, Any]


class ConversationEnded(Exception):
    """The implementation hung, crashed or talked nonsense, so no more can be asked."""


class Process:
    """Call it with a question. Threads do the reading and writing, so nothing can block us."""

    hint = (
        "does it end each answer with a newline and flush its output? In Octave, read with "
        'input("", "s"), because fgetl waits for the next line'
    )
    """What to say if an answer is late."""

    def __init__(self, command: list[str], timeout: float = 30.0) -> None:
        check_number("timeout", timeout, 0.001, 1e6)
        self.timeout, self.stderr_tail = timeout, b""
        pipe = subprocess.PIPE
        try:
            self.child = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except OSError as error:
            raise InputError(f"cannot run {command[0]}: {error.strerror}") from None
        self.stderr_reader = _in_background(self._keep_tail, self.child.stderr)

    def _keep_tail(self, stream: io.BufferedReader) -> None:
        with stream:
            while piece := stream.read1(2**16):
                self.stderr_tail = (self.stderr_tail + piece)[-STDERR_KEPT:]

    def _exchange(
        self, question: bytes, stdin: IO[bytes], stdout: IO[bytes], reply: queue.Queue[bytes]
    ) -> None:
        def send() -> None:
            with contextlib.suppress(OSError, ValueError):  # a child that is gone sends no answer
                stdin.write(question)
                stdin.flush()

        _in_background(send)
        line = b""
        with contextlib.suppress(ValueError):  # it was closed with a question under way
            for _ in range(1000):  # blank lines are harmless, up to a point
                line = stdout.readline(self.most)
                if not line or line.strip():
                    break
        reply.put(line)

    def longest_answer(self, question: Record) -> int:
        return MAX_ANSWER_BYTES

    def __call__(self, question: Record) -> Any:
        self.most = self.longest_answer(question)
        reply: queue.Queue[bytes] = queue.Queue()
        text = json.dumps(question, separators=(",", ":")).encode() + b"\n"
        _in_background(self._exchange, text, self.child.stdin, self.child.stdout, reply)
        try:
            line = reply.get(timeout=self.timeout)
        except queue.Empty:
            raise self._ended(f"no answer within {self.timeout:g} s; {self.hint}") from None
        if not line:
            raise self._ended(self._how_it_ended())
        if len(line) >= self.most:
            raise self._ended(f"a flood of output: {self.most:,} bytes without a newline")
        try:
            answer = parse_answer(line.decode("utf-8-sig", "replace"))
        except InputError as error:
            raise self._ended(f"malformed answer: {error}; logs go to standard error") from None
        if answer["id"] != question["id"]:
            raise self._ended(f"malformed answer: it has the id {answer['id'][:60]!r}")
        return answer

    def _how_it_ended(self) -> str:
        try:
            status = self.child.wait(timeout=2)
        except subprocess.TimeoutExpired:
            return "it closed its output without answering"
        self.stderr_reader.join(timeout=1)
        return f"it {ending_of(status)} before answering"

    def _ended(self, problem: str) -> ConversationEnded:
        tail = self.stderr_tail.decode(errors="replace").strip().splitlines()[-5:]
        return ConversationEnded("\n    stderr: ".join([problem, *tail]))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        _in_background(_close, self.child.stdin)  # a write that is stuck would block the close
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.child.wait(timeout=0.5)
        finally:  # also if we are interrupted just now
            kill_group(self.child)
            _in_background(_close, self.child.stdout)


def ending_of(status: int) -> str:
    return f"was killed ({signal.strsignal(-status)})" if status < 0 else f"exited with {status}"


def kill_group(child: "subprocess.Popen[bytes]") -> None:
    """A child that has a session of its own, with whatever it started."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()


def _close(stream: IO[bytes]) -> None:
    with contextlib.suppress(OSError):
        stream.close()


def _in_background(function: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread


def parse_answer(line: str) -> Record:
    """One line of JSON, in which C's nan and inf are allowed."""
    if "nan" in line or "inf" in line:
        line = re.sub(r"(?<=[\[,:\s-])inf\b", "Infinity", line)
        line = re.sub(r"(?<=[\[,:\s])-?nan\b", "NaN", line)
    try:
        answer = json.loads(line)
    except (ValueError, RecursionError):
        raise InputError(f"{line.strip()[:60]!r} is not JSON") from None
    if not isinstance(answer, dict) or not isinstance(answer.get("id"), str):
        raise InputError(f'{line.strip()[:60]!r} is not an object with an "id"')
    return answer
