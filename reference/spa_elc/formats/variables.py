"""A text file as its named parts: variables of JSON, Octave, MATLAB, C, Magma or GAP, or titles."""

import json
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from spa_elc.basics import InputError
from spa_elc.codes.matrix import SparseMatrix, check_dense_size, check_size
from spa_elc.formats.numbers import HASH_COMMENT, parse_lines, plain


class Part(NamedTuple):
    name: str
    """The variable's name; "G" or "H" if a title says which it is; else empty."""
    read: Callable[[], Any]
    """Gives an array, or text with the lines of the file in their places."""
    is_G: bool = False


_GAP_ONE = r"(Z\(2\)(\^0)?|One\(\w+\(2\)\))"
_SAYS_G = re.compile(
    r"(?i:generat(or|ing)[ _-]*mat|^\W*generators?\b(?! *pol)|generatrice)"
    r"|^\W*(?i:matrix )?G\b(?![.-])|(?i:matrix) G\b|\bLinearCode\b"
)
_SAYS_H = re.compile(r"(?i:parity|check[ _-]*mat|\bpcm\b)|^\W*H\b|(?i:matrix) H\b")


def says(title: str) -> str:
    """ "G" or "H", whichever the title names first; or nothing.

    >>> says("Generator matrix:"), says("By the PEG generator"), says("H, of generator matrix G")
    ('G', '', 'H')
    """
    found = [
        (match.start(), name)
        for name, one in (("G", _SAYS_G), ("H", _SAYS_H))
        if (match := one.search(title))
    ]
    return min(found)[1] if found else ""


