"""Error rates and message counts against Eb/N0, in the manner of Figs. 3-5."""

from __future__ import annotations

import io
import itertools
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from spa_elc.basics import InputError, import_extra
from spa_elc.experiments.statistics import interval
from spa_elc.formats.results import OUTPUTS, SOURCE, Point, Setup, format_parameters
from spa_elc.formats.writing import PathLike, write_atomically
from spa_elc.registry.kinds import Style
from spa_elc.registry.parameters import PARAMETERS
from spa_elc.registry.presets import built_in_kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.container import ErrorbarContainer
    from matplotlib.figure import Figure
    from matplotlib.text import Text

FULL_ERRORS = 100
SPARE_COLOURS = ("#882255", "#44AA99", "#332288", "#999933", "#AA4499", "#117733", "#CC6677")

SYMBOLS = {name: parameter.symbol or name for name, parameter in PARAMETERS.items()}
USUAL = {format_parameters({name: one.usual}) for name, one in PARAMETERS.items() if one.usual}


def new_figure(width: float, height: float) -> Figure:
    figure: Figure = import_extra("matplotlib.figure", "plot").Figure(
        (width, height), layout="constrained"
    )
    vars(figure)["_repr_png_"] = partial(_rendered, figure, "png")  # for a notebook without pyplot
    return figure


def _rendered(figure: Figure, form: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=form, dpi=110)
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


def _meets_ml_bound(curve: list[Point]) -> bool:
    """Would maximum likelihood have made every one of these errors too?"""
    return all(p.counts.ml_errors == p.counts.frame_errors for p in curve)


def _style(curve: list[Point]) -> Style:
    kind = built_in_kind(curve[0].setup)
    return kind.style if kind and kind.style else Style(curve[0].setup.decoder, marker="X")


def _approximates_ml(curve: list[Point]) -> bool:
    """Is it a baseline that, unlike exact ML, may fall short of the ML lower bound?"""
    kind = built_in_kind(curve[0].setup)
    return kind is not None and kind.aims_at_ml and kind.stand_in is None


def _name(curve: list[Point]) -> str:
    title = _style(curve).title
    if _approximates_ml(curve) and _meets_ml_bound(curve):
        return f"ML: {title} meets the ML lower bound"
    return title


def _settings(curve: list[Point]) -> dict[str, str]:
    """The parameters by their symbols, without those that are as usual."""
    settings = curve[0].setup.settings
    ours = [name for name in PARAMETERS if name in settings]
    others = sorted(settings.keys() - {*PARAMETERS, SOURCE, OUTPUTS})
    return {
        SYMBOLS.get(name, name): settings[name]
        for name in ours + others
        if f"{name}={settings[name]}" not in USUAL
    }


def curve_label(curve: list[Point]) -> str:
    """The decoder and its parameters in one line."""
    shown = ", ".join(f"{name}={value}" for name, value in _settings(curve).items())
    return f"{_name(curve)} ({shown})" if shown else _name(curve)


def _labels(curves: list[list[Point]]) -> list[str]:
    """Short names, numbered where several curves share one."""
    names = [_name(curve) for curve in curves]
    return [
        f"{name} {names[: place + 1].count(name)}" if names.count(name) > 1 else name
        for place, name in enumerate(names)
    ]


def _draw_table(axes: Axes, curves: list[list[Point]]) -> None:
    """A row for each curve: its matrix and parameters, and the seed if they leave a tie."""
    from matplotlib.transforms import Bbox

    rows = [{"matrix": curve[0].code} | _settings(curve) for curve in curves]
    plain = [(_name(curve), row) for curve, row in zip(curves, rows, strict=True)]
    if any(plain.count(one) > 1 for one in plain):
        setups = [curve[0].setup for curve in curves]
        more = [{"seed": str(setup.seed), "experiment": setup.experiment} for setup in setups]
        rows = [row | extra for row, extra in zip(rows, more, strict=True)]
    used = dict.fromkeys(name for row in rows for name in row)
    columns = [name for name in dict.fromkeys(["matrix", *SYMBOLS.values(), *used]) if name in used]
    cells = [
        [label, *(row.get(name, "") for name in columns)]
        for label, row in zip(_labels(curves), rows, strict=True)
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
    fer_axes: Axes, message_axes: Axes | None, curve: list[Point], style: dict[str, Any]
) -> ErrorbarContainer:
    x = np.array([point.ebn0_db for point in curve])
    errors, frames = np.array([(p.counts.frame_errors, p.counts.frames) for p in curve]).T
    fer = np.where(errors > 0, errors / frames, np.nan)
    low, high = np.array([interval(int(e), int(f)) for e, f in zip(errors, frames, strict=True)]).T
    handle = fer_axes.errorbar(x, fer, [fer - low, high - fer], capsize=2, **style)
    few, colour = errors < FULL_ERRORS, handle[0].get_color()
    hollow = {**style, "color": colour, "linestyle": "", "markerfacecolor": "white", "zorder": 5}
    fer_axes.plot(x[few], fer[few], **{**hollow, "markersize": 7})
    fer_axes.plot(x[errors == 0], high[errors == 0], **{**hollow, "marker": 11})
    if _approximates_ml(curve) and not _meets_ml_bound(curve):
        bound = [p.counts.ml_errors / p.counts.frames or np.nan for p in curve]
        fer_axes.plot(x, bound, ":", color=colour)
    if message_axes and curve[0].counts.messages:
        message_axes.plot(x, [p.counts.mean_messages for p in curve], **{**style, "color": colour})
    return handle


