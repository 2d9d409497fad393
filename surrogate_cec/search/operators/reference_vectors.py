"""RVEA's selection (Cheng et al. 2016) with its working laid open, as K-RVEA needs it."""

from typing import NamedTuple

import numpy as np

from surrogate_cec.problem.space import Array, Index


def unit_rows(rows: Array) -> Array:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)


class Assignment(NamedTuple):
    """For each design, the vector at the smallest angle and its angle-penalised distance."""

    vector: Index
    distance: Array


class ReferenceVectors:
    """Unit vectors from the ideal point into the space of the objectives."""

    def __init__(self, directions: Array) -> None:
        self.vectors = unit_rows(directions)
        cosines = self.vectors @ self.vectors.T
        np.fill_diagonal(cosines, 0)
        self.gaps = np.maximum(np.arccos(np.minimum(cosines.max(axis=1), 1)), 1e-9)

    def assign(self, f: Array, progress: float) -> Assignment:
        """Place (n, objectives) `f`, measured from the ideal point, at `progress` from 0 to 1."""
        cosines = unit_rows(f) @ self.vectors.T
        vector = cosines.argmax(axis=1)
        angle = np.arccos(np.clip(cosines.max(axis=1), -1, 1))
        penalty = f.shape[1] * progress**2 * angle / self.gaps[vector]
        return Assignment(vector, (1 + penalty) * np.linalg.norm(f, axis=1))


def best_of_each(group: Index, score: Array, violation: Array) -> Index:
    """Each group's row of least violation, and among equals of least score; best first."""
    order = np.lexsort((score, violation))
    _, first = np.unique(group[order], return_index=True)
    return order[np.sort(first)]
