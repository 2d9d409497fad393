"""Running a study, and opening a stored one."""

import os
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from surrogate_cec.analysis.limits import Limits
from surrogate_cec.api.corrected import with_corrections
from surrogate_cec.api.datasets import read_start
from surrogate_cec.api.study_inputs import known_outputs, read_first, steering
from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem import Design, Problem
from surrogate_cec.problem.former import with_former_objectives
from surrogate_cec.study.executors import open_executor
from surrogate_cec.study.executors.protocol import Executor
from surrogate_cec.study.results.empty_front import unforeseen
from surrogate_cec.study.results.result import Result, stored_result, write_tables
from surrogate_cec.study.runner.confirmation import finalist_count
from surrogate_cec.study.runner.false_start import Failing
from surrogate_cec.study.runner.importing import add_imported
from surrogate_cec.study.runner.interrupts import Terminated, stoppable
from surrogate_cec.study.runner.outages import Outage, checked_wait
from surrogate_cec.study.runner.proposer import Proposer
from surrogate_cec.study.runner.run import Run, run_study
from surrogate_cec.study.runner.stopping import read_targets, stall_window, time_allowed_s
from surrogate_cec.study.settings import (
    DEFAULT_BATCH_SIZE,
    SearchPlan,
    StudySettings,
    checked_problem,
    checked_settings,
)
from surrogate_cec.study.storage.folder import REPORT, as_begun, study_folder
from surrogate_cec.study.trial import Trial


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
    try_first: Any = None,
    stop_after_s: float | None = None,
    stop_at: Limits | None = None,
    callback: Callable[[Result], Any] | None = None,
    retry_failed: bool | None = None,
    outage_wait_s: float | None = None,
    scaled_weights: Mapping[str, float] | None = None,
    target: Mapping[str, float] | None = None,
    by: str | None = None,
    start_values: Mapping[str, Any] | None = None,
) -> Result:
    """Search for the Pareto front of a problem within a budget of simulations.

    Parameters
    ----------
    problem
        The simulator with its variables, objectives and constraints.
    budget
        Full simulations in all, failed ones too. A coarse run counts as its share of one.
    seed
        The same seed gives the same trials.
    strategy
        The search: ``"hybrid"``, ``"sobol"``, ``"nsga3"`` or another from the manual.
    out
        A folder in which every simulation is stored as it finishes. The same call resumes the
        study there, and a larger budget extends it. Without a folder, nothing is written.
    start_from
        Earlier results, which cost nothing: a table, dataset file, result or study folder.
    surrogate
        The screening model: ``"gp"``, ``"mlr"``, ``"nn"``, ``"dnn"``, ``"trees"``, or ``"auto"``
        for the strategy's own.
    objectives
        Names of the objectives to search for, if not all.
    weights
        By objective, its weight in one sum to minimise, per unit of that objective. None is
        negative: a maximised objective enters with a minus sign. Most want `scaled_weights`.
    limits
        Limits on any output or variable as in `pick`, such as ``["irr > 8%"]``. The search
        focuses on designs within them. Limits and weights may change when a study is resumed.
    confirm
        How many finalists of a stochastic problem to run over fresh scenarios. True is 5.
    stop_on_stall
        Stop after this many simulations without progress. True is 50.
    batch_size
        Designs proposed at a time: by default 10, or one for each worker if that is more.
    workers
        Local processes that simulate at once.
    asynchronous
        Propose designs as workers come free. The trials then depend on timing.
    scheduler
        Where to simulate: a `Queue` or ``"slurm"``, a Dask scheduler's address or client, or
        ``"local"``. By default the study file's queue, or else this machine.
    timeout_s
        Seconds after which a simulation is ended. By default the study file's, else no limit.
    retries
        How often a failed simulation is run again at once, at no cost to the budget.
    strategy_options
        Keyword options of the strategy.
    progress
        Whether to show progress on standard error: by default in a terminal or notebook.
    try_first
        Designs to simulate before any other but the baseline: a list of dicts, a DataFrame, or a
        table's file. They count against the budget.
    stop_after_s
        Start no simulation later than this many seconds after the call.
    stop_at
        By output, a value to reach or beat, or texts as for `limits`. The search stops after the
        batch in which a feasible design meets them all.
    callback
        Called with the `Result` so far after each batch. If it returns True, the search stops.
    retry_failed
        Give each failed trial one more run, at no cost to the budget: stored ones first, and new
        ones when the search ends.
    outage_wait_s
        Seconds to wait for a simulator that has stopped working, before the study stops. By
        default 30 simulations' time, from 3 s to an hour.
    scaled_weights, target, by
        A ranking as in `pick`, if one design is wanted. The last simulations go to that design,
        and it is the first of the front.
    start_values
        For each variable that `start_from` lacks, the value that it had in those runs.

    Returns
    -------
    Result
        The trials and their Pareto front, every design of which was simulated.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> problem = sc.Problem(
    ...     variables=[sc.Integer("modules", 0, 9)],
    ...     objectives=[sc.Objective("capex_eur"), sc.Objective("own_kw", maximize=True)],
    ...     simulate=lambda d: {"capex_eur": 300 * d["modules"], "own_kw": min(d["modules"], 3)},
    ... )
    >>> result = sc.optimize(problem, budget=10, strategy="sobol")
    >>> sorted(result.front["modules"])
    [0, 1, 2, 3]
    """
    called = time.monotonic()
    budget = whole_number("budget", budget, least=1)
    folder = None if out is None else study_folder(out)
    problem = as_begun(checked_problem(problem), folder)
    problem = with_former_objectives(problem, objectives, weights, scaled_weights, target, stop_at)
    earlier = read_start(start_from, problem, start_values)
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
        outputs=known_outputs(earlier, folder) if limits else (),
        scaled_weights=scaled_weights,
        target=target,
        by=by,
    )
    steer = steering(
        problem,
        try_first=try_first,
        stop_after_s=stop_after_s,
        stop_at=stop_at,
        stop_on_stall=stop_on_stall,
        callback=callback,
        retry_failed=retry_failed,
        outage_wait_s=outage_wait_s,
    )
    if (callback := steer["callback"]) is not None and not callable(callback):
        raise UsageError(f"callback must be a function of the result so far, not {callback!r}.")
    run = Run(
        budget=budget,
        finalists=finalist_count(problem, confirm, budget),
        stall_window=stall_window(steer["stop_on_stall"]),
        asynchronous=asynchronous,
        progress=progress,
        deadline=called + time_allowed_s(steer["stop_after_s"]),
        targets=read_targets(steer["stop_at"], problem),
        callback=callback,
        retry_failed=bool(steer["retry_failed"]),
        outage_wait_s=checked_wait(steer["outage_wait_s"]),
    )
    first = read_first(steer["try_first"], problem)
    executor = open_executor(
        problem, workers=workers, scheduler=scheduler, timeout_s=timeout_s, retries=retries
    )
    return search(problem, settings, run, executor, folder, earlier, first)


