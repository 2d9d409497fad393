"""A study's SQLite file: one transaction per batch asked, and one per simulation finished."""

import errno
import json
import shutil
import sqlite3
import struct
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Problem
from surrogate_cec.study.settings import SearchPlan, StudySettings, to_json
from surrogate_cec.study.simulation import DiskFull
from surrogate_cec.study.storage.rows import COLUMNS, LAYOUT, from_row, to_row
from surrogate_cec.study.trial import Trial

FILE_NAME = "study.db"
FORMAT_VERSION = 3
_APPLICATION_ID = 0x53434543  # "SCEC"
_SCHEMA = f"""
BEGIN;
CREATE TABLE study (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE trials (
    trial INTEGER PRIMARY KEY, status TEXT NOT NULL, stage TEXT NOT NULL,
    scenario INTEGER NOT NULL, fidelity TEXT NOT NULL, error TEXT NOT NULL,
    design TEXT NOT NULL, outputs TEXT NOT NULL, predicted TEXT, seconds REAL
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""
_OPEN_WAIT_S, _WRITE_WAIT_S = 5, 30  # for another program's lock; a write has a result at stake
_MOST_CELL_BYTES = 2**28
_LOCKED = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


class StudyLocked(UsageError, OSError):
    """Another program holds a lock on a study's file."""

    @classmethod
    def at(cls, path: Path) -> "StudyLocked":
        return cls(
            f"{path} is locked by another program, such as a database viewer, a backup or a file "
            "sync. What was stored is safe: close that program, and run the same command again."
        )


class _NewerFormat(UsageError):
    pass


@dataclass
class StoredStudy:
    """Everything that is stored of a study."""

    problem: Problem
    settings: StudySettings
    plan: SearchPlan
    trials: list[Trial] = field(default_factory=list)
    notes: dict[str, Any] = field(default_factory=dict)  # memory, searching_s, stopped and others

    def head(self) -> dict[str, Any]:
        """All but the trials, in JSON terms."""
        parts = {"settings": asdict(self.settings), "plan": asdict(self.plan)}
        return self.notes | parts | {"problem": self.problem.to_dict()}


class Store:
    """Writes a study. Any thread may call it; the caller holds the folder's lock."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self._turn = threading.Lock()
        self._durable = True
        with self._explained():
            self._db = sqlite3.connect(self.path, timeout=_OPEN_WAIT_S, check_same_thread=False)
            try:
                self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute("PRAGMA synchronous = FULL")  # survive a power cut too
                if _is_blank(self._db):
                    self._db.executescript(_SCHEMA)
                # Whatever an older format holds means the same. Older releases must now keep out.
                self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
                self._db.execute(f"PRAGMA busy_timeout = {_WRITE_WAIT_S * 1000}")
            except sqlite3.Error:
                self._db.close()
                raise

    def write(
        self,
        trials: Iterable[Trial] = (),
        notes: Mapping[str, Any] = {},
        *,
        afresh: bool = False,
        drop: Iterable[int] = (),
    ) -> None:
        """Add or replace trials and notes, and `drop` trials: all of it, or none.

        `afresh` drops everything else.
        """
        trials = list(trials)
        layouts: dict[str, Any] = {}
        rows = [to_row(trial, layouts) for trial in trials]
        pairs = [(key, to_json(value)) for key, value in notes.items()]
        with self._turn, self._explained(), self._db:
            self._wait_for_disk(not trials or any(each.fidelity == "full" for each in trials))
            if afresh:
                self._db.execute("DELETE FROM trials")
                self._db.execute("DELETE FROM study")
            self._db.executemany("DELETE FROM trials WHERE trial = ?", zip(drop))
            self._db.executemany(
                f"REPLACE INTO trials ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", rows
            )
            self._db.executemany("REPLACE INTO study VALUES (?, ?)", pairs)
            self._db.executemany("INSERT OR IGNORE INTO study VALUES (?, ?)", layouts.items())

    def _wait_for_disk(self, durable: bool) -> None:
        """Waiting may take longer than a coarse run. Without, only a power cut can lose one."""
        if durable != self._durable:
            self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
            self._durable = durable

    def close(self) -> None:
        with self._turn:
            # At rest the study is one file, which can be copied, or read where nothing is writable.
            with suppress(sqlite3.Error):
                self._db.execute("PRAGMA busy_timeout = 0")
                self._db.execute("PRAGMA journal_mode = DELETE")
            self._db.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise _cannot_write(self.path, error) from None


def _cause(error: sqlite3.Error) -> int:
    return (getattr(error, "sqlite_errorcode", None) or 0) & 0xFF  # without the extended code


def _cannot_write(path: Path, error: sqlite3.Error) -> OSError:
    safe = "What was stored is safe: put that right, and run the same command to resume."
    if _cause(error) in _LOCKED:
        return StudyLocked.at(path)
    if _cause(error) in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM, sqlite3.SQLITE_CANTOPEN):
        reason = f"The study or its folder is read-only, or out of reach ({error})."
        return PermissionError(errno.EACCES, f"{reason} {safe}", str(path))
    reason = f"Cannot write the study ({error}). Is the disk full, or disconnected?"
    return DiskFull(errno.ENOSPC, f"{reason} {safe}", str(path))


def read_record(folder: Path, *, trials: bool = True) -> StoredStudy | None:
    """What a folder's study holds, or None if it has none. Works while the study runs."""
    path = folder / FILE_NAME
    if not path.is_file():
        return None
    try:
        return _read_anywhere(path, trials)
    except UsageError as error:
        if isinstance(error, StudyLocked | _NewerFormat):
            raise
        reason: Exception = error
    except (sqlite3.Error, struct.error, *_MALFORMED) as error:
        reason = error
    raise UsageError(
        f"{path} is damaged, or is no study ({reason}). Restore a copy, or use another folder."
    )


