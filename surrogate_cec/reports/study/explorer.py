"""The designs that the study report carries for its parallel coordinates, plot and tables."""

import base64
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.analysis.fronts import feasible
from surrogate_cec.analysis.picking.selection import Selection
from surrogate_cec.problem import Choice, Integer
from surrogate_cec.reports.charts import COLOURS
from surrogate_cec.reports.study.figures import is_log, main_axes

MOST_VALUES = 750_000  # 8 MB in the page
FRONT, FEASIBLE, INFEASIBLE = range(3)


def explorer_data(selection: Selection) -> dict[str, Any] | None:
    """Every finished design with all its digits, best first, as far as the page has room."""
    result = selection.result
    rows = _in_order(selection)
    if rows.empty:
        return None
    needed = len(result.problem.variable_names) + len(result.problem.output_names)
    names = selection.columns[: max(needed, MOST_VALUES // len(rows))]  # further outputs go first
    rows = rows.iloc[: MOST_VALUES // len(names)]
    groups = np.where(feasible(rows, result.problem.constraints), FEASIBLE, INFEASIBLE)
    groups[rows["trial"].isin(result.front["trial"]) & (groups == FEASIBLE)] = FRONT
    space = result.problem.space
    active = space.active(space.table_values(rows))
    unused = {
        each.name: {"inactive": np.flatnonzero(~active[:, i])}
        for i, each in enumerate(space.variables)
    }
    return {
        "trials": rows["trial"].tolist(),
        "groups": groups,
        "counts": np.bincount(groups, minlength=3).cumsum().tolist(),
        "left_out": len(selection.finished) - len(rows),
        "columns": [_column(selection, rows[name]) | unused.get(name, {}) for name in names],
        "shortlist": list(range(len(selection.entries))),
        "scatter": main_axes(selection),
        "colours": COLOURS,
        "file_name": "predicted-designs.csv" if result.problem.predicted else "designs.csv",
    }


def _in_order(selection: Selection) -> pd.DataFrame:
    parts = (selection.shortlist, selection.nearest_misses, selection.ranked, selection.pool)
    trials = pd.concat([part["trial"] for part in (*parts, selection.finished)]).unique()
    return selection.finished.set_index("trial", drop=False).loc[trials]


def _column(selection: Selection, values: pd.Series) -> dict[str, Any]:
    problem, name = selection.result.problem, values.name
    baseline = selection.baseline.get(name)
    column: dict[str, Any] = {
        "name": name,
        "label": selection.glossary.label(name),
        "unit": selection.glossary.shown_unit(name),
        "scale": selection.glossary.shown(name, 1),
        "log": is_log(selection, name),
        "kind": "output",
    }
    if any(each.name == name for each in problem.constraints):
        column["kind"] = "constraint"
    for objective in problem.objectives:
        if objective.name == name:
            column |= {"maximize": objective.maximize, "labels": list(objective.labels.items())}
            column |= {"kind": "objective"} if objective in selection.objectives else {}
    for variable in problem.variables:
        if variable.name == name:
            column |= {"kind": "variable", "whole": isinstance(variable, Integer)}
        if variable.name == name and isinstance(variable, Choice):
            positions = {choice: i for i, choice in enumerate(variable.choices)}
            column["scale"] = 1
            column["choices"] = [str(choice) for choice in positions]
            column["is_text"] = [isinstance(choice, str) for choice in positions]
            values = pd.Series([positions.get(value) for value in values.tolist()])
            baseline = positions.get(baseline) if baseline is not None else None
    packed = base64.b64encode(values.to_numpy(dtype="<f8", na_value=np.nan).tobytes())
    return column | {"baseline": baseline, "values": packed.decode()}
