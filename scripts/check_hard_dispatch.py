"""The engine beside HiGHS where its method is not exact.

`engines` solves a month of engines with a lowest load under a demand charge as a mixed-integer
programme. `community` solves a year of five members who share as one linear programme.
"""

import argparse
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from cec_simulators.arrays import Floats
from cec_simulators.components.battery_bank import BatteryBank
from cec_simulators.components.chp import ChpEngine
from cec_simulators.components.fuel_boiler import FuelBoiler
from cec_simulators.components.fuels import FUELS
from cec_simulators.components.genset import Genset
from cec_simulators.components.heat_pump import HeatPump
from cec_simulators.components.heat_tank import HeatStore
from cec_simulators.components.pv import PvArray
from cec_simulators.components.wiring import Conditions
from cec_simulators.dispatch.engine import Engine
from cec_simulators.dispatch.premises import Load, Meter, PeakPrice, Premises, Terms, Year
from cec_simulators.finance.sharing import share_exports
from check_dispatch import cases, potsdam

DEVICES: dict[str, Any] = {
    "pv": PvArray(),
    "battery": BatteryBank(min_soc=0),
    "pump": HeatPump(),
    "tank": HeatStore(),
    "boiler": FuelBoiler(),
    "genset": Genset(min_load=0.3),
    "small genset": Genset(min_load=0.5, efficiency=0.3),
    "chp": ChpEngine(no_load_fuel=0.1),
}


class Member(NamedTuple):
    """Loads, prices, and the sizes of some of the devices above."""

    power_kw: Floats
    heat_kw: Floats
    buy: Floats
    sell: float
    sizes: Mapping[str, float]
    per_kw_month: float = 0.0

    def keeping(self, *names: str) -> "Member":
        return self._replace(sizes={k: size for k, size in self.sizes.items() if k in names})


class Programme:
    """Blocks of variables, one for each step, and blocks of rows by name."""

    def __init__(self, steps: int) -> None:
        self._steps, self._blocks = steps, list[tuple[Any, ...]]()
        self.equal: dict[str, Any] = defaultdict(float)  # the other rows are at most 0
        self.one, self.before = sparse.eye_array(steps), sparse.eye_array(steps, k=-1)

    def add(self, cost: Any, upper: Any, rows: Mapping[str, Any], *, whole: bool = False) -> None:
        """A row's coefficient is a number, a series or a matrix."""
        matrices = {
            name: each if sparse.issparse(each) else self.one * each for name, each in rows.items()
        }
        self._blocks.append((cost, upper, whole, matrices))

    def least(self, seconds: float) -> tuple[float, float]:
        """The cost of the best solution found, and the bound that none can beat."""
        names = list(dict.fromkeys(name for *_, rows in self._blocks for name in rows))
        matrix = sparse.block_array([[b[3].get(name) for b in self._blocks] for name in names])
        widths = [next(iter(block[3].values())).shape[1] for block in self._blocks]
        cost, upper, whole = (
            np.concatenate([np.full(w, b[k]) for b, w in zip(self._blocks, widths, strict=True)])
            for k in range(3)
        )
        low, high = (
            np.concatenate([np.full(self._steps, self.equal.get(name, other)) for name in names])
            for other in (-np.inf, 0.0)
        )
        found = milp(
            cost,
            constraints=LinearConstraint(matrix, low, high),
            bounds=Bounds(0, upper),
            integrality=whole,
            options={"time_limit": seconds, "mip_rel_gap": 1e-4},
        )
        return found.fun, found.mip_dual_bound or found.fun


