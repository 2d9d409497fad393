import math

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc
from cec_simulators.finance import payback
from surrogate_cec.reports.design import flows, weeks, years
from surrogate_cec.reports.design.report import DesignRun, write_design_report

PUMP = "<b>pump</b>"


def hourly(days=365, step="30min"):
    index = pd.date_range("2018", f"{pd.Timestamp('2018') + pd.Timedelta(days=days)}", freq=step)
    index = index[:-1].tz_localize("Etc/GMT-1")
    day = (index.hour < 12).astype(float)
    columns = {
        "power_in_grid_kw": 3 + day - (1 - day),
        "power_in_battery_kw": 1 - day,
        "power_out_battery_kw": day,
        "power_out_demand_kw": 2.0,
        f"power_out_{PUMP}_kw": 1.0,
        f"heat_in_{PUMP}_kw": 3.0,
        "heat_in_boiler_kw": 0.0,
        "heat_out_demand_kw": 3.0,
        "battery_level_kwh": 12 - abs(index.hour - 12),
    }
    return pd.DataFrame(columns, index=index)


YEARLY = pd.DataFrame(
    {
        "investment_eur": [-1000, 0, 0, 0],
        "sales_eur": [0, 400, 400, 400],
        "net_eur": [-1000, 400, 400, 400],
        "health_battery": [1, 0.6, 0.2, 0.9],
        "replaced_battery": [0, 0, 0, 1],
        "health_absent": 1.0,
    }
).rename_axis("year")


def links(table):
    found = flows.find_flows(table)
    sankey = flows.sankey_figure(found, flows.device_colours(found))["data"][0]
    return list(zip(*(sankey["link"][key] for key in ("source", "target", "value")), strict=True))


def test_energy_follows_the_step_length():
    found = {flow.column: flow.energy_kwh for flow in flows.find_flows(hourly())}
    assert found["power_out_demand_kw"] == 2 * 8760
    assert found["power_in_battery_kw"] == 8760 / 2
    assert "heat_in_boiler_kw" not in found
    assert flows.find_flows(hourly(1).assign(weight=365))[0].energy_kwh == 3 * 8760


def test_a_converter_joins_two_buses_and_a_store_stands_at_both_ends():
    grid, discharge, demand, pump_in, charge, pump_out, _ = links(hourly(2))
    assert grid[1] == discharge[1] == charge[0] == demand[0] == pump_in[0]
    assert pump_in[1] == pump_out[0]
    assert discharge[0] != charge[1]


def test_converters_never_close_a_loop():
    there_and_back = hourly(2).assign(heat_out_engine_kw=0.25, power_in_engine_kw=0.125)
    ends = {value / 48: (source, target) for source, target, value in links(there_and_back)}
    into_engine, out_of_engine = ends[0.25], ends[0.125]
    assert into_engine[1] != out_of_engine[0]


def test_sites_are_summed_and_shown_alone():
    values = {
        "power_a_in_pv_kw": 1,
        "power_b_in_pv_kw": 2,
        "power_a_out_battery_a_kw": 4,
        "power_b_out_battery_b_kw": 8,
        "battery_a_level_kwh": 16,
        "battery_b_level_kwh": 32,
        "heat_in_boiler_kw": 64,
    }
    whole, sites = flows.split_sites(pd.DataFrame([values]))
    at_b = {"power_in_pv_kw": 2, "power_out_battery_kw": 8, "battery_level_kwh": 32}
    assert sites["b"].iloc[0].to_dict() == at_b
    assert whole.iloc[0].to_dict() == {k: 1.5 * v for k, v in at_b.items()} | {
        "heat_in_boiler_kw": 64
    }
    assert flows.split_sites(hourly(1))[1] == {}


def test_weeks_of_a_year_of_typical_days_and_of_a_short_run():
    year = hourly()
    found = weeks.two_weeks(year)
    assert list(found) == ["15 January to 21 January", "16 July to 22 July"]
    assert [len(week) for week in found.values()] == [7 * 48] * 2
    assert list(weeks.two_weeks(year[year.index.day == 10])) == ["10 January", "10 July"]
    assert list(weeks.two_weeks(hourly(3))) == ["1 January to 3 January"]


def test_an_idle_week_keeps_its_dates():
    year = hourly().assign(power_in_pv_kw=lambda table: 1.0 * (table.index.month == 7))
    pv = [flow for flow in flows.find_flows(year) if flow.name == "pv"]
    winter, _ = weeks.dispatch_figures(list(weeks.two_weeks(year).values()), pv, {"pv": "red"})
    assert winter["layout"]["xaxis"]["range"] == ["2018-01-15 00:00", "2018-01-22 00:00"]


