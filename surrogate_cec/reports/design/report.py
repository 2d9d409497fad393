"""The report of one design: its figures, energy flows, dispatch, health and cash flows."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from surrogate_cec.analysis.limits import Limit, constraint_limits
from surrogate_cec.analysis.numbers import readable
from surrogate_cec.analysis.picking.shortlist import Change
from surrogate_cec.analysis.units import quantity
from surrogate_cec.problem import Design, Problem
from surrogate_cec.reports.design import flows, weeks, years
from surrogate_cec.reports.page import write_page

_MOST_ROWS = 200  # of a further table; its CSV file has them all
_MOST_SITES = 8
_WHERE_NONE = {"irr": "no return", "payback_years": "never"}


@dataclass(frozen=True, kw_only=True)
class DesignRun:
    """A simulated design. `baseline` holds the baseline's outputs, where it is another design."""

    problem: Problem
    design: Design
    outputs: Mapping[str, Any]
    scenario: int = 0
    trial: int | None = None
    baseline: Mapping[str, Any] | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def checks(self) -> list[tuple[Limit, bool]]:
        """Each side of each constraint, and whether it holds."""
        row = pd.DataFrame([self.outputs])
        return [(each, bool(each.holds(row)[0])) for each in constraint_limits(self.problem)]

    @property
    def remarks(self) -> list[str]:
        """What a reader must not overlook."""
        found = [
            f"This design is infeasible: {limit.name} is "
            f"{quantity(self.outputs[limit.name], limit.unit)}, not {limit.wanted}."
            for limit, holds in self.checks
            if not holds
        ]
        if self.outputs.get("irr_count", 0) > 1:
            found.append("These cash flows have several rates of return; irr is the largest.")
        return found

    @property
    def further_outputs(self) -> dict[str, Any]:
        named = self.problem.output_names
        return {name: value for name, value in self.outputs.items() if name not in named}


def write_design_report(run: DesignRun, path: str | os.PathLike[str]) -> None:
    """Write the page, with as many sections as the design's tables allow."""
    tables = {name: table for name, table in run.tables.items() if not table.empty}
    operation = None
    if isinstance(getattr(tables.get("hourly"), "index", None), pd.DatetimeIndex):
        operation = _operation(tables["hourly"], has_years="yearly" in tables)
    yearly = tables.get("yearly", pd.DataFrame())
    money, health = _money(yearly), years.healths(yearly)
    drawn = {"hourly": operation, "yearly": money or health}
    write_page(
        path,
        "design.html",
        run=run,
        problem=run.problem,
        objectives=_objectives(run),
        operation=operation,
        health=health,
        money=money,
        years=yearly.index.tolist(),
        tables=[
            (name, len(table), _worded(flat(table.head(_MOST_ROWS))))
            for name, table in tables.items()
            if not drawn.get(name)
        ],
    )


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with its index as a column, unless that only counts the rows."""
    index = table.index
    if (index.name is None and index.dtype.kind == "i") or index.name in table.columns:
        return table.reset_index(drop=True)
    if index.nlevels == 1 and index.name is None:
        table = table.rename_axis("time" if isinstance(index, pd.DatetimeIndex) else "name")
    return table.reset_index(allow_duplicates=True)


def _worded(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with words for financial figures that do not exist, or are not unique."""
    for column, word in _WHERE_NONE.items():
        if column in table:
            table[column] = table[column].astype(object).fillna(word)
    if "irr" in table and "irr_count" in table:
        flagged = [f"{readable(rate)} (several rates)" for rate in table["irr"]]
        table["irr"] = table["irr"].mask(table.pop("irr_count") > 1, flagged)
    return table


def _objectives(run: DesignRun) -> list[tuple[str, str, Change | None]]:
    return [
        (
            each.name,
            quantity(run.outputs[each.name], each.unit, each.labels),
            Change(each, run.outputs[each.name], run.baseline[each.name]) if run.baseline else None,
        )
        for each in run.problem.objectives
    ]


def _operation(hourly: pd.DataFrame, *, has_years: bool) -> dict[str, Any] | None:
    hourly = hourly.sort_index()
    first_year = hourly[hourly.index < hourly.index[0] + pd.Timedelta(days=365)]
    whole, sites = flows.split_sites(first_year)
    colours = flows.device_colours(flows.find_flows(whole))
    if not (colours or weeks.stores(whole, colours)):
        return None
    return {
        "period": _period(first_year, only=len(first_year) == len(hourly) and not has_years),
        "whole": _view(whole, colours),
        "sites": {
            site.upper(): _view(table, colours) for site, table in list(sites.items())[:_MOST_SITES]
        },
        "totals": [
            [
                *map(flows.spoken, (bus, flow.name)),
                *((round(flow.energy_kwh), None)[:: 1 if flow.supplies else -1]),
                first_year[flow.column].max(),
            ]
            for bus, on_bus in flows.by_bus(flows.find_flows(first_year)).items()
            for flow in on_bus
        ],
    }


def _view(hourly: pd.DataFrame, colours: dict[str, str]) -> dict[str, Any]:
    """The Sankey diagram and the two weeks, of the whole system or of one site."""
    found, two = flows.worth_drawing(flows.find_flows(hourly)), weeks.two_weeks(hourly)
    tables = list(two.values())
    rows = [
        (
            flows.spoken(bus),
            {flows.spoken(flow.name): colours[flow.name] for flow in on_bus},
            weeks.dispatch_figures(tables, on_bus, colours),
        )
        for bus, on_bus in flows.by_bus(found).items()
    ]
    if stores := weeks.stores(hourly, colours):
        legend = {flows.spoken(name): colour for name, colour in stores.items()}
        rows.append(("stores", legend, weeks.level_figures(tables, hourly, stores)))
    sankey = flows.sankey_figure(found, colours) if found else None
    return {"sankey": sankey, "dates": list(two), "weeks": rows}


def _period(hourly: pd.DataFrame, *, only: bool) -> str:
    hours = flows.hours_of(hourly).sum()
    period = f"{hours:,.0f} hours" if hours < 364 * 24 else "one year" if only else "the first year"
    return f"{period}, scaled up from typical days" if "weight" in hourly else period


def _money(yearly: pd.DataFrame) -> dict[str, Any] | None:
    columns = years.cash_columns(yearly)
    if not columns and "net_eur" not in yearly:
        return None
    net = years.net_eur(yearly)
    shown = yearly[columns].assign(net_eur=net, balance_eur=net.cumsum()).round()
    return {
        "payback": years.payback_year(net),
        "last_year": yearly.index[-1],
        "total": quantity(round(net.sum()), "€"),
        "legend": {years.cash_name(c): colour for c, colour in years.cash_colours(yearly).items()},
        "flows": years.cash_figure(yearly),
        "balance": years.balance_figure(yearly),
        "header": ["year", *(f"{years.cash_name(c)} (€)" for c in shown)],
        "rows": list(shown.itertuples()),
    }