def least_cost(
    at: Conditions, members: Sequence[Member], fee: float | None = None, seconds: float = 600
) -> tuple[float, float]:
    """At steps of an hour. With a `fee`, the members may share any kWh with whom they like."""
    lp = Programme(len(at.index))
    month = pd.factorize(at.index.month)[0]
    months = sparse.csr_array((np.ones(len(month)), (np.arange(len(month)), month)))
    for k, member in enumerate(members):
        power, heat, peak = f"power {k}", f"heat {k}", f"peak {k}"
        lp.equal |= {power: member.power_kw, heat: member.heat_kw}
        lp.add(member.buy, np.inf, {power: 1, peak: 1})
        lp.add(-member.sell, np.inf, {power: -1})
        lp.add(member.per_kw_month, np.inf, {peak: -months})
        lp.add(0, np.inf, {heat: -1})
        if fee is not None:
            lp.equal["pool"] = 0.0
            lp.add(fee, np.inf, {power: 1, peak: 1, "pool": -1})
            lp.add(0, np.inf, {power: -1, "pool": 1})
        for name, size in member.sizes.items():
            _add_device(lp, at, name, size, k)
    return lp.least(seconds)


def _add_device(lp: Programme, at: Conditions, name: str, size: float, k: int) -> None:
    device, power, heat, own = DEVICES[name], f"power {k}", f"heat {k}", f"{name} {k}"
    per_kwh = FUELS[device.burns].price_per_kwh / device.efficiency if device.burns else 0.0
    if name == "pv":
        lp.add(0, size * device.output(at), {power: 1})
    elif name == "pump":
        lp.add(0, size, {power: -device.power_per_heat(at), heat: 1})
    elif name == "boiler":
        lp.add(per_kwh, size, {heat: 1})
    elif name in ("battery", "tank"):
        bus, way, kept = (power, 0.9**0.5, 1) if name == "battery" else (heat, 1, 0.995)
        lp.equal[own] = 0.0
        lp.add(0, size / 2, {bus: -1, own: -way})
        lp.add(0, size / 2, {bus: 1, own: 1 / way})
        lp.add(0, size, {own: lp.one - kept * lp.before})
    else:
        made = {power: 1, heat: device.outputs().get("heat", 0), own: 1, f"lowest {own}": -1}
        running = {own: -size, f"lowest {own}": device.min_load * size}
        lp.add(per_kwh * (1 - device.no_load_fuel), size, made)
        lp.add(per_kwh * device.no_load_fuel * size, 1, running, whole=True)


def engine_cost(at: Conditions, members: Sequence[Member], fee: float | None = None) -> float:
    """Bills and fuel under the engine's dispatch, with sharing by the proportional key."""
    month, premises = at.index.month.to_numpy() - 1, []
    for k, each in enumerate(members):
        charges = [PeakPrice(np.full(12, each.per_kw_month), month)] if each.per_kw_month else []
        meter = Meter(each.buy, 0 * each.buy + each.sell, demand_charges=charges)
        devices = {name: DEVICES[name] for name in each.sizes}
        loads = {"power": Load(each.power_kw), "heat": Load(each.heat_kw)}
        premises.append(Premises(f"m{k}", loads, devices, meter))
    engine = Engine([Year(at, premises)], terms=Terms(sharing_fee=fee), ageing=False)
    ran = engine.run(np.array([size for each in members for size in each.sizes.values()]))
    assert ran.unserved_kwh.sum() < 1e-6
    imports, exports = np.maximum(ran.grid_kw[0], 0), np.maximum(-ran.grid_kw[0], 0)
    taken, given = np.multiply(share_exports(imports, exports), fee is not None)
    fuels = [FUELS[each.burns].price_per_kwh if each.burns else 0 for *_, each in engine.devices]
    cost = ran.fuel_kwh[0] @ fuels + (fee or 0) * taken.sum()
    for k, each in enumerate(members):
        cost += (imports[k] - taken[k]) @ each.buy - (exports[k] - given[k]).sum() * each.sell
        cost += each.per_kw_month * pd.Series(imports[k]).groupby(month).max().sum()
    return float(cost)


