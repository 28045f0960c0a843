"""A text file as its named parts: variables of JSON, Octave, MATLAB, C, Magma or GAP, or titles."""

import json
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from spa_elc.basics import Array, InputError
from spa_elc.codes.matrix import SparseMatrix, check_dense_size, check_size
from spa_elc.formats.files import parse_json
from spa_elc.formats.numbers import HASH_COMMENT, parse_lines, plain
from spa_elc.formats.roles import role_in_name, role_in_title
from spa_elc.formats.source_code import Effect, effects_on, use_of

PACKED = (
    "the rows seem to be packed into integers, whose order of bits is not known; "
    "write each row as zeros and ones"
)

Content = str | Array | SparseMatrix
"""A part's numbers: an array, or text with the lines of the file in their places."""


class Part(NamedTuple):
    name: str
    """The variable's name; "G" or "H" if a title says which it is; else empty."""
    read: Callable[[], Content]
    role: str = ""
    """Either "G" or "H", if its name, its title or its use says which it is."""
    has_title: bool = False
    """Do words above a part without a name say what it is?"""
    effects: tuple[Effect, ...] = ()
    """What source code does with it."""


_GAP_ONE = r"(Z\(2\)(\^0)?|One\(\w+\(2\)\))"
_ROW = re.compile(r"[ \t]*([-+]?\d[\d.]*([ \t,;]+[-+]?\d[\d.]*)+|[01]{4,})[ \t,;]*")


def _named(name: str, read: Callable[[], Content]) -> Part:
    return Part(name, read, role_in_name(name))


def _json(text: str) -> list[Part] | None:
    if "{" not in text:
        return None
    text = re.sub(r"^\s*(#|//).*", "", text, flags=re.M)
    if not re.match(r'\s*\{\s*"', text):
        return None
    return _json_lists(parse_json(text))


def _json_lists(node: dict[str, object]) -> list[Part]:
    """Every list in a JSON object, and in the objects within it."""
    parts = []
    for name, value in node.items():
        if isinstance(value, dict):
            parts += _json_lists(value)
        elif isinstance(value, list) and value:
            parts.append(_named(name, partial(_json_text, value)))
    return parts


def _json_text(value: list[object]) -> str:
    rows = value if isinstance(value[0], list | str) else [value]
    return "\n".join(row if isinstance(row, str) else json.dumps(row).strip("[]") for row in rows)


def _octave(text: str) -> list[Part] | None:
    blocks = list(re.finditer(r"^# name: (\w+)\n# type: (.*)\n((?:(?!# name:).*\n?)*)", text, re.M))
    matrices = [one for one in blocks if "matrix" in one[2] and "complex" not in one[2]]
    return [_named(one[1], partial(_octave_matrix, one)) for one in matrices] if blocks else None


def _octave_matrix(block: re.Match[str]) -> Array | SparseMatrix:
    head = {key: int(value) for key, value in re.findall(r"^# (\w+): (\d+) *$", block[3], re.M)}
    lines = parse_lines(_in_place(block.string, *block.span(3)))[0]
    values = np.concatenate([line.values for line in lines])
    if "ndims" in head:  # the sizes, then the values column by column
        shape = lines[0].integers().tolist()
        values = values[head["ndims"] :]
    else:
        shape = [head.get("rows", 0), head.get("columns", 0)]
    count = 3 * head["nnz"] if "nnz" in head else np.prod(shape, dtype=float)
    if len(shape) != 2 or len(values) != count:
        raise lines[-1].error(f"{block[1]} has {len(values)} values, which do not fit its header")
    if "nnz" not in head:
        check_dense_size(*shape)
        return values.reshape(shape[::-1]).T if "ndims" in head else values.reshape(shape)
    check_size(shape[0], shape[1])
    rows, columns, ones = values.reshape(-1, 3).T
    if (ones != 1).any():
        raise lines[(ones != 1).argmax()].error("the matrix is not binary")
    return SparseMatrix.from_ones((shape[0], shape[1]), rows - 1, columns - 1)


