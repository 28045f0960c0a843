"""The parameters of our decoders. The flags, `tune`, plots and the checker read them here."""

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from spa_elc.basics import as_int_if_whole

Parameters = dict[str, Any]
"""Values by name. A user's decoder may have any names, with values of any type."""
Value = TypeVar("Value")


@dataclass(frozen=True)
class Parameter:
    type: type
    meaning: str
    """For the help of its flag. One without a meaning has no flag, and is reached by --set."""
    symbol: str = ""
    """In a plot, if that is not its name."""
    usual: object = None
    """For a switch: the value that goes without saying."""
    must_be_logged: bool = False
    """Without it a logged run is not defined."""
    grid: tuple[float, ...] = ()
    """The values that `tune` tries,"""
    turn: int = 0
    """and its place in the order in which `tune` takes the parameters."""


def _parameter(neutral: Value, meaning: str, **more: Any) -> Value:
    return field(default=neutral, metadata={"": Parameter(type(neutral), meaning, **more)})


def _switch(usual: Value, meaning: str) -> Value:
    return _parameter(usual, meaning, usual=usual)


@dataclass(kw_only=True)
class Settings:
    """A value for every parameter. A decoder that lacks one runs as with the default here."""

    p: int = _parameter(
        0, "ELC operations after each pass", must_be_logged=True, grid=(1, 2, 3, 4, 6, 8), turn=1
    )
    I1: int = _parameter(
        1, "flooding iterations in a pass", must_be_logged=True, grid=(1, 2, 4), turn=4
    )
    I2: int = _parameter(1, "passes before a restart", must_be_logged=True)
    I3: int = _parameter(
        1,
        "restarts, the first start included",
        must_be_logged=True,
        grid=(1, 2, 5, 10, 20, 50),
        turn=3,
    )
    T: int = _parameter(1, "", must_be_logged=True)
    iterations: int = _parameter(
        1, "T, the most iterations a frame gets", symbol="T", must_be_logged=True
    )
    alpha0: float = _parameter(
        1.0,
        "the first damping coefficient",
        symbol="\N{GREEK SMALL LETTER ALPHA}0",
        must_be_logged=True,
        grid=(0.02, 0.04, 0.08, 0.15, 0.3, 0.5, 0.8),
        turn=2,
    )
    K: int = _parameter(1, "selective-elc: candidate edges", grid=(2, 4, 8, 16), turn=5)
    beta: float = _parameter(
        1.0,
        "selective-elc: the share of x - L in a bit's reliability",
        grid=(0.1, 0.2, 0.4, 1.0),
        turn=6,
    )
    weight_penalty: float = _parameter(
        0.0,
        "selective-elc: the cost of one more edge",
        symbol="penalty",
        grid=(0.0, 0.05, 0.1, 0.25),
        turn=7,
    )
    distance: int = _parameter(1, "selective-elc-list: a lower bound on the minimum distance")
    repeats: int = _parameter(
        1,
        "selective-elc-list: stop when the best codeword was found this often",
        must_be_logged=True,
    )
    risk: float = _parameter(
        0.0, "selective-elc-list: stop when the odds against it are below this", must_be_logged=True
    )
    max_weight: int = _parameter(0, "sparse-elc: the bound on the weight")
    order: int = _parameter(0, "osd: the most flips", must_be_logged=True)
    schedule: str = _switch("linear", "of damping: linear, or printed (the misprint)")
    new_edges: str = _switch("damped", "damped (line 13), or neutral")
    early_stop: bool = _switch(True, "stop at a codeword")


PARAMETERS: dict[str, Parameter] = {one.name: one.metadata[""] for one in fields(Settings)}


def with_whole_counts(parameters: Parameters) -> Parameters:
    """
    >>> with_whole_counts({"iterations": 1e4, "alpha0": 1.0})
    {'iterations': 10000, 'alpha0': 1.0}
    """
    counts = [name for name in parameters if name in PARAMETERS and PARAMETERS[name].type is int]
    return parameters | {name: as_int_if_whole(parameters[name]) for name in counts}


def without_the_usual(parameters: Parameters) -> Parameters:
    """
    >>> without_the_usual({"p": 1, "schedule": "linear", "early_stop": False})
    {'p': 1, 'early_stop': False}
    """
    return {
        name: value
        for name, value in parameters.items()
        if name not in PARAMETERS or value != PARAMETERS[name].usual
    }
