"""An ensemble of surrogates, weighted for each output by their errors on verified batches."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from surrogate_cec.analysis.fronts import spread_of
from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.search.hybrid.coordinates import features
from surrogate_cec.search.hybrid.options import HybridOptions
from surrogate_cec.search.hybrid.output_gps import LEVELS, OutputGps, Prediction
from surrogate_cec.search.hybrid.track_record import TrackRecord
from surrogate_cec.search.hybrid.transforms import OFFSETS, LogScale, with_margins
from surrogate_cec.search.protocol import Task
from surrogate_cec.surrogates.models import make_regressor

_MOST_GP_ROWS = 400
_MOST_ROWS = 1500
_BEYOND = 0.3  # how far below its least value an objective is believed to go, in ranges


def members(task: Task, options: HybridOptions) -> list[str]:
    """The models that a task screens with. The first gives the spread."""
    first = "gp" if task.surrogate == "auto" else task.surrogate
    return list(dict.fromkeys([first, "trees", "mlr"])) if options.choose else [first]


class OutputBands(NamedTuple):
    """Predicted outputs, and their standard deviations downwards and upwards; all (n, outputs)."""

    middle: Array
    below: Array
    above: Array

    def probability_within(self, upper: Array) -> Array:
        """(n,) probability that no output exceeds its entry in `upper`."""
        room = upper - self.middle
        with np.errstate(over="ignore"):
            deviations = room / np.maximum(np.where(room < 0, self.below, self.above), 1e-300)
        return ndtr(np.where(room == 0, np.inf, deviations)).prod(axis=1)


class Ensemble:
    """Learns (n, objectives + constraints) `y`. Where there are too many rows, the first count."""

    def __init__(
        self,
        task: Task,
        x: Array,
        y: Array,
        record: TrackRecord,
        state: dict[str, Any],
        options: HybridOptions,
    ) -> None:
        self._task, self._names = task, members(task, options)
        self._weights = record.weights()
        least, span = y.min(axis=0), spread_of(y)
        # Several designs at the least value mark a bound, such as no import at all.
        bounded = (y <= least + 1e-6 * span).sum(axis=0) >= 3
        self.least: Array = np.where(bounded, least, -np.inf)
        self.floor: Array = least - np.where(bounded, 0, _BEYOND) * span
        self.floor[task.objectives :] = -np.inf  # a chance needs the model's own value

        x, y = x[:_MOST_ROWS], y[:_MOST_ROWS].copy()
        y[:, task.objectives :] = with_margins(features(task.space, x), y[:, task.objectives :])
        # The first model has the guessed margins to itself: no result could judge a mix of them.
        self._weights[:, y.min(axis=0) < least] = np.eye(len(self._names))[:, :1]
        self._scale = LogScale(y, np.full(y.shape[1], OFFSETS[-1]))
        self._gp: OutputGps | None = None
        self._others = {}
        for name in self._names:
            given = self._features(name, x)
            if name == "gp":
                columns = task.objectives if options.distance and task.objectives > 1 else 0
                self._gp = OutputGps(given[:_MOST_GP_ROWS], y[:_MOST_GP_ROWS], columns, state)
            else:
                self._others[name] = make_regressor(name, seed=task.seed, quick=True)
                self._others[name].fit(given, self._scale.learned)
        self.state = self._gp.state if self._gp else {}
        self._distance_share = record.distance_share(self._gp.form) if self._gp else 0.0
        if self._gp and self._gp.polar:  # models of single objectives would undo that form
            self._weights[:, : task.objectives] = np.eye(len(self._names))[:, :1]

    def _features(self, name: str, x: Array) -> Array:
        space = self._task.space  # costs are linear in sizes as they are
        return space.features(x) if name == "mlr" else features(space, x)

    def _predict(self, name: str, x: Array, *, spread: Mask | bool = False) -> Prediction:
        given = self._features(name, x)
        if name == "gp" and self._gp:
            return self._gp.predict(given, spread=spread)
        model = self._others[name]
        learned = model.predict(given) + LEVELS * (model.spread(given) if np.any(spread) else 0)
        return Prediction(self._scale.values(learned), np.empty((len(x), 0)))

    def _moved(self, outputs: Array, distance: Array, share: float) -> Array:
        """`outputs`, with the objectives a `share` of the way to this distance from their best."""
        outputs = np.maximum(outputs, self.floor)
        if self._gp and distance.size and not self._gp.polar:
            form, f = self._gp.form, outputs[:, : self._task.objectives]
            f[:] = np.maximum(f, form.origin - 0.05 * form.unit)
            f += share * (form.at_distance(f, distance) - f)
        return np.maximum(outputs, self.floor)

    def member_predictions(self, x: Array) -> Array:
        """(members + 2, n, outputs): each member's, their mix, and that at the own distance."""
        each = [self._predict(name, x) for name in self._names]
        middles = np.maximum([prediction.levels[1] for prediction in each], self.floor)
        mix = (middles * self._weights[:, None]).sum(axis=0)
        return np.array([*middles, mix, self._moved(mix, each[0].distance, 1.0)])

    def bands(self, x: Array, *, spread: Mask | bool = False) -> OutputBands:
        """`spread` marks the outputs whose standard deviations are needed."""
        (low, first, high), distance = self._predict(self._names[0], x, spread=spread)
        mix = first * self._weights[0]
        for name, weights in zip(self._names[1:], self._weights[1:], strict=True):
            if weights.any():
                mix += weights * self._predict(name, x).levels[1]
        return OutputBands(
            self._moved(mix, distance, self._distance_share), first - low, high - first
        )

    def local_residual(self, x: Array) -> Array | float:
        """The leave-one-out residuals of the objectives near `x`, where they were worse."""
        if self._gp is None:
            return 0.0
        return self._gp.local_residual(self._features("gp", x), self._task.objectives)
