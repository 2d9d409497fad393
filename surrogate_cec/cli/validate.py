"""`surrogate-cec validate`."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from surrogate_cec.cli.common import (
    Decimal,
    JsonFlag,
    ModelArgument,
    ProblemOptions,
    Quiet,
    Scheduler,
    SeedOption,
    Workers,
    on_stop,
    pairs,
    print_json,
    print_table,
)
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Problem

if TYPE_CHECKING:
    from surrogate_cec.surrogates.validation.assessment import Validation


def validate(
    model: ModelArgument,
    problem: Annotated[
        str | None, typer.Option(help="Simulate fresh designs of this built-in or study file.")
    ] = None,
    option: ProblemOptions = None,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Or use these simulated designs.")
    ] = None,
    samples: Annotated[int, typer.Option(help="How many fresh designs to draw.")] = 500,
    seed: SeedOption = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where the report goes, if not the model's folder."),
    ] = None,
    min_r2: Annotated[
        float | None, typer.Option(help="Exit with status 1 if any output's R² is lower.")
    ] = None,
    learning_curve: Annotated[
        bool, typer.Option(help="Train again on fewer rows, to show what more would bring.")
    ] = True,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    decimal: Decimal = None,
    quiet: Quiet = False,
    as_json: JsonFlag = False,
) -> None:
    """Test a surrogate against the simulator, and write a report.

    A built-in problem takes the options that the model was trained with, unless given others.
    """
    from surrogate_cec.api import datasets, training

    if (problem is None) == (data is None) or (option and data):
        raise UsageError("Give either --problem (with any --option) or --data, and not both.")
    if min_r2 is not None and math.isnan(min_r2):
        raise UsageError("--min-r2 must be a number, such as 0.9.")
    surrogate = training.load_surrogate(model)
    with on_stop("Finished simulations are kept: the same command resumes."):
        validation = training.validate(
            surrogate,
            datasets.open_data(data, surrogate.problem, decimal=decimal) if data else None,
            problem=_as_learned(problem, option, surrogate.problem) if problem else None,
            samples=samples,
            seed=seed,
            learning_curve=learning_curve,
            out=out or model,
            workers=workers,
            scheduler=scheduler,
            progress=not quiet,
        )
    if as_json:
        print_json(validation.to_dict())
    else:
        _summarise(validation)
        print(f"Report: {training.report_page(out or model)}")
    if min_r2 is not None and (short := validation.below(min_r2)):
        print(f"R² is below {min_r2:g} for {', '.join(short)}.", file=sys.stderr)
        raise typer.Exit(1)


def _as_learned(name: str, option: list[str] | None, learned: Problem) -> Problem:
    from surrogate_cec.problems import load_problem

    recorded = learned.source.get("options", {}) if learned.source.get("builtin") == name else {}
    return load_problem(name, **{**recorded, **pairs("--option", option)})


def _summarise(validation: "Validation") -> None:
    counts, speed, near = validation.counts, validation.speed, validation.near_front
    print(f"On {counts['tested']:,} designs that the surrogate has not seen:\n")
    print_table(
        ["output", "model", "R²", "RMSE", "rank", "90 % covers", "R² near front", "verdict"],
        [
            (
                name,
                row["model"],
                round(row["r2"], 4),
                row["rmse"],
                round(row["rank_correlation"], 3),
                round(row["coverage"], 3),
                round(float(near.loc[name, "r2"]), 4),
                row["verdict"],
            )
            for name, row in validation.metrics.to_dict("index").items()
        ],
    )
    print()
    if speed["break_even_evaluations"]:
        print(
            f"Predicting is {speed['speed_up']:,.0f} times faster than simulating, and training "
            f"pays off after {speed['break_even_evaluations']:,} evaluations."
        )
