"""The arguments and the progress bar of the commands that simulate."""

import math
from argparse import ArgumentParser, Namespace
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

from spa_elc.basics import InputError
from spa_elc.cli.options import add_timeout, decoder_from, parameters_from
from spa_elc.experiments.channel import checked_ebn0
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.resuming import as_begun
from spa_elc.experiments.simulation import Limits, Simulator, simulating
from spa_elc.formats.writing import PathLike
from spa_elc.registry.catalog import Code
from spa_elc.registry.decoder import decoder_with

MAX_POINTS = 1000


def _expand(word: str) -> list[float]:
    try:
        numbers = [float(part) for part in word.split(":")]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 3 or not all(map(math.isfinite, numbers)):
        raise InputError(f"--ebn0: {word!r} is not a number, FIRST:LAST or FIRST:STEP:LAST")
    first, last = numbers[0], numbers[-1]
    step = numbers[1] if len(numbers) == 3 else 1.0
    steps = (last - first) / step if step else -1
    if len(numbers) > 1 and not 1 - 1e-9 <= steps <= MAX_POINTS:
        raise InputError(f"--ebn0: {word!r} must give 2 to {MAX_POINTS} points as FIRST:STEP:LAST")
    return [round(first + i * step, 6) for i in range(int(steps + 1e-9) + 1)]


def parse_ebn0(words: list[str]) -> list[float]:
    """Numbers, lists with commas, and ranges that include their end.

    >>> parse_ebn0(["-1:0.5:0", "3,4"])
    [-1.0, -0.5, 0.0, 3.0, 4.0]
    """
    values = []
    for word in " ".join(words).replace(",", " ").split():
        values += _expand(word)
    return checked_ebn0(values)


def add_workers(parser: ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--workers", type=int, metavar="N", help="processes; default: one per core")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def add_simulation(parser: ArgumentParser, seconds: float = math.inf) -> None:
    group = parser.add_argument_group("a point stops at")
    for flag, kind, default, meaning in (
        ("--errors", int, Limits.errors, "this many frame errors"),
        ("--max-frames", int, Limits.frames, "this many frames"),
        ("--max-seconds", float, seconds, "this much time in this run"),
    ):
        group.add_argument(
            flag, type=kind, default=default, metavar="N", help=f"{meaning}; default: {default}"
        )
    parser.add_argument("--all-zero", action="store_true", help="send only the all-zero codeword")
    parser.add_argument("--out", metavar="FILE.csv", help="keep the counts here, and resume them")
    add_workers(parser)
    add_timeout(parser)


def limits_from(arguments: Namespace) -> Limits:
    return Limits(arguments.errors, arguments.max_frames, arguments.max_seconds)


def experiment_options(arguments: Namespace) -> dict[str, Any]:
    names = ("seed", "all_zero", "float32", "timeout", "channel")
    return {name: getattr(arguments, name) for name in names if name in arguments}


def experiment_from(arguments: Namespace, code: Code) -> Experiment:
    experiment = Experiment.of(code, decoder_from(arguments, code), **experiment_options(arguments))
    if experiment.decoder.runs_user_code:
        return experiment
    make = partial(decoder_with, code, arguments.decoder, parameters_from(arguments))
    return as_begun(experiment, arguments.out, make)


def simulator_from(arguments: Namespace, out: PathLike | None) -> AbstractContextManager[Simulator]:
    command = arguments.command_line
    return simulating(arguments.workers, arguments.scheduler, out, command, progress=True)
