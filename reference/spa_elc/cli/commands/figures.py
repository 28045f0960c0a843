"""Draw Figs. 3-5 from the stored counts, or simulate them afresh."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from spa_elc.basics import InputError, import_extra
from spa_elc.cli.options import OWN, add_seed, loaded, make_folder, note_unused
from spa_elc.cli.printing import print_table
from spa_elc.cli.simulating import add_workers, simulator_from
from spa_elc.experiments import survey
from spa_elc.experiments.figures import (
    EFFORTS,
    FIGURE_DECODERS,
    FIGURES,
    STORED,
    draw_figure,
    simulate_figure,
)
from spa_elc.experiments.simulation import Limits
from spa_elc.experiments.survey_plot import draw_survey
from spa_elc.formats.results import Point, read_results
from spa_elc.registry.catalog import load_code
from spa_elc.registry.presets import kind_of
from spa_elc.registry.user_code.functions import UserFunction

DECODERS_SHOWN = ("spa", "spa-pd", "spa-elc", "selective-elc", "osd")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--out", metavar="DIR", default="figures", help="default: figures")
    parser.add_argument("--codes", nargs="+", choices=FIGURES, default=list(FIGURES))
    parser.add_argument(
        "--decoders", nargs="+", default=FIGURE_DECODERS, metavar="D", help=f"ours, or {OWN}"
    )
    parser.add_argument(
        "--simulate", choices=EFFORTS, help="minutes or hours; resumes from DIR/figures.csv"
    )
    parser.add_argument("--max-seconds", type=float, metavar="N", help="the time for each point")
    parser.add_argument(
        "--families", nargs="*", metavar="CODE", help="in their place: which codes suit SPA-ELC"
    )
    add_seed(parser)
    add_workers(parser)


def _limits(arguments: Namespace, efforts: dict[str, Limits]) -> Limits:
    limits, seconds = efforts[arguments.simulate], arguments.max_seconds
    return limits if seconds is None else replace(limits, seconds=seconds)


def _survey(arguments: Namespace, folder: Path) -> None:
    note_unused(arguments, "with --families", "codes", "decoders")
    if arguments.simulate:
        with simulator_from(arguments, folder / "families.csv") as simulator:
            for name in arguments.families or survey.CODES:
                limits = _limits(arguments, survey.EFFORTS)
                weights = survey.survey_code(simulator, name, limits, arguments.seed)
                survey.store_weights(folder, weights, arguments.command_line)
    rows = survey.read_survey(folder if arguments.simulate else survey.STORED)
    rows = [row for row in rows if row[0].code in (arguments.families or survey.CODES)]
    if not rows:
        raise InputError("there are no stored counts of these codes; add --simulate quick")
    table = []
    for w, needs in rows:
        facts = [w.code, w.n, w.k, w.bound or "?", w.least, f"{w.walk:.0f}"]
        table.append(facts + [f"{needs[name]:.1f}" for name in DECODERS_SHOWN])
    print_table(
        ["code", "n", "k", "bound", "least", "walk", *DECODERS_SHOWN], table, "github", labels=1
    )
    draw_survey(rows, folder / "families.png")
    print(f"\nWeights, and Eb/N0 at a FER of {survey.TARGET_FER:g}. {folder / 'families.png'}")


def _stored(decoders: Sequence[str | UserFunction]) -> list[Point]:
    """A decoder that has a stand-in brings that one's counts too."""
    stored = read_results(STORED)
    wanted: set[object] = set(decoders)
    for name in decoders:
        if not isinstance(name, str) or name not in {point.setup.decoder for point in stored}:
            raise InputError(f"there are no stored counts of {name}; add --simulate quick")
        if stand_in := kind_of(name).stand_in:
            wanted |= {stand_in(load_code(code)) for code in FIGURES}
    return [point for point in stored if point.setup.decoder in wanted]


def run(arguments: Namespace) -> None:
    import_extra("matplotlib", "plot")  # before the hours of simulating
    folder, decoders = make_folder(arguments.out), tuple(map(loaded, arguments.decoders))
    for name in decoders:
        if isinstance(name, str):
            kind_of(name)  # refuses an unknown one at once
    if not arguments.simulate:
        note_unused(arguments, "without --simulate", "max_seconds", "seed", "workers", "scheduler")
    if arguments.families is not None:
        _survey(arguments, folder)
        return
    if arguments.simulate:
        limits = _limits(arguments, EFFORTS)
        with simulator_from(arguments, folder / "figures.csv") as simulator:
            points = [
                point
                for name in arguments.codes
                for point in simulate_figure(simulator, name, limits, arguments.seed, decoders)
            ]
    else:
        points = _stored(decoders)
    for name in arguments.codes:
        print(draw_figure(points, name, folder))
