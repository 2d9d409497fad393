"""Files and folders that all runs of a program are given, and that it may use as scratch."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from surrogate_cec.problems.external.run_folder import copy_into
from surrogate_cec.study.simulation import SimulationError

_MOST_WATCHED = 2000  # entries of a shared folder
_NO_SCRATCH = (".lock", ".log")

Stamps = dict[str, tuple[int, int]]  # time and size by path; a folder's size is -1


@dataclass(frozen=True)
class SharedPath:
    """An argument that names a file or folder outside the run's own folder.

    Once runs side by side have written to it, each gets a copy. A `pinned` one, which the user
    named by its full path, stays shared.
    """

    flag: str  # such as "--data="
    path: Path
    pinned: bool
    original: frozenset[str] | None  # what a folder held before any run; None for too much

    @classmethod
    def of(cls, flag: str, path: Path, *, pinned: bool) -> "SharedPath":
        held = stamps(path)
        return cls(flag, path, pinned, frozenset(held) if len(held) < _MOST_WATCHED else None)

    def copy(self, home: Path) -> Path:
        """A run's own copy in `home`, without what other runs have left."""
        home.mkdir(parents=True, exist_ok=True)
        if self.path.exists():
            copy_into(home, self.path, only=self.original)
        return home / self.path.name

    def was_written(self, before: Stamps) -> bool:
        """Whether it has changed. Overwriting one that must stay shared fails the trial."""
        now = stamps(self.path)
        # New and growing files may be each run's own, or a log. One that is written anew is not.
        for name, (time, size) in now.items() if self.pinned else ():
            old_time, old_size = before.get(name, (time, size))
            if time != old_time and 0 < size <= old_size and not name.endswith(_NO_SCRATCH):
                raise SimulationError(
                    f"Runs side by side overwrite {name}, so one may return another's result, and "
                    "earlier ones may have done so. Give the program a path that is relative to "
                    "the study file, or put {{trial}} in it."
                )
        return now != before


def stamps(path: Path) -> Stamps:
    """The time and size of a file, or of all in a folder. A folder's time tells of files gone."""
    found = {}
    for each in islice(_entries(path), _MOST_WATCHED):
        with suppress(OSError):
            status = each.stat()
            # Python's own cache is no scratch, but it changes the time of the folder around it.
            time = 0 if each.is_dir() and any(each.glob("*.py")) else status.st_mtime_ns
            found[str(each)] = time, -1 if each.is_dir() else status.st_size
    return found


def _entries(path: Path) -> Iterator[Path]:
    yield path
    for root, folders, files in os.walk(path):
        folders[:] = sorted(set(folders) - {"__pycache__"})
        yield from (Path(root, name) for name in (*folders, *sorted(files)))
