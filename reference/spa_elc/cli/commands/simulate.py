"""Measure error rates and message counts: of our decoders, or of yours."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from spa_elc.basics import InputError, check_integer
from spa_elc.cli.markup import add_format
from spa_elc.cli.options import (
    OWN,
    PARAMETERS,
    add_channel,
    add_code,
    add_decoder,
    add_seed,
    add_settings,
    code_from,
    given_flags,
    loaded,
    make_folder,
    note_unused,
    with_rules_loaded,
)
from spa_elc.cli.simulating import (
    add_simulation,
    experiment_from,
    limits_from,
    parse_ebn0,
    simulator_from,
)
from spa_elc.cli.simulation_layout import print_at_fer, print_rows
from spa_elc.codes import gf2
from spa_elc.conformance.replay import write_log
from spa_elc.experiments import offline
from spa_elc.experiments.at_fer import check_fer, run_at_fer
from spa_elc.experiments.curves import begin_curve, note_unequal_sides, rows_of
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.progress import progress_bar
from spa_elc.experiments.simulation import Simulator
from spa_elc.formats.pairs import Run
from spa_elc.registry.catalog import Code, named_code
from spa_elc.registry.decoder import decoder_with

OF_A_DECODER = ("set", *PARAMETERS)


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s CODE (--ebn0 DB [DB ...] | --at-fer F) [options] [-- PROGRAM]"
    add_code(parser, optional=True)
    add_decoder(parser)
    points = parser.add_mutually_exclusive_group()
    points.add_argument("--ebn0", nargs="+", metavar="DB", help="3 4, or 3,4, or FIRST:STEP:LAST")
    points.add_argument(
        "--at-fer",
        type=float,
        metavar="F",
        help="find the Eb/N0 at which the FER is F, and with --versus the gap in dB",
    )
    add_seed(parser)
    add_channel(parser)
    add_simulation(parser)
    parser.add_argument("--save-failures", metavar="FILE.json", help="for `spa-elc replay`")
    parser.add_argument("--max-saved", type=int, default=100, metavar="N", help="default: 100")
    group = parser.add_argument_group("a second decoder, on the very same frames")
    group.add_argument("--versus", action="append", metavar="D", help=f"one of ours, or {OWN}")
    add_settings(group, "--versus-set", "its parameters: the flags above are the first one's")
    group = parser.add_argument_group("offline, for a test bench or MATLAB")
    ways = group.add_mutually_exclusive_group()
    ways.add_argument(
        "--write-frames",
        metavar="DIR",
        help=f"write --max-frames of them; default: {offline.FRAMES}",
    )
    ways.add_argument("--read-bits", metavar="DIR", help="count the bits that you put there")
    group.add_argument("--name", default="offline", help="of the decoder that gave those bits")
    add_format(parser)


def _versus(arguments: Namespace, code: Code, first: Experiment) -> list[Experiment]:
    """The experiment of the second decoder, if there is one."""
    if arguments.versus is None:
        note_unused(arguments, "without --versus", "versus_set")
        return []
    if len(arguments.versus) > 1:
        raise InputError("--versus is given twice, but a run has one second decoder")
    parameters = with_rules_loaded(dict(arguments.versus_set or ()))
    second = decoder_with(code, loaded(arguments.versus[0]), parameters)
    note_unequal_sides(first.decoder, second, parameters)
    return [replace(first, decoder=second)]


def _write_frames(arguments: Namespace, code: Code, ebn0_values: list[float]) -> None:
    unused = ("errors", "max_seconds", "out", "versus", "save_failures", "workers")
    note_unused(arguments, "with --write-frames", *unused, "json", "format")
    frames = arguments.max_frames if "--max-frames" in given_flags(arguments) else offline.FRAMES
    check_integer("--max-frames", frames)
    arguments.out = None
    experiment, folder = experiment_from(arguments, code), make_folder(arguments.write_frames)
    with progress_bar(frames * len(ebn0_values), "writing", "frame") as bar:
        paths = offline.write_frames_out(folder, experiment, code, ebn0_values, frames, bar.update)
    print(*paths, sep="\n")


@contextmanager
def _printing_runs(arguments: Namespace) -> Iterator[Simulator]:
    runs: list[Run] = []
    try:
        with simulator_from(arguments, arguments.out) as simulator:
            runs = simulator.runs
            yield simulator
    finally:  # what is done is worth having even after Ctrl-C
        if runs:
            print_rows(rows_of(runs), arguments.format)


def _read_bits(arguments: Namespace) -> None:
    unused = ("seed", "all_zero", "float32", "channel", "decoder", "save_failures", *OF_A_DECODER)
    note_unused(arguments, "with --read-bits: the folder has the experiment", *unused)
    wanted = parse_ebn0(arguments.ebn0) if arguments.ebn0 else None
    name = " ".join(arguments.name.split()) or "offline"
    returned = offline.read_bits_back(Path(arguments.read_bits), name, wanted)
    code = code_from(arguments) if arguments.code else named_code(returned.name) or returned.code
    if code.checks.fits_dense and not gf2.same_row_space(code.checks, returned.code.checks):
        raise InputError(f"{arguments.read_bits} has frames of another code than {code.label}")
    versus = _versus(arguments, code, next(iter(returned.points.values()))[0])
    limits = limits_from(arguments)
    arguments.workers = arguments.workers if versus else 1
    with _printing_runs(arguments) as simulator:
        versus = [simulator.begin(one) for one in versus]
        for ebn0_db, (experiment, frames) in returned.points.items():
            within = replace(limits, frames=min(limits.frames, frames))
            simulator.run_together(begin_curve(simulator, [experiment, *versus]), ebn0_db, within)


def _simulate(arguments: Namespace, code: Code, ebn0_values: list[float]) -> None:
    limits, experiment = limits_from(arguments), experiment_from(arguments, code)
    versus = _versus(arguments, code, experiment)
    if log_path := arguments.save_failures:
        check_integer("--max-saved", arguments.max_saved)
        if experiment.decoder.runs_user_code or versus:
            raise InputError("--save-failures logs one decoder of ours, with no code of your own")
        experiment.decoder.check_replayable()
    else:
        note_unused(arguments, "without --save-failures", "max_saved")
    with _printing_runs(arguments) as simulator:
        simulator.failures_wanted = arguments.max_saved if log_path else 0
        experiments = begin_curve(simulator, [experiment, *versus])
        for ebn0_db in ebn0_values:
            try:
                simulator.run_together(experiments, ebn0_db, limits)
            finally:
                if log_path and simulator.runs:
                    frames = [dict(failure) for failure in simulator.failures]
                    write_log(log_path, experiment.decoder, experiment.setup.precision, frames)


def _at_fer(arguments: Namespace) -> None:
    if arguments.read_bits or arguments.write_frames:
        raise InputError("--at-fer chooses its points as it goes, so it cannot work offline")
    check_fer("--at-fer", arguments.at_fer)
    note_unused(arguments, "with --at-fer", "save_failures", "max_saved", "name")
    code, limits = code_from(arguments), limits_from(arguments)
    experiment = experiment_from(arguments, code)
    versus = _versus(arguments, code, experiment)
    try:
        with simulator_from(arguments, arguments.out) as simulator:
            result = run_at_fer(simulator, [experiment, *versus], arguments.at_fer, limits)
    except InputError as error:
        if rows := getattr(error, "rows", None):
            print_rows(rows, arguments.format)
        raise
    print_at_fer(result, arguments.format)


def run(arguments: Namespace) -> None:
    has_points = arguments.ebn0 or arguments.at_fer is not None
    if not arguments.read_bits and not (arguments.code and has_points):
        raise InputError("simulate needs a CODE and --ebn0 or --at-fer, or else --read-bits")
    if arguments.at_fer is not None:
        _at_fer(arguments)
    elif arguments.program and (arguments.read_bits or arguments.write_frames):
        raise InputError("a PROGRAM is asked live; give it or a folder, not both")
    elif arguments.read_bits:
        _read_bits(arguments)
    else:
        note_unused(arguments, "without --read-bits", "name")
        ebn0_values, code = parse_ebn0(arguments.ebn0), code_from(arguments)
        if arguments.write_frames:
            _write_frames(arguments, code, ebn0_values)
        else:
            _simulate(arguments, code, ebn0_values)
