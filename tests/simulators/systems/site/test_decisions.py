"""The questions that planners are asked, each against a calculation by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest

from cec_simulators import InputError
from cec_simulators.finance.shapley import shapley_values
from cec_simulators.inputs.reference.dwd import reference_year
from cec_simulators.parameters import merge, nest
from cec_simulators.systems.site import Site

pytestmark = pytest.mark.filterwarnings("ignore:.*have no dates")

PLAIN = {"capex_per_size": 1000, "om_share": 0, "life_years": 10}
SUNNY_H = 10 * 4380  # in the project
POOL = {"price_per_kwh": 0.15, "fee_per_kwh": 0.05}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A load of 1 kW, and a source that gives 1 kW per kW in the first half of each day."""
    folder = tmp_path_factory.mktemp("series")
    for name, values in {"one": np.ones(8760), "half": np.arange(8760) % 24 < 12}.items():
        pd.DataFrame({"power [kW]": 1.0 * values}).to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.fixture
def site(folder):
    def site(loads_kw=(1,), **changes):
        roof = {"type": "source", "output": folder / "half.csv", "size": {"high": 99}, **PLAIN}
        members = {
            name: {"power": {"file": folder / "one.csv", "annual_kwh": 8760 * kw}, "tariff": "t"}
            for name, kw in zip("abcdefghij", loads_kw, strict=False)
        }
        members["a"]["devices"] = {"roof": roof}
        project = {"weather": "potsdam", "years": 10, "discount_rate": 0, "ageing": False}
        tables = {
            "site": project | {"timezone": "UTC+1"},
            "tariffs": {"t": {"import_per_kwh": 0.3, "export_per_kwh": 0.1}},
            "members": members,
        }
        return Site(merge(tables, nest(changes)))

    return site


@pytest.mark.parametrize(("retire", "kept_years"), [("now", 0), ("at_end_of_life", 3), (6, 6)])
def test_should_we_replace_the_gas_boiler(site, folder, retire, kept_years):
    boiler = {"type": "fuel_boiler", "size": 2, "existing": True, "efficiency": 1, "retire": retire}
    boiler |= {"capex_per_size": 1500, "om_share": 0.01, "life_years": 20, "age_years": 17}
    pump = {"type": "heat_pump", "size": {"high": 2}, "cop": 4, **PLAIN}
    home = {"heat": folder / "one.csv", "devices": {"boiler": boiler, "pump": pump}}
    gas = {"price_per_kwh": 0.1, "fixed_per_month": 15}
    house = site(**{"members.a": home, "fuels.gas": gas})
    saved = 10 * 8760 * (0.1 - 0.3 / 4) + (10 - kept_years) * (12 * 15 + 30) - 2000
    # Today's boiler is bought again in year 3, and has 13 of its 20 years left at the end.
    saved += 3000 * (kept_years <= 3) - 3000 * 13 / 20
    assert house.simulate({"a_pump_kw": 2})["npv_eur"] == pytest.approx(saved)
    assert house.simulate({})["unserved_share"] == pytest.approx((10 - kept_years) / 20)
    assert house.simulate({"fixed_devices": 0})["npv_eur"] == 0
    assert "retired" in house.details({"a_pump_kw": 2})["devices"]["status"][0]


def test_should_we_move_to_another_tariff(site):
    night = {"import_per_kwh": [{"price": 0.1, "hours": "0-6"}, {"price": 0.34}]}
    tariffs = {"tariffs.night": night | {"fixed_per_month": 5}}
    saved = 10 * (365 * (24 * 0.3 - 6 * 0.1 - 18 * 0.34) - 60)
    open_choice = site(**tariffs, **{"members.a.tariff": {"choices": ["t", "night"]}})
    values = [open_choice.simulate({"a_tariff": each})["npv_eur"] for each in ("t", "night")]
    assert values == pytest.approx([0, saved])
    decided = site(**tariffs, **{"members.a.tariff": "night"}, today={"members.a.tariff": "t"})
    assert decided.simulate({})["npv_eur"] == pytest.approx(saved)
    assert (
        pickle.loads(pickle.dumps(open_choice)).simulate({"a_tariff": "night"})["npv_eur"]
        == values[1]
    )


