"""The arguments and the report that `check` and `replay` share."""

from argparse import ArgumentParser, Namespace

from spa_elc.cli.options import add_json
from spa_elc.cli.printing import print_json
from spa_elc.conformance.checkpoints import Tolerance
from spa_elc.conformance.report import Report


def add_tolerance(parser: ArgumentParser) -> None:
    for flag, default, meaning in (
        ("--tolerance", Tolerance.error, "allow an error of X (1 + |expected|)"),
        ("--saturation", Tolerance.saturation, "LLRs of one sign beyond X count as equal"),
    ):
        parser.add_argument(
            flag, type=float, default=default, metavar="X", help=f"{meaning}; default: {default}"
        )
    add_json(parser)


def print_report(report: Report, arguments: Namespace) -> int:
    if arguments.json:
        print_json(report.as_json())
    else:
        print(report)
    return 0 if report.passed else 1
