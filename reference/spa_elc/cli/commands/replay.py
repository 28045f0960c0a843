"""Decode logged frames with their logged random choices, and compare with the log."""

from argparse import ArgumentParser, Namespace

from spa_elc.cli.judging import add_tolerance, print_report
from spa_elc.conformance.checkpoints import Tolerance
from spa_elc.conformance.replay import replay


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.json", help="yours, or from simulate --save-failures")
    add_tolerance(parser)


def run(arguments: Namespace) -> int:
    tolerance = Tolerance(arguments.tolerance, arguments.saturation)
    return print_report(replay(arguments.file, tolerance), arguments)
