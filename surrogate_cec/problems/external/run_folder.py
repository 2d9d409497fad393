"""The folder of one run of a program: the copies that it gets, and the files that it writes."""

import hashlib
import os
import shutil
import stat
from collections.abc import Container, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from surrogate_cec.problems.external.capture import as_text
from surrogate_cec.study.simulation import SimulationError

if TYPE_CHECKING:
    from surrogate_cec.problems.external.outputs.columns import Table

PRINTED = "The program's output"
MAX_SEARCHED_BYTES = 256 * 2**20
_LONG_AGO_NS = 10**18  # in 2001, which every file system can store


class RunFolder:
    """What a run writes. Make this before it starts, so that no copy passes for its result."""

    def __init__(self, path: Path, files: Mapping[str, str]) -> None:
        """`files` has those that will be read: each name as it is written, and as it is filled."""
        self._path, self._files = path, files
        self._copies: dict[Path, tuple[int, bytes]] = {}
        self._texts: dict[str, str] = {}
        self._tables: dict[str, Table] = {}
        for file in filter(Path.is_file, map(self._at, files)):
            os.utime(file, ns=(_LONG_AGO_NS, _LONG_AGO_NS))
            self._copies[file] = file.stat().st_size, hashlib.sha256(file.read_bytes()).digest()

    def wrote(self, name: str) -> bool:
        file = self._at(name)
        return file.is_file() and (
            file not in self._copies or file.stat().st_mtime_ns != _LONG_AGO_NS
        )

    def file(self, name: str) -> Path:
        file = self._at(name)
        if not self.wrote(name):
            old = " The one that was copied in is not read." * file.is_file()
            raise SimulationError(f"The program did not write {self._files.get(name, name)}.{old}")
        return file

    def old_part(self, name: str) -> bytes:
        """The lines that were copied in, if the program only added to them."""
        size, digest = self._copies.get(self._at(name), (0, b""))
        with self.file(name).open("rb") as file:
            start = file.read(size)
            added_to = start.endswith(b"\n") and file.read(1)
        return start if added_to and hashlib.sha256(start).digest() == digest else b""

    def text(self, name: str) -> str:
        """What this run wrote to a file."""
        if name not in self._texts:
            self._texts[name] = as_text(self._content(name)[len(self.old_part(name)) :])
        return self._texts[name]

    def table(self, name: str, column: str | int, decimal: str) -> "Table":
        """The table in a file that has a column. A long one is read once for all its columns."""
        from surrogate_cec.problems.external.outputs.columns import Table

        if name not in self._tables or not self._tables[name].has(column):
            old_lines = self.old_part(name).count(b"\n")
            heading = column if isinstance(column, str) else ""
            self._tables[name] = Table(self._content(name), heading, decimal, old_lines=old_lines)
        return self._tables[name]

    def end(self, name: str, characters: int) -> str | None:
        """The end of a file, or None if it is no text."""
        with self.file(name).open("rb") as file:
            mark, size = file.read(2), file.seek(0, os.SEEK_END)
            file.seek(start := max(size - 4 * characters, 0) // 2 * 2)
            end = as_text(mark * (start > 0 and mark in (b"\xff\xfe", b"\xfe\xff")) + file.read())
        return None if "\0" in end else end.strip()[-characters:]

    def _at(self, name: str) -> Path:
        return self._path / self._files.get(name, name)

    def _content(self, name: str) -> bytes:
        if (file := self.file(name)).stat().st_size > MAX_SEARCHED_BYTES:
            raise SimulationError(f"it is larger than {MAX_SEARCHED_BYTES >> 20} MiB")
        return file.read_bytes()


def copy_into(folder: Path, source: Path, only: Container[str] | None = None) -> Path:
    """A copy that can be changed and deleted, even of a file or folder that is write-protected.

    `only` has the full paths of what is copied from within a folder.
    """

    def left_out(home: str, names: list[str]) -> list[str]:
        return [name for name in names if only is not None and str(Path(home, name)) not in only]

    target = folder / source.name
    if source.is_dir():
        shutil.copytree(
            source, target, ignore=left_out, copy_function=shutil.copy, dirs_exist_ok=True
        )
    else:
        shutil.copy(source, target)
    _unlock(target)
    return target


def empty(folder: Path) -> None:
    """Make the folder, without anything that an earlier attempt left there."""
    remove(folder)
    folder.mkdir(parents=True)


def remove(folder: Path) -> None:
    """Delete a folder, also where a program left something write-protected in it."""
    if folder.is_file():
        folder.unlink()
    elif folder.exists():
        _unlock(folder)
        shutil.rmtree(folder)


def _unlock(path: Path) -> None:
    if not path.is_symlink():
        with suppress(OSError):
            path.chmod(path.stat().st_mode | (stat.S_IRWXU if path.is_dir() else stat.S_IWUSR))
            for each in path.iterdir() if path.is_dir() else ():
                _unlock(each)
