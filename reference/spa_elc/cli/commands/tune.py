"""Sweep a decoder's parameters at one or more Eb/N0, starting from its untuned ones."""

import shlex
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from spa_elc.basics import InputError, check_number, log
from spa_elc.cli.counts import count
from spa_elc.cli.markup import Cell, table
from spa_elc.cli.options import (
    PARAMETERS,
    add_channel,
    add_code,
    add_decoder,
    add_json,
    add_seed,
    code_from,
    decoder_named,
    flag_of,
    literal,
    parameters_from,
)
from spa_elc.cli.printing import print_json
from spa_elc.cli.simulating import (
    add_simulation,
    experiment_options,
    limits_from,
    simulator_from,
)
from spa_elc.cli.simulation_layout import COLUMNS, cell_of
from spa_elc.experiments.channel import channel_title
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.simulation import error_rates, summary
from spa_elc.experiments.tuning import (
    GRID,
    MESSAGE_EXPONENT,
    TUNING_SEED,
    Grid,
    Trial,
    checked_grid,
    starting_decoder,
    tune,
    untried,
)
from spa_elc.formats.results import AWGN
from spa_elc.registry.parameters import Parameters

SHOWN = ("frames", "errors", "FER", "95% interval", "messages")


def configure(parser: ArgumentParser) -> None:
    add_code(parser)
    add_decoder(parser, default="spa-elc")
    parser.add_argument("--ebn0", type=float, nargs="+", required=True, metavar="DB")
    parser.add_argument("--grid", nargs="+", default=[], metavar="NAME=A,B", help="values to try")
    parser.add_argument(
        "--try-all",
        action="store_true",
        help="try every value of each parameter in turn, and not only while the score improves",
    )
    parser.add_argument(
        "--message-exponent",
        type=float,
        default=MESSAGE_EXPONENT,
        metavar="X",
        help="the score is FER * messages^X; default: 1/3",
    )
    parser.add_argument(
        "--margin",
        type=float,
        default=0.0,
        metavar="X",
        help="change a parameter only if the score falls by this share; default: 0",
    )
    add_seed(parser, TUNING_SEED)
    add_channel(parser)
    add_simulation(parser)
    add_json(parser)


def _has_flag(name: str, is_ours: bool) -> bool:
    """One that takes a value. A user's parameter is its own, whatever it is called."""
    return is_ours and name in PARAMETERS and PARAMETERS[name][0] is not bool


def _grid(words: list[str], is_ours: bool) -> Grid:
    grid = {}
    for word in words:
        name, _, values = word.partition("=")
        name = name.replace("-", "_")
        parse = PARAMETERS[name][0] if _has_flag(name, is_ours) else literal
        try:
            grid[name] = [
                count(value) if parse is int else parse(value) for value in values.split(",")
            ]
            if not values:
                raise ValueError(word)
        except (ValueError, ArgumentTypeError):
            raise InputError(f"--grid: {word!r} is not like p=1,2,4") from None
    return grid


def _shown(parameters: Parameters) -> Parameters:
    return {name: str(one) if callable(one) else one for name, one in parameters.items()}


def _flag(name: str, value: object, is_ours: bool) -> str:
    if _has_flag(name, is_ours):
        return shlex.join([flag_of(name), str(value)])
    return shlex.join(["--set", f"{name}={value}"])


def _as_json(trial: Trial) -> dict[str, object]:
    more = [summary(point) for point in trial.more]
    return summary(trial.point) | {"parameters": _shown(trial.parameters), "more": more}


def _cells(trial: Trial, names: list[str]) -> list[Cell]:
    cells: list[Cell] = [str(trial.parameters[name]) for name in names]
    for point in trial.points:
        row = error_rates(point.counts)
        cells += [cell_of(COLUMNS[name], row) for name in SHOWN]
    return [*cells, f"{trial.score:.3g}"]


def _note_untried(left: Grid, tried_all: bool) -> None:
    if not left:
        return
    values = " ".join(f"{name}={','.join(map(str, values))}" for name, values in left.items())
    if tried_all:
        log.info("skipped %s, with which the loops cannot make up T iterations", values)
    else:
        log.info(
            "skipped %s, since a sweep goes one way, and only while the score improves; "
            "--try-all tries every value",
            values,
        )


def run(arguments: Namespace) -> None:
    check_number("--message-exponent", arguments.message_exponent, 0, 10)
    check_number("--margin", arguments.margin, 0, 1)
    code, limits = code_from(arguments), limits_from(arguments)
    decoder = starting_decoder(code, decoder_named(arguments), **parameters_from(arguments))
    grid = checked_grid(decoder, _grid(arguments.grid, is_ours=decoder.user_kind is None))
    experiment = Experiment.of(code, decoder, **experiment_options(arguments))
    with simulator_from(arguments, arguments.out) as simulator:
        trials = tune(
            simulator,
            experiment,
            arguments.ebn0,
            limits,
            grid,
            arguments.message_exponent,
            arguments.margin,
            arguments.try_all,
        )
    _note_untried(untried(grid, trials), arguments.try_all)
    if not any(point.counts.frame_errors for point in trials[0].points):
        log.warning("the best setting made no errors, so its FER is unknown; allow more frames")
    if arguments.json:
        print_json([_as_json(trial) for trial in trials])
        return
    names = [name for name in decoder.parameters if name in {*GRID, *grid, "I2"}]
    headers = [*names, *SHOWN * len(arguments.ebn0), "score"]
    if arguments.channel != AWGN:
        print("channel:", channel_title(arguments.channel), end="\n\n")
    print(table(headers, [_cells(trial, names) for trial in trials], "plain"))
    best = trials[0].parameters
    print("\nbest:", *(_flag(name, best[name], decoder.user_kind is None) for name in names))
