"""The cells of a CSV file, with any text in them.

Python's `csv` cannot do that: it takes a carriage return for the end of a row, before 3.13 it
writes one unquoted, and it does not tell a quoted space from padding.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple


class CsvRow(NamedTuple):
    line: int
    """The line that the row begins on."""
    cells: list[str]
    """The cells, without the padding around those that are not quoted."""
    typed: list[str]
    """The cells with their padding."""
    text: str


def line_end_of(text: str) -> str:
    """The pattern of a line end. A lone carriage return is text, unless it ends the file too."""
    is_old_mac = text.endswith("\r") or "\n" not in text
    return r"\r\n?|\n" if is_old_mac else r"\r*\n"


def trimmed(cell: str) -> str:
    return cell.strip(" \t\xa0\u2009\u202f\u3000\ufeff")


def csv_rows(text: str, delimiter: str, line_end: str, at: int, line: int) -> Iterator[CsvRow]:
    """The rows from the position `at`, which is on `line`. An empty one marks the end.

    >>> [one.cells for one in csv_rows('a, b\\n" c","d,""e"', ",", "\\n", 0, 1)]
    [['a', 'b'], [' c', 'd,"e'], ['']]
    """
    end = rf"(?P<end>(?P<more>{re.escape(delimiter)})|{line_end}|\Z)"
    in_quotes = r'[ \ufeff]*"(?P<quoted>[^"]*(?:""[^"]*)*)" *'
    pattern = re.compile(rf"(?:{in_quotes}|(?P<bare>.*?)){end}")
    start = at
    cells: list[str] = []
    typed: list[str] = []
    for match in pattern.finditer(text, at):
        if match["quoted"] is None:
            typed.append(match["bare"])
            cells.append(trimmed(match["bare"]))
        else:
            typed.append(match["quoted"].replace('""', '"'))
            cells.append(typed[-1])
        if not match["more"]:
            yield CsvRow(line, cells, typed, text[start : match.start("end")])
            line += len(re.findall(line_end, text[start : match.end()]))
            start = match.end()
            cells, typed = [], []


def quoted(cell: str) -> str:
    """The cell, in quotes if it would not be read back without them."""
    is_plain = cell.isprintable() and cell == cell.strip() and not re.search('[,"]', cell)
    return cell if is_plain else '"' + cell.replace('"', '""') + '"'
