"""Error rates and message counts against Eb/N0, in the manner of Figs. 3-5."""

import io
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from spa_elc.basics import InputError, import_extra
from spa_elc.experiments.statistics import interval
from spa_elc.formats.files import PathLike, write_atomically
from spa_elc.formats.results import Point, Setup

FULL_ERRORS = 100

STYLES = {
    "spa": ("SPA", "#777777", "s"),
    "spa-pd": ("SPA-PD", "#0072B2", "^"),
    "spa-elc": ("SPA-ELC", "#D55E00", "o"),
    "spa-elc-undamped": ("SPA-ELC undamped", "#E69F00", "v"),
    "selective-elc": ("selective ELC", "#009E73", "D"),
    "selective-elc-list": ("selective ELC, list", "#CC79A7", "p"),
    "sparse-elc": ("sparse walk", "#56B4E9", "h"),
    "ml": ("ML", "black", "*"),
    "osd": ("OSD", "black", "*"),
}
EXTENSIONS = ("selective-elc", "selective-elc-list", "sparse-elc")
_ORDER = ("p", "I1", "I2", "I3", "T", "iterations", "alpha0", "K", "beta", "weight_penalty")
_USUAL = {"early_stop": "1", "schedule": "linear", "new_edges": "damped"}
_SYMBOLS = {
    "alpha0": "\N{GREEK SMALL LETTER ALPHA}0",
    "iterations": "T",
    "weight_penalty": "penalty",
}


def new_figure(width: float, height: float) -> Any:
    return import_extra("matplotlib.figure", "plot").Figure((width, height), layout="constrained")


def save_figure(figure: Any, path: PathLike) -> None:
    form = Path(path).suffix.lower().lstrip(".")
    if form not in ("png", "pdf", "svg"):
        raise InputError(f"{path}: the extension must be .png, .pdf or .svg")
    file = io.BytesIO()
    figure.savefig(file, format=form, dpi=110)
    write_atomically(path, file.getvalue())


def _meets_ml_bound(curve: list[Point]) -> bool:
    """Would maximum likelihood have made every one of these errors too?"""
    return all(p.counts.ml_errors == p.counts.frame_errors for p in curve)


def _name(curve: list[Point]) -> str:
    decoder = curve[0].setup.decoder
    if decoder == "osd" and _meets_ml_bound(curve):
        return "ML: OSD meets the ML lower bound"
    return STYLES.get(decoder, (decoder,))[0]


def _settings(curve: list[Point]) -> dict[str, str]:
    """The parameters by their symbols, without those that are as usual."""
    settings = curve[0].setup.settings
    names = [name for name in _ORDER if name in settings] + sorted(settings.keys() - set(_ORDER))
    return {_SYMBOLS.get(n, n): settings[n] for n in names if settings[n] != _USUAL.get(n)}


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


def _draw_table(axes: Any, curves: list[list[Point]]) -> None:
    """A row for each curve: its matrix and parameters, and the seed if they leave a tie."""
    rows = [{"matrix": curve[0].code} | _settings(curve) for curve in curves]
    plain = [(_name(curve), row) for curve, row in zip(curves, rows, strict=True)]
    if any(plain.count(one) > 1 for one in plain):
        setups = [curve[0].setup for curve in curves]
        more = [{"seed": str(setup.seed), "experiment": setup.experiment} for setup in setups]
        rows = [row | extra for row, extra in zip(rows, more, strict=True)]
    used = dict.fromkeys(name for row in rows for name in row)
    columns = [
        *dict.fromkeys(
            n for n in ("matrix", *(_SYMBOLS.get(n, n) for n in _ORDER), *used) if n in used
        )
    ]
    cells = [
        [label, *(row.get(name, "") for name in columns)]
        for label, row in zip(_labels(curves), rows, strict=True)
    ]
    axes.axis("off")
    table = axes.table(
        cells, colLabels=["", *columns], cellLoc="center", edges="open", bbox=(0, 0, 1, 1)
    )
    table.auto_set_column_width(range(len(columns) + 1))
    table.auto_set_font_size(False)
    longest = sum(max(map(len, column)) + 2 for column in zip(["", *columns], *cells, strict=True))
    for (row, column), cell in table.get_celld().items():
        cell.visible_edges = "B" if row == 0 else ""
        cell.set_text_props(
            fontsize=min(8.5, 1250 / longest), parse_math=False
        )  # a name may hold a $
        if column == 0:
            cell.set_text_props(horizontalalignment="left")


