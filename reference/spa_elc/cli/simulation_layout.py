"""What `simulate` prints: the counts, the verdict on a pair, and the Eb/N0 at a given FER."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from urllib.parse import unquote

from spa_elc.cli.markup import Cell, escaped, paragraphs, print_in, table
from spa_elc.experiments.channel import channel_title
from spa_elc.experiments.curves import Row, points_of
from spa_elc.formats.results import AWGN, OUTPUTS, SOURCE
from spa_elc.registry.presets import built_in_kind

LEVEL = 0.05
COLUMNS: dict[str, Cell] = {
    "Eb/N0": "{ebn0_db:g}",
    "Es/N0": "{esn0_db:.2f}",
    "frames": "{frames}",
    "errors": "{frame_errors}",
    "undetected": "{undetected_errors}",
    "FER": "{fer:.2e}",
    "95% interval": ("{fer_low:.1e}", "{fer_high:.1e}"),
    "ML bound": "{ml_lower_bound:.2e}",
    "BER (n bits)": "{ber:.2e}",
    "iterations": "{mean_iterations:.1f}",
    "messages": "{mean_messages:.0f}",
    "their 95% interval": ("{messages_low:.0f}", "{messages_high:.0f}"),
    "s/frame": "{seconds_per_frame:.1e}",
    "stopped by": "{stopped}",
}
SHOWN_IF_ANY = {
    "iterations": "iterations",
    "messages": "messages",
    "their 95% interval": "messages_low",
    "s/frame": "seconds_per_frame",
}
NOT_IN_PRINT = ("Es/N0", "undetected", "their 95% interval", "s/frame", "stopped by")
"""With these, a LaTeX table would be wider than its page."""
MESSAGES_RATIO: dict[str, Cell] = {
    "Eb/N0": "{ebn0_db:g}",
    "ratio of messages": "{messages_ratio:.3f}",
    "95% interval": ("{messages_ratio_low:.3f}", "{messages_ratio_high:.3f}"),
}
PAIRED_KEY = (
    f"p: McNemar's exact test; the verdict is at {LEVEL:.0%}. A ratio is first / second.",
    "Gap: the Eb/N0 that the first needs beyond the second for the same FER.",
)
NO_GAP = "none: the second's points do not show where it has that FER; --at-fer finds a gap."


def cell_of(form: Cell, row: Row) -> Cell:
    try:
        if isinstance(form, tuple):
            return form[0].format(**row), form[1].format(**row)
        return form.format(**row)
    except TypeError:  # of None
        return "none"


def _table(columns: Iterable[tuple[str, Cell]], rows: list[Row], style: str) -> str:
    names, forms = zip(*columns, strict=True)
    return table(names, [[cell_of(form, row) for form in forms] for row in rows], style)


def _title(row: Row, style: str) -> str:
    words = row["parameters"].split()
    if style == "latex":
        words = [unquote(word) for word in words if not word.startswith((SOURCE, OUTPUTS))]
    title = f"{row['code']}, {' '.join([row['decoder'], *words])}, seed {row['seed']}"
    return title if row["channel"] == AWGN else f"{title}, {channel_title(row['channel'])} channel"


def _counts(rows: list[Row], style: str, lead: str = "") -> Iterator[str]:
    yield escaped(lead + _title(rows[0], style), style)
    kind = built_in_kind(next(points_of(rows)).setup)
    hidden = [name for name, key in SHOWN_IF_ANY.items() if not any(row[key] for row in rows)]
    if not (kind and kind.aims_at_ml):
        hidden.append("ML bound")
    if style == "latex":
        hidden += NOT_IN_PRINT
    shown = {name: form for name, form in COLUMNS.items() if name not in hidden}
    yield _table(shown.items(), rows, style)


def _verdict(pair: Row) -> str:
    if pair["p_value"] >= LEVEL:
        return "no difference shown"
    return "first is worse" if pair["only_this"] > pair["only_versus"] else "first is better"


def _comparison(pairs: list[Row], style: str) -> Iterator[str]:
    columns: list[tuple[str, Cell]] = [
        ("Eb/N0", "{ebn0_db:g}"),
        ("both lose", "{both}"),
        ("only first", "{only_this}"),
        ("only second", "{only_versus}"),
        ("p", "{p_value:.2g}"),
        ("FER ratio", "{ratio:.2f}"),
        ("95% interval", ("{ratio_low:.2f}", "{ratio_high:.2f}")),
        ("gap, dB", "{gap_db:+.2f}"),
        ("95% interval", ("{gap_low:+.2f}", "{gap_high:+.2f}")),
        ("verdict", "{verdict}"),
    ]
    if style == "latex":
        del columns[1:4]
    rows = []
    for pair in pairs:
        high = float("inf") if pair["ratio_high"] is None else pair["ratio_high"]
        rows.append(pair | {"ratio_high": high, "verdict": _verdict(pair)})
    yield _table(columns, rows, style)
    if any(pair["messages_ratio"] for pair in pairs):
        yield _table(MESSAGES_RATIO.items(), pairs, style)
    key = list(PAIRED_KEY)
    if style != "latex" and any(pair["gap_db"] is None for pair in pairs):
        key.append(NO_GAP)
    yield "\n".join(escaped(line, style) for line in key)


def _flat(row: Row) -> Row:
    """For a CSV: the second decoder's keys follow the first's, each after `versus_`."""
    second = {f"versus_{key}": value for key, value in row.get("versus", {}).items()}
    nested = ("versus", "points", "versus_points")
    return {key: value for key, value in (row | second).items() if key not in nested}


def _curve(rows: list[Row], style: str) -> Iterator[str]:
    for _, of_one_decoder in groupby(rows, lambda row: _title(row, style)):
        yield from _counts(list(of_one_decoder), style)
    if pairs := [row["versus"] for row in rows if "versus" in row]:
        yield from _counts(pairs, style, lead="versus, on the same frames: ")
        yield from _comparison(pairs, style)


def print_rows(rows: list[Row], style: str) -> None:
    print_in(style, rows, list(map(_flat, rows)), lambda: paragraphs(_curve(rows, style), style))


def _at_fer(result: Row, style: str) -> Iterator[str]:
    yield from _counts(result["points"], style)
    sides = [result]
    if "versus" in result:
        sides.append(result["versus"])
        yield from _counts(result["versus"]["points"], style, lead="versus: ")
    forms = ("{decoder}", "{ebn0_db:.2f}", ("{ebn0_low:.2f}", "{ebn0_high:.2f}"))
    cells = [[cell_of(form, side) for form in forms] for side in sides]
    if "versus" in result:
        forms = ("gap, first - second", "{gap_db:+.2f}", ("{gap_low:+.2f}", "{gap_high:+.2f}"))
        cells.append([cell_of(form, result) for form in forms])
    yield table([f"at a FER of {result['fer']:g}", "Eb/N0, dB", "95% interval"], cells, style)


def print_at_fer(result: Row, style: str) -> None:
    print_in(style, result, [_flat(result)], lambda: paragraphs(_at_fer(result, style), style))
