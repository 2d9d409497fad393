"""The coordinates that the hybrid search and its surrogates work in.

They are the unit cube's, with sizes on a scale that is logarithmic but for its low end: the step
from no device to a small one matters as much as that from a large one to a huge one.
"""

import re
from collections import defaultdict

import numpy as np

from surrogate_cec.problem.space import Array, Index, Mask, Space

DEFAULT_MIN_SIZE = 0.02  # of a size's range
_LINEAR_BELOW = 0.02
_SPAN = np.log1p(1 / _LINEAR_BELOW)
_INDEX = re.compile(r"\d+|(?<=_)[a-zA-Z](?=_|$)")
_LARGE_GROUP = 3


class Coordinates:
    """Arrays `x` are (n, dim) points of the unit cube, and `u` the same in these coordinates."""

    def __init__(self, space: Space) -> None:
        self.space = space
        sized = space.is_size & ~space.is_log & (space.last > space.first)
        self.is_size: Mask = sized | space.has_gap  # the devices, which may be absent
        self._stretched = sized
        self._absent = space.points(space.first[None])[0] * self.is_size
        stated = [getattr(each, "min_size", None) for each in space.variables]
        least = np.where(space.has_gap, np.array(stated, dtype=float), space.first)
        default = sized & np.array([each is None for each in stated])
        least[default] = space.placed(self._absent[None] + DEFAULT_MIN_SIZE)[0, default]
        smallest = space.points(least[None])[0]
        self._least = (smallest - self._absent) * default
        self.smallest: Array = self.stretch(smallest)  # the `u` of a device at its least size
        conditional = np.isin(list(space.column), [each.name for each in space.conditions])
        self.dependent: Mask = conditional & self.is_size
        self._switched = conditional & ~self.is_size & ~space.is_choice
        self.groups = _groups(space)

    def stretch(self, x: Array) -> Array:
        """`x` to `u`, in which an absent device is 0."""
        return np.where(self._stretched, _logarithmic(x - self._absent), x - self._absent)

    def unstretch(self, u: Array) -> Array:
        """The buildable designs that `u` stands for."""
        return self.buildable(self.shares(u))

    def shares(self, u: Array) -> Array:
        """`u` to `x`, not yet snapped."""
        return np.where(self._stretched, np.expm1(u * _SPAN) * _LINEAR_BELOW, u) + self._absent

    def buildable(self, x: Array) -> Array:
        """`x` snapped, with each sliver of a device either left out or raised to its least size."""
        raised = np.where(x - self._absent < self._least / 2, 0, self._least)
        return self.space.snap(np.where(self.slivers(x), self._absent + raised, x))

    def slivers(self, x: Array) -> Mask:
        """(n, dim): the devices below the default least size. The space sees to a stated one."""
        return self.built(x) & (x - self._absent < self._least - 1e-12)

    def built(self, x: Array) -> Mask:
        """(n, dim): which devices a design has."""
        return (x > self._absent) & self.is_size

    def without(self, design: Array, devices: Index) -> Array:
        """A row for each of `devices`: the (dim,) `design` without it and what depends on it."""
        others = devices[:, None] != np.arange(len(design))
        return self.unstretch(self.stretch(design[None]) * others)

    def features(self, x: Array) -> Array:
        """What a surrogate is given: the coordinates, and the mean of each group."""
        means = [x[:, group].mean(axis=1) for group in self.groups if len(group) >= _LARGE_GROUP]
        space, u = self.space, self.stretch(x)
        if self._switched.any():  # an inactive setting is no nearer to one end than to the other
            u = np.where(self._switched & ~space.active(space.placed(x)), 0.5, u)
        return np.column_stack([space.features(u), *means])


def _logarithmic(share: Array) -> Array:
    return np.sign(share) * np.log1p(np.abs(share) / _LINEAR_BELOW) / _SPAN


def _groups(space: Space) -> list[Index]:
    """Variables that repeat one thing, such as `pv_1_kw` and `pv_2_kw`, with the same range."""
    alike = defaultdict(list)
    for i, variable in enumerate(space.variables):
        stem = _INDEX.sub("", variable.name)
        if len(stem.strip("_")) > 1 and not space.is_listed[i]:  # x1 and x2 name nothing
            alike[stem, space.low[i], space.high[i], space.is_real[i], space.is_size[i]].append(i)
    return [np.array(group) for group in alike.values() if len(group) > 1]
