"""Built-in problems, study files and external commands."""

import os
from pathlib import Path
from typing import Any

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Problem
from surrogate_cec.problems.builtin import BUILTIN, builtin_problem


def load_problem(name: str | os.PathLike[str], /, **options: Any) -> Problem:
    """A built-in problem with its options, or the problem that a study file describes."""
    path = Path(name)
    if name in BUILTIN or not (path.suffix or path.is_file()):
        return builtin_problem(str(name), options)
    if not path.is_file():
        raise UsageError(f"There is no study file {path}. `surrogate-cec init` writes one.")
    from surrogate_cec.problems.study_files.reading import read_study_file

    return read_study_file(path, options)