def test_should_we_found_the_community(site):
    built = {"members.a.devices.roof": {"size": 3, "existing": True}, "sharing": POOL}
    assert site((1, 2), **built).simulate({})["saving_eur"] == 0
    founded = site((1, 2), **built, today={"sharing": False}).simulate({})
    assert founded["saving_eur"] == pytest.approx(4380 * 2 * (0.3 - 0.1 - 0.05))
    assert founded["npv_eur"] == pytest.approx(founded["gain_eur"])
    assert (founded["irr"], founded["payback_years"]) == (2, 0)


def test_is_it_fair(site):
    """A price below the feed-in tariff leaves the giver with a fine NPV, and yet worse off."""
    cheap = site((1, 2), sharing=POOL | {"price_per_kwh": {"low": 0, "high": 0.3}})
    design = {"a_roof_kw": 3, "sharing_price_per_kwh": 0.08}
    outputs = cheap.simulate(design)
    assert outputs["worst_member_npv_eur"] > 0
    assert outputs["a_gain_eur"] == pytest.approx(SUNNY_H * 2 * (0.08 - 0.1))
    assert outputs["b_gain_eur"] == pytest.approx(SUNNY_H * 2 * (0.3 - 0.08 - 0.05))
    assert outputs["worst_member_gain_eur"] == outputs["a_gain_eur"]
    assert cheap.details(design)["groups"].iloc[0].tolist() == ["A", pytest.approx(-1752), 0]


@pytest.mark.parametrize("idle", [0, 3])
def test_shapley_values_of_three_members_by_hand(site, idle):
    """A has 3 kW to spare, and B and C need 1 and 3: AB gain 1, AC and all three gain 3."""
    three = site((1, 1, 3, *[0] * idle), sharing=POOL | {"division": "shapley"})
    outputs, per_kw = three.simulate({"a_roof_kw": 4}), SUNNY_H * 0.15
    gains = [outputs[f"{name}_gain_eur"] / per_kw for name in "abc"]
    assert gains == pytest.approx([10 / 6, 1 / 6, 7 / 6])
    by_price = site((1, 1, 3), sharing=POOL).simulate({"a_roof_kw": 4})
    assert outputs["npv_eur"] == pytest.approx(by_price["npv_eur"])
    assert outputs["b_npv_eur"] == pytest.approx(per_kw / 6)
    # B is paid for what A and C do not need them for.
    group, within, apart = three.details({"a_roof_kw": 4})["groups"].iloc[0]
    assert group.startswith("A, C")
    assert (within / per_kw, apart / per_kw) == pytest.approx((17 / 6, 3))


@pytest.mark.parametrize("key", [{}, {"key": "fixed", "shares": {"b": 0.5, "c": 0.3}}])
@pytest.mark.parametrize("members", [4, 10])
def test_shapley_values_add_up_with_stores_and_taxes(site, members, key):
    more = {"members.a.devices.store": {"type": "battery", "size": 20}, "site.discount_rate": 0.05}
    more |= {"members.b.finance.tax_rate": 0.3, "sharing": POOL | key}
    tables = site(range(1, members + 1), **more).details({"a_roof_kw": 9})
    gains = tables["gains"]
    assert gains["shapley_eur"].sum() == pytest.approx(gains["gain_eur"].sum())
    assert gains["shapley_error_eur"].any() == (members > 8)


