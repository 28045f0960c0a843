"""Test a table of frame errors against ours (simulated or stored), or against another."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace

from spa_elc.basics import InputError, check_number
from spa_elc.cli.options import (
    FILE_OPTIONS,
    PARAMETERS,
    add_channel,
    add_code,
    add_decoder,
    add_json,
    add_seed,
    code_from,
    note_unused,
)
from spa_elc.cli.printing import print_json, print_table
from spa_elc.cli.simulating import (
    add_simulation,
    experiment_from,
    limits_from,
    simulator_from,
)
from spa_elc.experiments.channel import channel_title
from spa_elc.experiments.comparison import ENOUGH_ERRORS, Comparison, compare, table_reference
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.figures import STORED
from spa_elc.formats.curves import Curve, Measurement, SeveralCurves, read_curve
from spa_elc.formats.results import AWGN, Point, read_results
from spa_elc.registry.catalog import Code

ERRORS_OF_AN_ESTIMATE = 400
"""Enough to tell apart two conventions for the SNR that are 0.2 dB apart."""
SECONDS_OF_AN_ESTIMATE = 3
OF_A_SIMULATION = (
    *("decoder", "float32", "automorphisms", "seed", "all_zero", "out"),
    *("errors", "max_frames", "max_seconds", "workers", "scheduler", "set", "timeout"),
)


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, AFF3CT, Sionna or Kaiserslautern")
    add_code(parser, optional=True)
    add_decoder(parser, default=None)
    parser.add_argument("--against", metavar="FILE", help="this table, in place of simulating")
    for flag, table in (("--curve", "FILE"), ("--against-curve", "the other table")):
        parser.add_argument(
            flag,
            action="append",
            default=[],
            metavar="[COLUMN=]VALUE",
            help=f"which of the curves in {table}; may be repeated",
        )
    parser.add_argument(
        "--level", type=float, default=0.01, help="the chance of any false alarm; default: 0.01"
    )
    add_seed(parser)
    add_channel(parser)
    add_simulation(parser, seconds=20)
    add_json(parser)


def _is_table(path: str) -> bool:
    """A second table may stand in the place of CODE."""
    try:
        read_curve(path)
    except InputError as error:
        return isinstance(error, SeveralCurves)
    return True


def _check_channels(arguments: Namespace, theirs: Curve, ours: Curve) -> None:
    """A side that names no channel has that of --channel."""
    first, second = (
        one.channel if one.names_channel else arguments.channel.upper() for one in (theirs, ours)
    )
    if first != second:
        raise InputError(
            f"{arguments.file}: its channel is {first}, but the other side's is {second}; "
            "--channel sets that of a simulation, and of a table that names none"
        )


def _design_rate(code: Code) -> float:
    return (code.n - code.m) / code.n


def _against_a_table(arguments: Namespace, theirs: Curve, code: Code | None) -> Comparison:
    note_unused(arguments, "on two tables", *PARAMETERS, *OF_A_SIMULATION)
    if code is None:
        note_unused(arguments, "without a CODE", *FILE_OPTIONS)
    ours = read_curve(arguments.against, arguments.against_curve, "--against-curve")
    _check_channels(arguments, theirs, ours)
    if ours.is_esn0:
        raise InputError(f"{arguments.against}: the reference must give Eb/N0")
    rate = code.rate if code else ours.rate or theirs.rate
    between = table_reference(ours, interpolate=True)
    return compare(
        theirs,
        table_reference(ours),
        rate,
        arguments.level,
        between,
        _design_rate(code) if code else None,
    )


def _against_a_simulation(
    arguments: Namespace, theirs: Curve, code: Code, experiment: Experiment
) -> Comparison:
    limits, known = limits_from(arguments), read_results(STORED)
    stored = Curve([_measured(point) for point in known if point.setup == experiment.setup])
    estimated: dict[float, Measurement] = {}
    with simulator_from(arguments, arguments.out) as simulator:
        simulator.known = known

        def simulate(ebn0_db: float) -> Measurement:
            return _measured(simulator.run(experiment, ebn0_db, limits))

        def estimate(ebn0_db: float) -> Measurement | None:
            """For a moved curve: from the stored counts, or briefly, while errors still come."""
            found = estimated.get(ebn0_db) or table_reference(stored, interpolate=True)(ebn0_db)
            lower = [one for one in estimated.values() if one.snr_db < ebn0_db]
            if found or any(one.errors < ENOUGH_ERRORS for one in lower):
                return found
            seconds = min(limits.seconds, SECONDS_OF_AN_ESTIMATE)
            brief = replace(limits, errors=ERRORS_OF_AN_ESTIMATE, seconds=seconds)
            estimated[ebn0_db] = _measured(simulator.run(experiment, ebn0_db, brief))
            return estimated[ebn0_db]

        rate = experiment.k / experiment.n
        return compare(theirs, simulate, rate, arguments.level, estimate, _design_rate(code))


def _comparison(arguments: Namespace) -> tuple[Comparison, dict[str, object]]:
    """Also what our side was."""
    theirs = read_curve(arguments.file, arguments.curve)
    names_no_other_side = not (arguments.decoder or arguments.against)
    if arguments.code and names_no_other_side and _is_table(arguments.code):
        arguments.code, arguments.against = None, arguments.code
    code = code_from(arguments) if arguments.code else None
    if arguments.against:
        return _against_a_table(arguments, theirs, code), {"table": arguments.against}
    if code is None or arguments.decoder is None:
        raise InputError("say what the table measured, CODE --decoder D, or give --against FILE")
    _check_channels(arguments, theirs, Curve([]))
    note_unused(arguments, "without --against", "against_curve")
    experiment = experiment_from(arguments, code).identified()
    ours = {"code": experiment.decoder.code_label, **asdict(experiment.setup)}
    return _against_a_simulation(arguments, theirs, code, experiment), ours


def _measured(point: Point) -> Measurement:
    return Measurement(point.ebn0_db, point.counts.frame_errors, point.counts.frames)


def _cells(one: Measurement | None) -> list[str]:
    return [f"{one.errors} / {one.frames}", f"{one.fer:.2e}"] if one else ["", ""]


def run(arguments: Namespace) -> int:
    check_number("--level", arguments.level, 1e-12, 0.5)
    result, ours = _comparison(arguments)
    if arguments.json:
        print_json(asdict(result) | {"ours": ours})
    else:
        run_as = "{code}, {decoder} {parameters}, {precision}, {codewords} codewords, seed {seed}"
        if arguments.channel != AWGN:
            run_as += f", {channel_title(arguments.channel)} channel"
        print("ours:", ours.get("table") or run_as.format(**ours))
        print("theirs:", arguments.file, end="\n\n")
        rows = [
            [
                f"{one.ebn0_db:g}",
                *_cells(one.theirs),
                *_cells(one.ours),
                f"{one.p:.2g}" if one.ours else "",
                one.verdict,
            ]
            for one in result.pairs
        ]
        print_table(["Eb/N0", "their errors", "FER", "our errors", "FER", "p", "verdict"], rows)
        print(f"\nverdict: {result.verdict}")
        if result.shift:
            print(result.shift)
    return 0 if result.verdict == "agrees" else 1