def _in_place(text: str, start: int, end: int) -> str:
    """A piece of the text, on the lines where it stands."""
    return "\n" * text.count("\n", 0, start) + text[start:end]


def _blanked(pattern: str, text: str, flags: int = 0) -> str:
    return re.sub(pattern, lambda match: "\n" * match[0].count("\n") or " ", text, flags=flags)


_ASSIGNED = re.compile(
    r"(?:^|;)[^\n=;(\[{]*?(?P<name>[A-Za-z_][\w.]*(?:::\w+)*)(?P<sizes>(?:\s*\[[^\]\n]*\])*)"
    r"(?:(?<=\]) +[A-Z]+)? *(?::=|=|<-)"
    r"(?P<call>\s*[^\[{=;\n]*\s*)(?=[\[{])",
    re.M,
)
_ANNOTATION = re.compile(  # the type in G: np.ndarray = ..., or the brackets in int[][] G
    r"(?<=\w)(\[,*\])+(?= +\w+ *=)|"
    r"(?<=\w) *: *(\[|(\w+\.)*(\w*[aA]rray|[lL]ist|Tensor|Matrix|Final|Vec|number)\b)"
    r"([^=\n]*[\]>])? *(?==)"
)


def _without_comments(text: str) -> str:
    comment = rf"(^|(?<=[\s\];,}}]))({HASH_COMMENT}|%|//).*"
    block = r'''/\*.*?\*/|^[ \t]*%\{$.*?^[ \t]*%\}$|^#if 0$.*?^#e\w+|""".*?"""|\'{3}.*?\'{3}'''
    return _blanked(comment, _blanked(block, text, re.S | re.M), re.M)


def loose_rows(text: str) -> Part | None:
    """The rows of numbers that stand outside every bracket, in a file that has assignments."""
    if not _assignments(text, is_matrix=True):
        return None
    code = _without_comments(text)
    rows = []
    depth = 0
    above = ""
    has_title = True
    for line in code.split("\n"):
        is_row = not depth and _ROW.fullmatch(line)
        rows.append(line if is_row else "")
        if is_row and not _ROW.fullmatch(above):
            has_title &= above.endswith((":", "="))
        depth += len(re.findall(r"[(\[{]", line)) - len(re.findall(r"[)\]}]", line))
        above = line.rstrip() or above
    return Part("", partial("\n".join, rows), has_title=has_title) if any(rows) else None


def _assignments(text: str, is_matrix: bool) -> list[Part] | None:
    """NAME = ... [ ... ], in MATLAB, Python, Sage, C, Magma or GAP."""
    code = _ANNOTATION.sub("", _without_comments(text))
    parts = []
    end = 0
    for match in _ASSIGNED.finditer(code):
        if match.start("name") < end or re.fullmatch(r"\s*\d[^(]*", match["call"]):
            continue
        # The line above may be a title, unless it belongs to the previous assignment.
        first_free_line = code.count("\n", 0, end)
        end = _closing(code, match.end(), match["call"])
        if re.search(r"\d|(?i:true|false)", code[match.end() : end]):
            line = code.count("\n", 0, match.start("name"))
            title = text.split("\n")[line - 1] if line > first_free_line else ""
            parts.append(_assigned_part(match, end, title, is_matrix))
    return parts or None


def _assigned_part(match: re.Match[str], end: int, title: str, is_matrix: bool) -> Part:
    """The variable of a match of `_ASSIGNED`, whose brackets close at `end`."""
    code = match.string
    name, sizes, call = match.group("name", "sizes", "call")
    effects = effects_on(name, code, (match.start("call"), match.end(), end), is_matrix)
    if role_in_title(call) == "G":  # as in LinearCode(...), whatever the variable is called
        role = "G"
    else:
        role = role_in_name(name) or role_in_title(call) or role_in_title(title)
    if is_matrix and not role:
        role, on_the_way = use_of(name, code, end)
        effects += on_the_way
    read = partial(_assigned_value, _in_place(code, match.end(), end), sizes, call, is_matrix)
    return Part(name, read, role, effects=tuple(effects))


