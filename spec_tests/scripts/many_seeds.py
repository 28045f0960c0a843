"""Put every correct design to the generated questions of many seeds. A seed takes minutes.

python spec_tests/scripts/many_seeds.py FIRST LAST [DESIGN ...]

It fails unless all pass. The stored vectors have no seed, and are left out.
"""

import sys
from functools import lru_cache
from pathlib import Path

from spa_elc.conformance.arithmetic import Tolerance
from spa_elc.conformance.checker import ask
from spa_elc.conformance.questions.generated import KINDS, MIXED, SIZE, WIDTH, Round

sys.path += [str(Path(__file__).parents[1] / folder) for folder in ("", "tools/conformance")]
from variants import CORRECT, DESIGNS, arithmetic, design

EVERY = {name: (one, Tolerance()) for name, one in CORRECT.items()}
EVERY |= {name: (design(**one), arithmetic(name)) for name, one in DESIGNS.items()}


@lru_cache(1)
def questions(seed, limits):
    return [q for part in (*KINDS, MIXED, SIZE, WIDTH) for q in Round(seed).part(part, limits)]


if __name__ == "__main__":
    first, last, *names = sys.argv[1:]
    failures = 0
    for seed in range(int(first), int(last) + 1):
        for name in names or EVERY:
            implementation, limits = EVERY[name]
            report = ask(implementation, questions(seed, limits), limits)
            text = str(report).splitlines()[-1] if report.passed else str(report)
            print(f"seed {seed}, {name}: {text}", flush=True)
            failures += not report.passed
    sys.exit(bool(failures))
