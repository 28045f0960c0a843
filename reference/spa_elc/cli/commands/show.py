"""Print results files as one table, with a row for each Eb/N0 and the decoders side by side."""

from argparse import ArgumentParser, Namespace

from spa_elc.basics import InputError
from spa_elc.cli.commands.plot import add_curves
from spa_elc.cli.markup import Cell, add_format, grouped_table
from spa_elc.cli.printing import print_json
from spa_elc.cli.simulation_layout import COLUMNS, cell_of
from spa_elc.experiments.channel import channel_title
from spa_elc.experiments.curve_choice import chosen_curves, points_in
from spa_elc.experiments.curve_names import Curve
from spa_elc.experiments.curves import Row
from spa_elc.experiments.simulation import error_rates
from spa_elc.formats.results import AWGN
from spa_elc.formats.tables import format_csv

Side = dict[float, Row]
"""One curve's numbers, by Eb/N0."""


def configure(parser: ArgumentParser) -> None:
    add_curves(parser)
    add_format(parser)


def _heading(curve: Curve, label: str) -> str:
    """A table has no title, so each heading names its channel."""
    channel = curve[0].setup.channel
    if channel == AWGN or channel in label.lower():
        return label
    return f"{label}, {channel_title(channel)}"


def _records(sides: dict[str, Side], ebn0_values: list[float]) -> list[Row]:
    records = []
    for ebn0_db in ebn0_values:
        record: Row = {"ebn0_db": ebn0_db}
        for label, side in sides.items():
            row = side.get(ebn0_db, dict.fromkeys(next(iter(side.values()))))
            record |= {f"{label} {key}": value for key, value in row.items()}
        records.append(record)
    return records


def _columns(side: Side, ebn0_values: list[float], style: str) -> dict[str, list[Cell]]:
    names = ["FER"] if style == "latex" else ["FER", "95% interval"]
    if any(row["mean_messages"] for row in side.values()):
        names.append("messages")

    def cell(name: str, row: Row) -> Cell:
        if name == "FER" and not row["frame_errors"]:
            return f"0/{row['frames']}"
        return cell_of(COLUMNS[name], row)

    return {name: [cell(name, side[x]) if x in side else "" for x in ebn0_values] for name in names}


def run(arguments: Namespace) -> None:
    style = "json" if arguments.json else arguments.format
    curves, labels = chosen_curves(points_in(arguments.files), picks=arguments.curve)
    sides = {
        _heading(curve, label): {point.ebn0_db: error_rates(point.counts) for point in curve}
        for curve, label in zip(curves, labels, strict=True)
    }
    if len(sides) < len(curves):
        raise InputError("two curves have the same label, so a table cannot tell them apart")
    ebn0_values = sorted({ebn0_db for side in sides.values() for ebn0_db in side})
    records = _records(sides, ebn0_values)
    if style == "json":
        print_json(records)
    elif style == "csv":
        print(format_csv(records[0], records), end="")
    else:
        first: list[Cell] = [f"{ebn0_db:g}" for ebn0_db in ebn0_values]
        groups = [(label, _columns(side, ebn0_values, style)) for label, side in sides.items()]
        print(grouped_table([("", {"Eb/N0": first}), *groups], style))
