"""Many-objective optimisation of slow simulators: screen on surrogates, verify on the simulator."""

from typing import TYPE_CHECKING

from cec_simulators import __version__
from cec_simulators.exports import lazy_names
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice, Constraint, Integer, Objective, Problem, Real

if TYPE_CHECKING:
    from surrogate_cec.analysis.picking.selection import Selection
    from surrogate_cec.api.ask_tell import Study
    from surrogate_cec.api.cancelling import cancel
    from surrogate_cec.api.datasets import load_dataset, make_dataset
    from surrogate_cec.api.learning import learn
    from surrogate_cec.api.picking import pick
    from surrogate_cec.api.refining import refine
    from surrogate_cec.api.studies import load_result, optimize
    from surrogate_cec.api.sweeping import sweep
    from surrogate_cec.api.training import load_surrogate, train
    from surrogate_cec.api.validating import cross_validate, validate
    from surrogate_cec.problems import load_problem
    from surrogate_cec.reports.sweep.report import Sweep
    from surrogate_cec.study.queue import Queue
    from surrogate_cec.study.results.result import Result
    from surrogate_cec.study.trial import Trial
    from surrogate_cec.surrogates.surrogate import Surrogate
    from surrogate_cec.surrogates.validation.assessment import Validation

__all__ = [
    "Choice",
    "Constraint",
    "Integer",
    "Objective",
    "Problem",
    "Queue",
    "Real",
    "Result",
    "Selection",
    "Study",
    "Surrogate",
    "Sweep",
    "Trial",
    "UsageError",
    "Validation",
    "__version__",
    "cancel",
    "cross_validate",
    "learn",
    "load_dataset",
    "load_problem",
    "load_result",
    "load_surrogate",
    "make_dataset",
    "optimize",
    "pick",
    "refine",
    "sweep",
    "train",
    "validate",
]

# Loaded on first use, so that importing the package and `--help` stay quick.
_HOMES = {
    "Queue": ".study.queue",
    "Result": ".study.results.result",
    "Selection": ".analysis.picking.selection",
    "Study": ".api.ask_tell",
    "Surrogate": ".surrogates.surrogate",
    "Sweep": ".reports.sweep.report",
    "Trial": ".study.trial",
    "Validation": ".surrogates.validation.assessment",
    "cancel": ".api.cancelling",
    "cross_validate": ".api.validating",
    "learn": ".api.learning",
    "load_dataset": ".api.datasets",
    "load_problem": ".problems",
    "load_result": ".api.studies",
    "load_surrogate": ".api.training",
    "make_dataset": ".api.datasets",
    "optimize": ".api.studies",
    "pick": ".api.picking",
    "refine": ".api.refining",
    "sweep": ".api.sweeping",
    "train": ".api.training",
    "validate": ".api.validating",
}
__getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return list(__all__)
