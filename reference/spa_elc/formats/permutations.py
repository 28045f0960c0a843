"""Generators of a group: one permutation a line, as a list of images or as cycles."""

import re

import numpy as np

from spa_elc.basics import Array, InputError, log
from spa_elc.codes.permutations import as_permutations
from spa_elc.formats.arrays import binary_form, read_array
from spa_elc.formats.files import PathLike, decode_text, naming, read_unzipped, write_atomically
from spa_elc.formats.frames import format_frames
from spa_elc.formats.numbers import parse_lines

HEAD = "# spa-elc-permutations version"
_CYCLES = re.compile(r"(\(\s*\d+([\s,]+\d+)*\s*\)[ \t]*)+")


def _join_continued_lines(text: str) -> str:
    """A permutation goes on in lines that are indented further than the first one began."""
    if re.search(r"\)\s*,\s*\(", text):  # in a list, any indented line goes on
        return re.sub(r"\)\s*\n[ \t]+\(", ")(", text)
    text = text.expandtabs()
    first = next(line for line in text.split("\n") if re.search(r"\(\s*\d", line))
    return re.sub(rf"\)\s*\n {{{len(first) - len(first.lstrip()) + 1},}}\(", ")(", text)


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
        if moved.max() >= n or len(set(moved)) < len(moved):
            raise InputError(f"permutation {index} repeats a position or has one past n = {n}")
        pi = np.arange(n)
        pi[moved.astype(int)] = np.concatenate([np.roll(cycle, -1) for cycle in product]) - base
        permutations.append(pi)
    return permutations


def _parse_text(text: str, n: int) -> Array:
    if text.startswith(HEAD) and text[len(HEAD) :].split()[:1] != ["1"]:
        raise InputError("line 1: this release reads version 1 of the format")
    bare = re.sub(r"#.*", "", text)
    if text.startswith(HEAD) and not bare.strip():
        return np.empty((0, n), int)
    if _CYCLES.search(bare):
        return np.array(_parse_cycles(bare, n))
    lines, _ = parse_lines(text)
    for line in lines:
        if sorted(line.values) not in (list(range(n)), list(range(1, n + 1))):
            raise line.error(f"this is no permutation of the n = {n} positions")
    return np.array([line.integers() for line in lines])


def read_permutations(path: PathLike, n: int) -> Array:
    with naming(path):
        content, _ = read_unzipped(path)
        if binary_form(content):
            array = np.atleast_2d(read_array(content, None, ["generators"])[0])
        else:
            array = _parse_text(decode_text(content), n)
        from_one = array.size and array.dtype.kind in "iuf" and array.min() == 1
        if from_one:
            log.info("%s: assumed positions that count from 1, as there is no 0", path)
        return as_permutations(array - 1 if from_one else array, n)


def format_permutations(permutations: Array) -> str:
    return f"{HEAD} 1\n{format_frames(permutations)}"


def write_permutations(path: PathLike, permutations: Array) -> None:
    write_atomically(path, format_permutations(permutations))
