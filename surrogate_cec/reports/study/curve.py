"""The trade-off curve of a refinement, as a figure and as a table."""

from typing import Any, NamedTuple

import pandas as pd

from surrogate_cec.analysis.picking.selection import Selection
from surrogate_cec.reports.charts import BLUE, GREY, Figure, as_typed, figure
from surrogate_cec.study.results.answer import Answer


class Curve(NamedTuple):
    figure: Figure
    header: list[str]
    rows: list[list[Any]]


def curve_of(selection: Selection, answer: Answer) -> Curve:
    """The first two objectives are the axes, and a third is the colour."""
    words, front, axes = selection.glossary, selection.result.front, answer.curve

    def trace(rows: pd.DataFrame, name: str, **marker: Any) -> dict[str, Any]:
        hover = [
            "<br>".join(
                [f"Trial {row['trial']}"]
                + [as_typed(f"{words.label(a)}: {words.quantity(a, row[a])}") for a in axes]
            )
            for row in rows.to_dict("records")
        ]
        x, y = (words.shown(axis, rows[axis]).tolist() for axis in axes[:2])
        points = {"x": x, "y": y, "hovertext": hover, "hoverinfo": "text", "marker": marker}
        return points | {"type": "scatter", "name": name, "mode": "markers"}

    kind = "Predicted" if selection.result.problem.predicted else "Simulated"
    curve = trace(front.sort_values(axes[0]), f"{kind} designs on the curve", color=BLUE, size=8)
    if axes[2:]:
        colours = words.shown(axes[2], front.sort_values(axes[0])[axes[2]]).tolist()
        title = {"text": as_typed(words.title(axes[2])), "side": "right"}
        curve["marker"] |= {"color": colours, "colorscale": "Viridis", "colorbar": {"title": title}}
    else:
        curve |= {"mode": "lines+markers", "line": {"color": BLUE, "width": 1}}
    before = trace(answer.earlier, "The best before", color=GREY, size=7, symbol="circle-open")
    titles = [words.title(axis) for axis in axes]
    return Curve(
        figure([before, curve], x=titles[0], y=titles[1], height=460, showlegend=True),
        ["trial", *map(words.label, axes)],
        [[r["trial"], *(words.quantity(a, r[a]) for a in axes)] for r in front.to_dict("records")],
    )
