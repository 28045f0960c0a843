"""Applies the edits that docs/own.md prints to my_spa_elc.py, and measures each of them."""

import contextlib
import re
import tempfile
from pathlib import Path

from spa_elc.cli.main import main

ROOT = Path(__file__).parents[2]
NAMES = ("unedited", "another_line_13", "never_undoes", "six_bits")


def patched(text, diff):
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        old = "".join(line[1:] for line in lines if line[0] != "+")
        new = "".join(line[1:] for line in lines if line[0] != "-")
        assert text.count(old) == 1, f"the example no longer has: {old}"
        text = text.replace(old, new)
    return text


def versions():
    """The text of the file without an edit, and with each."""
    text = (ROOT / "docs" / "examples" / "my_spa_elc.py").read_text("utf-8")
    page = (ROOT / "docs" / "own.md").read_text("utf-8")
    diffs = re.findall(r"^```diff\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    return dict(zip(NAMES, [text, *(patched(text, diff) for diff in diffs)], strict=True))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in versions().items():
            Path(f"{name}.py").write_text(text, "utf-8")
            flags = f"--decoder {name}.py:spa_elc --ebn0 3 --errors 4000 --out edits.csv"
            main(["simulate", "golay24:reduced-ip", *flags.split(), "--workers", "1"])
        (ROOT / "data" / "results" / "edits.csv").write_bytes(Path("edits.csv").read_bytes())
