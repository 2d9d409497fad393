import importlib.util
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cec_simulators import InputError
from cec_simulators.finance import npv
from cec_simulators.parameters import merge, nest
from cec_simulators.systems.site import Site

pytestmark = pytest.mark.filterwarnings("ignore:.*have no dates")

PLAIN = {"capex_per_size": 1000, "om_share": 0, "life_years": 10}
# From NREL-PySAM 7.1.1, as scripts/cross_check_site.py prints them.
SAM_BILLS = [
    *(7466.291, 5288.638, 5008.603, 8866.112, 4733.193, 5344.375),
    *(7644.434, 8000.000, 8398.401, 9250.619, 8418.933),  # minimums, tiers of demand and ratchets
    *(5167.708, 5375.295, 4093.161),  # URDB
]
SAM_MONEY = [  # NPV, payback and discounted payback
    (24173.081, 6.389, 8.169),
    (29700.043, 5.181, 6.330),
    (17292.173, 7.121, 9.410),
    (22952.551, 5.419, 6.840),
    (15860.050, 6.389, 8.778),
    (14721.157, 7.166, 9.447),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A load of 2 kW, and a source that gives 1 kW per kW in the first half of each day."""
    folder = tmp_path_factory.mktemp("series")
    series = {"two": np.full(8760, 2.0), "half": np.arange(8760) % 24 < 12}
    for name, values in series.items():
        pd.DataFrame({"power [kW]": 1.0 * values}).to_csv(folder / f"{name}.csv", index=False)
    pd.DataFrame({"USD/MWh": np.full(8760, 100)}).to_csv(folder / "usd.csv", index=False)
    return folder


@pytest.fixture
def site(folder):
    def site(**changes):
        roof = {"type": "source", "output": folder / "half.csv", "size": {"high": 10}, **PLAIN}
        home = {"power": folder / "two.csv", "tariff": "t"}
        tables = {
            "site": {"weather": "potsdam", "years": 10, "discount_rate": 0, "ageing": False},
            "tariffs": {"t": {"import_per_kwh": 0.3, "export_per_kwh": 0.1}},
            "members": {"a": home | {"devices": {"roof": roof}}, "b": home},
        }
        return Site(merge(tables, nest(changes)))

    return site


def test_bills_and_cash_flows_are_those_of_sam(tmp_path):
    script = Path(__file__).resolve().parents[4] / "scripts" / "cross_check_site.py"
    spec = importlib.util.spec_from_file_location("cross_check_site", script)
    spec.loader.exec_module(check := importlib.util.module_from_spec(spec))
    check.write_series(tmp_path)
    tariffs = [tariff for tariff, _ in check.TARIFFS.values()] + list(check.URDB_RATES.values())
    with pytest.warns(UserWarning, match="URDB's prices are in USD"):
        bills = [check.ours(tmp_path, tariff)["bill_eur"] for tariff in tariffs]
    assert bills == pytest.approx(SAM_BILLS, abs=0.01)
    values = [check.our_money(tmp_path, funding) for funding in check.FUNDINGS.values()]
    assert np.array(values) == pytest.approx(np.array(SAM_MONEY), abs=0.001)


def test_doing_nothing_saves_nothing(site):
    outputs = site(sharing={}, finance={"tax_rate": 0.3}).simulate({})
    assert (outputs["npv_eur"], outputs["irr"], outputs["pays_back"]) == (0, -1, 0)
    assert outputs["lcoe_eur_per_kwh"] == pytest.approx(0.3)
    assert outputs["co2_kg"] == pytest.approx(4 * 8760 * 0.38)


def test_sharing_moves_money_between_members(site):
    shared = site(sharing={"price_per_kwh": 0.2, "fee_per_kwh": 0.04})
    outputs = shared.simulate({"a_roof_kw": 5})
    assert outputs["a_bill_eur"] == pytest.approx(4380 * (2 * 0.3 - 2 * 0.2 - 0.1))
    assert outputs["b_bill_eur"] == pytest.approx(4380 * (2 * 0.3 + 2 * 0.24))
    assert outputs["worst_member_npv_eur"] == pytest.approx(10 * 4380 * 2 * 0.06)
    assert outputs["peak_export_kw"] == pytest.approx(1)
    assert outputs["self_sufficiency"] == pytest.approx(0.5)
    dearer = site(sharing={"price_per_kwh": 0.25, "fee_per_kwh": 0.04}).simulate({"a_roof_kw": 5})
    assert dearer["npv_eur"] == pytest.approx(outputs["npv_eur"])
    assert pickle.loads(pickle.dumps(shared)).simulate({"a_roof_kw": 5}) == outputs


def test_a_battery_serves_other_members_where_that_pays(site):
    battery = {"type": "battery", "size": 40, "round_trip_efficiency": 1, "min_soc": 0}

    def shared_kwh(**terms):
        sharing = {"sharing": terms, "members.a.devices.store": battery}
        return site(**sharing).simulate({"a_roof_kw": 8})["shared_kwh"]

    for price in (0.25, 0.05):  # it only moves money between the members
        assert shared_kwh(price_per_kwh=price) == pytest.approx(4380 * (2 + 16 / 12), rel=0.01)
    assert shared_kwh(fee_per_kwh=0.25) <= 2 * 4380  # the grid pays more, so nothing is kept


def test_fixed_shares_and_an_export_limit(site):
    sharing = {"key": "fixed", "shares": {"b": 0.25}}
    outputs = site(sharing=sharing, **{"tariffs.t.export_limit_kw": 4}).simulate({"a_roof_kw": 9})
    kwh = [outputs[f"{name}_kwh"] / 4380 for name in ("shared", "export", "curtailed")]
    assert kwh == pytest.approx([1, 3, 3])


def test_a_cable_is_paid_for_by_both_ends_and_its_energy_by_who_receives_it(site):
    cable = {"type": "cable", "between": ["a", "b"], "size": 1, "loss": 0, "price_per_kwh": 0.2}
    without = site().simulate({"a_roof_kw": 3})
    outputs = site(links={"line": cable | PLAIN}).simulate({"a_roof_kw": 3})
    for name in ("a_npv_eur", "b_npv_eur"):
        assert outputs[name] - without[name] == pytest.approx(10 * 4380 * 0.1 - 500)


def test_replacements_salvage_fixed_costs_and_grants(site):
    roof = {"life_years": 4, "capex_fixed": 500, "om_share": 0.1, "grant_share": 0.2}
    built = site(**{"members.a.devices.roof": roof, "finance.grant_share": 0.9})
    yearly = built.details({"a_roof_kw": 1})["yearly"]
    assert yearly["replacement_eur"].tolist() == [0, 0, 0, 0, -1500, 0, 0, 0, -1500, 0, 0]
    totals = yearly[["investment_eur", "grant_eur", "salvage_eur", "om_eur"]].sum()
    assert totals.tolist() == pytest.approx([-1500, 300, 750, -1500])
    assert built.simulate({"a_roof_kw": 1})["npv_eur"] == pytest.approx(npv(0, yearly["net_eur"]))
    assert built.simulate({})["capex_eur"] == 0


def test_an_existing_device_is_in_the_baseline_and_costs_no_investment(site):
    old = {"size": 2, "existing": True, "age_years": 7}
    outputs = site(**{"members.a.devices.roof": old}).simulate({})
    assert (outputs["npv_eur"], outputs["capex_eur"]) == (0, 0)
    assert outputs["replacement_eur"] == pytest.approx(0.7 * 2000)


def test_a_heat_pump_saves_the_boilers_fuel(site):
    devices = {
        "boiler": {"type": "fuel_boiler", "size": 50, "existing": True, "efficiency": 0.8},
        "pump": {"type": "heat_pump", "size": {"high": 50}},
    }
    home = {"heat": {"annual_kwh": 8000}, "devices": devices}
    heated = site(**{"members.b": home, "fuels.gas.price_per_kwh": 0.5})
    assert heated.simulate({})["fuel_eur"] == pytest.approx(5000)
    assert heated.simulate({"b_pump_kw": 50})["fuel_eur"] == pytest.approx(0, abs=1e-6)
    with pytest.warns(UserWarning, match="b's heat is not all served"):
        site(**{"members.b.heat.annual_kwh": 8000}).simulate({})


@pytest.mark.parametrize("fidelity", ["days", "year"])
def test_an_electric_boiler_fills_each_months_cheap_tier_and_no_more(site, folder, fidelity):
    devices = {
        "gas": {"type": "fuel_boiler", "size": 2, "existing": True, "efficiency": 1},
        "rod": {"type": "electric_boiler", "size": 2, "efficiency": 1},
    }
    tiered = {
        "members.b": {"heat": folder / "two.csv", "devices": devices},
        "tariffs.t.import_per_kwh": [{"price": 0.05, "up_to_kwh": 2000}, {"price": 0.4}],
    }
    outputs = site(**tiered).simulate({}, fidelity=fidelity)
    least_eur = 0.05 * 12 * 2000 + 0.11 * (4 * 8760 - 12 * 2000)
    assert least_eur <= outputs["b_bill_eur"] + outputs["fuel_eur"] < 1.015 * least_eur


def test_a_price_file_in_another_currency_is_converted_or_refused(site, folder):
    with pytest.raises(InputError, match=r"tariffs\.t\.import_per_kwh.*USD"):
        site(**{"tariffs.t.import_per_kwh": folder / "usd.csv"})
    prices = {"file": folder / "usd.csv", "exchange_rate": 0.9, "plus_per_kwh": 0.11}
    outputs = site(**{"tariffs.t.import_per_kwh": prices}).simulate({})
    assert outputs["a_bill_eur"] == pytest.approx(2 * 8760 * 0.2)


def test_exports_earn_a_co2_credit_only_where_it_is_given(site):
    plain, credited = (site(**{"site.export_co2_kg_per_kwh": kg}) for kg in (0, 0.5))
    co2_kg = [each.simulate({"a_roof_kw": 3})["co2_kg"] for each in (plain, credited)]
    assert co2_kg == pytest.approx([3 * 8760 * 0.38, 3 * 8760 * 0.38 - 4380 * 0.5])


def test_odd_prices_are_noticed(site, folder):
    weir = {"type": "source", "size": 1, "output": folder / "half.csv"}
    with pytest.warns(UserWarning, match="weir is new, but costs nothing"):
        site(**{"members.b.devices.weir": weir})
    with pytest.warns(UserWarning, match=r"tariffs\.t: .* cents, write 0\.32"):
        site(**{"tariffs.t.import_per_kwh": 32})
    with pytest.warns(UserWarning, match=r"sharing\.price_per_kwh: .* cents, write 0\.16"):
        site(**{"sharing.price_per_kwh": 16})
    genset = {"members.b.devices.g": {"type": "genset", "size": 1}}
    with pytest.warns(UserWarning, match=r"fuels\.diesel: .* write price_per_l"):
        site(**genset, **{"fuels.diesel.price_per_kwh": 1.4})


def test_devices_whose_output_nothing_uses_are_noticed(site):
    kinds = ("heat_pump", "heat_tank", "electrolyser", "chp", "battery", "ev_charger")
    with pytest.warns(UserWarning, match="nothing there uses any") as notes:
        site(**{"members.b.devices": {kind: {"type": kind, "size": 1} for kind in kinds}})
    named = [str(each.message).split()[0] for each in notes if "uses any" in str(each.message)]
    assert named == [f"members.b.devices.{kind}" for kind in kinds[:3]]


def test_a_quarter_hours_peak_counts_only_at_that_step(site, tmp_path):
    pd.DataFrame({"kW": np.resize([4.0, 0, 0, 0], 35040)}).to_csv(tmp_path / "q.csv", index=False)
    peaky = {"members.b.power": tmp_path / "q.csv", "tariffs.t.demand_per_kw_month": 10}
    bills = [site(**peaky, **{"site.step_minutes": m}).simulate({})["b_bill_eur"] for m in (60, 15)]
    assert bills == pytest.approx([8760 * 0.3 + 120, 8760 * 0.3 + 480])


def test_periods_follow_summer_time(site):
    noon = {
        "tariffs.t.import_per_kwh": [{"price": 1, "hours": "12-13", "months": "7"}, {"price": 0}]
    }
    bills = [
        site(**noon, **{"tariffs.t.summer_time": flag, "tariffs.t.export_per_kwh": 0}).simulate(
            {"a_roof_kw": 2}
        )["a_bill_eur"]
        for flag in (True, False)
    ]
    assert bills == pytest.approx([0, 62])


@pytest.mark.parametrize("year", [2019, 2024, 2025])
def test_a_meter_file_keeps_its_hours_when_its_year_changes_the_clock_later(site, tmp_path, year):
    times = pd.date_range(str(year), str(year + 1), freq="h", tz="Europe/Berlin", inclusive="left")
    load_kw = 10.0 * ((times.hour >= 8) & (times.hour < 18))
    pd.DataFrame({"time": times, "kW": load_kw}).to_csv(tmp_path / "m.csv", index=False)
    nights = {"import_per_kwh": [{"price": 1, "hours": "18-8"}, {"price": 0}]}
    metered = site(**{"members.b.power": tmp_path / "m.csv", "tariffs.t": nights})
    assert metered.simulate({})["b_bill_eur"] == 0


def test_the_tables_add_up(site):
    shared = site(sharing={}, **{"tariffs.t.fixed_per_month": 5})
    outputs, tables = shared.simulate({"a_roof_kw": 5}), shared.details({"a_roof_kw": 5})
    assert tables["bills"].loc["B", "after_eur"].sum() == pytest.approx(outputs["b_bill_eur"])
    assert tables["bills"].loc[("B", "Feb"), "before_eur"] == pytest.approx(5 + 28 * 48 * 0.3)
    assert tables["members"]["npv_eur"].sum() == pytest.approx(outputs["npv_eur"])
    for name in ("hourly", "hourly_a", "hourly_b"):
        supplied, used = (tables[name].filter(like=s).sum(axis=1) for s in ("_in_", "_out_"))
        assert supplied.to_numpy() == pytest.approx(used.to_numpy())
    assert outputs.keys() == shared.outputs.keys()


@pytest.mark.parametrize("years", [3, 4, 9, 25])
def test_payback_does_not_depend_on_the_length_of_the_study_or_on_a_loan(site, years):
    terms = {"site.years": years, "members.a.devices.roof.capex_per_size": 4599}
    loan = {"finance": {"loan_share": 0.8, "loan_rate": 0.05}, "site.discount_rate": 0.05}
    outputs = site(**terms, **loan).simulate({"a_roof_kw": 1})
    assert outputs["payback_years"] == pytest.approx(3.5 if years > 3 else 4)  # 1,314 a year
    assert outputs["pays_back"] == (years > 3)
    if years > 3:
        left = 4599 - sum(1314 / 1.05**year for year in (1, 2, 3))
        assert outputs["discounted_payback_years"] == pytest.approx(3 + left / (1314 / 1.05**4))


def test_a_replacement_can_take_the_balance_below_zero_again(site):
    roof = {"capex_per_size": 3942, "life_years": 5}
    outputs = site(**{"members.a.devices.roof": roof}).simulate({"a_roof_kw": 1})
    assert (outputs["payback_years"], outputs["negative_again_year"]) == (pytest.approx(3), 5)


def test_a_gain_without_an_outlay_has_no_rate_and_is_no_loss(site):
    roof = {"life_years": 5, "capex_per_size": 2000, "grant_share": 1}
    granted = site(**{"members.a.devices.roof": roof})
    outputs = granted.simulate({"a_roof_kw": 1})
    assert outputs["npv_eur"] == pytest.approx(13_140 - 2000)
    assert (outputs["irr"], outputs["irr_count"], outputs["payback_years"]) == (2, 0, 0)
    assert not granted.details({"a_roof_kw": 1})["members"].loc["A", "has_outlay"]


def test_the_first_years_bill_and_energy_multiply_out(site):
    tables = site(**{"site.ageing": True, "members.a.devices.roof.fade": 0.2}).details(
        {"a_roof_kw": 3}
    )
    own = tables["members"].loc["A"]
    assert own["after_eur"] == pytest.approx(0.3 * own["bought_kwh"] - 0.1 * own["sold_kwh"])
    assert tables["yearly"].loc[5, ["health_a_roof", "capacity_a_roof"]].tolist() == pytest.approx(
        [0.5, 0.9]
    )


def test_a_replacement_has_its_own_price_and_grants_have_caps(site):
    roof = {"life_years": 4, "replacement_share": 0.5, "grant_share": 0.5, "grant_max": 800}

    def totals(**more):
        yearly = site(**{"members.a.devices.roof": roof}, **more).details({"a_roof_kw": 2})[
            "yearly"
        ]
        return yearly[["grant_eur", "replacement_eur", "salvage_eur"]].sum().tolist()

    assert totals() == pytest.approx([800, -2000, 500])
    assert totals(finance={"grant_max": 300})[0] == pytest.approx(300)


def test_a_device_that_lasts_as_long_as_the_study_is_not_bought_again_for_its_payback(site):
    outputs = site(**{"members.a.devices.roof.capex_per_size": 12_483}).simulate({"a_roof_kw": 1})
    assert (outputs["payback_years"], outputs["negative_again_year"]) == (pytest.approx(9.5), 0)
