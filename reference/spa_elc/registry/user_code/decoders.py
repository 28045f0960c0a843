"""A plain function decode(llr, H, ...) as a decoder like ours."""

import copy
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

import numpy as np

from spa_elc.basics import Array, InputError
from spa_elc.codes import gf2
from spa_elc.codes.matrix import SparseMatrix, as_dense, as_sparse
from spa_elc.decoders.frames import Result, as_frames
from spa_elc.registry.kinds import Kind
from spa_elc.registry.user_code.answers import verified
from spa_elc.registry.user_code.batching import takes_many
from spa_elc.registry.user_code.fingerprints import PLAIN
from spa_elc.registry.user_code.functions import GIVEN, UserFunction

LLRS_A_CALL = 2**16
_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
Answer = Callable[[Array, SparseMatrix, dict[str, Any]], Result]
"""From frames, H and keywords to a verified answer."""


def completed(answer: Answer, llr: Any, H: Any, **keywords: Any) -> Result:
    """`answer` behind the arguments and the result of our own decoders."""
    H = as_sparse(H)
    frames = as_frames(llr, H.shape[1])
    if not len(frames):
        return Result.blank(frames)
    result = answer(frames, H, keywords)
    return replace(result, converged=gf2.is_codeword(H, result.bits)).shaped_like(llr)


def _joined(results: list[Result]) -> Result:
    columns = ([getattr(result, one.name) for result in results] for one in fields(Result))
    stacked: list[Any] = [None if any(v is None for v in c) else np.array(c) for c in columns]
    return Result(*stacked)


@dataclass
class FunctionDecoder:
    user: UserFunction
    takes_H: bool
    takes_many: bool | None = field(default=None, init=False)
    """Whether it decodes many frames at once. The first call finds out."""

    def __call__(self, llr: Any, H: Any, /, **keywords: Any) -> Result:
        return completed(self.answer, llr, H, **keywords)

    def answer(self, frames: Array, H: SparseMatrix, keywords: dict[str, Any]) -> Result:
        matrix = as_dense(H) if H.fits_dense else H
        if self.takes_many is None:
            self.takes_many = self._finds_many(frames.dtype, matrix, keywords)
        return (self._call if self.takes_many else self._one_by_one)(frames, matrix, keywords)

    def _call(self, llr: Array, H: Any, keywords: dict[str, Any]) -> Result:
        """On copies, so that what it changes is its own."""
        arguments = (llr.copy(), copy.deepcopy(H)) if self.takes_H else (llr.copy(),)
        own = {
            name: copy.deepcopy(value) if isinstance(value, np.ndarray | list | dict) else value
            for name, value in keywords.items()
        }
        return verified(self.user(*arguments, **own), llr.shape, self.user.where)

    def _one_by_one(self, frames: Array, H: Any, keywords: dict[str, Any]) -> Result:
        return _joined([self._call(frame, H, keywords) for frame in frames])

    def _finds_many(self, dtype: Any, H: Any, keywords: dict[str, Any]) -> bool:
        def attempt(way: Callable[..., Result], llr: Array, seed: int = 0) -> Result:
            fresh = {"rng": np.random.default_rng(seed)} if "rng" in keywords else {}
            return way(llr.astype(dtype), H, keywords | fresh)

        ways = partial(attempt, self._call), partial(attempt, self._one_by_one)
        return takes_many(self.user, H.shape, *ways)


def kind_of_function(function: Callable[..., Any], **description: Any) -> Kind:
    """The `Kind` that its signature shows, with any further fields from `description`.

    >>> kind = kind_of_function(lambda llr, H, rng, iterations=5: llr < 0)
    >>> kind.parameters, kind.needs
    ({'iterations': 5}, ('rng',))
    """
    user = UserFunction.of(function)
    listed = list(user.__signature__.parameters.values())
    positional = [one for one in listed if one.kind <= one.VAR_POSITIONAL and one.name not in GIVEN]
    if not positional or listed[: len(positional[:2])] != positional[:2] or listed[0].name == "H":
        raise InputError(f"{user.where}: a decoder's first parameters must be llr and H, in order")
    if positional[0].kind == positional[0].VAR_POSITIONAL:
        positional *= 2
    takes_H = len(positional) > 1 and (
        positional[1].default is positional[1].empty or positional[1].name.lower() == "h"
    )
    parameters = {
        one.name: one.default
        for one in listed
        if one.kind in _BY_NAME and one.name not in GIVEN and one not in positional[: 1 + takes_H]
    }
    own: dict[str, Any] = {
        "needs": user.needs,
        "source": user.source,
        "takes_any_parameter": any(one.kind == one.VAR_KEYWORD for one in listed),
        "llrs_a_call": LLRS_A_CALL,
    }
    return Kind(FunctionDecoder(user, takes_H), None, parameters, **(own | description))


def shown_defaults(kind: Kind, given: dict[str, Any], name: str) -> dict[str, Any]:
    """The defaults that are plain values. The function keeps any other to itself."""
    for key, default in kind.parameters.items():
        if default is inspect.Parameter.empty and key not in given:
            raise InputError(f"{name} needs a value for {key}, as with --set {key}=VALUE")
    return {key: one for key, one in kind.parameters.items() if isinstance(one, PLAIN)}
