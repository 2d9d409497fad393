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
from cec_simulators.components.genset import Genset
from cec_simulators.components.heat_pump import HeatPump
from cec_simulators.components.heat_tank import HeatStore
from cec_simulators.components.pv import PvArray
from cec_simulators.components.source import SeriesSource
from cec_simulators.components.wiring import Conditions
from cec_simulators.dispatch.engine import Engine
from cec_simulators.dispatch.premises import DispatchStrategy, Meter, PeakPrice, Premises
from cec_simulators.inputs.synthetic.weather import weather_years
from cec_simulators.sun import Sky

DEVICES = {
    "pv": PvArray(),
    "battery": BatteryBank(min_soc=0),
    "pump": HeatPump(),
    "tank": HeatStore(),
}


class Case(NamedTuple):
    """One member with the devices above."""

    power_kw: Floats
    heat_kw: Floats
    buy: Floats
    sell: float
    per_kw_month: float
    sizes: Floats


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


def bill(at: Conditions, case: Case, grid_kw: Floats) -> float:
    """What the imports cost, less what the exports earn."""
    bought = np.maximum(grid_kw, 0.0)
    peaks = pd.Series(bought).groupby(at.index.month).max().sum()
    return (
        at.step_h * (bought @ case.buy - (bought - grid_kw).sum() * case.sell)
        + case.per_kw_month * peaks
    )


def engine_bill(at: Conditions, case: Case, **strategy: Any) -> float:
    """The bill under the engine's dispatch."""
    charge = PeakPrice(np.full(12, float(case.per_kw_month)), at.index.month.to_numpy() - 1)
    sell = np.full(len(at.index), case.sell)
    meter = Meter(case.buy, sell, demand_charges=[charge] if case.per_kw_month else [])
    member = Premises("home", case.power_kw, case.heat_kw, DEVICES, meter)
    ran = Engine(at, [member], strategy=DispatchStrategy(**strategy), ageing=False).run(case.sizes)
    return bill(at, case, ran.grid_kw[0, 0])


def least_bill(at: Conditions, case: Case) -> float:
    """By HiGHS. Columns: import, export, charge, discharge, level, pump, tank, level, peaks."""
    n, (pv_kw, battery_kwh, pump_kw, tank_kwh) = len(at.index), case.sizes
    one, before, h, way = sparse.eye_array(n), sparse.eye_array(n, k=-1), at.step_h, 0.9**0.5
    months = sparse.csr_array((np.ones(n), (np.arange(n), at.index.month - 1)), shape=(n, 12))
    pump = sparse.diags_array(HeatPump().power_per_heat(at))
    rows = sparse.block_array(
        [
            [one, -one, -one, one, None, -pump, None, None, None],
            [None, None, -h * way * one, h / way * one, one - before, None, None, None, None],
            [None, None, None, None, None, one, -one, None, None],
            [None, None, None, None, None, None, -h * one, one - 0.995**h * before, None],
            [one, None, None, None, None, None, None, None, -months],
        ],
        format="csr",
    )
    limits = [(0, np.inf)] * 2 + [(0, battery_kwh / 2)] * 2 + [(0, battery_kwh), (0, pump_kw)]
    limits += [(-tank_kwh / 2, tank_kwh / 2), (0, tank_kwh)]
    net_kw, zeros = case.power_kw - pv_kw * PvArray().output(at), np.zeros(n)
    return linprog(
        np.r_[h * case.buy, zeros - h * case.sell, np.zeros(6 * n), np.full(12, case.per_kw_month)],
        A_ub=rows[4 * n :],
        b_ub=zeros,
        A_eq=rows[: 4 * n],
        b_eq=np.r_[net_kw, zeros, case.heat_kw, zeros],
        bounds=np.r_[np.repeat(limits, n, axis=0), [(0, np.inf)] * 12],
    ).fun


def beside_highs(at: Conditions, case: Case) -> dict[str, float]:
    """Bills, and the shares of the stores' largest possible saving."""
    without, least = (
        engine_bill(at, case._replace(sizes=case.sizes * [1, 0, 1, 0])),
        least_bill(at, case),
    )
    bills = {
        foresight: engine_bill(at, case, foresight=foresight) for foresight in ("perfect", "past")
    }
    shares = {f"{name} %": 100 * (without - eur) / (without - least) for name, eur in bills.items()}
    return {"no stores": without, "least": least, **bills, **shares}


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
    island = Premises("island", load_kw, None, devices, None, {"sun.output": sun})
    table = {"Microgrids.py": [peer.gen_energy, peer.storage_dis_energy, peer.spilled_energy]}
    for foresight in ("perfect", "past"):
        engine = Engine(
            potsdam(), [island], strategy=DispatchStrategy(foresight=foresight), ageing=False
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
        rows = {name: beside_highs(at, case) for name, case in cases(at, args.seed).items()}
        table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.round(1).to_string())


if __name__ == "__main__":
    main()
