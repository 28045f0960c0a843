"""Error rates and message counts against Eb/N0, in the manner of Figs. 3-5."""

from __future__ import annotations

import io
import itertools
import textwrap
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from spa_elc.basics import Array, InputError, import_extra
from spa_elc.experiments.channel import channel_title
from spa_elc.experiments.curve_choice import Labelled, chosen_curves
from spa_elc.experiments.curve_names import (
    SYMBOLS,
    Curve,
    approximates_ml,
    decoder_name,
    meets_ml_bound,
    shown_settings,
    style_of,
)
from spa_elc.experiments.statistics import interval
from spa_elc.formats.results import AWGN, Point
from spa_elc.formats.writing import PathLike, write_atomically
from spa_elc.registry.presets import built_in_kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.container import ErrorbarContainer
    from matplotlib.figure import Figure
    from matplotlib.text import Text

FULL_ERRORS = 100
SPARE_COLOURS = ("#882255", "#44AA99", "#332288", "#999933", "#AA4499", "#117733", "#CC6677")

COLUMN_INCHES = 3.5
"""The width of a column in the IEEE's journals."""
COLUMN_CHARACTERS = 40
LINES_THAT_FIT, LINE_INCHES = 4, 0.16
"""In a column, a longer legend would hide the curves, so its panel grows downwards."""
PANEL_INCHES = 2.3
MARKERS = "os^vDPX<>"


def new_figure(width: float, height: float) -> Figure:
    figure: Figure = import_extra("matplotlib.figure", "plot").Figure(
        (width, height), layout="constrained"
    )
    vars(figure)["_repr_png_"] = partial(_rendered, figure, "png")  # for a notebook without pyplot
    vars(figure)["savefig"] = partial(_save_with_truetype, figure)
    return figure


def _save_with_truetype(figure: Figure, fname: Any, **options: Any) -> None:
    """Journals refuse matplotlib's usual fonts. `PdfPages` writes its own later, so it is left."""
    from matplotlib.backends.backend_pdf import PdfPages

    fonts = {} if isinstance(fname, PdfPages) else {"pdf.fonttype": 42, "ps.fonttype": 42}
    with import_extra("matplotlib", "plot").rc_context(fonts):
        type(figure).savefig(figure, fname, **options)


def _rendered(figure: Figure, form: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=form, dpi=300 if figure.get_figwidth() <= COLUMN_INCHES else 110)
    return file.getvalue()


def keep_as_text(text: Text) -> None:
    """For a label with a user's words: a $ is no formula, and an SVG can hold every character."""
    shown = (c if c.isprintable() or c in "\n\xa0" else ascii(c)[1:-1] for c in text.get_text())
    text.set(text="".join(shown), parse_math=False)


def save_figure(figure: Figure, path: PathLike) -> None:
    form = Path(path).suffix.lower().lstrip(".")
    if form not in ("png", "pdf", "svg"):
        raise InputError(f"{path}: the extension must be .png, .pdf or .svg")
    write_atomically(path, _rendered(figure, form))


def _draw_table(axes: Axes, curves: list[Curve], labels: list[str]) -> None:
    """A row for each curve: its matrix and parameters, and the seed if they leave a tie."""
    from matplotlib.transforms import Bbox

    rows = [{"matrix": curve[0].code} | shown_settings(curve) for curve in curves]
    if any(curve[0].setup.channel != AWGN for curve in curves):
        for facts, curve in zip(rows, curves, strict=True):
            facts["channel"] = channel_title(curve[0].setup.channel)
    plain = [(decoder_name(curve), row) for curve, row in zip(curves, rows, strict=True)]
    if any(plain.count(one) > 1 for one in plain):
        setups = [curve[0].setup for curve in curves]
        more = [{"seed": str(setup.seed), "experiment": setup.experiment} for setup in setups]
        rows = [row | extra for row, extra in zip(rows, more, strict=True)]
    used = dict.fromkeys(name for row in rows for name in row)
    columns = [name for name in dict.fromkeys(["matrix", *SYMBOLS.values(), *used]) if name in used]
    cells = [
        [label, *(row.get(name, "") for name in columns)]
        for label, row in zip(labels, rows, strict=True)
    ]
    axes.axis("off")
    table = axes.table(
        cells, colLabels=["", *columns], cellLoc="center", edges="open", bbox=Bbox.unit()
    )
    table.auto_set_column_width(range(len(columns) + 1))
    table.auto_set_font_size(False)
    longest = sum(max(map(len, column)) + 2 for column in zip(["", *columns], *cells, strict=True))
    for (row, column), cell in table.get_celld().items():
        cell.visible_edges = "B" if row == 0 else ""
        cell.set_text_props(fontsize=min(8.5, 1250 / longest))
        keep_as_text(cell.get_text())
        if column == 0:
            cell.set_text_props(horizontalalignment="left")


