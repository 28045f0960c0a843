"""Hold another implementation to the paper. `checker` and `replay` do that in four jobs:

    questions/    make questions: the vectors, and generated ones
    transport/    put them to a program, live or through files
    judging/      follow each answer through the listing
    explaining/   name the cause, shrink the case, and report

They share `protocol`, `arithmetic`, `operations`, and our own answers in `reference`.
"""

from spa_elc.conformance.checker import check
from spa_elc.conformance.reference import answer

__all__ = ["answer", "check"]
