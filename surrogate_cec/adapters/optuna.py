"""A surrogate as an Optuna objective."""

import math
from typing import Any

import numpy as np

from surrogate_cec.adapters.common import allowed_values, evaluated, problem_of
from surrogate_cec.problem import Choice, Integer, Problem, Variable
from surrogate_cec.problem.space import Array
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

    The user attribute `design` is what was evaluated: the parameters, moved to an allowed design.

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
        self._source, self.problem = source, problem_of(source)
        self.predicted = isinstance(source, Surrogate) or source.predicted
        self.directions = [
            "maximize" if each.maximize else "minimize" for each in self.problem.objectives
        ]

    def __call__(self, trial: Any) -> float | tuple[float, ...]:
        values = allowed_values(self._source, self._suggested(trial))
        [row], errors = evaluated(self._source, values)
        trial.set_user_attr("design", self.problem.space.designs(values)[0])
        trial.set_user_attr("predicted", self.predicted)
        if not np.isfinite(row).all():  # Optuna fails a trial whose value is NaN, and goes on
            trial.set_user_attr("error", errors[0] if errors else "An output is no finite number.")
            return (math.nan,) * len(self.directions) if len(self.directions) > 1 else math.nan
        outputs = dict(zip(self.problem.output_names, row.tolist(), strict=True))
        trial.set_user_attr("outputs", outputs)
        for constraint in self.problem.constraints:
            for sign, bound in constraint.sides:
                key = f"{constraint.name} {'<=' if sign > 0 else '>='} {bound:g}"
                trial.set_constraint(key, sign * (outputs[constraint.name] - bound))
        objectives = tuple(outputs[each.name] for each in self.problem.objectives)
        return objectives if len(objectives) > 1 else objectives[0]

    def _suggested(self, trial: Any) -> Array:
        """(1, variables) values. Only the active ones become the trial's parameters."""
        space = self.problem.space
        values = space.first[None].copy()
        conditional = [space.column[each.name] for each in space.conditions]
        for i in [i for i in range(space.dim) if i not in conditional] + conditional:
            if i not in conditional or space.active(values)[0, i]:
                values[0, i] = _suggest(trial, space.variables[i])
        return values


def _suggest(trial: Any, variable: Variable) -> float:
    name = variable.name
    if isinstance(variable, Choice):
        return variable.choices.index(trial.suggest_categorical(name, variable.choices))
    first, least, last, step, *_ = variable.grid
    if least > first and not trial.suggest_categorical(f"{name} present", [False, True]):
        return first
    if isinstance(variable, Integer):  # Optuna takes a step or a log scale, not both
        whole = 1 if variable.log else int(step)
        value = trial.suggest_int(name, int(least), int(last), step=whole, log=variable.log)
    else:
        fine = None if variable.log else step or None
        value = trial.suggest_float(name, least, last, step=fine, log=variable.log)
    return variable.grid.nearest(value)
