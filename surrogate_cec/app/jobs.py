"""Commands in processes of their own, which go on when the page is closed or the app is killed."""

import hashlib
import json
import os
import shlex
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import psutil

from surrogate_cec.app.workspace import Forbidden, Workspace
from surrogate_cec.errors import UsageError

MOST_RUNNING = max(4, os.cpu_count() or 1)
_RECORDS = ".surrogate-cec"
_LOG_BYTES = 8000
_STOPPED = (130, 143)


def as_command(arguments: Sequence[str]) -> str:
    """The line to type in this system's shell."""
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return join(["surrogate-cec", *arguments])


class Jobs:
    """At most one job writes to a folder, by whose name it goes. All its state is on disk."""

    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._starting = threading.Lock()

    def start(self, out: str, arguments: Sequence[str], notes: Mapping[str, Any]) -> dict[str, Any]:
        """Run `surrogate-cec` with `arguments`. The `notes` come back with its status."""
        with self._starting:
            if (earlier := self.status(out))["state"] == "running":
                if earlier["command"] == as_command(arguments):
                    return earlier
                raise UsageError(f"{out} is still being worked on. Wait for it, or stop it.")
            self.check_room()
            self._file(out, "json").parent.mkdir(exist_ok=True)
            ended, stop = self._file(out, "exit"), self._file(out, "stop")
            for each in (ended, stop):
                each.unlink(missing_ok=True)
            with self._file(out, "log").open("wb") as log:
                # With -P, no file of the folder can stand in for a module.
                program = [sys.executable, "-P", "-m", f"{__package__}.job_process"]
                process = _detached([*program, ended, stop, *arguments], self._space.root, log)
            born = psutil.Process(process.pid).create_time()
            threading.Thread(target=process.wait, daemon=True).start()  # leaves no zombie
            record = {"pid": process.pid, "born": born, "started": time.time(), "out": out}
            record |= {"command": as_command(arguments), **notes}
            draft = self._file(out, "new")
            draft.write_text(json.dumps(record), encoding="utf-8")
            draft.replace(self._file(out, "json"))
        return self.status(out)

    def check_room(self) -> None:
        if len(self.running()) >= MOST_RUNNING:
            raise UsageError(f"{MOST_RUNNING} jobs are running. Wait for one, or stop it.")

    def stop(self, out: str) -> None:
        """Ask the job to end as after Ctrl-C. A file says so, since Windows has no such signal."""
        if self.status(out)["state"] == "running":
            self._file(out, "stop").touch()

    def running(self) -> list[dict[str, Any]]:
        records = map(_read, self._file("", "json").parent.glob("*.json"))
        return [each for each in records if _alive(each)]

    def status(self, out: str) -> dict[str, Any]:
        """The job's record, with its `state`: none, running, done, stopped or failed."""
        record = _read(self._file(out, "json"))
        if not record:
            return {"state": "none", "out": out}
        alive, code = _alive(record), _read(self._file(out, "exit")).get("code")
        lines = self._log(out).splitlines()
        if code is None:
            state = "running" if alive else "stopped"
        else:
            state = "done" if code == 0 else "stopped" if code in _STOPPED else "failed"
        said = [line.removeprefix("Note: ") for line in lines if line.startswith("Note: ")]
        _, marked, error = "\n".join(lines).rpartition("Error: ")
        return record | {
            "state": state,
            "stopping": state == "running" and self._file(out, "stop").exists(),
            "last": lines[-1] if lines else "",
            "notes": list(dict.fromkeys(said)),
            "error": (error if marked else "\n".join(lines[-5:])) if state == "failed" else "",
        }

    def _log(self, out: str) -> str:
        try:
            with self._file(out, "log").open("rb") as log:
                log.seek(max(0, log.seek(0, os.SEEK_END) - _LOG_BYTES))
                return log.read().decode(errors="replace")
        except FileNotFoundError:
            return ""

    def _file(self, out: str, suffix: str) -> Path:
        name = f"{_RECORDS}/{hashlib.sha256(out.encode()).hexdigest()[:16]}.{suffix}"
        if not self._space.holds(name):
            raise Forbidden(f"{_RECORDS} leads out of the app's folder. Remove it.")
        return self._space.root / name


def _detached(command: Sequence[str | Path], folder: Path, log: Any) -> "subprocess.Popen[bytes]":
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
    environment = os.environ | {"PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"}
    streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
    return subprocess.Popen(command, cwd=folder, env=environment, **streams, **apart)


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _alive(record: Mapping[str, Any]) -> bool:
    """A process's number is used again, so its time of birth must agree too."""
    try:
        process = psutil.Process(record["pid"])
        same = abs(process.create_time() - record["born"]) < 2
        return bool(same and process.status() != psutil.STATUS_ZOMBIE)
    except (psutil.Error, KeyError, TypeError, ValueError):
        return False
