"""Tables with a header row, before and after a spreadsheet has saved them."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from spa_elc.basics import InputError
from spa_elc.formats.numbers import HASH_COMMENT, plain

_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")


@dataclass(frozen=True)
class Row:
    """A row's cells under their column keys, and under their headings as written."""

    line: int
    cells: dict[str, str]
    headings: dict[str, str]

    def error(self, column: str, cause: str) -> InputError:
        heading = self.headings.get(column, column)
        return InputError(f"line {self.line}: {heading} is {self.cells.get(column, '')!r}, {cause}")

    def text(self, column: str) -> str:
        cell = self.cells.get(column, "")
        return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA) else cell

    def number(self, column: str) -> float:
        cell = plain(self.text(column)).replace(",", ".").removesuffix("dB").strip()
        try:
            value = float(cell.removesuffix("%")) / (100 if cell.endswith("%") else 1)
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


def parse_table(text: str, is_header: Callable[[list[str]], bool]) -> list[Row] | None:
    """The rows under the first line whose column keys pass `is_header`; None if none does."""
    lines = text.split("\n")
    try:
        for start, line in enumerate(lines[:200]):
            for delimiter in ",;\t|":
                header = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
                if is_header([column_key(heading) for heading in header]):
                    return _rows(lines, start, delimiter, header)
    except csv.Error as error:
        raise InputError(f"not a readable table: {error}") from None
    return None


def _rows(lines: list[str], start: int, delimiter: str, header: list[str]) -> list[Row]:
    keys = [column_key(heading) or f"unnamed{i}" for i, heading in enumerate(header)]
    if len(set(keys)) < len(keys):
        raise InputError(f"line {start + 1}: two columns have the same name")
    headings = dict(zip(keys, (heading.strip() for heading in header), strict=True))
    body = io.StringIO("\n".join(lines[start + 1 :]))
    reader, rows = csv.reader(body, delimiter=delimiter, skipinitialspace=True), []
    for raw in reader:
        cells, line = [cell.strip() for cell in raw], start + 1 + reader.line_num
        is_rule = not "".join(cells).strip("-=:| ")
        if is_rule or re.match(HASH_COMMENT, cells[0]) or cells == list(headings.values()):
            continue
        if any(cells[len(keys) :]):
            raise InputError(f"line {line}: {len(cells)} cells under {len(keys)} headings")
        rows.append(Row(line, dict(zip(keys, cells, strict=False)), headings))
    return rows


def _stays_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA) else cell


def format_csv(columns: Iterable[str], rows: Iterable[Mapping[str, Any]]) -> str:
    """CSV in which no text can pass for a spreadsheet's formula."""
    file, names = io.StringIO(), list(columns)
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_stays_text, names))
    writer.writerows([_stays_text(row.get(name, "")) for name in names] for row in rows)
    return file.getvalue()
