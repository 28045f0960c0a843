"""The rows of `simulate` for people: the counts, and the verdict on a pair."""

from spa_elc.cli.printing import print_table
from spa_elc.experiments.curves import Row, points_of
from spa_elc.registry.presets import built_in_kind

LEVEL = 0.05
COLUMNS = {
    "Eb/N0": "{ebn0_db:g}",
    "Es/N0": "{esn0_db:.2f}",
    "frames": "{frames}",
    "errors": "{frame_errors}",
    "undetected": "{undetected_errors}",
    "FER": "{fer:.2e}",
    "95% interval": "{fer_low:.1e} {fer_high:.1e}",
    "ML bound": "{ml_lower_bound:.2e}",
    "BER (n bits)": "{ber:.2e}",
    "iterations": "{mean_iterations:.1f}",
    "messages": "{mean_messages:.0f}",
    "s/frame": "{seconds_per_frame:.1e}",
    "stopped by": "{stopped}",
}
SHOWN_IF_ANY = {"iterations": "iterations", "messages": "messages", "s/frame": "seconds_per_frame"}


def _cell(form: str, row: Row) -> str:
    try:
        return form.format(**row)
    except TypeError:  # of None
        return "none"


def _print_counts(rows: list[Row]) -> None:
    print("{code}, {decoder} {parameters}, seed {seed}\n".format(**rows[0]))
    kind = built_in_kind(next(points_of(rows)).setup)
    hidden = [name for name, key in SHOWN_IF_ANY.items() if not any(row[key] for row in rows)]
    if not (kind and kind.aims_at_ml):
        hidden.append("ML bound")
    shown = {name: form for name, form in COLUMNS.items() if name not in hidden}
    print_table(list(shown), ([_cell(form, row) for form in shown.values()] for row in rows))


def _verdict(pair: Row) -> str:
    if pair["p_value"] >= LEVEL:
        return "no difference shown"
    return "first is worse" if pair["only_this"] > pair["only_versus"] else "first is better"


def _paired_cells(pair: Row) -> list[object]:
    gap = _cell("{gap_db:+.2f}*" if pair["gap_is_extrapolated"] else "{gap_db:+.2f}", pair)
    interval = f"{pair['ratio_low']:.2f} {_cell('{ratio_high:.2f}', pair).replace('none', 'inf')}"
    counts = [pair[key] for key in ("both", "only_this", "only_versus")]
    test = [f"{pair['p_value']:.2g}", _cell("{ratio:.2f}", pair), interval]
    return [f"{pair['ebn0_db']:g}", *counts, *test, gap, _verdict(pair)]


def print_rows(rows: list[Row]) -> None:
    _print_counts(rows)
    if not (pairs := [row["versus"] for row in rows if "versus" in row]):
        return
    print("\nversus, on the same frames: ", end="")
    _print_counts(pairs)
    print()
    headers = ["Eb/N0", "both lose", "only first", "only second", "p", "FER ratio", "95% interval"]
    print_table([*headers, "gap, dB", "verdict"], map(_paired_cells, pairs))
    print(f"\np: McNemar's exact test; the verdict is at {LEVEL:.0%}. The ratio is first / second.")
    key = "Gap: the Eb/N0 that the first needs beyond the second, from two points on."
    if any(pair["gap_is_extrapolated"] for pair in pairs):
        key += " *: past the second's curve."
    print(key)
