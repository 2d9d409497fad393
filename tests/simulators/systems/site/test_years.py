"""Years that differ in weather, prices and demand."""

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc
from cec_simulators import InputError
from cec_simulators.parameters import merge, nest
from cec_simulators.systems.site import Site

ROOF = {"members.home.devices.roof": {"type": "pv", "size": 5, "om_share": 0}}
PRICE = "tariffs.flat.import_per_kwh"


def house(changes):
    tables = {
        "site": {"weather": "potsdam", "ageing": False, "years": 7, "discount_rate": 0},
        PRICE: 0.3,
        "members.home": {"power": {"annual_kwh": 4000}, "tariff": "flat"},
    }
    return Site(merge(nest(tables), nest(changes)))


@pytest.mark.parametrize("fidelity", ["days", "year", "lifetime"])
@pytest.mark.parametrize("growth", [0.03, -0.02])
def test_demand_grows_from_the_second_year_on(fidelity, growth):
    site = house({"members.home.growth": growth, "site.years": 20, "site.fidelity": fidelity})
    outputs = site.simulate({})
    assert outputs["bill_eur"] == pytest.approx(1200)
    assert outputs["life_cycle_cost_eur"] == pytest.approx(1200 * ((1 + growth) ** 20 - 1) / growth)


def test_each_load_has_its_own_growth():
    boiler = {"type": "fuel_boiler", "size": 30, "existing": True, "efficiency": 1}
    home = {"heat": {"annual_kwh": 10_000}, "growth": {"heat": -0.1}, "devices": {"gas": boiler}}
    site = house({"members.home": home, "site.years": 2, "site.grid_co2_kg_per_kwh": 0})
    outputs = site.simulate({})
    assert (outputs["import_kwh"], outputs["co2_kg"]) == pytest.approx((4000, 0.2 * 9500))


@pytest.mark.parametrize("fidelity", ["year", "lifetime"])
def test_weather_and_prices_follow_each_other_and_begin_again(fidelity):
    places, prices = ["potsdam", "essen", "hamburg"], [0.2, 0.5, 0.3]
    savings = [
        house(ROOF | {"site.weather": place, PRICE: price}).simulate({})["saving_eur"]
        for place, price in zip(places, prices, strict=True)
    ]
    changes = {"site.weather": {"by_year": places}, PRICE: {"by_year": prices}}
    site = house(ROOF | changes | {"site.fidelity": fidelity})
    for scenario in (0, 1):
        yearly = site.details({}, scenario)["yearly"]["energy_eur"].to_numpy()
        assert yearly[1:] == pytest.approx(np.resize(np.roll(savings, -scenario), 7))


def test_a_few_runs_stand_for_years_that_differ_in_all_ways():
    changes = {
        "site": {"weather": {"by_year": ["potsdam", "essen"]}, "ageing": True, "years": 20},
        "members.home": {"growth": 0.03, "devices": {"store": {"type": "battery", "size": 8}}},
    }
    site = house(merge(nest(ROOF), nest(changes)))
    few, every = (site.simulate({}, fidelity=each) for each in ("year", "lifetime"))
    for name in ("import_kwh", "life_cycle_cost_eur"):
        assert few[name] == pytest.approx(every[name], rel=0.015)


def test_a_study_file_finds_and_watches_the_file_of_each_year(tmp_path):
    def write(name, price):
        table = pd.DataFrame({"price [EUR/kWh]": np.full(8760, price)})
        table.to_csv(tmp_path / name, index=False)

    write("a.csv", 0.2), write("b.csv", 0.4)
    (tmp_path / "site.toml").write_text("""
[site]
weather = "potsdam"
years = 2
discount_rate = 0
[tariffs.spot]
import_per_kwh = { file = { by_year = ["a.csv", "b.csv"] }, scale = 2 }
[members.home]
power = { annual_kwh = { by_year = [1000, 2000] } }
tariff = "spot"
""")
    problem = sc.load_problem(tmp_path / "site.toml")
    assert problem.simulate({"fixed_devices": 0})["life_cycle_cost_eur"] == pytest.approx(2000)
    write("b.csv", 0.5)
    assert sc.load_problem(tmp_path / "site.toml").source != problem.source


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"site.discount_rate": {"by_year": [0.1]}}, "discount_rate cannot differ by year"),
        ({PRICE: {"by_year": []}}, "a list of 1 to 60"),
        ({PRICE: {"by_year": [1, 2]}, "site.weather": {"by_year": ["essen"]}}, "as many values"),
        ({"site.weather": {"by_year": ["essen", "esen"]}}, "value 2 of by_year: site.weather"),
        ({"site.weather": {"by_year": [{"file": "a.epw"}]}}, "on the key that differs"),
        ({"members.home.growth": 2}, "growth cannot be 2"),
    ],
)
def test_a_mistake_names_its_key_and_the_way_out(changes, message):
    with pytest.raises(InputError, match=message):
        house(changes)
