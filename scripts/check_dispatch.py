"""The engine's dispatch beside a linear programme over the whole year, and beside Microgrids.py.

`--ouessant` names `examples/data/Ouessant_data_2016.csv` of Microgrids.py's source distribution.
That check needs `pip install microgrids==0.3.1` (E. de G. Antunes, N. Sadou and P. Haessig).
"""

import argparse
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from cec_simulators.arrays import Floats
from cec_simulators.components.battery_bank import BatteryBank
from cec_simulators.components.fuel_boiler import FuelBoiler
from cec_simulators.components.fuels import FUELS
from cec_simulators.components.genset import Genset
from cec_simulators.components.heat_pump import HeatPump
from cec_simulators.components.heat_tank import HeatStore
from cec_simulators.components.pv import PvArray
from cec_simulators.components.source import SeriesSource
from cec_simulators.components.wiring import Conditions
from cec_simulators.dispatch.engine import Engine
from cec_simulators.dispatch.premises import (
    DispatchStrategy,
    Load,
    Meter,
    MonthlyBill,
    PeakPrice,
    Premises,
    Terms,
    Year,
)
from cec_simulators.finance.bills import Charges, EnergyPrices, Settlement
from cec_simulators.finance.sharing import share_exports
from cec_simulators.inputs.synthetic.weather import weather_years
from cec_simulators.sun import Sky

DEVICES = {
    "pv": PvArray(),
    "battery": BatteryBank(min_soc=0),
    "pump": HeatPump(),
    "tank": HeatStore(),
}
BOILER, BOILER_KW = FuelBoiler(efficiency=1), 100.0
GAS_PER_KWH = FUELS["gas"].price_per_kwh
FEE_PER_KWH = 0.04


class Case(NamedTuple):
    """One member with the devices above."""

    power_kw: Floats
    heat_kw: Floats
    buy: Floats
    sell: float
    per_kw_month: float
    sizes: Floats
    tier: tuple[float, float] = (0.0, 0.0)  # a month's kWh, and the surcharge on those beyond
    net_metering: Settlement | None = None  # of a flat price
    gas: bool = False  # whether it has a gas boiler too
    neighbours_kw: Floats | None = (
        None  # (member, step): imports less exports of those it shares with
    )
    shares: Floats | None = None  # its own and theirs, where that is the key


def potsdam(first_day: int = 0, days: int = 365, steps_per_h: int = 1) -> Conditions:
    """Some days of a generated year."""
    hours = np.arange(24 * first_day, 24 * (first_day + days)).repeat(steps_per_h)
    sky = Sky(*(np.ascontiguousarray(each[..., hours]) for each in weather_years("potsdam")))
    start = pd.Timestamp("2018-01-01") + pd.Timedelta(days=first_day)
    index = pd.date_range(start, periods=len(hours), freq=f"{60 // steps_per_h}min")
    return Conditions(sky, 52.4, index, 1 / steps_per_h)


def cases(at: Conditions, seed: int = 0) -> dict[str, Case]:
    """Made-up houses and businesses under four kinds of tariff."""
    rng, hour, steps = np.random.default_rng(seed), at.index.hour.to_numpy(), len(at.index)

    def load(annual_kwh: float, peak_hour: int, weather: Floats | float = 1.0) -> Floats:
        shape = (0.4 + np.exp(-(((hour - peak_hour) / 3) ** 2))) * rng.lognormal(0, 0.25, steps)
        return shape * weather * annual_kwh / 8760 / np.mean(shape * weather)

    none, flat = np.zeros(steps), np.full(steps, 0.32)
    periods = np.select([hour < 6, (hour >= 16) & (hour < 21)], [0.12, 0.48], 0.28)
    spot = np.maximum(
        0.22 + 0.06 * np.sin((hour - 13) * np.pi / 6) + rng.normal(0, 0.05, steps), 0.06
    )
    house, heat = load(4500, 19), load(15_000, 7, np.maximum(16 - at.sky.temp_air, 1))
    tariffs: dict[str, tuple[Floats, float, float]] = {
        "flat": (flat, 0.08, 0),
        "time of use": (periods, 0.05, 0),
        "hourly prices": (spot, 0.05, 0),
    }
    found = {
        f"battery, {name}": Case(house, none, *each, np.array([5, 10, 0, 0]))
        for name, each in tariffs.items()
    }
    found["battery, demand charge"] = Case(
        load(3e5, 15), none, flat / 3, 0.03, 18, np.array([60, 100, 0, 0])
    )
    for name, (buy, sell, peak) in (tariffs | {"demand charge": (flat / 2, 0.05, 15)}).items():
        found[f"heat pump, tank and battery, {name}"] = Case(
            house, heat, buy, sell, peak, np.array([8, 10, 15, 40])
        )
    return found


