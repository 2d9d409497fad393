"""Turns what a strategy proposes into stored, pending trials."""

import copy
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from surrogate_cec.problem import Design, Problem
from surrogate_cec.problem.space import keys
from surrogate_cec.search import make_strategy
from surrogate_cec.search.operators.rounding import short_values
from surrogate_cec.search.protocol import Proposal
from surrogate_cec.study.isolation import isolated
from surrogate_cec.study.runner.repeats import next_repeats
from surrogate_cec.study.settings import SearchPlan, StudySettings, affordable, make_task
from surrogate_cec.study.storage.ledger import Ledger
from surrogate_cec.study.trial import Trial, reopened

_MOST_REPEATS = 20  # proposals of nothing but known designs, before the search counts as ended


class Mark(NamedTuple):
    """How many trials there were before a batch, and the strategy's memory at that time."""

    trials: int
    memory: dict[str, Any]


class Proposer:
    """Opens a study's accounts, and asks its strategy."""

    def __init__(
        self,
        problem: Problem,
        settings: StudySettings,
        plan: SearchPlan,
        folder: Path | None,
        *,
        patient: bool = False,
    ) -> None:
        self._prepare(problem, settings, plan)  # first, so that a mistake leaves no folder behind
        self.ledger = Ledger(problem, settings, plan, folder, patient=patient)
        if self.ledger.plan != plan:
            self._prepare(problem, settings, self.ledger.plan)
        self._rewrites = 0
        self._recall()

    def _recall(self) -> None:
        if self.ledger.notes.get("memory") is not None:
            self._strategy.memory = copy.deepcopy(self.ledger.notes["memory"])

    def try_first(self, designs: Sequence[Design]) -> None:
        """Propose these before anything else, also after a resume."""
        ledger = self.ledger
        queue = [*ledger.notes.get("try_first", ()), *designs]
        unseen = {tuple(each.values()): each for each in queue if not ledger.find(each)}
        if designs:
            ledger.note(try_first=list(unseen.values()))

    def mark(self) -> Mark:
        """The search as it stands, for `rewind`."""
        return Mark(len(self.ledger.trials), copy.deepcopy(self._strategy.memory))

    def rewind(self, failures: Sequence[Trial], marks: Iterable[Mark]) -> None:
        """Make these trials pending again, and take back the batches that learned from them."""
        again = {trial.number: reopened(trial) for trial in failures}
        trials = self.ledger.trials
        kept = max(t.number for t in trials if t.status != "pending" and t.number not in again)
        if mark := next((each for each in marks if each.trials > max(kept, min(again))), None):
            self.ledger.rewrite([*again.values()], {"memory": mark.memory}, count=mark.trials)
        else:
            self.ledger.rewrite([*again.values()])

    def _prepare(self, problem: Problem, settings: StudySettings, plan: SearchPlan) -> None:
        self.task = make_task(problem, settings, plan)
        with isolated():
            self._strategy = make_strategy(settings.strategy, self.task, settings.strategy_options)

    def repeat(self, count: int, room: float) -> list[Trial]:
        """Up to `count` further runs of a noisy problem's finalists, of `room` that are left."""
        if (count := min(count, affordable(room))) < 1:
            return []
        started = time.perf_counter()
        with isolated():
            designs = next_repeats(self.ledger, self.task, count, affordable(room))
        return self.add(designs, "repeat", {"searching_s": self._searching_s(started)})

    def add(
        self, designs: Sequence[Design], stage: str, notes: Mapping[str, Any] = {}
    ) -> list[Trial]:
        """Store these designs as pending trials."""
        numbered = enumerate(designs, start=len(self.ledger.trials))
        trials = [Trial(number=number, design=design, stage=stage) for number, design in numbered]
        self.ledger.add(trials, notes)
        return trials

    def _searching_s(self, started: float) -> float:
        return self.ledger.notes.get("searching_s", 0.0) + time.perf_counter() - started

    def propose(self, count: int, room: float) -> list[Trial]:
        """Up to `count` full trials or their worth in coarse ones, costing at most `room`.

        None means "wait" while trials are pending, and otherwise that the search has ended.
        """
        ledger = self.ledger
        count = min(count, affordable(room))
        if count < 1:
            return []
        if first := self.untried()[:count]:
            # Alone in their transaction, but part of a batch, also on resuming.
            trials = self.add(first, "initial", {"batch_open": count - len(first)})
            return [*trials, *self.propose(count - len(first), room - len(first))]
        if self._rewrites != ledger.rewrites:  # a strategy may keep what it has read
            self._rewrites = ledger.rewrites
            self._prepare(ledger.problem, ledger.settings, ledger.plan)
            self._recall()
        started = time.perf_counter()
        for _ in range(_MOST_REPEATS):
            with isolated():
                self._strategy.tell(ledger.history.view())
                proposal = self._strategy.ask(count)
            trials = self._trials(proposal, count, room)
            if trials or not len(proposal.x):
                break
        notes = {"searching_s": self._searching_s(started), "batch_open": 0}
        ledger.add(trials, notes | {"memory": self._strategy.memory})
        return trials

    def untried(self) -> list[Design]:
        """The baseline and the designs to try first, as far as the study lacks them."""
        ledger = self.ledger
        wanted = filter(None, [ledger.problem.baseline, *ledger.notes.get("try_first", ())])
        unseen = {tuple(each.values()): dict(each) for each in wanted}
        return [design for design in unseen.values() if not ledger.find(design)]

    def _designs(self, proposal: Proposal, again: bool) -> list[Design]:
        """Decoding rounds, so a point that is wanted again takes the very design that it had."""
        space, x = self.task.space, proposal.x
        designs = space.designs(short_values(space, x)) if proposal.rounded else space.decode(x)
        if not again:
            return designs
        history = self.ledger.history
        known = dict(zip(keys(history.view().x), history.numbers, strict=True))
        return [
            self.ledger.trials[known[key]].design if key in known else design
            for key, design in zip(keys(space.snap(x)), designs, strict=True)
        ]

    def _trials(self, proposal: Proposal, count: int, room: float) -> list[Trial]:
        ledger = self.ledger
        fidelity = "coarse" if proposal.coarse else "full"
        most = affordable(room, self.task.coarse_cost or 1) if proposal.coarse else count
        again = proposal.repeats and self.task.noisy
        new: dict[tuple[object, ...], Trial] = {}
        for row, design in enumerate(self._designs(proposal, again)):
            key = (row,) if again else tuple(design.values())
            if (
                len(new) == most
                or key in new
                or (not again and ledger.find(design, fidelity=fidelity))
            ):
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
