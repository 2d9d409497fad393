import re
from itertools import permutations

import pandas as pd
import pytest
from pvlib.location import Location

import surrogate_cec as sc
from surrogate_cec.problems.builtin import builtin_options, overlaid

NOT_YOURS = "Not all inputs are yours."
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def sydney(tmp_path_factory):
    times = pd.date_range("2018-01-01", periods=8760, freq="h", tz="Etc/GMT-10", name="time")
    sky = Location(-33.9, 151.2).get_clearsky(times + pd.Timedelta("30min"), "simplified_solis")
    weather = (0.8 * sky).set_index(times).assign(temp_air=18.0, wind_speed=2.0)
    weather.round(1).to_csv(path := tmp_path_factory.mktemp("south") / "weather.csv")
    return {"weather": path, "weather_latitude": -33.9, "weather_longitude": 151.2}


def pv_kwh(name, **options):
    problem = sc.load_problem(name, **options)
    design = {v.name: v.high if v.name.startswith(("pv", "pan")) else 0 for v in problem.variables}
    return problem.details(design)["hourly"]["power_in_pv_kw"].sum(), problem


@pytest.mark.parametrize(
    ("name", "option", "more"),
    [("community", "azimuth_deg", {}), ("households", "pv.azimuth_deg", {"houses": 1})],
)
def test_southern_panels_face_north_unless_the_user_says_otherwise(sydney, name, option, more):
    (default, problem), (north, _), (south, turned) = (
        pv_kwh(name, **sydney, **more, **facing) for facing in ({}, {option: 0}, {option: 180})
    )
    assert default == north > 1.2 * south
    assert problem.revision == 2
    assert problem.source != turned.source


def test_the_southern_office_faces_north_and_summer_is_in_january(sydney):
    assert sc.load_problem("building", **sydney).baseline["pv_azimuth_deg"] == 0
    summer = sc.load_problem("community", season="summer", **sydney)
    assert summer.details(summer.baseline)["hourly"].index[0].month == 1


@pytest.mark.parametrize(
    ("name", "named"),
    [
        ("building", "1,600,000 kWh of heat.*CHP.*imports at"),
        ("community", "15,237 kWh.*one mean week"),
        ("microgrid", "428,000 kWh of heat.*water is sold.*demand response"),
        ("neighbourhood", "5 houses.*cooling"),
    ],
)
def test_an_own_load_names_what_is_still_assumed(name, named, tmp_path):
    (load := tmp_path / "load.csv").write_text("power [kW]\n" + "0.5\n" * 8760)
    with pytest.warns(UserWarning, match=f"{named}.*--site") as seen:
        problem = sc.load_problem(name, load=load)
    assert re.search(named, dict(problem.source["notes"])[NOT_YOURS])

    defaults = {key: value for key, value, _ in builtin_options(name, {}).listed()}
    options = re.findall(r"`([\w.]+)`", " ".join(str(each.message) for each in seen))
    settled = {key: defaults[key] for key in options if defaults[key] is not None}
    assert NOT_YOURS not in dict(
        sc.load_problem(name, load=load, **settled).source.get("notes", ())
    )


def test_own_weather_names_what_suits_only_the_papers_place(sydney):
    with pytest.warns(UserWarning, match="tilted by 30°.*kg/kWh of CO₂"):
        sc.load_problem("community", **sydney)
    assert "notes" not in sc.load_problem("community", season="winter").source


def test_a_load_that_the_offices_battery_would_never_serve_is_pointed_out():
    with pytest.warns(UserWarning, match="discharges only above 150 kW"):
        sc.load_problem("building", electricity_kwh=4000)


@pytest.mark.parametrize(
    ("name", "new", "old"),
    [
        ("building", {"battery.round_trip_efficiency": 0.64}, {"battery.efficiency": 0.8}),
        ("building", {"tariff.fixed_per_month": 10}, {"tariff.base_eur": 120}),
        ("community", {"battery.round_trip_efficiency": 0.64}, {"battery.efficiency": 0.64}),
        ("community", {"pvt.capex_per_size": 5}, {"pvt.eur_per_kw": 5}),
        (
            "households",
            {"pv": {"om_share": 0.5, "capex_per_size": 900}},
            {"pv": {"upkeep_usd_per_kw": 450, "usd_per_kw": 900}},
        ),
        ("neighbourhood", {"battery.life_years": 7}, {"battery.lifetime_years": 7}),
        ("building", {"tariffs.import_per_kwh": 0.2}, {"tariff.import_eur_per_kwh": 0.2}),
        ("community", {"grid_co2_kg_per_kwh": 0.2}, {"grid.co2_kg_per_kwh": 0.2}),
        ("neighbourhood", {"fuels.gas.price_per_kwh": 0.2}, {"gas_eur_per_kwh": 0.2}),
        ("microgrid", {"fuels.hydrogen.price_per_kg": 2}, {"hydrogen_price_eur_per_kg": 2}),
        (
            "microgrid",
            {"costs": "thesis", "tariffs.import_per_kwh": 0.2},
            {"costs": "thesis"}
            | {f"tariffs.import_{band}_eur_per_kwh": 0.2 for band in ("low", "high")},
        ),
    ],
)
def test_the_names_of_site_mean_the_same_everywhere(name, new, old):
    assert list(builtin_options(name, new).listed()) == list(builtin_options(name, old).listed())