def search(
    problem: Problem,
    settings: StudySettings,
    run: Run,
    executor: Executor,
    folder: Path | None,
    earlier: list[Trial],
    first: Sequence[Design] = (),
    least_batch: int = DEFAULT_BATCH_SIZE,
) -> Result:
    """Run a study whose options have been checked."""
    with stoppable(), closing(executor):
        plan = SearchPlan(
            budget=run.search_budget(problem),
            batch_size=settings.batch_size or max(least_batch, executor.capacity),
            coarse_cost=problem.coarse_cost if problem.coarse else None,
        )
        proposer = Proposer(problem, settings, plan, folder)
        with closing(proposer.ledger):
            add_imported(proposer.ledger, earlier)
            proposer.try_first(first)
            return _run(proposer, executor, run)


def load_result(folder: str | os.PathLike[str], /) -> Result:
    """Open a stored study, also while it runs. No command or function that it names is run.

    Parameters
    ----------
    folder
        The study's folder, or its ``study.db``.

    Returns
    -------
    Result
        The study as it stands. Its problem has no simulator. A warning says what was corrected
        in the simulator of a site since then.
    """
    return with_corrections(stored_result(folder), folder)


def write_report(result: Result, folder: Path) -> None:
    """Write the page of a study's folder."""
    from surrogate_cec.reports.study.report import write_study_report

    write_study_report(result, folder / REPORT, folder=folder)


def _run(proposer: Proposer, executor: Executor, run: Run) -> Result:
    ledger = proposer.ledger
    try:
        run_study(proposer, executor, run)
    except (KeyboardInterrupt, Failing, Outage) as stop:
        if ledger.folder is not None:
            with suppress(OSError):
                write_tables(stored_result(ledger.folder), ledger.folder)
            safe = f"The study is safe in {ledger.folder}."
            if isinstance(stop, Outage):
                raise Outage(f"{stop} {safe} Put that right, and run it again to resume.") from None
            if isinstance(stop, KeyboardInterrupt):
                stop.add_note(f"{safe} The same call resumes it.")
            raise
        if isinstance(stop, Terminated | Failing):
            raise
        # Nothing is on disk, so raising would lose every simulation.
        why = stop if isinstance(stop, Outage) else "Interrupted."
        warnings.warn(f"{why} The result holds the trials so far.", stacklevel=4)
    if untried := len(proposer.untried()):
        warnings.warn(f"The study stopped with {untried:,} designs still to try.", stacklevel=4)
    result = Result(ledger.record())
    if advice := unforeseen(result):
        warnings.warn(advice, stacklevel=4)
    if ledger.folder is not None:
        write_tables(result, ledger.folder)
        write_report(result, ledger.folder)
    return result
