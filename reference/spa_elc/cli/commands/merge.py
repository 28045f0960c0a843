"""Merge results files. Experiments stay apart, and no frame is counted twice."""

from argparse import ArgumentParser, Namespace

from spa_elc.formats.files import check_writable
from spa_elc.formats.results import read_results, store_results


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE.csv")
    parser.add_argument("-o", "--out", metavar="FILE.csv", required=True, help="keeps its rows")


def run(arguments: Namespace) -> None:
    check_writable(arguments.out)
    store_results(arguments.out, [p for path in arguments.files for p in read_results(path)])
