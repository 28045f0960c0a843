"""A function that a flag names as FILE.py:NAME or MODULE:NAME. It runs in processes of its own."""

import inspect
import os
import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from spa_elc.formats.files import naming, read_text
from spa_elc.formats.writing import protect
from spa_elc.registry.user_code.children import borrowed
from spa_elc.registry.user_code.fingerprints import PLAIN
from spa_elc.registry.user_code.functions import GivenFunction, UserFunction, Value
from spa_elc.registry.user_code.interpreter import Interpreter
from spa_elc.registry.user_code.loading import SCRIPT, Sources, Text, load
from spa_elc.registry.user_code.supervision import time_limit

SECONDS_TO_IMPORT = 10
"""What the top level of a file may take beyond the time of a call."""


class NamedFunction(UserFunction):
    """It stands for the function. A worker that is sent it starts a process of its own."""

    def __init__(self, module: str, attribute: str, name: str, sources: Sources) -> None:
        self.module, self.attribute, self.sources = module, attribute, sources
        self.name = self.where = name
        self.key = uuid.uuid4().hex
        protect(text.path for text in sources.texts.values())
        self.where, self._signature = self.apply(_describe)

    @property
    def __signature__(self) -> inspect.Signature:
        return self._signature

    def apply(self, job: Callable[[GivenFunction], Value]) -> Value:
        timeout = time_limit.get()
        with borrowed(self.key, Interpreter) as child:
            if not child.jobs_done:
                loading = partial(_load, self.module, self.attribute, self.sources)
                child.do(loading, timeout + SECONDS_TO_IMPORT, self.name)
            task = partial(_on_the_function, job, len(self.sources))
            value, sources = child.do(task, timeout, self.where)
        if sources is not None:
            self.sources = sources
            protect(sources.read | {text.path for text in sources.texts.values()})
        return value

    def __call__(self, /, *arguments: object, **keywords: object) -> Any:
        answer, rng_after = self.apply(partial(_call, arguments, keywords))
        if isinstance(rng := keywords.get("rng"), np.random.Generator):
            rng.bit_generator.state = rng_after.bit_generator.state
        return answer

    def fingerprint(self) -> str:
        return self.sources.fingerprint()

    def files(self) -> list[str]:
        return self.sources.data()


def read_script(path: str) -> Text:
    with naming(path):
        return Text(os.path.abspath(path), read_text(path))


def load_function(text: str) -> NamedFunction:
    """FILE.py:NAME or MODULE:NAME. This runs code, so `text` must come from a flag, not a file."""
    home, _, name = (f"{text}:" if text.endswith(".py") else text).rpartition(":")
    if not home.endswith(".py") and not os.path.isfile(home):
        return NamedFunction(home, name, text, Sources())
    script = read_script(home)
    return NamedFunction(SCRIPT, name, f"{Path(home).name}:{name}", Sources({SCRIPT: script}))


# The rest runs in the function's own process. What it sends back holds no object of the user's.

_loaded: list[tuple[GivenFunction, Sources]] = []


def _load(module: str, name: str, sources: Sources) -> None:
    _loaded.append((load(module, name, sources), sources))
    threadpool_limits(1)


def _on_the_function(
    job: Callable[[GivenFunction], Value], known: int
) -> tuple[Value, Sources | None]:
    """Also the sources, if they have grown past the number that the caller knows."""
    function, sources = _loaded[0]
    value = job(function)
    return value, sources if len(sources) > known else None


def _describe(function: GivenFunction) -> tuple[str, inspect.Signature]:
    """A default that is no plain value stays here, and is shown as `...`."""
    parameters = []
    for one in function.__signature__.parameters.values():
        is_plain = one.default is one.empty or type(one.default) in PLAIN
        default = one.default if is_plain else ...
        parameters.append(inspect.Parameter(one.name, one.kind, default=default))
    return function.where, inspect.Signature(parameters)


def _as_numbers(answer: object) -> object:
    """An array, or a tuple of them. Anything else goes back as the text that shows it."""
    if isinstance(answer, tuple) and all(isinstance(one, np.ndarray) for one in answer):
        return tuple(map(_as_numbers, answer))
    try:
        array = np.asarray(answer)
    except Exception:  # whatever the user's object raises
        return repr(answer)
    return array if array.dtype.kind in "biuf" else repr(answer)


def _call(
    arguments: tuple[object, ...], keywords: dict[str, object], function: GivenFunction
) -> tuple[object, Any]:
    return _as_numbers(function(*arguments, **keywords)), keywords.get("rng")
