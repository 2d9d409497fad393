"""`surrogate-cec optimize`."""

import sys
import warnings
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from surrogate_cec.cli import search_options as search
from surrogate_cec.cli.common import (
    JsonFlag,
    MaxJobs,
    OutageWait,
    ProblemArgument,
    ProblemOptions,
    QueueOptions,
    Quiet,
    RetryFailed,
    Scheduler,
    SeedOption,
    Workers,
    on_stop,
    open_problem,
    pairs,
    print_json,
    scheduler_for,
)
from surrogate_cec.cli.pick import Ranking, Targets


def optimize(
    problem: ProblemArgument,
    budget: Annotated[int, typer.Option(help="How many full simulations to spend in all.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The study's folder.")] = None,
    seed: SeedOption = 0,
    option: ProblemOptions = None,
    strategy: search.StrategyOption = None,
    strategy_option: search.StrategyOptions = None,
    surrogate: search.SurrogateOption = None,
    start_from: search.StartFrom = None,
    start_value: search.StartValues = None,
    objective: search.Objectives = None,
    weight: search.Weights = None,
    limit: search.Limits = None,
    scaled_weight: search.ScaledWeights = None,
    target: Targets = None,
    by: Ranking = None,
    confirm: Annotated[
        int | None, typer.Option(metavar="N", help="Run N finalists over fresh scenarios.")
    ] = None,
    try_first: search.TryFirst = None,
    stop_after_s: Annotated[
        float | None, typer.Option(help="Start no simulation after this many seconds.")
    ] = None,
    stop_at: Annotated[
        list[str] | None,
        typer.Option(metavar="LIMIT", help="Stop once a feasible design meets all: 'irr>8%'."),
    ] = None,
    callback: Annotated[
        str | None,
        typer.Option(
            metavar="MODULE:FUNCTION", help="Sees the result after each batch; True stops."
        ),
    ] = None,
    stop_on_stall: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after N simulations without progress.")
    ] = None,
    batch_size: Annotated[
        int | None, typer.Option(help="Designs per batch: 10, or one for each worker if more.")
    ] = None,
    workers: Workers = 1,
    asynchronous: Annotated[
        bool, typer.Option("--asynchronous", help="Keep every worker busy. Not repeatable.")
    ] = False,
    scheduler: Scheduler = None,
    queue_option: QueueOptions = None,
    max_jobs: MaxJobs = None,
    timeout_s: Annotated[
        float | None, typer.Option(help="End a simulation after this many seconds.")
    ] = None,
    retries: Annotated[
        int | None, typer.Option(help="Run a failed simulation again, up to this often.")
    ] = None,
    retry_failed: RetryFailed = False,
    outage_wait_s: OutageWait = None,
    quiet: Quiet = False,
    as_json: JsonFlag = False,
) -> None:
    """Search for the Pareto front. The same command resumes, and a larger budget extends."""
    from surrogate_cec.api import studies
    from surrogate_cec.api.study_inputs import load_callback
    from surrogate_cec.cli.summary import print_summary, summary

    opened = open_problem(problem, option)
    if out is None and not as_json:
        warnings.warn("Without --out, nothing is stored.", stacklevel=1)
    safe = f"Every finished simulation is in {out}. Run the same command to resume."
    # Whatever a simulator prints is no result.
    with on_stop(safe if out else ""), redirect_stdout(sys.stderr):
        result = studies.optimize(
            opened,
            budget=budget,
            seed=seed,
            strategy=strategy or "hybrid",
            out=out,
            start_from=start_from,
            surrogate=surrogate or "auto",
            confirm=confirm,
            stop_on_stall=stop_on_stall,
            batch_size=batch_size,
            workers=workers,
            asynchronous=asynchronous,
            scheduler=scheduler_for(opened, scheduler, queue_option, max_jobs),
            timeout_s=timeout_s,
            retries=retries,
            progress=not quiet,
            try_first=try_first,
            stop_after_s=stop_after_s,
            stop_at=stop_at or None,
            callback=None if callback is None else load_callback(callback, Path.cwd()),
            retry_failed=retry_failed or None,
            outage_wait_s=outage_wait_s,
            start_values=pairs("--start-value", start_value) or None,
            **search.preferences(objective, weight, limit, strategy_option),
            **search.ranking(scaled_weight, target, by),
        )
    if as_json:
        print_json(summary(result, out))
    else:
        print_summary(result, out)
    if result.stopped == "interrupted":
        raise typer.Exit(130)
    if result.stopped == "outage":
        raise typer.Exit(2)
