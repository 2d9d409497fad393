"""Running one design, of a problem or out of a study, and writing what there is to know of it."""

import contextlib
import json
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.analysis.numbers import plain
from surrogate_cec.api.single_runs import simulated_once
from surrogate_cec.errors import UsageError, unknown_name, whole_number, writing
from surrogate_cec.problem import Choice, Design, Problem, Variable
from surrogate_cec.problems.builtin import builtin_problem, overlaid
from surrogate_cec.reports.design.report import DesignRun, flat, write_design_report
from surrogate_cec.reports.sweep.report import TABLE as SWEEP_TABLE
from surrogate_cec.study.results.csv_files import write_csv
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.simulation import describe
from surrogate_cec.study.storage.differences import listed, simulator_differences
from surrogate_cec.study.storage.folder import REPORT
from surrogate_cec.study.storage.store import FILE_NAME

SUMMARY = "design.json"


def problem_of(study: Result, options: Mapping[str, Any]) -> Problem:
    """A study's built-in problem, with further options. No other simulator is taken on trust."""
    stored = study.problem
    if name := stored.source.get("builtin"):
        problem = builtin_problem(name, overlaid(name, stored.source.get("options", {}), options))
        known = {*problem.output_names, *problem.source.get("outputs", ()), *stored.formulas}
        if problem.variable_names == stored.variable_names and known >= set(stored.output_names):
            # A site has no objectives but those of its file.
            all_shown = name != "site" and set(problem.output_names) >= set(stored.output_names)
            return replace(
                problem,
                name=stored.name,
                variables=stored.variables,
                objectives=problem.objectives if all_shown else stored.objectives,
                constraints=stored.constraints,
                formulas={**stored.formulas, **problem.formulas},
            )
    raise UsageError(
        "A study's folder cannot start this simulator. Name its study file: "
        "surrogate-cec simulate FILE.toml --study DIR --trial N"
    )


def run_design(problem: Problem, changes: Mapping[str, Any], scenario: int | None) -> DesignRun:
    """Simulate the baseline with `changes`. Without a baseline, the rest is at mid-range."""
    start = first_design(problem)
    if start is None:
        start = _middle(problem)
        if unset := [name for name in start if name not in changes]:
            warnings.warn(f"No baseline, so at mid-range: {', '.join(unset)}.", stacklevel=2)
    return run_exactly(problem, _changed(problem, start, changes), scenario or 0)


def first_design(problem: Problem) -> Design | None:
    """The baseline, with what every other design has: a site's new devices of a fixed size."""
    return {**problem.baseline, **problem.source.get("start", {})} if problem.baseline else None


def run_trial(
    problem: Problem, study: Result, trial: int, changes: Mapping[str, Any], scenario: int | None
) -> DesignRun:
    """Simulate a study's trial again, with `changes`, in its own scenario unless one is given."""
    rows = study.trials[study.trials["trial"] == trial].to_dict("records")
    if not rows:
        numbers = study.trials["trial"]
        known = f"has trials {numbers.min()} to {numbers.max()}" if len(numbers) else "has none yet"
        raise UsageError(f"There is no trial {trial}: the study {known}.")
    stored = {name: rows[0][name] for name in study.problem.variable_names}
    scenario = rows[0]["scenario"] if scenario is None else scenario
    run = run_exactly(problem, _changed(problem, stored, changes), scenario, trial, study)
    baseline = study.baseline if scenario == 0 else None
    if differences := simulator_differences(study.problem, problem):
        warnings.warn(f"Results may differ from the study's: {listed(differences)}.", stacklevel=2)
        baseline = None
    if run.design == problem.baseline or set(problem.output_names) - set(baseline or ()):
        baseline = None
    return replace(run, trial=trial if run.design == stored else None, baseline=baseline)


