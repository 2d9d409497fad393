"""A study's SQLite file: one transaction per batch asked, and one per simulation finished."""

import errno
import json
import sqlite3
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
from surrogate_cec.study.trial import Trial

FILE_NAME = "study.db"
FORMAT_VERSION = 1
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
_COLUMNS = "trial, status, stage, scenario, fidelity, error, design, outputs, predicted, seconds"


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
        with self._explained():
            self._db = sqlite3.connect(self.path, timeout=60, check_same_thread=False)
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA synchronous = FULL")  # survive a power cut too
            if _is_blank(self._db):
                self._db.executescript(_SCHEMA)

    def write(
        self, trials: Iterable[Trial] = (), notes: Mapping[str, Any] = {}, *, afresh: bool = False
    ) -> None:
        """Add or replace trials and notes: all of them, or none. `afresh` drops the rest."""
        rows = [_row(trial) for trial in trials]
        pairs = [(key, to_json(value)) for key, value in notes.items()]
        with self._turn, self._explained(), self._db:
            if afresh:
                self._db.execute("DELETE FROM trials")
                self._db.execute("DELETE FROM study")
            self._db.executemany(
                f"REPLACE INTO trials ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", rows
            )
            self._db.executemany("REPLACE INTO study VALUES (?, ?)", pairs)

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
            raise DiskFull(
                errno.ENOSPC,
                f"Cannot write the study ({error}). Is the disk full, or the folder read-only? "
                "What was stored is safe: put that right, and run the same command to resume.",
                str(self.path),
            ) from None


def read_record(folder: Path) -> StoredStudy | None:
    """What a folder's study holds, or None if it has none. Works while the study runs."""
    path = folder / FILE_NAME
    if not path.is_file():
        return None
    try:
        try:
            return _read(path, "mode=rw")  # never creates; can recover from a crash
        except sqlite3.OperationalError:
            # A full disk has no room for the index of the log. This keeps it in memory.
            return _read(path, "mode=rw", exclusive=True)
    except UsageError:
        raise
    except (sqlite3.Error, ValueError, KeyError, TypeError, AttributeError) as error:
        raise UsageError(
            f"{path} is damaged, or is no study ({error}). Restore a copy, or use another folder."
        ) from None


def _read(path: Path, mode: str, *, exclusive: bool = False) -> StoredStudy | None:
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True, timeout=60)) as db:
        if exclusive:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
        db.execute("PRAGMA trusted_schema = OFF")
        db.execute("BEGIN")  # one snapshot
        if _is_blank(db):
            return None
        if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise ValueError("another program's database")
        if (version := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
            raise UsageError(
                f"{path} has format {version}, and this release reads up to {FORMAT_VERSION}. "
                "Upgrade surrogate-cec."
            )
        notes = {key: json.loads(text) for key, text in db.execute("SELECT key, value FROM study")}
        if not notes:
            return None
        return StoredStudy(
            Problem.from_dict(notes.pop("problem")),
            StudySettings(**notes.pop("settings")),
            SearchPlan(**notes.pop("plan")),
            [_trial(row) for row in db.execute(f"SELECT {_COLUMNS} FROM trials ORDER BY trial")],
            notes,
        )


def _is_blank(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0] == 0


def _row(trial: Trial) -> tuple[Any, ...]:
    return (
        trial.number,
        trial.status,
        trial.stage,
        trial.scenario,
        trial.fidelity,
        trial.error,
        to_json(trial.design),
        to_json(trial.outputs),
        None if trial.predicted is None else to_json(trial.predicted),
        trial.seconds,
    )


def _trial(row: tuple[Any, ...]) -> Trial:
    number, status, stage, scenario, fidelity, error, design, outputs, predicted, seconds = row
    return Trial(
        number=number,
        status=status,
        stage=stage,
        scenario=scenario,
        fidelity=fidelity,
        error=error,
        design=json.loads(design),
        outputs=json.loads(outputs),
        predicted=None if predicted is None else json.loads(predicted),
        seconds=seconds,
    )
