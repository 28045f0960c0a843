"""One ELC step as pictures, in the manner of Figs. 1 and 2."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from spa_elc.basics import Array, InputError, LimitError
from spa_elc.codes.systematic import systematic_bits
from spa_elc.experiments.plotting import new_figure, save_figure
from spa_elc.formats.writing import PathLike
from spa_elc.graphs.elc import elc
from spa_elc.graphs.standard_form import list_edges_of_G, other_bits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_LENGTH = 128
KEPT, REMOVED, ADDED, CHOSEN = "#999999", "#D55E00", "#009E73", "#0072B2"
LINES = {KEPT: ("-", 0.9), REMOVED: ("--", 1.8), ADDED: ("-", 1.8), CHOSEN: ("-", 3.2)}


def _spread(count: int) -> Array:
    return (np.arange(count) + 0.5) / count


def _draw_nodes(
    axes: Axes, x: Array, y: float, labels: Iterable[int], fills: str | Array, marker: str, n: int
) -> None:
    size = min(19, 230 / n)
    axes.scatter(
        x, [y] * len(x), size**2, c=fills, marker=marker, edgecolors="black", lw=0.7, zorder=3
    )
    for place, label in zip(x, labels, strict=True):
        axes.text(place, y, str(label), ha="center", va="center", fontsize=size / 2.1, zorder=4)
    axes.set(xlim=(0, 1), ylim=(-0.15, 1.15))
    axes.set_axis_off()


def _draw_edges(axes: Axes, colours: Array, check_x: Array, bit_x: Array) -> None:
    for u, v in np.argwhere(colours != ""):
        colour = colours[u, v]
        style, width = LINES[colour]
        layer = 1 + list(LINES).index(colour) / 4
        width *= min(1, (12 / len(bit_x)) ** 0.5)
        axes.plot([check_x[u], bit_x[v]], [0, 1], style, color=colour, lw=width, zorder=layer)


def _draw_state(row: Sequence[Axes], colours: Array, systematic: Array, prime: str) -> None:
    simple, tanner, matrix = row
    m, n = colours.shape
    others = other_bits(systematic, n)
    _draw_edges(simple, colours[:, others], _spread(m), _spread(n - m))
    _draw_nodes(simple, _spread(n - m), 1, others, "white", "o", n)
    _draw_nodes(simple, _spread(m), 0, systematic, "lightgrey", "o", n)
    _draw_edges(tanner, colours, _spread(m), _spread(n))
    fills = np.where(np.isin(np.arange(n), systematic), "lightgrey", "white")
    _draw_nodes(tanner, _spread(n), 1, range(n), fills, "o", n)
    _draw_nodes(tanner, _spread(m), 0, range(m), "white", "s", n)
    for u, v in np.argwhere(colours != ""):
        matrix.fill(
            v + np.array([-1, 1, 1, -1]) * 0.44, u + np.array([-1, -1, 1, 1]) * 0.44, colours[u, v]
        )
    matrix.set(xlim=(-0.5, n - 0.5), ylim=(m - 0.5, -0.5), aspect=1, xlabel="bit", ylabel="check")
    matrix.set(xticks=range(0, n, -(-n // 12)), yticks=range(0, m, -(-m // 8)))
    simple.set_title(f"G{prime}")
    tanner.set_title(f"TG(H{prime})")
    matrix.set_title(f"H{prime}, weight {(colours != '').sum()}")


def draw_elc(H: Array, edge: tuple[int, int] | None, path: PathLike) -> None:
    """The simple graph, the Tanner graph and the matrix, before and after ELC on (check, bit)."""
    if H.shape[1] > MAX_LENGTH:
        raise LimitError(f"graphs are drawn up to n = {MAX_LENGTH}, not {H.shape[1]}")
    edges = list_edges_of_G(H, systematic_bits(H))
    if not len(edges):
        raise InputError("the graph G has no edge, so there is no ELC to draw")
    u, v = edge or edges[0]
    before, after = (H, systematic_bits(H)), elc(H, u, v)
    figure = new_figure(12, 6.2)
    rows = figure.subplots(2, 3, width_ratios=(3, 4, 3))
    for row, (matrix, systematic), other, changed, prime in (
        (rows[0], before, after, REMOVED, ""),
        (rows[1], after, before, ADDED, "'"),
    ):
        colours = np.where(matrix == 1, np.where(other[0] == 1, KEPT, changed), "")
        colours[u, other[1][u]] = CHOSEN  # the ELC that leads to the other row
        _draw_state(row, colours, systematic, prime)
    meanings = {
        CHOSEN: "ELC on this edge turns each graph into the other",
        REMOVED: "removed",
        ADDED: "added",
    }
    for colour, meaning in {**meanings, KEPT: "unchanged"}.items():
        rows[0][0].plot([], [], LINES[colour][0], color=colour, lw=LINES[colour][1], label=meaning)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(f"ELC on check {u}, bit {v}. Squares are checks; grey bits are systematic.")
    save_figure(figure, path)