def _ber(point: Point) -> float:
    """Over all n bits; or as someone else's table gives it."""
    if point.setup.n:
        return point.counts.bit_errors / (point.counts.frames * point.setup.n)
    if "ber" not in point.extra:
        raise InputError(f"{point.setup.decoder} gives no BER at {point.ebn0_db:g} dB")
    return float(point.extra["ber"])


def _draw_hollow(axes: Axes, x: Array, y: Array, style: dict[str, Any]) -> None:
    larger = 1.4 * style["markersize"]
    hollow = {"linestyle": "", "markerfacecolor": "white", "zorder": 5, "markersize": larger}
    axes.plot(x, y, **style | hollow)


def _draw_ber(axes: Axes, curve: Curve, style: dict[str, Any]) -> ErrorbarContainer:
    """With no bars, since the wrong bits of a frame are not independent."""
    x, ber = np.array([(point.ebn0_db, _ber(point) or np.nan) for point in curve]).T
    few = np.array([point.counts.frame_errors < FULL_ERRORS for point in curve])
    handle = axes.errorbar(x, ber, **style)
    _draw_hollow(axes, x[few], ber[few], style)
    return handle


def _draw_fer(axes: Axes, curve: Curve, style: dict[str, Any]) -> ErrorbarContainer:
    x = np.array([point.ebn0_db for point in curve])
    errors, frames = np.array([(p.counts.frame_errors, p.counts.frames) for p in curve]).T
    fer = np.where(errors > 0, errors / frames, np.nan)
    low, high = np.array([interval(int(e), int(f)) for e, f in zip(errors, frames, strict=True)]).T
    handle = axes.errorbar(x, fer, [fer - low, high - fer], capsize=2, **style)
    few = errors < FULL_ERRORS
    _draw_hollow(axes, x[few], fer[few], style)
    _draw_hollow(axes, x[errors == 0], high[errors == 0], style | {"marker": 11})
    if approximates_ml(curve) and not meets_ml_bound(curve):
        bound = [p.counts.ml_errors / p.counts.frames or np.nan for p in curve]
        axes.plot(x, bound, ":", color=style["color"])
    return handle


def _owes_messages(curve: Curve) -> bool:
    """Is it a decoder that may pass messages, but reports none?"""
    kind = built_in_kind(curve[0].setup)
    return not curve[0].counts.messages and not (kind and kind.aims_at_ml)


def _key(curves: list[Curve], with_messages: bool, ber: bool) -> str:
    key = "" if ber else "Bars: 95% intervals. "
    key += f"Hollow: under {FULL_ERRORS} errors."
    if any(style_of(curve).is_extension for curve in curves):
        key += " Dashed: not in the paper."
    if with_messages and any(map(_owes_messages, curves)):
        key += " Not every decoder reports messages."
    if ber:
        return key
    if any(not point.counts.frame_errors for curve in curves for point in curve):
        key += " Arrowhead: no errors, upper limit."
    if any(approximates_ml(curve) and not meets_ml_bound(curve) for curve in curves):
        key += " Dotted: ML lower bound."
    return key


def _line_styles(curves: list[Curve], markersize: float) -> Iterator[dict[str, Any]]:
    """A decoder's own colour and marker, or spare ones if an earlier curve has taken those."""
    styles = [style_of(curve) for curve in curves]
    spare_colours = itertools.cycle(SPARE_COLOURS)
    unused = [marker for marker in MARKERS if marker not in {style.marker for style in styles}]
    spare_markers = itertools.cycle(unused or MARKERS)
    for index, style in enumerate(styles):
        colours, markers = [s.colour for s in styles[:index]], [s.marker for s in styles[:index]]
        is_free = style.colour and style.colour not in colours
        yield {
            "color": style.colour if is_free else next(spare_colours),
            "marker": next(spare_markers) if style.marker in markers else style.marker,
            "markersize": markersize,
            "linewidth": 1.2,
            "linestyle": "--" if style.is_extension else "-",
        }


