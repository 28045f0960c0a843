"""A program in any language as a decoder: it is asked questions of the kind "decode"."""

import json
import os
import shlex
import shutil
import sys
import threading
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from spa_elc.basics import Array, InputError, LimitError, Record
from spa_elc.codes.matrix import SparseMatrix, as_dense
from spa_elc.decoders.frames import Result, finite
from spa_elc.formats.results import digest
from spa_elc.formats.writing import protect
from spa_elc.registry.kinds import Kind
from spa_elc.registry.parameters import Parameters
from spa_elc.registry.user_code.answers import verified
from spa_elc.registry.user_code.children import borrowed, end_children
from spa_elc.registry.user_code.decoders import UserDecoder
from spa_elc.registry.user_code.process import ConversationEnded, Process
from spa_elc.registry.user_code.supervision import UserCodeError, time_limit

LLRS_A_QUESTION = 2**14
MAX_ENTRIES = 2**24
IN_EVERY_QUESTION = {"id", "kind", "H", "llr", "seed", "rng"}


@dataclass
class Program(UserDecoder):
    command: list[str]
    key: str = field(default_factory=lambda: uuid.uuid4().hex)
    asked: int = 0

    def fingerprint(self) -> str:
        """Of its words, and of the content of the files that they name."""
        hashes = [
            digest(Path(word).read_bytes() if os.path.isfile(word) else os.fsencode(word))
            for word in self.command
        ]
        return digest("".join(hashes).encode())

    def release(self) -> None:
        end_children(self.key)
        self.key = uuid.uuid4().hex  # so that no Dask worker goes on with a process of the old key

    def _ask(self, question: Record) -> Record:
        with borrowed(self.key, partial(Process, self.command)) as process:
            process.timeout = min(time_limit.get(), threading.TIMEOUT_MAX)
            reply: Record = process(question)
        return reply

    def answer(self, frames: Array, H: SparseMatrix, keywords: Parameters) -> Result:
        where = shlex.join(self.command)
        self.asked += 1
        question = {
            "id": f"decode-{self.asked}",
            "kind": "decode",
            "H": as_dense(H).tolist(),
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
        outputs: Record = {name: reply.get(name) for name in ("iterations", "messages")}
        bits = reply["bits"]
        if isinstance(bits, list) and len(bits) == frames.size and not isinstance(bits[0], list):
            bits = np.array(bits, object).reshape(frames.shape).tolist()
        return verified(Result(bits, **outputs), frames.shape, where)


def _check_parameter(name: str, value: object) -> None:
    if name in IN_EVERY_QUESTION:
        raise InputError(f"{name} cannot be set: every question has its own")
    try:
        json.dumps(value)
    except (TypeError, ValueError):
        what = "a function" if callable(value) else f"a {type(value).__name__}"
        raise InputError(f"{name} is {what}, which cannot be sent to a program as JSON") from None


def _find_program(name: str) -> str | None:
    if sys.platform == "win32":  # before Python 3.12, `which` adds no .exe to ./name
        return shutil.which(f"{name}.exe") or shutil.which(name)
    return shutil.which(name)


def kind_of_program(command: Sequence[str], H: SparseMatrix, given: Parameters) -> Kind:
    if H.shape[0] * H.shape[1] > MAX_ENTRIES:
        raise LimitError(f"each question holds H, which may have up to {MAX_ENTRIES:,} entries")
    for name, value in given.items():
        _check_parameter(name, value)
    executable = _find_program(command[0]) if command else None
    if executable is None:
        raise InputError(
            f"cannot run {shlex.join(command[:1])}: no such program, or not executable"
        )
    protect(filter(os.path.isfile, [executable, *command[1:]]))
    return Kind(
        Program([os.path.abspath(executable), *command[1:]]),
        None,
        {},
        needs=("rng",),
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
