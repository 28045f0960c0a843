"""Draw FER and mean messages against Eb/N0, one curve for each experiment."""

from argparse import ArgumentParser, Namespace

from spa_elc.experiments.plotting import plot_results
from spa_elc.formats.results import merge, read_results


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE.csv")
    parser.add_argument("-o", "--out", metavar="FILE", required=True, help=".png, .pdf or .svg")
    parser.add_argument("--title", help="default: the codes' names")


def run(arguments: Namespace) -> None:
    points = merge(point for path in arguments.files for point in read_results(path))
    plot_results(points, arguments.out, arguments.title or "")
