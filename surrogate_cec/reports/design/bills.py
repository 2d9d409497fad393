"""Each member's electricity bill by month, before and after."""

from typing import Any

import pandas as pd

from surrogate_cec.analysis.numbers import readable
from surrogate_cec.reports.charts import BLUE, GREY, Figure, as_typed, figure, rounded
from surrogate_cec.reports.design.words import Words

_MOST_CHARTS = 24  # the table has every member
_COLOURS = {"before": GREY, "after": BLUE}


def bills_view(bills: pd.DataFrame, words: Words) -> dict[str, Any] | None:
    """From a table with `member`, `month`, and columns such as `before_eur` and `after_eur`."""
    columns = {when: words.money(when, map(str, bills)) for when in _COLOURS}
    if not ({"member", "month"} <= set(bills) and all(columns.values())):
        return None
    sign, amounts = words.unit(str(columns["after"])), list(columns.values())
    members = [
        each for each in bills.groupby("member", sort=False) if each[1][amounts].any(axis=None)
    ]
    if not members:
        return None
    rows = [
        [
            name if when == "before" else "",
            when,
            *(readable(round(v)) for v in [*own[c], own[c].sum()]),
        ]
        for name, own in members
        for when, c in columns.items()
    ]
    charts = [
        (name, f"{own[amounts[0]].sum():,.0f} → {own[amounts[1]].sum():,.0f} {sign}", own)
        for name, own in members[:_MOST_CHARTS]
    ]
    return {
        "sign": sign,
        "legend": _COLOURS,
        "charts": [(_figure(own, columns, sign), name, note) for name, note, own in charts],
        "header": ["Member", "", *members[0][1]["month"], "Year"],
        "rows": rows,
    }


def _figure(own: pd.DataFrame, columns: dict[str, Any], sign: str) -> Figure:
    months = [as_typed(month) for month in own["month"]]
    bars = [
        {
            "type": "bar",
            "x": months,
            "y": rounded(own[column]),
            "name": when,
            "marker": {"color": _COLOURS[when]},
            "hovertemplate": f"%{{y:,.0f}} {as_typed(sign)}",
        }
        for when, column in columns.items()
    ]
    ticks = {"tickvals": months, "ticktext": [month[:1] for month in months], "tickangle": 0}
    return figure(bars, height=170, showlegend=False, hovermode="x unified", xaxis=ticks)
