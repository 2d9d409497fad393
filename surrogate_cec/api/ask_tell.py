"""A study for those who run the simulations themselves."""

import math
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any, Self, TypeVar, cast

from surrogate_cec.analysis.limits import Limits
from surrogate_cec.api.datasets import read_start
from surrogate_cec.api.study_inputs import known_outputs, read_first, steering
from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem import Problem
from surrogate_cec.problem.former import with_former_objectives
from surrogate_cec.study.results.result import Result, write_tables
from surrogate_cec.study.runner import repeats
from surrogate_cec.study.runner.importing import add_imported
from surrogate_cec.study.runner.proposer import Proposer
from surrogate_cec.study.settings import (
    ASSUMED_BUDGET,
    DEFAULT_BATCH_SIZE,
    MAX_BATCH_SIZE,
    SearchPlan,
    affordable,
    bounded,
    checked_problem,
    checked_settings,
)
from surrogate_cec.study.simulation import Outcome, failure, judge
from surrogate_cec.study.storage.folder import as_begun, study_folder
from surrogate_cec.study.trial import Trial

_Method = TypeVar("_Method", bound=Callable[..., Any])


def _in_turn(method: _Method) -> _Method:
    """One thread at a time."""

    @wraps(method)
    def guarded(study: "Study", *args: Any, **options: Any) -> Any:
        with study._turn:
            return method(study, *args, **options)

    return cast(_Method, guarded)


