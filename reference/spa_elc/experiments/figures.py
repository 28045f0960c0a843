"""The experiments of Figs. 3-5: which points to simulate, and the pictures of their counts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from spa_elc.basics import DATA
from spa_elc.experiments.experiment import Experiment
from spa_elc.experiments.plotting import plot_results
from spa_elc.experiments.resuming import as_begun
from spa_elc.experiments.simulation import Limits, Simulator
from spa_elc.formats.results import Point
from spa_elc.registry.catalog import load_code
from spa_elc.registry.decoder import DecoderLike, make_decoder

STORED = DATA / "results" / "figures.csv"
FIGURE_DECODERS = (
    "spa",
    "spa-pd",
    "spa-elc",
    "spa-elc-undamped",
    "ml",
    "selective-elc",
    "selective-elc-list",
)
EFFORTS = {"quick": Limits(errors=20, seconds=2), "full": Limits(errors=100, frames=10**9)}


@dataclass(frozen=True)
class Figure:
    title: str
    ebn0_db: tuple[float, ...]
    lowest_fer: float
    """A curve ends at its first point below this, and an extension's below `EXTENSIONS_FER`."""


GRID = tuple(half / 2 for half in range(4, 21))
EXTENSIONS_FER = 1e-4
FIGURES = {
    "golay24": Figure("[24, 12, 8] extended Golay code", GRID, 1e-5),
    "eqr48": Figure("[48, 24, 12] EQR48 code", GRID, 1e-5),
    "eqr104": Figure("[104, 52, 20] EQR104 code", GRID, 1e-4),
}


def simulate_figure(
    simulator: Simulator,
    name: str,
    limits: Limits,
    seed: int = 0,
    decoders: Sequence[DecoderLike] = FIGURE_DECODERS,
) -> Iterator[Point]:
    """Follow each curve down until it is low enough, or a point runs out of time or frames."""
    code, figure = load_code(name), FIGURES[name]
    for decoder in decoders:
        experiment = as_begun(
            Experiment.of(code, make_decoder(code, decoder), seed),
            simulator.out,
            partial(make_decoder, code, decoder),
        )
        kind = experiment.decoder.kind
        is_in_paper = kind.style is not None and not kind.style.is_extension
        lowest = figure.lowest_fer if is_in_paper else EXTENSIONS_FER
        for ebn0_db in figure.ebn0_db:
            point = simulator.run(experiment, ebn0_db, limits)
            yield point
            if point.counts.fer <= lowest or point.stopped != "errors":
                break


def draw_figure(points: list[Point], name: str, folder: Path) -> Path:
    path = folder / f"{name}.png"
    plot_results([p for p in points if p.code.partition(":")[0] == name], path, FIGURES[name].title)
    return path
