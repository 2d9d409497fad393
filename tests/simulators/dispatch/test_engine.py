"""The engine against a linear programme, and on small sites whose answers are known."""

import pickle

import numpy as np
import pytest

from cec_simulators.components.equipment import Device
from cec_simulators.components.types import DEVICE_TYPES, LINK_TYPES
from cec_simulators.dispatch.engine import Engine
from cec_simulators.dispatch.premises import (
    Connection,
    DispatchStrategy,
    Load,
    Meter,
    PeakPrice,
    Premises,
    Terms,
    Year,
)
from cec_simulators.errors import InputError

STEPS = 28 * 24
ONE, HOUR = np.ones(STEPS), np.arange(STEPS) % 24
FLAT = Meter(0.3 * ONE, 0.05 * ONE)
CHEAP_NIGHTS = Meter(np.where(HOUR < 6, 0.1, 0.4), 0 * ONE)
NOON = (HOUR == 12) * 1.0


def device(kind, **values):
    return DEVICE_TYPES[kind](**values)


def home(devices, meter=FLAT, power_kw=ONE, heat_kw=None, name="home", output=NOON):
    files = {f"{key}.output": output for key, each in devices.items() if "output" in vars(each)}
    loads = {"power": Load(power_kw)} | ({} if heat_kw is None else {"heat": Load(heat_kw)})
    return Premises(name, loads, devices, meter, files)


def run(at, members, sizes, links=(), grid_up=None, fee=None, **strategy):
    terms, strategy = Terms(sharing_fee=fee), DispatchStrategy(**strategy)
    engine = Engine([Year(at, members)], links, terms, ageing=False, strategy=strategy)
    return engine.run(np.array(sizes), grid_up=grid_up, keep_flows=True)


SUN = device("source", output="sun.csv")
LOSSLESS = device("battery", round_trip_efficiency=1, min_soc=0, c_rate=1)


@pytest.mark.parametrize(
    ("name", "percent"),
    [("flat", 99.99), ("time of use", 99.99), ("hourly prices", 99.9), ("demand charge", 99)],
)
def test_a_battery_earns_what_a_linear_programme_would(check, spring, name, percent):
    found = check.beside_highs(spring, check.cases(spring)[f"battery, {name}"])
    assert percent <= found["perfect %"] <= 100.001
    assert 80 < found["past %"] <= found["perfect %"] + 0.001


@pytest.mark.parametrize("name", ["flat", "time of use", "hourly prices", "demand charge"])
def test_a_tank_and_a_battery_work_together(check, spring, name):
    found = check.beside_highs(spring, check.cases(spring)[f"heat pump, tank and battery, {name}"])
    assert 95 <= found["perfect %"] <= 100.001
    assert found["past %"] > 50


@pytest.mark.parametrize("coupling", ["sharing", "tiers", "net metering"])
def test_prices_that_depend_on_the_neighbours_or_the_month_are_foreseen(check, coupling):
    at = check.potsdam(84, 7) if coupling == "sharing" else check.potsdam(59, 61)
    for name, case in check.coupled_cases(at).items():
        if coupling in name:
            assert 98 <= check.beside_highs(at, case)["perfect %"] <= 100.001, name


def test_quarter_hours_are_planned_as_well_as_hours(check):
    at = check.potsdam(84, 10, steps_per_h=4)
    for name in ("time of use", "demand charge"):
        assert (
            98
            <= check.beside_highs(at, check.cases(at)[f"battery, {name}"])["perfect %"]
            <= 100.001
        )


def test_the_currency_changes_no_dispatch(check, spring):
    euro = check.cases(spring)["battery, demand charge"]
    yen = euro._replace(buy=160 * euro.buy, sell=160 * euro.sell, per_kw_month=160 * 18)
    assert check.engine_bill(spring, yen) == pytest.approx(
        160 * check.engine_bill(spring, euro), rel=1e-4
    )