def coupled_cases(at: Conditions, seed: int = 0) -> dict[str, Case]:
    """Cases in which the price of a kWh depends on the month's use, or on the neighbours."""
    plain = cases(at, seed)
    house, heated = plain["battery, flat"], plain["heat pump, tank and battery, flat"]
    sun, shop_kw = PvArray().output(at), plain["battery, demand charge"].power_kw / 40
    neighbours_kw = np.array([np.roll(house.power_kw, 48), shop_kw, shop_kw / 2 - 6 * sun])
    giver = house._replace(sizes=np.array([20, 30, 0, 0]), neighbours_kw=neighbours_kw)
    tiered = heated._replace(buy=house.buy / 2, tier=(400, 0.4), gas=True)
    return {
        "battery, sharing by imports": giver,
        "battery, sharing by fixed shares": giver._replace(shares=np.array([0.1, 0.5, 0.3, 0.1])),
        "battery without PV, sharing": giver._replace(
            sizes=np.array([0, 10, 0, 0]), neighbours_kw=neighbours_kw - 4 * sun
        ),
        "heat pump and gas, tiers": tiered._replace(sizes=np.array([0, 0, 15, 0])),
        "heat pump, gas, tank and battery, tiers": tiered,
        "heat pump and gas, monthly net metering": heated._replace(
            buy=1.4 * house.buy, sizes=np.array([8, 0, 15, 0]), gas=True, net_metering="month"
        ),
        "heat pump and gas, yearly net metering": heated._replace(
            buy=1.4 * house.buy, sizes=np.array([8, 0, 15, 0]), gas=True, net_metering="year"
        ),
    }


def sharing_gain(case: Case, grid_kw: Floats) -> Floats:
    """What all members save in each hour, on the kWh that this one adds to their sharing."""
    if case.neighbours_kw is None:
        return 0 * grid_kw
    with_it, without = (
        share_exports(np.maximum(kw, 0), np.maximum(-kw, 0), case.shares)[0].sum(axis=0)
        for kw in (np.vstack([own, case.neighbours_kw]) for own in (grid_kw, 0 * grid_kw))
    )
    return (case.buy - case.sell - FEE_PER_KWH) * (with_it - without)


def charges(at: Conditions, case: Case) -> Charges:
    """The case's prices of energy."""
    (top_kwh, surcharge), month = case.tier, at.index.month.to_numpy() - 1
    tiers = EnergyPrices(np.array([case.buy, case.buy + surcharge]), (top_kwh, np.inf))
    return Charges(
        month_starts=np.searchsorted(month, np.unique(month)),
        step_h=at.step_h,
        bought=tiers if surcharge else EnergyPrices(case.buy[None]),
        sold=EnergyPrices(np.full((1, len(month)), case.sell)),
        net_metering=case.net_metering,
    )


def bill(at: Conditions, case: Case, grid_kw: Floats) -> float:
    """What the imports cost, less what the exports earn and what sharing saves all members."""
    tariff, kw = charges(at, case), (np.maximum(grid_kw, 0.0), np.maximum(-grid_kw, 0.0))
    sums = [tariff.monthly_kwh(kw[way] * each) for way, each in zip(*tariff.terms, strict=True)]
    peaks = pd.Series(kw[0]).groupby(at.index.month).max().sum()
    saved = at.step_h * sharing_gain(case, grid_kw).sum()
    return tariff.energy_cost(np.array(sums)).sum() - saved + case.per_kw_month * peaks


