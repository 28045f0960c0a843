"""Does a user's function decode many frames at once, or only one?

One that was written for a single frame may take many without an error, and decode them otherwise:
its `break` at a codeword then waits for them all. So both ways are tried, on the same frames in
every worker, and it gets many only if that makes no difference.
"""

import dis
from collections.abc import Callable
from dataclasses import fields
from functools import cache
from inspect import isfunction, ismodule
from typing import Any

import numpy as np

from spa_elc.basics import Array, log
from spa_elc.decoders.frames import Result
from spa_elc.registry.user_code.fingerprints import innermost
from spa_elc.registry.user_code.functions import UserFunction
from spa_elc.registry.user_code.supervision import LIBRARIES, UserCodeError

LLRS_OF_THE_LONG_TRIAL = 6000
Way = Callable[..., Result]
"""Decodes some frames; a further argument seeds `rng`."""


def _frames(shape: tuple[int, int], seed: int, mean: float) -> Array:
    """Their number is none of the code's sizes, so that a mix-up of axes shows."""
    m, n = shape
    count = next(size for size in (11, 13, 17, 19) if size not in (m, n, n - m))
    return np.random.default_rng(seed).normal(mean, np.sqrt(2 * mean), (count, n))


def _differing(a: Result, b: Result) -> int:
    """The frames in which anything that both report is not the same."""
    differs = np.zeros(len(a.bits), bool)
    for name in (one.name for one in fields(Result)):
        if getattr(a, name) is not None and getattr(b, name) is not None:
            is_close = np.isclose(getattr(a, name), getattr(b, name), 1e-3, 1e-3, equal_nan=True)
            differs |= ~is_close.reshape(len(differs), -1).all(axis=1)
    return int(differs.sum())


def _may_leave_a_loop(function: Any, depth: int = 3) -> bool:
    """Does it, or a function of the user's that it names, have a loop with a condition?"""
    code = getattr(function := innermost(function), "__code__", None)
    if code is None or code.co_filename.startswith(LIBRARIES) or not depth:
        return False
    operations = " ".join(one.opname for one in dis.get_instructions(code))
    if "JUMP_BACKWARD" in operations and "_IF_" in operations:
        return True
    named = [function.__globals__.get(name) for name in code.co_names]
    named += [vars(one).get(name) for one in filter(ismodule, named) for name in code.co_names]
    return any(_may_leave_a_loop(one, depth - 1) for one in named if isfunction(one))


def _attempt(way: Way, llr: Array, seed: int = 0) -> Result | UserCodeError:
    try:
        return way(llr, seed)
    except UserCodeError as error:
        return error


@cache
def _warn_once(name: str) -> None:
    log.warning(
        "%s decodes a frame otherwise among others, so it gets one frame a call; "
        "to give it many, begin it with `assert llr.ndim == 2`",
        name,
    )


def takes_many(user: UserFunction, shape: tuple[int, int], at_once: Way, one_by_one: Way) -> bool:
    trial = _frames(shape, 0, mean=4)
    together, alone = _attempt(at_once, trial), _attempt(one_by_one, trial)
    if isinstance(together, UserCodeError) and isinstance(alone, UserCodeError):
        if str(together) == str(alone):
            raise together
        raise UserCodeError(f"{together}\n  and with one frame at a time: {alone}") from together
    if isinstance(together, UserCodeError) or isinstance(alone, UserCodeError):
        return isinstance(together, Result)
    differing, by_chance = _differing(together, alone), 0
    if not _may_leave_a_loop(user.function):
        if differing and "rng" in user.needs:
            again = _attempt(one_by_one, trial, seed=1)
            by_chance = (
                2 * _differing(again, alone) + 2 if isinstance(again, Result) else len(trial)
            )
    elif not differing and together.app is None:  # in the bits, a late stop shows only now and then
        for seed in range(1, LLRS_OF_THE_LONG_TRIAL // trial.size):
            more = _frames(shape, seed, mean=2.5)
            if differing := _differing(at_once(more), one_by_one(more)):
                break
    if differing > by_chance:
        _warn_once(user.name)
    return differing <= by_chance
