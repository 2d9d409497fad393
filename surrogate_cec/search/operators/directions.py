"""Reference directions that are the same in every process."""

from functools import cache

import numpy as np
from pymoo.util.ref_dirs.energy import RieszEnergyReferenceDirectionFactory

from surrogate_cec.problem.space import Array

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
