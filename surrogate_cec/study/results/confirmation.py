"""The finalists of a stochastic problem, summarised over their fresh scenarios."""

import math
from typing import Any

import pandas as pd

from surrogate_cec.analysis.fronts import feasible
from surrogate_cec.study.results.means import half_width
from surrogate_cec.study.results.tables import trials_table
from surrogate_cec.study.storage.store import StoredStudy


def confirmation_table(record: StoredStudy) -> pd.DataFrame:
    """One row per finalist and output. Scenario 0 is left out: the search favoured it."""
    problem = record.problem
    finished = [t for t in record.trials if t.scenario and t.status != "pending"]
    constraints = {each.name: [each] for each in problem.constraints}
    rows: list[dict[str, Any]] = []
    for number in record.notes["finalists"]:
        own = [trial for trial in finished if trial.design == record.trials[number].design]
        good = trials_table(problem, [trial for trial in own if trial.status == "ok"])
        runs = len(own) or math.nan  # a scenario that failed does not count as one that held
        rows += [
            {
                "trial": number,
                "output": name,
                "scenarios": len(good),
                "failed": len(own) - len(good),
                "scenarios_needed": record.notes["scenarios_needed"],
                **_mean_and_interval(good[name]),
                "holds": feasible(good, constraints[name]).sum() / runs
                if name in constraints
                else math.nan,
                "feasible": feasible(good, problem.constraints).sum() / runs,
            }
            for name in problem.output_names
        ]
    return pd.DataFrame(rows)


def _mean_and_interval(values: pd.Series) -> dict[str, float]:
    mean, std = values.mean(), values.std()
    half = half_width(std, len(values))
    return {"mean": mean, "std": std, "low": mean - half, "high": mean + half}
