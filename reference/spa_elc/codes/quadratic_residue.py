"""Binary quadratic residue codes, cyclic or extended, for any p: `paper.eqr` with its checks."""

from spa_elc.basics import Array, InputError, LimitError, check_integer, import_galois
from spa_elc.codes import gf2
from spa_elc.paper import eqr

MAX_PRIME = 10_000


def check_prime(p: int) -> None:
    """A binary quadratic residue code of length p exists when 2 is a square modulo the prime p."""
    check_integer("p", p, least=0)
    if p > MAX_PRIME:
        raise LimitError(f"quadratic residue codes are built up to p = {MAX_PRIME:,}, not {p}")
    try:
        eqr.check_prime(p)
    except ValueError as error:
        raise InputError(str(error)) from None


def qr_generator_matrix(p: int, *, extended: bool = False) -> Array:
    """The shifts of the generator polynomial; if `extended`, with a parity bit last.

    >>> qr_generator_matrix(7, extended=True).sum(axis=1).tolist()
    [4, 4, 4, 4]
    """
    check_prime(p)
    import_galois()
    G = eqr.generator_matrix(p)
    return G if extended else G[:, :p]


def qr_parity_check_matrix(p: int, *, extended: bool = False) -> Array:
    """Table I's "Initial" matrix: the reduced row echelon form, in the natural order."""
    return gf2.row_reduce(gf2.null_space(qr_generator_matrix(p, extended=extended)))


def psl2_generators(p: int) -> Array:
    """The rows y -> y + 1, y -> r^2 y (r a primitive root) and y -> -1/y.

    They generate PSL(2, p), which preserves the extended code. The first two fix infinity,
    so they preserve the cyclic code too.
    """
    check_prime(p)
    import_galois()
    return eqr.automorphism_generators(p)
