"""Lines of numbers, as editors, spreadsheets, MATLAB and NumPy write them."""

import contextlib
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spa_elc.basics import Array, InputError
from spa_elc.formats.files import naming

# A spreadsheet's error, such as #DIV/0! or #N/A, is a damaged cell and no comment.
HASH_COMMENT = r"#(?![A-Z/0]+[!?]|N/A)"
_COMMENT = re.compile(rf"(^|(?<=[\s\];]))({HASH_COMMENT}|%|//).*")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?|nan)", re.IGNORECASE)
_WRAPPER = re.compile(r"^\s*(\w+\s*=\s*)?([\w.]+\(\s*)*(?=[\[{])|,?\s*(dtype|order)=[\w.']+")
_MATLAB_COLUMNS = re.compile(r"Columns? \d+( (through|and) \d+)?:?")
_TRUTH = {"true": "1", "false": "0"}
_OPENS_AN_ARRAY = re.compile(r"[\[{]\s*([\[{+\-.\d]|true|false|inf|$)", re.IGNORECASE)
PLAIN_TABLE_BYTES = 2**17

TextLines = list[tuple[int, str]]
"""Each line's number in the file, and its text."""
CellRows = list[tuple[int, list[str]]]
"""Each row's line number, and its cells."""


@dataclass(frozen=True, eq=False)
class Line:
    """One row of numbers, with the line of the file that it began on."""

    number: int
    values: Array

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def blamed(self) -> contextlib.AbstractContextManager[None]:
        """Put this line's number before any error that is raised within."""
        return naming(f"line {self.number}")

    def integers(self) -> Array:
        wrong = ~(abs(self.values) < 2**53) | (self.values != np.round(self.values))
        if wrong.any():
            raise self.error(f"expected a whole number, found {self.values[wrong][0]:g}")
        return self.values.astype(np.int64)


def plain(text: str) -> str:
    """Typeset spaces, digits and minus signs as their ASCII forms."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text).replace("\u200b", "").replace("\u221e", "inf")
    return re.sub("[\u2212\u2013]", "-", text)


def _bracketed_rows(lines: TextLines) -> Iterator[tuple[int, str]]:
    """Rows of a pasted array. They end at "]" if nested (NumPy), or else at ";" or a line end."""
    text = "\n".join(line for _, line in lines)
    if text.count("[") + text.count("{") != text.count("]") + text.count("}"):
        raise InputError(f"line {lines[-1][0]}: the brackets do not close; is the file truncated?")
    row_end = r"[\]}]" if re.search(r"[\[{]\s*[\[{]|[\]}],?\s*[\[{]", text) else r"[;\]}]|$"
    start, row = 0, ""
    for number, line in lines:
        line = _WRAPPER.sub("", line).rstrip()
        if not row.strip() and not re.search(r"[\[\]{}]", line) and _is_heading(_cells(line, "")):
            continue
        continued = row_end.endswith("$") and line.endswith("...")
        pieces = re.split(row_end, line.removesuffix("...") if continued else line)
        if continued:
            pieces.pop()  # the end of this line does not end the row
        for index, piece in enumerate(pieces, start=1):
            if not row.strip():
                start = number
            row += " " + re.sub(r"[\[{(),;]", " ", piece)
            if index < len(pieces):
                yield start, row
                row = ""


def _cells(line: str, separator: str) -> list[str]:
    """A line's cells. Unless commas separate them, a comma is a decimal mark."""
    if separator == "," and '"' in line:
        line = re.sub(r'"([^"]*)"', lambda cell: cell[1].replace(",", "."), line)
    line = line.replace('"', "").replace("'", "")
    if separator != ",":
        line = line.replace(",", ".")
    if not separator or separator not in line:
        return line.split()
    cells = [cell.strip() for cell in line.split(separator)]
    while cells and not cells[-1]:
        cells.pop()
    if separator != "\t" and "" in cells:
        return cells
    # MATLAB ends a row of spaced numbers with ";", and alists mix tabs with spaces.
    return cells if separator == "," and len(cells) > 1 else " ".join(cells).split()