def _read_anywhere(path: Path, trials: bool) -> StoredStudy | None:
    """A write-ahead log needs an index beside it. A full or read-only disk has no room for that."""
    for exclusive in (False, True):  # the second keeps the index in memory
        try:
            return _read(path, trials, exclusive=exclusive)
        except sqlite3.OperationalError as error:
            if _cause(error) in _LOCKED:
                raise StudyLocked.at(path) from None
    with tempfile.TemporaryDirectory() as spare:
        for name in (FILE_NAME, f"{FILE_NAME}-wal", f"{FILE_NAME}-journal"):
            if path.with_name(name).exists():
                shutil.copyfile(path.with_name(name), Path(spare, name))
        return _read(Path(spare, FILE_NAME), trials)


def _read(path: Path, trials: bool, *, exclusive: bool = False) -> StoredStudy | None:
    # By its plain name: SQLite takes no address of a Windows share.
    with closing(sqlite3.connect(path.absolute(), timeout=_OPEN_WAIT_S)) as db:
        if exclusive:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
        db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _MOST_CELL_BYTES)
        db.execute("PRAGMA trusted_schema = OFF")
        db.execute("BEGIN")  # one snapshot
        if _is_blank(db):
            return None
        if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise ValueError("another program's database")
        if (version := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
            raise _NewerFormat(
                f"{path} has format {version}, and this release reads up to {FORMAT_VERSION}. "
                "Upgrade surrogate-cec."
            )
        _check_schema(db)
        notes = {key: json.loads(text) for key, text in db.execute("SELECT key, value FROM study")}
        if not notes:
            return None
        layouts = {key: notes.pop(key) for key in list(notes) if key.startswith(LAYOUT)}
        rows = db.execute(f"SELECT {COLUMNS} FROM trials ORDER BY trial") if trials else ()
        record = StoredStudy(
            Problem.from_dict(notes.pop("problem")),
            StudySettings(**notes.pop("settings")),
            SearchPlan(**notes.pop("plan")),
            [from_row(row, layouts) for row in rows],
            notes,
        )
    _check_trials(record)
    return record


def _check_schema(db: sqlite3.Connection) -> None:
    """A view, trigger or computed column in a small file could produce rows without end."""
    kinds = dict(db.execute("SELECT name, type FROM sqlite_master").fetchall())
    for table in ("study", "trials"):
        computed = any(column[-1] for column in db.execute(f"PRAGMA table_xinfo({table})"))
        if kinds.get(table) != "table" or computed or "trigger" in kinds.values():
            raise ValueError(f"its table {table} is not as it was written")


def _check_trials(record: StoredStudy) -> None:
    names, wanted = set(record.problem.variable_names), set(record.problem.output_names)
    for trial in record.trials:
        if trial.design.keys() != names or (trial.status == "ok" and wanted - trial.outputs.keys()):
            raise ValueError(f"trial {trial.number} does not fit the problem")


def _is_blank(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0] == 0