def _closing(code: str, start: int, call: str) -> int:
    """Where the brackets that open at `start` close. Rows may follow in brackets of their own."""
    depth = 0
    for match in re.compile(r"[\[{]|[\]}](\s*,?\s*(?=\[))?").finditer(code, start):
        depth += 1 if match[0] in "[{" else -1
        more_rows = match[1] is not None and ("," not in match[1] or "|" in call)
        if not depth and not more_rows:
            return match.end()
    return len(code)


def _assigned_value(text: str, sizes: str, call: str, is_matrix: bool) -> str | Array:
    """The brackets as text; or as an array, if only the declaration gives their shape."""
    if field := re.search(r"(?:GF|FiniteField)\((\d+(?:[\^,] ?\d+)?)\)", call):
        if field[1] != "2":
            raise InputError(f"a code over GF({field[1]}); only binary codes are read")
        call = call.replace(field[0], "")
    text = re.sub(r"\b0[xb]0*([01])\b|\b([01])[uU]\b", r"\1\2", text)
    if "sparse" in call.lower():
        raise InputError(f"a call of {call.strip(' (')} is not read")
    if is_matrix and re.search(r"(?i)\b0[xb][\da-f]", text):
        raise InputError(PACKED)
    rows = strings_as_rows(text)
    if rows != text:
        return rows
    declared = [int(size) for size in re.findall(r"(?<![\w.])\d+\b", sizes or call)]
    if len(declared) == 2 and not re.search(r"[-+]", sizes):
        return _in_declared_shape(text, declared[0], declared[1], sizes, is_matrix)
    if sizes and text.count("{") == 1 and is_matrix:
        raise _flat_array_error(text)
    return text


def _flat_array_error(text: str) -> InputError:
    message = "a flat array needs its two sizes as numbers, as in H[3][7]"
    if re.search(r"[2-9]\d|\d\d\d", text) and "-" not in text:
        message += f"; or {PACKED}"
    return InputError(message)


def _in_declared_shape(text: str, m: int, n: int, sizes: str, is_matrix: bool) -> str | Array:
    """Check the numbers against the size m x n, which a flat list is then given."""
    lines, _ = parse_lines(text)
    values = np.concatenate([line.values for line in lines])
    is_nested = len(re.findall(r"[\[{]", text)) > 1
    if len(values) != m * n or (is_nested and {len(line.values) for line in lines} != {n}):
        raise lines[-1].error(
            f"{len(values)} entries in {len(lines)} rows, but the size is {m} x {n}"
        )
    if is_nested:
        return text
    if "*" in sizes and [len(line.values) for line in lines] == [m] * n and m > n:
        return values.reshape(n, m)  # a product does not say which factor counts the rows
    if "*" in sizes and m > n and len(lines) != m and is_matrix:
        raise InputError(f"cannot tell the rows of {sizes.strip()}; declare it as [rows][columns]")
    return values.reshape(m, n)


def strings_as_rows(text: str) -> str:
    """A list of strings of bits, as one row a line; any other text as it is."""
    string = r"""["'](?=[01] ?[01])([01 ]+)["']"""
    rest = re.sub(string, "", text)
    if rest == text or not re.fullmatch(r"\s*[\[{(][\s,;\[\]{}()]*", rest):
        return text
    if len(re.findall(r"[\[{]", rest)) != len(re.findall(r"[\]}]", rest)):
        return text
    rows = re.sub(rf"{string}(?=[^\n]*[01])", r"\1\n", text)
    return re.sub(r"[^01 \n]", " ", rows)


