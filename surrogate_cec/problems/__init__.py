"""Built-in problems, study files and external commands."""

import os
from pathlib import Path
from typing import Any

from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Problem


def load_problem(name: str | os.PathLike[str], /, **options: Any) -> Problem:
    """A built-in problem with its options, or the problem that a study file describes.

    Parameters
    ----------
    name
        A built-in problem's name, or the path of a study file.
    **options
        Options of the built-in problem. A dict, or a dot in a key, reaches into a group.

    Returns
    -------
    Problem
        Ready to simulate or to optimise.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> sc.load_problem("building").variable_names[:3]
    ['pv_tilt_deg', 'pv_azimuth_deg', 'pv_kw']
    """
    # Not at the top: each job of a queue imports this package, for a command alone.
    from surrogate_cec.problems.builtin import BUILTIN, builtin_problem

    path = Path(name)
    if name in BUILTIN or not (path.suffix or path.is_file()):
        return builtin_problem(str(name), options)
    if not path.is_file():
        raise UsageError(f"There is no study file {path}. `surrogate-cec init` writes one.")
    from surrogate_cec.problems.study_files.reading import read_study_file

    return read_study_file(path, options)
