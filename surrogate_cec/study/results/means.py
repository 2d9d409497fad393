"""Means over repeated simulations, with their intervals."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from surrogate_cec.problem import RESERVED, Problem

LEVEL = 0.95
LEAST_REPEATS = 3  # before a design of a noisy problem has a mean to show


def half_width(std: Any, count: Any) -> Any:
    """Of Student's interval for the mean of `count` runs; NaN for fewer than two."""
    return stdtrit(count - 1, (1 + LEVEL) / 2) * std / np.sqrt(np.maximum(count, 1))


def repeat_means(problem: Problem, runs: pd.DataFrame) -> pd.DataFrame:
    """One row per design that was repeated enough: its first, with the means of its repeats.

    The first run is left out of them, since it may be luck that got the design repeated.
    """
    variables = problem.variable_names
    names = [name for name in runs.select_dtypes(float) if name not in (*RESERVED, *variables)]
    design = runs.groupby(variables, sort=False)["trial"].transform("first")
    again = runs["trial"] != design
    groups = runs.loc[again, names].groupby(design[again])
    counts = groups.size()
    rows = runs[runs["trial"].isin(counts.index[counts >= LEAST_REPEATS])]
    least, most, mean, std = (
        getattr(groups, what)().loc[rows["trial"]].set_axis(rows.index)
        for what in ("min", "max", "mean", "std")
    )
    mean = mean.clip(least, most)  # so that what never varies stays exact
    count = counts.loc[rows["trial"]].set_axis(rows.index)
    columns = {name: mean[name] if name in names else rows[name] for name in rows}
    columns[repeats_column(runs)] = count
    for name in problem.output_names:
        half = half_width(std[name], count)
        low, high = interval_columns(runs, name)
        columns[low], columns[high] = mean[name] - half, mean[name] + half
    return pd.DataFrame(columns)


def repeats_column(trials: pd.DataFrame) -> str:
    """Where `repeat_means` of these trials has the number of repeats."""
    return _free("repeats", trials)


def interval_columns(trials: pd.DataFrame, output: str) -> tuple[str, str]:
    """Where `repeat_means` of these trials has the ends of an output's interval."""
    return _free(f"{output}_low", trials), _free(f"{output}_high", trials)


def _free(name: str, trials: pd.DataFrame) -> str:
    return _free(f"{name}_", trials) if name in trials else name