def test_sampled_shapley_values_keep_to_their_stated_error():
    """In Littlechild and Owen's airport game, each step in cost is split among those beyond it."""
    costs = np.arange(1.0, 13) ** 2
    exact = np.cumsum(np.diff(costs, prepend=0) / np.arange(12, 0, -1))
    found = shapley_values(lambda group: costs[list(group)].max(keepdims=True), 12, np.ones(1))
    assert found.values.sum() == pytest.approx(144)
    assert np.sqrt(np.mean((found.values[:, 0] - exact) ** 2)) < 2 * np.sqrt(
        np.mean(found.error**2)
    )


def test_owners_share_what_a_device_costs_and_earns(site):
    alone = site((1, 1)).simulate({"a_roof_kw": 3})
    shared = site((1, 1), **{"members.a.devices.roof.owners": {"a": 0.6, "b": 0.4}})
    outputs = shared.simulate({"a_roof_kw": 3})
    assert alone["npv_eur"] == pytest.approx(SUNNY_H * 0.5 - 3000)
    assert [outputs["a_npv_eur"], outputs["b_npv_eur"]] == pytest.approx(
        [0.6 * 18_900, 0.4 * 18_900]
    )


def test_any_key_can_be_a_variable(site):
    periods = [{"price": {"low": 0.1, "high": 0.5}, "hours": "0-12"}, {"price": 0.3}]
    roof = {"size": {"choices": [0, 1, 4]}, "capex_per_size": {"low": 500, "high": 900}}
    keys = {"site.years": {"low": 5, "high": 10}, "tariffs.t.import_per_kwh": periods}
    opened = site(**keys, **{"members.a.devices.roof": {}})
    assert list(opened.variables) == ["a_roof_kw", "site_years", "t_import_per_kwh_1_price"]
    outputs = opened.simulate({"site_years": 6, "t_import_per_kwh_1_price": 0.2})
    assert outputs["npv_eur"] == pytest.approx(6 * 4380 * (0.1 - 0.2))  # today has the low price
    listed = opened.description.changed({f"members.a.devices.roof.{k}": v for k, v in roof.items()})
    assert (
        Site(listed).simulate({"a_roof_kw": 4, "a_roof_capex_per_size": 600})["capex_eur"] == 2400
    )


def test_the_life_cycle_cost_falls_by_the_npv(site):
    taxed = site(finance={"tax_rate": 0.3, "grant_share": 0.2}, **{"site.discount_rate": 0.05})
    today, built = taxed.simulate({}), taxed.simulate({"a_roof_kw": 3})
    assert today["life_cycle_cost_eur"] == pytest.approx(0.7 * 8760 * 0.3 * (1 - 1.05**-10) / 0.05)
    assert built["life_cycle_cost_eur"] == pytest.approx(
        today["life_cycle_cost_eur"] - built["npv_eur"]
    )


def test_net_metering_ends_above_its_cap(site):
    capped = site(**{"tariffs.t": {"net_metering": "year", "net_metering_cap_kw": 1.5}})
    bills = [capped.simulate({"a_roof_kw": kw})["bill_eur"] / 4380 for kw in (1.5, 1.6)]
    assert bills == pytest.approx([0.5 * 0.3, 0.3 - 0.6 * 0.1])


def test_a_batterys_power_is_sized_and_priced_apart_from_its_energy(site):
    store = {"type": "battery", "size": {"high": 50}, "power_kw": {"high": 5}, **PLAIN}
    store |= {"capex_per_kw": 300, "round_trip_efficiency": 1, "min_soc": 0}
    house = site(**{"members.a.devices.store": store})
    for kwh in (6, 40):
        outputs = house.simulate({"a_roof_kw": 2, "a_store_kwh": kwh, "a_store_power_kw": 0.25})
        assert outputs["capex_eur"] == pytest.approx(2000 + 1000 * kwh + 75)
        assert outputs["import_kwh"] == pytest.approx(4380 * 0.75, rel=1e-3)


