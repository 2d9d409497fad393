"""The files of one run of a program: its own copies, and those that it shares with other runs."""

import os
import shutil
import stat
from contextlib import suppress
from itertools import islice
from pathlib import Path

_MOST_WATCHED = 2000  # files of a shared folder

Stamps = dict[Path, tuple[int, int]]


def copy_into(folder: Path, source: Path) -> Path:
    """A copy that can be changed and deleted, even of a file or folder that is write-protected."""
    target = folder / source.name
    if source.is_dir():
        shutil.copytree(source, target, copy_function=shutil.copy, dirs_exist_ok=True)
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


def stamps(path: Path) -> Stamps:
    """The time and size of a file, or of the files in a folder."""
    inside = (
        Path(root, name)
        for root, _, names in os.walk(path)
        if not root.endswith("__pycache__")
        for name in names
    )
    found = {}
    for file in islice(inside, _MOST_WATCHED) if path.is_dir() else [path]:
        with suppress(OSError):
            found[file] = (status := file.stat()).st_mtime_ns, status.st_size
    return found


def was_changed(path: Path, before: Stamps) -> bool:
    """Whether a file that was there has been written to or removed since."""
    return not before.items() <= stamps(path).items()
