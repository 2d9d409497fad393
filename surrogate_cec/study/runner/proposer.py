"""Turns what a strategy proposes into stored, pending trials."""

import copy
import math
import time
from pathlib import Path

from surrogate_cec.problem import Problem
from surrogate_cec.search import make_strategy
from surrogate_cec.search.protocol import Proposal
from surrogate_cec.study.runner.isolation import isolated
from surrogate_cec.study.settings import SearchPlan, StudySettings, make_task
from surrogate_cec.study.storage.ledger import Ledger
from surrogate_cec.study.trial import Trial

_ROUNDING = 1e-9  # coarse shares of a budget do not add up exactly
_MOST_REPEATS = 20  # proposals of nothing but known designs, before the search counts as ended


def affordable(room: float, cost: float = 1) -> int:
    """How many simulations of this cost fit into what is left of a budget."""
    return max(math.floor(min(room / cost + _ROUNDING, 2**62)), 0)


class Proposer:
    """Opens a study's accounts, and asks its strategy."""

    def __init__(
        self, problem: Problem, settings: StudySettings, plan: SearchPlan, folder: Path | None
    ) -> None:
        self._prepare(problem, settings, plan)  # first, so that a mistake leaves no folder behind
        self.ledger = Ledger(problem, settings, plan, folder)
        if self.ledger.plan != plan:
            self._prepare(problem, settings, self.ledger.plan)
        if "memory" in self.ledger.notes:
            self._strategy.memory = copy.deepcopy(self.ledger.notes["memory"])

    def _prepare(self, problem: Problem, settings: StudySettings, plan: SearchPlan) -> None:
        self.task = make_task(problem, settings, plan)
        with isolated():
            self._strategy = make_strategy(settings.strategy, self.task, settings.strategy_options)

    def propose(self, count: int, room: float) -> list[Trial]:
        """Up to `count` full trials or their worth in coarse ones, costing at most `room`.

        None means "wait" while trials are pending, and otherwise that the search has ended.
        """
        ledger = self.ledger
        count = min(count, affordable(room))
        if count < 1:
            return []
        baseline = ledger.problem.baseline
        if baseline is not None and ledger.find(dict(baseline)) is None:
            # Alone in its transaction, but part of the first batch, also on resuming.
            trial = Trial(number=len(ledger.trials), design=dict(baseline), stage="initial")
            ledger.add([trial], {"batch_open": count > 1})
            return [trial, *self.propose(count - 1, room - 1)]
        started = time.perf_counter()
        for _ in range(_MOST_REPEATS):
            with isolated():
                self._strategy.tell(ledger.history.view())
                proposal = self._strategy.ask(count)
            trials = self._trials(proposal, count, room)
            if trials or not len(proposal.x):
                break
        searching_s = ledger.notes.get("searching_s", 0.0) + time.perf_counter() - started
        notes = {"searching_s": searching_s, "batch_open": False}
        ledger.add(trials, notes | {"memory": self._strategy.memory})
        return trials

    def _trials(self, proposal: Proposal, count: int, room: float) -> list[Trial]:
        ledger = self.ledger
        fidelity = "coarse" if proposal.coarse else "full"
        most = affordable(room, self.task.coarse_cost or 1) if proposal.coarse else count
        new: dict[tuple[object, ...], Trial] = {}
        for row, design in enumerate(self.task.space.decode(proposal.x)):
            key = tuple(design.values())
            if len(new) == most or key in new or ledger.find(design, fidelity=fidelity):
                continue
            predicted = None if proposal.predicted is None else proposal.predicted[row].tolist()
            new[key] = Trial(
                number=len(ledger.trials) + len(new),
                design=design,
                stage="initial" if proposal.initial else "search",
                fidelity=fidelity,
                predicted=None if predicted is None else ledger.history.named(predicted),
            )
        return list(new.values())