def name_says(name: str) -> str:
    """The same for the name of a variable or a file, such as G_golay or generatorMatrix."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", re.sub(r"\d[GH]", "", name))
    if {"H", "h", "Hx", "Hz"} & set(words) or re.search(r"(?i)parity|check|pcm", name):
        return "H"
    is_G = "G" in words or name.lower() in ("g", "gmat", "gen", "genmat")
    return "G" if is_G or re.search(r"(?i)generator|gen_?mat", name) else ""


def _named(name: str, read: Callable[[], Any], title: str = "") -> Part:
    return Part(name, read, (name_says(name) or says(title)) == "G")


def _json(text: str) -> list[Part] | None:
    text = re.sub(r"^\s*(#|//).*", "", text, flags=re.M) if "{" in text else text
    if not re.match(r'\s*\{\s*"', text):
        return None
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}") from None

    def tables(node: dict[str, Any]) -> list[Part]:
        parts = []
        for name, value in node.items():
            if isinstance(value, dict):
                parts += tables(value)
            elif isinstance(value, list) and value:
                parts.append(_named(name, partial(_json_text, value)))
        return parts

    return tables(document)


def _json_text(value: list[Any]) -> str:
    rows = value if isinstance(value[0], list | str) else [value]
    return "\n".join(row if isinstance(row, str) else json.dumps(row).strip("[]") for row in rows)


def _octave(text: str) -> list[Part] | None:
    blocks = list(re.finditer(r"^# name: (\w+)\n# type: (.*)\n((?:(?!# name:).*\n?)*)", text, re.M))
    matrices = [one for one in blocks if "matrix" in one[2] and "complex" not in one[2]]
    return [_named(one[1], partial(_octave_matrix, one)) for one in matrices] if blocks else None


def _octave_matrix(block: re.Match[str]) -> Any:
    head = {key: int(value) for key, value in re.findall(r"^# (\w+): (\d+) *$", block[3], re.M)}
    lines = parse_lines(_in_place(block.string, *block.span(3)))[0]
    values = np.concatenate([line.values for line in lines])
    if "ndims" in head:  # the sizes, then the values column by column
        shape, values, order = lines[0].integers().tolist(), values[head["ndims"] :], "F"
    else:
        shape, order = [head.get("rows", 0), head.get("columns", 0)], "C"
    count = 3 * head["nnz"] if "nnz" in head else np.prod(shape, dtype=float)
    if len(shape) != 2 or len(values) != count:
        raise lines[-1].error(f"{block[1]} has {len(values)} values, which do not fit its header")
    if "nnz" not in head:
        check_dense_size(*shape)
        return values.reshape(shape[::-1]).T if order == "F" else values.reshape(shape)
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
    r"(?:^|;)[^\n=;(\[{]*?(?P<name>[A-Za-z_][\w.]*)(?P<sizes>(?:\s*\[[^\]\n]*\])*)"
    r"(?: +[A-Z]+)? *(?::=|=|<-)"
    r"(?P<call>\s*[^\[{=;\n]*\s*)(?=[\[{])",
    re.M,
)


def _assignments(text: str, is_matrix: bool) -> list[Part] | None:
    """NAME = ... [ ... ], in MATLAB, Python, Sage, C, Magma or GAP."""
    code = _blanked(
        rf"(^|(?<=[\s\];,}}]))({HASH_COMMENT}|%|//).*", _blanked(r"/\*.*?\*/", text, re.S), re.M
    )
    parts, end = [], 0
    for match in _ASSIGNED.finditer(code):
        if match.start("name") < end or re.fullmatch(r"\s*\d[^(]*", match["call"]):
            continue
        before, end = end, _closing(code, match.end(), match["call"])
        if not re.search(r"\d|(?i:true|false)", code[match.end() : end]):
            continue
        lines = text.split("\n")[
            code.count("\n", 0, before) : code.count("\n", 0, match.start("name"))
        ]
        title = match["call"] if says(match["call"]) else " ".join(lines[-1:])
        read = partial(
            _assigned_value,
            _in_place(code, match.end(), end),
            match["sizes"],
            match["call"],
            is_matrix,
        )
        is_G = says(match["call"]) == "G" or (name_says(match["name"]) or says(title)) == "G"
        parts.append(Part(match["name"], read, is_G))
    return parts or None


def _closing(code: str, start: int, call: str) -> int:
    """Where the brackets that open at `start` close. Rows may follow in brackets of their own."""
    depth = 0
    for match in re.compile(r"[\[{]|[\]}](\s*,?\s*(?=\[))?").finditer(code, start):
        depth += 1 if match[0] in "[{" else -1
        more_rows = match[1] is not None and ("," not in match[1] or "|" in call)
        if not depth and not more_rows:
            return match.end()
    return len(code)


def _assigned_value(text: str, sizes: str, call: str, is_matrix: bool) -> Any:
    """The brackets as text; as an array if the declaration gives a size to hold them to."""
    if field := re.search(r"(?:GF|FiniteField)\((\d+(?:[\^,] ?\d+)?)\)", call):
        if field[1] != "2":
            raise InputError(f"a code over GF({field[1]}); only binary codes are read")
        call = call.replace(field[0], "")
    text = re.sub(r"\b0[xb]0*([01])\b|\b([01])[uU]\b", r"\1\2", text)
    if "sparse" in call.lower():
        raise InputError(
            f"a call of {call.strip(' (')} is not read; save the matrix, or its coordinates"
        )
    declared = [int(size) for size in re.findall(r"(?<![\w.])\d+\b", sizes or call)]
    if len(declared) != 2 or re.search(r"[-+]", sizes):
        if sizes and text.count("{") == 1 and is_matrix:
            raise InputError("a flat array needs its two sizes as numbers, as in H[3][7]")
        return text
    lines = parse_lines(text)[0]
    values, (m, n) = np.concatenate([line.values for line in lines]), declared
    is_nested = len(re.findall(r"[\[{]", text)) > 1
    if len(values) != m * n or (is_nested and {len(line.values) for line in lines} != {n}):
        raise lines[-1].error(
            f"{len(values)} entries in {len(lines)} rows, but the size is {m} x {n}"
        )
    return values.reshape(m, n) if not is_nested else text


def _titled(text: str) -> list[Part]:
    """Blocks of numbers, each under a title that says what it is; or else the whole text."""
    starts: list[tuple[int, str]] = []
    name, title_at, has_rows = "", 0, False
    for line in re.finditer(r"^.*[^\W\d].*$|^[^\w\n]*\d", text, re.M):
        variable = re.fullmatch(r"\s*([A-Za-z_]\w*) *=\s*", line[0])
        if line[0][-1].isdigit() and not re.search(r"[^\W\d]", line[0]):
            if name and (not starts or starts[-1][0] != title_at):
                starts.append((title_at if has_rows else 0, name))
                title_at = starts[-1][0]
            has_rows, name = True, ""
        elif variable or says(line[0]):
            name, title_at = variable[1] if variable else says(line[0]), line.start()
    if not starts or starts[0][0]:
        starts.insert(0, (0, ""))
    ends = [start for start, _ in starts[1:]] + [len(text)]
    return [
        _named(name, partial(_in_place, text, start, end))
        for (start, name), end in zip(starts, ends, strict=True)
    ]


def _without_field_syntax(text: str) -> str:
    """GAP's elements of GF(2) and its dots for 0, and Magma's line above a code, as plain text."""
    for order in re.findall(r"\bZ\((\d+(?:\^\d+)?)\)|Code over GF\(([\d^]+)\)", text):
        if "".join(order) != "2":
            raise InputError(f"a code over GF({''.join(order)}); only binary codes are read")
    if "Z(2)" in text or "One(" in text:
        text = re.sub(
            rf"(?<=\]) *\* *{_GAP_ONE}|{_GAP_ONE} *\* *(?=\[)",
            "",
            text,
        )
        text = re.sub(r"Z\(2\)(\^\d+)?", "1", re.sub(r"0 *\* *Z\(2\)", "0", text))
    text = re.sub(
        r"^\[\d+, *\d+(, *\d+)?\] .*Code.*$|^(gap)?> .*(?<![\[,])$(?<!\];)(?<!\];;)",
        "",
        text,
        flags=re.M,
    )
    return re.sub(
        r"^[ .1]*(?<!\S)\.(?!\S)[ .1]*$",
        lambda row: re.sub(r"(?<!\S)\.(?!\S)", "0", row[0]),
        text,
        flags=re.M,
    )


def parts_of(text: str, *, is_matrix: bool = True) -> list[Part]:
    """Frames may be one flat array, but a matrix that is declared so has lost its shape."""
    text = _without_field_syntax(
        re.sub(r"[ \t]+$|^```.*|\x1b\[[\d;]*m", "", plain(text), flags=re.M)
    )
    for syntax in (_json, _octave, partial(_assignments, is_matrix=is_matrix)):
        if (parts := syntax(text)) is not None:
            return parts
    return _titled(text)
