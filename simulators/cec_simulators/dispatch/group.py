"""Members who are joined by links, or one alone, as one network with its series."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cec_simulators.arrays import Floats, Positions
from cec_simulators.components.wiring import (
    FRICTION,
    NO_DEVICE,
    UNLIMITED,
    ZEROS,
    Flow,
    Socket,
    Wiring,
)
from cec_simulators.dispatch.kernels.shared_energy import PIECES
from cec_simulators.dispatch.network import Assembly, Couplings
from cec_simulators.dispatch.premises import Connection, Meter, Terms, Year

CARRIERS = ("power", "heat")
# In multiples of `Wiring.urgent`. No heat pump makes a power cut worth its heat.
UNSERVED = {"power": 200.0, "heat": 15.0}


class Metered(NamedTuple):
    """A member's meter within a network: numbers of flows, and of series."""

    member: int
    meter: Meter
    flows: Positions  # ([import, export], piece), as are the next two. Sharing adds pieces
    rooms: Positions
    prices: Positions
    pays_to_export: bool  # whether an export ever earns more than an import then costs
    shares: bool
    weighed: Floats  # what the supplier's kWh costs and earns the dispatch, (way, step)
    cap: int = -1  # the peak that is planned for, the price of a kWh beyond it, and its period
    penalty: int = -1
    period: int = -1
    over: int = -1  # the flow beyond that peak


class Demand(NamedTuple):
    """A load within a network."""

    member: int
    carrier: str
    column: int
    critical: int  # the series of what is left of it in an outage
    growth: float


