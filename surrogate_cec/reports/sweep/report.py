"""One design under other options: the table, a tornado plot for each output, and their page."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate_cec.analysis.numbers import readable
from surrogate_cec.analysis.units import Glossary
from surrogate_cec.errors import unknown_name
from surrogate_cec.problem import Design, Problem
from surrogate_cec.reports.charts import BLUE, INK, ORANGE, Figure, as_typed, figure, rounded
from surrogate_cec.reports.page import write_page
from surrogate_cec.study.results.csv_files import write_csv

PAGE, TABLE = "sweep.html", "sweep.csv"
_UNMOVED = 1e-9  # of an output's size


@dataclass(frozen=True, eq=False)
class Sweep:
    """How one design's outputs move when one option at a time changes. Every row was simulated.

    Attributes
    ----------
    problem, design
        What was simulated.
    table
        A row for each simulation: `option`, its `value`, and every output. The first row, without
        an option, is the problem as it stands.
    options
        The value and the description that each varied option has in the problem.
    """

    problem: Problem
    design: Design
    table: pd.DataFrame
    options: Mapping[str, tuple[Any, str]]

    @property
    def moved(self) -> list[str]:
        """The objectives and constrained outputs that some option changes.

        Returns
        -------
        list of str
            Their names, in the problem's order.
        """
        values = self.table[self.problem.output_names]
        return list(values.columns[values.max() - values.min() > _UNMOVED * values.abs().max()])

    def plot(self, output: str | None = None) -> Any:
        """The tornado plot of an output, with the option that moves it most on top.

        Parameters
        ----------
        output
            Any output's name. By default the first objective that moves.

        Returns
        -------
        plotly.graph_objects.Figure
            A notebook shows it.
        """
        import plotly.graph_objects as go

        name = output or [*self.moved, *self.problem.output_names][0]
        if name not in self.table.columns[2:]:
            raise unknown_name("output", name, self.table.columns[2:])
        return go.Figure(tornado_figure(self, name)).update_layout(template="simple_white")

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the table as `sweep.csv`, and the page `sweep.html`.

        Parameters
        ----------
        folder
            Where to; it is made if need be.

        Returns
        -------
        pathlib.Path
            The page.
        """
        words, page = Glossary(self.problem), Path(folder) / PAGE
        header, rows = worded(self)
        charts = [(words.label(name), tornado_figure(self, name)) for name in self.moved]
        context = {"header": header, "rows": rows, "charts": charts, "words": words}
        write_page(page, PAGE, sweep=self, problem=self.problem, **context)
        write_csv(self.table, page.with_name(TABLE))
        return page


def worded(sweep: Sweep) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of the outputs that move, for people."""
    words, names = Glossary(sweep.problem), sweep.moved or sweep.problem.output_names
    rows = [
        [
            row["option"] or "as it stands",
            readable(row["value"]) if row["option"] else "",
            *(words.quantity(name, row[name]) for name in names),
        ]
        for row in sweep.table.to_dict("records")
    ]
    return ["option", "value", *map(words.label, names)], rows


def tornado_figure(sweep: Sweep, output: str) -> Figure:
    """A bar from the design's own figure to that under each value of each option."""
    words, runs = Glossary(sweep.problem), sweep.table.iloc[1:]
    shown = words.shown(output, sweep.table[output])
    base, change = shown.iloc[0], shown.iloc[1:] - shown.iloc[0]
    swing = change.groupby(runs["option"], sort=False).agg(
        lambda each: max(each.max(), 0) - min(each.min(), 0)
    )
    order = swing[swing > _UNMOVED * shown.abs().max()].sort_values(kind="stable").index
    # Long bars first, so that they hide no short ones.
    runs = runs.loc[change.abs().sort_values(ascending=False).index]
    runs = runs[runs["option"].isin(order)]
    lowered = [_is_lower(row.value, sweep.options[row.option][0]) for row in runs.itertuples()]
    other = "higher" if all(isinstance(each, int | float) for each in runs["value"]) else "other"
    texts = runs["value"].map(lambda value: as_typed(readable(value)))
    # The label of a bar that ends close to a longer one's would lie on top of that one's.
    gaps = change[runs.index].groupby([runs["option"], change > 0]).diff().abs()
    covered = gaps < 0.12 * swing.max()
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": [as_typed(each) for each in rows["option"]],
            "x": rounded(change[rows.index]),
            "base": float(base),
            "marker": {"color": colour, "line": {"color": "#fff", "width": 1}},
            "text": texts[rows.index].where(~covered[rows.index], "").tolist(),
            "textposition": "auto",
            "textangle": 0,
            "cliponaxis": False,
            "customdata": [
                f"{texts[row]}: {as_typed(words.quantity(output, each))}"
                for row, each in rows[output].items()
            ],
            "hovertemplate": "%{y} = %{customdata}<extra></extra>",
        }
        for name, colour, side in (
            ("lower", BLUE, True),
            (other, ORANGE, False),
        )
        if len(rows := runs.loc[[each == side for each in lowered]])
    ]
    line = {"type": "line", "x0": float(base), "x1": float(base), "y0": 0, "y1": 1, "yref": "paper"}
    return figure(
        traces,
        x=words.title(output),
        height=110 + 28 * len(order),
        barmode="overlay",
        showlegend=True,
        shapes=[line | {"line": {"color": INK, "width": 1}}],
        yaxis={"type": "category", "categoryarray": [as_typed(each) for each in order]},
    )


def _is_lower(value: Any, own: Any) -> bool:
    return isinstance(value, int | float) and isinstance(own, int | float) and value < own
