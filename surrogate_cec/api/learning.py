"""`learn`: simulate where a surrogate gains most, until it is good enough."""

import os
import warnings
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from surrogate_cec.api.datasets import run
from surrogate_cec.api.training import Names, load_surrogate, names_of, reporter
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Design, Problem
from surrogate_cec.problem.checks import finite_number
from surrogate_cec.study.executors import open_executor
from surrogate_cec.study.learning import Goal, Learner
from surrogate_cec.study.results.csv_files import write_csv
from surrogate_cec.study.runner.journal import Journal
from surrogate_cec.study.runner.outages import Outage, checked_wait
from surrogate_cec.study.settings import MAX_SAMPLES, bounded
from surrogate_cec.study.storage.differences import (
    listed,
    question_differences,
    simulator_differences,
)
from surrogate_cec.study.storage.folder import TRIALS
from surrogate_cec.study.storage.store import read_record
from surrogate_cec.surrogates.storage import DESCRIPTION, check_free
from surrogate_cec.surrogates.surrogate import Surrogate
from surrogate_cec.surrogates.trainer import notes
from surrogate_cec.surrogates.training.fitting import TrainingSettings


def learn(
    problem: Problem,
    *,
    budget: int,
    target_r2: float | None = None,
    outputs: Names = None,
    model: str = "auto",
    coarse: bool = True,
    small_sizes: bool = True,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    workers: int = 1,
    scheduler: Any = None,
    outage_wait_s: float | None = None,
    progress: bool | None = None,
) -> Surrogate:
    """Build a surrogate with few simulations, by running those that teach it most.

    Parameters
    ----------
    problem
        The problem, with its simulator.
    budget
        The most full simulations to pay for. A coarse one counts as its `coarse_cost`.
    target_r2
        Stop once every output has this R² on sampled designs, which the surrogate did not choose.
    outputs
        The outputs and curves to learn: by default the objectives and constraints.
    model
        As for `train`.
    coarse
        Whether to spend half the budget on the problem's coarse model, if it has one.
    small_sizes
        Whether the designs also cover small and absent devices, as in `make_dataset`.
    seed
        The same seed gives the same designs and the same surrogate.
    out
        A folder for the simulations and the model. The same call resumes, and a larger budget or
        a higher target goes on.
    workers
        Simulations to run at once on this machine.
    scheduler
        Where to simulate: a `Queue` or ``"slurm"``, a Dask scheduler's address or client, or
        ``"local"``. By default the study file's queue, or else this machine.
    outage_wait_s
        How long to wait for a simulator that has stopped working, as in `optimize`.
    progress
        Whether to show progress. By default, simulations show it on a terminal.

    Returns
    -------
    Surrogate
        Its `r2` is that on sampled designs, and `facts["learning"]` says what it cost and why it
        stopped. A warning says if the target was missed.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> problem = sc.Problem(
    ...     variables=[sc.Real("pv_kw", 0, 100)],
    ...     objectives=[sc.Objective("own_use_kw")],
    ...     simulate=lambda design: {"own_use_kw": min(design["pv_kw"], 40)},
    ... )
    >>> model = sc.learn(problem, budget=100, target_r2=0.99, model="gp")
    >>> model.facts["learning"]["stopped"], len(model.rows)
    ('target', 30)
    """
    if not isinstance(problem, Problem):
        raise UsageError(f"learn takes a Problem, as from sc.load_problem, not {problem!r:.80}.")
    budget = bounded("budget", budget, most=MAX_SAMPLES)
    if target_r2 is not None and not 0 < (target_r2 := finite_number("target_r2", target_r2)) <= 1:
        raise UsageError(f"target_r2 must be above 0 and at most 1, such as 0.95, not {target_r2}.")
    settings = TrainingSettings(model=model, seed=seed)
    has_coarse = bool(coarse) and problem.coarse is not None
    goal = Goal(budget, target_r2, names_of(outputs), has_coarse, bool(small_sizes), settings)
    goal.check(problem)
    folder = None if out is None else Path(out).expanduser().absolute()
    recipe = {"seed": settings.seed, "small_sizes": goal.small_sizes, "coarse": goal.coarse}
    problem = _continued(problem, folder, recipe) if folder else problem
    with (
        closing(open_executor(problem, workers=workers, scheduler=scheduler)) as executor,
        Journal(problem, folder, outage_wait_s=checked_wait(outage_wait_s)) as journal,
    ):

        def simulate(designs: Sequence[Design], plan: dict[str, Any], **options: Any) -> None:
            run(journal, designs, executor, {"learning": recipe | plan}, progress, **options)

        learner = Learner(journal, goal, simulate, reporter(progress))
        surrogate = _saved(folder, learner) or _learned(learner, folder)
    for note in [*notes(surrogate), *_shortfall(surrogate, goal)]:
        warnings.warn(note, stacklevel=2)
    return surrogate


def _continued(problem: Problem, folder: Path, recipe: dict[str, Any]) -> Problem:
    """The problem as the folder began it, or an error if the folder holds something else."""
    check_free(folder)
    record = read_record(folder)
    if record is None and (folder / DESCRIPTION).exists():
        raise UsageError(f"{folder} holds a model, which would be lost. Choose another folder.")
    if record is None or not record.trials:
        return problem
    if not (before := record.notes.get("learning")):
        raise UsageError(f"{folder} holds a study of another kind. Choose another folder.")
    if not any(trial.status == "ok" for trial in record.trials):
        return problem
    problem = problem.continuing(record.problem)
    found = simulator_differences(record.problem, problem)
    found = found or question_differences(record.problem, problem)
    found += [f"{k} was {before[k]} and is now {v}" for k, v in recipe.items() if before[k] != v]
    if found:
        raise UsageError(f"{folder} holds another run: {listed(found)}. Choose another folder.")
    return problem


def _saved(folder: Path | None, learner: Learner) -> Surrogate | None:
    """The folder's model, if the same call has finished before."""
    with suppress(UsageError):
        if folder and (model := load_surrogate(folder)).facts.get("learning"):
            same = learner.summary(model.facts["learning"]["stopped"]) == model.facts["learning"]
            return model if same and model.settings == learner.goal.settings else None
    return None


def _learned(learner: Learner, folder: Path | None) -> Surrogate:
    try:
        surrogate = learner.run()
    except Outage as outage:
        if folder:
            raise Outage(f"{outage} Put that right, and run it again to resume.") from None
        # Nothing is on disk, so raising would lose every simulation.
        warnings.warn(f"{outage} The surrogate has learned the rows so far.", stacklevel=3)
        return learner.finished("outage")
    if folder:
        surrogate.save(folder)
        write_csv(learner.table(), folder / TRIALS)
    return surrogate


def _shortfall(surrogate: Surrogate, goal: Goal) -> list[str]:
    if not (short := goal.short(surrogate)):
        return []
    named = ", ".join(f"{name} ({r2:.3g})" for name, r2 in short.items())
    return [f"R² stays below {goal.target_r2:g} for {named}. A larger budget goes on from here."]