def _key(curves: list[list[Point]]) -> str:
    key = f"Bars: 95% intervals. Hollow: under {FULL_ERRORS} errors."
    if any(_style(curve).is_extension for curve in curves):
        key += " Dashed: not in the paper."
    counted = [bool(curve[0].counts.messages) for curve in curves if not _place(curve)[0]]
    if any(counted) and not all(counted):
        key += " Not every decoder reports messages."
    if any(not point.counts.frame_errors for curve in curves for point in curve):
        key += " Arrowhead: no errors, upper limit."
    if any(_approximates_ml(curve) and not _meets_ml_bound(curve) for curve in curves):
        key += " Dotted: ML lower bound."
    return key


def _place(curve: list[Point]) -> tuple[bool, bool, bool]:
    """The paper's decoders first, then extensions, the user's own, and baselines."""
    kind = built_in_kind(curve[0].setup)
    return bool(kind and kind.aims_at_ml), kind is None, _style(curve).is_extension


def figure_of(points: list[Point], title: str = "") -> Figure:
    """One curve for each experiment: FER with 95% intervals, and mean messages if any has them."""
    by_setup: dict[Setup, list[Point]] = defaultdict(list)
    for point in sorted(points, key=lambda one: one.ebn0_db):
        if point.counts.frames:
            by_setup[point.setup].append(point)
    curves = sorted(by_setup.values(), key=_place)
    if not curves:
        raise InputError("there are no results to plot")
    has_messages = any(curve[0].counts.messages for curve in curves)
    heights = (5, 0.21 * (len(curves) + 1))
    figure = new_figure(11 if has_messages else 8, sum(heights) + 1)
    grid = figure.add_gridspec(2, 2 if has_messages else 1, height_ratios=heights)
    fer_axes = figure.add_subplot(grid[0, 0])
    message_axes = figure.add_subplot(grid[0, 1], sharex=fer_axes) if has_messages else None
    _draw_table(figure.add_subplot(grid[1, :]), curves)
    colours = [_style(curve).colour for curve in curves]
    spare, handles = itertools.cycle(SPARE_COLOURS), []
    for index, (curve, colour) in enumerate(zip(curves, colours, strict=True)):
        style = {
            "color": colour if colour and colour not in colours[:index] else next(spare),
            "marker": _style(curve).marker,
            "markersize": 5,
            "linewidth": 1.2,
            "linestyle": "--" if _style(curve).is_extension else "-",
        }
        handles.append(_draw_curve(fer_axes, message_axes, curve, style))
    for axes, label in ((fer_axes, "frame error rate"), (message_axes, "mean messages a frame")):
        if axes:
            axes.set(xlabel="$E_b/N_0$ (dB)", ylabel=label, yscale="log")
            axes.grid(which="both", alpha=0.25)
    legend = (message_axes or fer_axes).legend(handles, _labels(curves), fontsize=8.5)
    title = title or ", ".join(dict.fromkeys(point.code.partition(":")[0] for point in points))
    texts = figure.suptitle(title), figure.supxlabel(_key(curves), fontsize=8.5)
    for text in [*legend.get_texts(), *texts]:
        keep_as_text(text)
    return figure


def plot_results(points: list[Point], path: PathLike, title: str = "") -> None:
    save_figure(figure_of(points, title), path)
