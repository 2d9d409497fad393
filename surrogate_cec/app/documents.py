"""Study files as the browser sees them: checked before they run, edited with their comments."""

import re
import threading
import uuid
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tomlkit.exceptions import TOMLKitError

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.tables.table import read_table
from cec_simulators.inputs.readers.tables.text import read_text
from surrogate_cec.app.toml_edits import Keys, edited
from surrogate_cec.app.workspace import Forbidden, Workspace
from surrogate_cec.errors import UsageError, writing
from surrogate_cec.problem import Problem
from surrogate_cec.problems import load_problem
from surrogate_cec.problems.study_files.site_file import SITE_TABLES
from surrogate_cec.problems.study_files.toml_tables import MAX_FILE_BYTES, read_toml

# Only what is known to be harmless runs unasked: a later release may add ways to name a program.
_OPEN_TABLES = {"variables", "objectives", "constraints", "formulas", "baseline", *SITE_TABLES}
_HARMLESS_KEYS = {
    "simulator": {"builtin", "options", "timeout_s", "retries", "revision", "stochastic", "noisy"},
    "study": {"try_first", "stop_after_s", "stop_at", "retry_failed"},
}
_RULES = "variable_constraints"  # may stand in any table
_NO_PATHS = ("label", "unit")
_STUDY_FILE = re.compile(r"(?m)^\s*(\[\s*(site|simulator|variables)\b|(site|simulator)\s*[.=])")
_EDITING = threading.RLock()
_LOADING = threading.Lock()  # the filter of warnings belongs to the whole process


def is_study_file(path: Path) -> bool:
    try:
        small = path.suffix == ".toml" and path.stat().st_size <= MAX_FILE_BYTES
        return small and bool(_STUDY_FILE.search(read_text(path)))
    except (OSError, InputError):
        return False


def objection(space: Workspace, document: Mapping[str, Any], folder: Path) -> str:
    """Why a study file in `folder` may run only if it was named on the command line, if so."""
    for name, table in document.items():
        if name not in (*_OPEN_TABLES, *_HARMLESS_KEYS, _RULES):
            return f"has a table that the app does not know ([{name:.80}])"
        if name in _HARMLESS_KEYS and isinstance(table, Mapping):
            for key in sorted(table.keys() - _HARMLESS_KEYS[name] - {_RULES}):
                return f"may name a program or a function ({key:.80} in [{name}])"
    for key, text in _texts(document):
        for base in (folder, space.root):
            if not space.holds(text, base) or _leads_out(space, base / text):
                return f"names a file outside the app's folder ({text[:200]})"
            if key.endswith("places") and _lists_outside(space, base / text):
                return f"names a table of places with a file outside the app's folder ({text})"
    return ""


def _leads_out(space: Workspace, path: Path) -> bool:
    """Whether a folder of data files holds a link to somewhere else."""
    try:
        return path.is_dir() and not all(space.holds(each.name, path) for each in path.iterdir())
    except OSError:  # a text that is too long for a name
        return False


def _lists_outside(space: Workspace, table: Path) -> bool:
    """A table of places names further files."""
    try:
        names = read_table(table, columns=("latitude", "longitude"), text=("name", "weather"))
        listed = [name.replace("\\", "/") for name in names["weather"].dropna()]
    except (InputError, OSError, KeyError):  # then no study can read it either
        return False
    return not all(space.holds(name, table.parent) for name in listed)


def _texts(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Every text that might be taken as a path, with its key."""
    if isinstance(value, str) and value and key not in _NO_PATHS:
        yield key, value
    elif isinstance(value, Mapping):
        for name, each in value.items():
            yield from _texts(each, name)
    elif isinstance(value, list):
        for each in value:
            yield from _texts(each, key)


class StudyFile:
    """A study file in the workspace."""

    def __init__(self, space: Workspace, name: str) -> None:
        self.space, self.name, self.path = space, name, space.path(name)
        if not is_study_file(self.path):
            raise UsageError(f"There is no study file {name}.")

    @property
    def text(self) -> str:
        return read_text(self.path)

    @property
    def document(self) -> dict[str, Any]:
        return read_toml(self.path)

    @property
    def locked(self) -> str:
        """Why the browser may not change the file, if so. Its values would reach a program."""
        try:
            return objection(self.space, self.document, self.path.parent)
        except UsageError:  # it is no valid TOML, so it cannot run either
            return ""

    def check_runnable(self) -> None:
        if (reason := self.locked) and self.path.resolve() not in self.space.allowed:
            raise Forbidden(
                f"{self.name} {reason}, so it runs only if you name it when you start the app: "
                f"surrogate-cec app --allow {self.name}"
            )

    def load(self) -> tuple[Problem, list[str]]:
        """The file's problem, and the notes that reading it gave."""
        self.check_runnable()
        with _LOADING, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                problem = load_problem(self.path)
            except (UsageError, InputError) as error:
                raise UsageError(self._short(str(error).removeprefix(f"{self.path}: "))) from None
        return problem, list(dict.fromkeys(self._short(str(each.message)) for each in caught))

    def _short(self, message: str) -> str:
        return message.replace(str(self.space.root / "_")[:-1], "")

    def write(self, text: str, *, replacing: str | None = None) -> None:
        """Save `text`, unless the file no longer is `replacing`."""
        with _EDITING:
            if reason := self.locked:
                raise Forbidden(f"{self.name} {reason}, so change it in a text editor.")
            if replacing is not None and replacing.splitlines() != self.text.splitlines():
                raise UsageError(f"{self.name} was changed elsewhere. Load the page again.")
            if b"\r\n" in self.path.read_bytes():
                text = re.sub("\r?\n", "\r\n", text)
            save(self.space, self.path, text.encode(errors="replace"))

    def change(self, changes: Sequence[tuple[Keys, Any]]) -> None:
        """Set each value under its keys, or remove what is there for None."""
        with _EDITING:
            try:
                text = edited(self.text, changes)
            except (TOMLKitError, TypeError, ValueError) as error:
                raise UsageError(f"This change does not fit {self.name}: {error}") from None
            self.write(text)


def save(space: Workspace, path: Path, content: bytes) -> None:
    """Write a study file that came from the browser, if it is one that may run."""
    # The check reads the draft just as a study will read the file.
    draft = path.with_name(f".{uuid.uuid4().hex}.toml")
    try:
        with writing(path):
            draft.write_bytes(content)
        if reason := objection(space, read_toml(draft), path.parent):
            raise Forbidden(f"The app saves no study file that {reason}.")
        if not is_study_file(draft):
            raise UsageError("A study file needs a [site] or a [simulator] table.")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def create(space: Workspace, stem: str, content: bytes) -> str:
    """A new study file, whose name is returned."""
    path = space.fresh("", stem, ".toml")
    try:
        save(space, path, content)
    except BaseException:
        path.unlink()
        raise
    return space.name(path)
