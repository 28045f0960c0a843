"""Binary quadratic residue codes, their extensions, and PSL(2, p).

Position i < p is the coefficient of x^i. Position p, the point at infinity, is the parity bit.
"""

import math

import numpy as np

from spa_elc.basics import Array, InputError, LimitError, check_integer, import_galois
from spa_elc.codes import gf2

MAX_PRIME = 10_000


def check_prime(p: int) -> None:
    """A binary quadratic residue code of length p exists when 2 is a square modulo the prime p."""
    check_integer("p", p, least=0)
    if p > MAX_PRIME:
        raise LimitError(f"quadratic residue codes are built up to p = {MAX_PRIME:,}, not {p}")
    if p < 7 or p % 8 not in (1, 7) or any(p % d == 0 for d in range(2, math.isqrt(p) + 1)):
        raise InputError(
            f"there is no binary quadratic residue code for p = {p}: p must be a prime that is "
            "1 or 7 modulo 8 (7, 17, 23, 31, 41, 47, ...), and the extended length is p + 1"
        )


def qr_generator_matrix(p: int, *, extended: bool = False) -> Array:
    """The shifts of g(x) = gcd(x^p - 1, e(x)), where e is the idempotent of the residues.

    >>> qr_generator_matrix(7, extended=True).sum(axis=1).tolist()
    [4, 4, 4, 4]
    """
    check_prime(p)
    galois = import_galois()
    residues = sorted({i * i % p for i in range(1, p)})
    # e(1) must be 1, or x - 1 would divide g and leave only the even-weight subcode.
    idempotent = galois.Poly.Degrees(residues if len(residues) % 2 else [0, *residues])
    g = np.zeros(p, np.uint8)
    g[galois.gcd(galois.Poly.Degrees([p, 0]), idempotent).nonzero_degrees] = 1
    G = np.array([np.roll(g, shift) for shift in range((p + 1) // 2)])
    return np.column_stack([G, np.bitwise_xor.reduce(G, axis=1)]) if extended else G


def qr_parity_check_matrix(p: int, *, extended: bool = False) -> Array:
    """Table I's "Initial" matrix: the reduced row echelon form, in the natural order."""
    return gf2.row_reduce(gf2.null_space(qr_generator_matrix(p, extended=extended)))


def psl2_generators(p: int) -> Array:
    """The rows y -> y + 1, y -> r^2 y (r a primitive root) and y -> -1/y.

    They generate PSL(2, p), which preserves the extended code. The first two fix infinity,
    so they preserve the cyclic code too.
    """
    check_prime(p)
    galois = import_galois()
    y, infinity = np.arange(p), p
    shift = [*((y + 1) % p), infinity]
    scale = [*(y * galois.primitive_root(p) ** 2 % p), infinity]
    invert = [infinity, *(-pow(i, -1, p) % p for i in range(1, p)), 0]
    return np.array([shift, scale, invert])
