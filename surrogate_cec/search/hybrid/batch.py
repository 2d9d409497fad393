"""Picks a batch: some designs for the front's ends, and the others by hypervolume improvement."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from surrogate_cec.problem.space import Array, Index, keys, unseen
from surrogate_cec.search.hybrid.acquisition import Acquisition, Scored
from surrogate_cec.search.hybrid.archive import Archive
from surrogate_cec.search.hybrid.branches import Branches
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.ends import Ends, pruned
from surrogate_cec.search.hybrid.evolution import Evolution, Judge, Scores, pattern_moves
from surrogate_cec.search.hybrid.models.bands import Belief
from surrogate_cec.search.hybrid.options import HybridOptions
from surrogate_cec.search.hybrid.reference_box import ReferenceBox
from surrogate_cec.search.hybrid.start import sample
from surrogate_cec.search.protocol import Task

_ELITE, _END_ELITE = 60, 8
_RANDOM_SEEDS = 60
_KEPT_SEEDS = 15  # runners-up of each search, from which the next round starts
_TRADE_OFF = 0.3
_MIDDLE = 0.25  # of the designs that do not explore
_MOST_EXPLORING = 0.8
_PER_END, _ENDS = 0.05, (0.1, 0.2)  # shares of a batch: for each goal, and the least and most
_BRANCHING = 0.2  # of a batch with one goal
_LOT = 4  # designs that are worth a search of their own
_GOLDEN = (5**0.5 - 1) / 2
_BETA = 3.0  # of the designs that explore
_INNER = 0.15  # the share of the best designs that lies beyond each side of their region


class Criterion(NamedTuple):
    """One setting of the hypervolume acquisition function, and its share of the designs."""

    share: float
    trade_off: float  # see `reference_box`
    beta: float  # of the lower confidence bound (Srinivas et al. 2010), at half the budget


@dataclass(kw_only=True)
class BatchSelector:
    """Picks designs that are not `known`, beside those that are `pending`."""

    task: Task
    options: HybridOptions
    coordinates: Coordinates
    archive: Archive
    models: Belief
    succeeds: Callable[[Array], Array]  # designs to the probability that they run
    trust: float
    known: set[bytes]
    pending: Array
    pool: Array | None  # the only candidates, if they are not to be searched for
    rng: np.random.Generator

    def plan(
        self, count: int, spent: float, memory: dict[str, Any]
    ) -> tuple[Array, dict[str, Any]]:
        """Up to `count` designs, and what to remember of this round."""
        task, turn = self.task, memory.get("turn", 0) + 1
        self._chosen = self.pending[:0]
        ends = Ends(task, self.archive, self.models, self.succeeds, memory.get("ends", {}))
        ends.expect(self._believed(1.0))
        if self.options.local and self.archive.feasible.any():
            self._refine(ends, count, turn)
        elif self.options.ends:
            share = float(np.clip(_PER_END * task.goal_count, *_ENDS))
            slots = int(share * count + turn * _GOLDEN % 1)
            for goal in (due := ends.due(slots)):
                self._end(ends, goal, min(slots // len(due), max(2 * slots // task.goal_count, 1)))

        # What is learned late cannot be used any more. An extended study has no known end.
        exploration = max(2 * (1 - spent / task.budget), 0.1) if spent < task.budget else 1.0
        if self.options.explore and exploration > 0.3 and self.pool is None:
            slots = int(_BRANCHING / task.goal_count**0.5 * count + turn * _GOLDEN**2 % 1)
            self._branch(min(slots, count - len(self._chosen)))
        seeds = runners_up = np.array(memory.get("seeds", [])).reshape(-1, task.space.dim)
        criteria, left = self._criteria(exploration), count - len(self._chosen)
        # A rotating deal gives each criterion its share, even of batches of one.
        lots = max(left // _LOT, 1)
        places = (np.arange(lots) + turn * _GOLDEN % 1) / lots
        dealt = np.searchsorted(np.cumsum([each.share for each in criteria]), places, side="right")
        wishes = np.bincount(dealt[np.arange(left) % lots]).tolist()
        for criterion, wanted in zip(criteria, wishes, strict=False):
            if wanted:
                others = self._hypervolume(criterion, criterion.beta * exploration, wanted, seeds)
                runners_up = np.vstack([others[:_KEPT_SEEDS], runners_up])
        kept = {"seeds": runners_up[: 3 * _KEPT_SEEDS].tolist(), "ends": ends.state, "turn": turn}
        # Any part of the batch then holds every criterion.
        return self._chosen[self.rng.permutation(len(self._chosen))], kept

    def _criteria(self, exploration: float) -> list[Criterion]:
        """The less the surrogates are trusted, the more designs go where they know least."""
        options = self.options
        exploring = 0.2 + 0.4 * (1 - self.trust) if options.explore else 0.0
        mild = 0.3 * options.explore
        if self.pool is not None:
            return [Criterion(1.0, 0.0, mild)]
        if self.task.goal_count == 1:  # with no front to spread over, β makes a batch vary
            careful = [Criterion((1 - exploring) / 3, 0.0, mild * each) for each in (0, 1, 3)]
            return [*careful, Criterion(exploring, 0.0, 2.0)]
        exploring = min(exploring * exploration**2 / 2, _MOST_EXPLORING)
        middle = Criterion(_MIDDLE * (1 - exploring), _TRADE_OFF * options.prune, 0.0)
        whole = Criterion(1 - exploring - middle.share, 0.0, mild)
        return [middle, whole, Criterion(exploring, 0.0, _BETA)]

    def _judge(
        self, box: ReferenceBox, beta: float, *, residuals: bool
    ) -> tuple[Acquisition, Judge]:
        """Hypervolume improvement at the lower confidence bound."""
        archive, models = self.archive, self.models
        acquisition = Acquisition(box, np.vstack([archive.front, self._believed(beta)]), self.rng)
        spread = np.isfinite(archive.upper) | (beta > 0)

        def score(x: Array) -> Scored:
            bands = models.bands(x, spread=spread, residual=residuals and not self.task.noisy)
            bound = np.maximum(bands.middle - beta * bands.below, models.floor)
            goals = archive.goals(x, bound + bands.residual)
            feasible = self.succeeds(x) * bands.probability_within(archive.upper)
            return acquisition.scored(goals, feasible)

        def rank(scores: Scores, diverse: int) -> Index:
            return acquisition.ranked(Scored(*scores), diverse)[0]

        return acquisition, Judge(score, rank)

    def _hypervolume(self, criterion: Criterion, beta: float, wanted: int, seeds: Array) -> Array:
        """Choose designs that add to the front, and return the runners-up."""
        archive, rng, trusting = self.archive, self.rng, self.options.trust
        box = archive.box(criterion.trade_off)
        acquisition, judge = self._judge(box, beta, residuals=trusting)
        elite = archive.x[archive.best(box, _ELITE, rng)]
        coordinates, space = self.coordinates, self.task.space
        points = rng.random((_RANDOM_SEEDS, space.dim))
        seeds = np.vstack([seeds, sample(coordinates, points, rng)])
        region = self._region(elite, 1.2 - self.trust if beta < 1 and trusting else 1.0)
        if criterion.beta == _BETA:
            # Uncertainty is largest in the corners. Left free, every variable whose effect the
            # surrogates have not seen yet would go to a bound, and its effect stay unseen.
            inner = np.quantile(coordinates.stretch(elite), [_INNER, 1 - _INNER], axis=0)
            region = np.where(space.is_real & ~coordinates.is_size, inner, region)
            seeds = coordinates.unstretch(coordinates.stretch(seeds).clip(*region))
        found, scores = self._search(judge, elite, region, seeds, wanted)
        if len(found):
            adding, left = acquisition.ranked(Scored(*scores), wanted)[1], wanted
            if self.task.goal_count == 1 and beta < 1 and self.pool is None:
                left -= self._go_further(judge, elite[:1], found[:1], wanted // 2)
            self._choose(self._varied(unseen(found, self.known), adding, left))
        return found[wanted:]

    def _go_further(self, judge: Judge, best: Array, step: Array, most: int) -> int:
        """Choose up to `most` pattern moves that are likely to be feasible, and count them.

        Beside its best row a process foresees only short steps, and a batch would repeat them.
        """
        x = unseen(pattern_moves(self.coordinates, best, step), self.known | set(keys(step)))
        if len(x := x[:most]):
            self._choose(x := x[Scored(*judge.score(x)).chance > 0.5])
        return len(x)

    def _end(self, ends: Ends, goal: int, wanted: int, step: float = 1.0) -> None:
        """Choose designs that are likely to improve on the best value of one goal."""
        elite = self.archive.x[ends.elite(goal, _END_ELITE)]
        region = self._region(elite, 1.0)
        if self.options.local:  # a refined design gains no device
            region[1, self.coordinates.is_size & ~self.coordinates.built(elite[0])] = 0
        judge = ends.judge(goal, step if self.pool is None else np.inf)
        found, scores = self._search(judge, elite, region, elite[:0], wanted)
        if len(found) and (ends.note(goal, scores[0][0]) or self.options.local):
            if self.pool is None:
                found[0] = pruned(found[0], judge, self.coordinates, self.known)
            self._choose(self._varied(found, 1, wanted))

    def _branch(self, wanted: int) -> None:
        """Choose good designs with other choices or conditional parts than the best have."""
        archive, branches = self.archive, Branches(self.coordinates)
        if not wanted or not len(branches.switches):
            return
        box = archive.box(0.0)
        best = archive.best(box, np.clip(len(archive.front), 1, _END_ELITE), self.rng)
        if len(x := branches.candidates(archive.x[best], self.known, self.rng)):
            _, judge = self._judge(box, _BETA, residuals=False)
            ranked, _ = judge.best(x, judge.score(x), len(x), wanted)
            self._choose(branches.least_tried(ranked, archive.x, wanted))

    def _refine(self, ends: Ends, count: int, turn: int) -> None:
        """Take turns at dropping a device from a goal's best design, and at improving it."""
        for slot in range(turn * count, (turn + 1) * count):
            goal = slot // 2 % self.task.goal_count
            if not slot % 2 and len(x := ends.less_a_device(goal, self.coordinates, self.known)):
                self._choose(x)
            else:
                self._end(ends, goal, 1, 3.0 ** -(len(self._chosen) // 2 % 4))

    def _region(self, elite: Array, margin: float) -> Array:
        """A (2, dim) trust region: the range of the `elite`, and `margin` beyond."""
        margins = np.where(self.task.space.is_choice, 1.0, margin)
        best = self.coordinates.stretch(elite)
        return np.clip([best.min(axis=0) - margins, best.max(axis=0) + margins], 0, 1)

    def _search(
        self, judge: Judge, elite: Array, region: Array, seeds: Array, wanted: int
    ) -> tuple[Array, Scores]:
        """New designs, best first, and their scores."""
        if self.pool is None:
            evolution = Evolution(self.coordinates, judge, elite, region, self.known, self.rng)
            return evolution.run(seeds, wanted)
        x = unseen(self.pool, self.known)
        return judge.best(x, judge.score(x), 6 * wanted, wanted) if len(x) else (x, [])

    def _choose(self, x: Array) -> None:
        self._chosen = np.vstack([self._chosen, x])
        self.known = self.known | set(keys(x))

    def _believed(self, beta: float) -> Array:
        """The goals of pending designs, as hopefully judged as the candidates that join them."""
        x = np.vstack([self.pending, self._chosen]) if self.pool is None else self._chosen
        if not len(x):
            return self.archive.front[:0]
        bands = self.models.bands(x, spread=beta > 0)
        bound = np.maximum(bands.middle - beta * bands.below, self.models.floor)
        return self.archive.goals(x, bound)[self.archive.violation(bands.middle) == 0]

    def _varied(self, found: Array, adding: int, wanted: int) -> Array:
        """The `adding` first of `found`; if more are wanted, those least like the other designs."""
        rows = list(range(min(max(adding, 1), wanted, len(found))))
        if len(rows) < min(wanted, len(found)):
            good = self.coordinates.features(found[: max(3 * wanted, len(found) // 2)])
            taken = self.coordinates.features(np.vstack([self.pending, self._chosen]))
            apart = cdist(good, np.vstack([good[rows], taken])).min(axis=1)
            while len(rows) < min(wanted, len(good)):
                rows.append(int(apart.argmax()))
                apart = np.minimum(apart, cdist(good, good[rows[-1:]])[:, 0])
        return found[rows]
