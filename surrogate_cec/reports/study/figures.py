"""A study's Pareto front as a figure, and the axes on which it shows its main trade-off."""

from typing import Any

import pandas as pd

from surrogate_cec.analysis.correlation import CLEAR
from surrogate_cec.analysis.picking.selection import Selection
from surrogate_cec.errors import unknown_name
from surrogate_cec.problem import Choice
from surrogate_cec.reports.charts import BLUE, COLOURS, INK, Figure, as_typed, figure

_MOST_BEHIND = 1000  # dominated designs are only a backdrop
_WHITE_EDGE = {"color": "#fff", "width": 1.5}


def main_axes(selection: Selection) -> list[str]:
    """The first objective that clearly conflicts, against its strongest opponent."""
    if curve := (selection.result.refinement or {}).get("curve"):
        return curve[:2]
    if len(selection.objectives) == 1:
        return [selection.result.problem.variable_names[0], selection.objectives[0].name]
    conflicts = selection.conflicts.fillna(1)
    first = (conflicts.min() <= -CLEAR).idxmax()
    first = selection.glossary.money("capex", conflicts.columns) or first
    return [first, conflicts[first].drop(first).idxmin()]


def front_figure(selection: Selection, x: str | None = None, y: str | None = None) -> Figure:
    """The Pareto front before the other designs, with the shortlist and the baseline."""
    for name in (x, y):
        if name is not None and name not in selection.columns:
            raise unknown_name("variable or output", name, selection.columns)
    free = [name for name in main_axes(selection) if name not in (x, y)]
    axes = (x or free[0], y or free[-1])
    glossary, problem = selection.glossary, selection.result.problem
    choices = {each.name for each in problem.variables if isinstance(each, Choice)}

    def trace(rows: pd.DataFrame, name: str, **marker: Any) -> dict[str, Any]:
        values = [
            [as_typed(each) for each in rows[axis]]
            if axis in choices
            else glossary.shown(axis, rows[axis]).tolist()
            for axis in axes
        ]
        hover = [
            "<br>".join(
                [f"Trial {row['trial']}" if "trial" in row else name]
                + [as_typed(f"{glossary.label(a)}: {glossary.quantity(a, row[a])}") for a in axes]
            )
            for row in rows.filter(["trial", *dict.fromkeys(axes)]).to_dict("records")
        ]
        points = {"x": values[0], "y": values[1], "hovertext": hover, "hoverinfo": "text"}
        return points | {"type": "scatter", "name": name, "mode": "markers", "marker": marker}

    finished, listed = selection.finished, selection.shortlist
    on_front = finished["trial"].isin(selection.result.front["trial"])
    others = finished[~on_front]
    others = others.iloc[:: len(others) // _MOST_BEHIND + 1]
    front = "Predicted Pareto front" if problem.predicted else "Pareto front"
    marks = {"color": list(COLOURS[: len(listed)]), "size": 19, "opacity": 1, "line": _WHITE_EDGE}
    letters = {"text": list("ABCDEFGHIJKLMN"[: len(listed)]), "textfont": {"color": "#fff"}}
    traces = [
        trace(others, "Other designs", color="#d3dae2", size=5),
        trace(finished[on_front], front, color=BLUE, size=7, opacity=0.7),
        trace(listed, "Shortlist", **marks) | letters | {"mode": "markers+text"},
    ]
    if all(axis in selection.baseline for axis in axes):
        today = pd.DataFrame([{axis: selection.baseline[axis] for axis in axes}])
        traces.append(trace(today, "Baseline", color=INK, size=11, symbol="diamond"))
    scales = {
        key: {"type": "category" if axis in choices else "log" if is_log(selection, axis) else "-"}
        for key, axis in zip(("xaxis", "yaxis"), axes, strict=True)
    }
    titles = [glossary.title(axis) for axis in axes]
    return figure(traces, x=titles[0], y=titles[1], height=420, **scales)


def is_log(selection: Selection, name: str) -> bool:
    variables = selection.result.problem.variables
    return any(
        each.name == name and not isinstance(each, Choice) and each.log for each in variables
    )
