"""Tables and sentences as plain text, Markdown or LaTeX. In each, a user's text stays text."""

import re
import unicodedata
from argparse import ArgumentParser
from collections.abc import Callable, Iterable, Sequence

from spa_elc.basics import Record, log
from spa_elc.cli.printing import print_json, tabulated
from spa_elc.formats.tables import format_csv

FORMATS = ("plain", "github", "latex", "csv", "json")
"""What `--format` takes. The first three are for people."""
Cell = str | tuple[str, str]
"""A number or some words; or the two ends of an interval."""
_MARKDOWN = str.maketrans({mark: "\\" + mark for mark in "\\`*_[]<>|&$~#!"})
_LATEX = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
_LATEX_SIZES = (
    r"\noindent\footnotesize\setlength{\tabcolsep}{2.5pt}\renewcommand{\arraystretch}{1.3}"
)
_NUMBER = re.compile(r"([-+]?[\d.]+)(?:e([-+]\d+))?")
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"
_IN_EVERY_LATEX = re.compile(
    r"[ -~ßøØæÆœŒłŁ°±µ\xd7\u2013\u2014]|[A-Za-z][\u0300-\u0304\u0308\u030a\u030c\u0327]"
)
COLUMN_POINTS, PAGE_POINTS = 229, 469
"""The widths in LaTeX's `article` with two columns. Those of the IEEE's journals are larger."""
LETTER_POINTS, CAPITAL_POINTS, PADDING_POINTS = 4.3, 6.6, 5


def add_format(parser: ArgumentParser) -> None:
    forms = parser.add_mutually_exclusive_group()
    forms.add_argument("--format", choices=FORMATS, default="plain", help="default: plain")
    meaning = "the same as --format json"
    forms.add_argument("--json", action="store_const", dest="format", const="json", help=meaning)


def print_in(style: str, document: object, records: list[Record], text: Callable[[], str]) -> None:
    """The `document` as JSON, its flat `records` as CSV, or else the `text` for people."""
    if style == "json":
        print_json(document)
    elif style == "csv":
        print(format_csv(records[0], records), end="")
    else:
        print(text())


def _latex_letter(letter: str) -> str:
    r"""One that pdflatex cannot set without a package is given by its number.

    >>> print(*map(_latex_letter, "é%λΣ中"))
    é \% $\lambda$ $\Sigma$ U+4E2D
    """
    if _IN_EVERY_LATEX.fullmatch(unicodedata.normalize("NFD", letter)):
        return letter.translate(_LATEX)
    if greek := _GREEK.fullmatch(unicodedata.name(letter, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        if letter in _GREEK_CAPITALS:
            return rf"$\{name.capitalize()}$"
        if "\u03b1" <= letter <= "\u03c9" and name != "omicron":
            return rf"$\{name}$"
    return f"U+{ord(letter):04X}"


def escaped(text: str, style: str) -> str:
    r"""One line that shows as `text` does.

    >>> print(escaped("my_spa.py: 95% *", "latex"), escaped("my_spa.py: 95% *", "github"))
    my\_spa.py: 95\% * my\_spa.py: 95% \*
    """
    if style == "plain":
        return text
    line = " ".join(text.splitlines())
    if style == "latex":
        letters = map(_latex_letter, unicodedata.normalize("NFC", line))
        return re.sub("-(?=-)", "-{}", "".join(letters))  # two would make a dash
    return line.translate(_MARKDOWN)


def paragraphs(parts: Iterable[str], style: str) -> str:
    return ("\n\n\\medskip\n" if style == "latex" else "\n\n").join(parts)


def _cell(cell: Cell, style: str) -> str:
    if isinstance(cell, tuple):
        between = " " if style == "plain" else " to "
        return between.join(_cell(end, style) for end in cell)
    if style == "latex" and (number := _NUMBER.fullmatch(cell)):
        mantissa, exponent = number.groups()
        return rf"${mantissa}{{\cdot}}10^{{{int(exponent)}}}$" if exponent else f"${mantissa}$"
    return escaped(cell, style)


def table(headers: Sequence[str], rows: Sequence[Sequence[Cell]], style: str) -> str:
    """With its cells aligned to the right."""
    text = tabulated(
        [escaped(header, style) for header in headers],
        [[_cell(cell, style) for cell in row] for row in rows],
        {"plain": "simple", "github": "pipe", "latex": "latex_raw"}[style],
    )
    return f"{{{_LATEX_SIZES}\n{text}}}" if style == "latex" else text


def _points(text: str) -> float:
    """A little more than its width in our LaTeX tables."""
    sizes = (CAPITAL_POINTS if one.isupper() or one in "mw+" else LETTER_POINTS for one in text)
    return sum(sizes)


def grouped_table(groups: Sequence[tuple[str, dict[str, list[Cell]]]], style: str) -> str:
    """Each group is a title over some columns, which are given by their headings."""
    columns = [cells for _, group in groups for cells in group.values()]
    rows = list(zip(*columns, strict=True))
    if style != "latex":
        gap = "\n" if style == "plain" else " "
        headers = [f"{title}{gap}{name}" for title, group in groups for name in group]
        return table([header.lstrip(" ") for header in headers], rows, style)
    titles, total = [], 0.0
    for title, group in groups:
        widths = [max(_points(str(one)) for one in (name, *cells)) for name, cells in group.items()]
        together = sum(widths) + PADDING_POINTS * (len(widths) - 1)
        width = max([together, *map(_points, title.split())])  # a title wraps at its spaces
        box = rf"\parbox[b]{{{width:.0f}pt}}{{\centering\strut {escaped(title, style)}}}"
        titles.append(rf"\multicolumn{{{len(group)}}}{{r}}{{{box}}}")
        total += width + PADDING_POINTS
    if total > COLUMN_POINTS:
        needs = "is wider than a page" if total > PAGE_POINTS else "needs both columns (table*)"
        log.warning("on a page of two columns this table %s; --curve picks fewer curves", needs)
    text = table([name for _, group in groups for name in group], rows, style)
    return text.replace("\\hline", "\\hline\n" + " & ".join(titles) + r" \\", 1)
