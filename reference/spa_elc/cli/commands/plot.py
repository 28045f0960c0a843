"""Draw FER and mean messages against Eb/N0, one curve for each experiment."""

from argparse import ArgumentParser, Namespace

from spa_elc.experiments.curve_choice import chosen_curves
from spa_elc.experiments.plotting import figure_of, save_figure


def add_curves(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="results, or any table that `compare` reads"
    )
    parser.add_argument(
        "--curve",
        nargs=2,
        action="append",
        metavar=("NAME", "LABEL"),
        help="take only the curves so named, in this order and with these labels; may be repeated",
    )


def configure(parser: ArgumentParser) -> None:
    add_curves(parser)
    parser.add_argument("-o", "--out", metavar="FILE", required=True, help=".png, .pdf or .svg")
    parser.add_argument("--title", help="default: the codes' names; in a column, none")
    parser.add_argument(
        "--labels", nargs="+", metavar="TEXT", help="one for each curve, in the legend's order"
    )
    parser.add_argument(
        "--column", action="store_true", help="3.5 inches wide, with no table of parameters"
    )
    parser.add_argument("--fer-only", action="store_true", help="leave out the messages")
    parser.add_argument("--ber", action="store_true", help="draw the BER in place of the FER")
    parser.add_argument(
        "--min-errors", type=int, default=0, metavar="N", help="leave out points with fewer errors"
    )


def run(arguments: Namespace) -> None:
    chosen = chosen_curves(arguments.files, arguments.labels, arguments.curve, arguments.min_errors)
    options = {name: getattr(arguments, name) for name in ("column", "fer_only", "ber")}
    figure = figure_of(chosen, arguments.title or "", **options)
    save_figure(figure, arguments.out)
