"""Table I for people: in the paper's layout, and then our best matrices with their bounds."""

from itertools import groupby

from spa_elc.cli.markup import escaped
from spa_elc.experiments.table1 import Cell

NAMES = {"initial": "Initial", "reduced": "Reduced", "reduced-ip": "Reduced IP"}
Groups = dict[str, list[str]]
"""The headings of the columns, under the heading that they share."""
Rows = list[list[str]]
WIDTH = 7


def _plain(groups: Groups, rows: Rows) -> str:
    sizes = [len(columns) for columns in groups.values()]

    def line(label: str, cells: list[str]) -> str:
        # A mark stands after its number, so every other cell leaves room for one.
        padded = iter(f"{cell if cell.endswith('!') else cell + ' ':>{WIDTH}}" for cell in cells)
        parts = ("".join(next(padded) for _ in range(size)) for size in sizes)
        return " |".join([f"{label:13}", *parts]).rstrip()

    titles = (name.center(WIDTH * size) for name, size in zip(groups, sizes, strict=True))
    head = [" |".join([" " * 13, *titles]).rstrip()]
    head.append(line("", [column for columns in groups.values() for column in columns]))
    head.append("-+".join(["-" * 13, *("-" * WIDTH * size for size in sizes)]))
    return "\n".join(head + [line(row[0], row[1:]) for row in rows])


def _github(groups: Groups, rows: Rows) -> str:
    headings = ["code", *(f"{name} {c}" for name, columns in groups.items() for c in columns)]
    body = [[label, *(escaped(cell, "github") for cell in cells)] for label, *cells in rows]
    lines = ["| " + " | ".join(row) + " |" for row in (headings, *body)]
    lines.insert(1, "|---|" + "--:|" * (len(headings) - 1))
    return "\n".join(lines)


def _latex(groups: Groups, rows: Rows) -> str:
    titles = [rf"\multicolumn{{{len(c)}}}{{|c}}{{{name}}}" for name, c in groups.items()]
    headings = [column for columns in groups.values() for column in columns]
    head = [" & ".join(["", *cells]) + r" \\" for cells in (titles, headings)]
    body = [" & ".join([f"${row[0]}$", *row[1:]]) + r" \\" for row in rows]
    begin = rf"\begin{{tabular}}{{l{'|r' * len(headings)}}}"
    return "\n".join([begin, r"\hline", *head, r"\hline", *body, r"\hline", r"\end{tabular}"])


STYLES = {"plain": _plain, "github": _github, "latex": _latex}


def _starred(value: int, bound: int) -> str:
    return f"*{value}" if value == bound else str(value)


def _as_printed(cell: Cell) -> list[str]:
    W, C = cell.aimed
    return [_starred(W, cell.weight_bound), str(C) if cell.aimed == cell.paper else f"{C}!"]


def _our_best(cell: Cell) -> list[str]:
    (W, C), bound = cell.ours, cell.four_cycle_bound
    return [_starred(W, cell.weight_bound), _starred(C, bound), str(bound)]


def format_table1(cells: list[Cell], style: str) -> str:
    first, second = Rows(), Rows()
    for parameters, group in groupby(cells, lambda cell: cell.parameters):
        label, row = str(list(parameters)), list(group)
        first.append([label, *(text for cell in row for text in _as_printed(cell))])
        second.append([label, *(text for cell in row[1:] for text in _our_best(cell))])
    key = ["Table I. W: weight. C: 4-cycles. *: the least possible."]
    key.append("Computed from our own matrices, found by aiming at the printed figures.")
    for cell in cells:
        if cell.aimed != cell.paper:
            key.append(f"!: the paper prints {cell.paper}; the search came no nearer.")
    best = ["Our best matrices, and the lower bound on C."]
    for cell in cells:
        if cell.verdict == "worse":
            best.append(f"{NAMES[cell.matrix]} of {cell.code} is worse than the paper's.")
    parts = [
        STYLES[style]({name: ["W", "C"] for name in NAMES.values()}, first),
        "\n".join(escaped(line, style) for line in key),
        STYLES[style]({name: ["W", "C", "bound"] for name in list(NAMES.values())[1:]}, second),
        "\n".join(escaped(line, style) for line in best),
    ]
    return "\n\n".join(parts)
