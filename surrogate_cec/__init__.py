"""Many-objective optimisation of slow simulators: screen on surrogates, verify on the simulator."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import cec_simulators  # noqa: F401 (finds Numba a cache folder, which the search needs too)
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice, Constraint, Integer, Objective, Problem, Real

if TYPE_CHECKING:
    from surrogate_cec.api.datasets import load_dataset, make_dataset
    from surrogate_cec.api.picking import pick
    from surrogate_cec.api.studies import load_result, optimize
    from surrogate_cec.api.training import load_surrogate, train, validate
    from surrogate_cec.problems import load_problem
    from surrogate_cec.study.results.result import Result
    from surrogate_cec.study.study import Study
    from surrogate_cec.study.trial import Trial

__all__ = [
    "Choice",
    "Constraint",
    "Integer",
    "Objective",
    "Problem",
    "Real",
    "Result",
    "Study",
    "Trial",
    "UsageError",
    "load_dataset",
    "load_problem",
    "load_result",
    "load_surrogate",
    "make_dataset",
    "optimize",
    "pick",
    "train",
    "validate",
]

# Loaded on first use, so that importing the package and `--help` stay quick.
_HOMES = {
    "Result": "study.results.result",
    "Study": "study.study",
    "Trial": "study.trial",
    "load_dataset": "api.datasets",
    "load_problem": "problems",
    "load_result": "api.studies",
    "load_surrogate": "api.training",
    "make_dataset": "api.datasets",
    "optimize": "api.studies",
    "pick": "api.picking",
    "train": "api.training",
    "validate": "api.training",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
