"""Draw Figs. 3-5 from the stored counts, or simulate them afresh."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from spa_elc.basics import import_extra
from spa_elc.cli.options import add_seed, make_folder, note_unused
from spa_elc.cli.simulating import add_workers, simulator_from
from spa_elc.experiments.figures import (
    DECODERS,
    EFFORTS,
    FIGURES,
    STORED,
    draw_figure,
    simulate_figure,
)
from spa_elc.formats.results import read_results


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--out", metavar="DIR", default="figures", help="default: figures")
    parser.add_argument("--codes", nargs="+", choices=FIGURES, default=list(FIGURES))
    parser.add_argument("--decoders", nargs="+", choices=DECODERS, default=DECODERS, metavar="D")
    parser.add_argument(
        "--simulate", choices=EFFORTS, help="minutes or hours; resumes from DIR/figures.csv"
    )
    parser.add_argument("--max-seconds", type=float, metavar="N", help="the time for each point")
    add_seed(parser)
    add_workers(parser)


def run(arguments: Namespace) -> None:
    import_extra("matplotlib", "plot")  # before the hours of simulating
    folder, decoders = make_folder(arguments.out), tuple(arguments.decoders)
    if arguments.simulate:
        limits = EFFORTS[arguments.simulate]
        if arguments.max_seconds is not None:
            limits = replace(limits, seconds=arguments.max_seconds)
        with simulator_from(arguments, folder / "figures.csv") as simulator:
            points = [
                point
                for name in arguments.codes
                for point in simulate_figure(simulator, name, limits, arguments.seed, decoders)
            ]
    else:
        note_unused(arguments, "without --simulate", "max_seconds", "seed", "workers", "scheduler")
        wanted = {*decoders, "osd"} if "ml" in decoders else set(decoders)
        points = [point for point in read_results(STORED) if point.setup.decoder in wanted]
    for name in arguments.codes:
        print(draw_figure(points, name, folder))
