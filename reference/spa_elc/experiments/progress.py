"""A progress bar on standard error."""

import sys
import threading
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from tqdm import tqdm


def progress_bar(total: int, description: str, unit: str = "step") -> "tqdm[NoReturn]":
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

    bar = Bar(
        total=total,
        desc=description,
        unit=unit,
        leave=False,
        delay=1,
        mininterval=0,
        miniters=0,
        smoothing=0,
    )
    if not bar.disable:  # as by TQDM_DISABLE=1
        threading.Thread(target=tick, daemon=True).start()
    return bar