def engine_bill(at: Conditions, case: Case, **strategy: Any) -> float:
    """The bill under the engine's dispatch, with gas."""
    month, tariff = at.index.month.to_numpy() - 1, charges(at, case)
    charge = PeakPrice(np.full(12, float(case.per_kw_month)), month)
    plain = Meter(tariff.bought.per_kwh[-1], tariff.sold.per_kwh[0])
    monthly = MonthlyBill(month, *tariff.terms, tariff.energy_cost, case.net_metering == "year")
    others_kw = [] if case.neighbours_kw is None else list(case.neighbours_kw)
    shares = [None] * (1 + len(others_kw)) if case.shares is None else case.shares
    meter = plain._replace(
        demand_charges=[charge] if case.per_kw_month else [],
        fixed_share=shares[0],
        bill=None if tariff.is_linear else monthly,
    )
    loads = {"power": Load(case.power_kw), "heat": Load(case.heat_kw)}
    members = [Premises("home", loads, DEVICES | {"gas": BOILER}, meter)]
    for k, kw in enumerate(others_kw, 1):
        source, files = {"sun": SeriesSource(output="sun")}, {"sun.output": np.maximum(-kw, 0)}
        own = plain._replace(fixed_share=shares[k])
        loads = {"power": Load(np.maximum(kw, 0))}
        members.append(Premises(f"neighbour {k}", loads, source, own, files))
    ran = Engine(
        [Year(at, members)],
        terms=Terms(sharing_fee=FEE_PER_KWH),
        strategy=DispatchStrategy(**strategy),
        ageing=False,
    ).run(np.r_[case.sizes, case.gas * BOILER_KW, np.ones(len(others_kw))])
    return bill(at, case, ran.grid_kw[0, 0]) + GAS_PER_KWH * ran.fuel_kwh[0].sum()


def _kinks_kw(case: Case, sign: int) -> list[Floats]:
    """The imports, or the exports, at which a further kWh may no longer be shared."""
    assert case.neighbours_kw is not None
    needs_kw, pool_kw = np.maximum(case.neighbours_kw, 0), np.maximum(-case.neighbours_kw, 0).sum(0)
    if case.shares is None:
        return [sign * (pool_kw - needs_kw.sum(axis=0))]
    return (
        [case.shares[0] * pool_kw] if sign > 0 else [*(needs_kw / case.shares[1:, None] - pool_kw)]
    )


def least_bill(at: Conditions, case: Case) -> float:
    """By HiGHS. The shared energy is concave in the member's flow, and straight between kinks."""
    n, (pv_kw, battery_kwh, pump_kw, tank_kwh) = len(at.index), case.sizes
    one, before, h, way = sparse.eye_array(n), sparse.eye_array(n, k=-1), at.step_h, 0.9**0.5
    months = sparse.csr_array((np.ones(n), (np.arange(n), at.index.month - 1)), shape=(n, 12))
    settled = months.T if case.net_metering == "month" else sparse.csr_array(np.ones((1, n)))
    pump = sparse.diags_array(HeatPump().power_per_heat(at))
    net_kw = case.power_kw - pv_kw * PvArray().output(at)
    netted = case.net_metering is not None
    # Each block of columns has its cost, its bounds, and its coefficients in each block of rows.
    importing = {"power": one, "peak": one, "tier": h * months.T, "netting": -settled}
    blocks: list[tuple[Any, ...]] = [
        (h * case.buy, 0, np.inf, importing),
        (-h * case.sell, 0, np.inf, {"power": -one}),
        (-h * case.buy, 0, np.inf if netted else 0, {"power": -one, "netting": settled}),
        (0, 0, battery_kwh / 2, {"power": -one, "battery": -h * way * one}),
        (0, 0, battery_kwh / 2, {"power": one, "battery": h / way * one}),
        (0, 0, battery_kwh, {"battery": one - before}),
        (0, 0, pump_kw, {"power": -pump, "heat": one}),
        (h * GAS_PER_KWH, 0, case.gas * BOILER_KW, {"heat": one}),
        (0, -tank_kwh / 2, tank_kwh / 2, {"heat": -one, "tank": -h * one}),
        (0, 0, tank_kwh, {"tank": one - 0.995**h * before}),
        (case.per_kw_month, 0, np.inf, {"peak": -months}),
        (case.tier[1], 0, np.inf, {"tier": -sparse.eye_array(12)}),
    ]
    for sign, own in ((1, case.buy), (-1, case.sell)) if case.neighbours_kw is not None else ():
        most_kw = np.maximum(sign * net_kw + battery_kwh / 2, 1e-6)
        ends_kw = np.sort(
            np.clip([0 * most_kw, most_kw, *_kinks_kw(case, sign)], 0, most_kw), axis=0
        )
        gains = [sharing_gain(case, sign * kw) for kw in ends_kw]
        for kw, gain in zip(np.diff(ends_kw, axis=0), np.diff(gains, axis=0), strict=True):
            price = own - sign * gain / np.maximum(kw, 1e-9)
            blocks.append((sign * h * price, 0, kw, {"power": sign * one}))
    equal = {"power": net_kw, "heat": case.heat_kw, "battery": np.zeros(n), "tank": np.zeros(n)}
    at_most = {"peak": np.zeros(n), "tier": np.full(12, case.tier[0])}
    at_most["netting"] = np.zeros(settled.shape[0])
    rows = sparse.block_array(
        [[block[3].get(name) for block in blocks] for name in equal | at_most], format="csr"
    )
    widths = [next(iter(block[3].values())).shape[1] for block in blocks]
    cost, *bounds = (
        np.concatenate([np.broadcast_to(b[k], w) for b, w in zip(blocks, widths, strict=True)])
        for k in range(3)
    )
    return linprog(
        cost,
        A_ub=rows[4 * n :],
        b_ub=np.concatenate(list(at_most.values())),
        A_eq=rows[: 4 * n],
        b_eq=np.concatenate(list(equal.values())),
        bounds=np.transpose(bounds),
    ).fun


