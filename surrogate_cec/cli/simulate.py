"""`surrogate-cec simulate`."""

import sys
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

if TYPE_CHECKING:
    from surrogate_cec.reports.design.report import DesignRun


def simulate(
    name: Annotated[
        str,
        typer.Argument(
            metavar="PROBLEM",
            help="A built-in problem's name, a study file, or with --trial a study's folder.",
        ),
    ],
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A variable's value.")
    ] = None,
    option: ProblemOptions = None,
    scenario: Annotated[
        int | None, typer.Option(help="The scenario of a stochastic problem. Default: 0.")
    ] = None,
    trial: Annotated[int | None, typer.Option(help="Start from this trial of a study.")] = None,
    study: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The trial's study, if PROBLEM is not it.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the tables and the design report.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run one design: the baseline, or a study's trial, with the variables that you set."""
    from surrogate_cec.api import simulating
    from surrogate_cec.api.studies import load_result
    from surrogate_cec.problems.builtin import BUILTIN

    changes = pairs("--set", settings)
    if trial is None and (study or (name not in BUILTIN and Path(name).is_dir())):
        folder = study or name
        raise UsageError(f"Say which --trial to run. `surrogate-cec pick {folder}` suggests some.")
    if trial is not None and study is None and not Path(name).is_dir():
        raise UsageError(f"--trial needs a study's folder, in place of {name} or as --study DIR.")
    result = None if trial is None else load_result(study or name)
    if result and study is None:
        problem = simulating.problem_of(result, pairs("--option", option))
    else:
        problem = open_problem(name, option)
    if out:
        simulating.check_folder(out, problem)
    if result and trial is not None:
        run = simulating.run_trial(problem, result, trial, changes, scenario)
    else:
        run = simulating.run_design(problem, changes, scenario)
    if as_json:
        print_json(simulating.summary(run))
    else:
        _print_run(run)
    if out:
        print(f"Report: {simulating.write_design(run, out)}", file=sys.stderr)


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
        print_table(["further output", "value"], run.further_outputs.items())
    for remark in run.remarks:
        print(f"\n{remark}")
