"""Draws the manual's plots of error rates and messages anew, from the stored counts."""

import doc_tables
from spa_elc.cli.main import main
from spa_elc.experiments.plotting import new_figure, plot_results, save_figure

FOLDER = doc_tables.ROOT / "docs" / "figures"


def extensions():
    names = ("spa-pd", "spa-elc", "selective-elc", "selective-elc-list", "ml")
    for code in doc_tables.CODES:
        points = [point for name in names for point in doc_tables.curve(code, name)]
        plot_results(points, FOLDER / f"{code}_extensions.png")


def messages():
    figure = new_figure(6.5, 4)
    axes = figure.add_subplot()
    for code, marker in zip(doc_tables.CODES, "os^", strict=True):
        ratios = doc_tables.message_ratios(code)
        axes.plot(list(ratios), list(ratios.values()), marker=marker, label=code)
    axes.axhline(1, color="black", linewidth=0.8)
    axes.set(xlabel="$E_b/N_0$ (dB)", ylabel="messages of SPA-ELC / messages of SPA")
    axes.grid(alpha=0.25)
    axes.legend()
    save_figure(figure, FOLDER / "messages.png")


if __name__ == "__main__":
    main(["figures", "-o", str(FOLDER)])
    extensions()
    messages()
