"""A lower bound on the 4-cycles of any parity-check matrix of a code. docs/table1.md proves it."""

from __future__ import annotations

from spa_elc.basics import Array, check_integer, takes_whole_floats
from spa_elc.codes import gf2
from spa_elc.codes.matrix import MatrixLike, SparseMatrix
from spa_elc.graphs.metrics import pairs


def least_pairs(total: int, parts: int, step: int = 1) -> int:
    """The least sum of s (s - 1) / 2 over `parts` multiples s of `step` that reach `total`.

    It is convex in s, so the parts take two neighbouring values.

    >>> least_pairs(7, 3), least_pairs(8, 3, step=2)  # 2 + 2 + 3, and 2 + 2 + 4
    (5, 8)
    """
    if not parts:
        return 0
    steps = (total + step - 1) // step
    low, raised = divmod(steps, parts)
    return int((parts - raised) * pairs(low * step) + raised * pairs((low + 1) * step))


def least_overlap(ones: int, columns: int, odd: int) -> int:
    """The least sum of w (w - 1) / 2 over column weights w, at least `odd` of which are odd."""
    low, raised = divmod(ones, columns)
    lacking = odd - (columns - raised if low % 2 else raised)
    # Moving a 1 between two columns of one even weight makes both odd, and adds 1 to the sum.
    # Out of empty columns there is nothing to move, but then one more 1 costs nothing.
    moves = (lacking + 1) // 2 if lacking > 0 and ones > columns else 0
    return least_pairs(ones, columns) + moves


@takes_whole_floats
def four_cycle_bound(
    n: int, k: int, dual_distance: int, *, even_overlaps: bool = False, standard_form: bool = False
) -> int:
    """A lower bound on the 4-cycles of any parity-check matrix of a code.

    Args:
        n: The length of the code.
        k: Its dimension.
        dual_distance: The minimum distance d of its dual, or a lower bound on that.
        even_overlaps: The code contains its dual, so two rows share an even number of columns.
        standard_form: Consider only the matrices in standard form.

    Returns:
        A number that no such matrix goes below.

    Raises:
        InputError: Unless the three numbers are integers, with 0 <= k <= n.

    Examples:
        >>> four_cycle_bound(24, 12, 8, even_overlaps=True)
        106
    """
    check_integer("k", k, least=0)
    check_integer("n", n, least=k)
    check_integer("dual_distance", dual_distance, least=0)
    m, d = n - k, dual_distance
    if standard_form:
        overlap = least_pairs(m * (d - 1), k)
    else:
        overlap = least_overlap(m * d, n, odd=d) if m else 0
    return least_pairs(overlap, pairs(m), step=2 if even_overlaps else 1)


def has_even_overlaps(H: MatrixLike) -> bool:
    """Do any two words of the dual code share an even number of positions?"""
    basis = gf2.row_reduce(H)
    return not gf2.multiply(basis, basis.T).any()


def bound_of(H: Array | SparseMatrix, dual_distance: int, *, standard_form: bool = False) -> int:
    """`four_cycle_bound` for the code of H."""
    n = H.shape[1]
    even = has_even_overlaps(H)
    return four_cycle_bound(
        n, n - gf2.rank(H), dual_distance, even_overlaps=even, standard_form=standard_form
    )
