"""Lets SIGTERM stop a run as cleanly as Ctrl-C does."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Terminated(KeyboardInterrupt):
    """The process was sent SIGTERM."""


@contextmanager
def stoppable() -> Iterator[None]:
    """Raise `Terminated` on SIGTERM or Windows' Ctrl-Break, unless the program handles them."""
    main = threading.current_thread() is threading.main_thread()
    known = [getattr(signal, name) for name in ("SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    free = [each for each in known if main and signal.getsignal(each) is signal.SIG_DFL]
    for each in free:
        signal.signal(each, _terminate)
    try:
        yield
    finally:
        for each in free:
            signal.signal(each, signal.SIG_DFL)


def _terminate(*_: object) -> None:
    raise Terminated
