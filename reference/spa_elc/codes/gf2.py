"""Linear algebra over GF(2). Rank, null space and standard form all rest on one row reduction."""

from functools import lru_cache

import numpy as np

from spa_elc.basics import Array, import_galois
from spa_elc.codes.matrix import MatrixLike, SparseMatrix, as_dense, check_dense_size
from spa_elc.paper.tanner import standard_form

# galois spends a byte on an entry and needs minutes for a 6144 x 10240 LDPC matrix.
GALOIS_MAX_ENTRIES = 2**20


def row_reduce(H: MatrixLike, *, packed: bool = False) -> Array:
    """The reduced row echelon form of H, without its zero rows.

    `packed` does without galois, which takes a second to load. So does a large H.

    >>> row_reduce([[1, 1, 0], [0, 1, 1], [1, 0, 1]]).tolist()
    [[1, 0, 1], [0, 1, 1]]
    """
    H = as_dense(H)
    if packed or H.size > GALOIS_MAX_ENTRIES:
        reduced = row_reduce_packed(H)
    else:
        reduced = _row_reduce_galois(H.tobytes(), H.shape[1]) if H.size else H
    return reduced[reduced.any(axis=1)]


@lru_cache(maxsize=32)  # a simulation verifies the same H for every batch
def _row_reduce_galois(entries: bytes, n: int) -> Array:
    import_galois()
    return standard_form(np.frombuffer(entries, np.uint8).reshape(-1, n))


def row_reduce_packed(H: Array) -> Array:
    """Gauss-Jordan elimination on 64 entries at a time, for matrices too large for galois."""
    rows = pack(H)
    done = 0  # the rows that have their pivot
    for column in range(H.shape[1]):
        word, bit = divmod(column, 64)
        holders = np.flatnonzero(rows[:, word] & np.uint64(1 << bit))
        if holders.size and holders[-1] >= done:
            pivot = holders[holders >= done][0]
            rows[holders[holders != pivot], word:] ^= rows[pivot, word:]
            rows[[done, pivot]] = rows[[pivot, done]]
            done += 1
    return unpack(rows, H.shape[1])


def rank(H: MatrixLike, *, packed: bool = False) -> int:
    return len(row_reduce(H, packed=packed))


def free_columns(reduced: Array) -> Array:
    """The columns of a reduced row echelon form that hold no pivot."""
    return np.setdiff1d(np.arange(reduced.shape[1]), reduced.argmax(axis=1))


def null_space(H: MatrixLike, *, packed: bool = False) -> Array:
    """A basis of {c : c H^T = 0}, with an identity matrix in the free columns of H.

    >>> H = np.array([[1, 1, 0], [0, 1, 1]])
    >>> multiply(null_space(H), H.T).tolist()
    [[0, 0]]
    """
    reduced = row_reduce(H, packed=packed)
    n = reduced.shape[1]
    check_dense_size(n - len(reduced), n)
    free = free_columns(reduced)
    basis = np.zeros((len(free), n), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, reduced.argmax(axis=1)] = reduced[:, free].T
    return basis


def same_row_space(A: MatrixLike, B: MatrixLike) -> bool:
    """Are A and B parity-check matrices of the same code?"""
    return np.array_equal(row_reduce(A), row_reduce(B))


def common_ones(A: Array, B: Array) -> Array:
    """A B for bits, not modulo 2. Sums below 2^24 are exact in float32, and BLAS is fast."""
    # With AVX-512, OpenBLAS may flag a NaN in a lane that it never set and does not return.
    with np.errstate(invalid="ignore"):
        sums = A.astype(np.float32) @ B.astype(np.float32)
    return np.asarray(sums, np.int32)


def multiply(A: Array, B: Array) -> Array:
    """The product A B over GF(2)."""
    return np.asarray(common_ones(A, B) & 1, np.uint8)


def syndrome(H: Array | SparseMatrix, c: Array) -> Array:
    """c H^T, with a 1 for each check that fails. `c` is one word, or one word a row.

    >>> syndrome(np.array([[1, 1, 0], [0, 1, 1]]), np.array([[1, 1, 1], [1, 0, 0]])).tolist()
    [[0, 0], [1, 0]]
    """
    if not isinstance(H, SparseMatrix):
        return multiply(c, H.T)
    m, n = H.shape
    if m * n <= 32 * len(H.rows):  # a dense product is faster
        return multiply(c, as_dense(H).T)
    checks, first_edges = np.unique(H.rows, return_index=True)
    failed = np.zeros((*c.shape[:-1], m), np.uint8)
    failed[..., checks] = np.bitwise_xor.reduceat(c[..., H.columns], first_edges, axis=-1)
    return failed


def is_codeword(H: Array | SparseMatrix, c: Array) -> Array:
    """c H^T = 0, for one word or for each row of `c`."""
    return np.asarray(~syndrome(H, c).any(axis=-1))


def pack(bits: Array) -> Array:
    """Bits along the last axis as uint64 words: bit i is bit i % 64 of word i // 64."""
    octets = np.packbits(bits, axis=-1, bitorder="little")
    words = np.zeros((*bits.shape[:-1], -(-bits.shape[-1] // 64) * 8), np.uint8)
    words[..., : octets.shape[-1]] = octets
    return words.view("<u8")


def unpack(words: Array, n: int) -> Array:
    octets = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=n, bitorder="little")


def packed_weight(words: Array) -> Array:
    """The number of ones in each packed word."""
    counts = np.bitwise_count(words)
    total = np.zeros(words.shape[:-1], np.int32)
    for part in np.moveaxis(counts, -1, 0):  # much faster than a sum over a short last axis
        total += part
    return total
