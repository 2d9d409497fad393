"""The two microgrids as one network of the engine (Fracas 2022, eq. 2.46-2.69)."""

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.components.fuels import (
    DIESEL_KWH_PER_L,
    HYDROGEN_KWH_PER_KG,
    METHANE_KWH_PER_KG,
    Fuel,
)
from cec_simulators.components.wiring import (
    FRICTION,
    UNLIMITED,
    ZEROS,
    Socket,
    Storage,
    Valuation,
    Wiring,
)
from cec_simulators.dispatch.network import Assembly
from cec_simulators.systems.microgrid import layout as at
from cec_simulators.systems.microgrid import metering
from cec_simulators.systems.microgrid.catalogue import engine_devices, weather_recipes
from cec_simulators.systems.microgrid.metering import FIRST_INPUT
from cec_simulators.systems.microgrid.settings import MicrogridSettings


class Schematic:
    """The engine's network, with the thesis's names for its readings.

    `readings` has each name's number on both sides, and `device` those of (side, device).
    """

    def __init__(self, settings: MicrogridSettings) -> None:
        self._settings, self._devices = settings, engine_devices(settings)
        self._wiring = wiring = Wiring(_fuels(settings), settings.operation.aim)
        tariffs, rules = settings.tariffs, settings.operation
        wiring.products = {
            "water": tariffs.water_eur_per_l,
            "carbon_black": tariffs.carbon_black_eur_per_kg,
        }
        recipes = weather_recipes(self._devices)
        for column in range(FIRST_INPUT, metering.SERIES_COUNT):
            wiring.column(recipes.get(column - FIRST_INPUT, column))
        self._flows: dict[str, list[int]] = {}
        self._sockets: dict[tuple[int, str], Socket] = {}
        self._stores: dict[tuple[int, str], int] = {}
        for side in range(2):
            self._plug_devices(side)
            self._join_stores(side)
            self._add_grid(side)
            self._add_loads(side)
        for name in ("power_link", "heat_link"):
            link = wiring.plug("a", name, self._devices[name], rank=at.POSITION[name], far_end="b")
            self._sockets[0, name] = self._sockets[1, name] = link
            self._flows[name] = link.flows
        # Counting the use of a device that only the calendar wears out would be time lost.
        worn = {each.number for each in wiring.sockets if min(each.device.limits()[1:]) < np.inf}
        wiring.uses = [use for use in wiring.uses if use[0] in worn]
        recent = (rules.memory_h, rules.max_price_eur_per_kwh, rules.fill_premium)
        self.assembly = assembly = Assembly(wiring, 1.0, recent=recent)
        self.device = np.array([[self._sockets[s, n].number for n in at.DEVICES] for s in range(2)])
        self.readings = {name: assembly.place[flows] for name, flows in self._flows.items()}
        for name in {name for _, name in self._stores}:
            stores = [self._stores[side, name] for side in range(2)]
            for suffix, reading in (("level", assembly.level), ("delivered", assembly.delivery)):
                self.readings[f"{name}_{suffix}"] = np.array([*map(reading, stores)], np.uint32)

    def levels(self, stores_kwh: Floats) -> Floats:
        """The engine's store levels as (side, device)."""
        table = np.zeros(self.device.shape)
        for (side, name), store in self._stores.items():
            table[side, at.POSITION[name]] = stores_kwh[store]
        return table

    def _add(self, side: int, name: str, buses: dict[str, float], **fields: float) -> int:
        flow = self._wiring.add(at.SIDES[side], name, buses, **fields)
        self._flows.setdefault(name, []).append(flow)
        return flow

    def _plug_devices(self, side: int) -> None:
        aliases = {tank: {"fill": tank} for tank in at.HEAT_TANKS}
        aliases |= {each: {"heat": tank} for tank, names in at.HEAT_TANKS.items() for each in names}
        for rank, name in enumerate(at.DEVICES):
            if name.endswith("_link"):
                continue
            fields = {"rank": rank, "aliases": aliases.get(name, {})}
            if name == "pyrolysis":
                fields["rating_per_size"] = 1 / self._settings.fuel_cell.efficiency
            stores = len(self._wiring.stores)
            socket = self._wiring.plug(at.SIDES[side], name, self._devices[name], **fields)
            self._sockets[side, name] = socket
            if len(self._wiring.stores) > stores:
                self._stores[side, name] = stores
                self._flows.setdefault(f"{name}_charge", []).append(socket.flows[0])
            if socket.flows:
                self._flows.setdefault(name, []).append(socket.flows[-1])
        for tank in at.HEAT_TANKS:
            self._add(side, f"{tank}_bypass", {tank: -1, "heat": 1}, share=UNLIMITED)

    def _join_stores(self, side: int) -> None:
        """Value the stores, and join the inverter and the diesel tank to what they serve."""
        settings, wiring = self._settings, self._wiring
        planned = settings.dispatch == "lookahead"
        flow = {name: flows[side] for name, flows in self._flows.items() if len(flows) > side}
        cost = {name: wiring.flows[j].cost for name, j in flow.items()}
        stores = {name: wiring.stores[k] for (s, name), k in self._stores.items() if s == side}
        battery, hydrogen = stores["battery"], stores.pop("hydrogen_tank")
        # At the least, a store is worth filling from a surplus.
        filling = {tank: cost[names[0]] for tank, names in at.HEAT_TANKS.items()}
        filling |= {
            "fuel_cell_tank": 0,
            "battery": cost["battery_charge"] / battery.charge_efficiency,
        }
        for name, store in stores.items():
            store.valuation = Valuation.PLANNED if planned else Valuation.RECENT_PRICE
            store.value = filling[name] + 10 * FRICTION
        battery.backstop = cost["genset"] if settings.is_island else 0.0
        hydrogen.refill = settings.hydrogen_tank.refill
        price, co2_kg = wiring.fuels["hydrogen"]
        hydrogen.valuation, hydrogen.value = Valuation.FIXED, wiring.weigh(price, 0, co2_kg, 1)
        if not hydrogen.refill:
            hydrogen.valuation = Valuation.PLANNED if planned else Valuation.FIXED
            hydrogen.value = wiring.weigh(
                settings.operation.stored_hydrogen_eur_per_kg / HYDROGEN_KWH_PER_KG
            )

        inverter, tank = (self._sockets[side, name].number for name in ("inverter", "diesel_tank"))
        for name in ("pv", "battery", "battery_charge"):
            wiring.flows[flow[name]].behind = inverter
            wiring.uses.append((inverter, flow[name], 1.0))
        wiring.flows[flow["battery"]].beside = flow["pv"]
        genset, efficiency = flow["genset"], settings.genset.efficiency
        diesel = Storage(at.SIDES[side], "diesel_tank", genset, genset, tank, 1.0, 0.0, efficiency)
        diesel.initial_share, diesel.refill = 1.0, settings.diesel_tank.refill
        diesel.valuation, self._stores[side, "diesel_tank"] = Valuation.FIXED, len(wiring.stores)
        wiring.stores.append(diesel)
        wiring.uses.append((tank, genset, 1 / efficiency))

    def _add_grid(self, side: int) -> None:
        wiring, socket = self._wiring, self._sockets[side, "grid"]
        money, co2_kg = wiring.weigh(1.0), self._settings.emissions.grid_kg_per_kwh
        up = {"series": FIRST_INPUT + at.GRID_UP, "outage_series": ZEROS}
        bought = socket.flow({"power": 1}, price=metering.BUYING, price_weight=money, **up)
        wiring.flows[bought].cost += wiring.weigh(0.0, co2_kg=co2_kg, bought=1.0)
        self._flows.setdefault("grid", []).append(bought)
        selling = {"price": FIRST_INPUT + at.EXPORT_PRICE, "price_weight": -money, **up}
        sold = self._add(side, "export", {"power": -1}, device=socket.number, **selling)
        wiring.uses.append((socket.number, sold, 1.0))

    def _add_loads(self, side: int) -> None:
        """Demand response moves the load; what it defers may be made up for (eq. 2.69)."""
        wiring, tariffs, rules = self._wiring, self._settings.tariffs, self._settings.operation
        power, heat = (FIRST_INPUT + load + side for load in (at.POWER_LOAD, at.HEAT_LOAD))
        defer, recover, miss, share = range(metering.MAY_DEFER + side, metering.SERIES_COUNT, 2)
        retail = wiring.weigh(tariffs.power_eur_per_kwh)
        reward = wiring.weigh(tariffs.response_reward_eur_per_kwh)
        penalty = wiring.weigh(tariffs.response_penalty_eur_per_kwh)
        moves = (
            ("deferred", 1, defer, retail, -penalty),
            ("recovered", -1, recover, -retail, -reward - penalty),
        )
        deferred, recovered = (
            self._add(
                side,
                name,
                {"power": kw},
                series=limit,
                outage_series=ZEROS,
                cost=cost,
                price=share,
                price_weight=weight,
            )
            for name, kw, limit, cost, weight in moves
        )
        backlog = Storage(at.SIDES[side], "backlog", deferred, recovered, share=UNLIMITED)
        backlog.valuation = Valuation.FIXED
        wiring.stores.append(backlog)
        for bus, load, limit, spare, cost in (
            ("power", power, miss, "curtailed", rules.unserved_power_eur_per_kwh),
            ("heat", heat, heat, "dumped", rules.unserved_heat_eur_per_kwh),
        ):
            self._add(side, f"{bus}_load", {bus: -1}, must_run=True, series=load)
            self._add(side, spare, {bus: -1}, share=UNLIMITED)
            slack = self._settings.dispatch == "lookahead"
            self._add(
                side,
                f"unserved_{bus}",
                {bus: 1},
                series=limit,
                outage_series=load,
                cost=cost,
                slack=slack,
            )


def _fuels(settings: MicrogridSettings) -> dict[str, Fuel]:
    tariffs, emissions = settings.tariffs, settings.emissions
    bought = {
        "diesel": (tariffs.diesel_eur_per_l, emissions.diesel_kg_per_l, DIESEL_KWH_PER_L),
        "methane": (tariffs.methane_eur_per_kg, emissions.methane_kg_per_kg, METHANE_KWH_PER_KG),
        "hydrogen": (
            settings.hydrogen_price_eur_per_kg,
            emissions.hydrogen_kg_per_kg,
            HYDROGEN_KWH_PER_KG,
        ),
    }
    return {name: Fuel(eur / kwh, kg / kwh) for name, (eur, kg, kwh) in bought.items()}
