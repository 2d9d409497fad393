"""Comparing the Pareto fronts of runs. Arrays are (designs, objectives), and smaller is better."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from surrogate_cec.analysis.fronts import minimised, non_dominated, normalise
from surrogate_cec.analysis.indicators import hypervolume
from surrogate_cec.errors import UsageError
from surrogate_cec.problem import Objective
from surrogate_cec.problem.space import Array


def spacing(f: Array) -> float:
    """Schott's spacing: the standard deviation of city-block distances to the nearest neighbour.

    Parameters
    ----------
    f
        (designs, objectives) values of a Pareto front, scaled so that the objectives compare.

    Returns
    -------
    float
        0 for an evenly spread front, and NaN for fewer than two designs.
    """
    if len(f) < 2:
        return float("nan")
    distances, _ = KDTree(f).query(f, k=2, p=1)
    return float(np.std(distances[:, 1], ddof=1))


def c_index(first: Array, second: Array) -> float:
    """Set coverage: the share of `second` that some design of `first` dominates.

    Parameters
    ----------
    first, second
        (designs, objectives) values, smaller being better.

    Returns
    -------
    float
        From 0 to 1, or NaN if `second` is empty.

    Examples
    --------
    >>> import numpy as np
    >>> c_index(np.array([[1, 1]]), np.array([[2, 2], [0, 3]]))
    0.5
    """
    if len(second) == 0:
        return float("nan")
    beaten = [((first <= row).all(axis=1) & (first < row).any(axis=1)).any() for row in second]
    return float(np.mean(beaten))


def compare_fronts(
    fronts: Mapping[str, pd.DataFrame], objectives: Sequence[Objective]
) -> pd.DataFrame:
    """Indicators of several Pareto fronts, all scaled from their joint ideal to their joint nadir.

    Parameters
    ----------
    fronts
        By name, a table with a column for each objective, such as `result.front`.
    objectives
        The objectives to compare in, such as `result.objectives`.

    Returns
    -------
    pandas.DataFrame
        One row per front: its `designs`, `hypervolume`, `spacing`, and in `c_over_<name>` its
        `c_index` over each front.
    """
    values = {}
    for name, front in fronts.items():
        if missing := [each.name for each in objectives if each.name not in front]:
            raise UsageError(f"The front {name!r} has no {missing[0]!r}. Compare like with like.")
        f = minimised(front, objectives)
        values[name] = f[non_dominated(f)]
    if not any(map(len, values.values())):
        raise UsageError("There is nothing to compare: give at least one front with a design.")
    joint = np.vstack(list(values.values()))
    joint = joint[non_dominated(joint)]
    ideal, nadir = joint.min(axis=0), joint.max(axis=0)
    rows = {
        name: {
            "designs": len(f),
            "hypervolume": hypervolume(f, ideal, nadir),
            "spacing": spacing(normalise(f, ideal, nadir)),
            **{f"c_over_{other}": c_index(f, values[other]) for other in values},
        }
        for name, f in values.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")
