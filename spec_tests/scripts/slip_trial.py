"""Check each slip of tools/conformance/slips.py from its bits, and count how often it is named."""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tools" / "conformance"))
from slips import SLIPS, source


def report_on(slip):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "slip.py")
        path.write_text(source(slip))
        flags = ["--python", path, "--only", slip.kind, "--quick", "--fail-fast", "--json"]
        run = subprocess.run(
            [sys.executable, "-m", "spa_elc", "check", *flags], capture_output=True
        )
    return json.loads(run.stdout)


if __name__ == "__main__":
    caught, named = Counter(), Counter()
    for slip in SLIPS:
        report = report_on(slip)
        caught[slip.kind] += not report["passed"]
        if set(slip.lines) & set(report["suspect_lines"]):
            named[slip.kind] += 1
        else:
            outcome = "passes" if report["passed"] else f"suspects {report['suspect_lines']}"
            print(f"{slip.kind}, {slip.name}, at {slip.lines}: {outcome}", flush=True)
    for kind, count in Counter(slip.kind for slip in SLIPS).items():
        print(f"{kind}: {count} slips, {caught[kind]} caught, {named[kind]} among the suspects")
