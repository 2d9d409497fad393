"""Running a study, and opening a stored one."""

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from surrogate_cec.analysis.limits import Limits
from surrogate_cec.errors import whole_number
from surrogate_cec.problem import Problem
from surrogate_cec.study.executors import open_executor
from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.results.result import Result, stored_result, write_tables
from surrogate_cec.study.runner.confirmation import finalist_count
from surrogate_cec.study.runner.false_start import Failing
from surrogate_cec.study.runner.importing import add_imported, earlier_trials
from surrogate_cec.study.runner.interrupts import Terminated, stoppable
from surrogate_cec.study.runner.proposer import Proposer
from surrogate_cec.study.runner.run import Run, run_study
from surrogate_cec.study.runner.stall import stall_window
from surrogate_cec.study.settings import DEFAULT_BATCH_SIZE, SearchPlan, checked_settings
from surrogate_cec.study.storage.folder import REPORT, study_folder
from surrogate_cec.study.storage.store import FILE_NAME


def optimize(
    problem: Problem,
    *,
    budget: int,
    seed: int = 0,
    strategy: str = "hybrid",
    out: str | os.PathLike[str] | None = None,
    start_from: Any = None,
    surrogate: str = "auto",
    objectives: Sequence[str] | None = None,
    weights: Mapping[str, float] | None = None,
    limits: Limits | None = None,
    confirm: bool | int | None = None,
    stop_on_stall: bool | int | None = None,
    batch_size: int | None = None,
    workers: int = 1,
    asynchronous: bool = False,
    scheduler: Any = None,
    timeout_s: float | None = None,
    retries: int | None = None,
    strategy_options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> Result:
    """Search for the front of `problem` with at most `budget` full simulations.

    With `out`, every simulation is stored in that folder as it finishes; the same call resumes,
    and a larger budget extends. `start_from` is a table, dataset file, result or study folder.
    `objectives` picks a subset, `weights` makes one fitness of them, and `limits` gives their
    worst acceptable values. `confirm` reruns that many finalists over fresh scenarios, and
    `stop_on_stall` stops after that many simulations without progress. `workers` are local
    processes; `scheduler` is a Dask scheduler's address or client.
    """
    budget = whole_number("budget", budget, least=1)
    settings = checked_settings(
        problem,
        strategy=strategy,
        seed=seed,
        budget=budget,
        batch_size=batch_size,
        surrogate=surrogate,
        objectives=objectives,
        weights=weights,
        limits=limits,
        strategy_options=strategy_options,
    )
    run = Run(
        budget=budget,
        finalists=finalist_count(problem, confirm, budget),
        stall_window=stall_window(stop_on_stall),
        asynchronous=asynchronous,
        progress=progress,
    )
    folder = None if out is None else study_folder(out)
    earlier = earlier_trials(problem, read_if_file(start_from, problem))
    executor = open_executor(
        problem, workers=workers, scheduler=scheduler, timeout_s=timeout_s, retries=retries
    )
    with stoppable(), closing(executor):
        plan = SearchPlan(
            budget=run.search_budget,
            batch_size=settings.batch_size or max(DEFAULT_BATCH_SIZE, executor.capacity),
            coarse_cost=problem.coarse_cost if problem.coarse else None,
        )
        proposer = Proposer(problem, settings, plan, folder)
        with closing(proposer.ledger):
            add_imported(proposer.ledger, earlier)
            return _run(proposer, executor, run)


def load_result(folder: str | os.PathLike[str], /) -> Result:
    """The result of the study in `folder`, also while it runs. Nothing that it names is run."""
    return stored_result(folder)


def read_if_file(start_from: Any, problem: Problem) -> Any:
    """A dataset file as a table. Anything else that `start_from` takes stays as it is."""
    if not isinstance(start_from, str | os.PathLike):
        return start_from
    path = Path(start_from).expanduser()
    if path.name == FILE_NAME:
        return path.parent
    if path.is_dir() or not (path.suffix or path.exists()):
        return path
    from surrogate_cec.api.datasets import open_data

    return open_data(path, problem)


def write_report(result: Result, folder: Path) -> None:
    """Write the page of a study's folder."""
    from surrogate_cec.reports.study.report import write_study_report

    write_study_report(result, folder / REPORT)


def _run(proposer: Proposer, executor: Executor, run: Run) -> Result:
    ledger = proposer.ledger
    try:
        run_study(proposer, executor, run)
    except (KeyboardInterrupt, Failing) as stop:
        if ledger.folder is not None:
            with suppress(OSError):
                write_tables(stored_result(ledger.folder), ledger.folder)
            if isinstance(stop, KeyboardInterrupt):
                stop.add_note(f"The study is safe in {ledger.folder}. The same call resumes it.")
            raise
        if isinstance(stop, Terminated | Failing):
            raise
        # Nothing is on disk, so raising would lose every simulation.
        warnings.warn("Interrupted. The result holds the trials so far.", stacklevel=3)
    result = Result(ledger.record())
    if ledger.folder is not None:
        write_tables(result, ledger.folder)
        write_report(result, ledger.folder)
    return result
