"""Lines of numbers, as editors, spreadsheets, MATLAB and NumPy write them."""

import contextlib
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spa_elc.basics import Array, InputError

# A spreadsheet's error, such as #DIV/0! or #N/A, is a damaged cell and no comment.
HASH_COMMENT = r"#(?![A-Z/0]+[!?]|N/A)"
_COMMENT = re.compile(rf"(^|(?<=[\s\];]))({HASH_COMMENT}|%|//).*")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?|nan)", re.IGNORECASE)
_WRAPPER = re.compile(r"^\s*(\w+\s*=\s*)?([\w.]+\(\s*)*(?=[\[{])|,?\s*(dtype|order)=[\w.']+")
_MATLAB_COLUMNS = re.compile(r"Columns? \d+( (through|and) \d+)?:?")
_TRUTH = {"true": "1", "false": "0"}
PLAIN_TABLE_BYTES = 2**17


@dataclass(frozen=True, eq=False)
class Line:
    """One row of numbers, with the line of the file that it began on."""

    number: int
    values: Array

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise type(error)(f"line {self.number}: {error}") from None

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


def _bracketed_rows(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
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
        for index, piece in enumerate(pieces[:-1] if continued else pieces, start=1):
            start = start if row.strip() else number
            row += " " + re.sub(r"[\[{(),;]", " ", piece)
            if index < len(pieces) - continued:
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


def _separator(lines: list[tuple[int, str]], decimal_comma: bool | None) -> str:
    sample = [line for _, line in lines[-50:] + lines[:50] if not re.search(r"[a-df-z]{4}", line)]
    text = "\n".join(sample or [line for _, line in lines[:50]])
    for separator in ";|\t":
        if re.search(rf"\S *{re.escape(separator)} *\S", text):
            return separator
    spaced_decimals = re.search(r"\d,\d+ +[+-]?\d", text) and not re.search(r"\d\.\d|, ", text)
    if decimal_comma or (decimal_comma is None and spaced_decimals):
        return ";"
    return "," if "," in text else ";"


def _is_heading(cells: list[str]) -> bool:
    """A title or a header: words first, or at least as many words as numbers."""
    cells = [cell for cell in cells if cell]
    words = [
        bool(re.search(r"[^\W\d]|---|===", cell))
        and not _NUMBER.fullmatch(cell)
        and cell.lower() not in _TRUTH
        for cell in cells
    ]
    return bool(cells) and 2 * sum(words) >= len(cells) + (not words[0])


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


def _without_labels(lines: list[Line], corner_is_empty: bool) -> tuple[list[Line], list[str]]:
    """Drop the row numbers that pandas and R write under an empty corner cell."""
    labels = np.array([line.values[0] for line in lines])
    if corner_is_empty and labels[0] in (0, 1) and (np.diff(labels) == 1).all():
        return [Line(one.number, one.values[1:]) for one in lines], ["row numbers in column 1"]
    return lines, []


def parse_lines(
    text: str, *, bits: bool = False, decimal_comma: bool | None = None
) -> tuple[list[Line], list[str]]:
    """The rows of numbers in `text`, and what was assumed.

    Comments, blank lines and headings before the first number are passed over. With `bits`,
    a file of nothing but unseparated zeros and ones gives one number a digit.
    """
    numbered = enumerate(plain(text).split("\n"), start=1)
    lines = [(i, _COMMENT.sub("", one) if re.search("[#%/]", one) else one) for i, one in numbered]
    lines = [(i, one) for i, one in lines if one.strip(' \t,;"') and not one.startswith("sep=")]
    if any(re.search(r"[\[{]\s*([\[{+\-.\d]|true|false|inf|$)", one, re.I) for _, one in lines[:9]):
        opening = next(i for i, (_, one) in enumerate(lines) if re.search(r"[\[{]", one))
        if not _is_heading(_cells(_WRAPPER.sub("", lines[opening][1]).replace(",", " "), "")):
            lines = [(i, one) for i, one in _bracketed_rows(lines) if one.strip()]
    separator = _separator(lines, decimal_comma)
    rows = [(i, cells) for i, one in lines if (cells := _cells(one, separator))]
    notes, corner_is_empty = [], False
    names: list[str] = []
    while rows and not _MATLAB_COLUMNS.fullmatch(" ".join(rows[0][1])):
        number, cells = rows[0]
        numbering = cells[0] == "" and cells[1:] == [str(i) for i in range(len(cells) - 1)]
        if not numbering and (cells[0].startswith("#") or not _is_heading(cells)):
            break
        if len(rows) > 1 and not numbering and _ends_in_a_row(cells, rows[1][1]):
            raise InputError(f"line {number}: a row stands behind words; give it its own line")
        _check_column_order(number, cells)
        corner_is_empty = cells[0] == ""
        names = cells if _names_columns(cells) else [] if "".join(cells).strip("-=") else names
        notes.append(f"a heading in line {number}")
        del rows[0]
    if not rows:
        raise InputError("there are no numbers in the file")
    if bits and _are_runs_of_bits(rows):
        rows = [(number, list("".join(cells))) for number, cells in rows]
    blocks: list[list[Line]] = [[]]
    typed = dict(lines)
    for number, cells in rows:
        if len(cells) < 5 and _MATLAB_COLUMNS.fullmatch(" ".join(cells)):
            blocks.append([])
        elif cells[-1] == "*":
            raise InputError(f"line {number}: a common scale factor; save the values in full")
        else:
            blocks[-1].append(Line(number, _values(number, cells, typed[number])))
    if not any(blocks):
        raise InputError("there are no numbers in the file")
    parsed, more_notes = _without_labels(_join_column_blocks(blocks), corner_is_empty)
    if names and not corner_is_empty and len(parsed[0].values) == len(names) + 1:
        parsed, more_notes = _without_labels(parsed, len(parsed) > 1)  # R leaves the corner out
    if names and len(parsed[0].values) + bool(more_notes) * corner_is_empty != len(names):
        count = len(names) - corner_is_empty
        raise parsed[0].error(f"{len(parsed[0].values)} entries under {count} headings")
    return parsed, notes + more_notes


def _are_runs_of_bits(rows: list[tuple[int, list[str]]]) -> bool:
    """Is the first row like 0110 or 0110 1001, and every row nothing but digits?"""
    first = rows[0][1]
    runs = re.fullmatch("([01]{4,} )*[01]+", " ".join(first)) and len(first[0]) > 1
    digits = "".join(cell for _, cells in rows[:50] for cell in cells)
    mostly_bits = digits.count("0") + digits.count("1") > 0.85 * len(digits)  # 1000 may be a size
    return bool(runs) and mostly_bits and all("".join(cells).isdecimal() for _, cells in rows)


def as_table(lines: list[Line]) -> tuple[list[Line], list[str]]:
    """`lines`, verified to have one length, without a first row that only numbers the columns."""
    first, notes = lines[0].values, []
    counts_up = len(first) > 2 and first[0] in (0, 1) and (np.diff(first) == 1).all()
    # Among rows of positive whole numbers other than bits, 1 2 3 ... is more likely to be data.
    second = lines[1].values if len(lines) > 1 else first
    is_unlike = np.isin(second, (0, 1)).all() or (second != second.round()).any()
    if counts_up and (is_unlike or (first[0] == 0 and (second < 0).any())):
        lines, notes = lines[1:], [f"column numbers in line {lines[0].number}"]
    for line in lines:
        if len(line.values) != len(lines[0].values):
            raise line.error(
                f"{len(line.values)} entries, but line {lines[0].number} has {len(lines[0].values)}"
            )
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
                skipped = sample[0].number - 1
                table = np.loadtxt(
                    io.BytesIO(content),
                    delimiter=delimiter,
                    skiprows=skipped,
                    comments=None,
                    ndmin=2,
                    encoding="utf-8-sig",
                )
                if np.array_equal(table[: len(sample)], [line.values for line in sample]):
                    return table, notes + more_notes
    return None
