"""Test vectors, and the checker that holds another implementation against them."""

from spa_elc.conformance.checker import check
from spa_elc.conformance.reference import answer

__all__ = ["answer", "check"]
