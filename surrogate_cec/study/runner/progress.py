"""Progress on standard error: a bar on a terminal, and plain lines in a log."""

import math
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from surrogate_cec.study.results.timing import duration

_BAR_EVERY_S = 0.2
_LINE_EVERY_S = (2.0, 60.0)  # never more often than the first, and after the second on any news
_LEAST_ROUNDS = 4  # of all workers, over which the pace is taken once there are so many

Note = str | Callable[[], str]


class Update(Protocol):
    def __call__(self, done: float, note: Note = "") -> None:
        """Report the simulations done. A note that is costly to make may be a function."""


@contextmanager
def show_progress(total: int, enabled: bool | None = None, at_once: int = 1) -> Iterator[Update]:
    """With `enabled=None`, progress shows on a terminal or in a notebook, and nowhere else.

    `at_once` is how many simulations run side by side.
    """
    terminal = sys.stderr is not None and sys.stderr.isatty()
    if enabled is None:
        enabled = terminal or "ipykernel" in sys.modules
    if not enabled:
        yield lambda done, note="": None
    elif terminal:
        with _bar(total, at_once) as update:
            yield update
    else:
        lines = _Meter(
            total, at_once, lambda _, text: print(text, file=sys.stderr, flush=True), bar=False
        )
        yield lines.update
        lines.flush()


@contextmanager
def _bar(total: int, at_once: int) -> Iterator[Update]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

    columns = SpinnerColumn(), BarColumn(20), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=Console(stderr=True), redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task("", total=total)
        meter = _Meter(
            total,
            at_once,
            lambda done, text: bar.update(task, completed=done, description=text),
            bar=True,
        )
        yield meter.update
        meter.flush()


class Pace:
    """Seconds per simulation, without each worker's first, which may load and compile."""

    def __init__(self, at_once: int) -> None:
        self._at_once = at_once
        self._start: float | None = None  # resuming raises it
        self._marks: deque[tuple[float, float]] = deque()  # counts, and when they were reached

    def add(self, done: float, now: float) -> None:
        marks = self._marks
        self._start = done if self._start is None else self._start
        if done < self._start + self._at_once or (marks and done < marks[-1][0] + 1):
            return
        marks.append((done, now))
        # The later half tells more: a search compiles too, and slows down as its models grow.
        span = max((done - self._start) / 2, _LEAST_ROUNDS * self._at_once)
        while len(marks) > 2 and done - marks[1][0] >= span:
            marks.popleft()

    @property
    def seconds(self) -> float | None:
        """None until each worker has had time for a second simulation."""
        if not self._marks:
            return None
        (first, since), (last, until) = self._marks[0], self._marks[-1]
        return (until - since) / (last - first) if last - first >= self._at_once else None


class _Meter:
    def __init__(
        self, total: int, at_once: int, show: Callable[[float, str], None], *, bar: bool
    ) -> None:
        self._total, self._show, self._bar = total, show, bar
        self._pace = Pace(at_once)
        self._shown = (-math.inf, -math.inf)
        self._latest: tuple[float, Note] | None = None

    def update(self, done: float, note: Note = "") -> None:
        now = time.monotonic()
        self._pace.add(done, now)
        self._latest = done, note
        waited, gained = now - self._shown[0], done - self._shown[1]
        if self._bar:
            due = waited >= _BAR_EVERY_S
        else:
            due = waited >= _LINE_EVERY_S[0 if gained >= self._total / 20 else 1]
        if due:
            self.flush()

    def flush(self) -> None:
        if self._latest is None or self._latest[0] == self._shown[1]:
            return
        done, note = self._latest
        parts = [f"{math.floor(done + 1e-9):,}/{self._total:,} simulations"]
        parts.append(note() if callable(note) else note)
        if (each_s := self._pace.seconds) is not None and done <= self._total - 1:
            left_s = each_s * (self._total - done)
            parts.append(f"about {duration(math.ceil(left_s))} left")
        self._show(done, ", ".join(filter(None, parts)))
        self._shown = time.monotonic(), done
