"""Results on standard output, progress on standard error."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=1, allow_nan=False))


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[Any]], style: str = "simple", labels: int = 0
) -> None:
    """Cells as they are, aligned right but for the first `labels` columns."""
    from tabulate import tabulate  # slow to import, and --help should be quick

    cells = [list(row) for row in rows]
    align = ["left"] * labels + ["right"] * (len(headers) - labels) if cells else None
    print(tabulate(cells, headers, tablefmt=style, disable_numparse=True, colalign=align))


def progress_bar(total: int, description: str, unit: str = "step") -> Any:
    """It appears after a second, so a quick job prints nothing."""
    from tqdm import tqdm

    pause = 0.5 if sys.stderr.isatty() else 10  # a log file keeps every update
    return tqdm(total=total, desc=description, unit=unit, leave=False, delay=1, mininterval=pause)
