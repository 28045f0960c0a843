"""Judge logged frames under their logged choices, and test whether those look random."""

from argparse import ArgumentParser, Namespace

from spa_elc.cli.judging import add_tolerance, print_report, showing_progress, tolerance_from
from spa_elc.conformance.replay import replay


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.json", help="yours, or from simulate --save-failures")
    add_tolerance(parser)


def run(arguments: Namespace) -> int:
    tolerance = tolerance_from(arguments)
    with showing_progress() as watch:
        report = replay(arguments.file, tolerance, fail_fast=arguments.fail_fast, watch=watch)
    return print_report(report, arguments)
