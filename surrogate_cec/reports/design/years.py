"""A design's yearly table: its cash flows with payback, and its devices' health."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any, NamedTuple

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
from surrogate_cec.reports.design.words import Words, spelled


@dataclass(frozen=True)
class Health:
    """A device's life, drawn in a square of 100 with the years across and a new device on top."""

    names: tuple[str, ...]
    points: tuple[tuple[float, float], ...]
    replacements: tuple[tuple[int, float], ...]  # year and position
    count: int
    final: float
    capacity: float | None  # at the end, as a share of the new device's


class CashFlows(NamedTuple):
    """A yearly table's money, with income positive."""

    items: pd.DataFrame  # by label, without those that are always zero
    net: pd.Series
    sign: str  # of the currency


def cash_flows(yearly: pd.DataFrame, words: Words) -> CashFlows | None:
    """The columns that end in the currency of a column such as `net_usd`, or else in `_eur`."""
    net = words.money("net", map(str, yearly)) or "net_eur"
    columns = [c for c in yearly.select_dtypes("number") if str(c).endswith(net[3:]) and c != net]
    items = yearly[[column for column in columns if yearly[column].any()]]
    if items.empty and net not in yearly:
        return None
    items = items.rename(columns=lambda c: words.listed.get(c, spelled(f"{c[:-4]}_eur"))[0])
    sign = words.unit(net) or spelled(net)[1] or net[4:].upper()
    return CashFlows(items, yearly.get(net, items.sum(axis=1)), sign)


def payback_year(net: pd.Series) -> float | None:
    """When the undiscounted balance reaches zero for good, or None if it ends below."""
    balance, years = net.cumsum().to_numpy(dtype=float), net.index.to_numpy(dtype=float)
    in_debt = np.flatnonzero(balance < 0)
    # From the last year in debt to the next, or year 0 alone.
    turn = slice(in_debt[-1], in_debt[-1] + 2) if len(in_debt) else slice(1)
    return None if balance[-1] < 0 else float(np.interp(0, balance[turn], years[turn]))


def cash_colours(cash: CashFlows) -> dict[str, str]:
    """A colour for each cash flow, the largest having the clearest."""
    return dict(zip(cash.items.abs().sum().sort_values(ascending=False).index, cycle(COLOURS)))


def _hover(sign: str) -> str:
    return f"%{{y:,.0f}} {as_typed(sign)}"


def cash_figure(cash: CashFlows) -> Figure:
    """Each year's income above zero, and its spending below."""
    years, hover = cash.net.index.tolist(), _hover(cash.sign)
    bars = [
        {
            "type": "bar",
            "x": years,
            "y": rounded(cash.items[name]),
            "name": as_typed(name),
            "marker": {"color": colour},
            "hovertemplate": hover,
        }
        for name, colour in cash_colours(cash).items()
    ]
    marker = {"size": 6, "opacity": 1, "line": {"color": "#fff", "width": 1}}
    net = dots(years, cash.net, name="net", colour=INK, marker=marker, hovertemplate=hover)
    layout = {"barmode": "relative", "hovermode": "x unified", "showlegend": False}
    return figure([*bars, net], x="year", y=f"{cash.sign} a year", height=360, **layout)


def balance_figure(
    balances: Mapping[str, pd.Series], paybacks: Sequence[float | None], sign: str
) -> Figure:
    """Sums of the cash flows so far, each with its moment of payback. The first is filled."""
    traces, marker = list[dict[str, Any]](), {"size": 10, "opacity": 1}
    for (name, balance), year in zip(balances.items(), paybacks, strict=True):
        first = not traces
        style: dict[str, Any] = {"colour": INK, "line": {"dash": "dot", "width": 1.5}}
        if first:
            style = {"fill": "tozeroy", "fillcolor": "#0072B218"}
        years = balance.index.tolist()
        traces.append(line(years, balance, name=name, hovertemplate=_hover(sign), **style))
        label: dict[str, Any] = {
            "text": ["payback" if first else "discounted"],
            "textposition": "top left" if first else "bottom right",  # clear of a rising line
            "cliponaxis": False,
            "hoverinfo": "skip",
            "mode": "markers+text",
        }
        traces += [dots([year], [0], colour=RED, marker=marker, **label)] if year else []
    return figure(traces, x="year", y=sign, height=360, showlegend=False, hovermode="x unified")


def healths(yearly: pd.DataFrame, labels: Mapping[str, tuple[str, str]]) -> list[Health]:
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
            left = yearly.get(f"capacity_{name}")
            ends = round(health.iloc[-1], 3), None if left is None else round(left.iloc[-1], 3)
            life = Health((), points, replaced, int(counts.sum()), *ends)
            names[life].append(labels[name][0] if name in labels else spoken(name))
    found = [replace(life, names=tuple(sorted(alike))) for life, alike in names.items()]
    return sorted(found, key=lambda each: (len(each.names) > 2, -each.count, each.names))
