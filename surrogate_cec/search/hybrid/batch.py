"""One round of batch Bayesian optimisation: fit, maximise the acquisition function, pick."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from surrogate_cec.problem.space import Array, Index, keys
from surrogate_cec.search.hybrid.acquisition import Acquisition
from surrogate_cec.search.hybrid.archive import Archive
from surrogate_cec.search.hybrid.coordinates import features, stretch
from surrogate_cec.search.hybrid.ensemble import Ensemble, members
from surrogate_cec.search.hybrid.evolution import Evolution
from surrogate_cec.search.hybrid.failures import certain, probability_of_success
from surrogate_cec.search.hybrid.options import HybridOptions
from surrogate_cec.search.hybrid.track_record import TrackRecord, noted
from surrogate_cec.search.operators.sampling import cover_small_sizes
from surrogate_cec.search.protocol import History, Proposal, Task

_ELITE = 60
_RANDOM_SEEDS = 60
_KEPT_SEEDS = 15  # runners-up of each search, from which the next round starts
_RESIDUALS = 2.0  # how many local leave-one-out residuals are added to a prediction
_BEST_ROWS, _LATEST_ROWS = 200, 100  # learned first, where a model cannot take all
_NARROW = 0.5  # of the designs that do not explore, the share that seeks the front's middle
_TRADE_OFF = 0.3
_PERTURBATION = 0.05  # of each variable's range
_GOLDEN = (5**0.5 - 1) / 2


class Criterion(NamedTuple):
    """One setting of the acquisition function, and its share of the batch."""

    share: float
    trade_off: float  # see `reference_box`
    beta: float  # of the lower confidence bound (Srinivas et al. 2010), at half the budget


class BatchSelector:
    """`estimates` holds designs and estimated outputs, learned beside the verified ones."""

    def __init__(
        self,
        task: Task,
        options: HybridOptions,
        history: History,
        memory: dict[str, Any],
        estimates: tuple[Array, Array] | None,
    ) -> None:
        self._task, self._options, self._history, self._memory = task, options, history, memory
        self._rng = task.rng(2, len(history))
        self._archive = archive = Archive(task, history)
        record = TrackRecord(memory.get("record", {}), history, len(members(task, options)))
        self._trust = record.trust() if options.trust else 0.75
        rows = self._most_telling()
        x, y = archive.x[rows], archive.y[rows]
        if estimates is not None:
            x, y = np.vstack([x, estimates[0]]), np.vstack([y, estimates[1]])
        state = memory.get("gp", {})
        if state:
            state = state | {"steps": min(len(history) - memory["fitted"] + 3, 12)}
        self._ensemble = Ensemble(task, x, y, record, state, options)
        self._succeeds = (
            probability_of_success(task.space, history) if options.avoid_failures else certain
        )

    def _most_telling(self) -> Index:
        """All verified rows: the best, the latest, then the others in random order."""
        archive, count = self._archive, len(self._archive.x)
        if count <= _BEST_ROWS + _LATEST_ROWS:
            return np.arange(count)
        best = archive.best(archive.box(0.0), _BEST_ROWS, self._rng)
        rows = np.r_[best, np.arange(count)[-_LATEST_ROWS:], self._rng.permutation(count)]
        return rows[np.sort(np.unique(rows, return_index=True)[1])]

    def _criteria(self) -> list[Criterion]:
        """The less the surrogates are trusted, the more designs go where they know least."""
        exploring = 0.2 + 0.4 * (1 - self._trust) if self._options.explore else 0.0
        mild = 0.3 * self._options.explore
        if self._task.goal_count == 1:  # with no front to spread over, β makes a batch vary
            careful = [Criterion((1 - exploring) / 3, 0.0, mild * each) for each in (0, 1, 3)]
            return [*careful, Criterion(exploring, 0.0, 2.0)]
        narrow = Criterion(_NARROW * (1 - exploring), _TRADE_OFF * self._options.prune, 0.0)
        whole = Criterion((1 - _NARROW) * (1 - exploring), 0.0, mild)
        return [narrow, whole, Criterion(exploring, 0.0, 3.0)]

    def plan(self, count: int, known: set[bytes], spent: float) -> tuple[Proposal, dict[str, Any]]:
        """Up to `count` designs that are not `known`, and what to remember of this round."""
        task, archive, ensemble = self._task, self._archive, self._ensemble
        space, history, rng = task.space, self._history, self._rng
        criteria = self._criteria()
        # A rotating deal gives each criterion its share, even of batches of one.
        places = (np.arange(count) + (len(history) / count * _GOLDEN) % 1) / count
        dealt = np.searchsorted(np.cumsum([each.share for each in criteria]), places, side="right")
        # What is learned late cannot be used any more. An extended study has no known end.
        exploration = max(2 * (1 - spent / task.budget), 0.1) if spent < task.budget else 1.0
        seeds = np.array(self._memory.get("seeds", [])).reshape(-1, space.dim)
        pending = history.x[history.pending & ~history.coarse]
        chosen, runners_up = pending[:0], pending[:0]
        for criterion, wanted in zip(criteria, np.bincount(dealt), strict=False):
            if not wanted:
                continue
            box = archive.box(criterion.trade_off)
            taken = np.vstack([pending, chosen])
            elite = archive.x[archive.best(box, _ELITE, rng)]
            front = np.vstack([archive.front, self._believed(taken)])
            evolution = Evolution(
                space=space,
                acquisition=Acquisition(box, front, rng),
                expect=partial(self._confidence_bound, beta=criterion.beta * exploration),
                elite=elite,
                region=self._trust_region(elite, narrowed=criterion.beta < 1),
                known=known | set(keys(chosen)),
                rng=rng,
            )
            anywhere = cover_small_sizes(space, rng.random((_RANDOM_SEEDS, space.dim)), rng)
            pool, adding = evolution.run(np.vstack([seeds, space.snap(anywhere)]), wanted)
            picks = self._varied(pool, adding, wanted, taken)
            if task.goal_count == 1 and criterion.beta > 0.5:
                picks = self._perturbed(picks, evolution.known)
            chosen = np.vstack([chosen, picks])
            runners_up = np.vstack([runners_up, pool[wanted : wanted + _KEPT_SEEDS]])
        if not len(chosen):
            return Proposal(chosen), {}
        chosen = chosen[rng.permutation(len(chosen))]  # any part of it then holds every criterion
        memory = {
            "gp": ensemble.state,
            "fitted": len(history),
            "record": noted(
                self._memory.get("record", {}), chosen, ensemble.member_predictions(chosen)
            ),
            "seeds": runners_up.tolist(),
        }
        predicted = np.maximum(ensemble.bands(chosen).middle, ensemble.least)
        return Proposal(chosen, predicted=predicted), memory

    def _believed(self, x: Array) -> Array:
        """The predicted goals of pending designs (kriging believer, Ginsbourger et al. 2010)."""
        if not len(x):
            return self._archive.front[:0]
        outputs = self._ensemble.bands(x).middle
        return self._archive.goals(outputs[self._archive.violation(outputs) == 0])

    def _confidence_bound(self, x: Array, *, beta: float) -> tuple[Array, Array]:
        """Lower confidence bounds of the goals, and the probabilities of feasibility."""
        ensemble, upper = self._ensemble, self._archive.upper
        bands = ensemble.bands(x, spread=np.isfinite(upper) | (beta > 0))
        bound = np.maximum(bands.middle - beta * bands.below, ensemble.floor)
        if self._options.trust:
            bound += _RESIDUALS * ensemble.local_residual(x)
        return self._archive.goals(bound), self._succeeds(x) * bands.probability_within(upper)

    def _trust_region(self, elite: Array, *, narrowed: bool) -> Array:
        """A trust region that closes in on the best designs as the surrogates earn trust."""
        space = self._task.space
        margin = 1.2 - self._trust if narrowed and self._options.trust else 1.0
        margins = np.where(space.is_choice, 1.0, margin)
        best = stretch(space, elite)
        return np.clip([best.min(axis=0) - margins, best.max(axis=0) + margins], 0, 1)

    def _varied(self, pool: Array, adding: int, wanted: int, taken: Array) -> Array:
        """The `adding` first of `pool`; if more are wanted, those least like the other designs."""
        rows = list(range(min(max(adding, 1), wanted, len(pool))))
        if len(rows) < min(wanted, len(pool)):
            space = self._task.space
            good = features(space, pool[: max(3 * wanted, len(pool) // 2)])
            apart = cdist(good, np.vstack([good[rows], features(space, taken)])).min(axis=1)
            while len(rows) < min(wanted, len(good)):
                rows.append(int(apart.argmax()))
                apart = np.minimum(apart, cdist(good, good[rows[-1:]])[:, 0])
        return pool[rows]

    def _perturbed(self, picks: Array, known: set[bytes]) -> Array:
        """`picks`, with those beside a verified design moved by a random step.

        A surrogate can be sure of a false optimum, such as where its length scale changes.
        """
        near = cdist(picks, self._archive.x, "chebyshev").min(axis=1) < _PERTURBATION
        steps = self._rng.normal(0, _PERTURBATION, picks.shape)
        moved, picks = self._task.space.snap(np.clip(picks + steps, 0, 1)), picks.copy()
        for row, key in enumerate(keys(moved)):
            if near[row] and key not in known and key not in keys(picks):
                picks[row] = moved[row]
        return picks
