"""The initial design: a Sobol sample of small and sparse systems, and of ample ones."""

import numpy as np

from surrogate_cec.problem.box import ABSENT_SHARE
from surrogate_cec.problem.space import Array, Mask
from surrogate_cec.search.algorithms.sobol import Sobol, sobol_points
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.operators.sampling import cover_small_sizes
from surrogate_cec.search.protocol import History, Proposal, Task

_LARGE_GROUP = 5
_ABSENT_KINDS = 0.35


def _shaped(coordinates: Coordinates, points: Array, rng: np.random.Generator) -> Array:
    """Bend evenly spread points. A row does not depend on those after it.

    Many like variables, drawn one by one, always have a middling sum. So they are drawn towards
    a common level.
    """
    streams, points = rng.spawn(3), points.copy()
    pull = np.minimum(1.5 * streams[0].random((len(points), 1)), 1)
    for group in coordinates.groups:
        if len(group) >= _LARGE_GROUP and not coordinates.space.is_ruled[group].any():
            points[:, group] += pull * (points[:, group[:1]] - points[:, group])
    small = cover_small_sizes(coordinates.space, points, streams[1])
    screens = np.arange(len(points))[:, None] % 5 % 2 == 1  # two designs in five
    return np.where(
        screens & coordinates.is_size, _without_kinds(coordinates, points, streams[2]), small
    )


def _without_kinds(coordinates: Coordinates, points: Array, rng: np.random.Generator) -> Array:
    """Amply sized systems, each without some kinds of device, such as any grid connection.

    A small system without one is seldom feasible, so nothing else shows what can replace it.
    """
    absent = rng.random(points.shape) < _ABSENT_KINDS
    for group in coordinates.groups:
        absent[:, group] = absent[:, group[:1]]
    sized = np.where(coordinates.space.has_gap, ABSENT_SHARE + (1 - ABSENT_SHARE) * points, points)
    return np.where(absent & ~coordinates.dependent, 0, sized)


def sample(coordinates: Coordinates, points: Array, rng: np.random.Generator) -> Array:
    """Buildable designs from evenly spread points."""
    return coordinates.buildable(coordinates.space.sample(_shaped(coordinates, points, rng)))


class Start(Sobol):
    """Samples the whole cube, or the part of it that imported trials do not cover."""

    def __init__(self, task: Task, coordinates: Coordinates) -> None:
        super().__init__(task)
        self._coordinates = coordinates

    def shape(self, points: Array) -> Array:
        return _shaped(self._coordinates, points, self.task.rng(1))

    def ask(self, count: int) -> Proposal:
        x = super().ask(count).x
        return Proposal(self._coordinates.buildable(x) if len(x) else x, initial=True)

    def uncovered(self, history: History, initial: int) -> Array:
        """The designs of a fresh study's sample that lie where no imported trial came near.

        After a bound was widened, no surrogate of the old trials knows what the new part holds.
        """
        imported = history.x[history.imported & ~history.coarse]
        if len(imported) < initial / 2:
            return imported[:0]
        size = max(initial, self.task.batch_size)
        points = sobol_points(self.task.space.dim, 16 * size, self.task.rng(4))
        x = sample(self._coordinates, points, self.task.rng(5))
        beyond = x[self._beyond(x, imported)]
        return beyond[: int(np.ceil(len(beyond) / 16 - 0.25))]

    def _beyond(self, x: Array, imported: Array) -> Mask:
        space = self.task.space
        known, x = (space.features(self._coordinates.stretch(each)) for each in (imported, x))
        margin = min(3 / len(known), 0.2) * np.ptp(known, axis=0)  # what an even sample leaves
        return ((x < known.min(axis=0) - margin) | (x > known.max(axis=0) + margin)).any(axis=1)
