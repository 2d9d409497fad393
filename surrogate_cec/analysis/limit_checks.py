"""What limits mean for a search, and the errors for those that no design could keep."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from surrogate_cec.analysis.limits import Limit, constraint_limits
from surrogate_cec.analysis.units import quantity
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Choice, Problem, Variable
from surrogate_cec.problem.space import Array, Space

_TRIES = 256  # designs, of which one must keep the limits on variables together with their rules


def check_limits(limits: Sequence[Limit], problem: Problem) -> None:
    """Refuse limits that contradict each other, a constraint, or a variable's range."""
    on_outputs = [each for each in limits if each.name not in problem.variable_names]
    own = constraint_limits(problem)
    for a, b in combinations([*on_outputs, *own], 2):
        if a in on_outputs and a.name == b.name and max(a.low, b.low) > min(a.high, b.high):
            other = "limit" if b in on_outputs else "problem's constraint"
            raise UsageError(f"The limit '{a}' contradicts the {other} '{b}'. Change one.")
    confined_space(limits, problem)


def confined_space(limits: Sequence[Limit], problem: Problem) -> Space:
    """The problem's space, confined to the limits that are on variables."""
    allowed: dict[int, Array] = {}
    for i, variable in enumerate(problem.variables):
        if own := [each for each in limits if each.name == variable.name]:
            for each in own:
                if not len(_allowed(variable, [each])):
                    raise UsageError(
                        f"The limit '{each}' leaves no value of {each.name}, which is "
                        f"{_range_in_words(variable)}. Change the limit, or the variable."
                    )
            allowed[i] = _allowed(variable, own)
            if not len(allowed[i]):
                named = " and ".join(f"'{each}'" for each in own)
                raise UsageError(f"The limits {named} contradict each other. Change one.")
    if not allowed:
        return problem.space
    space = problem.space.confined(allowed)
    x = space.sample(np.random.default_rng(0).random((_TRIES, space.dim)))
    if space.confinement and (space.confinement.overstep(x) > 0).all():
        named = " and ".join(f"'{e}'" for e in limits if e.name in problem.variable_names)
        raise UsageError(
            f"No design was found that keeps {named} together with the problem's variable "
            "constraints and conditions. Loosen the limit."
        )
    return space


def _allowed(variable: Variable, limits: Sequence[Limit]) -> Array:
    """The positions of the choices that keep the limits, or the least and greatest such value."""
    if isinstance(variable, Choice):
        kept = [all(each.admits(choice) for each in limits) for choice in variable.choices]
        return np.flatnonzero(kept).astype(float)
    grid = variable.grid
    # A strict limit on a real variable is kept by a margin that rounding leaves alone.
    step = grid.step or 1e-9 * (grid.last - grid.first)
    near = [grid.nearest(each.value + k * step) for each in limits for k in (-1, 0, 1)]
    values = [
        value
        for value in (grid.first, grid.present, grid.last, *near)
        if (value == grid.first or grid.present <= value <= grid.last)
        and all(each.admits(value) for each in limits)
    ]
    return np.array([min(values), max(values)] if values else [], dtype=float)


def _range_in_words(variable: Variable) -> str:
    if isinstance(variable, Choice):
        return f"one of {', '.join(map(str, variable.choices))}"
    grid = variable.grid
    first, present, last, step = (quantity(value, variable.unit) for value in grid[:4])
    start = f"{first}, or from {present}" if grid.present > grid.first else f"from {first}"
    return f"{start} to {last}" + f" in steps of {step}" * bool(variable.step)
