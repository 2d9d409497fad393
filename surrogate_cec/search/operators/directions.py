"""Reference directions, the same in every process, and RVEA's selection (Cheng et al. 2016)."""

from functools import cache
from typing import NamedTuple

import numpy as np
from pymoo.util.ref_dirs.energy import RieszEnergyReferenceDirectionFactory

from surrogate_cec.problem.space import Array, Index

# Beyond these sizes the energy overflows, or spreading takes longer than the search.
_MOST_OBJECTIVES = 30
_MOST_WORK = 3e7


@cache
def reference_directions(objectives: int, count: int) -> Array:
    """(count, objectives) points spread evenly over the unit simplex. Do not write to them.

    pymoo's Riesz energy method (Blank et al. 2021) draws its start without the seed, so it is
    given one: the corners, then whichever point is farthest from those before it.
    """
    if objectives == 1:
        return np.ones((1, 1))
    if objectives == 2:
        share = np.linspace(0, 1, count)
        return np.column_stack([share, 1 - share])
    drawn = np.random.default_rng(0).dirichlet(np.ones(objectives), 20 * count)
    pool = np.vstack([np.eye(objectives), drawn])
    chosen, gaps = [], np.full(len(pool), np.inf)
    for _ in range(count):
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, ((pool - pool[chosen[-1]]) ** 2).sum(axis=1))
    steps = min(200, int(_MOST_WORK / (count**2 * objectives)))
    if count <= objectives or objectives > _MOST_OBJECTIVES or steps == 0:
        return pool[chosen]
    return RieszEnergyReferenceDirectionFactory(
        objectives, count, X=pool[chosen], n_max_iter=steps
    ).do()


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
