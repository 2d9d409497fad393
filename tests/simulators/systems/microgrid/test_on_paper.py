"""Small systems whose answers can be worked out on paper, and figures from elsewhere."""

import numpy as np
import pytest

# A needs electricity, nobody needs anything else, and the grid never fails or asks for anything.
POWER_IN_A = {
    "demand.power_a_kwh": 10_000,
    "demand.power_b_kwh": 0,
    "demand.heat_a_kwh": 0,
    "demand.heat_b_kwh": 0,
    "demand.response": False,
    "grid.outage_share": 0,
    "tariffs.import_low_eur_per_kwh": 0.3,
    "tariffs.import_high_eur_per_kwh": 0.3,
}
ANNUITY = 14.093945  # of 25 years at 5 %


def power_in_a(microgrid, **options):
    return microgrid(**POWER_IN_A | options)


@pytest.mark.parametrize("fidelity", ["days", "year", "lifetime"])
def test_a_connection_alone(microgrid, fidelity):
    model = power_in_a(microgrid, **{"grid.life_years": 50})
    outputs = model.simulate({"grid_a_kw": 10}, fidelity=fidelity)
    tco_eur = 1400 + (3000 + 28) * ANNUITY - 700 / 1.05**25
    expected = {
        "capex_eur": 1400,
        "opex_eur": 3028,
        "revenue_eur": 3800,
        "tco_eur": tco_eur,
        "npv_eur": 3800 * ANNUITY - tco_eur,
        "lcoe_eur_per_kwh": tco_eur / (10_000 * ANNUITY),
        "payback_years": 1400 / 772,
        "co2_kg": 3800 + 100 / 50,
        "irr": 772 / 1400,
        **dict.fromkeys(("replacement_eur", "self_sufficiency", "autonomy_h", "unserved_share"), 0),
    }
    assert {name: outputs[name] for name in expected} == pytest.approx(expected, rel=1e-4)


def test_nothing_installed_serves_nothing_and_has_no_return(microgrid):
    outputs = microgrid().simulate({})
    assert outputs["unserved_share"] == pytest.approx(1)
    assert (outputs["irr"], outputs["irr_count"], outputs["lcoe_eur_per_kwh"]) == (-1, 0, 10)
    assert microgrid().details({})["owners"][["irr", "lcoe_eur_per_kwh"]].isna().all(axis=None)


def test_a_link_loses_its_share_and_its_payments_cancel(microgrid):
    tables = power_in_a(microgrid).details({"grid_b_kw": 10, "power_link_kw": 10})
    assert tables["hourly"]["power_b_in_grid_kw"].sum() == pytest.approx(10_000 / 0.97)
    assert tables["owners"]["revenue_eur"].tolist() == pytest.approx([3800, 3800, 500])
    assert tables["owners"]["capex_eur"].tolist() == pytest.approx([6400, 2500, 3900])


@pytest.mark.parametrize("fidelity", ["year", "lifetime"])
def test_a_genset_that_never_rests_is_worn_out_by_its_hours(microgrid, fidelity):
    model = power_in_a(microgrid, fidelity=fidelity)
    design = {"genset_a_kw": 10, "diesel_tank_a_l": 500}
    outputs, tables = model.simulate(design), model.details(design)
    litres, lives = 10_000 / 3.5, 25 * 8760 / 15_000
    assert tables["yearly"]["diesel_eur"][1] == pytest.approx(-1.6 * litres)
    assert tables["devices"].loc["genset_a", "replacements"] == 14
    assert outputs["replacement_eur"] == pytest.approx(3430 * (lives - 1), rel=2e-3)
    assert outputs["co2_kg"] == pytest.approx(2.6 * litres + (1000 * lives + 150) / 25, rel=1e-3)
    assert outputs["autonomy_h"] == 168


def test_autonomy_lasts_as_long_as_the_fuel(microgrid):
    design = {"grid_a_kw": 10, "genset_a_kw": 10, "diesel_tank_a_l": 30}
    hours = 30 * 3.5 / (10_000 / 8760)
    assert power_in_a(microgrid).simulate(design)["autonomy_h"] == pytest.approx(hours, rel=0.1)