def _block_starts(text: str) -> list[tuple[int, str]]:
    """Where each block of numbers begins, with the name that its title gives it."""
    starts = [(0, "")]
    name, title_at = "", 0  # of the title that still waits for its numbers
    has_rows = False
    for line in re.finditer(r"^.*[^\W\d].*$|^[^\w\n]*\d", text, re.M):
        is_row = line[0][-1].isdigit() and not re.search(r"[^\W\d]", line[0])
        if is_row:
            if name and has_rows:
                starts.append((title_at, name))
            elif name:  # the first block takes in all that is above it
                starts[0] = (0, name)
            has_rows = True
            name = ""
        elif variable := re.fullmatch(r"\s*([A-Za-z_]\w*) *=\s*", line[0]):
            name, title_at = variable[1], line.start()
        elif role := role_in_title(line[0]):
            name, title_at = role, line.start()
    return starts


def _titled(text: str) -> list[Part]:
    """Blocks of numbers, each under a title that says what it is; or else the whole text."""
    starts = _block_starts(text)
    ends = [start for start, _ in starts[1:]] + [len(text)]
    has_title = bool(re.match(r"\W*[^\W\d]", text))
    return [
        _named(name, partial(_in_place, text, start, end))._replace(has_title=has_title)
        for (start, name), end in zip(starts, ends, strict=True)
    ]


def _as_title(command: re.Match[str]) -> str:
    """What was typed at a prompt names the output below it, which may be G as well as H.

    >>> [_as_title(re.match(".*", line)) for line in ("gap> Display(CheckMat(C));", "> M;")]
    ['CheckMat =', 'M =']
    """
    words = re.findall(r"[A-Za-z_]\w*", command[0].partition(">")[2])
    names = [word for word in words if word.lower() not in ("display", "print", "printarray")]
    if "dual" in command[0].lower():  # It is G of the one code, and H of the other.
        return "dual ="
    return f"{names[0]} =" if names else ""


def _without_field_syntax(text: str) -> str:
    """GAP's elements of GF(2) and its dots for 0, and Magma's line above a code, as plain text."""
    for order in re.findall(r"\bZ\((\d+(?:\^\d+)?)\)|Code over GF\(([\d^]+)\)", text):
        if "".join(order) != "2":
            raise InputError(f"a code over GF({''.join(order)}); only binary codes are read")
    if "Z(2)" in text or "One(" in text:
        text = re.sub(rf"(?<=\]) *\* *{_GAP_ONE}|{_GAP_ONE} *\* *(?=\[)", "", text)
        text = re.sub(r"0 *\* *Z\(2\)", "0", text)
        text = re.sub(r"Z\(2\)(\^\d+)?", "1", text)
    magma_title = r"^\[\d+, *\d+(, *\d+)?\] .*Code.*$"
    typed_command = r"^(gap)?> .*(?<![\[,])$(?<!\];)(?<!\];;)"
    text = re.sub(magma_title, "", text, flags=re.M)
    text = re.sub(typed_command, _as_title, text, flags=re.M)
    dot = r"(?<!\S)\.(?!\S)"
    return re.sub(f"^[ .1]*{dot}[ .1]*$", lambda row: re.sub(dot, "0", row[0]), text, flags=re.M)


def parts_of(text: str, *, is_matrix: bool = True) -> list[Part]:
    """The parts of a file, in the first syntax that fits it.

    Frames may be one flat array, but a matrix that is declared so has lost its shape.
    """
    # Trailing spaces, Markdown's fences and a terminal's colours mean nothing.
    text = re.sub(r"[ \t]+$|^```.*|\x1b\[[\d;]*m", "", plain(text), flags=re.M)
    text = _without_field_syntax(text)
    for syntax in (_json, _octave, partial(_assignments, is_matrix=is_matrix)):
        parts = syntax(text)
        if parts is not None:
            return parts
    return _titled(text)