def test_a_bus_that_is_idle_in_both_weeks_has_no_empty_charts():
    year = hourly().assign(power_in_pv_kw=lambda table: 1.0 * (table.index.month == 4))
    pv = [flow for flow in flows.find_flows(year) if flow.name == "pv"]
    assert weeks.dispatch_figures(list(weeks.two_weeks(year).values()), pv, {"pv": "red"}) == []


def test_traces_of_flows_are_not_drawn():
    found = flows.find_flows(hourly(2).assign(gas_in_tank_kw=1e-5, power_in_pv_kw=0.01))
    assert {flow.name for flow in set(found) - set(flows.worth_drawing(found))} == {"tank"}


def test_stores_of_different_buses_differ_in_colour():
    table = hourly(2).assign(tank_level_kwh=lambda table: table["battery_level_kwh"])
    found = weeks.stores(table, {"battery": "red", "tank": "red"})
    assert found["battery"] == "red" != found["tank"]


def test_devices_that_age_alike_share_a_plot():
    straight = [1, 0.9, 0.8, 0.7]
    lives = years.healths(YEARLY.assign(health_wind=straight, health_pv=straight), {})
    assert [life.names for life in lives] == [("battery",), ("pv", "wind")]


def test_payback_is_that_of_the_finance_package():
    assert years.payback_year(YEARLY["net_eur"]) == 2.5
    for net in np.random.default_rng(0).normal(size=(50, 8)):
        found = years.payback_year(pd.Series(net))
        assert (math.nan if found is None else found) == pytest.approx(payback(net), nan_ok=True)


def test_the_page_on_a_phone(open_page, tmp_path):
    problem = sc.Problem(
        variables=[sc.Real("<script>", 0, 1)],
        objectives=[sc.Objective("cost", unit="€")],
        constraints=[sc.Constraint("unserved", upper=0.01)],
    )
    owners = pd.DataFrame({"irr": [np.nan, 0.2], "irr_count": [0, 2]}, index=["<u>", "B"])
    run = DesignRun(
        problem=problem,
        design={"<script>": 0.5},
        outputs={"cost": 1500.0, "unserved": 0.02},
        baseline={"cost": 2000.0},
        tables={"hourly": hourly(), "yearly": YEARLY, "owners": owners},
    )
    write_design_report(run, tmp_path / "report.html")
    page = open_page(tmp_path / "report.html", width=375)
    text = page.inner_text("main")
    for part in ("<script>", "<u>", "-25 %, better", "is infeasible", "Payback after 2.5 years"):
        assert part in text
    assert "no return" in text
    assert "0.2 (several rates)" in text
    assert f"{PUMP} · 26.3 MWh" in page.locator(".node-label").all_text_contents()
    assert page.locator("#weeks .js-plotly-plot").count() == 6
    lives = page.locator("#health figure").all_inner_texts()
    assert [" ".join(life.split()) for life in lives] == [
        "battery New in year 3; ends with 90 % of its life left"
    ]


def test_bills_labels_and_another_currency_on_paper(open_page, tmp_path):
    problem = sc.Problem(variables=[sc.Real("x", 0, 1)], objectives=[sc.Objective("irr")])
    words = [
        ("battery", "Hall: <b>roof</b>", ""),
        ("after_chf", "After", "CHF"),
        ("irr = -1.0", "no return", ""),
    ]
    tables = {
        "hourly": hourly(),
        "yearly": YEARLY.rename(columns=lambda name: name.replace("_eur", "_chf")),
        "bills": pd.DataFrame(
            {"member": "<i>", "month": list("abcdefghijkl"), "before_chf": 1e5, "after_chf": 2.5e4}
        ),
        "glossary": pd.DataFrame(words, columns=["name", "label", "unit"]),
    }
    run = DesignRun(problem=problem, design={"x": 0.5}, outputs={"irr": -1.0}, tables=tables)
    write_design_report(run, tmp_path / "report.html")
    page = open_page(tmp_path / "report.html")
    text = page.inner_text("main")
    for part in ("<i> 1,200,000 → 300,000 CHF", "<b>roof</b>", "no return", "CHF a year"):
        assert part in text
    assert "€" not in text

    right_edges = """[...document.querySelectorAll("svg.main-svg, table")]
        .filter((each) => each.checkVisibility())
        .map((each) => each.getBoundingClientRect().right)"""
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert max(page.evaluate(right_edges)) <= 186 / 25.4 * 96 + 1
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert (
        page.evaluate("document.querySelector('#money .chart svg').getBoundingClientRect().width")
        > 500
    )
