"""Whether the front has stopped improving."""

import numpy as np

from surrogate_cec.analysis.fronts import non_dominated
from surrogate_cec.analysis.indicators import hypervolume
from surrogate_cec.errors import whole_number
from surrogate_cec.problem.space import Array
from surrogate_cec.search.protocol import Task
from surrogate_cec.study.storage.ledger import Ledger

DEFAULT_WINDOW = 50
LEAST_GAIN = 0.005  # of the hypervolume
LEAST_STEP = 0.0001  # with one goal: of the distance from the best value to the median


def stall_window(option: bool | int | None) -> int | None:
    """How many simulations without progress the option `stop_on_stall` allows."""
    if option is None or isinstance(option, bool):
        return DEFAULT_WINDOW if option else None
    return whole_number("stop_on_stall", option, least=1)


def has_stalled(ledger: Ledger, task: Task, window: int) -> bool:
    """Whether the last `window` simulations brought next to nothing. Depends on the trials alone.

    A strategy's initial sample is no sign of a stall, and neither is a time with nothing feasible.
    """
    history = ledger.history.view()
    counted = np.flatnonzero(~(history.pending | history.coarse | history.imported))
    recent = counted[-window:]
    if len(counted) <= window:
        return False
    stages = (ledger.trials[ledger.history.numbers[row]].stage for row in recent)
    if ledger.settings.strategy != "sobol" and "initial" in stages:
        return False
    earlier = history.feasible
    earlier[recent] = False
    if not earlier.any():
        return False
    return _gained_little(task.goals(history.f[earlier]), task.goals(history.f[history.feasible]))


def _gained_little(before: Array, now: Array) -> bool:
    if now.shape[1] == 1:
        return bool(before.min() - now.min() <= LEAST_STEP * (np.median(now) - now.min()))
    before, now = before[non_dominated(before)], now[non_dominated(now)]
    both = np.vstack([before, now])
    old, new = (hypervolume(f, both.min(0), both.max(0), samples=2**12) for f in (before, now))
    return new - old <= LEAST_GAIN * new
