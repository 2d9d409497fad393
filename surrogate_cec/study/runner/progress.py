"""Progress on standard error: a bar on a terminal, and plain lines in a log."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from surrogate_cec.study.results.timing import duration

_BAR_EVERY_S = 0.2
_LINE_EVERY_S = (2.0, 60.0)  # never more often than the first, and after the second on any news

Note = str | Callable[[], str]


class Update(Protocol):
    def __call__(self, done: float, note: Note = "") -> None:
        """Report the simulations done. A note that is costly to make may be a function."""


@contextmanager
def show_progress(total: int, enabled: bool | None = None) -> Iterator[Update]:
    """With `enabled=None`, progress shows on a terminal or in a notebook, and nowhere else."""
    terminal = sys.stderr is not None and sys.stderr.isatty()
    if enabled is None:
        enabled = terminal or "ipykernel" in sys.modules
    if not enabled:
        yield lambda done, note="": None
    elif terminal:
        with _bar(total) as update:
            yield update
    else:
        lines = _Meter(total, lambda _, text: print(text, file=sys.stderr, flush=True), bar=False)
        yield lines.update
        lines.flush()


@contextmanager
def _bar(total: int) -> Iterator[Update]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

    columns = SpinnerColumn(), BarColumn(20), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=Console(stderr=True), redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task("", total=total)
        meter = _Meter(
            total, lambda done, text: bar.update(task, completed=done, description=text), bar=True
        )
        yield meter.update
        meter.flush()


class _Meter:
    def __init__(self, total: int, show: Callable[[float, str], None], *, bar: bool) -> None:
        self._total, self._show, self._bar = total, show, bar
        self._first: tuple[float, float] | None = None  # time and count, which resuming raises
        self._shown = (-math.inf, -math.inf)
        self._latest: tuple[float, Note] | None = None

    def update(self, done: float, note: Note = "") -> None:
        now = time.monotonic()
        self._first = self._first or (now, done)
        self._latest = done, note
        waited, gained = now - self._shown[0], done - self._shown[1]
        if self._bar:
            due = waited >= _BAR_EVERY_S
        else:
            due = waited >= _LINE_EVERY_S[0 if gained >= self._total / 20 else 1]
        if due:
            self.flush()

    def flush(self) -> None:
        if self._latest is None or self._first is None or self._latest[0] == self._shown[1]:
            return
        done, note = self._latest
        now = time.monotonic()
        parts = [f"{math.floor(done + 1e-9):,}/{self._total:,} simulations"]
        parts.append(note() if callable(note) else note)
        if self._first[1] < done <= self._total - 1:
            left_s = (now - self._first[0]) / (done - self._first[1]) * (self._total - done)
            parts.append(f"about {duration(math.ceil(left_s))} left")
        self._show(done, ", ".join(filter(None, parts)))
        self._shown = time.monotonic(), done
