"""The cells of a CSV file, with any text in them.

Python's `csv` cannot do that: it takes a carriage return for the end of a row, before 3.13 it
writes one unquoted, and it does not tell a quoted space from padding.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple


class Record(NamedTuple):
    line: int
    """The one that it begins on."""
    cells: list[str]
    """Without the padding around those that are not quoted."""
    typed: list[str]
    """With it."""
    text: str


def line_end_of(text: str) -> str:
    """A pattern. A carriage return alone is text, unless it ends the file's last line too."""
    is_old_mac = text.endswith("\r") or "\n" not in text
    return r"\r\n?|\n" if is_old_mac else r"\r*\n"


def trimmed(cell: str) -> str:
    return cell.strip(" \t\xa0\u2009\u202f\u3000\ufeff")


def records(text: str, delimiter: str, line_end: str, at: int, line: int) -> Iterator[Record]:
    """The records from the position `at`, which is on `line`. An empty one marks the end.

    >>> [one.cells for one in records('a, b\\n" c","d,""e"', ",", "\\n", 0, 1)]
    [['a', 'b'], [' c', 'd,"e'], ['']]
    """
    end = rf"(?P<end>(?P<more>{re.escape(delimiter)})|{line_end}|\Z)"
    in_quotes = r'[ \ufeff]*"(?P<quoted>[^"]*(?:""[^"]*)*)" *'
    pattern = re.compile(rf"(?:{in_quotes}|(?P<bare>.*?)){end}")
    start, cells, typed = at, list[str](), list[str]()
    for match in pattern.finditer(text, at):
        is_bare = match["quoted"] is None
        typed.append(match["bare"] if is_bare else match["quoted"].replace('""', '"'))
        cells.append(trimmed(typed[-1]) if is_bare else typed[-1])
        if not match["more"]:
            yield Record(line, cells, typed, text[start : match.start("end")])
            line += len(re.findall(line_end, text[start : match.end()]))
            start, cells, typed = match.end(), [], []


def quoted(cell: str) -> str:
    """In quotes, if it would not come back without."""
    is_plain = cell.isprintable() and cell == cell.strip() and not re.search('[,"]', cell)
    return cell if is_plain else '"' + cell.replace('"', '""') + '"'