def test_a_fuel_cell_turns_hydrogen_into_power_heat_and_water(microgrid):
    model = power_in_a(microgrid, hydrogen_price_eur_per_kg=5)
    tables = model.details({"fuel_cell_a_kw": 50, "hydrogen_tank_a_l": 1000})
    year = tables["yearly"].loc[1]
    assert year["hydrogen_eur"] == pytest.approx(-5 * 10_000 / 0.44 / 33.33)
    assert year["water_sales_eur"] == pytest.approx(10_000 * 0.5 * 0.15)
    assert tables["hourly"]["heat_a_out_dumped_kw"].sum() == pytest.approx(10_500)


def test_blue_hydrogen_buys_methane_and_sells_carbon(microgrid):
    """Section 4.5.3: 1.2 €/kg of methane and 3 kg of carbon black at 2.5 €/kg per kg."""
    model = power_in_a(microgrid, preset="blue-hydrogen", costs="thesis")
    tables = model.details({"fuel_cell_a_kw": 100})
    hours, year = tables["hourly"], tables["yearly"].loc[1]
    kg = hours["hydrogen_a_in_pyrolysis_kw"].sum() / 33.33
    assert kg == pytest.approx(10_000 / (0.44 * 33.33 - 13.9), rel=0.01)
    assert year["hydrogen_eur"] == 0
    assert hours["power_a_out_pyrolysis_kw"].sum() == pytest.approx(13.9 * kg)
    assert -year["methane_eur"] / kg == pytest.approx(223 / 50 * 1.2)
    assert year["carbon_black_eur"] / kg == pytest.approx(7.5)
    assert tables["owners"].loc["community", "capex_eur"] == 100 * 3500


def test_off_the_grid_a_surplus_becomes_hydrogen_and_nothing_is_delivered(microgrid):
    model = power_in_a(microgrid, preset="off-grid", **{"grid.outage_share": 1})
    direct = {"wind_a_kw": 15, "grid_a_kw": 10}
    chain = {"electrolyser_a_kw": 10, "hydrogen_tank_a_l": 5000, "fuel_cell_a_kw": 30}
    hours = model.details(direct | chain)["hourly"]
    assert not hours[["power_a_in_grid_kw", "hydrogen_a_delivered_kwh"]].any(axis=None)
    unserved = [model.simulate(each)["unserved_share"] for each in (direct, direct | chain)]
    assert unserved[1] < 0.02 < 0.2 < unserved[0]


def test_demand_response_pays_for_the_load_that_the_grid_asks_for(microgrid):
    options = {"demand.response": True, "demand.peak_cut": 0, "demand.shed": 0.1}
    for penalty, served_kwh, paid_eur in ((0.05, 10_000, 2520 - 50), (0.2, 9000, 2520)):
        # A kWh earns 0.38 € and costs 0.30 €, so only the higher penalty makes shedding pay.
        model = power_in_a(
            microgrid, **options, **{"tariffs.response_penalty_eur_per_kwh": penalty}
        )
        year = model.details({"grid_a_kw": 10})["yearly"].loc[1]
        assert (year["sold_kwh"], year["demand_response_eur"]) == pytest.approx(
            (served_kwh, paid_eur)
        )


def test_demand_response_charges_for_load_that_falls_short(microgrid):
    """Eq. 2.54. Only the share of the load that the connection could carry takes part."""
    options = {"demand.response": True, "demand.peak_cut": 0, "demand.shed": 0}
    hours, year = (
        power_in_a(microgrid, **options).details({"grid_a_kw": 0.2})[name]
        for name in ("hourly", "yearly")
    )
    asked_kw = hours["power_a_out_demand_kw"]
    served_kw = np.minimum(asked_kw, 0.2)
    paid_eur = served_kw / asked_kw * (0.28 * served_kw - 0.05 * (asked_kw - served_kw))
    assert year["demand_response_eur"][1] == pytest.approx(paid_eur.sum())


