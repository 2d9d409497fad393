"""What a study is given besides its settings: files, and a study file's [study] table."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Design, Problem
from surrogate_cec.problems.dataset_files import read_rows
from surrogate_cec.study.results.result import Result, stored_result
from surrogate_cec.study.runner.importing import designs_to_try
from surrogate_cec.study.storage.store import read_record
from surrogate_cec.study.trial import Trial

STUDY_KEYS = (
    "try_first",
    "stop_after_s",
    "stop_at",
    "stop_on_stall",
    "callback",
    "retry_failed",
    "outage_wait_s",
)


def steering(problem: Problem, **given: Any) -> dict[str, Any]:
    """These options, with those of the problem's study file where they are None."""
    filed = dict(problem.study_options)
    folder = Path(filed.pop("folder", ""))
    for key in filed.keys() - STUDY_KEYS:
        raise unknown_name("key in [study]:", key, STUDY_KEYS)
    if not isinstance(filed.get("retry_failed", False), bool):
        raise UsageError(f"retry_failed must be true or false, not {filed['retry_failed']!r}.")
    if isinstance(filed.get("callback"), str) and given.get("callback", False) is None:
        filed["callback"] = load_callback(filed["callback"], folder)
    return {key: filed.get(key) if value is None else value for key, value in given.items()}


def load_callback(target: str, folder: Path) -> Callable[..., Any]:
    """The function that `module:function` names, looked for in `folder` first."""
    from surrogate_cec.problems.external.python_function import PythonFunction

    if not all(target.rpartition(":")):
        raise UsageError(f'callback must read "module:function", not {target!r}.')
    return PythonFunction(target, folder)


def known_outputs(earlier: list[Trial], folder: Path | None) -> list[str] | None:
    """The outputs of imported and stored trials; None if there are none to tell."""
    stored = read_record(folder) if folder else None
    good = (t for t in (*earlier, *(stored.trials if stored else ())) if t.status == "ok")
    return list(dict.fromkeys(name for trial in good for name in trial.outputs)) or None


def read_first(try_first: Any, problem: Problem) -> list[Design]:
    """The option `try_first`, which may name a table's file. A study stands for its front."""
    if isinstance(try_first, str | os.PathLike):
        path = Path(try_first).expanduser()
        try_first = stored_result(path) if path.is_dir() else read_rows(path, problem)
    return designs_to_try(problem, try_first.front if isinstance(try_first, Result) else try_first)
