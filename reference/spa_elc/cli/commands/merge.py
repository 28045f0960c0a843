"""Merge results files. Experiments stay apart, and no frame is counted twice."""

from argparse import ArgumentParser, Namespace

from spa_elc.basics import InputError
from spa_elc.formats.results import pending_path, read_results, store_results


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE.csv")
    parser.add_argument("-o", "--out", metavar="FILE.csv", required=True, help="keeps its rows")


def run(arguments: Namespace) -> None:
    points = [point for path in arguments.files for point in read_results(path)]
    if not store_results(arguments.out, points):
        raise InputError(
            f"{arguments.out} is in use; the rows wait in {pending_path(arguments.out)}"
        )
