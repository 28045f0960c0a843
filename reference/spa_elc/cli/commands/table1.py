"""Print the paper's Table I beside ours, computed from verified matrices."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import Any

from spa_elc.cli.options import add_seed, make_folder
from spa_elc.cli.printing import print_json, print_table, progress_bar
from spa_elc.experiments.table1 import SEARCH_STEPS, Cell, search_matrices, table1
from spa_elc.formats.matrices import write_matrix
from spa_elc.formats.tables import format_csv

NAMES = {"initial": "Initial", "reduced": "Reduced", "reduced-ip": "Reduced IP"}
HEADERS = ["code", "matrix", "paper W", "paper C", "our W", "our C", "aimed W", "aimed C", "result"]
STYLES = {"plain": "simple", "github": "github", "latex": "latex"}
KEY = """
W: weight. C: 4-cycles. *: meets the lower bound (n - k) d on the weight.
aimed: our search aimed at the paper's figures. These matrices are ours, not the authors'."""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--search", action="store_true", help="find our matrices from nothing")
    add_seed(parser)
    parser.add_argument("--format", choices=[*STYLES, "csv", "json"], default="plain")
    parser.add_argument("--save", metavar="DIR", help="search, and write the matrices here")


def _row(cell: Cell) -> list[Any]:
    row: list[Any] = [str(list(cell.parameters)), NAMES[cell.matrix]]
    for W, C in (cell.paper, cell.ours, cell.aimed):
        row += [f"{'*' * (cell.weight_bound == W)}{W}", C]
    return [*row, cell.verdict]


def _record(cell: Cell) -> dict[str, Any]:
    record = asdict(cell)
    record |= dict(zip("nkd", record.pop("parameters"), strict=True))
    for source in ("paper", "ours", "aimed"):
        W, C = record.pop(source)
        record |= {f"{source}_weight": W, f"{source}_four_cycles": C}
        record[f"{source}_meets_bound"] = cell.weight_bound == W
    return {**record, "result": cell.verdict}


def run(arguments: Namespace) -> int:
    found, folder = None, arguments.save and make_folder(arguments.save)
    if arguments.search or folder:
        with progress_bar(SEARCH_STEPS, "searching") as bar:
            found = search_matrices(arguments.seed, bar.update)
        for (name, matrix), H in found.items() if folder else ():
            write_matrix(folder / f"{name}-{matrix}.alist", H)
    cells = list(table1(found))
    if arguments.format == "json":
        print_json([_record(cell) for cell in cells])
    elif arguments.format == "csv":
        print(format_csv(_record(cells[0]), map(_record, cells)), end="")
    else:
        rows = [_row(cell) for cell in cells]
        for row in rows if arguments.format == "latex" else ():
            row[0] = row[0].replace("[", "(").replace("]", ")")  # \\[ would begin a length
        print_table(HEADERS, rows, STYLES[arguments.format], labels=2)
        print(KEY.replace("\n", "\n% ") if arguments.format == "latex" else KEY)
    return int(any(cell.verdict == "worse" for cell in cells))
