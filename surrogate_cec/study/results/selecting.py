"""Hands a study's result to the logic of `pick`, which knows no studies."""

from contextlib import suppress
from copy import copy
from typing import Any

from surrogate_cec.analysis.picking.entries import Repeated
from surrogate_cec.analysis.picking.selection import Selection
from surrogate_cec.errors import UsageError
from surrogate_cec.problem.former import with_former_objectives
from surrogate_cec.study.results.means import interval_columns, repeats_column
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.results.tables import allowed_runs, eligible
from surrogate_cec.surrogates.drivers import Drivers, find_drivers


def select(result: Result, *, outlook: bool = False, **options: Any) -> Selection:
    """The options are those of `pick`."""
    result = naming_former(
        result, [options.get(key) for key in ("weights", "scaled_weights", "target")]
    )
    problem, trials = result.problem, result.trials
    finished = eligible(problem, trials)
    ends = {each.name: interval_columns(trials, each.name) for each in result.objectives}
    repeated = {
        row["trial"]: Repeated(
            row[repeats_column(trials)],
            {name: (row[high] - row[low]) / 2 for name, (low, high) in ends.items()},
        )
        for row in (finished.to_dict("records") if problem.noisy else ())
    }

    def drivers() -> Drivers:
        return find_drivers(allowed_runs(problem, trials), problem, result.objectives)

    selection = Selection(result, finished, repeated, drivers, **options)
    if outlook:
        foresee(selection)
    return selection


def foresee(selection: Selection) -> None:
    """Add the outlook."""
    from surrogate_cec.study.results.outlook import find_outlook

    selection.foreseen = find_outlook(selection, selection.result._record.trials)


def foresee_unasked(selection: Selection) -> None:
    """Add the outlook, unless the study is itself predicted, or no design could keep the limits."""
    if not selection.result.problem.predicted:
        with suppress(UsageError):
            foresee(selection)


def naming_former(result: Result, *wishes: object) -> Result:
    """The result, whose problem has each former objective that the wishes name."""
    if (problem := with_former_objectives(result.problem, *wishes)) is not result.problem:
        result = copy(result)
        result.problem = problem
    return result
