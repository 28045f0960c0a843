"""Print results files as one table, with a row for each Eb/N0 and the decoders side by side."""

from argparse import ArgumentParser, Namespace

from spa_elc.basics import InputError
from spa_elc.cli.commands.plot import add_curves
from spa_elc.cli.markup import Cell, add_format, grouped_table, print_in
from spa_elc.cli.simulation_layout import COLUMNS, cell_of
from spa_elc.experiments.channel import with_channel
from spa_elc.experiments.curve_choice import chosen_curves
from spa_elc.experiments.curves import Row
from spa_elc.experiments.simulation import error_rates

Side = dict[float, Row]
"""One curve's numbers, by Eb/N0."""


def configure(parser: ArgumentParser) -> None:
    add_curves(parser)
    add_format(parser)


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
    style = arguments.format
    curves = chosen_curves(arguments.files, picks=arguments.curve)
    sides = {}
    for curve, label in curves:
        heading = with_channel(label, curve[0].setup.channel)  # A table has no title to say it.
        sides[heading] = {point.ebn0_db: error_rates(point.counts) for point in curve}
    if len(sides) < len(curves):
        raise InputError("two curves have the same label, so a table cannot tell them apart")
    ebn0_values = sorted({ebn0_db for side in sides.values() for ebn0_db in side})
    records = _records(sides, ebn0_values)
    first: list[Cell] = [f"{ebn0_db:g}" for ebn0_db in ebn0_values]
    groups = [(label, _columns(side, ebn0_values, style)) for label, side in sides.items()]
    groups.insert(0, ("", {"Eb/N0": first}))
    print_in(style, records, records, lambda: grouped_table(groups, style))
