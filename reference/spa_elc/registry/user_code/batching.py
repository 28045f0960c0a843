"""A user's decoder gets one frame a call, unless it rejects one frame.

One that was written for a single frame may take many without an error, and decode them otherwise,
in ways that no trial is sure to show. So only its own refusal of one frame brings it batches.
"""

import copy
from dataclasses import dataclass, fields, replace

import numpy as np

from spa_elc.basics import Array
from spa_elc.codes.matrix import SparseMatrix
from spa_elc.decoders.frames import Result
from spa_elc.registry.parameters import Parameters
from spa_elc.registry.user_code.answers import verified
from spa_elc.registry.user_code.functions import GivenFunction
from spa_elc.registry.user_code.supervision import UserCodeError

TRIAL_MEANS = (2.0, 4.0, 16.0)
"""Of the LLRs of the trial frames: a hard one, an ordinary one, and an easy one."""


@dataclass(frozen=True)
class Call:
    """The arguments of a decoder. These functions run in the process that has it."""

    llr: Array
    H: Array | SparseMatrix | None
    """None for a decoder that takes none."""
    keywords: Parameters


def all_at_once(call: Call, function: GivenFunction) -> Result:
    """On copies, so that what it changes is its own."""
    arguments = [call.llr.copy()] if call.H is None else [call.llr.copy(), copy.deepcopy(call.H)]
    keywords = {
        name: copy.deepcopy(value) if isinstance(value, np.ndarray | list | dict) else value
        for name, value in call.keywords.items()
    }
    return verified(function(*arguments, **keywords), call.llr.shape, function.where)


def one_by_one(call: Call, function: GivenFunction) -> Result:
    results = [all_at_once(replace(call, llr=frame), function) for frame in call.llr]
    outputs = {}
    for name in (one.name for one in fields(Result)):
        values = [getattr(result, name) for result in results]
        if all(value is not None for value in values):
            outputs[name] = np.array(values)
    return Result(**outputs)


def _trial(call: Call, means: Array) -> Call:
    """The same call on other frames. It takes no random numbers from the real one."""
    rng = np.random.default_rng(0)
    noise = rng.standard_normal((len(means), call.llr.shape[1]))
    llr = means[:, None] + np.sqrt(2 * means[:, None]) * noise
    keywords = call.keywords | {"rng": rng} if "rng" in call.keywords else call.keywords
    return replace(call, llr=llr.astype(call.llr.dtype), keywords=keywords)


def rejection_of_one_frame(call: Call, function: GivenFunction) -> str | None:
    """None if it takes one frame. Else what it raised, which for an `assert` is left empty."""
    try:
        one_by_one(_trial(call, np.array(TRIAL_MEANS)), function)
    except UserCodeError as error:
        rejection = error
    else:
        return None
    # A number of frames that is none of the code's sizes, so that a mix-up of axes shows.
    n = call.llr.shape[1]
    m = n if call.H is None else call.H.shape[0]
    count = next(size for size in (11, 13, 17, 19) if size not in (m, n, n - m))
    try:
        all_at_once(_trial(call, np.resize(TRIAL_MEANS, count)), function)
    except UserCodeError as error:
        if isinstance(rejection.__cause__, AssertionError) or str(error) == str(rejection):
            raise
        raise UserCodeError(f"{rejection}\n  and with many frames at once: {error}") from rejection
    return "" if isinstance(rejection.__cause__, AssertionError) else str(rejection)
