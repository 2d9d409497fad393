"""`surrogate-cec validate`."""

import math
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from surrogate_cec.cli.common import (
    Decimal,
    JsonFlag,
    MaxJobs,
    ProblemOptions,
    QueueOptions,
    Quiet,
    Scheduler,
    SeedOption,
    Workers,
    on_stop,
    open_problem,
    pairs,
    print_json,
    print_table,
    scheduler_for,
)
from surrogate_cec.cli.train import Inputs, Maximize, Outputs, Sizes, blend, open_tables
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Problem

if TYPE_CHECKING:
    from surrogate_cec.surrogates.validation.assessment import Validation


def validate(
    model: Annotated[
        Path,
        typer.Argument(
            metavar="MODEL", help="A folder that train wrote; to cross-validate, also any data."
        ),
    ],
    problem: Annotated[
        str | None, typer.Option(help="Simulate fresh designs of this built-in or study file.")
    ] = None,
    option: ProblemOptions = None,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Or use these simulated designs.")
    ] = None,
    cross_validate: Annotated[
        bool, typer.Option("--cross-validate", help="Or simulate nothing: hold out rows in turn.")
    ] = False,
    outputs: Outputs = None,
    inputs: Inputs = None,
    maximize: Maximize = None,
    sizes: Sizes = None,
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
    queue_option: QueueOptions = None,
    max_jobs: MaxJobs = None,
    decimal: Decimal = None,
    quiet: Quiet = False,
    as_json: JsonFlag = False,
) -> None:
    """Test a surrogate against the simulator or by cross-validation, and write a report.

    A built-in problem takes the options that the model was trained with, unless given others.
    """
    from surrogate_cec.api import datasets, training, validating
    from surrogate_cec.surrogates.storage import DESCRIPTION

    is_model = (model / DESCRIPTION).exists() or not cross_validate
    if cross_validate and (data or (is_model and problem) or (option and not problem)):
        raise UsageError("--cross-validate needs no other designs. Leave out --data and --problem.")
    if not cross_validate and ((problem is None) == (data is None) or (option and data)):
        raise UsageError("Give either --problem (with any --option), --data or --cross-validate.")
    if is_model and (outputs or inputs or maximize or sizes):
        raise UsageError("--outputs, --inputs, --maximize and --sizes are for cross-validating.")
    if min_r2 is not None and math.isnan(min_r2):
        raise UsageError("--min-r2 must be a number, such as 0.9.")
    out = out or (model if model.is_dir() else model.with_name(f"{model.stem}-validation.html"))
    common: dict[str, Any] = {"learning_curve": learning_curve, "out": out, "progress": not quiet}
    if not is_model:
        known = open_problem(problem, option) if problem else None
        tables, columns = open_tables([model], known, (outputs, inputs, maximize, sizes), decimal)
        validation = validating.cross_validate(
            tables, problem=known, seed=seed, **columns, **common
        )
    elif cross_validate:
        validation = validating.cross_validate(training.load_surrogate(model), **common)
    else:
        surrogate = training.load_surrogate(model)
        # Whatever a simulator prints is no result.
        with (
            on_stop("Finished simulations are kept: the same command resumes."),
            redirect_stdout(sys.stderr),
        ):
            simulator = _as_learned(problem, option, surrogate.problem) if problem else None
            validation = validating.validate(
                surrogate,
                datasets.open_data(data, surrogate.problem, decimal=decimal) if data else None,
                problem=simulator,
                samples=samples,
                seed=seed,
                workers=workers,
                scheduler=scheduler_for(simulator, scheduler, queue_option, max_jobs),
                **common,
            )
    if as_json:
        print_json(validation.to_dict())
    else:
        _summarise(validation)
        print(f"Report: {validating.report_page(out)}")
    if min_r2 is not None and (short := validation.below(min_r2)):
        print(f"R² is below {min_r2:g} for {', '.join(short)}.", file=sys.stderr)
        raise typer.Exit(1)


def _as_learned(name: str, option: list[str] | None, learned: Problem) -> Problem:
    from surrogate_cec.problems import load_problem

    recorded = learned.source.get("options", {}) if learned.source.get("builtin") == name else {}
    return load_problem(name, **{**recorded, **pairs("--option", option)})


def _summarise(validation: "Validation") -> None:
    from surrogate_cec.reports.validation.report import outlook

    counts, speed, near = validation.counts, validation.speed, validation.near_front
    tested = "designs that the surrogate has not seen"
    if validation.cross_validated:
        tested = (
            f"of the {counts['trained_on']:,} rows, each predicted by models that had not seen it"
        )
    print(f"On {counts['tested']:,} {tested}:\n")
    print_table(
        ["output", "model", "R²", "RMSE", "rank", "90 % covers", "R² near front", "verdict"],
        [
            (
                name,
                blend(validation.surrogate, name),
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
    for name, row in validation.curves.iterrows():
        print(
            f"The curve {name} has an R² of {row['r2']:.4f}, and its 90 % band covers "
            f"{row['coverage']:.1%} of the steps."
        )
    for line in outlook(validation):
        print(line)
    if speed["break_even_evaluations"]:
        print(
            f"Predicting is {speed['speed_up']:,.0f} times faster than simulating, and training "
            f"pays off after {speed['break_even_evaluations']:,} evaluations."
        )