def test_an_idle_battery_lasts_its_eight_years_without_stress(microgrid):
    unstressed = {"battery.activation_kj_per_mol": 0, "battery.soc_stress": 0}
    model = power_in_a(microgrid, fidelity="lifetime", **unstressed)
    yearly = model.details({"battery_b_kwh": 10})["yearly"]
    assert np.flatnonzero(yearly["replaced_battery_b"]).tolist() == [9, 17, 25]
    assert yearly["health_battery_b"][2] == pytest.approx(0.5)
    assert yearly["replacement_eur"][25] == pytest.approx(-3240 / 8)


def test_health_shrinks_output_until_a_replacement(microgrid):
    designs, tables = {"pv_a_kw": 10}, []
    for fade in (0, 0.1):
        model = power_in_a(
            microgrid, fidelity="lifetime", years=5, **{"pv.life_years": 4, "pv.fade": fade}
        )
        tables.append([model.details(designs, year=year)["hourly"] for year in (4, 5)])
    kept = [
        worn["power_a_in_pv_kw"].sum() / new["power_a_in_pv_kw"].sum()
        for new, worn in zip(*tables, strict=True)
    ]
    assert kept == pytest.approx([1 - 0.1 * 3.5 / 4, 1 - 0.1 * 0.5 / 4], abs=2e-3)


def test_an_island_agrees_with_microgrids_py(microgrid):
    """The figures are those of Microgrids.py 0.3.1 in scripts/cross_check_microgrid.py."""
    unaged = ("fade", "activation_kj_per_mol", "soc_stress", "cold_loss_per_k", "min_soc")
    options = {f"battery.{name}": 0 for name in unaged} | {
        **{"battery.efficiency": 0.9, "battery.max_soc": 1, "pv.fade": 0},
        **{"inverter.efficiency": 1, "inverter.size_ratio": 2, "demand.power_a_kwh": 19_600},
        "grid.outage_share": 1,
    }
    design = {"pv_a_kw": 15, "battery_a_kwh": 30, "genset_a_kw": 8, "diesel_tank_a_l": 60}
    sums = power_in_a(microgrid, site="sicily", **options).details(design)["hourly"].sum()
    flows = [f"power_a_{flow}_kw" for flow in ("in_genset", "in_battery_a", "out_curtailed")]
    assert sums[flows].tolist() == pytest.approx([2327, 8649, 7240], rel=0.005)


def test_the_grid_only_system_costs_what_the_thesis_prints(microgrid):
    """Tables 2.4, 2.6 and 2.7."""
    model = microgrid(costs="thesis", fidelity="lifetime")
    outputs = model.simulate(model.baseline())
    assert outputs["lcoe_eur_per_kwh"] == pytest.approx(0.49, rel=0.15)
    assert outputs["capex_eur"] == 2 * 135_000
    assert outputs["opex_eur"] == pytest.approx(2 * 200_419, rel=0.03)
    assert outputs["revenue_eur"] == pytest.approx(107_113 + 106_722, rel=0.03)
    assert outputs["irr"] == -1


def test_planning_ahead_is_cheaper_than_the_hourly_dispatch(microgrid):
    hourly, planned = (microgrid(dispatch=way) for way in ("hourly", "lookahead"))
    costs = [model.simulate(model.baseline())["opex_eur"] for model in (planned, hourly)]
    assert costs[0] < costs[1] < 1.05 * costs[0]


@pytest.mark.parametrize(
    ("options", "seed", "npv_eur", "co2_kg", "autonomy_h"),
    [
        ({"fidelity": "days"}, 1, -309944.9967459, 160127.3729693, 108.6269543),
        ({"fidelity": "year"}, 5, 89686.2484949, 94754.2975335, 2.9398516),
        ({"fidelity": "lifetime"}, 1, -58625.1626394, 141542.5857541, 107.3451228),
        (
            {"preset": "blue-hydrogen", "costs": "thesis", "fidelity": "year"},
            7,
            1629475.2493657,
            66803.4194674,
            30.0356615,
        ),
    ],
)
def test_on_the_grid_revision_1_keeps_its_results(
    microgrid, random_design, options, seed, npv_eur, co2_kg, autonomy_h
):
    outputs = microgrid(**options).simulate(random_design(seed))
    found = [outputs[name] for name in ("npv_eur", "co2_kg", "autonomy_h")]
    assert found == pytest.approx([npv_eur, co2_kg, autonomy_h], rel=1e-8)


