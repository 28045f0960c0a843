"""Draw the simple graph, the Tanner graph and the matrix before and after one ELC."""

from argparse import ArgumentParser, Namespace

from spa_elc.cli.options import add_code, code_from
from spa_elc.experiments.drawing import draw_elc
from spa_elc.registry.decoder import suitable_matrix


def configure(parser: ArgumentParser) -> None:
    add_code(parser)
    parser.add_argument(
        "--edge", type=int, nargs=2, metavar=("CHECK", "BIT"), help="from 0; default: the first"
    )
    parser.add_argument("-o", "--out", metavar="FILE", required=True, help=".png, .pdf or .svg")


def run(arguments: Namespace) -> None:
    code = suitable_matrix(code_from(arguments), needs_standard_form=True)
    draw_elc(code.H, arguments.edge, arguments.out)
