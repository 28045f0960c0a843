"""Generators of a group: one permutation a line, as a list of images or as cycles."""

import re
from pathlib import Path

import numpy as np

from spa_elc.basics import Array, InputError, log
from spa_elc.codes.permutations import as_permutations
from spa_elc.formats.arrays import ARRAYS, binary_form, read_array
from spa_elc.formats.files import decode_text, naming, read_unzipped
from spa_elc.formats.frames import format_frames, write_frames
from spa_elc.formats.numbers import parse_lines
from spa_elc.formats.writing import PathLike, write_atomically

HEAD = "# spa-elc-permutations version"
_CYCLES = re.compile(r"(\(\s*\d+([\s,]+\d+)*\s*\)[ \t]*)+")
FORMS = "a generator is a line of images, such as 1 2 0 4 3, or of cycles, such as (1,2,3)(4,5)"


def _without_mathematica(text: str) -> str:
    """Cycles[{{1, 2}, {3, 4}}] as (1, 2)(3, 4), on a line of its own."""

    def cycles(match: re.Match[str]) -> str:
        found = re.findall(r"\{([\d\s,]+)\}", match[1])
        return "\n" + "".join(f"({' '.join(one.split())})" for one in found) + "\n"

    return re.sub(r"Cycles\[([\d\s,{}]*)\]", cycles, text)


def _wrong_length(size: int, n: int) -> str:
    extended = ": one more than n, as for the extended code" if size == n + 1 else ""
    return f"permutes {size} positions, but the code has n = {n}{extended}"


def _join_continued_lines(text: str) -> str:
    """A permutation goes on in lines that are indented further than the first one began."""
    if re.search(r"\)\s*,\s*\(", text):  # in a list, any indented line goes on
        return re.sub(r"\)\s*\n[ \t]+\(", ")(", text)
    text = text.expandtabs()
    first = next(line for line in text.split("\n") if re.search(r"\(\s*\d", line))
    indent = len(first) - len(first.lstrip())
    return re.sub(rf"\)\s*\n {{{indent + 1},}}\(", ")(", text)


def _parse_cycles(text: str, n: int) -> list[Array]:
    """GAP's and Magma's notation. It counts from 1, unless a 0 appears."""
    text = _join_continued_lines(text)
    products = [
        [np.array(re.findall(r"\d+", cycle), float) for cycle in product[0].split(")")[:-1]]
        for product in _CYCLES.finditer(text)
    ]
    if re.search(r"\d", _CYCLES.sub("", text).partition("(")[2]):
        raise InputError("a cycle is not closed, or holds more than positions")
    base = min(1, *(cycle.min() for product in products for cycle in product))
    permutations = []
    for index, product in enumerate(products):
        moved = np.concatenate(product) - base
        if len(set(moved)) < len(moved):
            raise InputError(f"permutation {index} repeats a position; its cycles must be disjoint")
        if moved.max() >= n:
            raise InputError(f"permutation {index} {_wrong_length(int(moved.max()) + 1, n)}")
        pi = np.arange(n)
        pi[moved.astype(int)] = np.concatenate([np.roll(cycle, -1) for cycle in product]) - base
        permutations.append(pi)
    return permutations


def _parse_text(text: str, n: int) -> Array:
    if text.startswith(HEAD) and text[len(HEAD) :].split()[:1] != ["1"]:
        raise InputError("line 1: this release reads version 1 of the format")
    bare = _without_mathematica(re.sub(r"#.*", "", text))
    if text.startswith(HEAD) and not bare.strip():
        return np.empty((0, n), int)
    if _CYCLES.search(bare):
        return np.array(_parse_cycles(bare, n))
    try:
        lines, _ = parse_lines(text)
    except InputError as error:
        raise InputError(f"{error}; {FORMS}") from None
    for line in lines:
        size = len(line.values)
        if sorted(line.values) not in (list(range(size)), list(range(1, size + 1))):
            raise line.error(f"this is no permutation of the n = {n} positions; {FORMS}")
        if size != n:
            raise line.error(f"this {_wrong_length(size, n)}")
    return np.array([line.integers() for line in lines])


def read_permutations(path: PathLike, n: int) -> Array:
    with naming(path):
        content, _ = read_unzipped(path)
        if binary_form(content):
            stored, _ = read_array(content, None, ["generators"])
            array = np.atleast_2d(np.asanyarray(stored))
        else:
            array = _parse_text(decode_text(content), n)
        if array.ndim == 2 and array.shape[1] == n + 1:
            raise InputError(f"each row {_wrong_length(n + 1, n)}")
        from_one = array.size and array.dtype.kind in "iuf" and array.min() == 1
        if from_one:
            log.info("%s: assumed positions that count from 1, as there is no 0", path)
        return as_permutations(array - 1 if from_one else array, n)


def holds_only_permutations(path: PathLike) -> bool:
    """False if the file has words or arrays of the user's."""
    with naming(path):
        ours = rf"(?m)^{HEAD} 1\s*$|^# order \d+(: the group is trivial)?\s*$".encode()
        return not re.search(rb"[^\d\s,()]", re.sub(ours, b"", read_unzipped(path)[0]))


def format_permutations(permutations: Array) -> str:
    return f"{HEAD} 1\n{format_frames(permutations)}"


def write_permutations(path: PathLike, permutations: Array) -> None:
    if Path(path).suffix.lower() in ARRAYS:
        write_frames(path, permutations, "generators")
    else:
        write_atomically(path, format_permutations(permutations))
