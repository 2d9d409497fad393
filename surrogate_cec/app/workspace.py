"""The app's folder: what is in it, and the rule that nothing outside it is touched."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count, islice
from pathlib import Path, PureWindowsPath

from surrogate_cec.errors import UsageError
from surrogate_cec.study.storage.store import FILE_NAME
from surrogate_cec.surrogates.storage import DESCRIPTION

DATA, RUNS, DESIGNS, MODELS = "data", "runs", "designs", "models"
DATA_SUFFIXES = (
    ".csv", ".tsv", ".txt", ".dat", ".epw", ".tm2", ".json", ".xml", ".xlsx", ".xls", ".ods",
    ".zip", ".gz",
)  # fmt: skip

_DEPTH = 3
_MOST_FOLDERS = 2000
_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # no files, on Windows


class Forbidden(UsageError):
    """What the app's guards refuse."""


@dataclass
class Contents:
    """The folder's files and results, each by its name in the workspace, newest first."""

    toml: list[str] = field(default_factory=list)
    data: list[str] = field(default_factory=list)
    runs: list[str] = field(default_factory=list)
    models: list[str] = field(default_factory=list)


class Workspace:
    """A folder, and the study files in it that were named on the command line."""

    def __init__(self, folder: Path, allowed: Iterable[Path] = ()) -> None:
        self.root = folder.resolve()
        self.allowed = {each.resolve() for each in allowed}

    def holds(self, name: str, base: Path | None = None) -> bool:
        """Whether `name` stays inside, with its links followed, if it is taken as a path."""
        if name.startswith("~") or "\0" in name:
            return False
        # Merely resolving a network path would call that host.
        if PureWindowsPath(name).root and not Path(name).is_relative_to(self.root):
            return False
        try:
            return ((base or self.root) / name).resolve().is_relative_to(self.root)
        except (OSError, RuntimeError, ValueError):
            return False

    def path(self, name: str) -> Path:
        """The file or folder that the browser calls `name`."""
        if not self._reaches(name):
            raise Forbidden(f"{name!r} is not in the app's folder.")
        return self.root / name

    def _reaches(self, name: str) -> bool:
        parts = PureWindowsPath(name).parts
        hidden = any(part.startswith(".") or _DEVICES.match(part) for part in parts)
        return not hidden and self.holds(name)

    def folder(self, name: str) -> Path:
        """`path`, for a folder that is read or written whole: no link in it may lead outside."""
        path = self.path(name)
        for each in path.iterdir() if path.is_dir() else ():
            if not self.holds(each.name, path):
                raise Forbidden(f"{self.name(each)!r} leads out of the app's folder.")
        return path

    def name(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def fresh(self, parent: str, stem: str, suffix: str = "", *, numbered: bool = False) -> Path:
        """A new, empty file, or without `suffix` a folder, named after `stem`."""
        stem = re.sub(r"[^\w -]+", "_", stem).strip(" -_")[:80] or "untitled"
        stem += "_" * bool(_DEVICES.match(stem))
        self.path(parent).mkdir(parents=True, exist_ok=True)
        for number in count(1):
            name = f"{stem}-{number}" if numbered or number > 1 else stem
            path = self.path(parent) / f"{name}{suffix}"
            try:
                path.open("x").close() if suffix else path.mkdir()
            except FileExistsError:
                continue
            break
        return path

    def contents(self) -> Contents:
        found = Contents()
        for path in sorted(self._entries(), key=_changed_at, reverse=True):
            name = self.name(path)
            if path.name in (FILE_NAME, DESCRIPTION):
                results = found.runs if path.name == FILE_NAME else found.models
                results.append(self.name(path.parent))
            elif path.suffix == ".toml":
                found.toml.append(name)
            elif path.suffix.lower() in DATA_SUFFIXES and not name.startswith(f"{DESIGNS}/"):
                found.data.append(name)
        return found

    def _entries(self) -> Iterator[Path]:
        for top, folders, files in islice(os.walk(self.root), _MOST_FOLDERS):
            here = Path(top)
            marks = [name for name in files if name in (FILE_NAME, DESCRIPTION)]
            deep = len(here.relative_to(self.root).parts) >= _DEPTH
            skipped = deep or (marks and here != self.root) or "pyvenv.cfg" in files
            folders[:] = [] if skipped else [each for each in folders if not each.startswith(".")]
            for name in marks if marks and here != self.root else files:
                if self._reaches(self.name(here / name)):
                    yield here / name


def _changed_at(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:  # it has just gone
        return 0.0
