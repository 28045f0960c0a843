"""SPA-ELC's distance from OSD against the weight of its walk."""

from spa_elc.experiments.plotting import new_figure, save_figure
from spa_elc.experiments.survey import Weights
from spa_elc.formats.files import PathLike

LENGTHS = {32: ("#0072B2", "o"), 64: ("#E69F00", "s"), 128: ("#009E73", "^")}


def draw_survey(rows: list[tuple[Weights, dict[str, float]]], path: PathLike) -> None:
    figure = new_figure(10, 4.4)
    both = figure.subplots(1, 2, sharey=True)
    for weights, needs in rows:
        length = min(LENGTHS, key=lambda near: abs(near - weights.n))
        (colour, marker), gap = LENGTHS[length], needs["spa-elc"] - needs["osd"]
        for axes, x in zip(
            both, (weights.walk / weights.n, weights.walk / weights.least), strict=True
        ):
            axes.plot(x, gap, marker, color=colour, label=f"n near {length}")
            axes.annotate(weights.code, (x, gap), (5, 2), textcoords="offset points", fontsize=7.5)
    both[0].set(xlabel="mean weight of the walk / n", ylabel="SPA-ELC behind OSD at FER 1e-2 (dB)")
    both[1].set(xlabel="mean weight of the walk / least weight found")
    handles, labels = both[0].get_legend_handles_labels()
    once = dict(zip(labels, handles, strict=True))
    both[0].legend(once.values(), once.keys())
    for axes in both:
        axes.grid(alpha=0.25)
        axes.margins(x=0.14)
    save_figure(figure, path)
