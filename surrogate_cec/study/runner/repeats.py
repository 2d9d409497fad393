"""Which designs of a noisy problem to simulate again, so that its front can be one of means."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from surrogate_cec.analysis.fronts import non_dominated, normalise
from surrogate_cec.problem import Design, Problem
from surrogate_cec.problem.space import Array, Index
from surrogate_cec.search.protocol import Task
from surrogate_cec.study.results.means import LEAST_REPEATS
from surrogate_cec.study.storage.ledger import Ledger
from surrogate_cec.study.trial import Trial

SHARE = 0.25  # of the simulations
_ROUND = 30  # without a budget, repeats follow every so many other simulations
_CONTENDERS = 4  # with one goal, the best few keep being repeated
_MOST_FAILURES = 2
_DIRECTIONS = 2048
_NEAR_END = 0.1  # of an objective's range


def reserve(problem: Problem, budget: int) -> int:
    """The part of a budget that the search leaves for repeats."""
    return min(max(int(SHARE * budget), LEAST_REPEATS), budget - 1) if problem.noisy else 0


def share_of(searched: float) -> int:
    """The repeats that go with so many other simulations."""
    return max(int(searched * SHARE / (1 - SHARE)), LEAST_REPEATS)


def due_without_budget(ledger: Ledger) -> int:
    """How many repeats a study with no end in sight owes by now."""
    rounds = max(ledger.done - ledger.repeated, 0) // _ROUND
    return max(int(rounds) * share_of(_ROUND) - ledger.repeated, 0)


@dataclass
class Runs:
    """The trials of one design, in scenario 0 and on the full simulator."""

    design: Design
    good: list[Trial] = field(default_factory=list)
    pending: int = 0
    failed: int = 0
    finalist: bool = False

    @property
    def repeats(self) -> int:
        return len(self.good) + self.pending - 1

    @property
    def lacking(self) -> int:
        """How many more runs would give it a mean to show."""
        return max(LEAST_REPEATS - self.repeats, 0)


def runs_by_design(ledger: Ledger) -> list[Runs]:
    """Those designs that have a result, and are worth running again."""
    found: dict[tuple[object, ...], Runs] = {}
    for trial in ledger.trials:
        if (trial.scenario, trial.fidelity) == (0, "full"):
            runs = found.setdefault(tuple(trial.design.values()), Runs(trial.design))
            runs.good += [trial] * (trial.status == "ok")
            runs.pending += trial.status == "pending"
            runs.failed += trial.status in ("failed", "timeout")
            runs.finalist |= trial.stage == "repeat" or not runs.lacking
    return [each for each in found.values() if each.good and each.failed < _MOST_FAILURES]


def next_repeats(ledger: Ledger, task: Task, count: int, room: int) -> list[Design]:
    """Up to `count` runs, of `room` that are left. Depends on the trials alone.

    Finalists get their least repeats one after the other. If no design is left that would add to
    the front, those on it get more.
    """
    designs = runs_by_design(ledger)
    wanted = [each for each in designs if each.finalist]
    planned = sum(each.lacking for each in wanted)
    if room + ledger.repeated >= 4 * LEAST_REPEATS:  # enough to spare some for the baseline
        today = [e for e in designs if e.design == ledger.problem.baseline and not e.finalist]
        for each in today:
            each.finalist = True
        wanted, planned = wanted + today, planned + sum(each.lacking for each in today)
    rows = {number: row for row, number in enumerate(ledger.history.numbers)}
    designs = [each for each in designs if each.good[0].number in rows]
    best: list[Runs] = []
    if designs and planned < count:
        goals, contenders = _contenders(ledger, task, designs, rows)
        chosen = np.array([designs[i].finalist for i in contenders])
        places = len(wanted) + (room - planned) // LEAST_REPEATS
        best = [designs[i] for i in contenders[chosen]]
        for row in _by_added_hypervolume(goals[contenders], np.flatnonzero(chosen), places):
            each = designs[contenders[row]]
            if planned >= count or planned + each.lacking > room:
                break
            wanted.append(each)
            best.append(each)
            planned += each.lacking
    queue = [each for each in wanted for _ in range(each.lacking)][:count]
    while (best := best or wanted) and len(queue) < count:
        queue.append(min(best, key=lambda one: one.repeats + sum(one is q for q in queue)))
    return [each.design for each in queue]


def _contenders(
    ledger: Ledger, task: Task, designs: list[Runs], rows: dict[int, int]
) -> tuple[Array, Index]:
    """Each design's expected goals, and those designs that may belong on the front."""
    from surrogate_cec.search.hybrid.noise import denoised

    history = ledger.history.view()
    observed = np.hstack([history.f, history.g])
    smooth = denoised(task, history)
    expected = np.array(
        [
            observed[[rows[trial.number] for trial in each.good[1:]]].mean(axis=0)
            if len(each.good) > LEAST_REPEATS  # what the front will show
            else smooth[[rows[trial.number] for trial in each.good]].mean(axis=0)
            for each in designs
        ]
    )
    f, g = expected[:, : task.objectives], expected[:, task.objectives :]
    goals = task.goals(f)
    if task.ranking:
        goals = task.ranking.scores(f, task.ranked_among(expected))[:, None]
    violation = (np.maximum(g, 0) / np.maximum(g.std(axis=0), 1e-300)).sum(axis=1)
    if violation.min() > 0:
        return goals, np.argsort(violation, kind="stable")[:_CONTENDERS]
    kept = violation == 0
    if task.limits is not None and (acceptable := kept & (f <= task.limits).all(axis=1)).any():
        kept = acceptable
    pool = np.flatnonzero(kept)
    if goals.shape[1] == 1:
        return goals, pool[np.argsort(goals[pool, 0], kind="stable")[:_CONTENDERS]]
    return goals, pool[non_dominated(goals[pool])]


def _by_added_hypervolume(goals: Array, chosen: Index, places: int) -> Iterator[int]:
    """The other rows, each adding the most to those before it. With places to spare, ends first.

    The hypervolume is estimated along random directions (Zhang and Golovin 2020).
    """
    count, width = goals.shape
    f = normalise(goals, goals.min(axis=0), goals.max(axis=0))
    directions = np.abs(np.random.default_rng(0).normal(size=(_DIRECTIONS, width)))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    volumes = np.array([((1.1 - row) / directions).min(axis=1) ** width for row in f])
    taken = np.isin(np.arange(count), chosen)
    while not taken.all():
        gaps = f[taken].min(axis=0, initial=np.inf)
        gains = np.maximum(volumes - volumes[taken].max(axis=0, initial=0), 0).sum(axis=1)
        gains = np.where(taken, -1, gains + 1e-12 * volumes.sum(axis=1))
        if taken.any() and places >= 2 * width and gaps.max() > _NEAR_END:
            gains[f[:, gaps.argmax()] > _NEAR_END / 2] = -1
        taken[row := int(gains.argmax())] = True
        yield row
