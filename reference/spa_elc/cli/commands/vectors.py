"""Compute the conformance vectors, and write them with their schema."""

from argparse import ArgumentParser, Namespace

from spa_elc.cli.options import make_folder
from spa_elc.conformance.vectors import write_vectors


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR")


def run(arguments: Namespace) -> None:
    print(*write_vectors(make_folder(arguments.folder)), sep="\n")
