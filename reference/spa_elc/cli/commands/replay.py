"""Judge logged frames under their logged choices, and test whether those look random."""

from argparse import ArgumentParser, Namespace

from spa_elc.cli.judging import add_tolerance, print_report, tolerance_from
from spa_elc.conformance.replay import replay


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.json", help="yours, or from simulate --save-failures")
    add_tolerance(parser)


def run(arguments: Namespace) -> int:
    return print_report(replay(arguments.file, tolerance_from(arguments)), arguments)
