"""Error rates and message counts against Eb/N0, in the manner of Figs. 3-5."""

import io
import textwrap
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
    "selective-elc": ("extension: selective ELC", "#009E73", "D"),
    "selective-elc-list": ("extension: with a list", "#CC79A7", "p"),
    "sparse-elc": ("extension: sparse walk", "#56B4E9", "h"),
    "ml": ("ML", "black", "*"),
    "osd": ("OSD", "black", "*"),
}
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


def curve_label(curve: list[Point]) -> str:
    setup = curve[0].setup
    settings = setup.settings
    names = [name for name in _ORDER if name in settings] + sorted(settings.keys() - set(_ORDER))
    shown = [f"{_SYMBOLS.get(n, n)}={settings[n]}" for n in names if settings[n] != _USUAL.get(n)]
    name = STYLES.get(setup.decoder, (setup.decoder,))[0]
    if setup.decoder == "osd" and _meets_ml_bound(curve):
        name = "ML: OSD meets the ML lower bound"
    return f"{name} ({', '.join(shown)})" if shown else name


def _labels(curves: list[list[Point]]) -> list[str]:
    """Each curve's label, with the code, and then the seed, where they tell curves apart."""
    labels = [curve_label(curve) for curve in curves]
    several_codes = len({curve[0].code.partition(":")[0] for curve in curves}) > 1
    if several_codes or len(set(labels)) < len(labels):
        labels = [f"{one}, {curve[0].code}" for one, curve in zip(labels, curves, strict=True)]
    return [
        f"{one}, seed {curve[0].setup.seed}, {curve[0].setup.experiment}"
        if labels.count(one) > 1
        else one
        for one, curve in zip(labels, curves, strict=True)
    ]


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
    figure = new_figure(10, 4.6 + 0.2 * len(curves))
    fer_axes, message_axes = figure.subplots(1, 2, sharex=True)
    handles = []
    for index, curve in enumerate(curves):
        _, colour, marker = STYLES.get(curve[0].setup.decoder, ("", "C0", "o"))
        style = {"color": colour if one_each else f"C{index}", "marker": marker, "markersize": 5}
        handles.append(_draw_curve(fer_axes, message_axes, curve, {**style, "linewidth": 1.2}))
    for axes, label in ((fer_axes, "frame error rate"), (message_axes, "mean messages a frame")):
        axes.set(xlabel="$E_b/N_0$ (dB)", ylabel=label, yscale="log")
        axes.grid(which="both", alpha=0.25)
    key = f"Bars: 95% intervals. Hollow: under {FULL_ERRORS} errors."
    key += " Arrowhead: no errors, upper limit." * any(not p.counts.frame_errors for p in points)
    if any(c[0].setup.decoder == "osd" and not _meets_ml_bound(c) for c in curves):
        key += " Dotted: ML lower bound."
    labels = [textwrap.fill(label, 130) for label in _labels(curves)]
    legend = figure.legend(
        handles, labels, loc="outside lower center", fontsize=8.5, title=key, title_fontsize=8.5
    )
    for text in [*legend.get_texts(), figure.suptitle(title)]:
        text.set_parse_math(False)  # a file's name may hold a $
    save_figure(figure, path)
