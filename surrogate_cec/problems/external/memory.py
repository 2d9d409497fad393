"""What the runs of one program have found out about it, shared among their processes."""

import hashlib
import shutil
import sys
import tempfile
import uuid
import weakref
from contextlib import suppress
from pathlib import Path

from surrogate_cec.study.simulation import working_folder
from surrogate_cec.study.trial import SIMULATIONS

FOLDER = ".simulator"  # in a study's folder


class Memory:
    """A small file for each fact: in the study's folder, or else for as long as this object."""

    def __init__(self) -> None:
        self._spare = Path(tempfile.gettempdir(), f"surrogate-cec-{uuid.uuid4().hex}")
        weakref.finalize(self, shutil.rmtree, self._spare, ignore_errors=True)

    def recall(self, key: str) -> str:
        """What is known under `key`, or nothing."""
        with suppress(FileNotFoundError):
            return self._file(key).read_text(encoding="utf-8")
        return ""

    def settle(self, key: str, fact: str) -> str:
        """What is known under `key`. That is `fact`, unless another run was first."""
        file = self._file(key)
        file.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError), file.open("x", encoding="utf-8") as stream:
            stream.write(fact)
        return self.recall(key) or fact

    def note_once(self, text: str) -> None:
        """Tell the user from a worker's process, unless another run has done so."""
        own = uuid.uuid4().hex
        if self.settle(text, own) == own:
            print(f"Note: {text}", file=sys.stderr)

    def _file(self, key: str) -> Path:
        run = working_folder.get()
        home = run.parent.with_name(FOLDER) if run and run.parent.name == SIMULATIONS else None
        return (home or self._spare) / hashlib.sha256(key.encode(errors="replace")).hexdigest()[:16]
