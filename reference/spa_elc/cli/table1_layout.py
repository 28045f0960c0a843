"""Table I for people: in the paper's layout, our best matrices, and the rows of other codes."""

from spa_elc.cli.markup import escaped
from spa_elc.experiments.table1 import Cell

NAMES = {"initial": "Initial", "reduced": "Reduced", "reduced-ip": "Reduced IP"}
COLUMNS = {name: ["W", "C"] for name in NAMES.values()}
KEY = (
    "Table I, computed from our own matrices. W: weight. C: 4-cycles. *: the least possible W.",
    "Initial is derived: the construction gives these figures, with no search.",
    "Reduced is only matched: we aimed at these figures. A search with no target beats them.",
    "Reduced IP is rediscovered: a search with no target meets these among its lightest pairs.",
)
Groups = dict[str, list[str]]
"""The headings of the columns, under the heading that they share."""
Rows = list[list[str]]
WIDTH = 7


def _plain(groups: Groups, rows: Rows) -> str:
    sizes = [len(columns) for columns in groups.values()]
    left = max(len(row[0]) for row in rows)
    width = max(WIDTH, *(len(cell) + 2 for row in rows for cell in row[1:]))

    def line(label: str, cells: list[str]) -> str:
        # A mark stands after its number, so every other cell leaves room for one.
        padded = iter(f"{cell if cell.endswith('!') else cell + ' ':>{width}}" for cell in cells)
        parts = ("".join(next(padded) for _ in range(size)) for size in sizes)
        return " |".join([label.ljust(left), *parts]).rstrip()

    titles = (name.center(width * size) for name, size in zip(groups, sizes, strict=True))
    head = [" |".join([" " * left, *titles]).rstrip()]
    head.append(line("", [column for columns in groups.values() for column in columns]))
    head.append("-+".join(["-" * left, *("-" * width * size for size in sizes)]))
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
    body = [" & ".join(row) + r" \\" for row in rows]
    begin = rf"\begin{{tabular}}{{l{'|r' * len(headings)}}}"
    return "\n".join([begin, r"\hline", *head, r"\hline", *body, r"\hline", r"\end{tabular}"])


STYLES = {"plain": _plain, "github": _github, "latex": _latex}


def _label(cell: Cell, style: str, named: bool = False) -> str:
    parameters = str([one for one in cell.parameters if one is not None])
    parameters = f"${parameters}$" if style == "latex" else parameters
    if not named:
        return parameters
    name = escaped(cell.code, style)
    if style == "latex":  # A name that begins with [ or * would be read with the \\ before it.
        name = f"{{{name}}}"
    return f"{name} {parameters}"


def _starred(value: int, bound: int | None) -> str:
    return f"*{value}" if value == bound else str(value)


def _as_printed(cell: Cell) -> list[str]:
    W, C = cell.aimed or cell.ours
    return [_starred(W, cell.weight_bound), str(C) if cell.aimed == cell.paper else f"{C}!"]


def _ours(cell: Cell) -> list[str]:
    W, C = cell.ours
    return [_starred(W, cell.weight_bound), _starred(C, cell.four_cycle_bound)]


def _by_code(cells: list[Cell]) -> list[list[Cell]]:
    return [cells[start : start + len(NAMES)] for start in range(0, len(cells), len(NAMES))]


def format_rows(cells: list[Cell], style: str) -> str:
    """One table, with the matrices of each code's three suffixes and its lower bounds."""
    rows = []
    for initial, reduced, standard in _by_code(cells):
        bounds = initial.weight_bound, reduced.four_cycle_bound, standard.four_cycle_bound
        known = ["-" if bound is None else str(bound) for bound in bounds]
        W, C = initial.ours  # Its C was not optimized, so it gets no mark.
        figures = [_starred(W, initial.weight_bound), str(C), *_ours(reduced), *_ours(standard)]
        rows.append([_label(initial, style, named=True), *figures, *known])
    return STYLES[style](COLUMNS | {"Lower bound": ["W", "C", "C, IP"]}, rows)


def format_table1(cells: list[Cell], style: str, alone: bool = False) -> str:
    first, second = Rows(), Rows()
    for row in _by_code(cells):
        first.append([_label(row[0], style)])
        second.append([_label(row[0], style)])
        for cell in row:
            first[-1] += _as_printed(cell)
        for cell in row[1:]:
            second[-1] += [*_ours(cell), str(cell.four_cycle_bound)]
    if alone:
        return STYLES[style](COLUMNS, first)
    key = list(KEY)
    best = ["Our best matrices (:reduced and :reduced-ip), and the lower bound on C."]
    for cell in cells:
        if cell.aimed != cell.paper:
            key.append(f"!: the paper prints {cell.paper}; the search came no nearer.")
        if cell.verdict == "worse":
            best.append(f"{cell.code}:{cell.matrix} is worse than the paper's matrix.")
    parts = [
        STYLES[style](COLUMNS, first),
        "\n".join(escaped(line, style) for line in key),
        STYLES[style]({name: ["W", "C", "bound"] for name in ("Our best", "Our best IP")}, second),
        "\n".join(escaped(line, style) for line in best),
    ]
    return "\n\n".join(parts)
