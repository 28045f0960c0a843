"""A user's function. One that is given in Python runs here; for one from a flag, see named.py."""

import contextlib
import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

from spa_elc.basics import signature_of
from spa_elc.registry.user_code.fingerprints import fingerprint
from spa_elc.registry.user_code.supervision import blamed

GIVEN = ("rng", "automorphisms")
"""A function gets these if it has a parameter of that name."""
STARRED = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
Value = TypeVar("Value")


class UserFunction(ABC):
    name: str
    where: str
    """Its file and first line."""

    @staticmethod
    def of(function: Callable[..., object]) -> "UserFunction":
        return function if isinstance(function, UserFunction) else GivenFunction(function)

    def __str__(self) -> str:
        return self.name

    @property
    @abstractmethod
    def __signature__(self) -> inspect.Signature: ...

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(name for name in GIVEN if name in self.__signature__.parameters)

    @abstractmethod
    def __call__(self, /, *arguments: object, **keywords: object) -> Any: ...

    @abstractmethod
    def apply(self, job: Callable[["GivenFunction"], Value]) -> Value:
        """job(the function itself), in the process that has it. `job` is one of ours."""

    @abstractmethod
    def fingerprint(self) -> str:
        """A hash of its code. It may raise `Opaque`."""

    def files(self) -> list[str]:
        """Those that it is known to read anew in each process."""
        return []


def _innermost(function: object) -> object:
    """The plain function behind a partial, a decorator, a method or a callable object, if any."""
    function = inspect.unwrap(function) if callable(function) else function
    if isinstance(function, functools.partial):
        return _innermost(function.func)
    if inspect.ismethod(function):
        return _innermost(function.__func__)
    call = inspect.getattr_static(type(function), "__call__", None)
    return _innermost(call) if inspect.isfunction(call) else function


class GivenFunction(UserFunction):
    def __init__(self, function: Callable[..., object]) -> None:
        self.function = function
        plain = _innermost(function)
        name = getattr(function, "__name__", None) or getattr(plain, "__qualname__", "")
        name = name.removesuffix(".__call__").rpartition(".")[2].strip("<>")
        self.name = self.where = name or type(function).__name__
        self.file = ""
        if code := getattr(plain, "__code__", None):
            self.file = code.co_filename
            self.where = f"{code.co_filename}, line {code.co_firstlineno}, in {code.co_name}"

    @property
    def __signature__(self) -> inspect.Signature:
        """A decorator's own, unless that only passes its arguments on."""
        with contextlib.suppress(TypeError, ValueError):
            outer = signature_of(self.function, follow_wrapped=False)
            if not any(one.kind in STARRED for one in outer.parameters.values()):
                return outer
        with contextlib.suppress(TypeError, ValueError):
            return signature_of(self.function)
        return signature_of(lambda *arguments: None)  # compiled, and silent about its parameters

    def __call__(self, /, *arguments: object, **keywords: object) -> Any:
        with blamed(self.file, self.where):
            return self.function(*arguments, **keywords)

    def apply(self, job: Callable[["GivenFunction"], Value]) -> Value:
        return job(self)

    def fingerprint(self) -> str:
        return fingerprint(self.function)


def names_a_function(text: str) -> bool:
    """
    >>> [names_a_function(text) for text in ("mine.py:f", "a.b:f", "mine.py", "offset:0.5", "spa")]
    [True, True, True, False, False]
    """
    home, _, name = text.rpartition(":")
    return text.endswith(".py") or home.endswith(".py") or (bool(home) and name.isidentifier())
