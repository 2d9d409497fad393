"""Noisy simulators: the search trusts the surrogates' mean, never a single draw."""

import numpy as np

from surrogate_cec.problem.space import Array, Index
from surrogate_cec.search.hybrid.archive import Archive
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.models.outputs import OutputModels
from surrogate_cec.search.hybrid.models.transforms import outputs_of
from surrogate_cec.search.protocol import History, Task

_FEWEST = 8  # runs that are worth smoothing
_MOST_REPEATED = 0.4  # of a batch, at the end of the budget
_ENOUGH_RUNS = 4


def denoised(task: Task, history: History) -> Array:
    """(n, objectives + constraints) posterior means of a history's rows; NaN unless verified."""
    rows = history.verified
    means = np.where(rows[:, None], outputs_of(history), np.nan)
    if rows.sum() >= _FEWEST:
        coordinates = Coordinates(task.space)
        archive = Archive(task, coordinates, history.x[rows], means[rows])
        order, _ = archive.most_telling(task.rng(6))
        models = OutputModels(task, coordinates, (archive.x[order], archive.y[order]), {})
        means[rows] = models.predicted(archive.x)
    return means


def smoothed(
    task: Task, coordinates: Coordinates, x: Array, models: OutputModels
) -> tuple[Archive, Index]:
    """Each design once, at its posterior mean, and how often it has run."""
    _, first, runs = np.unique(x, axis=0, return_index=True, return_counts=True)
    order = np.argsort(first)
    x = x[first[order]]
    return Archive(task, coordinates, x, models.predicted(x)), runs[order]


def repeats(
    archive: Archive, runs: Index, count: int, progress: float, rng: np.random.Generator
) -> Array:
    """The best designs that have run too seldom: none in the first half of the budget."""
    share = _MOST_REPEATED * np.clip(2 * progress - 1, 0, 1)
    best = archive.best(archive.box(0.0), 2 * count, rng)
    best = best[archive.on_front[best] & (runs[best] < _ENOUGH_RUNS)]
    return archive.x[best[: int(share * count + rng.random())]]
