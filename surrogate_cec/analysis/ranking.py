"""Scores that put designs in order. Arrays are (designs, objectives), and smaller is better.

The scores scale each objective to the range of the designs `among` which they rank, so units do not
matter. By default those are the given designs themselves.
"""

from typing import NamedTuple

import numpy as np

from surrogate_cec.analysis.fronts import normalise, spread_of
from surrogate_cec.problem.space import Array, Index


class Ranking(NamedTuple):
    """One of the scores below, on some `columns`, with a weight or a target for each."""

    kind: str
    columns: Index
    values: Array

    def scores(self, f: Array, among: Array) -> Array:
        f, among = f[:, self.columns], among[:, self.columns]
        if self.kind == "weights":
            return weighted_score(f, self.values, among)
        if self.kind == "target":
            return target_distance(f, self.values, among)
        if self.kind == "fitness":
            return f @ self.values
        if self.kind == "origin":
            return origin_distance(f)
        return knee_score(f, among) if self.kind == "knee" else ideal_distance(f, among)


def scaled(f: Array, among: Array | None = None) -> Array:
    """0 at each objective's best value and 1 at its worst. One without a range is 0."""
    among = f if among is None else among
    return normalise(f, among.min(axis=0), among.max(axis=0)) if len(f) else f


def weighted_score(f: Array, weights: Array, among: Array | None = None) -> Array:
    """The weighted mean of the scaled objectives."""
    return scaled(f, among) @ (weights / weights.sum())


def ideal_distance(f: Array, among: Array | None = None) -> Array:
    """Root mean square distance to the point that is best in every objective."""
    return np.sqrt((np.maximum(scaled(f, among), 0) ** 2).mean(axis=1))


def origin_distance(f: Array) -> Array:
    """Euclidean distance to the origin, the rule of Ahmadi et al. (2022). It alone is unscaled."""
    return np.linalg.norm(f, axis=1)


def target_distance(f: Array, target: Array, among: Array | None = None) -> Array:
    """Root mean square shortfall against `target`. Beating it in one objective is no fault.

    Designs that reach the whole target score below 0: minus their smallest margin.
    """
    gaps = (f - target) / (spread_of(f if among is None else among) if len(f) else 1)
    shortfall = np.sqrt((np.maximum(gaps, 0) ** 2).mean(axis=1))
    return np.where(shortfall > 0, shortfall, gaps.max(axis=1))


def knee_score(f: Array, among: Array | None = None) -> Array:
    """Signed distance from the plane where the scaled objectives add up to 1; lowest at the knee.

    With two objectives that is the line between the two ends of the front. Leaving the knee loses
    more in some objectives than it gains in the others.
    """
    return (scaled(f, among).sum(axis=1) - 1) / np.sqrt(f.shape[1])


def nearest_to_ideal(f: Array) -> int:
    """The row with the least `ideal_distance`."""
    return int(ideal_distance(f).argmin())


def knee(f: Array) -> int:
    """The row at which the front bulges furthest towards the ideal."""
    return int(knee_score(f).argmin())
