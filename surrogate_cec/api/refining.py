"""Improving one chosen design of a study."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.api.studies import load_result, optimize
from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem import Constraint, Objective, Problem
from surrogate_cec.problem.checks import finite_number
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.results.tables import verified


def refine(
    problem: Problem,
    result: Result | str | os.PathLike[str],
    *,
    trial: int,
    budget: int = 40,
    tolerance: float = 0.01,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    workers: int = 1,
    scheduler: Any = None,
    timeout_s: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Spend a few simulations around one design: drop what it does not need, and improve it.

    Parameters
    ----------
    problem
        The study's problem, with its simulator.
    result
        The study, or its folder. It is not changed.
    trial
        The number of the design to start from.
    budget
        Full simulations to spend.
    tolerance
        By how much an objective may get worse, as a share of its range on the study's front.
    seed
        The same seed gives the same trials.
    out
        A new folder in which the refinement is stored as a study. The same call resumes it.
    workers
        Local processes that simulate at once.
    scheduler
        A Dask scheduler's address, or a Dask client, to simulate on a cluster.
    timeout_s
        Seconds after which a simulation is ended.
    progress
        Whether to show progress on standard error: by default in a terminal or notebook.

    Returns
    -------
    Result
        The study's trials and the new ones. Its front holds only designs within the tolerance.
        The first is the refined design: it gains most, in shares of the ranges added up.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> problem = sc.Problem(
    ...     variables=[sc.Real(name, 0, 10, size=True) for name in ("pv_kw", "idle_kw")],
    ...     objectives=[sc.Objective("capex_eur"), sc.Objective("own_kw", maximize=True)],
    ...     simulate=lambda d: {"capex_eur": 900 * sum(d.values()), "own_kw": d["pv_kw"] ** 0.5},
    ... )
    >>> study = sc.optimize(problem, budget=12, strategy="sobol")
    >>> better = sc.refine(problem, study, trial=study.front["trial"].iloc[0], budget=4)
    >>> float(better.front["idle_kw"].iloc[0])
    0.0
    """
    if not isinstance(problem, Problem):
        raise UsageError(f"problem must be a Problem, not {problem!r:.80}.")
    study = result if isinstance(result, Result) else load_result(result)
    if finite_number("tolerance", tolerance) < 0:
        raise UsageError(f"tolerance must be 0 or more, such as 0.01 for 1 %, not {tolerance!r}.")
    start, ranges = chosen_trial(study, trial), front_ranges(study)
    if missing := [name for name in ranges if name not in [o.name for o in problem.objectives]]:
        raise UsageError(f"The study has the objective {missing[0]!r}, and this problem has not.")
    constraints = {each.name: each for each in problem.constraints}
    for each in study.objectives:
        value, limit = start[each.name], (study.settings["limits"] or {}).get(each.name)
        worst = each.sign * value + tolerance * ranges[each.name]
        if limit is not None and each.sign * value <= each.sign * limit:
            worst = min(worst, each.sign * limit)
        constraints[each.name] = _no_worse(each, each.sign * worst, constraints.get(each.name))
    rows = verified(study.trials).copy()
    rows.attrs["problem"] = study.problem
    return optimize(
        replace(problem, constraints=list(constraints.values()), study_options={}),
        budget=budget,
        seed=seed,
        out=out,
        start_from=rows,
        weights={name: 1 / size for name, size in ranges.items()},
        strategy_options={"local": True, "initial": 4},
        batch_size=max(whole_number("workers", workers, least=1), 2),
        confirm=False,
        workers=workers,
        scheduler=scheduler,
        timeout_s=timeout_s,
        progress=progress,
    )


def chosen_trial(study: Result, trial: int) -> pd.Series:
    """A trial's row, with means where a noisy study's front has them."""
    trial = whole_number("trial", trial, least=0)
    for rows in (study.front, verified(study.trials)):
        if len(found := rows[rows["trial"] == trial]):
            return found.iloc[0]
    if trial in set(study.trials["trial"]):
        raise UsageError(f"Trial {trial} has no result of the full simulator in scenario 0.")
    raise UsageError(f"There is no trial {trial} among the study's {len(study.trials):,}.")


def front_ranges(study: Result) -> dict[str, float]:
    """Each objective's range on the front; where it has none, among all trials; else 1."""
    tables = [rows for rows in (study.front, verified(study.trials)) if len(rows)]
    return {
        each.name: next(filter(None, (float(np.ptp(rows[each.name])) for rows in tables)), 1.0)
        for each in study.objectives
    }


def _no_worse(objective: Objective, worst: float, own: Constraint | None) -> Constraint:
    """The constraint on an objective, tightened to `worst` as far as its other bound allows."""
    lower = -np.inf if own is None or own.lower is None else own.lower
    upper = np.inf if own is None or own.upper is None else own.upper
    name = "lower" if objective.maximize else "upper"
    side: dict[str, Any] = {name: float(np.clip(worst, lower, upper))}
    if own is None:
        return Constraint(objective.name, **side, unit=objective.unit, label=objective.label)
    return replace(own, **side)
