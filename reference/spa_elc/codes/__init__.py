"""Binary linear codes: GF(2) algebra, quadratic residue codes, words and permutations."""
