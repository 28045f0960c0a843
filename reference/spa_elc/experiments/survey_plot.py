"""SPA-ELC's distance from OSD against the weight of its walk."""

import math

from spa_elc.experiments.plotting import new_figure, save_figure
from spa_elc.experiments.survey import Weights
from spa_elc.formats.writing import PathLike

LENGTHS = {32: ("#0072B2", "o"), 64: ("#E69F00", "s"), 128: ("#009E73", "^")}


def draw_survey(rows: list[tuple[Weights, dict[str, float]]], path: PathLike) -> None:
    figure = new_figure(9, 5.5)
    axes, lengths = figure.subplots(), set()
    placed: list[tuple[float, float]] = []
    for weights, needs in rows:
        length = min(LENGTHS, key=lambda near: abs(near - weights.n))
        colour, marker = LENGTHS[length]
        label = None if length in lengths else f"n near {length}"
        lengths.add(length)
        at = weights.walk / weights.n, needs["spa-elc"] - needs["osd"]
        axes.plot(*at, marker, color=colour, label=label)
        x, y = {32: (-7, 3), 64: (-5, 6), 128: (6, -9)}[length]  # lengths meet, so their names part
        if any(math.dist(at, other) < 0.2 for other in placed):
            x, y = (7, 0) if x < 0 else (-6, 5)
        placed.append(at)
        side = "right" if x < 0 else "left"
        axes.annotate(weights.code, at, (x, y), textcoords="offset points", ha=side, fontsize=8)
    axes.set(xlabel="mean weight of the walk / n", ylabel="SPA-ELC behind OSD at FER 1e-2 (dB)")
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=0.05)  # by chance a small distance may come out negative
    for axis, ticks in ((axes.xaxis, (2, 3, 5, 10, 20)), (axes.yaxis, (0.1, 0.2, 0.5, 1, 2, 4))):
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
        axis.set_ticks([], minor=True)
    axes.legend()
    axes.grid(alpha=0.25)
    save_figure(figure, path)
