"""What the plug-ins share: a design is a row of values, with a choice as its position."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from surrogate_cec.errors import unknown_name
from surrogate_cec.problem import Problem
from surrogate_cec.problem.space import Array, Space
from surrogate_cec.surrogates.surrogate import Surrogate, require_surrogate


def evaluator(source: Surrogate | Problem) -> tuple[Problem, Callable[[Array], Array]]:
    """The problem, and the function from (n, variables) values to (n, outputs)."""
    if isinstance(source, Problem):
        return source, partial(_simulate, source)
    return require_surrogate(source).problem, source.predict_values


def _simulate(problem: Problem, values: Array) -> Array:
    space = Space(problem.variables)
    results = map(problem.simulate, space.decode(space.points(values)))
    return np.array([[each[name] for name in problem.output_names] for each in results], float)


def rounded(values: Array, space: Space) -> Array:
    """Integers and choices at their nearest value, for optimisers that know real numbers only."""
    whole = np.where(space.is_real, values, np.rint(values))
    return np.where(space.is_choice, np.clip(whole, space.low, space.high), whole)


def output_columns(problem: Problem, outputs: str | Sequence[str] | None) -> list[int]:
    """Where the named outputs stand among all; without names, all of them."""
    known = problem.output_names
    names = [outputs] if isinstance(outputs, str) else outputs or known
    for name in names:
        if name not in known:
            raise unknown_name("output", name, known)
    return [known.index(name) for name in names]
