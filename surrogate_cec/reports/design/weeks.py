"""A week of a design's dispatch: each bus's supplies and uses, and the levels of its stores."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from surrogate_cec.reports.charts import COLOURS, Figure, as_typed, figure, line, rounded
from surrogate_cec.reports.design.flows import BusFlow, spoken, step_hours

_LEVEL = "_level_kwh"


def two_weeks(hourly: pd.DataFrame, zone: str | None = None) -> dict[str, pd.DataFrame]:
    """The weeks from the Mondays nearest to mid-January and mid-July, by their dates.

    A table that lacks them gives the days that come nearest, and a short one is shown whole.
    Times are those of the clock in `zone`, where that names one.
    """
    index = hourly.index
    with suppress(LookupError, ValueError, TypeError):
        index = index.tz_convert(zone or index.tz)
    local = hourly.set_axis(index.tz_localize(None))
    days = local.index.normalize().unique()
    whole_weeks = (days.day_of_week == 0) & (days + pd.Timedelta(days=6)).isin(days)
    starts = days[whole_weeks] if whole_weeks.any() else days
    weeks = {}
    for day_of_year in (15, 196):
        apart = abs(starts.day_of_year.to_numpy() - day_of_year)
        start = starts[(apart.clip(max=365 - apart)).argmin()]
        if days[-1] - days[0] < pd.Timedelta(days=7):
            start = days[0]
        week = local[(local.index >= start) & (local.index < start + pd.Timedelta(days=7))]
        weeks[" to ".join(dict.fromkeys(f"{t.day} {t:%B}" for t in week.index[[0, -1]]))] = week
    return weeks


def dispatch_figures(
    weeks: Sequence[pd.DataFrame], flows: Sequence[BusFlow], colours: dict[str, str]
) -> list[Figure]:
    """One bus in each week on one scale: supplies stacked above zero, and uses below.

    A bus that is idle throughout gets no figures.
    """
    sides = [[flow.column for flow in flows if flow.supplies == side] for side in (True, False)]
    top = 1.05 * max(week[side].sum(axis=1).max() for week in weeks for side in sides)
    if not top:
        return []
    return [
        _over_time(week, [_area(week, f, colours[f.name]) for f in flows], "kW", [-top, top], 250)
        for week in weeks
    ]


def stores(hourly: pd.DataFrame, colours: dict[str, str]) -> dict[str, str]:
    """The colour of each store whose level changes."""
    columns = [c for c in hourly.select_dtypes("number") if str(c).endswith(_LEVEL)]
    names = [column.removesuffix(_LEVEL) for column in columns if hourly[column].std() > 1e-6]
    found: dict[str, str] = {}
    for name in sorted(names, key=lambda name: name not in colours):
        # Its colour among the flows, unless a store of another bus has it.
        wanted = [colours.get(name, COLOURS[0]), *COLOURS]
        found[name] = min(wanted, key=list(found.values()).count)
    return found


def level_figures(
    weeks: Sequence[pd.DataFrame], hourly: pd.DataFrame, colours: dict[str, str]
) -> list[Figure]:
    """The stores in each week. Their sizes differ widely, so each is a share of its fullest."""
    figures = []
    for week in weeks:
        traces = [_level(week, hourly, name, colour) for name, colour in colours.items()]
        figures.append(_over_time(week, traces, "% of its highest level", [-3, 103], 200))
    return figures


def _level(week: pd.DataFrame, hourly: pd.DataFrame, name: str, colour: str) -> dict[str, Any]:
    kwh = week[name + _LEVEL]
    share = 100 * kwh / hourly[name + _LEVEL].max()
    trace = line(_times(week.index), share, name=spoken(name), colour=colour, line={"width": 1.5})
    return trace | {"customdata": rounded(kwh), "hovertemplate": "%{customdata:,.4~r} kWh"}


def _area(week: pd.DataFrame, flow: BusFlow, colour: str) -> dict[str, Any]:
    power = week[flow.column].fillna(0).to_numpy()
    return {
        "x": _times(_edges(week)),
        "y": rounded([*power, power[-1]] if flow.supplies else [*-power, -power[-1]]),
        "name": as_typed(spoken(flow.name)),
        "visible": bool(power.any()),
        "stackgroup": "supplies" if flow.supplies else "uses",
        "mode": "lines",
        "line": {"width": 0, "shape": "hv", "color": colour},
        "fillcolor": colour,
        "hovertemplate": "%{y:,.3~r} kW",
    }


def _edges(week: pd.DataFrame) -> pd.DatetimeIndex:
    """A step is labelled by its start, so the last one needs a point at its end."""
    return week.index.append(week.index[-1:] + pd.Timedelta(hours=step_hours(week.index)))


def _times(index: pd.DatetimeIndex) -> list[str]:
    return index.strftime("%Y-%m-%d %H:%M").tolist()


def _over_time(
    week: pd.DataFrame, traces: list[dict[str, Any]], y: str, span: list[float], height: int
) -> Figure:
    return figure(
        traces,
        y=y,
        height=height,
        showlegend=False,
        hovermode="x unified",
        xaxis={
            "type": "date",
            "range": _times(_edges(week)[[0, -1]]),  # an idle week has no trace to take it from
            "hoverformat": "%a %-d %b, %H:%M",
            "tickformatstops": [
                {"dtickrange": [None, 86_399_999], "value": "%a %H:%M"},
                {"dtickrange": [86_400_000, None], "value": "%a %-d"},
            ],
        },
        yaxis={"range": span, "zerolinecolor": "#fff"},
    )
