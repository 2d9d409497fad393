"""Finalists by their means over fresh scenarios, in place of the one scenario that was searched."""

from dataclasses import dataclass

import pandas as pd

from surrogate_cec.problem import RESERVED, Problem

LEAST_FEASIBLE = 0.5  # a finalist that breaks a constraint more often than not is no candidate


@dataclass(frozen=True)
class Confirmed:
    """In how many fresh scenarios a design ran, and the share in which it was feasible."""

    scenarios: int
    feasible: float


def confirmed_designs(confirmation: pd.DataFrame | None) -> dict[int, Confirmed]:
    """By trial, the finalists that ran in at least one fresh scenario."""
    rows = [] if confirmation is None else confirmation.drop_duplicates("trial").to_dict("records")
    return {
        row["trial"]: Confirmed(runs, row["feasible"])
        for row in rows
        if (runs := row["scenarios"] + row["failed"])
    }


def with_means(
    rows: pd.DataFrame, finalists: list[int], trials: pd.DataFrame, problem: Problem
) -> pd.DataFrame:
    """`rows`, with every output of the `finalists` averaged over their confirming `trials`."""
    names = problem.variable_names
    outputs = trials.drop(columns=[*RESERVED, *names]).select_dtypes("number").columns
    fresh = trials[(trials["scenario"] != 0) & (trials["status"] == "ok")]
    rows = rows.copy()
    for label in rows.index[rows["trial"].isin(finalists)]:
        own = fresh.loc[(fresh[names] == rows.loc[label, names]).all(axis=1), outputs]
        # A payback that some scenarios never reach has no mean.
        if len(own):
            rows.loc[label, outputs] = own.mean(skipna=False)
    return rows
