"""A program in any language as a decoder: it is asked questions of the kind "decode"."""

import atexit
import os
import shlex
import shutil
import threading
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from spa_elc.basics import Array, InputError, LimitError
from spa_elc.codes.matrix import SparseMatrix, as_dense
from spa_elc.decoders.frames import Result, finite
from spa_elc.formats.results import digest
from spa_elc.registry.kinds import Kind
from spa_elc.registry.user_code.answers import verified
from spa_elc.registry.user_code.decoders import completed
from spa_elc.registry.user_code.process import ConversationEnded, Process
from spa_elc.registry.user_code.supervision import UserCodeError, time_limit

LLRS_A_QUESTION = 2**14
MAX_ENTRIES = 2**24
IDLE_SECONDS = 20
"""Nobody tells a Dask worker that a run is over, so a program that is not asked is ended."""

_lock = threading.RLock()
_started: dict[Process, str] = {}
"""This process's children, each with the key of its `Program`."""
_idle: dict[Process, threading.Timer] = {}


def _end(process: Process, only_if_idle: bool = False) -> None:
    with _lock:
        timer = _idle.pop(process, None)
        if only_if_idle and timer is None:
            return
        _started.pop(process, None)
    if timer:
        timer.cancel()
    process.close()


@atexit.register
def end_programs() -> None:
    for process in list(_started):
        _end(process)


@dataclass
class Program:
    command: list[str]
    key: str = field(default_factory=lambda: uuid.uuid4().hex)
    asked: int = 0

    def __call__(self, llr: Any, H: Any, /, **keywords: Any) -> Result:
        return completed(self.answer, llr, H, **keywords)

    def _ask(self, question: dict[str, Any]) -> dict[str, Any]:
        with _lock:
            process = next((one for one in _idle if _started[one] == self.key), None)
            if process:
                _idle.pop(process).cancel()
            else:
                _started[process := Process(self.command)] = self.key
        process.timeout = min(time_limit.get(), threading.TIMEOUT_MAX)
        try:
            reply: dict[str, Any] = process(question)
        except BaseException:
            _end(process)
            raise
        with _lock:
            if process in _started:
                _idle[process] = timer = threading.Timer(IDLE_SECONDS, _end, (process, True))
                timer.daemon = True
                timer.start()
        return reply

    def answer(self, frames: Array, H: SparseMatrix, keywords: dict[str, Any]) -> Result:
        where, self.asked = shlex.join(self.command), self.asked + 1
        question = {"id": f"decode-{self.asked}", "kind": "decode", "H": as_dense(H).tolist()}
        question |= {
            "llr": finite(frames).tolist(),
            "seed": int(keywords.pop("rng").integers(2**31)),
        }
        try:
            reply = self._ask(question | keywords)
        except ConversationEnded as error:
            raise UserCodeError(f"{where}: {error}") from None
        if "error" in reply:
            raise UserCodeError(f"{where}: it gave up: {reply['error']!s:.200}")
        if reply.get("skip") or "bits" not in reply:
            raise UserCodeError(f'{where}: it gave no "bits"; does it answer the kind "decode"?')
        outputs: dict[str, Any] = {name: reply.get(name) for name in ("iterations", "messages")}
        bits = reply["bits"]
        if isinstance(bits, list) and len(bits) == frames.size and not isinstance(bits[0], list):
            bits = np.array(bits, object).reshape(frames.shape).tolist()
        return verified(Result(bits, **outputs), frames.shape, where)


def kind_of_program(command: Sequence[str], H: SparseMatrix, given: dict[str, Any]) -> Kind:
    """Its counts are filed under its words, and the content of the files that they name."""
    if H.shape[0] * H.shape[1] > MAX_ENTRIES:
        raise LimitError(f"each question holds H, which may have up to {MAX_ENTRIES:,} entries")
    for name in given.keys() & {"id", "kind", "H", "llr", "seed", "rng"}:
        raise InputError(f"{name} cannot be set: every question has its own")
    for name in (name for name, value in given.items() if callable(value)):
        raise InputError(f"{name} is a function, which cannot be sent to a program")
    if not command or (executable := shutil.which(command[0])) is None:
        raise InputError(
            f"cannot run {shlex.join(command[:1])}: no such program, or not executable"
        )
    hashes = [
        digest(Path(word).read_bytes() if os.path.isfile(word) else os.fsencode(word))
        for word in (executable, *command[1:])
    ]
    return Kind(
        Program([os.path.abspath(executable), *command[1:]]),
        None,
        {},
        needs=("rng",),
        source=digest("".join(hashes).encode()),
        takes_any_parameter=True,
        llrs_a_call=LLRS_A_QUESTION,
        clock="wall",
    )


def name_of_program(command: Sequence[str]) -> str:
    """
    >>> name_of_program(["/usr/bin/python3", "work/mine.py", "-q"])
    'python3 mine.py -q'
    """
    return " ".join(" ".join(Path(word).name or word for word in command).split())[:60].strip()
