"""Hold another implementation to the paper. `checker` and `replay` do that in four jobs:

    questions/    make questions: the vectors, and generated ones
    talking/      put them to a program, live or through files
    judging/      follow each answer through the listing
    explaining/   name the cause, shrink the case, and report

They share `protocol`, `arithmetic`, `operations`, and our own answers in `reference`.
"""

import sys
from importlib import import_module

from spa_elc.conformance.checker import check
from spa_elc.conformance.reference import answer

__all__ = ["answer", "check"]

# These modules were released directly under this package, and still answer to those names.
_RELEASED = {
    "questions": ("cases", "vectors", "hard_cases", "own_cases"),
    "talking": ("offline", "process"),
    "judging": ("conditioning", "randomness"),
    "explaining": ("causes", "checkpoints", "report"),
}
for _job, _names in _RELEASED.items():
    for _name in _names:
        _module = import_module(f"{__name__}.{_job}.{_name}")
        globals()[_name] = sys.modules[f"{__name__}.{_name}"] = _module
