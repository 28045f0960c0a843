"""Reading and writing matrices, frames, permutations and results."""
