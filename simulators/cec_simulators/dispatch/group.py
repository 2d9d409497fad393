"""Members who are joined by links, or one alone, as one network with its series."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.components.wiring import (
    FRICTION,
    NO_DEVICE,
    ONES,
    UNLIMITED,
    ZEROS,
    Conditions,
    Wiring,
)
from cec_simulators.dispatch.network import Assembly
from cec_simulators.dispatch.premises import Connection, Meter, Premises

CARRIERS = ("power", "heat")
# In multiples of `Wiring.urgent`. No heat pump makes a power cut worth its heat.
_UNSERVED = {"power": 200.0, "heat": 15.0}


class Metered(NamedTuple):
    """A member's meter within a network: numbers of flows, and of series."""

    member: int
    meter: Meter
    imports: list[int]
    exports: list[int]
    rooms: list[int]  # limits of: import, export, and then the same from and to the sharing
    cap: int = -1  # the peak that is planned for, the price of a kWh beyond it, and its period
    penalty: int = -1
    period: int = -1


class Group:
    """`series` is (step, series). `known` holds those that other groups have worked out."""

    def __init__(
        self,
        wiring: Wiring,
        conditions: Conditions,
        members: Sequence[Premises],
        links: Sequence[Connection],
        grid_co2_kg_per_kwh: float,
        sharing: tuple[float, float] | None,
        known: dict[object, Floats],
    ) -> None:
        self.members, self.meters = members, list[Metered]()
        self._wiring, self._step_h = wiring, conditions.step_h
        self._given: dict[int, Floats | float] = {ONES: 1.0, ZEROS: 0.0}
        self._ratchets: list[tuple[int, int, int]] = []
        self.weights = self._series("weights", 1.0)
        for member in members:
            self._plug_devices(member)
        for name, link, (near, far) in links:
            wiring.plug(near, name, link, far_end=far)
        self.loads = [self._add_loads(member) for member in members]
        for k, member in enumerate(members):
            if member.meter is not None:
                self._add_meter(k, member.meter, grid_co2_kg_per_kwh, sharing)
        self.assembly = Assembly(wiring, conditions.step_h, self._ratchets)
        self.series = np.empty((len(conditions.index), len(wiring.series)))
        for key, column in wiring.series.items():
            if callable(key) and key not in known:
                known[key] = key(conditions)
            self.series[:, column] = known[key] if callable(key) else self._given[column]
        self.highest = self.series.max(axis=0)
        self.periods = 1 + int(self.highest[[ZEROS, *(k for *_, k in self._ratchets)]].max())
        self.sources = [flow for flow in wiring.flows if flow.must_run and flow.device != NO_DEVICE]
        # A store that must last into the next year makes the first year unlike the others.
        self.repeats = any(store.seasonal or not self.meters for store in wiring.stores)
        # Prices that hardly ever repeat make the stores' plans depend more on each other.
        self.spot_prices = any(np.unique(at.meter.import_price).size > 100 for at in self.meters)
        del self._given

    def uncertain(self) -> list[int]:
        """The series that nobody knows in advance: weather, loads, and the needs of the sharing."""
        recipes = [column for key, column in self._wiring.series.items() if callable(key)]
        loads = [column for member in self.loads for column in member.values()]
        pool = [column for at in self.meters for column in at.rooms]
        return sorted({*recipes, *loads, *pool, *(flow.series for flow in self.sources)})

    def _series(self, key: object, values: Floats | float) -> int:
        column = self._wiring.column(key)
        self._given[column] = values
        return column

    def _plug_devices(self, member: Premises) -> None:
        made = frozenset({"grid"} if member.meter else ()).union(
            *(device.supplies for device in member.devices.values())
        )
        for key, values in (member.files or {}).items():
            self._series((member.name, key), values)
        for name, device in member.devices.items():
            self._wiring.plug(member.name, name, device, made_here=made)

    def _add_loads(self, member: Premises) -> Mapping[str, int]:
        """Add what is asked of each bus, what it lacks and what it has to spare."""
        wiring, name, columns = self._wiring, member.name, {}
        for bus, load_kw in zip(CARRIERS, (member.power_kw, member.heat_kw), strict=True):
            if load_kw is not None and (bus == "power" or load_kw.any()):
                load = columns[bus] = self._series((name, bus), load_kw)
                penalty = _UNSERVED[bus] * wiring.urgent
                wiring.add(name, "demand", {bus: -1}, must_run=True, series=load)
                wiring.add(name, "unserved", {bus: 1}, series=load, cost=penalty, slack=True)
            if (name, bus) in wiring.buses:
                wiring.add(name, "curtailed", {bus: -1}, share=UNLIMITED)
        return columns

    def _add_meter(
        self, k: int, meter: Meter, co2_kg: float, sharing: tuple[float, float] | None
    ) -> None:
        wiring, name = self._wiring, self.members[k].name
        money, footprint = wiring.weigh(1.0), wiring.weigh(0.0, co2_kg=co2_kg, bought=1.0)
        # At a negative price it would pay to waste power, or to import it only to export it.
        buying = money * np.maximum(meter.import_price, 0.0) + footprint + 3 * FRICTION
        selling = np.minimum(money * meter.export_price + FRICTION / 4, buying - FRICTION)
        offers = [(buying, selling)]
        if sharing is not None and meter.shares:
            # The pool has either a surplus or a need in a step, so these two never meet.
            price, fee = sharing
            taking = np.clip(money * (price + fee) + 2 * FRICTION, selling + FRICTION, buying)
            offers.append((taking, np.clip(money * price, selling, buying - FRICTION)))
        bus = "meter" if meter.demand_charges else "power"
        limits = np.minimum((meter.import_limit_kw, meter.export_limit_kw), UNLIMITED)
        found = Metered(k, meter, [], [], [])
        for n, (cost, gain) in enumerate(offers):
            for way, prices, flows in ((1, cost, found.imports), (-1, gain, found.exports)):
                found.rooms.append(
                    self._series((name, "room", n, way), limits[int(way < 0)] * (n == 0))
                )
                flows.append(
                    wiring.add(
                        name,
                        "grid",
                        {bus if way > 0 else "power": way},
                        series=found.rooms[-1],
                        outage_series=ZEROS,
                        price=self._series((name, "price", n, way), prices),
                        price_weight=way,
                    )
                )
        self.meters.append(self._add_cap(found) if meter.demand_charges else found)

    def _add_cap(self, found: Metered) -> Metered:
        """Imports pass either under the planned peak, or over it at the price of a new one."""
        wiring, name = self._wiring, self.members[found.member].name
        windows = np.array([charge.window for charge in found.meter.demand_charges])
        periods = np.unique(windows, axis=1, return_inverse=True)[1].ravel()
        earlier = max((np.max(self._given[k]) + 1 for *_, k in self._ratchets), default=0)
        cap, penalty = self._series((name, "cap"), UNLIMITED), self._series((name, "penalty"), 0.0)
        period = self._series((name, "period"), earlier + periods.astype(float))
        passing = {"meter": -1, "power": 1}
        under = wiring.add(name, "grid", passing, series=cap)
        over = wiring.add(name, "grid", passing, share=UNLIMITED, price=penalty, price_weight=1.0)
        self._ratchets.append((under, over, period))
        return found._replace(cap=cap, penalty=penalty, period=period)
