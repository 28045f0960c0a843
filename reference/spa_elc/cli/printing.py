"""Results on standard output, progress on standard error."""

import json
import os
import sys
import threading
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
    """It appears after a second, so a quick job prints nothing, and ticks on during a slow step."""
    from tqdm import tqdm

    pause = 0.5 if sys.stderr.isatty() else 10  # a log keeps every update
    closed = threading.Event()

    class Bar(tqdm):  # type: ignore[type-arg]
        def update(self, n: float | None = 1) -> None:
            self.n += n or 0

        def close(self) -> None:
            closed.set()
            super().close()

    def tick() -> None:
        while not closed.wait(pause if bar.last_print_t > bar.start_t else 1.05):
            tqdm.update(bar, 0)

    bar: Any = Bar(
        total=total,
        desc=description,
        unit=unit,
        leave=False,
        delay=1,
        mininterval=0,
        miniters=0,
        smoothing=0,
    )
    threading.Thread(target=tick, daemon=True).start()
    return bar


class Outlet:
    """Standard output or error. If its reader leaves, as `head` does, the command still runs to
    its end, so that the exit status stays true."""

    def __init__(self, stream: Any) -> None:
        self.stream, self.is_cut = stream, stream is None
        if hasattr(stream, "reconfigure"):  # a file's name may hold anything
            stream.reconfigure(errors="backslashreplace")

    def _attempt(self, method: str, *arguments: str) -> None:
        try:
            if not self.is_cut:
                getattr(self.stream, method)(*arguments)
        except BrokenPipeError:
            self.is_cut = True
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.stream.fileno())

    def write(self, text: str) -> int:
        self._attempt("write", text)
        return len(text)

    def flush(self) -> None:
        self._attempt("flush")

    def isatty(self) -> bool:
        return not self.is_cut and bool(self.stream.isatty())

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)
