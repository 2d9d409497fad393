"""A surrogate as an Optuna objective."""

from typing import Any

import numpy as np

from surrogate_cec.adapters.common import evaluator
from surrogate_cec.problem import Choice, Integer, Problem, Variable
from surrogate_cec.surrogates.surrogate import Surrogate


def to_optuna(source: Surrogate | Problem) -> "OptunaObjective":
    """A surrogate or a problem as what Optuna's `study.optimize` takes.

    Parameters
    ----------
    source
        A surrogate, or a problem whose simulator is then run.

    Returns
    -------
    An objective function, with the `directions` for `create_study`.
    """
    return OptunaObjective(source)


class OptunaObjective:
    """Suggests a trial's variables, sets its constraints, and returns its objectives.

    Parameters
    ----------
    source
        A surrogate, or a problem whose simulator is then run.

    Attributes
    ----------
    directions
        For `create_study`. Values keep the user's signs.
    predicted
        Whether the values are predictions.
    """

    def __init__(self, source: Surrogate | Problem) -> None:
        self.problem, self._outputs_of = evaluator(source)
        self.predicted = isinstance(source, Surrogate) or source.predicted
        self.directions = [
            "maximize" if each.maximize else "minimize" for each in self.problem.objectives
        ]

    def __call__(self, trial: Any) -> float | tuple[float, ...]:
        values = np.array([[_suggest(trial, each) for each in self.problem.variables]], dtype=float)
        row = self._outputs_of(values)[0].tolist()
        outputs = dict(zip(self.problem.output_names, row, strict=True))
        trial.set_user_attr("outputs", outputs)
        trial.set_user_attr("predicted", self.predicted)
        for constraint in self.problem.constraints:
            for sign, bound in constraint.sides:
                key = f"{constraint.name} {'<=' if sign > 0 else '>='} {bound:g}"
                trial.set_constraint(key, sign * (outputs[constraint.name] - bound))
        objectives = tuple(outputs[each.name] for each in self.problem.objectives)
        return objectives if len(objectives) > 1 else objectives[0]


def _suggest(trial: Any, variable: Variable) -> float:
    if isinstance(variable, Choice):
        return variable.choices.index(trial.suggest_categorical(variable.name, variable.choices))
    suggest = trial.suggest_int if isinstance(variable, Integer) else trial.suggest_float
    return suggest(variable.name, variable.low, variable.high)
