"""What ends a search before its budget does: a target, a callback, or a stall."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.analysis.fronts import feasible, non_dominated
from surrogate_cec.analysis.indicators import hypervolume
from surrogate_cec.analysis.limits import Limit, Limits, read_limits, within
from surrogate_cec.errors import UsageError, whole_number
from surrogate_cec.problem import Design, Problem
from surrogate_cec.problem.space import Array
from surrogate_cec.search.protocol import Task
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.results.tables import allowed_runs, eligible, trials_table
from surrogate_cec.study.runner.repeats import runs_by_design
from surrogate_cec.study.storage.ledger import Ledger

DEFAULT_WINDOW = 50
LEAST_GAIN = 0.005  # of the hypervolume
LEAST_STEP = 0.0001  # with one goal: of the distance from the best value to the median

Callback = Callable[[Result], Any]


class Stopping:
    """The reasons to stop that a run was given."""

    def __init__(
        self,
        ledger: Ledger,
        task: Task,
        targets: Sequence[Limit],
        callback: Callback | None,
        window: int | None,
    ) -> None:
        self._ledger, self._task = ledger, task
        self._targets, self._callback, self._window = targets, callback, window
        self._reason: str | None = None
        self._judged: set[int] = set()

    def after_batch(self) -> None:
        """Show the callback the result so far. Only True stops, not whatever it last computed."""
        if self._callback is not None:
            answer = self._callback(Result(self._ledger.record()))
            if isinstance(answer, bool | np.bool_) and answer:
                self._reason = self._reason or "callback"

    def asked_for(self) -> str | None:
        """Why the user wants no further batch, if so."""
        if self._targets and self._reason is None and self._target_is_met():
            self._reason = "target"
        return self._reason

    def stalled(self) -> bool:
        return self._window is not None and has_stalled(self._ledger, self._task, self._window)

    def unconfirmed(self) -> list[Design]:
        """Under noise, the runs that would tell whether a design meets the target by luck."""
        problem = self._ledger.problem
        if not (self._targets and problem.noisy):
            return []
        open_ = [each for each in runs_by_design(self._ledger) if each.lacking and not each.pending]
        table = trials_table(problem, [trial for each in open_ for trial in each.good])
        met = set(self._meeting(allowed_runs(problem, table))["trial"])
        lucky = (each for each in open_ if all(trial.number in met for trial in each.good))
        return next(([each.design] * each.lacking for each in lucky), [])

    def _target_is_met(self) -> bool:
        problem = self._ledger.problem
        good = (t for t in self._ledger.trials if t.status == "ok" and t.fidelity == "full")
        new = [trial for trial in good if trial.number not in self._judged]
        if not problem.noisy:  # a mean needs the old runs too
            self._judged.update(trial.number for trial in new)
        return not self._meeting(eligible(problem, trials_table(problem, new))).empty

    def _meeting(self, rows: pd.DataFrame) -> pd.DataFrame:
        if rows.empty:  # it may lack a formula's column
            return rows
        return rows[feasible(rows, self._ledger.problem.constraints) & within(rows, self._targets)]


def read_targets(stop_at: Limits | None, problem: Problem) -> list[Limit]:
    """The option `stop_at`. A bare value is one to reach or beat."""
    if stop_at is None:
        return []
    sides = {each.name: each.sides for each in problem.constraints}
    try:
        targets = read_limits(
            stop_at, problem, [*dict.fromkeys([*problem.output_names, *problem.formulas])]
        )
    except UsageError as error:
        raise UsageError(f"stop_at: {error}") from None
    for i, each in enumerate(targets):
        if each.sign == "=":
            if len(sides.get(each.name, ())) != 1:
                raise UsageError(
                    f"stop_at: {each.name} is no objective, so say which side is meant, as in "
                    f"'{each.name} <= {each.value:g}'."
                )
            targets[i] = replace(each, sign="<=" if sides[each.name][0][0] > 0 else ">=")
    return targets


def time_allowed_s(stop_after_s: float | None) -> float:
    """The option `stop_after_s`."""
    if stop_after_s is None:
        return math.inf
    if isinstance(stop_after_s, bool) or not isinstance(stop_after_s, Real) or not stop_after_s > 0:
        raise UsageError(f"stop_after_s must be a number of seconds above 0, not {stop_after_s!r}.")
    return float(stop_after_s)


def stall_window(option: bool | int | None) -> int | None:
    """How many simulations without progress the option `stop_on_stall` allows."""
    if option is None or isinstance(option, bool):
        return DEFAULT_WINDOW if option else None
    return whole_number("stop_on_stall", option, least=1)


def has_stalled(ledger: Ledger, task: Task, window: int) -> bool:
    """Whether the last `window` simulations brought next to nothing. Depends on the trials alone.

    A strategy's initial sample is no sign of a stall, and neither is a time with nothing feasible.
    """
    history = ledger.history.view()
    ignored = history.pending | history.coarse | history.imported
    repeats = np.zeros(len(history), dtype=bool)  # they follow a stall, and must not undo it
    if ledger.repeated:
        repeats[:] = [ledger.trials[number].stage == "repeat" for number in ledger.history.numbers]
    counted = np.flatnonzero(~(ignored | repeats))
    recent = counted[-window:]
    if len(counted) <= window:
        return False
    stages = (ledger.trials[ledger.history.numbers[row]].stage for row in recent)
    if ledger.settings.strategy != "sobol" and "initial" in stages:
        return False
    now = history.feasible & ~repeats
    earlier = now.copy()
    earlier[recent] = False
    if not earlier.any():
        return False
    goals = task.goals(history.f)
    if task.ranking:
        y = np.hstack([history.f, history.g])
        kept = now & (y <= task.upper).all(axis=1)
        if not (earlier := earlier & kept).any():
            return False
        goals, now = task.ranking.scores(history.f, task.ranked_among(y[now]))[:, None], kept
    return _gained_little(goals[earlier], goals[now])


def _gained_little(before: Array, now: Array) -> bool:
    if now.shape[1] == 1:
        return bool(before.min() - now.min() <= LEAST_STEP * (np.median(now) - now.min()))
    before, now = before[non_dominated(before)], now[non_dominated(now)]
    both = np.vstack([before, now])
    old, new = (hypervolume(f, both.min(0), both.max(0), samples=2**12) for f in (before, now))
    return new - old <= LEAST_GAIN * new
