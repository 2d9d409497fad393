"""`surrogate-cec dataset`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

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
    print_json,
    scheduler_for,
)


def dataset(
    name: ProblemArgument,
    samples: Annotated[int, typer.Option(help="How many designs to simulate.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .parquet or .csv file.")],
    option: ProblemOptions = None,
    seed: SeedOption = 0,
    sampling: Annotated[str, typer.Option(help="sobol, or lhs (Latin hypercube).")] = "sobol",
    small_sizes: Annotated[
        bool, typer.Option(help="Also cover small and absent devices, rather than draw evenly.")
    ] = True,
    fidelity: Annotated[str, typer.Option(help="full, or the coarse model.")] = "full",
    retry_failed: RetryFailed = False,
    outage_wait_s: OutageWait = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    queue_option: QueueOptions = None,
    max_jobs: MaxJobs = None,
    quiet: Quiet = False,
    as_json: JsonFlag = False,
) -> None:
    """Simulate a sample of designs, as training data.

    The same command resumes, and more samples extend a Sobol dataset.
    """
    from surrogate_cec.api.datasets import make_dataset

    # Whatever a simulator prints is no result.
    with (
        on_stop("Finished simulations are kept: the same command resumes."),
        redirect_stdout(sys.stderr),
    ):
        problem = open_problem(name, option)
        table = make_dataset(
            problem,
            samples=samples,
            seed=seed,
            sampling=sampling,
            small_sizes=small_sizes,
            out=out,
            workers=workers,
            scheduler=scheduler_for(problem, scheduler, queue_option, max_jobs),
            progress=not quiet,
            fidelity=fidelity,
            retry_failed=retry_failed,
            outage_wait_s=outage_wait_s,
        )
    failed = table[table["status"] != "ok"]
    if as_json:
        print_json({"file": out, "rows": len(table), "failed": len(failed)})
        return
    print(f"{out} holds {len(table):,} designs, of which {len(failed):,} failed.")
    if len(failed):
        print(f"The first failure: {failed['error'].iloc[0]}")
