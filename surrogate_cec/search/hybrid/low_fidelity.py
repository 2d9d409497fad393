"""Multi-fidelity: a problem's coarse model as a second screen, while it ranks like the full one."""

import numpy as np

from surrogate_cec.analysis.fronts import spread_of
from surrogate_cec.problem.space import Array, keys
from surrogate_cec.search.hybrid.coordinates import features
from surrogate_cec.search.hybrid.track_record import agreement
from surrogate_cec.search.hybrid.transforms import outputs_of
from surrogate_cec.search.protocol import History, Task
from surrogate_cec.surrogates.models import make_regressor

_MOST_CANDIDATES = 4  # for each design that is verified
_MOST_SHARE = 0.3  # of a full simulation, that its candidates may cost
_PROBES = 20
_PROBE_EVERY = 100  # verified designs, while the coarse model is out of use
_LEAST_MEAN, _LEAST_WORST = 0.8, 0.4  # rank correlations over the outputs


def candidates_per_design(task: Task) -> int:
    """Below 2 where there is no coarse model, or it costs too much to screen with."""
    return min(_MOST_CANDIDATES, int(_MOST_SHARE / task.coarse_cost)) if task.coarse_cost else 1


class LowFidelity:
    """Compares the two models on the designs that both have run."""

    def __init__(self, task: Task, history: History) -> None:
        self._task, self._history = task, history
        self._y = outputs_of(history)
        rows = np.flatnonzero(history.coarse)
        twins = dict(zip(keys(history.x[rows]), rows.tolist(), strict=True))
        self._verified = np.flatnonzero(history.verified)
        found = [twins.get(key, -1) for key in keys(history.x[self._verified])]
        self._twins = np.array(found, dtype=np.intp)
        both = (self._twins >= 0) & history.ok[self._twins]
        self._full, self._coarse = self._verified[both], self._twins[both]

    def probes(self) -> Array:
        """Verified designs to run on the coarse model, if the two were not compared of late."""
        due = (self._twins[-_PROBE_EVERY:] < 0).all()
        return self._history.x[self._verified[-_PROBES:] if due else self._verified[:0]]

    def ranks_alike(self) -> bool:
        if len(self._full) < 4:
            return False
        latest = slice(-2 * _PROBES, None)
        alike = agreement(self._y[self._full[latest]], self._y[self._coarse[latest]])
        return bool(alike.mean() >= _LEAST_MEAN and alike.min() >= _LEAST_WORST)

    def estimates(self, most: int) -> tuple[Array, Array]:
        """The latest designs that ran only coarsely, and their outputs less the learned bias."""
        history, y = self._history, self._y
        only = history.coarse & history.ok
        only[self._coarse] = False
        rows = np.flatnonzero(only)[::-1][:most]
        if not len(rows):
            return history.x[rows], y[rows]
        full, coarse = self._full[-most:], self._coarse[-most:]
        given = np.hstack([features(self._task.space, history.x), y / spread_of(y[coarse])])
        bias = y[full] - y[coarse]
        model = make_regressor("trees", seed=self._task.seed, quick=True)
        model.fit(given[coarse], bias / spread_of(bias))
        return history.x[rows], y[rows] + model.predict(given[rows]) * spread_of(bias)
