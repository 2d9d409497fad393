"""Hands a study's result to the logic of `pick`, which knows no studies."""

from typing import Any

from surrogate_cec.analysis.picking.entries import Repeated
from surrogate_cec.analysis.picking.selection import Selection
from surrogate_cec.study.results.means import interval_columns, repeats_column
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.results.tables import allowed_runs, eligible
from surrogate_cec.surrogates.drivers import Drivers, find_drivers


def select(result: Result, **options: Any) -> Selection:
    """`options` are those of `pick`."""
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

    return Selection(result, finished, repeated, drivers, **options)
