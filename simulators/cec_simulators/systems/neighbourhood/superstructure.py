"""Every device and pipe that could be built, as one mixed-integer linear programme.

Sizes and choices have the shape (house, 1, 1), and flows (house, season, step). Each typical day
repeats, so a store ends it with the level it began with.
"""

import math
from collections import defaultdict
from itertools import permutations

import numpy as np

from cec_simulators.arrays import Floats
from cec_simulators.finance import capital_recovery_factor
from cec_simulators.systems.neighbourhood.availability import backups, grid_log10
from cec_simulators.systems.neighbourhood.days import TypicalDays
from cec_simulators.systems.neighbourhood.programme import Columns, Linear, Programme, linear
from cec_simulators.systems.neighbourhood.routes import Pipe, RouteSource, trace_demand
from cec_simulators.systems.neighbourhood.settings import (
    Burner,
    NeighbourhoodSettings,
    OfferedDevice,
    ThermalStore,
)

_SPACING_M = 20.0


class Superstructure:
    """The programme and the expressions to read its solutions by.

    With `shortfalls`, demand may go unserved, which shows why there is no solution without.
    """

    def __init__(
        self, settings: NeighbourhoodSettings, days: TypicalDays, *, shortfalls: bool = False
    ) -> None:
        self.settings, self.days, self.programme = settings, days, Programme()
        self.shape, self.each = days.demand_kw["power"].shape, (settings.houses, 1, 1)
        self.roles = backups(settings, days)
        self.supply_kw: dict[str, dict[str, Linear]] = {bus: {} for bus in days.demand_kw}
        self.costs_eur: dict[str, Linear] = defaultdict(Linear)  # the terms of eq. 1
        self.co2_t = Linear()
        self.installed: dict[str, Linear] = {}
        self.size: dict[str, Linear] = {}
        self.level_kwh: dict[str, Linear] = {}
        self.fills: dict[str, Linear] = {}  # whether a house fills each of the roles
        self.pipes: list[Pipe] = []

        for name, device in settings.devices().items():
            self._offer(name, device)
        self._add_heating()
        self._add_cooling()
        self._add_power()
        self.unavailability_log10 = self._add_availability()
        self.cost_eur = sum(self.costs_eur.values(), Linear())
        for bus, demand_kw in days.demand_kw.items():
            if shortfalls:
                self.supply_kw[bus]["unserved"] = self._flow(demand_kw)
            supply_kw = sum(self.supply_kw[bus].values(), Linear())
            self.programme.require(self.shape, supply_kw, at_least=demand_kw, at_most=demand_kw)
        if not shortfalls:
            self._trace("heat", "chp", "boiler", "gas_heater")
            self._trace("cold", "absorption_chiller", "air_conditioner")

    def _offer(self, name: str, device: OfferedDevice) -> None:
        largest = np.minimum(device.max_size, np.maximum(self._peak_kw(name), device.min_size))
        self.installed[name] = installed = linear(self.programme.choices(self.each, largest > 0))
        self.size[name] = size = linear(self.programme.variables(self.each, largest))
        self._not_above(self.each, size, largest * installed)
        self._not_above(self.each, device.min_size * installed, size)
        investment_eur = device.fixed_eur * installed + device.eur_per_size * size
        self._invest(investment_eur, device.lifetime_years)
        self.costs_eur["upkeep"] += device.upkeep_share * investment_eur

    def _peak_kw(self, name: str) -> Floats:
        """What serves one house alone is no larger than its peak demand."""
        bus = {"boiler": "heat", "gas_heater": "heat", "air_conditioner": "cold"}.get(name)
        if bus is None:
            return np.full(self.each, np.inf)
        return self.days.demand_kw[bus].max(axis=(1, 2), keepdims=True)

    def _add_heating(self) -> None:
        """A house has at most one source of heat, and only a CHP's goes into pipes and chillers."""
        settings, heat = self.settings, self.supply_kw["heat"]
        self.supply_kw["power"]["chp"] = chp_kw = self._output("chp")
        self.costs_eur["upkeep"] += settings.chp.maintenance_eur_per_kwh * self.days.weight * chp_kw
        self._burn(1 / settings.chp.electric_efficiency * chp_kw)
        heat["chp"] = settings.chp.heat_efficiency / settings.chp.electric_efficiency * chp_kw
        for name in ("boiler", "gas_heater"):
            burner: Burner = getattr(settings, name)
            heat[name] = self._output(name)
            self._burn(1 / burner.efficiency * heat[name])
        demand_kw = self.days.demand_kw["heat"]
        self._not_above(self.shape, heat["gas_heater"], demand_kw * self.installed["gas_heater"])
        sources = self.installed["chp"] + self.installed["boiler"] + self.installed["gas_heater"]
        self.programme.require(self.each, sources, at_most=1)
        heat["hot_store"] = self._thermal_store("hot_store", settings.hot_store)
        heat["heat_pipes"] = self._add_pipes("heat")

    def _add_cooling(self) -> None:
        settings, heat, cold = self.settings, self.supply_kw["heat"], self.supply_kw["cold"]
        for name, bus in (("air_conditioner", "power"), ("absorption_chiller", "heat")):
            cold[name] = self._output(name)
            self.supply_kw[bus][name] = -1 / getattr(settings, name).cop * cold[name]
        cold["cold_store"] = self._thermal_store("cold_store", settings.cold_store)
        cold["cold_pipes"] = self._add_pipes("cold")
        left_heat_kw = heat["chp"] + heat["heat_pipes"] + heat["absorption_chiller"]
        self.programme.require(self.shape, left_heat_kw, at_least=0)
        left_cold_kw = cold["absorption_chiller"] + cold["cold_pipes"]
        self.programme.require(self.shape, left_cold_kw, at_least=0)

    def _add_power(self) -> None:
        """Only a house's own generation may be exported, shared, stored or dumped."""
        power = self.supply_kw["power"]
        for name, yield_per_kw in self.days.yield_per_kw.items():
            power[name] = yield_per_kw * self.size[name]
        dumped_kw = self._flow(0.0 if self.settings.grid.connected else np.inf)
        power["curtailed"] = -1.0 * dumped_kw
        passed_on_kw = dumped_kw + self._add_battery() + self._add_microgrid() + self._add_grid()
        self._not_above(self.shape, passed_on_kw, power["pv"] + power["wind"] + power["chp"])

    def _add_battery(self) -> Linear:
        """Returns what it charges."""
        battery, size = self.settings.battery, self.size["battery"]
        charge_kw, discharge_kw = self._flow(), self._flow()
        level_kwh, before_kwh = self._levels("battery")
        stored_kw = battery.efficiency * charge_kw - 1 / battery.efficiency * discharge_kw
        change = before_kwh + self.days.step_h * stored_kw - level_kwh
        self.programme.require(self.shape, change, at_least=0, at_most=0)
        self._not_above(self.shape, charge_kw + discharge_kw, battery.c_rate * size)
        self.costs_eur["upkeep"] += battery.wear_eur_per_kwh * self.days.weight * discharge_kw
        self.supply_kw["power"]["battery"] = discharge_kw - charge_kw
        return charge_kw

    def _add_microgrid(self) -> Linear:
        """Returns what each house sends."""
        settings, microgrid = self.settings, self.settings.microgrid
        self.microgrid = linear(self.programme.choices((), microgrid.allowed))
        investment_eur = microgrid.eur_per_house * settings.houses * self.microgrid
        self._invest(investment_eur, microgrid.lifetime_years)
        sent_kw, received_kw = self._flow(), self._flow()
        cooling_kw = self._peak_kw("air_conditioner") / settings.air_conditioner.cop
        most_kw = self.days.demand_kw["power"] + cooling_kw
        self._not_above(self.shape, received_kw, most_kw * self.microgrid)
        lost_kw = microgrid.efficiency * sent_kw - received_kw
        self.programme.require(self.shape[1:], lost_kw, at_least=0, at_most=0)
        self.supply_kw["power"]["microgrid"] = received_kw - sent_kw
        return sent_kw

    def _add_grid(self) -> Linear:
        """Returns what each house exports."""
        grid, days = self.settings.grid, self.days
        limit_kw = np.inf if grid.connected else 0.0
        import_kw, export_kw = self._flow(limit_kw), self._flow(limit_kw)
        self.costs_eur["grid"] += days.price_eur_per_kwh * days.weight * import_kw
        self.costs_eur["sales"] -= grid.feed_in_eur_per_kwh * days.weight * export_kw
        self.co2_t += grid.co2_kg_per_kwh / 1000 * days.weight * import_kw
        self.supply_kw["power"] |= {"grid": import_kw, "feed_in": -1.0 * export_kw}
        return export_kw

    def _add_pipes(self, bus: str) -> Linear:
        """Lay a pipe in at most one direction between near houses. Returns each house's gain."""
        settings, pipes = self.settings, self.settings.pipes
        places = settings.positions_m or [(_SPACING_M * n, 0.0) for n in range(settings.houses)]
        house = np.eye(settings.houses)[:, :, None, None]
        gain_kw, either_way = Linear(), defaultdict[frozenset[int], Linear](Linear)
        for source, target in permutations(range(settings.houses), 2):
            length_m = math.dist(places[source], places[target])
            if length_m > pipes.max_length_m:
                continue
            kept = (1 - pipes.loss_per_m) ** length_m
            laid, sent_kw = linear(self.programme.choices(())), self._flow(shape=self.shape[1:])
            self._not_above(self.shape[1:], sent_kw, self._pipe_kw(bus, source) / kept * laid)
            self._invest(pipes.eur_per_m * length_m * laid, pipes.lifetime_years)
            self.pipes.append(Pipe(bus, source, target, length_m, kept, laid, sent_kw))
            either_way[frozenset((source, target))] += laid
            gain_kw += (kept * house[target] - house[source]) * sent_kw
        for laid in either_way.values():
            self.programme.require((), laid, at_most=1)
        return gain_kw

    def _pipe_kw(self, bus: str, source: int) -> float:
        """A pipe is made for the peak demand of all other houses."""
        demand_kw = self.days.demand_kw[bus]
        if bus == "heat":
            demand_kw = (
                demand_kw + self.days.demand_kw["cold"] / self.settings.absorption_chiller.cop
            )
        return float(np.delete(demand_kw, source, axis=0).sum(axis=0).max())

    def _add_availability(self) -> Linear:
        """The mean logarithm of the houses' unavailabilities, by the rules of `counted`."""
        total = self.programme.constant(grid_log10(self.settings))
        fills, needed = self.fills, {}
        for name, role in self.roles.items():
            fills[name] = linear(self.programme.choices(self.each))
            needed[name] = role.needed_size.reshape(self.each)
            total += role.log10_gain * fills[name]
        for name in ("pv", "battery"):
            self._not_above(self.each, needed[name] * fills[name], self.size[name])
        further_kw = needed["shared_chp"] - needed["chp"]
        chp_kw = needed["chp"] * fills["chp"] + further_kw * fills["shared_chp"]
        self._not_above(self.each, chp_kw, self.size["chp"])
        self._not_above(self.each, fills["chp"], self.installed["chp"])
        self._not_above(self.each, fills["shared_chp"], fills["chp"])
        self._not_above(self.each, fills["shared_chp"], self.microgrid)
        self._not_above(self.each, fills["battery"], fills["pv"] + fills["chp"])
        return total

    def _trace(self, bus: str, piped: str, *local: str) -> None:
        sources = [
            RouteSource(self.installed[name], self.supply_kw[bus][name], feeds_pipes=name == piped)
            for name in (piped, *local)
        ]
        pipes = [pipe for pipe in self.pipes if pipe.bus == bus]
        trace_demand(self.programme, self.days.demand_kw[bus], sources, pipes)

    def _flow(self, upper: Floats | float = np.inf, shape: tuple[int, ...] = ()) -> Linear:
        return linear(self.programme.variables(shape or self.shape, upper))

    def _output(self, name: str) -> Linear:
        output_kw = self._flow()
        self._not_above(self.shape, output_kw, self.size[name])
        return output_kw

    def _levels(self, name: str) -> tuple[Linear, Linear]:
        """A store's level at the end and at the start of each step."""
        columns: Columns = self.programme.variables(self.shape)
        self.level_kwh[name] = linear(columns)
        self._not_above(self.shape, linear(columns), self.size[name])
        return linear(columns), linear(np.roll(columns, 1, axis=-1))

    def _thermal_store(self, name: str, store: ThermalStore) -> Linear:
        """Returns what it gives, which is negative while it fills."""
        level_kwh, before_kwh = self._levels(name)
        step_h = self.days.step_h
        return 1 / step_h * ((1 - store.loss_per_h) ** step_h * before_kwh - level_kwh)

    def _burn(self, gas_kw: Linear) -> None:
        self.costs_eur["fuel"] += self.settings.gas_eur_per_kwh * self.days.weight * gas_kw
        self.co2_t += self.settings.gas_co2_kg_per_kwh / 1000 * self.days.weight * gas_kw

    def _invest(self, investment_eur: Linear, years: float) -> None:
        annuity = capital_recovery_factor(self.settings.discount_rate, years)
        self.costs_eur["investment"] += annuity * investment_eur

    def _not_above(self, shape: tuple[int, ...], smaller: Linear, larger: Linear) -> None:
        self.programme.require(shape, smaller - larger, at_most=0)
