"""Writes the two example codes into the current folder."""

import galois
import numpy as np

from spa_elc import write_matrix

g = galois.Poly.Int(0o1701317)  # galois.BCH(63, 45).generator_poly, which is slow to compile
h = np.pad(np.array((galois.Poly.Degrees([63, 0]) // g).coeffs), (0, 17))
# The rows are the shifts of the parity-check polynomial, highest power first.
write_matrix("bch_63_45.alist", [np.roll(h, shift) for shift in range(18)])

P = np.random.default_rng(0).integers(2, size=(24, 24))
write_matrix("random_48_24.alist", np.hstack([P, np.eye(24, dtype=int)]))
