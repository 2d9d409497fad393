"""Problems to and from pymoo."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from pymoo.core import variable as kinds
from pymoo.core.problem import Problem as PymooProblem

from surrogate_cec.adapters.common import allowed_values, evaluated, problem_of
from surrogate_cec.analysis.fronts import excess, minimised
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import (
    Choice,
    Constraint,
    Design,
    Integer,
    Objective,
    Problem,
    Real,
    Variable,
)
from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.surrogate import Surrogate

_FAILED = 1e30  # pymoo's sorting takes NaN for non-dominated, and its crowding fails on infinity


def from_pymoo(problem: Any, *, tolerance: float = 1e-4) -> Problem:
    """A pymoo problem as a `Problem`.

    Parameters
    ----------
    problem
        A pymoo problem with bounds, or with mixed variables, which keep their names.
    tolerance
        How far from 0 an equality constraint may be.

    Returns
    -------
    A problem with variables `x1…`, objectives `f1…` and constraints `g1…` and `h1…`.

    Examples
    --------
    >>> from pymoo.problems import get_problem
    >>> from surrogate_cec.adapters import from_pymoo
    >>> from_pymoo(get_problem("bnh")).output_names
    ['f1', 'f2', 'g1', 'g2']
    """
    if not isinstance(problem, PymooProblem):
        raise UsageError(f"from_pymoo takes a pymoo problem, not {type(problem).__name__}.")
    mixed = getattr(problem, "vars", None)
    variables = [_mixed(*each) for each in mixed.items()] if mixed else _alike(problem)
    objectives = [Objective(f"f{i + 1}") for i in range(problem.n_obj)]
    constraints = [Constraint(f"g{i + 1}", upper=0) for i in range(problem.n_ieq_constr)]
    constraints += [
        Constraint(f"h{i + 1}", lower=-tolerance, upper=tolerance)
        for i in range(problem.n_eq_constr)
    ]
    names = [each.name for each in objectives] + [each.name for each in constraints]

    def simulate(design: Design) -> dict[str, float]:
        values = [design[each.name] for each in variables]
        x = dict(zip(mixed, values, strict=True)) if mixed else values
        parts = problem.evaluate(np.array([x]), return_values_of=["F", "G", "H"])
        return dict(zip(names, np.hstack(parts)[0].tolist(), strict=True))

    return Problem(
        name=problem.name(),
        variables=variables,
        objectives=objectives,
        constraints=constraints,
        simulate=simulate,
    )


def _alike(problem: Any) -> list[Variable]:
    names = [f"x{i + 1}" for i in range(problem.n_var)]
    kind = np.dtype(problem.vtype or float).kind
    if kind == "b":
        return [Choice(name, [False, True]) for name in names]
    if not problem.has_bounds():
        raise UsageError("The pymoo problem has no bounds. Give it xl and xu.")
    make = Integer if kind in "iu" else Real
    return [make(*each) for each in zip(names, *problem.bounds(), strict=True)]


def _mixed(key: Any, variable: Any) -> Variable:
    name = str(key)
    if isinstance(variable, kinds.Binary):
        return Choice(name, [False, True])
    if isinstance(variable, kinds.Choice):
        return Choice(name, variable.options, ordered=False)
    return (Integer if isinstance(variable, kinds.Integer) else Real)(name, *variable.bounds)


def to_pymoo(source: Surrogate | Problem) -> "VectorisedProblem":
    """A surrogate or a problem as a pymoo problem.

    Parameters
    ----------
    source
        A surrogate, or a problem whose simulator is then run.

    Returns
    -------
    A vectorised problem, whose `designs` turns pymoo's `X` into a table.
    """
    return VectorisedProblem(source)


class VectorisedProblem(PymooProblem):
    """`F` has the objectives, maximised ones negated, and `G` each side of each constraint.

    Each point is moved to the nearest allowed design, with a choice as its position. So every
    algorithm can search steps, choices and variable constraints.

    Parameters
    ----------
    source
        A surrogate, or a problem whose simulator is then run.
    """

    def __init__(self, source: Surrogate | Problem) -> None:
        self._source, self.problem = source, problem_of(source)
        self._space = self.problem.space
        super().__init__(
            n_var=self._space.dim,
            n_obj=len(self.problem.objectives),
            n_ieq_constr=sum(len(each.sides) for each in self.problem.constraints),
            xl=self._space.low,
            xu=self._space.high,
        )

    def designs(self, x: Array) -> pd.DataFrame:
        """The designs that pymoo's points stand for.

        Parameters
        ----------
        x
            pymoo's `X`: (n, variables), or one row.

        Returns
        -------
        A table with a column for each variable.
        """
        return pd.DataFrame(self._space.designs(self._values(x)))

    def _values(self, x: Array) -> Array:
        return allowed_values(self._source, np.asarray(x, dtype=float).reshape(-1, self.n_var))

    def _evaluate(self, x: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        rows, errors = evaluated(self._source, self._values(x))
        if errors:
            warnings.warn(f"A failed simulation counts as {_FAILED:g}: {errors[0]}", stacklevel=1)
        outputs = pd.DataFrame(rows, columns=self.problem.output_names)
        failed = ~np.isfinite(rows).all(axis=1, keepdims=True)
        out["F"] = np.where(failed, _FAILED, minimised(outputs, self.problem.objectives))
        out["G"] = np.where(failed, _FAILED, excess(outputs, self.problem.constraints))
