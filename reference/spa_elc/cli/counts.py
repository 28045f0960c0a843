"""A count on the command line. This imports no NumPy, so that --help stays quick."""

import contextlib
from argparse import ArgumentTypeError


def count(text: str) -> int:
    """
    >>> count("1e4"), count("2.5e3"), count("7")
    (10000, 2500, 7)
    """
    with contextlib.suppress(ValueError):
        return int(text)
    with contextlib.suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise ArgumentTypeError(f"{text.strip()!r} is not a whole number")
