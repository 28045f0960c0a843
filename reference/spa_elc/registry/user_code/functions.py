"""A user's function, given in Python or named on the command line as FILE.py:NAME."""

import contextlib
import importlib
import importlib.util
import inspect
import linecache
import os
import sys
import threading
import time
import traceback
import types
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from spa_elc.basics import InputError
from spa_elc.formats.files import decode_text, naming, read_bytes
from spa_elc.formats.results import digest
from spa_elc.registry.user_code.fingerprints import fingerprint, innermost
from spa_elc.registry.user_code.reloading import named_files
from spa_elc.registry.user_code.supervision import UserCodeError, call_began, users_line

GIVEN = ("rng", "automorphisms")
"""A function gets these if it has a parameter of that name."""
_STARRED = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


@contextlib.contextmanager
def _blamed(file: str, otherwise: str) -> Iterator[None]:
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


@dataclass(frozen=True, eq=False)
class UserFunction:
    function: Callable[..., Any]
    name: str
    source: str
    """A hash of its code."""
    recipe: tuple[Any, ...] | None = None
    """For one named on the command line: the call that loads it again, in a worker."""

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "UserFunction":
        if isinstance(function, UserFunction):
            return function
        name = getattr(function, "__name__", None) or getattr(
            innermost(function), "__qualname__", ""
        )
        name = name.removesuffix(".__call__").rpartition(".")[2].strip("<>")
        return cls(function, name or type(function).__name__, fingerprint(function))

    def __reduce__(self) -> tuple[Any, ...]:
        return self.recipe or (UserFunction, (self.function, self.name, self.source))

    def __str__(self) -> str:
        return self.name

    @cached_property
    def __signature__(self) -> inspect.Signature:
        try:
            own = inspect.signature(self.function, follow_wrapped=False)
            passes_on = any(one.kind in _STARRED for one in own.parameters.values())
            return inspect.signature(self.function) if passes_on else own
        except (TypeError, ValueError):  # compiled, and silent about its parameters
            with contextlib.suppress(TypeError, ValueError):  # or a cache around a function
                return inspect.signature(self.function)
            return inspect.signature(lambda *arguments: None)

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(name for name in GIVEN if name in self.__signature__.parameters)

    @cached_property
    def code(self) -> types.CodeType | None:
        return getattr(innermost(self.function), "__code__", None)

    @property
    def where(self) -> str:
        """Its first line."""
        if self.code is None:
            return self.name
        return f"{self.code.co_filename}, line {self.code.co_firstlineno}, in {self.code.co_name}"

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        with _blamed(self.code.co_filename if self.code else "", self.where):
            return self.function(*arguments, **keywords)


def names_a_function(text: str) -> bool:
    """
    >>> [names_a_function(text) for text in ("mine.py:f", "a.b:f", "mine.py", "offset:0.5", "spa")]
    [True, True, True, False, False]
    """
    home, _, name = text.rpartition(":")
    return text.endswith(".py") or (home.endswith(".py") or (bool(home) and name.isidentifier()))


def _module_of(path: str, text: str) -> types.ModuleType:
    """Run a file's text as a module that is not `__main__`. It may import the files beside it."""
    name = f"_spa_elc_own_{digest((path + text).encode(errors='replace'))}"
    if name in sys.modules:
        return sys.modules[name]
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = path
    linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path
    if os.path.dirname(path) not in sys.path:
        sys.path.append(os.path.dirname(path))
    try:
        with _blamed(path, path), contextlib.redirect_stdout(sys.stderr):
            exec(compile(text, path, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


def _function_in(module: types.ModuleType, home: str, name: str) -> Any:
    function: Any = module
    for part in name.split("."):
        function = getattr(function, part, None)
    if inspect.isclass(function):
        raise InputError(f"{home}: {name} is a class; name a function, or an instance to call")
    if not callable(function):
        own = [
            key
            for key, one in vars(module).items()
            if inspect.isfunction(one) and one.__module__ == module.__name__
        ]
        lack = f"has no function {name!r}" if name else "needs :NAME after it"
        raise InputError(f"{home} {lack}; its functions are: {', '.join(own) or 'none'}")
    return function


def _from_text(path: str, text: str, name: str) -> UserFunction:
    """Workers get the text, so they need no file, and an edit during the run changes nothing."""
    function = _function_in(_module_of(path, text), path, name)
    label, recipe = f"{Path(path).name}:{name}", (_from_text, (path, text, name))
    return UserFunction(function, label, digest(text.encode()), recipe)


def _from_module(home: str, name: str, expected: str | None = None) -> UserFunction:
    """A worker imports its own copy, which must have the `expected` hash."""
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    with (
        _blamed("", f"{home}, on a worker" if expected else home),
        contextlib.redirect_stdout(sys.stderr),
    ):
        module = importlib.import_module(home)
    function = _function_in(module, home, name)
    # A package often takes the name from one of its files.
    files = {getattr(one, "__file__", None) for one in (module, inspect.getmodule(function))}
    hashes = sorted(digest(Path(file).read_bytes()) for file in files if file)
    source = digest("".join(hashes).encode())
    if expected not in (None, source):
        raise InputError(f"a worker's copy of {home} is not the one that this run began with")
    named_files.update(filter(None, files))
    return UserFunction(function, f"{home}:{name}", source, (_from_module, (home, name, source)))


def load_function(text: str) -> UserFunction:
    """FILE.py:NAME or MODULE:NAME. This runs code, so `text` must come from a flag, not a file."""
    home, _, name = (f"{text}:" if text.endswith(".py") else text).rpartition(":")
    if not home.endswith(".py") and not os.path.isfile(home):
        return _from_module(home, name)
    with naming(home):
        source = decode_text(read_bytes(home))
    return _from_text(os.path.abspath(home), source, name)
