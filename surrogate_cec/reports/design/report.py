"""The report of one design: its figures, energy flows, dispatch, health and cash flows."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from surrogate_cec.analysis.limits import Limit, constraint_limits
from surrogate_cec.analysis.picking.shortlist import Change
from surrogate_cec.analysis.units import Glossary, quantity
from surrogate_cec.problem import Design, Problem
from surrogate_cec.reports.charts import Figure, figure, line
from surrogate_cec.reports.design import flows, weeks, years
from surrogate_cec.reports.design.bills import bills_view
from surrogate_cec.reports.design.fairness import fairness_view
from surrogate_cec.reports.design.words import Words
from surrogate_cec.reports.page import write_page

_MOST_ROWS = 200  # of a further table; its CSV file has them all
_MOST_SITES = 12
_LEAST_MONEY, _LEAST_CHANCE = 0.5, 0.005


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
        if self.has_no_outlay:
            found.append(
                "There is no rate of return, because none of the owners' money is paid up front "
                "on which one could be earned. Judge this design by its net present value."
            )
        gain = Glossary(self.problem).money("worst_member_gain", self.outputs)
        if gain and self.outputs[gain] <= -_LEAST_MONEY:
            found.append("A member would do better without sharing: their gain is below zero.")
        if again := self.outputs.get("negative_again_year"):
            found.append(
                f"After the payback, the balance falls below zero again in year {again:.0f}."
            )
        return found

    @property
    def has_no_outlay(self) -> bool:
        """Whether the design gains, and its cash flows begin with income."""
        return self.outputs.get("irr_count") == 0 and self.outputs.get("irr", 0) > 0

    @property
    def further_outputs(self) -> dict[str, Any]:
        named = self.problem.output_names
        return {name: value for name, value in self.outputs.items() if name not in named}


def write_design_report(run: DesignRun, path: str | os.PathLike[str]) -> None:
    """Write the page, with as many sections as the design's tables allow."""
    tables = {name: table for name, table in run.tables.items() if not table.empty}
    words, yearly = Words(run.problem, tables), tables.get("yearly", pd.DataFrame())
    series = {
        name: table
        for name, table in tables.items()
        if name.partition("_")[0] == "hourly" and isinstance(table.index, pd.DatetimeIndex)
    }
    operation = _operation(series, words, has_years="yearly" in tables)
    money, health = (
        _money(yearly, tables.get("payback"), run, words),
        years.healths(yearly, words.listed),
    )
    bills = bills_view(flat(tables["bills"]), words) if "bills" in tables else None
    drawn = dict.fromkeys(series, operation) | {"yearly": money or health, "glossary": words.listed}
    drawn["payback"] = money if money and money["discounted"] is not False else {}
    fairness = fairness_view(tables, words) if words.listed else None
    drawn |= dict.fromkeys(("gains", "groups"), fairness or {})
    survival = _survival(tables.get("survival")) if words.listed else None
    drawn |= {"survival": words.listed}
    shown = {
        name: words.table(flat(table.head(_MOST_ROWS)))
        for name, table in tables.items()
        if not (drawn.get(name) or (name == "bills" and bills))
    }
    write_page(
        path,
        "design.html",
        run=run,
        problem=run.problem,
        words=words,
        tiles=_tiles(run, words),
        equipment=shown.pop("devices", None) if words.listed else None,
        members=shown.pop("members", None) if words.listed else None,
        bills=bills,
        fairness=fairness,
        survival=survival,
        operation=operation,
        health=health,
        money=money,
        years=yearly.index.tolist(),
        tables=[(name, len(tables[name]), table) for name, table in shown.items()],
    )


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with its index as a column, unless that only counts the rows."""
    index = table.index
    if (index.name is None and index.dtype.kind == "i") or index.name in table.columns:
        return table.reset_index(drop=True)
    if index.nlevels == 1 and index.name is None:
        table = table.rename_axis("time" if isinstance(index, pd.DatetimeIndex) else "name")
    return table.reset_index(allow_duplicates=True)


def _tiles(run: DesignRun, words: Words) -> list[tuple[str, str, Change | None]]:
    """What it costs and saves, where the problem says so, and then the objectives."""
    objectives, outputs = {each.name: each for each in run.problem.objectives}, run.outputs
    money = [words.money(stem, outputs) for stem in ("capex", "saving", "npv")]
    money += ["payback_years", "discounted_payback_years", words.money("demand_response", outputs)]
    first = [name for name in money if name in outputs and money[1]]
    tiles = []
    for name in dict.fromkeys([*map(str, first), *objectives]):
        change, text = None, words.brief(name, outputs[name])
        if name == "irr" and run.has_no_outlay:
            text = "no outlay"
        elif run.baseline and name in objectives and (name not in first or run.baseline[name]):
            change = Change(objectives[name], outputs[name], run.baseline[name])
        tiles.append((words.label(name), text, change))
    return tiles


def _operation(
    series: Mapping[str, pd.DataFrame], words: Words, *, has_years: bool
) -> dict[str, Any] | None:
    """`hourly` is the whole system. A table such as `hourly_school` is one part of it."""
    if "hourly" not in series:
        return None
    named = {
        name: flows.relabelled(_first_year(each), words.listed) for name, each in series.items()
    }
    zone = words.listed.get("timezone", [None])[0]
    first_year = named.pop("hourly")
    whole, sites = flows.split_sites(first_year)
    colours = flows.device_colours(flows.find_flows(whole))
    if not (colours or weeks.stores(whole, colours)):
        return None
    parts = {f"Site {site.upper()}": (table, colours) for site, table in sites.items()}
    for name, table in named.items():
        parts[words.label(name)] = table, flows.device_colours(flows.find_flows(table))
    only = len(first_year) == len(series["hourly"]) and not has_years
    return {
        "period": _period(first_year, only=only),
        "whole": _view(whole, colours, zone),
        "sites": {name: _view(*part, zone) for name, part in list(parts.items())[:_MOST_SITES]},
        "zone": zone,
        "summed": ", summed over the sites"
        if sites
        else ", summed over the members"
        if named
        else "",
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


def _survival(table: pd.DataFrame | None) -> Figure | None:
    """The chance of surviving each length of outage, unless there never is one to speak of."""
    if table is None or "survival" not in table or table["survival"].max() < _LEAST_CHANCE:
        return None
    shown = table["survival"].iloc[: 2 * int((table["survival"] > 0).sum())]
    curve = line(
        shown.index.tolist(), 100 * shown, hovertemplate="%{x} h: %{y:.1f} %<extra></extra>"
    )
    axis = {"range": [0, 103]}
    return figure(
        [curve], x="length of the outage (h)", y="chance (%)", showlegend=False, yaxis=axis
    )


def _first_year(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.index < table.index.min() + pd.Timedelta(days=365)].sort_index()


def _view(hourly: pd.DataFrame, colours: dict[str, str], zone: str | None) -> dict[str, Any]:
    """The Sankey diagram and the two weeks, of the whole system or of one site."""
    found, two = flows.worth_drawing(flows.find_flows(hourly)), weeks.two_weeks(hourly, zone)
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


def _money(
    yearly: pd.DataFrame, payback: pd.DataFrame | None, run: DesignRun, words: Words
) -> dict[str, Any] | None:
    cash = years.cash_flows(yearly, words)
    if cash is None:
        return None
    shown = pd.concat([cash.items, cash.net, cash.net.cumsum()], axis=1).round()
    means = cash.items.iloc[1:].mean().round().sort_values(key=abs, ascending=False)
    balances, paybacks = {"balance": cash.net.cumsum()}, [years.payback_year(cash.net)]
    if payback is not None and "discounted_payback_years" in run.outputs:  # a site's own
        balances = {words.label(str(name)).lower(): each for name, each in payback.items()}
        found = (run.outputs[name] for name in ("payback_years", "discounted_payback_years"))
        paybacks = [each if each <= yearly.index[-1] else None for each in found]
    return {
        "sign": cash.sign,
        "means": {
            "income": list(means[means > 0].items()),
            "spending": list(means[means < 0].abs().items()),
        },
        "payback": paybacks[0],
        "discounted": paybacks[1] if len(paybacks) > 1 else False,
        "negative_again": run.outputs.get("negative_again_year"),
        "last_year": yearly.index[-1],
        "total": quantity(round(cash.net.sum()), cash.sign),
        "savings": bool(words.listed),
        "legend": years.cash_colours(cash),
        "flows": years.cash_figure(cash),
        "balance": years.balance_figure(balances, paybacks, cash.sign),
        "header": ["year", *(f"{name} ({cash.sign})" for name in [*cash.items, "net", "balance"])],
        "rows": list(shown.itertuples(name=None)),
    }
