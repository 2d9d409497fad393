"""The ways to rank designs, from the options of `pick`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.analysis import ranking
from surrogate_cec.analysis.fronts import minimised
from surrogate_cec.analysis.limits import read_number
from surrogate_cec.analysis.units import label_of
from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Objective
from surrogate_cec.problem.space import Array

Order = tuple[Array, str, str]  # scores; what completes "ranked by"; the best design's title

METHODS = {
    "ideal": (ranking.ideal_distance, "nearness to the ideal", "Best balance"),
    "knee": (ranking.knee_score, "how far they bulge towards the ideal", "The knee"),
    "origin": (ranking.origin_distance, "nearness to the origin", "Nearest to the origin"),
}


def by_method(rows: pd.DataFrame, objectives: Sequence[Objective], name: Any) -> Order:
    if not isinstance(name, str) or name not in METHODS:
        raise unknown_name("ranking", name, METHODS)
    f, (score, method, first) = minimised(rows, objectives), METHODS[name]
    if len(objectives) == 1:
        return f[:, 0], label_of(objectives[0]), "Best found"
    for each, column in zip(objectives, f.T, strict=True):
        if name == "origin" and (each.maximize or (column < 0).any()):
            raise UsageError(
                "Nearness to the origin needs objectives that are best at 0, and "
                f"{each.name} is not. Rank by 'ideal' instead."
            )
    return score(f), method, first


def by_weights(rows: pd.DataFrame, objectives: Sequence[Objective], weights: Any) -> Order:
    named, values = _numbers("weight", weights, objectives)
    if (values < 0).any() or not values.any():
        raise UsageError("Weights must be 0 or more, and one of them above 0.")
    scores = ranking.weighted_score(minimised(rows, named), values)
    return scores, "your weights", "Best by your weights"


def by_target(rows: pd.DataFrame, objectives: Sequence[Objective], target: Any) -> Order:
    named, values = _numbers("target", target, objectives)
    scores = ranking.target_distance(minimised(rows, named), values * [o.sign for o in named])
    return scores, "nearness to your target", "Nearest to your target"


def by_fitness(rows: pd.DataFrame, objectives: Sequence[Objective], weights: Any) -> Order:
    """By the weights of `optimize`, which apply to the values as they are."""
    scores = minimised(rows, objectives) @ [weights[each.name] for each in objectives]
    return scores, "the study's weighted fitness", "Best fitness"


def _numbers(
    kind: str, given: Any, objectives: Sequence[Objective]
) -> tuple[list[Objective], Array]:
    if not isinstance(given, Mapping) or not given:
        raise UsageError(f"Give each {kind} by the name of its objective, not as {given!r}.")
    known, values = {each.name: each for each in objectives}, []
    for name, value in given.items():
        if name not in known:
            raise unknown_name("objective", name, known)
        unit = known[name].unit if kind == "target" else ""
        values.append(read_number(f"The {kind} of {name}", value, unit))
    return [known[name] for name in given], np.array(values)