def beside_highs(at: Conditions, case: Case) -> dict[str, float]:
    """Bills, and the shares of the largest saving by the stores, or by all devices beside gas."""
    without = engine_bill(at, case._replace(sizes=case.sizes * [1, 0, not case.gas, 0]))
    least = least_bill(at, case)
    bills = {
        foresight: engine_bill(at, case, foresight=foresight) for foresight in ("perfect", "past")
    }
    shares = {f"{name} %": 100 * (without - eur) / (without - least) for name, eur in bills.items()}
    return {"without": without, "least": least, **bills, **shares}


def on_ouessant(path: Path) -> pd.DataFrame:
    """The island of Microgrids.py's example with PV, wind, a battery and a genset; MWh a year."""
    import microgrids

    data, sizes = pd.read_csv(path, header=1), np.array([3000.0, 5000.0, 1800.0])
    load_kw, sun = data["Load"].to_numpy(float)[:8760], data["Ppv1k"].to_numpy(float)[:8760] / 1000
    # The 900 kW turbine of the same example joins the PV, as one source.
    speed = 1.059 * data["Wind"].to_numpy(float)[:8760]
    sun += microgrids.WindPower.capacity_from_wind(speed, 423.8, 0.521, 25, 3.1) * 900 / sizes[0]
    peer = microgrids.sim_operation(
        microgrids.Microgrid(
            microgrids.Project(25, 0.05),
            load_kw,
            microgrids.DispatchableGenerator(sizes[2], 0.0, 0.24, 1.0, 400.0, 0.0, 15_000),
            microgrids.Battery(sizes[1], 350.0, 10.0, 15, 3000, 1.0, 1.0, 0.05),
            {"pv": microgrids.Photovoltaic(sizes[0], sun, 1200.0, 20.0, 25, 1.0)},
        )
    )
    devices = {
        "sun": SeriesSource(output=path),
        "battery": BatteryBank(min_soc=0, c_rate=1, round_trip_efficiency=0.95 / 1.05),
        "genset": Genset(min_load=0, no_load_fuel=0),
    }
    island = Premises("island", {"power": Load(load_kw)}, devices, None, {"sun.output": sun})
    table = {"Microgrids.py": [peer.gen_energy, peer.storage_dis_energy, peer.spilled_energy]}
    for foresight in ("perfect", "past"):
        engine = Engine(
            [Year(potsdam(), [island])],
            strategy=DispatchStrategy(foresight=foresight),
            ageing=False,
        )
        ran = engine.run(sizes)
        table[foresight] = [*ran.output_kwh[0, :0:-1], ran.curtailed_kwh[0].sum()]
    return pd.DataFrame(table, index=["genset", "battery out", "curtailed"]) / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ouessant", type=Path, help="compare with Microgrids.py instead")
    parser.add_argument("--seed", type=int, default=0, help="of the made-up loads and prices")
    args = parser.parse_args()
    if args.ouessant:
        table = on_ouessant(args.ouessant)
    else:
        at = potsdam()
        every = cases(at, args.seed) | coupled_cases(at, args.seed)
        rows = {name: beside_highs(at, case) for name, case in every.items()}
        table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.round(1).to_string())


if __name__ == "__main__":
    main()