def _page(curves: list[Curve], labels: list[str], panels: int) -> tuple[Figure, list[Axes]]:
    """The panels side by side, above a table of the parameters and a key."""
    heights = (5, 0.21 * (len(curves) + 1))
    figure = new_figure(5 + 3 * panels, sum(heights) + 1)
    grid = figure.add_gridspec(2, panels, height_ratios=heights)
    axes = [figure.add_subplot(grid[0, panel]) for panel in range(panels)]
    _draw_table(figure.add_subplot(grid[1, :]), curves, labels)
    return figure, axes


def _column(panels: int, more_inches: float) -> tuple[Figure, list[Axes]]:
    """The panels one above the other. All else is left to the caption."""
    heights = [PANEL_INCHES + more_inches, PANEL_INCHES][:panels]
    figure = new_figure(COLUMN_INCHES, 0.6 + sum(heights))
    grid = figure.add_gridspec(panels, 1, height_ratios=heights)
    return figure, [figure.add_subplot(grid[panel]) for panel in range(panels)]


def _channels(curves: list[Curve], labels: list[str]) -> str:
    """What the labels do not say: the channel of all curves, or which of them have another."""
    channels = [curve[0].setup.channel for curve in curves]
    lines = []
    for channel in dict.fromkeys(channels):
        own = [label for label, one in zip(labels, channels, strict=True) if one == channel]
        if channel == AWGN or all(channel in label.lower() for label in own):
            continue
        which = "" if len(own) == len(labels) else f": {'; '.join(own)}"
        lines.append(textwrap.fill(f"{channel_title(channel)} channel{which}", COLUMN_CHARACTERS))
    return "\n".join(lines)


def _draw_legend(
    axes: Axes, handles: list[Any], labels: list[str], title: str, size: float
) -> None:
    # The texts are set afterwards, since a legend leaves out a label that begins with "_".
    legend = axes.legend(
        handles, ["curve"] * len(labels), fontsize=size, title=title, title_fontsize=size
    )
    keep_as_text(legend.get_title())
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
        keep_as_text(text)


def figure_of(
    chosen: Labelled, title: str, *, column: bool = False, fer_only: bool = False, ber: bool = False
) -> Figure:
    """One curve for each experiment: its error rate, and the mean messages if any has them."""
    curves, labels = [curve for curve, _ in chosen], [label for _, label in chosen]
    has_messages = not fer_only and any(curve[0].counts.messages for curve in curves)
    quantities = ["bit error rate" if ber else "frame error rate"]
    if has_messages:
        quantities.append("mean messages per frame")
    more_inches = 0.0
    if column:
        labels = [textwrap.fill(label, COLUMN_CHARACTERS) for label in labels]
        lines = sum(label.count("\n") + 1 for label in labels)
        more_inches = LINE_INCHES * lines if lines > LINES_THAT_FIT else 0
        figure, panels = _column(len(quantities), more_inches)
    else:
        figure, panels = _page(curves, labels, len(quantities))
        keep_as_text(figure.supxlabel(_key(curves, has_messages, ber), fontsize=8.5))
        codes = dict.fromkeys(curve[0].code.partition(":")[0] for curve in curves)
        title = title or ", ".join(filter(None, codes))
    handles = []
    for curve, style in zip(curves, _line_styles(curves, 4 if column else 5), strict=True):
        handles.append((_draw_ber if ber else _draw_fer)(panels[0], curve, style))
        if has_messages and curve[0].counts.messages:
            x, means = np.array([(one.ebn0_db, one.counts.mean_messages) for one in curve]).T
            panels[1].plot(x, means, **style)
    if has_messages:
        panels[1].sharex(panels[0])
    size = 8 if column else 10
    for axes, quantity in zip(panels, quantities, strict=True):
        axes.set_xlabel("$E_b/N_0$ (dB)", fontsize=size)
        axes.set_ylabel(quantity, fontsize=size)
        axes.set_yscale("log")
        axes.tick_params(which="both", labelsize=size)
        axes.grid(which="both", alpha=0.25)
    if more_inches:
        low, high = panels[0].get_ylim()
        panels[0].set_ylim(bottom=low * (low / high) ** (more_inches / PANEL_INCHES))
    channels = _channels(curves, labels)
    _draw_legend(panels[0 if column else -1], handles, labels, channels, 7 if column else 8.5)
    if title:
        keep_as_text(figure.suptitle(title, fontsize=1.2 * size))
    return figure


def plot_results(points: list[Point], path: PathLike, title: str = "") -> None:
    save_figure(figure_of(chosen_curves(points), title), path)
