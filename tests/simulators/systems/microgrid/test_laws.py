"""What must hold in every hour and year, whatever the design."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

from cec_simulators.dispatch.kernels.tables import Span
from cec_simulators.finance import npv
from cec_simulators.systems.microgrid import SIZES
from cec_simulators.systems.microgrid.design import size_table
from cec_simulators.systems.microgrid.inputs import InputSource
from cec_simulators.systems.microgrid.operation import Operation
from cec_simulators.systems.microgrid.wiring import Schematic

TINY = 1e-6
SETTINGS = [
    {},
    {"costs": "thesis", "grid.outage_share": 0.1},
    {"preset": "off-grid", "site": "sicily"},
    {"preset": "blue-hydrogen", "costs": "thesis"},
    {"fidelity": "lifetime", "years": 2, "preset": "off-grid"},
]
CASES = [(SETTINGS[seed % len(SETTINGS)], seed) for seed in range(30)]
PLANNED = [({"dispatch": "lookahead", **SETTINGS[seed]}, seed) for seed in (1, 2)]
PLANNED.append(({"dispatch": "lookahead", "fidelity": "days"}, 3))
TANKS = {
    "fuel_cell_tank": (35, ["fuel_cell"]),
    "boiler_tank": (60, ["boiler"]),
    "collector_tank": (20, ["collector", "solar_heat_pump"]),
    "heat_pump_tank": (20, ["heat_pump"]),
}


@pytest.fixture(scope="module", params=CASES + PLANNED, ids=lambda case: f"{case[0]}-{case[1]}")
def run(request, microgrid, random_design):
    options, seed = request.param
    model, design = microgrid(**options), random_design(seed)
    tables = model.details(design, scenario=seed % 2)
    hours = {name: column.to_numpy() for name, column in tables["hourly"].items()}
    return SimpleNamespace(settings=model.settings, design=design, hours=hours, **tables)


def test_every_bus_balances_in_every_hour(run):
    for bus in (f"{carrier}_{side}" for carrier in ("power", "heat", "hydrogen") for side in "ab"):
        ins, outs = (run.hourly.filter(regex=f"^{bus}_{way}_") for way in ("in", "out"))
        assert min(ins.min(axis=None), outs.min(axis=None)) >= 0
        np.testing.assert_allclose(ins.sum(axis=1), outs.sum(axis=1), atol=TINY)


@pytest.mark.parametrize("side", "ab")
def test_stores_stay_in_bounds_and_give_no_free_energy(run, side):
    hours, design = run.hours, run.design
    one_way = math.sqrt(0.98) * 0.96
    stores = {
        "battery": ("power", 0.95 * design[f"battery_{side}_kwh"], one_way, 1.0),
        "hydrogen_tank": ("hydrogen", 0.4967 * design[f"hydrogen_tank_{side}_l"], 1.0, 1.0),
    }
    for tank, (spread_k, _) in TANKS.items():
        stores[tank] = ("heat", 1.163e-3 * spread_k * design[f"{tank}_{side}_l"], 1.0, 0.998)
    for name, (bus, capacity_kwh, efficiency, kept) in stores.items():
        level = hours[f"{name}_{side}_level_kwh"]
        given, taken = (hours[f"{bus}_{side}_{way}_{name}_{side}_kw"] for way in ("in", "out"))
        assert 0 <= level.min() <= level.max() <= capacity_kwh + TINY
        assert np.minimum(given, taken).max() <= TINY
        before, delivered = np.r_[0.0, level[:-1]], 0.0
        if name == "battery" and run.settings.preset == "off-grid":
            before[0] = (0.3 - 0.03) * design[f"battery_{side}_kwh"]  # above its lowest charge
        if bus == "hydrogen" and run.settings.hydrogen_tank.refill:
            before[0], delivered = capacity_kwh, hours[f"hydrogen_{side}_delivered_kwh"]
        gap = level - (kept * before + taken * efficiency - given / efficiency + delivered)
        if run.settings.fidelity == "days":
            gap = gap.reshape(-1, 24)[:, 1:]  # a typical day does not follow the one before
        assert gap.max() <= TINY
        if run.settings.fidelity == "year":  # else ageing may spill a little
            assert gap[1:].min() >= -TINY


@pytest.mark.parametrize("side", "ab")
def test_devices_keep_to_their_limits(run, side):
    hours, design = run.hours, run.design
    limited = {
        "power": ("fuel_cell", "genset", "grid"),
        "heat": ("boiler", "heat_pump", "solar_heat_pump"),
    }
    for bus, devices in limited.items():
        for name in devices:
            assert hours[f"{bus}_{side}_in_{name}_kw"].max() <= design[f"{name}_{side}_kw"] + TINY
        assert hours[f"{bus}_{side}_out_{bus}_link_kw"].max() <= design[f"{bus}_link_kw"] + TINY
        unserved, demand = (hours[f"{bus}_{side}_{n}_kw"] for n in ("in_unserved", "out_demand"))
        assert np.all(unserved <= demand + TINY)
    bought, sold = hours[f"power_{side}_in_grid_kw"], hours[f"power_{side}_out_grid_kw"]
    assert not np.any((bought + sold)[hours["grid_up"] == 0])
    assert np.minimum(bought, sold).max() <= TINY
    for tank, (_, sources) in TANKS.items():
        made = sum(hours[f"heat_{side}_in_{source}_kw"] for source in sources)
        assert np.all(hours[f"heat_{side}_out_{tank}_{side}_kw"] <= made + TINY)
    if run.settings.fidelity != "days":
        fuel_cell = hours[f"power_{side}_in_fuel_cell_kw"]
        starting = fuel_cell[1:][fuel_cell[:-1] == 0]
        assert np.all(starting <= 0.1 * design[f"fuel_cell_{side}_kw"] + TINY)
        burnt = hours[f"power_{side}_in_genset_kw"].reshape(-1, 24).sum(axis=1) / 0.35
        assert burnt.max() <= 10 * design[f"diesel_tank_{side}_l"] + TINY
        assert hours[f"diesel_{side}_delivered_kwh"][23::24] == pytest.approx(burnt, abs=TINY)


@pytest.mark.parametrize(("side", "other"), ["ab", "ba"])
def test_free_power_is_not_curtailed_while_it_could_replace_what_is_paid_for(run, side, other):
    hours = run.hours

    def paid(at_side):
        return sum(hours[f"power_{at_side}_in_{n}_kw"] for n in ("grid", "genset", "unserved"))

    curtailed = hours[f"power_{side}_out_curtailed_kw"] > TINY
    link_free = hours[f"power_{side}_out_power_link_kw"] < run.design["power_link_kw"] - TINY
    assert np.all(paid(side)[curtailed] <= TINY)
    assert np.all(paid(other)[curtailed & link_free] <= TINY)
    if run.settings.dispatch == "hourly":
        # A fuel cell may then run for its heat, but not if that is thrown away as well.
        dumped = hours[f"heat_{side}_out_dumped_kw"] > TINY
        stored = hours[f"heat_{side}_out_fuel_cell_tank_{side}_kw"] > TINY
        assert np.all(hours[f"power_{side}_in_fuel_cell_kw"][curtailed & dumped & ~stored] <= TINY)
    for bus in ("power", "heat"):
        both = (hours[f"{bus}_{each}_out_{bus}_link_kw"] for each in "ab")
        assert np.minimum(*both).max() <= TINY


def test_the_books_add_up(run):
    yearly, owners = run.yearly, run.owners
    items = yearly.filter(regex="_eur$").drop(columns="net_eur")
    np.testing.assert_allclose(items.sum(axis=1), yearly["net_eur"], atol=TINY)
    for name in ("npv_eur", "capex_eur"):
        assert owners[name].iloc[1:].sum() == pytest.approx(owners[name]["community"])
    rate = owners["irr"]["community"]
    if not math.isnan(rate):
        assert abs(npv(rate, yearly["net_eur"])) <= 1e-8 * npv(rate, abs(yearly["net_eur"]))
    hours, year = run.hours, -1 if run.settings.fidelity == "days" else 1
    bought_kw = hours["power_a_in_grid_kw"] + hours["power_b_in_grid_kw"]
    bill_eur = (bought_kw * hours["import_eur_per_kwh"] * hours.get("weight", 1)).sum()
    assert yearly["grid_import_eur"].iloc[year] == pytest.approx(-bill_eur)


@pytest.mark.parametrize("fidelity", ["year", "lifetime"])
@pytest.mark.parametrize("seed", range(3))
def test_health_only_falls_between_replacements(microgrid, random_design, fidelity, seed):
    yearly = microgrid(fidelity=fidelity, costs="thesis").details(random_design(seed))["yearly"]
    health, replaced = (
        yearly.filter(like=f"{part}_").to_numpy() for part in ("health", "replaced")
    )
    assert np.all(health[0] == 1)
    assert np.all((health >= 0) & (health <= 1))
    assert replaced.any()
    assert np.all(np.diff(health, axis=0)[replaced[1:] == 0] < 0)


@pytest.mark.parametrize(("options", "seed"), CASES[:5])
def test_each_hour_costs_what_highs_finds(microgrid, random_design, options, seed):
    settings = microgrid(**options).settings
    inputs, schematic = InputSource(settings).generate(0, 1)[0], Schematic(settings)
    operation = Operation(settings, schematic, size_table(random_design(seed), settings), None)
    operator = operation.start(inputs)
    log, lp, n = operation.begin_year(inputs), operator.lp, schematic.assembly.matrix.shape[1]
    for start in range(0, 8700, 116):
        operator.run(operation.series, log, Span(start, start + 116, ageing=True))
        cost, upper = lp.cost[:n], lp.upper[:n].copy()
        upper[upper == operator.state.ample_kw] = np.inf  # only our solver needs this bound
        highs = linprog(cost, A_eq=lp.matrix, b_eq=lp.rhs, bounds=np.c_[np.zeros(n), upper])
        assert cost @ lp.x[:n] == pytest.approx(highs.fun, abs=1e-6)


@pytest.mark.parametrize("fidelity", ["days", "year"])
@pytest.mark.parametrize("preset", ["on-grid", "off-grid", "blue-hydrogen"])
def test_every_design_gives_finite_outputs(microgrid, random_design, preset, fidelity):
    corners = [{}, {name: size.high for name, size in SIZES.items()}]
    corners += [dict.fromkeys(SIZES, tiny) for tiny in (1e-300, 1e-9)]
    alone = [{name: size.high} for name, size in SIZES.items() if 0 in size.sides]
    for design in corners + (alone if fidelity == "days" else []) + [random_design(7)]:
        outputs = microgrid(preset=preset).simulate(design, fidelity=fidelity)
        assert all(map(math.isfinite, outputs.values())), design


@pytest.mark.parametrize(("options", "seed"), CASES[:10])
def test_rounding_decides_no_dispatch(microgrid, random_design, options, seed):
    """Processors round differently, and must still agree on a design's figures."""
    model, design = microgrid(**options), random_design(seed)
    nudged = {name: math.nextafter(size, 0) for name, size in design.items()}
    assert model.simulate(nudged) == pytest.approx(model.simulate(design), rel=1e-9, abs=1e-9)
