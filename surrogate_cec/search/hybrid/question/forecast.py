"""What the surrogates say of a design's score and of its limits, and the best design so far."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr

from surrogate_cec.analysis.fronts import spread_of
from surrogate_cec.problem.space import Array, Index, Mask
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.models.bands import OutputBands
from surrogate_cec.search.hybrid.models.failures import probability_of_success
from surrogate_cec.search.hybrid.models.outputs import OutputModels
from surrogate_cec.search.hybrid.models.transforms import outputs_of
from surrogate_cec.search.protocol import History, Task

MOST_ROWS = 400
_DISTANT = 25
_ELITE = 8
_NEARBY = 0.15  # of the goal's range
_CHARGE = 0.001  # of the yardstick: what a device must earn to be built
_ROUNDING = 1e-9  # of an output's range


class Estimate(NamedTuple):
    """Of n designs."""

    score: Array
    deviation: Array
    overrun: Array  # (n, limits) in ranges, at most 0 where a limit is predicted to hold
    doubt: Array  # (n, limits) the overrun's standard deviation
    exact: Mask  # (limits,) those that need no surrogate
    runs: Array  # the logarithm of the chance that the simulation works, and set points hold

    @property
    def log_chance(self) -> Array:
        """That the design runs and keeps the learned limits."""
        room = -self.overrun / np.maximum(self.doubt, _ROUNDING)
        room = np.where(self.overrun == 0, np.inf, room.clip(-1e6, 1e6))
        return log_ndtr(room[:, ~self.exact]).sum(axis=1) + self.runs

    @property
    def excess(self) -> Array:
        """The overruns of the exact limits."""
        return self.overrun[:, self.exact]

    @property
    def violation(self) -> Array:
        return np.maximum(self.excess, 0).sum(axis=1)

    def without(self, limit: int) -> "Estimate":
        others = np.arange(len(self.exact)) != limit
        return self._replace(
            overrun=self.overrun[:, others], doubt=self.doubt[:, others], exact=self.exact[others]
        )


class Forecast:
    """Surrogates of only those outputs that a question needs. `state` is plain data.

    Arrays `y` have the `columns` of the task's objectives and constraints.
    """

    def __init__(
        self,
        task: Task,
        coordinates: Coordinates,
        history: History,
        state: dict[str, Any],
        rows: int = MOST_ROWS,
    ) -> None:
        assert task.ranking is not None
        self.coordinates, self.state, self._rows = coordinates, state, rows
        x, y = history.x[history.verified], outputs_of(history)[history.verified]
        self._allowed = np.ones(len(x), dtype=bool)
        if outside := history.outside:
            x, y = np.vstack([x, outside.x]), np.vstack([y, outputs_of(outside)])
            self._allowed = np.r_[self._allowed, np.zeros(len(outside), dtype=bool)]
        among = task.ranked_among(y[self._allowed] if self._allowed.any() else y)

        wanted = np.isfinite(task.upper) | (task.exact.columns if task.exact else False)
        wanted[task.ranking.columns] = True
        self.columns: Index = np.flatnonzero(wanted)
        objectives = self.columns[self.columns < task.objectives]
        self._task = replace(
            task,
            objectives=len(objectives),
            weights=None,
            limits=task.upper[objectives],
            exact=task.exact and task.exact.among(self.columns),
        )
        self._ranking = task.ranking._replace(columns=objectives.searchsorted(task.ranking.columns))
        self.ranked: Mask = np.isin(self.columns, task.ranking.columns)
        self._among, self.upper = among[:, objectives], self._task.upper
        self.span: Array = spread_of(y[:, self.columns])
        self._succeeds = probability_of_success(coordinates, history)
        self._take(x, y[:, self.columns])
        # A saving counts against the best value too: 5,000 off 50,000 is much, whatever the range.
        self.scale = (
            max(float(np.median(self._plain) - self._plain.min()), 1e-3 * np.ptp(self._plain))
            or 1.0
        )
        own = abs(self._plain[self.order[0]] - self.score_of(np.zeros_like(self.y[:1]))[0])
        self.yardstick = float(np.clip(own, 0.1 * self.scale, self.scale))
        self._fit()
        if task.noisy:  # a single run may be luck
            self._take(x, self.models.predicted(x))

    def _take(self, x: Array, y: Array) -> None:
        self.x, self.y, self._plain = x, y, self.score_of(y)
        over = (y - self.upper) / self.span
        self.violations: Array = np.maximum(over, 0).sum(axis=1) + ~self._allowed * _ROUNDING
        self.feasible: Mask = self.violations == 0
        self.order: Index = np.lexsort((self._plain, self.violations))
        # A design may lie right on an exact limit, unless the simulator's rounding has objected.
        self._slack = np.where(((over > 0) & (over < _ROUNDING)).any(axis=0), -1, 1e-3) * _ROUNDING

    def _fit(self) -> None:
        features = self.coordinates.features(self.x)
        order = np.argsort(cdist(features[self.order[:1]], features)[0], kind="stable")
        # Without a few distant rows, the surrogates would promise anything far from the best.
        near, far = np.split(order, [self._rows - _DISTANT])
        spaced = np.unique(np.arange(_DISTANT) * len(far) // _DISTANT)[: len(far)]
        rows = np.r_[near, far[::-1][spaced]]
        task = self._task
        self.models = OutputModels(task, self.coordinates, (self.x[rows], self.y[rows]), self.state)
        self._own = None
        if self.ranked.sum() == 1 and np.isinf(self.upper[self.ranked]).all():
            goal = int(self._ranking.columns[0])
            # Tight limits may leave only values that are poor among all the rows.
            worst = self.y[self.order[0], goal] + _NEARBY * self.span[goal]
            self._own = self.models.end_model(goal, self.state.get("own", {}), worst)
        self.state = self.models.state | ({"own": self._own.state} if self._own else {})

    def believe(self, x: Array) -> None:
        """Take pending designs at their predictions (a kriging believer)."""
        self._allowed = np.r_[self._allowed, np.ones(len(x), dtype=bool)]
        self._take(np.vstack([self.x, x]), np.vstack([self.y, self.predicted(x)]))
        self.state = self.state | {"steps": 0}
        self._fit()

    def score_of(self, y: Array) -> Array:
        return self._ranking.scores(y, self._among)

    def charge(self, x: Array) -> Array:
        """A small penalty for each device, as nothing else removes one that earns nothing."""
        return _CHARGE * self.yardstick * self.coordinates.built(x).sum(axis=1)

    def elite(self) -> Array:
        """The best designs within the limits, and some better ones that nearly keep them."""
        near = np.flatnonzero(~self.feasible & (self._plain < self._plain[self.order[0]]))
        near = near[np.argsort(self.violations[near], kind="stable")][: _ELITE // 2]
        return self.coordinates.space.snap(self.x[np.r_[self.order[:_ELITE], near]])

    def promise(self, design: Array) -> float:
        """What a (1, dim) design is predicted to gain over the best so far, in yardsticks."""
        return (
            float(self._plain[self.order[0]] - self(design, self.upper).score[0]) / self.yardstick
        )

    def keeps_limits(self, design: Array) -> bool:
        """Whether a (1, dim) design is predicted to."""
        return bool((self(design, self.upper).overrun <= 0).all())

    def predicted(self, x: Array, deviations: Array | None = None) -> Array:
        """(n, columns) in the terms of f and g, moved up by so many standard deviations each."""
        bands = self._bands(x, wanted=np.ones_like(self.ranked), spread=deviations is not None)
        y = bands.middle
        if deviations is not None:
            y = y + deviations * np.where(deviations < 0, bands.below, bands.above)
        return self.models.values(y)

    def _bands(self, x: Array, *, wanted: Mask, spread: bool) -> OutputBands:
        if not self._own:
            return self.models.bands(x, wanted=wanted, spread=wanted & spread)
        wanted = wanted & ~self.ranked
        bands = self.models.bands(x, wanted=wanted, spread=wanted & spread)
        goal = self._ranking.columns[0]
        middle, deviation = self._own.predict(x)
        bands.middle[:, goal] = np.maximum(middle, self.models.least[goal])
        bands.below[:, goal] = bands.above[:, goal] = deviation
        return bands

    def __call__(self, x: Array, upper: Array) -> Estimate:
        """Of (n, dim) designs, under the limits `upper`."""
        exact, limited = self.models.exact, np.isfinite(upper)
        bands = self._bands(x, wanted=limited | self.ranked, spread=True)
        score, variance = self.score_of(bands.middle), np.zeros(len(x))
        for i in self._ranking.columns:
            lower = bands.middle - bands.below * (np.arange(len(upper)) == i)
            variance += (self.score_of(lower) - score) ** 2
        overrun = (bands.middle - upper) / self.span - self._slack * exact
        doubt = np.where(overrun > 0, bands.below, bands.above) / self.span
        runs = np.log(np.maximum(self._succeeds(x) * bands.chance, 1e-100))
        return Estimate(
            score, np.sqrt(variance), overrun[:, limited], doubt[:, limited], exact[limited], runs
        )