class Group:
    """`series` has a table (step, series) for each of the `years`, and `meters` a list for each.

    The years hold this group's members alone. `known` has the series of other groups' devices.
    """

    def __init__(
        self,
        wiring: Wiring,
        years: Sequence[Year],
        links: Sequence[Connection],
        terms: Terms,
        known: dict[object, Floats],
    ) -> None:
        self._wiring, self._years, self._terms = wiring, years, terms
        self.members = members = years[0].members
        self.footprint = wiring.weigh(0.0, co2_kg=terms.grid_co2_kg_per_kwh, bought=1.0)
        self.cabled = any(getattr(each.link, "carrier", "") == "power" for each in links)
        self._given: dict[int, Sequence[Floats | float]] = {}
        self._products: dict[
            int, tuple[int, Floats]
        ] = {}  # of a series and a device's availability
        self._ratchets: list[tuple[int, int, int]] = []
        self._constant("ones", 1.0)
        self._constant("zeros", 0.0)
        self.weights = self._constant("weights", 1.0)
        self.down = self._constant("down", 0.0)
        for k in range(len(members)):
            self._plug_devices(k)
        for name, link, (near, far), available in links:
            self._limit(wiring.plug(near, name, link, far_end=far), available)
        self.demands = [each for k in range(len(members)) for each in self._add_loads(k)]
        meters = [self._add_meter(k) for k, each in enumerate(members) if each.meter is not None]
        self.meters = [[self._in_year(at, y) for at in meters] for y in range(len(years))]
        turning = [at.flows for at in meters if at.pays_to_export or at.shares]
        couplings = Couplings(
            self._ratchets,
            [(flows[0, 0], flows[1, 0], flows.shape[1]) for flows in turning],
            [stock for member in members for stock in self._add_stocks(member.name)],
            self.down,
        )
        self.assembly = Assembly(wiring, years[0].conditions.step_h, couplings)
        self.series = [self._table(y, known) for y in range(len(years))]
        self.highest = np.max([each.max(axis=0) for each in self.series], axis=0)
        self.periods = 1 + int(self.highest[[ZEROS, *(k for *_, k in self._ratchets)]].max())
        self.sources = [flow for flow in wiring.flows if flow.must_run and flow.device != NO_DEVICE]
        self.generators = [flow.device for flow in _generating(wiring)]
        self.curtails = any(at.meter.export_price.min() < 0 for each in self.meters for at in each)
        # A store that must last into the next year makes the first year unlike the others.
        self.repeats = any(store.seasonal or not meters for store in wiring.stores)
        # Prices that hardly ever repeat make the stores' plans depend more on each other.
        self.spot_prices = any(np.unique(at.meter.import_price).size > 100 for at in meters)
        del self._given, self._products, self._years

    def uncertain(self) -> list[int]:
        """The series that nobody knows in advance: weather, loads, and the needs of the sharing."""
        recipes = [column for key, column in self._wiring.series.items() if callable(key)]
        pool = [int(column) for at in self.meters[0] for column in at.rooms.flat]
        return sorted({*recipes, *self.load_columns(), *pool, *self.source_columns()})

    def load_columns(self) -> list[int]:
        return [each.column for each in self.demands]

    def source_columns(self) -> list[int]:
        return sorted({flow.series for flow in self.sources})

    def weigh_prices(
        self, import_price: Floats, export_price: Floats, pays_to_export: bool
    ) -> tuple[Floats, Floats]:
        """What a supplier's kWh costs and earns the dispatch."""
        money = self._wiring.weigh(1.0)
        # At a negative price it would pay to waste power.
        buying = money * np.maximum(import_price, 0.0) + self.footprint + 3 * FRICTION
        selling = money * export_price + FRICTION / 4
        return buying, selling if pays_to_export else np.minimum(selling, buying - FRICTION)

    def _series(self, key: object, by_year: Sequence[Floats | float]) -> int:
        column = self._wiring.column(key)
        self._given[column] = by_year
        return column

    def _constant(self, key: object, value: float) -> int:
        return self._series(key, [value] * len(self._years))

    def _table(self, y: int, known: dict[object, Floats]) -> Floats:
        conditions = self._years[y].conditions
        table = np.empty((len(conditions.index), len(self._wiring.series)))
        for key, column in self._wiring.series.items():
            if column in self._products:
                table[:, column] = table[:, self._products[column][0]] * self._products[column][1]
            elif callable(key):
                if (y, key) not in known:
                    known[y, key] = key(conditions)
                table[:, column] = known[y, key]
            else:
                table[:, column] = self._given[column][y]
        return table

    def _plug_devices(self, k: int) -> None:
        member = self.members[k]
        made = frozenset({"grid"} if member.meter else ()).union(
            *(device.supplies for device in member.devices.values())
        )
        for key in member.files:
            self._series((member.name, key), [year.members[k].files[key] for year in self._years])
        for name, device in member.devices.items():
            socket = self._wiring.plug(member.name, name, device, made_here=made)
            self._limit(socket, member.available.get(name))

    def _limit(self, socket: Socket, available: Floats | None) -> None:
        """Close a device's flows while it is out of service."""
        for j in socket.flows if available is not None else ():
            if (flow := self._wiring.flows[j]).device == socket.number:
                column = self._wiring.column(("available", socket.number, flow.series))
                self._products[column], flow.series = (flow.series, np.asarray(available)), column

    def _add_loads(self, k: int) -> Iterator[Demand]:
        """Add what is asked of each bus, what it lacks and what it has to spare."""
        wiring, name = self._wiring, self.members[k].name
        for bus in CARRIERS:
            kw = [loads[bus].kw for year in self._years if bus in (loads := year.members[k].loads)]
            if bus == "power" or any(each.any() for each in kw):
                load = self.members[k].loads[bus]
                column = critical = self._series((name, bus), kw)
                if load.critical_share < 1:
                    critical = self._series(
                        (name, bus, "critical"), [load.critical_share * each for each in kw]
                    )
                limits = {"series": column, "outage_series": critical, "down_series": critical}
                penalty = UNSERVED[bus] * wiring.urgent
                wiring.add(name, "demand", {bus: -1}, must_run=True, **limits)
                wiring.add(name, "unserved", {bus: 1}, cost=penalty, slack=True, **limits)
                yield Demand(k, bus, column, critical, load.growth)
            if (name, bus) in wiring.buses:
                wiring.add(name, "curtailed", {bus: -1}, share=UNLIMITED)

    def _add_meter(self, k: int) -> Metered:
        """Until a run says what is shared, all passes through the last piece."""
        wiring, name = self._wiring, self.members[k].name
        meters = [meter for year in self._years if (meter := year.members[k].meter)]
        meter = meters[0]
        shares = self._terms.sharing_fee is not None and meter.shares
        pieces = 1 if not shares else 2 if meter.fixed_share is None else PIECES
        limits = np.minimum((meter.import_limit_kw, meter.export_limit_kw), UNLIMITED)
        lowest = (self.weigh_prices(m.lowest_import_price, m.export_price, True) for m in meters)
        pays = any((selling > buying - FRICTION).any() for buying, selling in lowest)
        prices = [self.weigh_prices(m.import_price, m.export_price, pays) for m in meters]
        buses = ({"meter" if meter.demand_charges else "power": 1}, {"power": -1})
        numbers, closed = (
            np.empty((3, 2, pieces), int),
            {"outage_series": ZEROS, "down_series": ZEROS},
        )
        for way, n in np.ndindex(2, pieces):
            room = self._constant((name, "room", way, n), limits[way] * (n == pieces - 1))
            price = self._series((name, "price", way, n), [each[way] for each in prices])
            priced = {"price": price, "price_weight": 1 - 2 * way}
            flow = wiring.add(name, "grid", buses[way], series=room, **closed, **priced)
            numbers[:, way, n] = flow, room, price
        found = Metered(k, meter, numbers[0], numbers[1], numbers[2], pays, shares, np.zeros(0))
        return self._add_cap(found, meters) if meter.demand_charges else found

    def _in_year(self, at: Metered, y: int) -> Metered:
        weighed = np.array([self._given[column][y] for column in at.prices[:, -1]])
        return at._replace(
            meter=self._years[y].members[at.member].meter or at.meter, weighed=weighed
        )

    def _add_cap(self, found: Metered, by_year: Sequence[Meter]) -> Metered:
        """Imports pass either under the planned peak, or over it at the price of a new one."""
        wiring, name = self._wiring, self.members[found.member].name
        windows = ([charge.window for charge in meter.demand_charges] for meter in by_year)
        periods = [np.unique(each, axis=1, return_inverse=True)[1].ravel() for each in windows]
        earlier = max((np.array(self._given[k]).max() + 1 for *_, k in self._ratchets), default=0)
        cap = self._constant((name, "cap"), UNLIMITED)
        penalty = self._constant((name, "penalty"), 0.0)
        period = self._series((name, "period"), [earlier + 1.0 * each for each in periods])
        passing = {"meter": -1, "power": 1}
        under = wiring.add(name, "grid", passing, series=cap)
        over = wiring.add(name, "grid", passing, share=UNLIMITED, price=penalty, price_weight=1.0)
        self._ratchets.append((under, over, period))
        return found._replace(cap=cap, penalty=penalty, period=period, over=over)

    def _add_stocks(self, member: str) -> Iterator[tuple[int, float]]:
        """Let all that burns a stocked fuel draw it from one bus. Gives supplies and stocks."""
        wiring = self._wiring
        for fuel, stock_kwh in self._terms.stocks_kwh.items():
            sockets = [
                at for at in wiring.sockets if at.member == member and at.device.burns == fuel
            ]
            burning = [flow for at in sockets for j in at.flows if (flow := wiring.flows[j]).fuel]
            if burning:
                supply = wiring.add(member, fuel, {f"stock of {fuel}": 1}, share=UNLIMITED)
                for flow in burning:
                    flow.buses[wiring.bus(member, f"stock of {fuel}")] = -flow.fuel
                    flow.stock = supply
                yield supply, stock_kwh


def _generating(wiring: Wiring) -> Iterator[Flow]:
    """The flows by which engines and fuel cells make power."""
    stored, buses = {store.discharge for store in wiring.stores}, [bus for _, bus in wiring.buses]
    for j, flow in enumerate(wiring.flows):
        chosen = flow.device != NO_DEVICE and not flow.must_run and j not in stored
        if chosen and sum(kw for row, kw in flow.buses.items() if buses[row] == "power") > 0:
            yield flow