def _separator(lines: TextLines, decimal_comma: bool | None) -> str:
    """What separates the cells. With ";", spaces do too, and a comma is a decimal mark."""
    sample = [line for _, line in lines[-50:] + lines[:50] if not re.search(r"[a-df-z]{4}", line)]
    text = "\n".join(sample or [line for _, line in lines[:50]])
    for separator in ";|\t":
        if re.search(rf"\S *{re.escape(separator)} *\S", text):
            return separator
    spaced_decimals = re.search(r"\d,\d+ +[+-]?\d", text) and not re.search(r"\d\.\d|, ", text)
    if decimal_comma or (decimal_comma is None and spaced_decimals):
        return ";"
    return "," if "," in text else ";"


def _is_word(cell: str) -> bool:
    """A cell with a letter or a rule in it, unless it spells a number."""
    is_number = _NUMBER.fullmatch(cell) or cell.lower() in _TRUTH
    return bool(re.search(r"[^\W\d]|---|===", cell)) and not is_number


def _is_heading(cells: list[str]) -> bool:
    """A title or a header has more words than numbers, or as many if a word comes first."""
    are_words = [_is_word(cell) for cell in cells if cell]
    if not are_words:
        return False
    words, numbers = are_words.count(True), are_words.count(False)
    return words >= numbers if are_words[0] else words > numbers


def _ends_in_a_row(heading: list[str], row: list[str]) -> bool:
    """Like "H: 1011100" above "0101110", which must not be passed over as a title."""
    end = heading[-len(row) :]
    if len(heading) <= len(row) or not all(map(_NUMBER.fullmatch, end + row)):
        return False
    is_bits = re.fullmatch("[01]{8,}", end[0] + row[0]) and len(end[0]) == len(row[0])
    return len(row) > 3 or bool(is_bits)


def _names_columns(cells: list[str]) -> bool:
    """Headings such as b0, b1, b2 or a, b, c, after at most one other. A title is not like that."""
    stems = {re.sub(r"\d+\W?$|^[A-Za-z]$", "", cell) for cell in cells[1:]}
    return (
        len(cells) > 2
        and len(stems) == 1
        and len(set(cells)) == len(cells)
        and stems != {*cells[1:]}
    )


def _check_column_order(number: int, headings: list[str]) -> None:
    """Columns are taken in the order of the file, so headings such as b2, b1 would be misread."""
    matches = [re.fullmatch(r"(\D+)(\d{1,9})", heading) for heading in headings if heading]
    if all(matches) and len({match[1] for match in matches if match}) == 1:
        positions = [int(match[2]) for match in matches if match]
        if positions != sorted(positions):
            raise InputError(f"line {number}: the numbered columns are not in rising order")


def _values(number: int, cells: list[str], line: str) -> Array:
    with contextlib.suppress(ValueError):
        if "_" not in "".join(cells):  # Python would read 1_0 as 10
            return np.array(cells, np.float64)
    cells = [_TRUTH.get(cell.lower(), cell) for cell in cells]
    for cell in cells:
        if cell == "...":
            raise InputError(f'line {number}: "..." stands for entries that were not printed')
        if not _NUMBER.fullmatch(cell):
            typed = re.search(re.escape(cell[:20]).replace(r"\.", "[.,]"), line)  # with its commas
            shown = typed[0] if typed else cell[:20]
            found = f"{shown!r} is not a number" if cell else "a cell is empty"
            raise InputError(f"line {number}: {found}")
    return np.array(cells, np.float64)


