"""An implementation as a child process: one JSON object a line, each way."""

import contextlib
import io
import json
import queue
import re
import subprocess
from typing import Any

from spa_elc.basics import InputError, Record, check_number
from spa_elc.registry.user_code.children import Child, in_background

MAX_ANSWER_BYTES = 2**25
STDERR_KEPT = 1000


class ConversationEnded(Exception):
    """The implementation hung, crashed or talked nonsense, so no more can be asked."""


class Process(Child):
    """Call it with a question. Threads do the reading and writing, so nothing can block us."""

    hint = (
        "does it end each answer with a newline and flush its output? In Octave, read with "
        'input("", "s"), because fgetl waits for the next line'
    )
    """What to say if an answer is late."""

    def __init__(self, command: list[str], timeout: float = 30.0) -> None:
        check_number("timeout", timeout, 0.001, 1e6)
        self.timeout, self.stderr_tail = timeout, b""
        super().__init__(command, stderr=subprocess.PIPE)
        self.stderr_reader = in_background(self._keep_tail, self.child.stderr)

    def _keep_tail(self, stream: io.BufferedReader) -> None:
        with stream:
            while piece := stream.read1(2**16):
                self.stderr_tail = (self.stderr_tail + piece)[-STDERR_KEPT:]

    def _send(self, question: bytes) -> None:
        with contextlib.suppress(OSError, ValueError):  # a child that is gone sends no answer
            self.stdin.write(question)
            self.stdin.flush()

    def _receive(self, most: int, reply: queue.Queue[bytes]) -> None:
        line = b""
        with contextlib.suppress(ValueError):  # it was closed with a question under way
            for _ in range(1000):  # blank lines are harmless, up to a point
                line = self.stdout.readline(most)
                if not line or line.strip():
                    break
        reply.put(line)

    def longest_answer(self, question: Record) -> int:
        return MAX_ANSWER_BYTES

    def __call__(self, question: Record) -> Any:
        most = self.longest_answer(question)
        reply: queue.Queue[bytes] = queue.Queue()
        in_background(self._send, json.dumps(question, separators=(",", ":")).encode() + b"\n")
        in_background(self._receive, most, reply)
        try:
            line = reply.get(timeout=self.timeout)
        except queue.Empty:
            raise self._ended(f"no answer within {self.timeout:g} s; {self.hint}") from None
        if not line:
            raise self._ended(self._how_it_ended())
        if len(line) >= most:
            raise self._ended(f"a flood of output: {most:,} bytes without a newline")
        try:
            answer = parse_answer(line.decode("utf-8-sig", "replace"))
        except InputError as error:
            raise self._ended(f"malformed answer: {error}; logs go to standard error") from None
        if answer["id"] != question["id"]:
            raise self._ended(f"malformed answer: it has the id {answer['id'][:60]!r}")
        return answer

    def _how_it_ended(self) -> str:
        if ending := self.ending():
            self.stderr_reader.join(timeout=1)
            return f"it {ending} before answering"
        return "it closed its output without answering"

    def _ended(self, problem: str) -> ConversationEnded:
        tail = self.stderr_tail.decode(errors="replace").strip().splitlines()[-5:]
        return ConversationEnded("\n    stderr: ".join([problem, *tail]))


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