def engine_cases(at: Conditions, seed: int = 0) -> dict[str, Member]:
    """A business of 800 MWh a year, whose peaks are spikes or plateaus."""
    made = cases(at, seed)
    spiky = made["battery, demand charge"].power_kw * 8 / 3
    working = (abs(at.index.hour - 12.5) < 5) & (at.index.day_of_week < 5)
    level = (50 + 130 * working) * np.random.default_rng(seed).lognormal(0, 0.06, len(spiky))
    heat_kw, found = 50 * made["heat pump, tank and battery, flat"].heat_kw, {}
    plants: dict[str, dict[str, float]] = {
        "genset": {"genset": 120},
        "two gensets": {"genset": 120, "small genset": 30},
        "genset and battery": {"genset": 120, "battery": 80},
        "CHP": {"chp": 80, "boiler": 900},
        "CHP and tank": {"chp": 80, "boiler": 900, "tank": 400},
        "CHP, tank and battery": {"chp": 80, "boiler": 900, "tank": 400, "battery": 80},
    }
    for shape, power_kw in (("spikes", spiky), ("plateaus", level)):
        for name, sizes in plants.items():
            heated = heat_kw * ("boiler" in sizes)
            found[f"{name}, {shape}"] = Member(power_kw, heated, 0 * spiky + 0.18, 0.04, sizes, 15)
    return found


def beside_milp(at: Conditions, member: Member, seconds: float = 60) -> dict[str, float]:
    """Costs, and the engine's share of the saving by all devices but the boiler."""
    without, ours = engine_cost(at, [member.keeping("boiler")]), engine_cost(at, [member])
    least, bound = least_cost(at, [member], seconds=seconds)
    shares = {
        name: 100 * (without - ours) / (without - cost)
        for name, cost in (("% of least", least), ("% of bound", bound))
    }
    return {"without": without, "least": least, "engine": ours} | shares


def community_cases(at: Conditions, seed: int = 0) -> dict[str, tuple[list[Member], float]]:
    """Five heated houses and the fee. They differ in their loads, PV and batteries."""
    rng, found = np.random.default_rng(seed), {}
    houses = [cases(at, seed + k) for k in range(5)]
    roofs, batteries = rng.permutation([25, 12, 6, 0, 0]), rng.permutation([20, 15, 10, 8, 5])
    for name, tariff, more, fee in (
        ("flat tariff", "flat", {}, 0.04),
        ("flat tariff, no fee", "flat", {}, 0.0),
        ("time of use", "time of use", {}, 0.04),
        ("time of use, tanks", "time of use", {"tank": 30}, 0.02),
        ("hourly prices", "hourly prices", {}, 0.04),
    ):
        members = []
        key = f"heat pump, tank and battery, {tariff}"
        for k, case in enumerate(house[key] for house in houses):
            sizes = {"pv": roofs[k], "battery": batteries[k], "pump": 30} | more
            power_kw = np.roll(case.power_kw, -2 * k) * (0.6 + 0.3 * k)
            heat_kw, prices = case.heat_kw * (1.3 - 0.2 * k), houses[0][key][2:4]
            members.append(Member(power_kw, heat_kw, *prices, sizes))
        found[name] = members, fee
    return found


def beside_joint_lp(at: Conditions, members: list[Member], fee: float) -> dict[str, float]:
    """Costs, and the engine's share of the saving by stores and boilers."""
    without = engine_cost(at, [each.keeping("pv", "pump") for each in members], fee)
    least, ours = least_cost(at, members, fee)[0], engine_cost(at, members, fee)
    share = 100 * (without - ours) / (without - least)
    return {"without": without, "least": least, "engine": ours, "% of least": share}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", choices=["engines", "community"])
    parser.add_argument("--seed", type=int, default=0, help="of the made-up loads")
    parser.add_argument(
        "--seconds", type=float, default=60, help="for each mixed-integer programme"
    )
    args = parser.parse_args()
    if args.which == "engines":
        at = potsdam(90, 30)
        every = engine_cases(at, args.seed)
        rows = {name: beside_milp(at, member, args.seconds) for name, member in every.items()}
    else:
        at = potsdam()
        communities = community_cases(at, args.seed)
        rows = {name: beside_joint_lp(at, *case) for name, case in communities.items()}
    print(pd.DataFrame.from_dict(rows, orient="index").round(1).to_string())


if __name__ == "__main__":
    main()
