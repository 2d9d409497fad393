"""Good designs in another branch: with another choice, or a conditional part switched on or off.

A surrogate judges a branch by the few poor designs that it has seen there, so an acquisition
function alone stays in the first branch that does well.
"""

import numpy as np
from scipy.spatial.distance import cdist

from surrogate_cec.problem.space import Array, Mask, Space, unseen
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.start import sample

_CANDIDATES = 200


class Branches:
    """`switches` are the variables that decide the branch. A device that needs another is none."""

    def __init__(self, coordinates: Coordinates) -> None:
        self._coordinates, space = coordinates, coordinates.space
        conditions = [e for e in space.conditions if not coordinates.is_size[space.column[e.name]]]
        self._conditional = _named(space, {each.name for each in conditions})
        gates = _named(space, {name for each in conditions for name in each.inputs})
        self.switches = np.flatnonzero((space.is_choice | gates) & (space.last > space.first))

    def candidates(self, best: Array, known: set[bytes], rng: np.random.Generator) -> Array:
        """New designs: one of the `best` with a switch thrown and its conditional parts drawn."""
        coordinates, space = self._coordinates, self._coordinates.space
        parents = rng.choice(best, _CANDIDATES)
        fresh = sample(coordinates, rng.random(parents.shape), rng)
        thrown = np.arange(space.dim) == rng.choice(self.switches, (_CANDIDATES, 1))
        x = np.where(self._conditional, rng.random(parents.shape), parents)
        x = coordinates.buildable(np.where(thrown, fresh, x))
        other = space.active(space.placed(x)) != space.active(space.placed(parents))
        return unseen(x[(other | (space.is_choice & (x != parents))).any(axis=1)], known)

    def least_tried(self, ranked: Array, tried: Array, wanted: int) -> Array:
        """Of the better half, those whose switches and conditional parts are least like `tried`."""
        good, shown = ranked[: max(len(ranked) // 2, wanted)], self._conditional.copy()
        shown[self.switches] = True
        own = self._coordinates.features(good * shown)
        apart, rows = cdist(own, self._coordinates.features(tried * shown)).min(axis=1), []
        for _ in range(min(wanted, len(good))):
            rows.append(int(apart.argmax()))
            apart = np.minimum(apart, cdist(own, own[rows[-1:]])[:, 0])
            apart[rows[-1]] = -1
        return good[rows]


def _named(space: Space, names: set[str]) -> Mask:
    return np.array([name in names for name in space.column])
