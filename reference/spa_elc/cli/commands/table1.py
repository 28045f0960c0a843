"""Print Table I and our best matrices, every number computed from a verified matrix."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from spa_elc.cli.markup import FORMATS
from spa_elc.cli.options import add_seed, make_folder, note_unused
from spa_elc.cli.printing import print_json
from spa_elc.cli.table1_layout import format_table1
from spa_elc.experiments.progress import progress_bar
from spa_elc.experiments.table1 import SEARCHED, Cell, search_matrices, table1
from spa_elc.formats.matrices import write_matrix
from spa_elc.formats.tables import format_csv


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--search", action="store_true", help="find all twelve matrices anew")
    add_seed(parser)
    parser.add_argument("--format", choices=FORMATS, default="plain")
    parser.add_argument("--save", metavar="DIR", help="search, and write the matrices here")


def _record(cell: Cell) -> dict[str, object]:
    record = asdict(cell)
    bound = record.pop("four_cycle_bound")  # last, so that the other columns keep their places
    record |= dict(zip("nkd", record.pop("parameters"), strict=True))
    for source in ("paper", "ours", "aimed"):
        W, C = record.pop(source)
        record |= {f"{source}_weight": W, f"{source}_four_cycles": C}
        record[f"{source}_meets_bound"] = cell.weight_bound == W
    return {**record, "result": cell.verdict, "four_cycle_bound": bound}


def run(arguments: Namespace) -> int:
    found = None
    folder = make_folder(arguments.save) if arguments.save else None
    if arguments.search or folder:
        with progress_bar(SEARCHED, "searching", "matrix") as bar:
            found = search_matrices(arguments.seed, bar.update)
        if folder:
            for (name, matrix), H in found.items():
                write_matrix(folder / f"{name}-{matrix}.alist", H)
    else:
        note_unused(arguments, "without --search", "seed")
    cells = list(table1(found))
    if arguments.format == "json":
        print_json([_record(cell) for cell in cells])
    elif arguments.format == "csv":
        print(format_csv(_record(cells[0]), map(_record, cells)), end="")
    else:
        print(format_table1(cells, arguments.format))
    return int(any(cell.verdict == "worse" or cell.aimed != cell.paper for cell in cells))