def test_pv_clips_tracks_and_earns_its_own_export_price(site):
    def flows(**keys):
        house = site((0,), **{"members.a.devices.pv": {"type": "pv", "size": 10} | keys})
        return house.details({})["hourly"]["power_in_a_pv_kw"], house

    fixed = flows()[0]
    assert flows(dc_ac_ratio=2)[0].to_numpy() == pytest.approx(fixed.clip(upper=5).to_numpy())
    flat, one, two = (
        flows(**keys)[0].sum()
        for keys in ({"tilt_deg": 0}, {"tracking": "single_axis"}, {"tracking": "dual_axis"})
    )
    assert 1.1 * flat < one < two < 1.4 * fixed.sum()
    bill = flows(export_per_kwh=0.4)[1].simulate({"a_roof_kw": 2})["bill_eur"]
    assert bill == pytest.approx(-0.4 * fixed.sum() - 0.1 * 2 * 4380)


def test_a_heating_curve_and_hot_water_set_a_heat_pumps_cop(site, folder):
    pump = {"type": "heat_pump", "size": 9, "existing": True, "heating_curve": [[15, 35], [-5, 55]]}
    home = {"heat": folder / "one.csv", "devices": {"pump": pump}}
    water = {"hot_water": {"file": folder / "half.csv", "temperature_c": 60}}
    house = site(**{"members.a": home | water})
    air_c = reference_year("potsdam").model_year().data["temp_air"].to_numpy()
    per_heat = [
        np.maximum(flow_c - air_c, 25) / (0.45 * (flow_c + 273.15))
        for flow_c in (np.clip(50 - air_c, 35, 55), 60)
    ]
    right_kw = per_heat[0] + per_heat[1] * (np.arange(8760) % 24 < 12)
    assert house.details({})["hourly"]["power_out_a_pump_kw"].to_numpy() == pytest.approx(right_kw)


def test_standard_profiles_of_heating_and_hot_water_add_up(site):
    home = {"heat": {"annual_kwh": 9000}, "hot_water": {"annual_kwh": 3650}}
    home["devices"] = {"rod": {"type": "electric_boiler", "size": 20, "existing": True}}
    heat_kw = site(**{"members.a": home}).details({})["hourly"]["heat_out_demand_kw"]
    assert heat_kw.sum() == pytest.approx(12_650)
    assert 10 * 31 < heat_kw["2018-07"].sum() < 15 * 31


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"members.a.tariff": {"choices": ["t", "x"]}},
            "With members.a.tariff = 'x': Unknown tariff",
        ),
        ({"members.a.tariff": {"choices": []}}, "members.a.tariff: Give 1 to 100 choices"),
        ({"members.a.power": {"choices": [{"annual_kwh": 1}]}}, "choices go alone"),
        ({"site.capex_scale": {"low": 1, "hihg": 2}}, "site.capex_scale: .* Did you mean 'high'"),
        (
            {"site.discount_rate": {"low": 0, "high": 4}},
            "With site.discount_rate = 4.0: .* below 1",
        ),
        ({"site.currency": {"choices": ["EUR", "USD"]}}, "other sizes or outputs"),
        ({"today": {"members.a.tarif": "t"}}, "today: .* Did you mean 'tariff'"),
        ({"today": {"members.z.tariff": "t"}}, "today: Unknown member: 'z'"),
        ({"today": {"shareing": False}}, "today: shareing is false, but there is no such key"),
        ({"today": {"site.years": 3}}, "today: site.years holds for the baseline and the designs"),
        ({"today": {"members.a.devices.roof.size": 3}}, "roof is not there today"),
        ({"members.a.devices.roof.retire": "now"}, "Only an existing device can be retired"),
        ({"members.a.devices.roof.owners": {"a": 60}}, "owners add up to 60"),
        ({"members.a.devices.roof.owners": {"z": 1}}, r"member in .*roof\.owners: 'z'"),
        ({"tariffs.t.net_metering_cap_kw": 5}, "caps net metering, but has none"),
    ],
)
def test_a_mistake_names_its_key(site, changes, message):
    with pytest.raises(InputError, match=message):
        site(**changes)
