"""What the plug-ins share: a design is a row of values, with a choice as its position."""

from collections.abc import Sequence

import numpy as np

from surrogate_cec.errors import unknown_name
from surrogate_cec.problem import Problem, no_simulator
from surrogate_cec.problem.space import Array
from surrogate_cec.study.simulation import Job, run_job
from surrogate_cec.surrogates.surrogate import Surrogate, require_surrogate


def problem_of(source: Surrogate | Problem) -> Problem:
    return source if isinstance(source, Problem) else require_surrogate(source).problem


def evaluated(source: Surrogate | Problem, values: Array) -> tuple[Array, list[str]]:
    """(n, outputs) for (n, variables) allowed values. A failed row is NaN, and has a reason."""
    if not isinstance(source, Problem):
        return source.predict_values(values), []
    if source.simulate is no_simulator:
        no_simulator({})
    outcomes = [run_job(source, Job(0, design)) for design in source.space.designs(values)]
    rows = [
        [each.outputs[name] if each.status == "ok" else np.nan for name in source.output_names]
        for each in outcomes
    ]
    return np.array(rows), [each.error for each in outcomes if each.status != "ok"]


def allowed_values(source: Surrogate | Problem, values: Array) -> Array:
    """The nearest allowed designs, for optimisers that know only real numbers within bounds."""
    space = problem_of(source).space
    nearest = space.nearest(values)
    if isinstance(source, Problem):
        return nearest
    beyond = (values < space.low) | (values > space.high)  # where a surrogate extrapolates
    free = np.where(space.is_real, values, np.rint(values))
    return space.canonical(np.where(beyond & ~space.is_listed & ~space.is_ruled, free, nearest))


def output_columns(problem: Problem, outputs: str | Sequence[str] | None) -> list[int]:
    """Where the named outputs stand among all; without names, all of them."""
    known = problem.output_names
    names = [outputs] if isinstance(outputs, str) else outputs or known
    for name in names:
        if name not in known:
            raise unknown_name("output", name, known)
    return [known.index(name) for name in names]
