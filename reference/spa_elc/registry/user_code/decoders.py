"""A plain function decode(llr, H, ...) as a decoder like ours."""

import inspect
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from spa_elc.basics import Array, InputError, log
from spa_elc.codes import gf2
from spa_elc.codes.matrix import MatrixLike, SparseMatrix, as_dense, as_sparse
from spa_elc.decoders.frames import Result, as_frames
from spa_elc.registry.kinds import Kind
from spa_elc.registry.parameters import Parameters
from spa_elc.registry.user_code.batching import (
    Call,
    all_at_once,
    one_by_one,
    rejection_of_one_frame,
)
from spa_elc.registry.user_code.fingerprints import PLAIN
from spa_elc.registry.user_code.functions import GIVEN, UserFunction
from spa_elc.registry.user_code.notes import note

LLRS_A_CALL = 2**16
SLOW_SECONDS = 2.0
"""After so long with one frame a call, the user hears how to get batches."""
_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


class UserDecoder(ABC):
    """A function or a program, behind the arguments and the result of our own decoders."""

    def __call__(self, llr: ArrayLike, H: MatrixLike, /, **keywords: object) -> Result:
        H = as_sparse(H)
        frames = as_frames(llr, H.shape[1])
        if not len(frames):
            return Result.blank(frames)
        result = self.answer(frames, H, keywords)
        converged = gf2.is_codeword(H, result.bits)  # whatever the decoder claims
        return replace(result, converged=converged).shaped_like(llr)

    @abstractmethod
    def answer(self, frames: Array, H: SparseMatrix, keywords: Parameters) -> Result: ...

    @abstractmethod
    def fingerprint(self) -> str:
        """A hash of its code as it is now. It may raise `Opaque`."""

    @abstractmethod
    def release(self) -> None:
        """Forget what was found out about it or started for it, since it may be edited."""


@dataclass
class FunctionDecoder(UserDecoder):
    function: UserFunction
    takes_H: bool
    takes_batches: bool | None = field(default=None, init=False)
    """The first call finds out."""
    seconds_one_by_one: float = field(default=0.0, init=False)

    def answer(self, frames: Array, H: SparseMatrix, keywords: Parameters) -> Result:
        matrix = as_dense(H) if H.fits_dense else H
        call = Call(frames, matrix if self.takes_H else None, keywords)
        if self.takes_batches is None:
            trial = partial(rejection_of_one_frame, replace(call, llr=frames[:0]))
            rejection = self.function.apply(trial)
            self.takes_batches = rejection is not None
            if rejection:
                note(f"{self.function} gets batches, since it rejects one frame: {rejection}")
        if self.takes_batches:
            return self.function.apply(partial(all_at_once, call))
        began = time.perf_counter()
        result = self.function.apply(partial(one_by_one, call))
        self._count(time.perf_counter() - began)
        return result

    def _count(self, seconds: float) -> None:
        if self.seconds_one_by_one < SLOW_SECONDS <= self.seconds_one_by_one + seconds:
            note(
                f"{self.function} gets one frame per call. If it can decode many at once, which is "
                "faster, begin it with `assert llr.ndim == 2`"
            )
        self.seconds_one_by_one += seconds

    def fingerprint(self) -> str:
        return self.function.fingerprint()

    def release(self) -> None:
        self.takes_batches = None


def _leading_parameters(function: UserFunction) -> list[inspect.Parameter]:
    """Those that take the LLRs and, if it wants one, the matrix."""
    listed = list(function.__signature__.parameters.values())
    positional = [one for one in listed if one.kind <= one.VAR_POSITIONAL and one.name not in GIVEN]
    leading = positional[:2]
    if not leading or listed[: len(leading)] != leading or leading[0].name == "H":
        raise InputError(
            f"{function.where}: a decoder's first parameters must be llr and H, in order"
        )
    first, last = leading[0], leading[-1]
    if first.kind == first.VAR_POSITIONAL:
        return [first, first]
    return leading if last.default is last.empty or last.name.lower() == "h" else [first]


def kind_of_function(function: Callable[..., object], **description: Any) -> Kind:
    """The `Kind` that its signature shows, with any further fields from `description`.

    >>> kind = kind_of_function(lambda llr, H, rng, iterations=5: llr < 0)
    >>> kind.parameters, kind.needs
    ({'iterations': 5}, ('rng',))
    """
    user = UserFunction.of(function)
    listed, leading = user.__signature__.parameters.values(), _leading_parameters(user)
    taken = {*GIVEN, *(one.name for one in leading)}
    kind = Kind(
        FunctionDecoder(user, takes_H=len(leading) == 2),
        choices=None,
        parameters={
            p.name: p.default for p in listed if p.kind in _BY_NAME and p.name not in taken
        },
        needs=user.needs,
        takes_any_parameter=any(one.kind == one.VAR_KEYWORD for one in listed),
        llrs_a_call=LLRS_A_CALL,
    )
    return replace(kind, **description)


def shown_defaults(kind: Kind, given: Parameters, name: str) -> Parameters:
    """The defaults that are plain values. The function keeps any other to itself."""
    for key, default in kind.parameters.items():
        if default is inspect.Parameter.empty and key not in given:
            raise InputError(f"{name} needs a value for {key}, as with --set {key}=VALUE")
        if isinstance(default, bool) and isinstance(given.get(key), str):
            log.warning("%s=%s is text, which counts as true; give true or false", key, given[key])
    return {key: one for key, one in kind.parameters.items() if isinstance(one, PLAIN)}
