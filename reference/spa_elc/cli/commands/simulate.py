"""Measure error rates and message counts for BPSK over AWGN."""

from argparse import ArgumentParser, Namespace
from typing import Any

from spa_elc.basics import check_integer
from spa_elc.cli.options import (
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
    parse_ebn0,
    simulator_from,
)
from spa_elc.conformance.replay import write_log
from spa_elc.experiments.simulation import summary

COLUMNS = {
    "Eb/N0": "{ebn0_db:g}",
    "Es/N0": "{esn0_db:.2f}",
    "frames": "{frames}",
    "errors": "{frame_errors}",
    "undetected": "{undetected_errors}",
    "FER": "{fer:.2e}",
    "95% interval": "{fer_low:.1e} {fer_high:.1e}",
    "ML bound": "{ml_lower_bound:.2e}",
    "BER (n bits)": "{ber:.2e}",
    "iterations": "{mean_iterations:.1f}",
    "messages": "{mean_messages:.0f}",
    "s/frame": "{seconds_per_frame:.1e}",
    "stopped by": "{stopped}",
}


def configure(parser: ArgumentParser) -> None:
    add_code(parser)
    add_decoder(parser)
    parser.add_argument(
        "--ebn0", nargs="+", required=True, metavar="DB", help="3 4, or 3,4, or FIRST:STEP:LAST"
    )
    add_seed(parser)
    add_simulation(parser)
    parser.add_argument("--save-failures", metavar="FILE.json", help="for `spa-elc replay`")
    parser.add_argument("--max-saved", type=int, default=100, metavar="N", help="default: 100")
    add_json(parser)


def _print(rows: list[dict[str, Any]]) -> None:
    print("{code}, {decoder} {parameters}, seed {seed}\n".format(**rows[0]))
    baseline = rows[0]["decoder"] in ("ml", "osd")
    hidden = ("iterations", "messages") if baseline else ("ML bound",)
    shown = {name: form for name, form in COLUMNS.items() if name not in hidden}
    print_table(list(shown), ([form.format(**row) for form in shown.values()] for row in rows))


def run(arguments: Namespace) -> None:
    ebn0_values, limits = parse_ebn0(arguments.ebn0), limits_from(arguments)
    rows: list[dict[str, Any]] = []
    if log_path := arguments.save_failures:
        check_integer("--max-saved", arguments.max_saved)
    else:
        note_unused(arguments, "without --save-failures", "max_saved")
    code = code_from(arguments)
    experiment = experiment_from(arguments, code)
    failures: list[dict[str, Any]] = []

    def save_failures() -> None:
        if log_path and (rows or failures):
            write_log(log_path, experiment.decoder, experiment.setup.precision, failures)

    try:
        with simulator_from(arguments, arguments.out) as simulator:
            simulator.failures_wanted = arguments.max_saved if log_path else 0
            simulator.failures = failures
            for ebn0_db in ebn0_values:
                rows.append(summary(simulator.run(experiment, ebn0_db, limits)))
                save_failures()
    finally:  # what is done is worth having even after Ctrl-C
        if rows:
            (print_json if arguments.json else _print)(rows)
        if len(rows) < len(ebn0_values):
            save_failures()
