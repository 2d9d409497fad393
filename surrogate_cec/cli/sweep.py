"""`surrogate-cec sweep`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from surrogate_cec.cli.common import JsonFlag, ProblemOptions, pairs, print_json, print_table
from surrogate_cec.cli.simulate import (
    DesignSource,
    Scenario,
    Settings,
    StudyDir,
    TrialNumber,
    chosen_design,
)
from surrogate_cec.errors import UsageError


def sweep(
    name: DesignSource,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY[=VALUES]",
            help="An option with its values (0.02,0.06) or its spread (10%; default 20%). "
            "Without any, a site's prices, loads and interest are varied.",
        ),
    ] = None,
    settings: Settings = None,
    option: ProblemOptions = None,
    scenario: Scenario = None,
    trial: TrialNumber = None,
    study: StudyDir = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write sweep.csv and the tornado plots.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show how one design's outputs move with prices, interest, load or any other option."""
    from surrogate_cec.api.sweeping import sweep_run
    from surrogate_cec.problems.builtin import option_values
    from surrogate_cec.reports.sweep.report import worded

    if out and out.is_file():
        raise UsageError(f"{out} is a file, but --out needs a folder. Choose another name.")
    wanted = pairs("--vary", [each if "=" in each else f"{each}=null" for each in vary or ()])
    problem, run = chosen_design(name, settings, option, scenario, trial, study)
    option_values(problem)  # a problem without options is refused before it is simulated
    swept = sweep_run(run(), {key: _listed(value) for key, value in wanted.items()})
    if as_json:
        print_json({"design": swept.design, "runs": swept.table.to_dict("records")})
    else:
        print_table(*worded(swept))
    if out:
        print(f"Report: {swept.write(out)}", file=sys.stderr)


def _listed(value: Any) -> Any:
    if isinstance(value, str) and "," in value:
        return [pairs("--vary", [f"value={each}"])["value"] for each in value.split(",")]
    return value
