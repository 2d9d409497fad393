"""Members who are joined by links, or one alone, as one network with its series."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats, Positions
from cec_simulators.components.wiring import (
    FRICTION,
    NO_DEVICE,
    ONES,
    UNLIMITED,
    ZEROS,
    Conditions,
    Wiring,
)
from cec_simulators.dispatch.kernels.shared_energy import PIECES
from cec_simulators.dispatch.network import Assembly
from cec_simulators.dispatch.premises import Connection, Meter, Premises

CARRIERS = ("power", "heat")
# In multiples of `Wiring.urgent`. No heat pump makes a power cut worth its heat.
_UNSERVED = {"power": 200.0, "heat": 15.0}


class Metered(NamedTuple):
    """A member's meter within a network: numbers of flows, and of series."""

    member: int
    meter: Meter
    flows: Positions  # ([import, export], piece), as are the next two. Sharing adds pieces
    rooms: Positions
    prices: Positions
    pays_to_export: bool  # whether an export ever earns more than an import then costs
    cap: int = -1  # the peak that is planned for, the price of a kWh beyond it, and its period
    penalty: int = -1
    period: int = -1
    over: int = -1  # the flow beyond that peak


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
        self._wiring, self.sharing = wiring, sharing
        self.footprint = wiring.weigh(0.0, co2_kg=grid_co2_kg_per_kwh, bought=1.0)
        self.cabled = any(getattr(link, "carrier", "") == "power" for _, link, _ in links)
        self._given: dict[int, Floats | float] = {ONES: 1.0, ZEROS: 0.0}
        self._ratchets: list[tuple[int, int, int]] = []
        self._two_way: list[tuple[int, int, int]] = []
        self.weights = self._series("weights", 1.0)
        for member in members:
            self._plug_devices(member)
        for name, link, (near, far) in links:
            wiring.plug(near, name, link, far_end=far)
        self.loads = [self._add_loads(member) for member in members]
        for k, member in enumerate(members):
            if member.meter is not None:
                self._add_meter(k, member.meter)
        self.assembly = Assembly(wiring, conditions.step_h, self._ratchets, self._two_way)
        self.series = np.empty((len(conditions.index), len(wiring.series)))
        for key, column in wiring.series.items():
            if callable(key) and key not in known:
                known[key] = key(conditions)
            self.series[:, column] = known[key] if callable(key) else self._given[column]
        self.highest = self.series.max(axis=0)
        self.periods = 1 + int(self.highest[[ZEROS, *(k for *_, k in self._ratchets)]].max())
        self.sources = [flow for flow in wiring.flows if flow.must_run and flow.device != NO_DEVICE]
        stored, buses = {store.discharge for store in wiring.stores}, [b for _, b in wiring.buses]
        self.generators = [
            flow.device
            for j, flow in enumerate(wiring.flows)
            if flow.device != NO_DEVICE and not flow.must_run and j not in stored
            if sum(kw for row, kw in flow.buses.items() if buses[row] == "power") > 0
        ]
        # A store that must last into the next year makes the first year unlike the others.
        self.repeats = any(store.seasonal or not self.meters for store in wiring.stores)
        # Prices that hardly ever repeat make the stores' plans depend more on each other.
        self.spot_prices = any(np.unique(at.meter.import_price).size > 100 for at in self.meters)
        del self._given

    def uncertain(self) -> list[int]:
        """The series that nobody knows in advance: weather, loads, and the needs of the sharing."""
        recipes = [column for key, column in self._wiring.series.items() if callable(key)]
        loads = [column for member in self.loads for column in member.values()]
        pool = [int(column) for at in self.meters for column in at.rooms.flat]
        return sorted({*recipes, *loads, *pool, *(flow.series for flow in self.sources)})

    def weigh_prices(
        self, import_price: Floats, export_price: Floats, pays_to_export: bool
    ) -> tuple[Floats, Floats]:
        """What a supplier's kWh costs and earns the dispatch."""
        money = self._wiring.weigh(1.0)
        # At a negative price it would pay to waste power.
        buying = money * np.maximum(import_price, 0.0) + self.footprint + 3 * FRICTION
        selling = money * export_price + FRICTION / 4
        return buying, selling if pays_to_export else np.minimum(selling, buying - FRICTION)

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

    def _add_meter(self, k: int, meter: Meter) -> None:
        """Until a run says what is shared, all passes through the last piece."""
        wiring, name = self._wiring, self.members[k].name
        pieces = PIECES if self.sharing is not None and meter.shares else 1
        limits = np.minimum((meter.import_limit_kw, meter.export_limit_kw), UNLIMITED)
        buying, selling = self.weigh_prices(meter.lowest_import_price, meter.export_price, True)
        pays = bool((selling > buying - FRICTION).any())
        prices = self.weigh_prices(meter.import_price, meter.export_price, pays)
        buses = ({"meter" if meter.demand_charges else "power": 1}, {"power": -1})
        numbers = np.empty((3, 2, pieces), dtype=int)
        for way, n in np.ndindex(2, pieces):
            room = self._series((name, "room", way, n), limits[way] * (n == pieces - 1))
            price = self._series((name, "price", way, n), prices[way])
            priced = {"price": price, "price_weight": 1 - 2 * way}
            flow = wiring.add(name, "grid", buses[way], series=room, outage_series=ZEROS, **priced)
            numbers[:, way, n] = flow, room, price
        found = Metered(k, meter, numbers[0], numbers[1], numbers[2], pays)
        if pays:
            self._two_way.append((found.flows[0, 0], found.flows[1, 0], pieces))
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
        return found._replace(cap=cap, penalty=penalty, period=period, over=over)
