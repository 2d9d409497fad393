"""A simulator that a study file names as `module:function`."""

import hashlib
import importlib.util
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from functools import reduce
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Design, Simulate
from surrogate_cec.study.simulation import describe


class PythonFunction:
    """Imports the function at once. It travels by name, and a worker imports it again."""

    def __init__(self, target: str, folder: Path) -> None:
        self._target, self._folder = target, folder
        module_name, colon, name = target.rpartition(":")
        if not (module_name and colon and name):
            raise UsageError(
                f'python must read "module:function", like "plant:run", not {target!r}.'
            )
        module = _load(module_name, folder)
        try:
            self._function: Simulate = reduce(getattr, name.split("."), module)  # type: ignore[assignment]
        except AttributeError:
            known = [key for key, each in vars(module).items() if callable(each) and key[0] != "_"]
            raise unknown_name(f"function in {module_name}:", name, known) from None
        if not callable(self._function):
            raise UsageError(f"{target} is not a function.")

    def __call__(self, design: Design, *args: int, **scenario: int) -> Mapping[str, Any]:
        with redirect_stdout(sys.stderr):  # standard output is for results
            return self._function(design, *args, **scenario)

    def __reduce__(self) -> tuple[Any, ...]:
        return PythonFunction, (self._target, self._folder)


def _load(name: str, folder: Path) -> ModuleType:
    is_path = name.endswith(".py")
    file = folder / (name if is_path else f"{name}.py")
    if str(home := file.parent) not in sys.path:
        sys.path.insert(0, str(home))  # for the modules beside it
    try:
        with redirect_stdout(sys.stderr):
            return _load_file(file) if is_path or file.is_file() else import_module(name)
    except (Exception, SystemExit) as error:
        absent = isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}.")
        if absent or (is_path and not file.is_file()):
            raise UsageError(
                f"There is no module {name!r} in {folder}, and none installed."
            ) from None
        raise UsageError(f"Importing {name} failed: {describe(error)}") from None


def _load_file(file: Path) -> ModuleType:
    """Under its own name if that is free: two studies may each have a plant.py."""
    name = file.stem
    if name in sys.modules and getattr(sys.modules[name], "__file__", None) != str(file):
        name += "_" + hashlib.sha256(bytes(file)).hexdigest()[:8]
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # Compiled afresh: cached bytecode misses an edit made within the same second.
    exec(compile(file.read_bytes(), file, "exec"), vars(module))
    return module
