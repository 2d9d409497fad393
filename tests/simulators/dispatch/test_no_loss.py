"""Choices that a linear programme cannot make: engines on or off, and the way of a meter."""

import itertools

import numpy as np
import pytest

from cec_simulators.components.types import DEVICE_TYPES
from cec_simulators.corrections import collecting
from cec_simulators.dispatch.engine import Engine
from cec_simulators.dispatch.premises import Load, Meter, PeakPrice, Premises, Year

STEPS = 28 * 24
ONE, HOUR = np.ones(STEPS), np.arange(STEPS) % 24
NOON = (HOUR == 12) * 1.0
SUN = DEVICE_TYPES["source"](output="sun.csv")
DEAR_EXPORTS = Meter(0.1 * ONE, 0.45 * ONE)
PEAKS = Meter(0.2 * ONE, 0 * ONE, demand_charges=[PeakPrice(np.array([15.0]), 0 * HOUR)])


def engine(at, devices, meter, power_kw=ONE, heat_kw=None, sun=NOON):
    loads = {"power": Load(power_kw)} | ({} if heat_kw is None else {"heat": Load(heat_kw)})
    member = Premises("home", loads, devices, meter, {"sun.output": sun})
    return Engine([Year(at, [member])], ageing=False)


def run(at, devices, sizes, *site, grid_up=None, **more):
    return engine(at, devices, *site, **more).run(np.array(sizes), grid_up=grid_up, keep_flows=True)


@pytest.mark.parametrize(
    ("name", "least"),  # by HiGHS: python scripts/check_hard_dispatch.py engines
    [
        ("genset, spikes", 15642.5),
        ("genset, plateaus", 14440.6),
        ("two gensets, spikes", 15460.7),
        ("two gensets, plateaus", 14413.7),
        ("genset and battery, spikes", 15069.2),
        ("CHP, spikes", 22567.1),
        ("CHP and tank, spikes", 21960.7),
        ("CHP, tank and battery, spikes", 21186.3),
    ],
)
def test_engines_under_a_demand_charge_come_near_a_mixed_integer_programme(hard, name, least):
    at = hard.potsdam(90, 30)
    member = hard.engine_cases(at)[name]
    without, ours = (hard.engine_cost(at, [each]) for each in (member.keeping("boiler"), member))
    assert (without - ours) / (without - least) >= 0.95


@pytest.mark.parametrize("min_load", [0, 0.25])
def test_a_genset_shaves_a_spike_and_leaves_a_plateau(spring, min_load):
    devices = {"genset": DEVICE_TYPES["genset"](min_load=min_load, no_load_fuel=min_load)}
    assert run(spring, devices, [200], PEAKS, 100 * ONE).fuel_kwh.sum() == 0
    spike = run(spring, devices, [200], PEAKS, 100 + 80.0 * (np.arange(STEPS) == 99))
    assert spike.running_h[0, 0] == 1
    assert spike.grid_kw.max() == pytest.approx(100, abs=0.5)


def test_the_cheapest_engines_run_whatever_their_number(spring):
    sizes, idling = np.array([10.0, 6, 3]), np.array([0.1, 0.5, 0.3])
    full = np.array([0.38, 0.36, 0.3])
    devices = {
        f"engine{k}": DEVICE_TYPES["genset"](min_load=0, no_load_fuel=idle, efficiency=best)
        for k, (idle, best) in enumerate(zip(idling, full, strict=True))
    }
    load_kw, per_kwh = np.linspace(0.5, 18.5, STEPS), (1 - idling) / full
    least_kw = np.inf
    for on in itertools.product([0, 1], repeat=3):
        left_kw, fuel_kw = load_kw, (on * sizes) @ (idling / full)
        for k in per_kwh.argsort():
            made_kw = np.minimum(left_kw, on[k] * sizes[k])
            left_kw, fuel_kw = left_kw - made_kw, fuel_kw + per_kwh[k] * made_kw
        least_kw = np.minimum(least_kw, np.where(left_kw > 0, np.inf, fuel_kw))
    assert run(spring, devices, sizes, None, load_kw).fuel_kwh[0].sum() == pytest.approx(
        least_kw.sum(), rel=1e-5
    )


def test_sun_that_earns_more_than_it_saves_is_neither_stored_nor_made_heat(spring):
    devices = {
        "sun": SUN,
        "store": DEVICE_TYPES["battery"](grid_charging=False),
        "rod": DEVICE_TYPES["electric_boiler"](efficiency=1),
        "gas": DEVICE_TYPES["fuel_boiler"](),
    }
    ran = run(spring, devices, [6, 10, 5, 5], DEAR_EXPORTS, ONE, ONE)
    assert ran.grid_kw[0, 0] == pytest.approx(2 - 7 * NOON)  # the rod heats on imports only


def test_an_engine_runs_for_the_export_price_only_if_it_can_get_beyond_the_load(spring):
    devices = {"genset": DEVICE_TYPES["genset"](efficiency=0.5)}  # 0.32 a kWh
    assert run(spring, devices, [10], DEAR_EXPORTS).grid_kw[0, 0] == pytest.approx(-9)
    assert run(spring, devices, [2], DEAR_EXPORTS).grid_kw[0, 0] == pytest.approx(1)


def test_a_standby_engine_runs_only_without_the_grid(spring):
    devices = {"genset": DEVICE_TYPES["genset"](standby=True)}
    load_kw, grid_up = 10 + 8.0 * (np.arange(STEPS) == 99), np.arange(STEPS) // 3 != 50
    ran = run(spring, devices, [20], PEAKS, load_kw, grid_up=grid_up)
    assert ran.flows["home", "power", "genset"] == pytest.approx(10 * ~grid_up)
    assert ran.autonomy_h == 168


@pytest.mark.parametrize("steps_per_h", [1, 2, 4])
def test_autonomy_and_a_slow_start_do_not_depend_on_the_step(check, steps_per_h):
    at = check.potsdam(77, 28, steps_per_h)
    one = np.ones(len(at.index))
    # The load differs from step to step, so that the steps are not taken together.
    meter, load_kw = Meter(0.3 * one, 0 * one), 1 + 1e-6 * (np.arange(len(one)) % 2)
    genset = {"genset": DEVICE_TYPES["genset"](min_load=0)}
    for kw, hours in ((0, 0), (0.75, 3)):
        found = run(at, genset, [kw], meter, load_kw, sun=one).autonomy_h
        assert found == pytest.approx(hours, abs=1e-4)
    cell = {"cell": DEVICE_TYPES["fuel_cell"](start_share=0.25)}
    missing_kwh = run(at, cell, [2], None, load_kw, sun=one).unserved_kwh[0].sum()
    assert missing_kwh == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "meter", "names"),
    [
        ("battery", PEAKS, set()),
        ("genset", None, set()),
        ("genset", PEAKS, {"engines"}),
        ("battery", DEAR_EXPORTS, {"dear_exports"}),
    ],
)
def test_a_correction_names_only_the_sites_that_it_touches(spring, kind, meter, names):
    with collecting() as found:
        engine(spring, {"device": DEVICE_TYPES[kind]()}, meter)
    assert set(found) == names
