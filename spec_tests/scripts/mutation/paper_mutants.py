"""Put a random sample of the mechanical mutants of `paper/` to the specification alone.

python spec_tests/scripts/mutation/paper_mutants.py [COUNT [SEED]]

Most take some seconds, and a survivor a minute. It fails unless each one is killed, or is listed
with its reason in equivalent_in_paper.txt.
"""

import os
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from mutate import mutants

ROOT = Path(__file__).parents[3]
PAPER = Path("reference", "spa_elc", "paper")
TESTS = sorted((ROOT / "spec_tests" / "paper").glob("test_*.py"))
LIKELIEST_KILLER = {
    **dict.fromkeys(("elc", "orbits"), "2"),
    **dict.fromkeys(("channel", "check_rules", "spa"), "3a"),
    **dict.fromkeys(("celler", "spa_pd"), "3b"),
    **dict.fromkeys(("eqr", "search", "monte_carlo"), "4"),
    "tanner": "1",
    "spa_elc": "3c",
}


def passes(copy, part):
    tests = sorted(TESTS, key=lambda test: f"_{LIKELIEST_KILLER[part]}_" not in test.name)
    command = [sys.executable, "-B", "-m", "pytest", "-x", "-n0", "--timeout=60", *tests]
    environment = os.environ | {"PYTHONPATH": str(copy / "reference")}
    return subprocess.run(command, env=environment, capture_output=True).returncode == 0


def survivors(sample, copy):
    for part, name, line, source in sample:
        path = PAPER / f"{part}.py"
        (copy / path).write_text(source, "utf-8")
        if passes(copy, part):
            print(f"{part}.py, line {line}: {name}", flush=True)
            yield name
        shutil.copy(ROOT / path, copy / path)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 50
    rng = random.Random(int(sys.argv[2]) if sys.argv[2:] else 0)
    lines = Path(__file__).with_name("equivalent_in_paper.txt").read_text("utf-8").splitlines()
    explained = {line.strip() for line in lines if line.startswith(" ")}
    every = [
        (part, *mutant)
        for part in LIKELIEST_KILLER
        for mutant in mutants((ROOT / PAPER / f"{part}.py").read_text("utf-8"))
    ]
    sample = rng.sample(every, min(count, len(every)))
    to_kill = [mutant for mutant in sample if mutant[1] not in explained]
    with tempfile.TemporaryDirectory() as folder:
        for name in ("reference", "data"):
            shutil.copytree(ROOT / name, Path(folder, name), ignore=shutil.ignore_patterns("*.pyc"))
        assert passes(Path(folder), "tanner"), "the specification fails with no mutation"
        left = list(survivors(to_kill, Path(folder)))
    print(f"{len(sample)} of {len(every)} mutants: {len(sample) - len(to_kill)} are equivalent,")
    print(f"{len(to_kill) - len(left)} were killed, and {len(left)} survive")
    sys.exit(bool(left))
