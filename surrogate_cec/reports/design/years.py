"""A design's yearly table: its cash flows with payback, and its devices' health."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.reports.charts import (
    COLOURS,
    INK,
    RED,
    Figure,
    as_typed,
    dots,
    figure,
    line,
    rounded,
)
from surrogate_cec.reports.design.flows import spoken

_EUROS = "%{y:,.0f} €"


@dataclass(frozen=True)
class Health:
    """A device's life, drawn in a square of 100 with the years across and full health on top."""

    names: tuple[str, ...]
    points: tuple[tuple[float, float], ...]
    replacements: tuple[tuple[int, float], ...]  # year and position
    count: int
    final: float


def cash_columns(yearly: pd.DataFrame) -> list[str]:
    """The cash flows that add up to `net_eur`, without those that are always zero."""
    columns = [c for c in yearly.select_dtypes("number") if str(c).endswith("_eur")]
    return [column for column in columns if column != "net_eur" and yearly[column].any()]


def net_eur(yearly: pd.DataFrame) -> pd.Series:
    return yearly["net_eur"] if "net_eur" in yearly else yearly[cash_columns(yearly)].sum(axis=1)


def payback_year(net: pd.Series) -> float | None:
    """When the undiscounted balance reaches zero for good, or None if it ends below."""
    balance, years = net.cumsum().to_numpy(dtype=float), net.index.to_numpy(dtype=float)
    in_debt = np.flatnonzero(balance < 0)
    # From the last year in debt to the next, or year 0 alone.
    turn = slice(in_debt[-1], in_debt[-1] + 2) if len(in_debt) else slice(1)
    return None if balance[-1] < 0 else float(np.interp(0, balance[turn], years[turn]))


def cash_colours(yearly: pd.DataFrame) -> dict[str, str]:
    """A colour for each cash flow, the largest having the clearest."""
    columns = sorted(cash_columns(yearly), key=lambda column: -yearly[column].abs().sum())
    return dict(zip(columns, cycle(COLOURS)))


def cash_name(column: str) -> str:
    return spoken(column.removesuffix("_eur")).replace("upkeep", "O&M")


def cash_figure(yearly: pd.DataFrame) -> Figure:
    """Each year's income above zero, and its spending below."""
    years = yearly.index.tolist()
    bars = [
        {
            "type": "bar",
            "x": years,
            "y": rounded(yearly[column]),
            "name": as_typed(cash_name(column)),
            "marker": {"color": colour},
            "hovertemplate": _EUROS,
        }
        for column, colour in cash_colours(yearly).items()
    ]
    marker = {"size": 6, "opacity": 1, "line": {"color": "#fff", "width": 1}}
    net = dots(years, net_eur(yearly), name="net", colour=INK, marker=marker, hovertemplate=_EUROS)
    layout = {"barmode": "relative", "hovermode": "x unified", "showlegend": False}
    return figure([*bars, net], x="year", y="€ a year", height=360, **layout)


def balance_figure(yearly: pd.DataFrame) -> Figure:
    """The sum of the cash flows so far, with the moment of payback."""
    net = net_eur(yearly)
    area = {"fill": "tozeroy", "fillcolor": "#0072B218", "hovertemplate": _EUROS}
    traces = [line(yearly.index.tolist(), net.cumsum(), name="balance", **area)]
    if year := payback_year(net):
        label: dict[str, Any] = {
            "text": ["payback"],
            "textposition": "bottom right",  # the balance stays above zero from here
            "cliponaxis": False,
            "hoverinfo": "skip",
        }
        marker = {"size": 10, "opacity": 1}
        traces.append(dots([year], [0], colour=RED, marker=marker, mode="markers+text", **label))
    return figure(traces, x="year", y="€", height=360, showlegend=False, hovermode="x unified")


def healths(yearly: pd.DataFrame) -> list[Health]:
    """Every device that ages. Those that age alike share a plot, and large groups come last."""
    names: dict[Health, list[str]] = defaultdict(list)
    across = pd.Series(np.linspace(0, 100, len(yearly)), index=yearly.index).round(1)
    for column in yearly.select_dtypes("number"):
        if not str(column).startswith("health_"):
            continue
        name, health = column.removeprefix("health_"), yearly[column].dropna()
        counts = yearly.get(f"replaced_{name}", 0 * across).fillna(0)
        if len(health) and (counts.any() or ((health > 0) & (health < 1)).any()):
            points = tuple(zip(across[health.index], (100 - 100 * health).round(1), strict=True))
            replaced = tuple(across[counts > 0].items())
            life = Health((), points, replaced, int(counts.sum()), round(health.iloc[-1], 3))
            names[life].append(spoken(name))
    found = [replace(life, names=tuple(sorted(alike))) for life, alike in names.items()]
    return sorted(found, key=lambda each: (len(each.names) > 2, -each.count, each.names))