def check_folder(folder: Path, problem: Problem) -> None:
    """Refuse a folder in which anything but a design of the same problem would be overwritten."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file, but --out needs a folder. Choose another name.")
    if (folder / FILE_NAME).exists():
        raise UsageError(f"{folder} holds a study. Choose another, such as {folder / 'design'}.")
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        if json.loads((folder / SUMMARY).read_bytes())["problem"] == problem.name:
            return
    tables = [each for each in folder.glob("*.csv") if each.name != SWEEP_TABLE]
    if others := [*folder.glob(REPORT), *folder.glob(SUMMARY), *tables]:
        raise UsageError(
            f"{folder} holds {others[0].name}, which is not from a design of {problem.name}. "
            "Choose another folder."
        )


def write_design(run: DesignRun, folder: Path) -> Path:
    """Write the summary, every table as CSV, and the page, whose path is returned."""
    folder.mkdir(parents=True, exist_ok=True)
    with writing(folder / SUMMARY):
        (folder / SUMMARY).write_text(json.dumps(summary(run), indent=2) + "\n", encoding="utf-8")
    problem, tables = run.problem, _tables(run)
    taken: set[str] = set()
    for name, table in tables.items():
        stem = re.sub(r"[^\w-]+", "_", name.lower())[:100] or "table"
        while stem in taken:
            stem += "_"
        taken.add(stem)
        write_csv(flat(table), folder / f"{stem}.csv")
    # Users' own simulators may take hours, so only a built-in baseline is run unasked.
    wanted = problem.source.get("builtin") and run.baseline is None
    if wanted and problem.baseline not in (None, run.design):
        baseline = run_exactly(problem, dict(problem.baseline or {}), run.scenario)
        run = replace(run, baseline=baseline.outputs)
    write_design_report(replace(run, tables=tables), folder / REPORT)
    return folder / REPORT


def summary(run: DesignRun) -> dict[str, Any]:
    """The run in terms of strict JSON."""
    return {
        "problem": run.problem.name,
        "options": run.problem.source.get("options", {}),
        "trial": run.trial,
        "scenario": run.scenario,
        "predicted": run.problem.predicted,
        "feasible": all(holds for _, holds in run.checks),
        "design": run.design,
        "outputs": plain(run.outputs),
    }


def _middle(problem: Problem) -> Design:
    space = problem.space
    return space.decode(np.where(space.is_listed, 0.0, 0.5)[None])[0]


def _changed(problem: Problem, start: Mapping[str, Any], changes: Mapping[str, Any]) -> Design:
    """A new value must be within bounds, although a baseline need not be."""
    variables = {each.name: each for each in problem.variables}
    design = dict(start)
    for name, value in changes.items():
        if name not in variables:
            raise unknown_name("variable", name, variables)
        known = value in (design[name], (problem.baseline or design)[name])
        design[name] = value if known else _within_bounds(variables[name], value)
    design = problem.check(design, bounds=False)
    if broken := problem.broken_rules(design):
        raise UsageError(f"This design breaks the rule {broken[0]!r}. Set values that keep it.")
    return design


def _within_bounds(variable: Variable, value: Any) -> Any:
    """A least size only steers the search, so one design may be smaller."""
    if isinstance(variable, Choice) or variable.min_size is None:
        return variable.check(value)
    number = variable.check(value, bounds=False)
    return number if variable.low < number < variable.min_size else variable.check(value)


def run_exactly(
    problem: Problem, design: Design, scenario: int, trial: int = 0, study: Result | None = None
) -> DesignRun:
    """Simulate a whole design, whatever its bounds."""
    if whole_number("scenario", scenario, least=0) and not problem.stochastic:
        raise UsageError(f"{problem.name} has no scenarios. Leave out --scenario.")
    outputs = simulated_once(problem, design, scenario, trial, study)
    outputs |= problem.derive(design | outputs)
    return DesignRun(problem=problem, design=design, outputs=outputs, scenario=scenario)


def _tables(run: DesignRun) -> dict[str, pd.DataFrame]:
    if run.problem.details is None:
        return {}
    scenario = {"scenario": run.scenario} if run.scenario else {}
    try:
        tables = run.problem.details(dict(run.design), **scenario)
        return {str(name): pd.DataFrame(table) for name, table in tables.items()}
    except Exception as error:  # it is the user's code
        raise UsageError(f"The problem's details failed: {describe(error)}") from error
