"""`surrogate-cec simulate`."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from surrogate_cec.cli.common import (
    JsonFlag,
    ProblemOptions,
    open_problem,
    pairs,
    print_json,
    print_table,
)
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Problem

if TYPE_CHECKING:
    from surrogate_cec.reports.design.report import DesignRun

DesignSource = Annotated[
    str,
    typer.Argument(
        metavar="PROBLEM",
        help="A built-in problem's name, a study file, or with --trial a study's folder.",
    ),
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A variable's value.")
]
Scenario = Annotated[
    int | None, typer.Option(help="The scenario of a stochastic problem. Default: 0.")
]
TrialNumber = Annotated[int | None, typer.Option(help="Start from this trial of a study.")]
StudyDir = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The trial's study, if PROBLEM is not it.")
]


def simulate(
    name: DesignSource,
    settings: Settings = None,
    option: ProblemOptions = None,
    scenario: Scenario = None,
    trial: TrialNumber = None,
    study: StudyDir = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the tables and the design report.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run one design: the baseline, or a study's trial, with the variables that you set."""
    from surrogate_cec.api import simulating

    problem, start = chosen_design(name, settings, option, scenario, trial, study)
    if out:
        simulating.check_folder(out, problem)
    run = start()
    if as_json:
        print_json(simulating.summary(run))
    else:
        _print_run(run)
    if out:
        print(f"Report: {simulating.write_design(run, out)}", file=sys.stderr)


def chosen_design(
    name: str,
    settings: list[str] | None,
    option: list[str] | None,
    scenario: int | None,
    trial: int | None,
    study: Path | None,
) -> tuple[Problem, Callable[[], "DesignRun"]]:
    """The problem that the flags name, and a function that simulates their design."""
    from surrogate_cec.api import simulating
    from surrogate_cec.api.studies import load_result
    from surrogate_cec.problems.builtin import BUILTIN

    changes = pairs("--set", settings)
    if trial is None:
        if study or (name not in BUILTIN and Path(name).is_dir()):
            advice = f"`surrogate-cec pick {study or name}` suggests some"
            raise UsageError(f"Say which --trial to run. {advice}.")
        problem = open_problem(name, option)
        return problem, partial(simulating.run_design, problem, changes, scenario)
    if study is None and not Path(name).is_dir():
        raise UsageError(f"--trial needs a study's folder, in place of {name} or as --study DIR.")
    result = load_result(study or name)
    if study is None:
        problem = simulating.problem_of(result, pairs("--option", option))
    else:
        problem = open_problem(name, option)
    return problem, partial(simulating.run_trial, problem, result, trial, changes, scenario)


def _print_run(run: "DesignRun") -> None:
    from surrogate_cec.analysis.numbers import readable
    from surrogate_cec.analysis.units import quantity, units

    problem, unit = run.problem, units(run.problem)
    if problem.predicted:
        print("These are a surrogate's predictions, not results of the simulator.\n")
    print_table(["variable", "value", "unit"], [(n, v, unit[n]) for n, v in run.design.items()])
    print()
    values: list[Any] = [readable(run.outputs[o.name], o.labels) for o in problem.objectives]
    width = max(map(len, ["value", *values]))
    print_table(
        ["objective", "value".rjust(width), "unit"],
        [(o.name, v.rjust(width), o.unit) for o, v in zip(problem.objectives, values, strict=True)],
    )
    if problem.constraints:
        print()
        print_table(
            ["constraint", "value", "must be", "holds"],
            [
                (c.name, quantity(run.outputs[c.name], c.unit), c.wanted, "yes" if ok else "NO")
                for c, ok in run.checks
            ],
        )
    if run.further_outputs:
        print()
        known = problem.source.get("outputs", {}) if "builtin" in problem.source else {}
        print_table(
            ["further output", "value", *(["meaning", "unit"] if known else [])],
            [(*each, *known.get(each[0], ["", ""])) for each in run.further_outputs.items()],
        )
    for remark in run.remarks:
        print(f"\n{remark}")
