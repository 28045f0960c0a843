"""The base matrix of a quasi-cyclic code, as a file of shifts."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from spa_elc import (
    InputError,
    read_matrix,
)
from spa_elc.codes.matrix import as_dense
from support import saved


@pytest.mark.parametrize(
    ("shifts", "cause"),
    [
        ("0 1 2\n2 3 0\n3 2 2", "more rows"),
        ("0 1 2\n2 3", "2 shifts"),
        ("0 1 2\n-2 0 1", "below -1"),
    ],
)
def test_a_faulty_base_matrix_is_refused(shifts, cause, scratch):
    with pytest.raises(InputError, match=cause):
        read_matrix(saved(f"3 2 4\n{shifts}\n", "base.qc"))


def test_a_compressed_file_is_read_by_its_inner_extension(scratch):
    Path("base.qc.gz").write_bytes(gzip.compress(b"2 1 2\n0 1\n"))
    assert as_dense(read_matrix("base.qc.gz")).tolist() == [[1, 0, 0, 1], [0, 1, 1, 0]]


@pytest.mark.parametrize("shape", [(0, 6), (3, 0)])
def test_an_empty_array_of_shifts_is_refused(shape, scratch):
    np.save("base.npy", np.zeros(shape))
    with pytest.raises(InputError, match="shifts is empty"):
        read_matrix("base.npy", lifting=4)