class Study:
    """Hands out designs with `ask`, and takes their results back with `tell`.

    With `out`, every call is stored at once, and the same arguments open the study again. Threads
    may share a study. Another process that opens it waits until this one has closed it.

    Parameters
    ----------
    problem
        The variables, objectives and constraints. It needs no simulator.
    seed
        The same seed gives the same designs for the same results.
    out
        The study's folder. Without one, nothing is written.
    budget
        The most simulations to hand out. Without one, strategies plan for 300.
    strategy
        The search: ``"hybrid"``, ``"sobol"``, ``"nsga3"`` or another from the manual.
    start_from
        Earlier results, which cost nothing: a table, dataset file, result or study folder.
    surrogate
        The screening model, as in `optimize`.
    objectives
        Names of the objectives to search for, if not all.
    weights
        By objective, its weight in one sum to minimise, as in `optimize`.
    limits
        By objective, the worst acceptable value, as in `optimize`.
    batch_size
        The most designs that the strategy proposes at a time.
    strategy_options
        Keyword options of the strategy.
    try_first
        Designs to hand out before any other but the baseline: a list of dicts, a DataFrame, or a
        table's file.
    retry_failed
        Make the stored trials that failed pending again.
    scaled_weights, target, by, start_values
        As in `optimize`.

    Examples
    --------
    >>> import surrogate_cec as sc
    >>> problem = sc.Problem(variables=[sc.Real("x", 0, 1)], objectives=[sc.Objective("loss")])
    >>> study = sc.Study(problem, strategy="sobol")
    >>> for trial in study.ask(4):
    ...     study.tell(trial, {"loss": (trial.design["x"] - 0.3) ** 2})
    >>> len(study.result().front)
    1
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: int = 0,
        out: str | os.PathLike[str] | None = None,
        budget: int | None = None,
        strategy: str = "hybrid",
        start_from: Any = None,
        surrogate: str = "auto",
        objectives: Sequence[str] | None = None,
        weights: Mapping[str, float] | None = None,
        limits: Limits | None = None,
        batch_size: int | None = None,
        strategy_options: Mapping[str, Any] | None = None,
        try_first: Any = None,
        retry_failed: bool = False,
        scaled_weights: Mapping[str, float] | None = None,
        target: Mapping[str, float] | None = None,
        by: str | None = None,
        start_values: Mapping[str, Any] | None = None,
    ) -> None:
        folder = None if out is None else study_folder(out)
        problem = as_begun(checked_problem(problem), folder)
        self.problem = problem = with_former_objectives(
            problem, objectives, weights, scaled_weights, target
        )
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
            outputs=known_outputs(earlier, folder) or () if limits else (),
            scaled_weights=scaled_weights,
            target=target,
            by=by,
        )
        planned = settings.budget or ASSUMED_BUDGET
        plan = SearchPlan(
            budget=planned - repeats.reserve(problem, planned),
            batch_size=settings.batch_size or DEFAULT_BATCH_SIZE,
            coarse_cost=None,
        )
        first = read_first(steering(problem, try_first=try_first)["try_first"], problem)
        self._proposer = Proposer(problem, settings, plan, folder, patient=True)
        self._turn = threading.RLock()
        self._ledger = self._proposer.ledger
        add_imported(self._ledger, earlier)
        self._proposer.try_first(first)
        if retry_failed and self._ledger.reopen_failed():
            self._ledger.note(stopped="running")

    @property
    @_in_turn
    def pending(self) -> list[Trial]:
        """The trials that were asked for and not yet told, also before the study was reopened."""
        return [_copy(trial) for trial in self._ledger.pending.values()]

    @_in_turn
    def ask(self, count: int = 1) -> list[Trial]:
        """Hand out new designs.

        Parameters
        ----------
        count
            How many are wanted.

        Returns
        -------
        list of Trial
            Pending trials. There are fewer when the budget or the designs run out, or when the
            strategy needs the results of the pending trials first.
        """
        count = whole_number("count", count, least=1)
        ledger = self._ledger
        budget = ledger.settings.budget or math.inf
        bounded(
            "count", min(count, affordable(budget - ledger.spent)), least=0, most=MAX_BATCH_SIZE
        )
        trials: list[Trial] = []
        while len(trials) < count:
            wanted = min(count - len(trials), ledger.settings.batch_size or count)
            if not (batch := self._propose(wanted, budget - ledger.spent)):
                break
            trials += batch
        ended = not ledger.pending and affordable(budget - ledger.spent)
        ledger.note(stopped="exhausted" if ended else ledger.state)
        return [_copy(trial) for trial in trials]

    def _propose(self, count: int, room: float) -> list[Trial]:
        """New designs or, when their time has come, repeats of a noisy problem's finalists."""
        ledger, proposer = self._ledger, self._proposer
        if not self.problem.noisy:
            return proposer.propose(count, room)
        if (budget := ledger.settings.budget) is None:
            trials = proposer.repeat(count, repeats.due_without_budget(ledger))
            return trials or proposer.propose(count, room)
        reserved = max(repeats.reserve(self.problem, budget) - ledger.repeated, 0)
        if trials := proposer.propose(count, room - reserved):
            return trials
        # The finalists are chosen from the results, so nearly all must be in.
        awaited = sum(trial.stage != "repeat" for trial in ledger.pending.values())
        return proposer.repeat(count, room) if 10 * awaited <= ledger.done else []

    @_in_turn
    def tell(
        self,
        trial: Trial | int,
        outputs: Mapping[str, Any] | None = None,
        *,
        error: str | BaseException | None = None,
        correct: bool = False,
    ) -> None:
        """Store the outputs of a trial, or the reason why it failed.

        Parameters
        ----------
        trial
            A trial from `ask`, or its number.
        outputs
            By name, the objectives and constraints or what their formulas read, and any further
            numbers to keep.
        error
            Why the simulation failed, instead of outputs.
        correct
            Replace a result that was told before. Without this, a trial keeps its first.
        """
        ledger = self._ledger
        number = self._number(trial)
        told = number not in ledger.pending
        if told and not correct:
            raise UsageError(
                f"Trial {number} was told already, and keeps its first result. "
                "To replace it, add correct=True."
            )
        if (outputs is None) == (error is None):
            raise UsageError("Give tell either the outputs or an error, and not both.")
        if error is None:
            outcome = judge(self.problem, ledger.trials[number].design, outputs)
        else:
            outcome = failure(str(error) or "No reason was given.")
        if outcome.incomplete and (told or not ledger.succeeded):
            state = "keeps its result" if told else "is still pending"
            raise UsageError(f"Trial {number}: {outcome.error} The trial {state}.")
        ledger.tell({number: outcome})

    @_in_turn
    def withdraw(self, trial: Trial | int) -> None:
        """Take back a result that was told. The trial is pending again, and teaches nothing.

        Parameters
        ----------
        trial
            A trial from `ask`, or its number.
        """
        self._ledger.tell({self._number(trial): Outcome("pending")})

    @_in_turn
    def result(self) -> Result:
        """Sum up the study so far. With `out`, its tables are written too.

        Returns
        -------
        Result
            The trials and their Pareto front.
        """
        result = Result(self._ledger.record())
        if self._ledger.folder and self._ledger.close.alive:
            write_tables(result, self._ledger.folder)
        return result

    @_in_turn
    def close(self) -> None:
        """Write the tables, and free the folder for other processes."""
        try:
            self.result()
        finally:
            self._ledger.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _number(self, trial: Trial | int) -> int:
        trials = self._ledger.trials
        number = trial.number if isinstance(trial, Trial) else whole_number("trial", trial, least=0)
        if number >= len(trials):
            raise UsageError(f"This study has not handed out a trial {number}.")
        if isinstance(trial, Trial) and trial.design != trials[number].design:
            raise UsageError(
                f"Trial {number} has another design in this study. "
                "Was it changed, or does it come from another study?"
            )
        return number


def _copy(trial: Trial) -> Trial:
    return replace(trial, design=dict(trial.design))
