"""Section IV: the extended quadratic residue (EQR) codes, of length n = p + 1 and k = n / 2.

p is a prime that is 1 or 7 modulo 8: 23 for the Golay code, 47 for EQR48 and 103 for EQR104.
Bit i < p is the coefficient of x^i. Bit p, "infinity", makes the weight even.
"""

import math

import numpy as np

from spa_elc.paper.tanner import Array, standard_form


def check_prime(p: int) -> None:
    """The code exists if p is a prime, and 2 is a square modulo p.

    >>> check_prime(23)
    """
    if p < 7 or p % 8 not in (1, 7) or any(p % d == 0 for d in range(2, math.isqrt(p) + 1)):
        raise ValueError(
            f"there is no binary quadratic residue code for p = {p}: p must be a prime that is "
            "1 or 7 modulo 8 (7, 17, 23, 31, 41, 47, ...), and the extended length is p + 1"
        )


def generator_matrix(p: int) -> Array:
    """The shifts of g(x) = gcd(x^p - 1, e(x)), where e(x) = the sum of x^i over the squares i.

    >>> generator_matrix(7)[0]  # 1 + x + x^3, and the parity bit
    array([1, 1, 0, 1, 0, 0, 0, 1], dtype=uint8)
    """
    import galois  # here, because it takes most of a second to load

    check_prime(p)
    squares = sorted({i * i % p for i in range(1, p)})
    e = galois.Poly.Degrees(squares)
    if len(squares) % 2 == 0:  # e(1) = 0, so x - 1 would divide g(x) and leave half the code
        e += galois.Poly.One()
    g = galois.gcd(galois.Poly.Degrees([p, 0]), e)
    first_row = np.zeros(p, np.uint8)
    first_row[g.nonzero_degrees] = 1
    cyclic = np.array([np.roll(first_row, shift) for shift in range((p + 1) // 2)])
    parity = np.bitwise_xor.reduce(cyclic, axis=1)
    return np.column_stack([cyclic, parity])


def parity_check_matrix(p: int) -> Array:
    """Table I's "Initial" H: the words that are orthogonal to the code, in standard form.

    >>> from spa_elc.paper.tanner import four_cycles, weight
    >>> weight(parity_check_matrix(23)), four_cycles(parity_check_matrix(23))
    (96, 366)
    """
    import galois

    dual = galois.GF2(generator_matrix(p)).null_space()
    return standard_form(np.array(dual))


def automorphism_generators(p: int) -> Array:
    """The three maps i -> i + 1, i -> r^2 i (r a primitive root) and i -> -1 / i, modulo p.

    Each takes codewords to codewords, and together they generate the group PSL(2, p).

    >>> words, H = generator_matrix(7), parity_check_matrix(7)
    >>> [bool((words[:, pi] @ H.T % 2 == 0).all()) for pi in automorphism_generators(7)]
    [True, True, True]
    """
    import galois

    check_prime(p)
    r = galois.primitive_root(p)
    infinity = p
    shift = [(i + 1) % p for i in range(p)] + [infinity]
    scale = [r * r * i % p for i in range(p)] + [infinity]
    invert = [infinity] + [-pow(i, -1, p) % p for i in range(1, p)] + [0]
    return np.array([shift, scale, invert])
