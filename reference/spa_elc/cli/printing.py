"""Results on standard output, progress on standard error."""

import errno
import json
import os
import sys
from collections.abc import Iterable, Sequence
from typing import TextIO


def print_json(document: object) -> None:
    print(json.dumps(document, indent=1, allow_nan=False))


def tabulated(
    headers: Sequence[str], rows: Iterable[Sequence[object]], style: str = "simple", labels: int = 0
) -> str:
    """Cells as they are, aligned right but for the first `labels` columns."""
    from tabulate import tabulate  # slow to import, and --help should be quick

    cells = [list(row) for row in rows]
    align = ["left"] * labels + ["right"] * (len(headers) - labels) if cells else None
    return tabulate(cells, headers, tablefmt=style, disable_numparse=True, colalign=align)


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], style: str = "simple", labels: int = 0
) -> None:
    print(tabulated(headers, rows, style, labels))


class Outlet:
    """Standard output or error. If its reader leaves, as `head` does, the command still runs to
    its end, so that the exit status stays true."""

    def __init__(self, stream: TextIO) -> None:
        self.stream, self.is_cut = stream, stream is None
        if hasattr(stream, "reconfigure"):  # a file's name may hold anything
            stream.reconfigure(errors="backslashreplace")

    def _attempt(self, method: str, *arguments: str) -> None:
        try:
            if not self.is_cut:
                getattr(self.stream, method)(*arguments)
        except OSError as error:
            is_closed_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL
            if not (isinstance(error, BrokenPipeError) or is_closed_on_windows):
                raise
            self.is_cut = True
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.stream.fileno())

    def write(self, text: str) -> int:
        self._attempt("write", text)
        return len(text)

    def flush(self) -> None:
        self._attempt("flush")

    def isatty(self) -> bool:
        return not self.is_cut and bool(self.stream.isatty())

    def __getattr__(self, name: str) -> object:
        return getattr(self.stream, name)