def _join_column_blocks(blocks: list[list[Line]]) -> list[Line]:
    """MATLAB prints a wide matrix in blocks of columns, one under another."""
    blocks = [block for block in blocks if block]
    if len(blocks) == 1:
        return blocks[0]
    for block in blocks:
        if len(block) != len(blocks[0]):
            raise block[0].error(f"this block has {len(block)} rows, the first {len(blocks[0])}")
    return [
        Line(parts[0].number, np.concatenate([part.values for part in parts]))
        for parts in zip(*blocks, strict=True)
    ]


def counts_up(values: Array, period: int | None = None) -> bool:
    """Do they count up from 0 or from 1? With a `period`, they begin anew after so many."""
    counted = np.arange(len(values)) % (period or len(values))
    return values[0] in (0, 1) and np.array_equal(values - values[0], counted)


def _content_lines(text: str) -> TextLines:
    """The lines without comments, blank lines and a spreadsheet's "sep=" line."""
    lines = []
    for number, line in enumerate(plain(text).split("\n"), start=1):
        if re.search("[#%/]", line):  # far faster than the search for a comment
            line = _COMMENT.sub("", line)
        if line.strip(' \t,;"') and not line.startswith("sep="):
            lines.append((number, line))
    return lines


def _is_pasted_array(lines: TextLines) -> bool:
    """Does a bracket open near the top, and not as part of a heading?"""
    if not any(_OPENS_AN_ARRAY.search(line) for _, line in lines[:9]):
        return False
    opening = next(line for _, line in lines if re.search(r"[\[{]", line))
    cells = _cells(_WRAPPER.sub("", opening).replace(",", " "), "")
    return not _is_heading(cells)


def _find_header(rows: CellRows) -> CellRows:
    """The rows of words above the numbers."""
    header = []
    for index, (number, cells) in enumerate(rows):
        if _MATLAB_COLUMNS.fullmatch(" ".join(cells)):
            break
        is_numbering = cells[0] == "" and cells[1:] == [str(i) for i in range(len(cells) - 1)]
        if not is_numbering:
            if cells[0].startswith("#") or not _is_heading(cells):
                break
            if index + 1 < len(rows) and _ends_in_a_row(cells, rows[index + 1][1]):
                raise InputError(f"line {number}: a row stands behind words; give it its own line")
        _check_column_order(number, cells)
        header.append((number, cells))
    return header


def _as_numbers(rows: CellRows, typed: dict[int, str]) -> list[Line]:
    """The cells as numbers. `typed` has the text of each line, for an error to quote."""
    blocks: list[list[Line]] = [[]]
    for number, cells in rows:
        if len(cells) < 5 and _MATLAB_COLUMNS.fullmatch(" ".join(cells)):
            blocks.append([])
        elif cells[-1] == "*":
            raise InputError(f"line {number}: a common scale factor; save the values in full")
        else:
            blocks[-1].append(Line(number, _values(number, cells, typed[number])))
    if not any(blocks):
        raise InputError("no line is a plain row of numbers")
    return _join_column_blocks(blocks)


def _fit_to_header(lines: list[Line], header: list[list[str]]) -> tuple[list[Line], list[str]]:
    """Drop the row numbers that pandas and R write, and check that each column has one name."""
    # A rule under the names leaves them in force.
    titles = [cells for cells in header if "".join(cells).strip("-=")]
    names = len(titles[-1]) if titles and _names_columns(titles[-1]) else 0
    corner_is_empty = bool(header) and header[-1][0] == ""  # as above a column of row numbers
    # R leaves the corner out, so its rows are one cell longer than its header.
    lacks_corner = names > 0 and len(lines) > 1 and len(lines[0].values) == names + 1
    notes = []
    if (corner_is_empty or lacks_corner) and counts_up(np.array([one.values[0] for one in lines])):
        lines = [Line(line.number, line.values[1:]) for line in lines]
        notes.append("row numbers in column 1")
    entries = len(lines[0].values)
    expected = names - 1 if corner_is_empty and notes else names
    if names and entries != expected:
        headings = names - 1 if corner_is_empty else names
        raise lines[0].error(f"{entries} entries under {headings} headings")
    return lines, notes


