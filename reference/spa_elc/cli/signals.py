"""SIGTERM and SIGHUP end a command as Ctrl-C does: counts are kept, drafts and programs go."""

import contextlib
import signal
import threading
from collections.abc import Iterator

ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Terminated(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.number = number


@contextlib.contextmanager
def ending_tidily() -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    # One that is ignored, as under nohup, stays so.
    ours = [one for one in ENDINGS if is_main and signal.getsignal(one) == signal.SIG_DFL]

    def end(number: int, frame: object) -> None:
        for one in ours:  # a closing terminal sends two, and the second must not cut the tidying
            signal.signal(one, lambda *_: None)
        raise Terminated(number)

    for one in ours:
        signal.signal(one, end)
    try:
        yield
    finally:
        for one in ours:
            signal.signal(one, signal.SIG_DFL)