def test_either_name_resumes_a_study_and_builds_its_problem_again(tmp_path):
    for budget, key in ((2, "pv.eur_per_kw"), (3, "pv.capex_per_size")):
        problem = sc.load_problem("community", **{key: 900})
        result = sc.optimize(problem, budget=budget, strategy="sobol", out=tmp_path)
    assert len(result.trials) == 3
    again = sc.load_problem("community", **problem.source["options"])
    assert again.source["changed"] == {"pv.eur_per_kw": 900}
    with pytest.raises(sc.UsageError, match="round_trip_efficiency must be a number from 0 to 1"):
        sc.load_problem("building", **{"battery.round_trip_efficiency": 90})


@pytest.mark.parametrize(
    ("first", "then"),
    list(permutations(["tariffs.import_per_kwh", "grid.import_per_kwh", "grid.eur_per_kwh"], 2)),
)
def test_a_later_value_wins_under_any_of_an_options_names(first, then):
    assert (
        builtin_options("community", overlaid("community", {first: 1}, {then: 2})).grid.eur_per_kwh
        == 2
    )


def test_an_option_is_swept_under_the_name_of_site():
    problem = sc.load_problem("community", **{"pv.capex_per_size": 1000})
    design = problem.baseline | {"pv_kw": 10}
    new, old = (
        sc.sweep(problem, design, vary=[key]) for key in ("pv.capex_per_size", "pv.eur_per_kw")
    )
    assert new.table["cost_eur"].tolist() == old.table["cost_eur"].tolist()
    assert new.table["cost_eur"].nunique() == 3


@pytest.mark.parametrize(("name", "options"), [("building", {}), ("households", {"houses": 3})])
def test_formulas_give_what_the_simulator_does(name, options):
    problem = sc.load_problem(name, **options)
    design = {each.name: each.high for each in problem.variables}
    simulated, derived = problem.simulate(design), problem.derive(design)
    assert len(derived) >= 1
    assert derived == pytest.approx({key: simulated[key] for key in derived}, rel=1e-12)


@pytest.fixture(scope="module")
def meter_of_2024(tmp_path_factory):
    """On from 8 to 9 h. Summer time began six days later than in the model's year."""
    times = pd.date_range("2024", "2025", freq="h", tz="Europe/Berlin", inclusive="left")
    table = pd.DataFrame({"time": times, "kW": 1.0 * (times.hour == 8)})
    table.to_csv(path := tmp_path_factory.mktemp("meter") / "2024.csv", index=False)
    return path


@pytest.mark.parametrize(
    ("name", "options", "column"),
    [
        ("building", {}, "power_out_demand_kw"),
        ("community", {"season": "year"}, "power_out_demand_kw"),
        ("households", {}, "power_out_demand_kw"),
        ("microgrid", {"fidelity": "year", "demand.response": False}, "power_a_out_demand_kw"),
    ],
)
def test_a_dated_load_keeps_its_hours_around_a_clock_change(meter_of_2024, name, options, column):
    problem = sc.load_problem(name, load=meter_of_2024, **options)
    load_kw = problem.details(problem.baseline)["hourly"][column]
    assert set(load_kw.index[load_kw > 0].tz_convert("Europe/Berlin").hour) == {8}
    assert problem.revision == 3


def test_a_study_from_before_that_correction_goes_on_as_it_began(meter_of_2024, tmp_path):
    old = sc.load_problem("community", load=meter_of_2024, keep_clock_hours=False)
    new = sc.load_problem("community", load=meter_of_2024)
    assert (old.revision, old.source["changed"]) == (1, {})
    sc.optimize(old, budget=2, strategy="sobol", out=tmp_path)
    with pytest.warns(UserWarning, match="in revision 1"):
        last = sc.optimize(new, budget=3, strategy="sobol", out=tmp_path).trials.iloc[2]
    design = last[old.variable_names].to_dict()
    assert last["cost_eur"] == old.simulate(design)["cost_eur"] != new.simulate(design)["cost_eur"]