def test_without_foresight_the_future_changes_nothing(check, spring):
    case, devices = check.cases(spring)["heat pump, tank and battery, time of use"], check.DEVICES
    later = np.where(np.arange(STEPS) // 12 == 35, 3.0, 1.0)
    meter, early = Meter(case.buy, 0.05 * ONE), slice(0, 35 * 12)
    for foresight, same in (("past", True), ("perfect", False)):
        runs = [
            run(
                spring,
                [home(devices, meter, case.power_kw * x, case.heat_kw * x)],
                case.sizes,
                foresight=foresight,
            )
            for x in (1, later)
        ]
        assert np.allclose(*(each.grid_kw[0, 0, early] for each in runs)) == same


def test_without_foresight_peaks_and_reserves_follow_only_the_past(check):
    at = check.potsdam()
    case, change = check.cases(at)["battery, demand charge"], 24 * 195
    charge = PeakPrice(np.full(12, 18.0), at.index.month.to_numpy() - 1)
    meter, step = Meter(case.buy, case.buy / 4, demand_charges=[charge]), np.arange(8760)
    usual, busy = (
        run(at, [home(check.DEVICES, meter, case.power_kw * x)], case.sizes, foresight="past")
        for x in (1, 1 + (abs(step - change - 100) <= 100))
    )
    same = np.isclose(usual.grid_kw[0, 0], busy.grid_kw[0, 0])
    assert same.argmin() == change


def test_an_annual_and_a_daily_peak_are_both_shaved(spring):
    load_kw = 10 + 6.0 * (HOUR == 18) + 8.0 * (np.arange(STEPS) == 200)
    evenings = PeakPrice(np.full(28, 5.0), np.where(HOUR >= 17, np.arange(STEPS) // 24, -1))
    annual = PeakPrice(np.array([100.0]), np.zeros(STEPS, dtype=int))
    meter = FLAT._replace(demand_charges=[evenings, annual])
    grid_kw = run(spring, [home({"store": LOSSLESS}, meter, load_kw)], [4]).grid_kw[0, 0]
    assert grid_kw.max() == pytest.approx(14, abs=0.05)
    assert grid_kw[HOUR >= 17].max() == pytest.approx(12, abs=0.05)


def test_a_battery_that_may_not_charge_from_the_grid_takes_only_the_surplus(spring):
    own = LOSSLESS.model_copy(update={"grid_charging": False})
    for battery, daily_kwh in ((LOSSLESS, 13), (own, 3)):
        ran = run(spring, [home({"sun": SUN, "store": battery}, CHEAP_NIGHTS)], [4, 10])
        assert ran.output_kwh[0, 1] == pytest.approx(28 * daily_kwh)


def test_a_feed_in_tariff_above_the_import_price_is_not_farmed(spring):
    ran = run(spring, [home({"sun": SUN}, Meter(0.1 * ONE, 0.5 * ONE, export_limit_kw=2))], [4])
    assert ran.grid_kw[0, 0, :24] == pytest.approx(1 - 3 * NOON[:24])
    assert ran.curtailed_kwh[0, 0, 0] == pytest.approx(28)


def test_a_genset_keeps_its_lowest_load_and_burns_fuel_for_idling(spring):
    genset = device("genset", efficiency=0.4, min_load=0.3, no_load_fuel=0.2, om_per_kw_hour=0.02)
    ran = run(spring, [home({"genset": genset}, None, 1 + 4 * NOON)], [10])
    made_kwh = 28 * (23 * 3 + 5)
    assert (ran.output_kwh[0, 0], ran.running_h[0, 0]) == pytest.approx((made_kwh, STEPS))
    assert ran.fuel_kwh[0, 0] == pytest.approx((0.2 * 10 * STEPS + 0.8 * made_kwh) / 0.4)
    assert ran.curtailed_kwh[0, 0, 0] == pytest.approx(28 * 23 * 2)
    assert ran.variable_om[0, 0] == pytest.approx(0.02 * 10 * STEPS)
    with_battery = run(spring, [home({"genset": genset, "store": LOSSLESS}, None)], [10, 20])
    assert with_battery.running_h[0, 0] < STEPS / 2.9
    assert with_battery.curtailed_kwh.sum() + with_battery.unserved_kwh.sum() == 0


@pytest.mark.parametrize("foresight", ["perfect", "past"])
def test_an_island_burns_what_the_battery_first_rule_burns(check, spring, foresight):
    load_kw, sun = check.cases(spring)["battery, flat"].power_kw, check.DEVICES["pv"].output(spring)
    level_kwh = burnt_kwh = 0.0
    for net_kw in 4 * sun - load_kw:
        burnt_kwh += max(-net_kw - level_kwh, 0)
        level_kwh = np.clip(level_kwh + net_kw, 0, 12)
    devices = {
        "sun": SUN,
        "store": LOSSLESS,
        "genset": device("genset", min_load=0, no_load_fuel=0),
    }
    ran = run(spring, [home(devices, None, load_kw, output=sun)], [4, 12, 5], foresight=foresight)
    assert ran.output_kwh[0, 2] == pytest.approx(burnt_kwh)


def test_cars_wait_for_cheap_hours_and_buy_elsewhere_what_is_missing(spring):
    def charge(kw, **values):
        charger = device("ev_charger", annual_kwh=3650, **values)
        ran = run(spring, [home({"car": charger}, CHEAP_NIGHTS, 0 * ONE)], [kw])
        assert ran.demand_kwh[0, 0, 0] == pytest.approx(280)
        assert ran.grid_kw.sum() + ran.fuel_kwh.sum() == pytest.approx(280)
        return ran.grid_kw[0, 0, 24:48], ran.fuel_kwh[0, 0]

    grid_kw, public_kwh = charge(5)
    assert (grid_kw[:6].sum(), grid_kw[6:].sum(), public_kwh) == pytest.approx((10, 0, 0))
    assert charge(5, smart=False)[0][18:21] == pytest.approx([5, 5, 0])
    assert charge(1, arrive_hour=9, depart_hour=17)[1] == pytest.approx(28 * 2)
    assert charge(0)[1] == pytest.approx(280)


def test_a_battery_serves_a_neighbour_where_the_sharing_pays(spring):
    members = [home({"sun": SUN, "store": LOSSLESS}, power_kw=0 * ONE), home({}, name="flat")]
    ran = run(spring, members, [6, 10], fee=0.04)
    assert -ran.grid_kw[0, 0, 12:19] == pytest.approx([1, 1, 1, 1, 1, 1, 0])
    assert -ran.alone.grid_kw[0, 0, :24] == pytest.approx(6 * NOON[:24])
    # Above the gap between the prices, the fee makes each shared kWh a loss.
    assert -run(spring, members, [6, 10], fee=0.26).grid_kw[0, 0, 12] == pytest.approx(6)


def test_a_heat_pipe_loses_its_share_and_the_cheaper_heat_goes_first(spring):
    members = [
        home({"boiler": device("fuel_boiler", efficiency=0.9)}, heat_kw=9 * ONE),
        home({"pump": device("heat_pump", cop=4)}, name="plant", power_kw=0 * ONE),
    ]
    pipe = Connection("pipe", LINK_TYPES["heat_pipe"](loss=0.1), ("plant", "home"))
    ran = run(spring, members, [20, 20, 5], [pipe])
    assert ran.received_kwh[0, 0] / STEPS == pytest.approx([0, 4.5])
    assert (ran.fuel_kwh[0, 0] / STEPS, ran.grid_kw[0, 1, 0]) == pytest.approx((5, 1.25))


@pytest.mark.parametrize(("aim", "by_pump"), [("cost", 0), ("co2", 1), ("renewable", 1)])
def test_the_aim_chooses_between_gas_and_a_heat_pump(spring, aim, by_pump):
    devices = {"boiler": device("fuel_boiler"), "pump": device("heat_pump", cop=2.2)}
    ran = run(spring, [home(devices, heat_kw=ONE)], [5, 5], aim=aim)
    assert ran.output_kwh[0] / STEPS == pytest.approx([1 - by_pump, by_pump])


def test_an_outage_is_not_foreseen_and_autonomy_lasts_as_long_as_the_battery(spring):
    full = LOSSLESS.model_copy(update={"initial_soc": 1})
    ran = run(spring, [home({"store": full})], [5], grid_up=np.arange(STEPS) // 2 != 50)
    assert (ran.unserved_kwh.sum(), ran.autonomy_h) == pytest.approx((2, 0))
    genset = device("genset", min_load=0)
    assert run(spring, [home({"genset": genset})], [0.75]).autonomy_h == pytest.approx(3)


def test_a_new_type_needs_only_its_declaration(spring):
    class Flywheel(Device):
        label, unit = "Flywheel", "kWh"
        kept_per_h: float = 0.9

        def connect(self, at):
            at.store("power", charge_rate=10, discharge_rate=10, kept_per_h=self.kept_per_h)

    ran = run(spring, [home({"sun": SUN, "wheel": Flywheel()})], [3, 5])
    assert ran.flows["home", "power", "wheel"][12:16] == pytest.approx([-2, 1, 0.72, 0])


@pytest.mark.parametrize("fidelity", ["days", "year", "lifetime"])
def test_use_wears_a_genset_out_and_a_lowest_health_does_so_sooner(check, fidelity):
    at, load_kw = check.potsdam(), np.ones(8760)
    for min_health, lives in ((0, 3 * 8760 / 15_000), (0.5, 6 * 8760 / 15_000)):
        member = home({"genset": device("genset", min_health=min_health)}, None, load_kw)
        engine = pickle.loads(pickle.dumps(Engine([Year(at, [member])], years=3)))
        ran = engine.run(np.array([2.0]), fidelity)
        assert ran.lives_used[-1, 0] == pytest.approx(lives, rel=5e-3)
        assert min_health <= ran.health.min() < ran.health[0, 0] == 1


def test_later_years_have_faded_and_sample_days_keep_the_totals(check):
    at = check.potsdam()
    case = check.cases(at)["battery, flat"]
    member = home(check.DEVICES, Meter(case.buy, case.buy / 4), case.power_kw)
    engine = Engine([Year(at, [member])], years=10)
    days, year, lifetime = (engine.run(case.sizes, each) for each in ("days", "year", "lifetime"))
    assert days.demand_kwh == pytest.approx(year.demand_kwh)
    assert days.output_kwh[:, 0] == pytest.approx(year.output_kwh[:, 0])
    assert year.output_kwh[1, 0] < year.output_kwh[0, 0]
    totals = [(each.blend @ each.output_kwh).sum(axis=0) for each in (year, lifetime)]
    assert totals[0] == pytest.approx(totals[1], rel=0.01)


def test_too_many_linked_members_are_refused(spring):
    members = [home({}, name=f"m{k}") for k in range(13)]
    links = [Connection(f"c{k}", LINK_TYPES["cable"](), (f"m{k}", f"m{k + 1}")) for k in range(12)]
    with pytest.raises(InputError, match="13 members, from m0 on, and at most 12"):
        Engine([Year(spring, members)], links)


@pytest.mark.parametrize(
    ("name", "least"),  # by HiGHS: python scripts/check_hard_dispatch.py community
    [("flat tariff", 6452.9), ("time of use", 3638.1), ("time of use, tanks", 2453.1)],
)
def test_five_members_who_share_come_near_one_joint_programme(hard, name, least):
    at = hard.potsdam()
    members, fee = hard.community_cases(at)[name]
    without = hard.engine_cost(at, [each.keeping("pv", "pump") for each in members], fee)
    assert 0.97 <= (without - hard.engine_cost(at, members, fee)) / (without - least) <= 1
