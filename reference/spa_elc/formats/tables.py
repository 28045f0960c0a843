"""Tables with a header row, before and after a spreadsheet has saved them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from spa_elc.basics import InputError
from spa_elc.formats.cells import CsvRow, csv_rows, line_end_of, quoted, trimmed
from spa_elc.formats.numbers import HASH_COMMENT, plain

_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")
_SIGNED_NUMBER = re.compile(r"[-+]\d*[.,]?\d+([eE][-+]?\d+)?%?")


@dataclass(frozen=True)
class Row:
    """A row's cells under their column keys, and under their headings as written."""

    line: int
    cells: dict[str, str]
    headings: dict[str, str]
    typed: dict[str, str] = field(default_factory=dict)
    """The cells with any spaces around them."""

    def error(self, column: str, cause: str) -> InputError:
        heading = self.headings.get(column, column)
        return InputError(f"line {self.line}: {heading} is {self.cells.get(column, '')!r}, {cause}")

    def text(self, column: str) -> str:
        return as_text(self.cells.get(column, ""))

    def number(self, column: str) -> float:
        cell = plain(self.text(column)).replace(",", ".").removesuffix("dB").strip()
        is_per_cent = cell.endswith("%") or re.search(r"\w.*%", self.headings.get(column, ""))
        try:
            value = float(cell.removesuffix("%")) / (100 if is_per_cent else 1)
        except ValueError:
            raise self.error(column, "not a number") from None
        if not math.isfinite(value):
            raise self.error(column, "not a finite number")
        return value

    def count(self, column: str, *, exact: bool = True) -> int:
        """A whole number. Unless `exact`, it may have been rounded, as in 1.23457E+11."""
        cell = plain(self.text(column)).replace("\u2019", "'")
        if re.fullmatch(r"[1-9]\d{0,2}([ ,.'_])\d{3}(\1\d{3})*((?!\1)[.,]0+)?", cell):
            cell = re.sub(r"\D", "", re.sub(r"[.,]0{1,2}$", "", cell))
        if re.fullmatch(r"\+?\d{1,30}([.,]0+)?", cell):
            return int(re.split("[.,]", cell)[0])
        value = self.number(column)
        if value < 0 or value != int(value):
            raise self.error(column, "not a count")
        mantissa = re.sub(r"\D", "", re.split("[eE]", cell)[0])
        if exact and len(mantissa) < len(str(int(value))):
            raise self.error(column, "which a spreadsheet may have rounded; the count is needed")
        return int(value)


def column_key(heading: str) -> str:
    """The same for "Frame errors" and "frame_errors"."""
    return re.sub(r"[^a-z0-9]", "", plain(heading).lower())


@dataclass(frozen=True)
class Table:
    headings: dict[str, str]
    """The headings as written, under their column keys."""
    rows: list[Row]
    above: list[str]
    """The lines above the header."""
    comments: dict[int, str]
    """The comment lines below it, by their numbers."""


def find_table(
    text: str, is_header: Callable[[list[str]], bool], mark: str | None = None
) -> Table | None:
    """The table under the first line whose column keys pass `is_header`; None if none does.

    A line with a later cell that equals `mark` is a row, even if it begins like a comment.
    """
    line_end = line_end_of(text)
    above: list[str] = []
    start = 0
    while start < len(text) and len(above) < 200:
        for delimiter in ",;\t|":
            lines = csv_rows(text, delimiter, line_end, start, len(above) + 1)
            header = next(lines)
            if is_header([column_key(heading) for heading in header.cells]):
                return _table(above, header, lines, delimiter, mark)
        end = re.compile(rf"{line_end}|\Z").search(text, start)
        assert end
        above.append(text[start : end.start()])
        start = end.end()
    return None


def parse_table(text: str, is_header: Callable[[list[str]], bool]) -> list[Row] | None:
    """The rows of `find_table`."""
    table = find_table(text, is_header)
    return None if table is None else table.rows


def _table(
    above: list[str], header: CsvRow, body: Iterable[CsvRow], delimiter: str, mark: str | None
) -> Table:
    keys = [column_key(heading) or f"unnamed{i}" for i, heading in enumerate(header.cells)]
    if len(set(keys)) < len(keys):
        raise InputError(f"line {header.line}: two columns have the same name")
    table = Table(dict(zip(keys, header.cells, strict=True)), [], above, {})
    is_aligned = header.typed != header.cells
    for line, cells, typed, text in body:
        is_header_again = list(map(trimmed, cells)) == header.cells
        if not "".join(cells).strip("-=:| \r\n") or is_header_again:
            continue
        if re.match(HASH_COMMENT, cells[0]) and mark not in cells[1:]:
            table.comments[line] = text.rstrip(delimiter)
        elif any(cells[len(keys) :]):
            raise InputError(f"line {line}: {len(cells)} cells under {len(keys)} headings")
        else:
            by_key = dict(zip(keys, cells, strict=False))
            as_typed = by_key if is_aligned else dict(zip(keys, typed, strict=False))
            table.rows.append(Row(line, by_key, table.headings, as_typed))
    return table


def stays_text(value: object) -> str:
    """The value as a cell, with a leading quote if a spreadsheet would take it for a formula."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    is_formula = value.startswith(_FORMULA) and not _SIGNED_NUMBER.fullmatch(value)
    return f"'{value}" if is_formula else value


def as_text(cell: str) -> str:
    """The inverse of `stays_text`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA) else cell


def csv_line(cells: Iterable[object]) -> str:
    return ",".join(quoted("" if cell is None else str(cell)) for cell in cells) + "\n"


def format_csv(columns: Iterable[str], rows: Iterable[Mapping[str, object]]) -> str:
    """CSV in which no text can pass for a spreadsheet's formula."""
    names = list(columns)
    lines: list[Iterable[object]] = [
        names,
        *([row.get(name, "") for name in names] for row in rows),
    ]
    return "".join(csv_line(map(stays_text, line)) for line in lines)
