"""Before a command starts: can its outputs be written, and would they spare its other files?"""

import contextlib
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

from spa_elc.basics import InputError
from spa_elc.formats.matrices import holds_only_H
from spa_elc.formats.pairs import pairs_path
from spa_elc.formats.permutations import holds_only_permutations
from spa_elc.formats.results import pending_path
from spa_elc.formats.writing import PathLike, check_writable, protecting, same_file

# What a file holds. An output may replace an input only if the two hold the same.
INPUTS = {"code": "matrix", "automorphisms": "generators", "file": "input", "files": "results"}
INPUTS |= {"against": "input", "answers": "input"}
OUT = {"export": "matrix", "reduce": "matrix", "automorphisms": "generators"}
OUT |= dict.fromkeys(("simulate", "tune", "compare", "merge"), "results")
OUT_IS_FOLDER = ("figures",)
# The names under which a command writes its array to a .mat or .npz file.
ARRAY_NAMES = {"export": ["H"], "reduce": ["H"], "automorphisms": ["generators"]}
ARRAY_NAMES |= {"encode": ["bits", "llr"], "decode": ["bits"]}
WOULD_LOSE = "this input holds more than {}, which writing over it would lose; choose another -o"


def _inputs(command: str, arguments: Namespace) -> Iterator[tuple[PathLike | int, str]]:
    for name, holds in INPUTS.items():
        given = getattr(arguments, name, None) or []
        paths = given if isinstance(given, list) else [given]
        for path in paths:
            if name == "code":
                path = path if os.path.exists(path) else path.rpartition(":")[0]
            if path == "-":
                yield 0, holds
            elif os.path.isfile(path):
                if holds == OUT.get(command) and arguments.out and same_file(arguments.out, path):
                    _check_nothing_else_is_lost(path, holds, arguments)
                yield path, "results" if (command, holds) == ("compare", "input") else holds


def _check_nothing_else_is_lost(path: str, holds: str, arguments: Namespace) -> None:
    """We read an input only in part, but replace it whole."""
    if holds == "matrix":
        is_H = not arguments.generator and not arguments.lifting
        if not (is_H and holds_only_H(path, arguments.form, arguments.variable)):
            raise InputError(f"{path}: {WOULD_LOSE.format('a plain H')}")
    if holds == "generators" and not holds_only_permutations(path):
        raise InputError(f"{path}: {WOULD_LOSE.format('our list of generators')}")


def _outputs(command: str, arguments: Namespace) -> dict[str, tuple[str, str]]:
    outputs = {}
    if getattr(arguments, "out", None) and command not in OUT_IS_FOLDER:
        outputs["--out"] = arguments.out, OUT.get(command, "output")
    if getattr(arguments, "save_failures", None):
        outputs["--save-failures"] = arguments.save_failures, "log"
    return outputs


@contextlib.contextmanager
def guarding(command: str, arguments: Namespace) -> Iterator[None]:
    outputs = _outputs(command, arguments)
    for (flag, (a, _)), (other, (b, _)) in combinations(outputs.items(), 2):
        if same_file(a, b):
            raise InputError(f"{other} and {flag} must be different files")
    if OUT.get(command) == "results" and "--save-failures" in outputs and arguments.out:
        for kept in (pairs_path(arguments.out), pending_path(arguments.out)):
            if same_file(kept, arguments.save_failures):
                raise InputError(f"--save-failures {kept}: --out keeps counts in that file")
    replaceable = {holds for _, holds in outputs.values()}
    with protecting(
        path for path, holds in _inputs(command, arguments) if holds not in replaceable
    ):
        for flag, (path, holds) in outputs.items():
            if (
                Path(path).is_file()
                and path != "/dev/stdout"
                and any(same_file(path, one) for one in _redirections())
            ):
                raise InputError(f"{flag} {path}: the printed output goes to the same file")
            check_writable(path, results=holds == "results", arrays=ARRAY_NAMES.get(command, ()))
        yield


def _redirections() -> Iterator[int]:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            yield stream.fileno()