def parse_lines(
    text: str, *, bits: bool = False, decimal_comma: bool | None = None
) -> tuple[list[Line], list[str]]:
    """The rows of numbers in `text`, and what was assumed.

    Comments, blank lines and headings before the first number are passed over. With `bits`,
    a file of nothing but unseparated zeros and ones gives one number a digit.
    """
    lines = _content_lines(text)
    if _is_pasted_array(lines):
        lines = [(number, row) for number, row in _bracketed_rows(lines) if row.strip()]
    separator = _separator(lines, decimal_comma)
    rows = [(number, _cells(line, separator)) for number, line in lines]
    rows = [(number, cells) for number, cells in rows if cells]

    header = _find_header(rows)
    rows = rows[len(header) :]
    if bits and rows and _are_runs_of_bits(rows):
        rows = [(number, list("".join(cells))) for number, cells in rows]
    parsed, notes = _fit_to_header(_as_numbers(rows, dict(lines)), [cells for _, cells in header])
    return parsed, [f"a heading in line {number}" for number, _ in header] + notes


def _are_runs_of_bits(rows: CellRows) -> bool:
    """Is the first row like 0110 or 0110 1001, and every row nothing but digits?"""
    first = rows[0][1]
    runs = re.fullmatch("([01]{4,} )*[01]+", " ".join(first)) and len(first[0]) > 1
    digits = "".join(cell for _, cells in rows[:50] for cell in cells)
    mostly_bits = digits.count("0") + digits.count("1") > 0.85 * len(digits)  # 1000 may be a size
    return bool(runs) and mostly_bits and all("".join(cells).isdecimal() for _, cells in rows)


def check_lengths(lines: list[Line], length: int, but: str) -> None:
    """Refuse a line of another length. `but` stands between the two lengths in the message."""
    for line in lines:
        if len(line.values) != length:
            raise line.error(f"{len(line.values)} {but} {length}")


def as_table(lines: list[Line]) -> tuple[list[Line], list[str]]:
    """`lines`, verified to have one length, without a first row that only numbers the columns."""
    first = lines[0].values
    is_numbering = len(first) > 2 and counts_up(first)
    # Among rows of positive whole numbers other than bits, 1 2 3 ... is more likely to be data.
    second = lines[1].values if len(lines) > 1 else first
    is_unlike = np.isin(second, (0, 1)).all() or (second != second.round()).any()
    notes = []
    if is_numbering and (is_unlike or (first[0] == 0 and (second < 0).any())):
        notes.append(f"column numbers in line {lines[0].number}")
        lines = lines[1:]
    check_lengths(lines, len(lines[0].values), f"entries, but line {lines[0].number} has")
    return lines, notes


def plain_table(content: bytes, head: int = 0) -> tuple[Array, list[str]] | None:
    """A large file that is just rows of one length, in a tenth of the time and memory.

    `head` rows are left out. None for any other file: `parse_lines` reads it, or says why not.
    """
    if len(content) < PLAIN_TABLE_BYTES:
        return None
    start = content[: content.find(b"\n", PLAIN_TABLE_BYTES // 2) + 1]
    with contextlib.suppress(ValueError, IndexError):
        lines, notes = parse_lines(start.decode("utf-8-sig").replace("\r\n", "\n"))
        sample, more_notes = as_table(lines[head:])
        for delimiter in (None, ",", ";"):
            with contextlib.suppress(ValueError):
                table = np.loadtxt(
                    io.BytesIO(content),
                    delimiter=delimiter,
                    skiprows=sample[0].number - 1,
                    comments=None,
                    ndmin=2,
                    encoding="utf-8-sig",
                )
                if np.array_equal(table[: len(sample)], [line.values for line in sample]):
                    return table, notes + more_notes
    return None
