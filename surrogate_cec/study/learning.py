"""The loop of `learn`: sample, fit, choose, and stop at the target.

A quarter of each round's designs are sampled, and only sampled rows are ever held out. So every
simulation teaches, and R² is that of designs which the surrogate did not choose.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import RESERVED, Design, Problem
from surrogate_cec.problem.space import Array
from surrogate_cec.study.results.tables import failed, trials_table
from surrogate_cec.study.runner.journal import Journal, mean_seconds
from surrogate_cec.study.runner.samples import sample_points
from surrogate_cec.surrogates import sampling
from surrogate_cec.surrogates.surrogate import Surrogate
from surrogate_cec.surrogates.trainer import coarse_surrogate, least_rows, train_surrogate
from surrogate_cec.surrogates.training.context import Context
from surrogate_cec.surrogates.training.fitting import LEAST_ROWS, Progress, TrainingSettings
from surrogate_cec.surrogates.training.own_tables import split_outputs, unused_columns, with_outputs
from surrogate_cec.surrogates.training.tables import usable_rows

_FIRST = 30  # sampled designs, or two for each variable
_GROWTH = 0.3  # of the full rows, in each round
_SAMPLED = 0.25  # share of a round
_COARSE_SHARE, _MOST_COARSE = 0.5, 30_000  # of the budget; and runs
_EARLY_COARSE = 1 / 8  # of those runs, while a target may yet be reached cheaply
_CHECKERS = ("mlr", "gp", "ngp")  # the quick part of `auto`, which tests the target in each round
# Streams of samples. 0 is that of datasets, and 1 that of `validate`.
_COARSE_STREAM, _POOL_STREAMS = 2, 3


@dataclass(frozen=True)
class Goal:
    """What `learn` was asked for."""

    budget: int
    target_r2: float | None
    outputs: list[str]
    coarse: bool
    small_sizes: bool
    settings: TrainingSettings

    def check(self, problem: Problem) -> None:
        """Refuse a budget that could not give a surrogate, before any of it is spent."""
        if self.budget < (least := least_rows(problem)):
            raise UsageError(
                f"A budget of {self.budget} is too small: a surrogate of {problem.name} needs at "
                f"least {least} simulations."
            )
        if problem.space.count < least:
            raise UsageError(
                f"{problem.name} has only {problem.space.count:.0f} different designs, too few for "
                "a surrogate. Simulate them all with make_dataset."
            )

    def coarse_runs(self, problem: Problem) -> int:
        """None where they would be too few to help, or where every design can be run in full."""
        if not self.coarse or not problem.coarse_cost or problem.space.count <= 3 * self.budget:
            return 0
        share = min(_COARSE_SHARE * self.budget, self.budget - LEAST_ROWS)
        runs = int(min(share / problem.coarse_cost, _MOST_COARSE, problem.space.count))
        full = self.budget - runs * problem.coarse_cost
        return runs if runs >= max(2 * full, least_rows(problem)) else 0

    def short(self, surrogate: Surrogate) -> dict[str, float]:
        """The R² of each output and curve that misses the target."""
        curves = {name: each.basis.figures[0] for name, each in surrogate.curves.items()}
        found = surrogate.r2.to_dict() | curves
        return {k: r2 for k, r2 in found.items() if self.target_r2 and not r2 >= self.target_r2}


class Learner:
    """`simulate(designs, plan, fidelity=, stage=)` runs what the journal lacks, and stores `plan`.

    A plan is a round's simulations, and depends only on those before it. So a resumed run finishes
    the stored plan, and then equals one that was not interrupted.
    """

    def __init__(
        self, journal: Journal, goal: Goal, simulate: Callable[..., None], progress: Progress
    ) -> None:
        self.journal, self.problem, self.goal = journal, journal.problem, goal
        self._simulate, self._progress = simulate, progress
        self._coarse_runs = goal.coarse_runs(self.problem)
        self._coarse: tuple[int, Surrogate | None] = (0, None)
        self._training_s = 0.0  # on all models, also those that only chose designs
        self._plan: dict[str, Any] = {"sampled": 0, "coarse_runs": 0, "chosen": []}
        if stored := journal.notes.get("learning"):
            self._plan = {key: stored[key] for key in self._plan}

    def run(self) -> Surrogate:
        """Rounds, until the target is reached or nothing is left to simulate."""
        self._carry_out(self._plan)
        while True:
            full, emphasis = self._count("full"), None
            if self._can_train() and self.goal.target_r2 and full < self._most_full():
                surrogate = self._trained(replace(self.goal.settings, among=_CHECKERS))
                self._progress(f"{full:,} simulations: the least R² is {surrogate.r2.min():.3f}")
                if not self.goal.short(surrogate):
                    surrogate = self.finished("target", surrogate)
                    if not self.goal.short(surrogate):
                        return surrogate
                emphasis = np.where(surrogate.r2 >= self.goal.target_r2, 0.1, 1.0)
            before = len(self.journal.trials)
            self._carry_out(self._next_plan(emphasis))
            if len(self.journal.trials) == before:
                return self.finished("budget" if full >= self._most_full() else "exhausted")

    def finished(self, stopped: str, checked: Surrogate | None = None) -> Surrogate:
        """The surrogate of all rows so far. `checked` is one of the quick candidates."""
        settings = self.goal.settings
        surrogate = checked if checked and settings.model != "auto" else self._trained(settings)
        if self.goal.target_r2 and not self.goal.short(surrogate):
            stopped = "target"
        facts = {
            **surrogate.facts,
            "training_s": self._training_s,
            "learning": self.summary(stopped),
        }
        return replace(surrogate, settings=settings, facts=facts)

    def summary(self, stopped: str) -> dict[str, Any]:
        """What was asked and spent, in JSON terms."""
        full, coarse = self._count("full"), self._count("coarse")
        return {
            "budget": self.goal.budget,
            "target_r2": self.goal.target_r2,
            "outputs": self.goal.outputs,
            "simulations": full,
            "coarse_simulations": coarse,
            "spent": full + coarse * (self.problem.coarse_cost or 0),
            "stopped": stopped,
        }

    def table(self) -> pd.DataFrame:
        """Every trial."""
        trials = self.journal.trials
        table = trials_table(self.problem, trials)
        seconds = mean_seconds(each for each in trials if each.fidelity == "full")
        table.attrs = {"simulation_s": seconds, "small_sizes": self.goal.small_sizes}
        return table

    def _count(self, fidelity: str) -> int:
        return sum(trial.fidelity == fidelity for trial in self.journal.trials)

    def _most_full(self) -> int:
        runs = max(self._coarse_runs, self._count("coarse"))
        return math.floor(self.goal.budget - runs * (self.problem.coarse_cost or 0) + 1e-9)

    def _next_plan(self, emphasis: Array | None) -> dict[str, Any]:
        full, most = self._count("full"), self._most_full()
        first = min(
            max(_FIRST, 2 * self.problem.space.dim), max(most // 3, least_rows(self.problem))
        )
        size = max(first - full, math.ceil(_GROWTH * full))
        size = max(most - full, 0) if full + 1.5 * size > most else size  # no tiny last round
        chosen: list[Design] = []
        if size and self._can_train() and full >= first:
            chosen = self._choose(min(int(size * (1 - _SAMPLED)), sampling.MOST_CHOSEN), emphasis)
        early = self.goal.target_r2 and full + size < most / 2
        runs = self._coarse_runs
        if early:
            runs = min(max(int(runs * _EARLY_COARSE), 2 * (full + size), 100), runs)
        # Enough of the sample for the round, as some of it may have been chosen before.
        sampled, wanted = self._plan["sampled"], size - len(chosen)
        for design in self._sample(sampled + wanted + full + len(chosen), 0)[sampled:]:
            if not wanted:
                break
            sampled += 1
            wanted -= self._is_new(design) and design not in chosen
        return {
            "sampled": sampled,
            "coarse_runs": max(runs, self._count("coarse")),
            "chosen": chosen,
        }

    def _carry_out(self, plan: dict[str, Any]) -> None:
        """As much of it as the budget allows, which may be less than when it was made."""
        self._plan = plan
        stages = {"initial": self._sample(plan["sampled"], 0), "search": plan["chosen"]}
        for stage, designs in stages.items():
            room = max(self._most_full() - self._count("full"), 0)
            if designs := [*filter(self._is_new, designs)][:room]:
                if self.goal.outputs and not self.journal.trials:
                    self._probe(designs[0], plan)
                self._simulate(designs, plan, stage=stage)
        if (runs := min(plan["coarse_runs"], self._coarse_runs)) > self._count("coarse"):
            self._simulate(self._sample(runs, _COARSE_STREAM), plan, fidelity="coarse")

    def _probe(self, design: Design, plan: dict[str, Any]) -> None:
        """Only a result shows the further outputs, and a misspelled one shall cost no more."""
        if set(self.goal.outputs) - set(self.problem.output_names):
            with suppress(UsageError):  # if it fails, the rest of the sample will tell
                self._simulate([design], plan, stage="initial")
            if any(trial.status == "ok" for trial in self.journal.trials):
                self._outputs(self.table())

    def _is_new(self, design: Design) -> bool:
        return self.journal.lacks(design)

    def _points(self, count: int, stream: int) -> Array:
        options: dict[str, Any] = {"small_sizes": self.goal.small_sizes, "stream": stream}
        space, seed = self.problem.space, self.goal.settings.seed
        return sample_points(space, count, sampling="sobol", seed=seed, **options)

    def _sample(self, count: int, stream: int) -> list[Design]:
        return self.problem.space.decode(self._points(count, stream)) if count else []

    def _choose(self, count: int, emphasis: Array | None) -> list[Design]:
        table, space = self.table(), self.problem.space
        problem = self._outputs(table)[0]
        rows = usable_rows(table, problem).rows
        self._progress(f"Choosing {count:,} designs, after {len(rows):,}")
        failures = space.table_values(failed(table[table["fidelity"] == "full"]))
        pool = self._points(sampling.POOL, _POOL_STREAMS + self._count("full"))
        pool = sampling.likely_to_work(pool, space.points(rows.values), space.points(failures))
        values = space.values(pool)
        values = values[np.array([*map(self._is_new, space.designs(values))], dtype=bool)]
        if not len(values):
            return []
        emphasis = np.ones(len(problem.output_names)) if emphasis is None else emphasis
        with self._timed():
            context = Context(problem, self._coarse_surrogate(table, problem))
            seed = self.goal.settings.seed
            best = sampling.most_informative(rows, context, values, count, emphasis, seed)
        return space.designs(values[best])

    def _outputs(self, table: pd.DataFrame) -> tuple[Problem, list[str]]:
        """The problem with the outputs to learn, and the curves to learn."""
        problem, asked = self.problem, self.goal.outputs
        scalars, curves = split_outputs(table, asked)
        known = [*problem.output_names, *unused_columns(table, problem, ())]
        for name in asked:
            if name not in (*known, *table) or name in (*RESERVED, *problem.variable_names):
                raise unknown_name("output", name, known)
        return with_outputs(problem, scalars or problem.output_names, ()), curves

    def _can_train(self) -> bool:
        if not self.journal.trials:
            return False
        table = self.table()
        found = usable_rows(table, self._outputs(table)[0])
        sampled = (table["stage"].iloc[found.positions] == "initial").sum()
        return bool(len(found.rows) >= least_rows(self.problem) and sampled >= LEAST_ROWS)

    def _coarse_surrogate(self, table: pd.DataFrame, problem: Problem) -> Surrogate | None:
        """It takes longest of all, so it is trained only when there are new coarse rows."""
        if (runs := self._count("coarse")) != self._coarse[0]:
            self._coarse = (
                runs,
                coarse_surrogate(table, problem, self.goal.settings, self._progress),
            )
        return self._coarse[1]

    def _trained(self, settings: TrainingSettings) -> Surrogate:
        table = self.table()
        problem, curves = self._outputs(table)
        sampled = (table["stage"] == "initial").to_numpy()
        with self._timed():
            coarse = self._coarse_surrogate(table, problem)
            self._progress(f"Training on {self._count('full'):,} simulations")
            return train_surrogate(
                table, problem, settings, curves=curves, testable=sampled, coarse=coarse
            )

    @contextmanager
    def _timed(self) -> Iterator[None]:
        started = time.process_time()
        yield
        self._training_s += time.process_time() - started
