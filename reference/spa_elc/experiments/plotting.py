"""Error rates and message counts against Eb/N0, in the manner of Figs. 3-5."""

from __future__ import annotations

import io
import itertools
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from spa_elc.basics import InputError, import_extra
from spa_elc.experiments.curve_names import (
    SYMBOLS,
    Curve,
    approximates_ml,
    decoder_name,
    distinct_names,
    meets_ml_bound,
    shown_settings,
    style_of,
)
from spa_elc.experiments.statistics import interval
from spa_elc.formats.results import Point, Setup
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
MOST_CURVES_INSIDE = 4
"""In a column, a longer legend would hide the curves, so it goes below them."""
MARKERS = "os^vDPX<>"


def new_figure(width: float, height: float) -> Figure:
    figure: Figure = import_extra("matplotlib.figure", "plot").Figure(
        (width, height), layout="constrained"
    )
    vars(figure)["_repr_png_"] = partial(_rendered, figure, "png")  # for a notebook without pyplot
    return figure


def _rendered(figure: Figure, form: str) -> bytes:
    file = io.BytesIO()
    is_small = figure.get_figwidth() <= COLUMN_INCHES
    with import_extra("matplotlib", "plot").rc_context({"pdf.fonttype": 42}):  # TrueType
        figure.savefig(file, format=form, dpi=300 if is_small else 110)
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


def _draw_curve(
    fer_axes: Axes, message_axes: Axes | None, curve: Curve, style: dict[str, Any]
) -> ErrorbarContainer:
    x = np.array([point.ebn0_db for point in curve])
    errors, frames = np.array([(p.counts.frame_errors, p.counts.frames) for p in curve]).T
    fer = np.where(errors > 0, errors / frames, np.nan)
    low, high = np.array([interval(int(e), int(f)) for e, f in zip(errors, frames, strict=True)]).T
    handle = fer_axes.errorbar(x, fer, [fer - low, high - fer], capsize=2, **style)
    few, colour = errors < FULL_ERRORS, handle[0].get_color()
    hollow = {**style, "color": colour, "linestyle": "", "markerfacecolor": "white", "zorder": 5}
    fer_axes.plot(x[few], fer[few], **{**hollow, "markersize": 1.4 * style["markersize"]})
    fer_axes.plot(x[errors == 0], high[errors == 0], **{**hollow, "marker": 11})
    if approximates_ml(curve) and not meets_ml_bound(curve):
        bound = [p.counts.ml_errors / p.counts.frames or np.nan for p in curve]
        fer_axes.plot(x, bound, ":", color=colour)
    if message_axes and curve[0].counts.messages:
        message_axes.plot(x, [p.counts.mean_messages for p in curve], **{**style, "color": colour})
    return handle


def _key(curves: list[Curve], with_messages: bool) -> str:
    key = f"Bars: 95% intervals. Hollow: under {FULL_ERRORS} errors."
    if any(style_of(curve).is_extension for curve in curves):
        key += " Dashed: not in the paper."
    counted = [bool(curve[0].counts.messages) for curve in curves if not _place(curve)[0]]
    if with_messages and any(counted) and not all(counted):
        key += " Not every decoder reports messages."
    if any(not point.counts.frame_errors for curve in curves for point in curve):
        key += " Arrowhead: no errors, upper limit."
    if any(approximates_ml(curve) and not meets_ml_bound(curve) for curve in curves):
        key += " Dotted: ML lower bound."
    return key


def _place(curve: Curve) -> tuple[bool, bool, bool]:
    """The paper's decoders first, then extensions, the user's own, and baselines."""
    kind = built_in_kind(curve[0].setup)
    return bool(kind and kind.aims_at_ml), kind is None, style_of(curve).is_extension


def _curves(points: list[Point]) -> list[Curve]:
    """In the order in which they first occur."""
    by_setup: dict[Setup, Curve] = defaultdict(list)
    for point in points:
        if point.counts.frames:
            by_setup[point.setup].append(point)
    if not by_setup:
        raise InputError("there are no results to plot")
    return [sorted(curve, key=lambda point: point.ebn0_db) for curve in by_setup.values()]


def _labelled_curves(
    points: list[Point], labels: Sequence[str] | None
) -> tuple[list[Curve], list[str]]:
    curves = _curves(points)
    if labels is None:
        decoders = [curve[0].setup.decoder for curve in curves]
        curves.sort(key=lambda curve: (_place(curve), decoders.index(curve[0].setup.decoder)))
        return curves, distinct_names(curves)
    labels = [labels] if isinstance(labels, str) else [str(label) for label in labels]
    if len(labels) != len(curves):
        raise InputError(
            f"there are {len(curves)} curves, but labels for {len(labels)}; "
            f"in order, the curves are: {'; '.join(distinct_names(curves))}"
        )
    return curves, labels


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
    keep_as_text(figure.supxlabel(_key(curves, with_messages=panels > 1), fontsize=8.5))
    return figure, axes


def _column(panels: int) -> tuple[Figure, list[Axes]]:
    """The panels one above the other. All else is left to the caption."""
    figure = new_figure(COLUMN_INCHES, 0.6 + 2.3 * panels)
    return figure, [figure.add_subplot(panels, 1, panel + 1) for panel in range(panels)]


def figure_of(
    points: list[Point],
    title: str = "",
    *,
    labels: Sequence[str] | None = None,
    column: bool = False,
    fer_only: bool = False,
) -> Figure:
    """One curve for each experiment: FER with 95% intervals, and mean messages if any has them."""
    curves, labels = _labelled_curves(points, labels)
    has_messages = not fer_only and any(curve[0].counts.messages for curve in curves)
    quantities = ["frame error rate"]
    if has_messages:
        quantities.append("mean messages a frame")
    if column:
        figure, panels = _column(len(quantities))
        labels = [textwrap.fill(label, COLUMN_CHARACTERS) for label in labels]
    else:
        figure, panels = _page(curves, labels, len(quantities))
        title = title or ", ".join(dict.fromkeys(one.code.partition(":")[0] for one in points))
    fer_axes, message_axes = panels[0], None
    if has_messages:
        message_axes = panels[1]
        message_axes.sharex(fer_axes)
    styles = _line_styles(curves, markersize=4 if column else 5)
    handles: list[Any] = [  # matplotlib's types do not know that a legend takes error bars
        _draw_curve(fer_axes, message_axes, curve, style)
        for curve, style in zip(curves, styles, strict=True)
    ]
    size = 8 if column else 10
    for axes, quantity in zip(panels, quantities, strict=True):
        axes.set_xlabel("$E_b/N_0$ (dB)", fontsize=size)
        axes.set_ylabel(quantity, fontsize=size)
        axes.set_yscale("log")
        axes.tick_params(which="both", labelsize=size)
        axes.grid(which="both", alpha=0.25)
    # The texts are set afterwards, since a legend leaves out a label that begins with "_".
    blanks = ["curve"] * len(curves)
    if column and len(curves) > MOST_CURVES_INSIDE:
        figure.set_figheight(figure.get_figheight() + 0.15 * len(curves))
        legend = figure.legend(handles, blanks, fontsize=7, loc="outside lower center")
    else:
        legend = panels[-1].legend(handles, blanks, fontsize=7 if column else 8.5)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
        keep_as_text(text)
    if title:
        keep_as_text(figure.suptitle(title, fontsize=1.2 * size))
    return figure


def plot_results(points: list[Point], path: PathLike, title: str = "") -> None:
    save_figure(figure_of(points, title), path)
