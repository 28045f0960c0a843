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
from spa_elc.registry.catalog import Code, load_code
from spa_elc.registry.decoder import DecoderLike, make_decoder

STORED = DATA / "results" / "figures.csv"
FIGURE_DECODERS = ("spa", "spa-pd", "spa-elc", "spa-elc-undamped", "ml")
SECOND_MATRIX = {"spa": "reduced-ip"}
"""The paper does not say which matrix plain SPA had, and its default is not always the better."""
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
    code = load_code(name)
    for decoder in decoders:
        yield from _curve(simulator, code, decoder, limits, seed)
        if isinstance(decoder, str) and decoder in SECOND_MATRIX:
            yield from _curve(
                simulator, code.with_matrix(SECOND_MATRIX[decoder]), decoder, limits, seed
            )


def _curve(
    simulator: Simulator, code: Code, decoder: DecoderLike, limits: Limits, seed: int
) -> Iterator[Point]:
    make, figure = partial(make_decoder, code, decoder), FIGURES[code.name]
    experiment = as_begun(Experiment.of(code, make(), seed), simulator.out, make)
    experiment = simulator.begin(experiment)
    style = experiment.decoder.kind.style
    lowest = figure.lowest_fer if style and not style.is_extension else EXTENSIONS_FER
    for ebn0_db in figure.ebn0_db:
        point = simulator.run(experiment, ebn0_db, limits)
        yield point
        if point.counts.fer <= lowest or point.stopped != "errors":
            break


def draw_figure(points: list[Point], name: str, folder: Path) -> Path:
    path = folder / f"{name}.png"
    plot_results([p for p in points if p.code.partition(":")[0] == name], path, FIGURES[name].title)
    return path
