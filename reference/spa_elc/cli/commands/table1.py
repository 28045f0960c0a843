"""Print Table I and our best matrices, or the same row for each CODE.

Every number is computed from a verified matrix.
"""

import os
from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from spa_elc.basics import InputError, log
from spa_elc.cli.markup import FORMATS, print_in
from spa_elc.cli.options import (
    FILE_OPTIONS,
    add_code,
    add_seed,
    code_from,
    make_folder,
    note_unused,
)
from spa_elc.cli.table1_layout import format_rows, format_table1
from spa_elc.experiments.progress import progress_bar
from spa_elc.experiments.table1 import SEARCHED, Cell, cells_of, search_matrices, table1
from spa_elc.formats.matrices import write_matrix


def configure(parser: ArgumentParser) -> None:
    add_code(parser, many=True)
    parser.add_argument("--alone", action="store_true", help="just Table I, with nothing around it")
    parser.add_argument("--search", action="store_true", help="find all twelve matrices anew")
    add_seed(parser)
    parser.add_argument("--format", choices=FORMATS, default="plain")
    parser.add_argument("--save", metavar="DIR", help="search, and write the matrices here")


def _record(cell: Cell) -> dict[str, object]:
    record = asdict(cell)
    bound = record.pop("four_cycle_bound")  # last, so that the other columns keep their places
    record |= dict(zip("nkd", record.pop("parameters"), strict=True))
    for source in ("paper", "ours", "aimed"):
        W, C = record.pop(source) or (None, None)
        record |= {f"{source}_weight": W, f"{source}_four_cycles": C}
        record[f"{source}_meets_bound"] = (
            cell.weight_bound == W if W and cell.weight_bound else None
        )
    return {**record, "result": cell.verdict, "four_cycle_bound": bound, "evidence": cell.evidence}


def _rows(arguments: Namespace) -> list[Cell]:
    if arguments.search or arguments.save:
        raise InputError("--search and --save are for the paper's codes; for a CODE, use `reduce`")
    note_unused(arguments, "with a CODE", "seed")
    cells: list[Cell] = []
    for name in arguments.code:
        options: dict[str, str | None] = {"code": name}
        if not os.path.isfile(name) and any(map(os.path.isfile, arguments.code)):
            options |= dict.fromkeys([*FILE_OPTIONS, "automorphisms"])  # They are for the files.
        code = code_from(Namespace(**vars(arguments) | options))
        if code.matrix:
            log.info("%s: the suffix has no effect, since a row has all three matrices", name)
        if code.in_paper:
            log.info("%s: these are our best matrices, and not those of the paper's table", name)
        cells += cells_of(code)
    return cells


def _papers_cells(arguments: Namespace) -> list[Cell]:
    note_unused(arguments, "without a CODE", *FILE_OPTIONS, "automorphisms")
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
    return list(table1(found))


def run(arguments: Namespace) -> int:
    cells = _rows(arguments) if arguments.code else _papers_cells(arguments)
    records, style = list(map(_record, cells)), arguments.format

    def text() -> str:
        if not arguments.code:
            return format_table1(cells, style, alone=arguments.alone)
        log.info("W: weight. C: 4-cycles. *: it meets its lower bound. -: not known.")
        return format_rows(cells, style)

    print_in(style, records, records, text)
    return int(any(cell.verdict == "worse" or cell.aimed != cell.paper for cell in cells))
