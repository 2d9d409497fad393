"""Spending a few simulations on a question: its answer, a trade-off curve, or one design."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.analysis.limits import Limits
from surrogate_cec.analysis.picking.selection import question_for
from surrogate_cec.analysis.question import Question
from surrogate_cec.api.studies import load_result, search
from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem import Constraint, Objective, Problem
from surrogate_cec.problem.checks import finite_number
from surrogate_cec.problem.corrections import redefined_since
from surrogate_cec.problem.former import with_former_objectives
from surrogate_cec.problem.stored import stored_form
from surrogate_cec.study.executors import open_executor
from surrogate_cec.study.results.empty_front import unforeseen, why_empty
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.results.selecting import naming_former
from surrogate_cec.study.results.tables import verified
from surrogate_cec.study.runner.importing import earlier_trials
from surrogate_cec.study.runner.run import Run
from surrogate_cec.study.settings import StudySettings, checked_problem, subset_of, with_question
from surrogate_cec.study.storage.folder import as_begun, study_folder

_MOST_AXES = 3  # of a trade-off curve


def refine(
    problem: Problem,
    result: Result | str | os.PathLike[str],
    *,
    limits: Limits | None = None,
    weights: Mapping[str, float] | None = None,
    target: Mapping[str, float] | None = None,
    by: str | None = None,
    scaled_weights: Mapping[str, float] | None = None,
    objectives: Sequence[str] | None = None,
    trial: int | None = None,
    budget: int = 40,
    tolerance: float = 0.01,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    workers: int = 1,
    scheduler: Any = None,
    timeout_s: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Spend a few simulations on the best design within your limits.

    The surrogates learn from every trial of the study. The designs that they propose have round
    sizes, and each is simulated.

    Parameters
    ----------
    problem
        The study's problem, with its simulator.
    result
        The study, or its folder. It is not changed. An earlier refinement serves too.
    limits, weights, target, by, scaled_weights
        The question, as in `pick`.
    objectives
        Two or three objectives, for a dense front of these alone within the limits.
    trial
        A design to improve: no objective may get worse than in this trial, but for the `tolerance`.
    budget
        Full simulations to spend.
    tolerance
        With `trial`, by how much an objective may get worse, as a share of its range on the front.
    seed
        The same seed gives the same trials.
    out
        A new folder in which the refinement is stored as a study. The same call resumes it.
    workers
        Local processes that simulate at once.
    scheduler
        Where to simulate: a `Queue` or ``"slurm"``, a Dask scheduler's address or client, or
        ``"local"``. By default the study file's queue, or else this machine.
    timeout_s
        Seconds after which a simulation is ended.
    progress
        Whether to show progress on standard error: by default in a terminal or notebook.

    Returns
    -------
    Result
        The study's trials and the new ones. Its front holds only designs within the limits, and
        the first is the answer. If no design keeps them, the front is empty, a warning says which
        limit would have to move, and `pick` shows the nearest misses.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> problem = sc.Problem(
    ...     variables=[sc.Real(name, 0, 10, size=True) for name in ("pv_kw", "idle_kw")],
    ...     objectives=[sc.Objective("capex_eur"), sc.Objective("own_kw", maximize=True)],
    ...     simulate=lambda d: {"capex_eur": 900 * sum(d.values()), "own_kw": d["pv_kw"] ** 0.5},
    ... )
    >>> study = sc.optimize(problem, budget=12, strategy="sobol")
    >>> wish = {"weights": {"own_kw": 1}, "limits": ["capex_eur <= 4500"]}
    >>> answer = sc.refine(problem, study, budget=6, **wish).front.iloc[0]
    >>> float(answer["pv_kw"]), float(answer["idle_kw"])
    (5.0, 0.0)
    """
    checked_problem(problem)
    study = load_result(result) if isinstance(result, str | os.PathLike) else result
    if not isinstance(study, Result):
        raise UsageError(
            f"refine takes a result or a study's folder, not a {type(study).__name__}."
        )
    if finite_number("tolerance", tolerance) < 0:
        raise UsageError(f"tolerance must be 0 or more, such as 0.01 for 1 %, not {tolerance!r}.")
    budget = whole_number("budget", budget, least=1)
    ranking = {"weights": weights, "scaled_weights": scaled_weights, "target": target, "by": by}
    ranks = any(each is not None for each in ranking.values())
    study = naming_former(study, objectives, ranking)
    problem = with_former_objectives(problem, [each.name for each in study.problem.objectives])
    question = question_for(study, limits=limits, **ranking)
    for name, text in redefined_since(study.problem, problem).items():
        if any(each.name == name for each in question.limits):
            raise UsageError(
                f"{name} has been corrected since this study. {text} Limit another output."
            )
    searched = question.objectives(study.problem, study.objectives)
    names = [each.name for each in problem.objectives]
    if missing := [each.name for each in searched if each.name not in names]:
        raise UsageError(f"The study has the objective {missing[0]!r}, and this problem has not.")

    record: dict[str, Any] = {}
    if objectives is not None:
        question = question if ranks else replace(question, kind=None, values=None)
        axes = [objectives] if isinstance(objectives, str) else list(objectives)
        searched = _axes(problem, axes, question)
        record["curve"] = list(dict.fromkeys(axes))
    if trial is not None:
        start = chosen_trial(study, trial)
        record["trial"] = int(start["trial"])
        record["design"] = study.problem.check(start[study.problem.variable_names], bounds=False)
        record["constraints"] = [stored_form(each) for each in problem.constraints]
        problem = _around(problem, study, start, tolerance)
        if limits is None:  # of the study's limits, only those that the design meets still hold
            met = (each for each in question.limits if each.admits(start[each.name]))
            question = replace(question, limits=tuple(met))
        if not ranks and objectives is None:
            gains = {name: 1 / size for name, size in front_ranges(study).items()}
            question = replace(question, kind="fitness", values=gains)
    curve = objectives is not None and len(searched) > 1
    if not curve:
        record.pop("curve", None)
        question = replace(question, kind=question.kind or "ideal")

    folder = None if out is None else study_folder(out)
    problem = as_begun(problem, folder)
    local = trial is not None and not ranks and objectives is None
    settings = StudySettings(
        seed=whole_number("seed", seed, least=0),
        budget=budget,
        objectives=[name for name in names if name in [each.name for each in searched]],
        strategy_options={"local": True, "initial": 4} if local else {},
        refinement=record,
    )
    settings = with_question(settings, question, problem)
    earlier = earlier_trials(problem, study)
    executor = open_executor(
        problem, workers=workers, scheduler=scheduler, timeout_s=timeout_s, retries=None
    )
    run = Run(budget=budget, progress=progress)
    least = 2 if local else 1  # one drops a device, and one improves the rest
    refined = search(problem, settings, run, executor, folder, earlier, least_batch=least)
    if refined.front.empty and not unforeseen(refined):
        warnings.warn(why_empty(refined), stacklevel=2)
    return refined


def _axes(problem: Problem, axes: list[str], question: Question) -> list[Objective]:
    names = subset_of(axes, [each.name for each in problem.objectives])
    if len(names) > _MOST_AXES:
        raise UsageError(
            f"A trade-off curve has two or three objectives, not {len(names)}. "
            "Put limits on the others."
        )
    if others := [name for name in question.values or () if name not in names]:
        raise UsageError(
            f"The ranking names {others[0]}, which is not among the curve's objectives."
        )
    return [each for each in problem.objectives if each.name in names]


def _around(problem: Problem, study: Result, start: pd.Series, tolerance: float) -> Problem:
    """The problem with one more constraint on each objective: to be no worse than at `start`."""
    constraints, ranges = {each.name: each for each in problem.constraints}, front_ranges(study)
    for each in study.objectives:
        worst = start[each.name] + each.sign * tolerance * ranges[each.name]
        limit = (study._record.settings.limits or {}).get(each.name)
        if limit is not None and each.sign * start[each.name] <= each.sign * limit:
            worst = each.sign * min(each.sign * worst, each.sign * limit)
        constraints[each.name] = _no_worse(each, worst, constraints.get(each.name))
    return replace(problem, constraints=list(constraints.values()))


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
