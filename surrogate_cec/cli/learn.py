"""`surrogate-cec learn`."""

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
    Scheduler,
    SeedOption,
    Workers,
    on_stop,
    open_problem,
    print_json,
    scheduler_for,
)
from surrogate_cec.cli.train import ModelName, Names, figures, print_learned, split_names

_REASONS = {
    "target": "The target is reached",
    "budget": "The budget is spent",
    "exhausted": "Every design is simulated",
}


def learn(
    name: ProblemArgument,
    budget: Annotated[int, typer.Option(help="The most full simulations to pay for.")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the simulations and the model.")
    ],
    target_r2: Annotated[
        float | None, typer.Option(help="Stop once every output has this R², such as 0.95.")
    ] = None,
    option: ProblemOptions = None,
    outputs: Annotated[
        Names, typer.Option(metavar="A,B", help="The outputs and curves, if not the problem's.")
    ] = None,
    model: ModelName = "auto",
    coarse: Annotated[
        bool, typer.Option(help="Spend half the budget on the coarse model, if there is one.")
    ] = True,
    small_sizes: Annotated[
        bool, typer.Option(help="Also cover small and absent devices, rather than draw evenly.")
    ] = True,
    seed: SeedOption = 0,
    outage_wait_s: OutageWait = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    queue_option: QueueOptions = None,
    max_jobs: MaxJobs = None,
    quiet: Quiet = False,
    as_json: JsonFlag = False,
) -> None:
    """Build a surrogate by simulating the designs that teach it most.

    The same command resumes, and a larger budget or a higher target goes on.
    """
    from surrogate_cec.api import learning

    # Whatever a simulator prints is no result.
    with (
        on_stop("Finished simulations are kept: the same command resumes."),
        redirect_stdout(sys.stderr),
    ):
        problem = open_problem(name, option)
        surrogate = learning.learn(
            problem,
            budget=budget,
            target_r2=target_r2,
            outputs=split_names(outputs, ()),
            model=model,
            coarse=coarse,
            small_sizes=small_sizes,
            seed=seed,
            out=out,
            workers=workers,
            scheduler=scheduler_for(problem, scheduler, queue_option, max_jobs),
            outage_wait_s=outage_wait_s,
            progress=not quiet,
        )
    spent = surrogate.facts["learning"]
    if as_json:
        print_json({"folder": out} | figures(surrogate) | spent)
        return
    rough = f" and {spent['coarse_simulations']:,} coarse ones" * bool(spent["coarse_simulations"])
    print(f"{_REASONS[spent['stopped']]} after {spent['simulations']:,} simulations{rough}.")
    print(f"On {len(surrogate.stacked.scores):,} held-out designs that it did not choose:\n")
    print_learned(surrogate)
    print(f"\nSaved in {out}. `surrogate-cec predict` and `validate` take that folder.")
