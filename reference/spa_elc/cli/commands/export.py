"""Write a code's parity-check matrix to a file."""

from argparse import ArgumentParser, Namespace

from spa_elc.cli.options import add_code, code_from
from spa_elc.formats.matrices import EXTENSIONS, write_matrix
from spa_elc.graphs.standard_form import standard_form


def configure(parser: ArgumentParser) -> None:
    add_code(parser)
    parser.add_argument("-o", "--out", metavar="FILE", required=True, help=", ".join(EXTENSIONS))
    parser.add_argument("--standard-form", action="store_true", help="convert by row reduction")


def run(arguments: Namespace) -> None:
    H = code_from(arguments).checks
    write_matrix(arguments.out, standard_form(H) if arguments.standard_form else H)
