"""Why a study has no design to show."""

import numpy as np

from surrogate_cec.analysis.fronts import feasible
from surrogate_cec.study.results.means import LEAST_REPEATS
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.results.selecting import select
from surrogate_cec.study.results.tables import allowed_runs, eligible

_NARROW = 1e-6  # of the range that an output was seen to take


def why_empty(result: Result) -> str:
    """The reason for an empty front, and the way out."""
    problem = result.problem
    if allowed_runs(problem, result.trials).empty:
        return "No design within the bounds has a result yet."
    if reason := unforeseen(result):
        return reason
    rows = eligible(problem, result.trials)
    if feasible(rows, problem.constraints).any():
        asked = select(result)
        limits = asked.question.limits_in_words(asked.glossary)
        return " ".join([f"No design has {limits}.", *asked.caveats])
    kept = [
        f"{each.name} held in {feasible(rows, [each]).sum():,} of {len(rows):,}"
        for each in problem.constraints
    ]
    return f"No design keeps all constraints: {', '.join(kept)}. Relax one, or raise the budget."


def unforeseen(result: Result) -> str:
    """A reason for an empty front that nobody would guess from the trials, if there is one."""
    runs = allowed_runs(result.problem, result.trials)
    for each in result.problem.constraints if len(runs) else ():  # all but equalities
        if each.lower is None or each.upper is None or feasible(runs, [each]).any():
            continue
        if each.upper - each.lower <= _NARROW * np.ptp(runs[each.name]):
            slack = 0.01 * abs(each.lower) or 0.01
            return (
                f"{each.name} must equal {each.lower:g} exactly, which a simulated number hardly "
                f"ever does. Give it a tolerance, such as lower = {each.lower - slack:g}, upper = "
                f"{each.upper + slack:g}. If it follows from the variables alone, state it in "
                "variable_constraints, which keeps equalities."
            )
    if result.problem.noisy and len(runs) and eligible(result.problem, result.trials).empty:
        return (
            f"The simulator is noisy, and no design has been repeated {LEAST_REPEATS} times yet. "
            "Resume the study, or raise the budget."
        )
    return ""
