"""Test vectors, and the checker that holds another implementation against them."""
