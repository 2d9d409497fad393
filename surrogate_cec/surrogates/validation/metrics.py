"""How close predictions come to simulated values, and what that makes a surrogate good for."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from surrogate_cec.analysis.correlation import spearman, varies
from surrogate_cec.analysis.fronts import feasible, minimised, non_dominated, normalise
from surrogate_cec.problem import Problem
from surrogate_cec.problem.space import Array, Index, Mask
from surrogate_cec.surrogates.models.gaps import by_output
from surrogate_cec.surrogates.training.fitting import r_squared

# What a verdict asks for: (on all rows, near the front).
SCREEN_RANK = (0.8, 0.7)
REPLACE_R2 = (0.95, 0.9)
REPLACE_COVERAGE_SHORTFALL = 0.1

_METRICS = ("r2", "rmse", "mae", "worst_error", "rank_correlation", "coverage")
_LEAST_NEAR = 20
_SHARE_NEAR = 0.1
_MOST_NEAR = 2.5  # times as many as are wanted
_WEIGHTINGS = 200


def score(simulated: Array, predicted: Array, lower: Array, upper: Array) -> dict[str, Array]:
    """Every metric, for each column."""
    return dict(zip(_METRICS, by_output(_metrics, simulated, predicted, lower, upper), strict=True))


def _metrics(simulated: Array, predicted: Array, lower: Array, upper: Array) -> list[Array]:
    errors = np.abs(predicted - simulated)
    # An exact model's interval is as narrow as rounding, which then must not decide.
    rounding = 1e-9 * np.abs(simulated).max(axis=0)
    return [
        r_squared(simulated, predicted),
        np.sqrt((errors**2).mean(axis=0)),
        errors.mean(axis=0),
        errors.max(axis=0),
        np.where(varies(simulated), spearman(simulated, predicted), np.nan),
        ((lower - rounding <= simulated) & (simulated <= upper + rounding)).mean(axis=0),
    ]


def verdict(overall: Mapping[str, float], near: Mapping[str, float], level: float) -> str:
    """`replace` the simulator, only `screen` designs for it, or `neither`."""
    both = (overall, near)
    if any(each["rank_correlation"] < least for each, least in zip(both, SCREEN_RANK, strict=True)):
        return "neither"
    # Where an output does not vary near the front, its error is judged by its overall variance.
    near_r2 = near["r2"]
    if np.isnan(near["rank_correlation"]) and overall["rmse"] > 0:
        near_r2 = 1 - (1 - overall["r2"]) * (near["rmse"] / overall["rmse"]) ** 2
    accurate = overall["r2"] >= REPLACE_R2[0] and near_r2 >= REPLACE_R2[1]
    if accurate and overall["coverage"] >= level - REPLACE_COVERAGE_SHORTFALL:
        return "replace"
    return "neither" if np.isnan(overall["rank_correlation"]) else "screen"


def front(outputs: pd.DataFrame, problem: Problem) -> Mask:
    """The Pareto front: the feasible rows that no feasible row dominates."""
    allowed = feasible(outputs, problem.constraints)
    return non_dominated(np.where(allowed[:, None], minimised(outputs, problem.objectives), np.nan))


def near_front(outputs: pd.DataFrame, problem: Problem) -> Mask:
    """The front and the fronts behind it, feasible rows first, until they are enough to score.

    With many objectives hardly any row is dominated. Then those stay that some weighting favours.
    """
    wanted = min(max(_LEAST_NEAR, _SHARE_NEAR * len(outputs)), len(outputs))
    f, allowed = minimised(outputs, problem.objectives), feasible(outputs, problem.constraints)
    near = np.zeros(len(f), dtype=bool)
    while near.sum() < wanted:
        left = allowed & ~near if (allowed & ~near).any() else ~near
        near |= non_dominated(np.where(left[:, None], f, np.nan))
    rows = np.flatnonzero(near)
    near[rows[_by_favour(f[rows])[int(_MOST_NEAR * wanted) :]]] = False
    return near


def _by_favour(f: Array) -> Index:
    """The rows in the order of their best rank under any of many Chebyshev weightings."""
    scaled = normalise(f, f.min(axis=0), f.max(axis=0))
    weights = np.random.default_rng(0).dirichlet(np.full(f.shape[1], 0.5), _WEIGHTINGS)
    ranks = [rankdata((scaled * each).max(axis=1) + 0.05 * scaled @ each) for each in weights]
    return np.argsort(np.min(ranks, axis=0), kind="stable")


def hopeful(
    predicted: pd.DataFrame, lower: pd.DataFrame, upper: pd.DataFrame, problem: Problem
) -> Mask:
    """The rows that may be feasible, and whose best case the predicted front does not dominate."""
    best = np.minimum(minimised(lower, problem.objectives), minimised(upper, problem.objectives))
    keep = np.ones(len(best), dtype=bool)
    for constraint in problem.constraints:
        for sign, bound in constraint.sides:
            kindest = (lower if sign > 0 else upper)[constraint.name].to_numpy()
            keep &= sign * (kindest - bound) <= 0
    for rival in minimised(predicted, problem.objectives)[front(predicted, problem)]:
        keep &= ~((rival <= best).all(axis=1) & (rival < best).any(axis=1))
    return keep