def _draw_curve(fer_axes: Any, message_axes: Any, curve: list[Point], style: dict[str, Any]) -> Any:
    x = np.array([point.ebn0_db for point in curve])
    errors, frames = np.array([(p.counts.frame_errors, p.counts.frames) for p in curve]).T
    fer = np.where(errors > 0, errors / frames, np.nan)
    low, high = np.array([interval(int(e), int(f)) for e, f in zip(errors, frames, strict=True)]).T
    handle = fer_axes.errorbar(x, fer, [fer - low, high - fer], capsize=2, **style)
    few, colour = errors < FULL_ERRORS, handle[0].get_color()
    hollow = {**style, "color": colour, "linestyle": "", "markerfacecolor": "white", "zorder": 5}
    fer_axes.plot(x[few], fer[few], **{**hollow, "markersize": 7})
    fer_axes.plot(x[errors == 0], high[errors == 0], **{**hollow, "marker": 11})
    if curve[0].setup.decoder == "osd" and not _meets_ml_bound(curve):
        bound = [p.counts.ml_errors / p.counts.frames or np.nan for p in curve]
        fer_axes.plot(x, bound, ":", color=colour)
    if curve[0].counts.messages:
        message_axes.plot(x, [p.counts.mean_messages for p in curve], **{**style, "color": colour})
    return handle


def plot_results(points: list[Point], path: PathLike, title: str = "") -> None:
    """One curve for each experiment: FER with 95% intervals, and mean messages."""
    by_setup: dict[Setup, list[Point]] = defaultdict(list)
    for point in sorted(points, key=lambda one: one.ebn0_db):
        by_setup[point.setup] += [point] * (point.counts.frames > 0)
    rank = {name: place for place, name in enumerate(STYLES)}
    curves = sorted(filter(None, by_setup.values()), key=lambda c: rank.get(c[0].setup.decoder, 99))
    if not curves:
        raise InputError("there are no results to plot")
    one_each = len({curve[0].setup.decoder for curve in curves}) == len(curves)
    heights = (5, 0.21 * (len(curves) + 1))
    figure = new_figure(11, sum(heights) + 1)
    grid = figure.add_gridspec(2, 2, height_ratios=heights)
    fer_axes = figure.add_subplot(grid[0, 0])
    message_axes = figure.add_subplot(grid[0, 1], sharex=fer_axes)
    _draw_table(figure.add_subplot(grid[1, :]), curves)
    handles = []
    for index, curve in enumerate(curves):
        _, colour, marker = STYLES.get(curve[0].setup.decoder, ("", "C0", "o"))
        style = {"color": colour if one_each else f"C{index}", "marker": marker, "markersize": 5}
        style |= {
            "linewidth": 1.2,
            "linestyle": "--" if curve[0].setup.decoder in EXTENSIONS else "-",
        }
        handles.append(_draw_curve(fer_axes, message_axes, curve, style))
    for axes, label in ((fer_axes, "frame error rate"), (message_axes, "mean messages a frame")):
        axes.set(xlabel="$E_b/N_0$ (dB)", ylabel=label, yscale="log")
        axes.grid(which="both", alpha=0.25)
    key = f"Bars: 95% intervals. Hollow: under {FULL_ERRORS} errors."
    key += " Dashed: not in the paper." * any(p.setup.decoder in EXTENSIONS for p in points)
    key += " Arrowhead: no errors, upper limit." * any(not p.counts.frame_errors for p in points)
    if any(c[0].setup.decoder == "osd" and not _meets_ml_bound(c) for c in curves):
        key += " Dotted: ML lower bound."
    legend = message_axes.legend(handles, _labels(curves), fontsize=8.5)
    for text in [*legend.get_texts(), figure.suptitle(title), figure.supxlabel(key, fontsize=8.5)]:
        text.set_parse_math(False)
    save_figure(figure, path)
