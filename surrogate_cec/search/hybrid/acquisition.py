"""The acquisition function: hypervolume improvement times the probability of feasibility.

Batches are picked greedily, as in qEHVI (Daulton et al. 2020), but at a confidence bound of the
outputs in place of an expectation, as in SMS-EGO (Ponweiser et al. 2008).
"""

from typing import NamedTuple

import numpy as np

from surrogate_cec.problem.space import Array, Index
from surrogate_cec.search.hybrid.hypervolume import Bits, HypervolumeImprovement
from surrogate_cec.search.hybrid.reference_box import ReferenceBox

_HOPELESS = 0.01  # a chance below which no gain counts


class Scored(NamedTuple):
    """Candidates as the acquisition function sees them, row for row."""

    points: Array  # goals, scaled to the box
    corners: Array
    alive: Bits
    shortfall: Array  # below 0 for a design that would add to the front
    chance: Array  # that it runs, and keeps the constraints


class Acquisition:
    """Judges by hypervolume in `box`, beyond that of (n, goals) `front`."""

    def __init__(self, box: ReferenceBox, front: Array, rng: np.random.Generator) -> None:
        self._box = box
        scaled = box.scaled(front)
        self._improvement = HypervolumeImprovement(scaled[(scaled < 1).all(axis=1)], rng)

    def scored(self, goals: Array, chance: Array) -> Scored:
        points = self._box.scaled(goals)
        return Scored(points, *self._improvement.boxes(points), np.maximum(chance, 1e-100))

    def ranked(self, scored: Scored, diverse: int) -> tuple[Index, int]:
        """All rows, best first; and how many, up to `diverse`, each add to those before them.

        The others follow by their own gain, and then by how near they come to any.
        """
        points, corners, alive, shortfall, chance = scored
        counted = np.where(chance < _HOPELESS, 0, chance)
        picks, gain = self._improvement.pick(points, corners, alive, counted, diverse)
        place = np.full(len(points), len(picks))
        place[picks] = np.arange(len(picks))
        return np.lexsort((shortfall - 0.1 * np.log(chance), -gain, place)), len(picks)
