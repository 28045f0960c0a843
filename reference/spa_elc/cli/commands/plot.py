"""Draw FER and mean messages against Eb/N0, one curve for each experiment."""

from argparse import ArgumentParser, Namespace

from spa_elc.experiments.plotting import figure_of, save_figure
from spa_elc.formats.results import merge, read_results


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE.csv")
    parser.add_argument("-o", "--out", metavar="FILE", required=True, help=".png, .pdf or .svg")
    parser.add_argument("--title", help="default: the codes' names; in a column, none")
    parser.add_argument(
        "--labels", nargs="+", metavar="TEXT", help="one for each curve, in the files' order"
    )
    parser.add_argument(
        "--column", action="store_true", help="3.5 inches wide, with no table of parameters"
    )
    parser.add_argument("--fer-only", action="store_true", help="leave out the messages")


def run(arguments: Namespace) -> None:
    points = merge(point for path in arguments.files for point in read_results(path))
    figure = figure_of(
        points,
        arguments.title or "",
        labels=arguments.labels,
        column=arguments.column,
        fer_only=arguments.fer_only,
    )
    save_figure(figure, arguments.out)
