"""One round of the hybrid scheme: fit the surrogates, search on them, pick what to verify."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from surrogate_cec.problem.space import Array, Index, keys
from surrogate_cec.search.hybrid.committee import Committee, members
from surrogate_cec.search.hybrid.coordinates import features, stretch
from surrogate_cec.search.hybrid.evolution import Evolution
from surrogate_cec.search.hybrid.failures import certain, chance_of_success
from surrogate_cec.search.hybrid.options import Parts
from surrogate_cec.search.hybrid.record import Record, noted
from surrogate_cec.search.hybrid.screen import Screen
from surrogate_cec.search.hybrid.standing import Standing
from surrogate_cec.search.operators.sampling import cover_small_sizes
from surrogate_cec.search.protocol import History, Proposal, Task

_ELITE = 60
_RANDOM_SEEDS = 60
_KEPT_SEEDS = 15  # runners-up of each search, from which the next round starts
_LETDOWNS = 2.0  # how many local letdowns are added to a prediction
_BEST_ROWS, _LATEST_ROWS = 200, 100  # learned first, where a model cannot take all
_NARROW = 0.5  # of the designs that are not bold, the share that seeks the front's middle
_TRADE_OFF = 0.3
_SHAKE = 0.05  # of each variable's range
_GOLDEN = (5**0.5 - 1) / 2


class Aim(NamedTuple):
    """What one search is after, and the share of the designs that it proposes."""

    share: float
    trade_off: float  # see `frame_around`
    optimism: float  # standard deviations taken off the predictions, halfway through the budget


class Planner:
    """`hints` are designs with estimated outputs, to learn from beside the verified ones."""

    def __init__(
        self,
        task: Task,
        parts: Parts,
        history: History,
        memory: dict[str, Any],
        hints: tuple[Array, Array] | None,
    ) -> None:
        self._task, self._parts, self._history, self._memory = task, parts, history, memory
        self._rng = task.rng(2, len(history))
        self._standing = standing = Standing(task, history)
        record = Record(memory.get("record", {}), history, len(members(task, parts)))
        self._trust = record.trust() if parts.trust else 0.75
        rows = self._most_telling()
        x, y = standing.x[rows], standing.y[rows]
        if hints is not None:
            x, y = np.vstack([x, hints[0]]), np.vstack([y, hints[1]])
        state = memory.get("gp", {})
        if state:
            state = state | {"steps": min(len(history) - memory["fitted"] + 3, 12)}
        self._committee = Committee(task, x, y, record, state, parts)
        self._succeeds = chance_of_success(task.space, history) if parts.avoid_failures else certain

    def _most_telling(self) -> Index:
        """All verified rows: the best, the latest, then the others in random order."""
        standing, count = self._standing, len(self._standing.x)
        if count <= _BEST_ROWS + _LATEST_ROWS:
            return np.arange(count)
        best = standing.best(standing.frame(0.0), _BEST_ROWS, self._rng)
        rows = np.r_[best, np.arange(count)[-_LATEST_ROWS:], self._rng.permutation(count)]
        return rows[np.sort(np.unique(rows, return_index=True)[1])]

    def _aims(self) -> list[Aim]:
        """The less the surrogates are trusted, the more designs go where they know least."""
        bold = 0.2 + 0.4 * (1 - self._trust) if self._parts.explore else 0.0
        mild = 0.3 * self._parts.explore
        if self._task.goal_count == 1:  # with no front to spread over, the aims make a batch vary
            careful = [Aim((1 - bold) / 3, 0.0, mild * each) for each in (0, 1, 3)]
            return [*careful, Aim(bold, 0.0, 2.0)]
        narrow = Aim(_NARROW * (1 - bold), _TRADE_OFF * self._parts.prune, 0.0)
        return [narrow, Aim((1 - _NARROW) * (1 - bold), 0.0, mild), Aim(bold, 0.0, 3.0)]

    def plan(self, count: int, known: set[bytes], spent: float) -> tuple[Proposal, dict[str, Any]]:
        """Up to `count` designs that are not `known`, and what to remember of this round."""
        task, standing, committee = self._task, self._standing, self._committee
        space, history, rng = task.space, self._history, self._rng
        aims = self._aims()
        # A rotating deal gives each aim its share, even of batches of one.
        places = (np.arange(count) + (len(history) / count * _GOLDEN) % 1) / count
        dealt = np.searchsorted(np.cumsum([aim.share for aim in aims]), places, side="right")
        # What is learned late cannot be used any more. An extended study has no known end.
        eagerness = max(2 * (1 - spent / task.budget), 0.1) if spent < task.budget else 1.0
        seeds = np.array(self._memory.get("seeds", [])).reshape(-1, space.dim)
        pending = history.x[history.pending & ~history.coarse]
        chosen, runners_up = pending[:0], pending[:0]
        for aim, wanted in zip(aims, np.bincount(dealt, minlength=len(aims)), strict=False):
            if not wanted:
                continue
            frame = standing.frame(aim.trade_off)
            taken = np.vstack([pending, chosen])
            elite = standing.x[standing.best(frame, _ELITE, rng)]
            evolution = Evolution(
                space=space,
                screen=Screen(frame, np.vstack([standing.front, self._believed(taken)]), rng),
                expect=partial(self._expected, optimism=aim.optimism * eagerness),
                elite=elite,
                box=self._box(elite, narrowed=aim.optimism < 1),
                known=known | set(keys(chosen)),
                rng=rng,
            )
            anywhere = cover_small_sizes(space, rng.random((_RANDOM_SEEDS, space.dim)), rng)
            pool, adding = evolution.run(np.vstack([seeds, space.snap(anywhere)]), wanted)
            picks = self._varied(pool, adding, wanted, taken)
            if task.goal_count == 1 and aim.optimism > 0.5:
                picks = self._shaken(picks, evolution.known)
            chosen = np.vstack([chosen, picks])
            runners_up = np.vstack([runners_up, pool[wanted : wanted + _KEPT_SEEDS]])
        if not len(chosen):
            return Proposal(chosen), {}
        chosen = chosen[rng.permutation(len(chosen))]  # any part of it then holds every aim
        memory = {
            "gp": committee.state,
            "fitted": len(history),
            "record": noted(self._memory.get("record", {}), chosen, committee.opinions(chosen)),
            "seeds": runners_up.tolist(),
        }
        predicted = np.maximum(committee.forecast(chosen).middle, committee.least)
        return Proposal(chosen, predicted=predicted), memory

    def _believed(self, x: Array) -> Array:
        """The goals of designs on their way to the simulator that are expected to count."""
        if not len(x):
            return self._standing.front[:0]
        outputs = self._committee.forecast(x).middle
        return self._standing.goals(outputs[self._standing.violation(outputs) == 0])

    def _expected(self, x: Array, *, optimism: float) -> tuple[Array, Array]:
        """The goals that designs are hoped to reach, and their chances to count."""
        committee, upper = self._committee, self._standing.upper
        forecast = committee.forecast(x, spread=np.isfinite(upper) | (optimism > 0))
        hoped = np.maximum(forecast.middle - optimism * forecast.below, committee.floor)
        if self._parts.trust:
            hoped += _LETDOWNS * committee.letdown(x)
        return self._standing.goals(hoped), self._succeeds(x) * forecast.chance_within(upper)

    def _box(self, elite: Array, *, narrowed: bool) -> Array:
        """Bounds that close in on the best designs as the surrogates earn trust."""
        space = self._task.space
        margin = 1.2 - self._trust if narrowed and self._parts.trust else 1.0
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

    def _shaken(self, picks: Array, known: set[bytes]) -> Array:
        """`picks`, with those beside a verified design moved by a random step.

        A surrogate can be sure of a false optimum, such as where its length scale changes.
        """
        near = cdist(picks, self._standing.x, "chebyshev").min(axis=1) < _SHAKE
        steps = self._rng.normal(0, _SHAKE, picks.shape)
        moved, picks = self._task.space.snap(np.clip(picks + steps, 0, 1)), picks.copy()
        for row, key in enumerate(keys(moved)):
            if near[row] and key not in known and key not in keys(picks):
                picks[row] = moved[row]
        return picks