def test_savings_are_what_the_baseline_would_have_cost_more(microgrid):
    model = power_in_a(microgrid)
    baseline = model.baseline()
    nothing, outputs = (model.simulate(baseline | {"pv_a_kw": kw}) for kw in (0, 10))
    assert (nothing["saving_npv_eur"], nothing["saving_eur"], nothing["saving_irr"]) == (0, 0, -1)
    year = model.details(baseline | {"pv_a_kw": 10})["yearly"].loc[1]
    assert outputs["npc_eur"] == pytest.approx(
        outputs["tco_eur"] - ANNUITY * year["grid_export_eur"]
    )
    assert outputs["saving_npv_eur"] == pytest.approx(outputs["npv_eur"] - nothing["npv_eur"])
    om_eur = 10 * (790 * 0.012 + 150 * 0.002)
    saving_eur = 3000 + year["grid_import_eur"] + year["grid_export_eur"] - om_eur
    assert outputs["saving_eur"] == pytest.approx(saving_eur)
    assert outputs["saving_payback_years"] == pytest.approx(9400 / saving_eur)
    idle = model.simulate(baseline | {"electrolyser_a_kw": 50})
    assert (outputs["saving_pays_back"], idle["saving_pays_back"]) == (1, 0)


def test_each_owner_has_figures_of_their_own(microgrid, random_design):
    outputs, owners = (
        microgrid().simulate(random_design(0)),
        microgrid().details(random_design(0))["owners"],
    )
    for side in "ab":
        found = [
            outputs[name] for name in (f"lcoe_{side}_eur_per_kwh", f"irr_{side}", f"npv_{side}_eur")
        ]
        assert found == pytest.approx(owners.loc[f"microgrid {side.upper()}"].iloc[:3].tolist())


def test_mean_values_leave_nothing_to_chance(microgrid, random_design):
    model = microgrid(mean_values=True, years=3)
    assert model.simulate(random_design(0), 1) == model.simulate(random_design(0), 2)
    mean, drawn = (each.details({"wind_a_kw": 10})["hourly"] for each in (model, microgrid()))
    assert mean["grid_up"].all()
    assert mean["power_a_in_wind_kw"].sum() == pytest.approx(
        drawn["power_a_in_wind_kw"].sum(), rel=0.2
    )
    assert mean["power_a_in_wind_kw"].std() < drawn["power_a_in_wind_kw"].std() / 2


def test_each_aim_of_the_dispatch_is_best_at_its_own_figure(microgrid, random_design):
    aims = {"cost": ("npv_eur", max), "co2": ("co2_kg", min), "health": ("replacement_eur", min)}
    runs = {
        aim: microgrid(costs="thesis", **{"operation.aim": aim}).simulate(random_design(0))
        for aim in (*aims, "renewable")
    }
    for aim, (name, best) in aims.items():
        assert best(runs, key=lambda each: runs[each][name]) == aim
    assert runs["renewable"]["self_sufficiency"] > runs["cost"]["self_sufficiency"]


def test_a_lowest_health_brings_a_replacement_forward(microgrid):
    model = power_in_a(microgrid, fidelity="lifetime", years=9, **{"pv.min_health": 0.8})
    yearly = model.details({"pv_a_kw": 10})["yearly"]
    assert np.flatnonzero(yearly["replaced_pv_a"]).tolist() == [5, 9]
    assert yearly["health_pv_a"][3] == pytest.approx(0.85)


def test_off_the_grid_the_battery_starts_at_30_per_cent(microgrid):
    model = power_in_a(microgrid, preset="off-grid")
    first = model.details({"battery_b_kwh": 100})["hourly"].iloc[0]
    assert first["battery_b_level_kwh"] == pytest.approx(30 - 3)


def test_a_constant_cop_holds_in_every_hour(microgrid):
    design = {"grid_a_kw": 300, "heat_pump_a_kw": 300}
    hours = microgrid(**{"heat_pump.cop": 4}).details(design)["hourly"]
    assert np.allclose(4 * hours["power_a_out_heat_pump_kw"], hours["heat_a_in_heat_pump_kw"])
