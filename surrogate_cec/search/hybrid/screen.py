"""Ranks designs by what their outputs would add to a front."""

from typing import NamedTuple

import numpy as np

from surrogate_cec.problem.space import Array, Index
from surrogate_cec.search.hybrid.frame import Frame
from surrogate_cec.search.hybrid.gain import Bits, Gains

_HOPELESS = 0.01  # a chance below which no gain counts


class Prospects(NamedTuple):
    """What designs may add, row for row."""

    points: Array  # goals, scaled to the frame
    corners: Array
    alive: Bits
    shortfall: Array  # below 0 for a design that would add to the front
    chance: Array  # that it runs, and keeps the constraints


class Screen:
    """Judges by hypervolume in `frame`, beyond that of (n, goals) `front`."""

    def __init__(self, frame: Frame, front: Array, rng: np.random.Generator) -> None:
        self._frame = frame
        scaled = frame.scaled(front)
        self._gains = Gains(scaled[(scaled < 1).all(axis=1)], rng)

    def prospects(self, goals: Array, chance: Array) -> Prospects:
        points = self._frame.scaled(goals)
        return Prospects(points, *self._gains.boxes(points), np.maximum(chance, 1e-100))

    def ranked(self, prospects: Prospects, diverse: int) -> tuple[Index, int]:
        """All rows, best first; and how many, up to `diverse`, each add to those before them.

        The others follow by their own gain, and then by how near they come to any.
        """
        points, corners, alive, shortfall, chance = prospects
        counted = np.where(chance < _HOPELESS, 0, chance)
        picks, gain = self._gains.pick(points, corners, alive, counted, diverse)
        place = np.full(len(points), len(picks))
        place[picks] = np.arange(len(picks))
        return np.lexsort((shortfall - 0.1 * np.log(chance), -gain, place)), len(picks)
