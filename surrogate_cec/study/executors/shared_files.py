"""Notices a scratch file that Python simulations write side by side, mixing up their results."""

import json
import os
import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from surrogate_cec.errors import UsageError

_STARTS_A_PROGRAM = {"subprocess.Popen", "os.system", "os.spawn", "os.posix_spawn"}
_REMEMBERED = 50  # files that each worker wrote last


class SharedFiles:
    """Watches what a worker opens. Each lists its writes in a file of its own in `board`.

    A file counts as scratch if a simulation overwrites it, and then reads it or starts a program.
    """

    def __init__(self, board: Path) -> None:
        self._own = board / str(os.getpid())
        self._recent: deque[tuple[str, int]] = deque(maxlen=_REMEMBERED)
        self._watching = False
        self._written: set[str] = set()
        self._used: set[str] = set()
        sys.addaudithook(self._notice)

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Around a simulation. Raises if another worker overwrote one of its scratch files."""
        started = time.time_ns()
        self._written, self._used, self._watching = set(), set(), True
        try:
            yield
        finally:
            self._watching = False
        for other in self._own.parent.glob("[0-9]*") if self._used else ():
            writes: list[tuple[str, int]] = []
            with suppress(OSError, ValueError):
                writes = json.loads(other.read_bytes()) if other != self._own else []
            for name, at in writes:
                if name in self._used and at >= started:
                    raise UsageError(
                        f"Simulations that run side by side all write {name}, so one may return "
                        "another's result. Give each its own file, as tempfile does, or use one "
                        "worker. Then run the same command to resume."
                    )

    def _notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        if not self._watching:
            return
        if event in _STARTS_A_PROGRAM:
            self._used |= self._written
        elif event == "open" and not isinstance(arguments[0], int):
            with suppress(OSError, ValueError, TypeError):
                self._opened(Path(os.fsdecode(arguments[0])).absolute(), arguments[2])

    def _opened(self, path: Path, flags: int) -> None:
        if path.parent == self._own.parent or path.suffix in (".lock", ".log"):
            return
        if not flags & os.O_TRUNC:
            self._used |= self._written & {str(path)}
        elif str(path) not in self._written and (path.is_file() or not path.exists()):
            self._written.add(str(path))
            self._recent.append((str(path), time.time_ns()))
            partial = self._own.with_name(f".{self._own.name}")
            partial.write_text(json.dumps(list(self._recent)), encoding="utf-8")
            partial.replace(self._own)
