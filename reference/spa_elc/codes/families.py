"""Hamming, BCH and Reed-Muller codes, each with the automorphisms and the distance that it brings.

In a BCH code, position i is the coefficient of x^i, and an extended code's parity bit is last.
In a Reed-Muller code, position i is the point whose coordinates are the binary digits of i.
"""

import re
from typing import NamedTuple

import numpy as np

from spa_elc.basics import Array, InputError, LimitError, import_galois
from spa_elc.codes import gf2

MAX_M = 10
NAMES = "hammingN, ehammingN, bchN-K, ebchN-K, rmR-M"


class Construction(NamedTuple):
    H: Array
    automorphisms: Array
    """Generators of a group, which need not be all of Aut(C)."""
    distance_bound: int
    dual_distance: int | None = None


def bch_distances(n: int) -> dict[int, int]:
    """For each dimension of a narrow-sense BCH code of length n, the largest designed distance.

    >>> bch_distances(15)
    {11: 3, 7: 5, 5: 7, 1: 15}
    """
    zeros: set[int] = set()
    distances = {}
    for i in range(1, n):
        zeros |= {i * 2**j % n for j in range(n.bit_length())}
        distances[n - len(zeros)] = i + 1
    return distances


def _field_degree(length: int, extended: bool) -> int:
    """m, for a length of 2^m - 1 or, extended, 2^m."""
    m = (length - extended).bit_length()
    if m < 2 or length - extended != 2**m - 1:
        lengths = ", ".join(str(2**m - 1 + extended) for m in range(3, 8))
        raise InputError(
            f"there is no such code of length {length}; the lengths are {lengths}, ..."
        )
    if m > MAX_M:
        raise LimitError(f"these codes are built up to length {2**MAX_M}, not {length}")
    return m


def bch(length: int, k: int, *, extended: bool = False) -> Construction:
    """The narrow-sense primitive BCH code, with the cyclic shift and Frobenius's y -> y^2.

    The extended code is also kept by y -> y + 1, which makes its group the affine one.
    """
    m = _field_degree(length, extended)
    n = 2**m - 1
    distances = bch_distances(n)
    if k not in distances:
        dimensions = ", ".join(map(str, distances))
        raise InputError(f"no BCH code of length {length} has K = {k}; choose from {dimensions}")
    galois = import_galois()
    # Compiling the field would take far longer than the little arithmetic that is done in it.
    field = galois.GF(
        2**m, irreducible_poly=galois.matlab_primitive_poly(2, m), compile="python-calculate"
    )
    powers = field.primitive_element ** np.arange(n)
    # The checks say that alpha^1 .. alpha^(d - 1) are zeros; the even powers follow from the odd.
    zeros = powers[np.arange(1, distances[k], 2)[:, None] * np.arange(n) % n]
    H = np.array(zeros.vector(), np.uint8).transpose(0, 2, 1).reshape(-1, n)
    i = np.arange(n)
    generators = [(i + 1) % n, 2 * i % n]
    if extended:
        H = np.vstack([np.pad(H, ((0, 0), (0, 1))), np.ones(n + 1, np.uint8)])
        elements = np.append(np.array(powers, int), 0)
        generators = [*(np.append(pi, n) for pi in generators), np.argsort(elements)[elements ^ 1]]
    is_hamming = distances[k] == 3
    return Construction(
        gf2.row_reduce(H),
        np.array(generators),
        distances[k] + extended,
        2 ** (m - 1) if is_hamming else None,
    )


def reed_muller(r: int, m: int) -> Construction:
    """RM(r, m), whose dual is RM(m - r - 1, m), with generators of the affine group.

    >>> reed_muller(1, 3).H.shape
    (4, 8)
    """
    if m > MAX_M:
        raise LimitError(f"Reed-Muller codes are built up to M = {MAX_M}, not {m}")
    if not 0 <= r < m:
        raise InputError(f"rmR-M needs an order R below M, not R = {r} and M = {m}")
    i = np.arange(2**m)
    monomials = i[np.bitwise_count(i) < m - r, None]
    translate = i ^ 1
    rotate = (i << 1 | i >> (m - 1)) % 2**m
    shear = i ^ (i >> 1 & 1)
    H = gf2.row_reduce((i & monomials) == monomials)
    return Construction(H, np.array([translate, rotate, shear]), 2 ** (m - r), 2 ** (r + 1))


def construct(name: str) -> Construction | None:
    """The code of one of the `NAMES`; None for any other name."""
    if match := re.fullmatch(r"(e?)hamming(\d{1,9})", name):
        length, extended = int(match[2]), bool(match[1])
        return bch(length, length - extended - _field_degree(length, extended), extended=extended)
    if match := re.fullmatch(r"(e?)bch(\d{1,9})-(\d{1,9})", name):
        return bch(int(match[2]), int(match[3]), extended=bool(match[1]))
    if match := re.fullmatch(r"rm(\d{1,9})-(\d{1,9})", name):
        return reed_muller(int(match[1]), int(match[2]))
    return None
