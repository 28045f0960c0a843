"""The damping schedule that Algorithms 1 and 2 share."""

import numbers
from collections.abc import Callable

from spa_elc.basics import InputError, check_integer

Schedule = Callable[[float, int, int], float]


def linear(alpha0: float, i: int, I3: int) -> float:
    """alpha for restart i = 0 .. I3 - 1, rising from alpha0 to 1: our reading of the paper.

    >>> [linear(0.5, i, 3) for i in range(3)]
    [0.5, 0.75, 1.0]
    """
    return alpha0 + (1 - alpha0) * i / (I3 - 1) if i else alpha0


def printed(alpha0: float, i: int, I3: int) -> float:
    """The formula as printed: after the first restart, a constant above 1."""
    return linear(alpha0, I3 if i else 0, I3)


SCHEDULES: dict[str, Schedule] = {"linear": linear, "printed": printed}


def check_parameters(I1: int, I2: int, I3: int, alpha0: float, schedule: str) -> None:
    for name, value in (("I1", I1), ("I2", I2), ("I3", I3)):
        check_integer(name, value)
    if not isinstance(alpha0, numbers.Real) or not 0 < float(alpha0) <= 1:
        raise InputError(f"alpha0 must satisfy 0 < alpha0 <= 1, not {alpha0!r}")
    if schedule not in SCHEDULES:
        raise InputError(f"schedule must be 'linear' or 'printed', not {schedule!r}")
