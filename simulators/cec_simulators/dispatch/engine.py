"""The operation of a whole site: each group of linked members in turn, over one or more years."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from cec_simulators.arrays import Flags, Floats
from cec_simulators.components.equipment import Device
from cec_simulators.components.fuels import FUELS, Fuel
from cec_simulators.components.wiring import Conditions, Wiring
from cec_simulators.corrections import touched
from cec_simulators.dispatch.group import Group, Metered
from cec_simulators.dispatch.group_run import GroupRun, GroupTask, SimulatedYear, idle_import_kw
from cec_simulators.dispatch.operation import OUTAGE_STARTS_H, hours_of_autonomy
from cec_simulators.dispatch.outcome import Operated, Reader
from cec_simulators.dispatch.planning.pool import Pool
from cec_simulators.dispatch.premises import Connection, DispatchStrategy, Premises
from cec_simulators.dispatch.resolution import at_steps, steady_steps, thinned
from cec_simulators.dispatch.sample_days import SampleDays, sample_days
from cec_simulators.errors import InputError

MOST_LINKED = 12  # members in one group; its time grows with the cube of their number
_USUAL_PRICE = 0.3  # of a kWh, in the money for which the dispatch's tolerances are made


class Engine:
    """Operates the members' devices for the least cost to each member or group of linked ones.

    `sharing` is the price of a shared kWh, and the fee on it. Sizes and results follow `devices`.
    """

    def __init__(
        self,
        conditions: Conditions,
        members: Sequence[Premises],
        links: Sequence[Connection] = (),
        *,
        fuels: Mapping[str, Fuel] = FUELS,
        grid_co2_kg_per_kwh: float = 0.38,
        sharing: tuple[float, float] | None = None,
        strategy: DispatchStrategy | None = None,
        years: int = 20,
        ageing: bool = True,
    ) -> None:
        self.devices: list[tuple[str | None, str, Device]] = [
            *(
                (each.name, name, device)
                for each in members
                for name, device in each.devices.items()
            ),
            *((None, each.name, each.link) for each in links),
        ]
        steps, self._steady = (
            len(conditions.index),
            steady_steps(conditions, members, links, ageing),
        )
        self._steps = np.arange(steps) // self._steady  # the operated step of each given one
        if self._steady > 1:
            conditions = thinned(conditions, self._steady)
            members, links = at_steps((members, links), steps, slice(None, None, self._steady))
        self._conditions, self._members, self._link_count = conditions, members, len(links)
        self._strategy, self._years, self._ageing = strategy or DispatchStrategy(), years, ageing
        self._shares = sharing is not None
        touched("steady_steps", self._steady > 1 and self.devices)
        touched("autonomy", conditions.step_h < 1 or self._steady > 1)
        self._groups: list[Group] = []
        self._readers: list[Reader] = []
        known: dict[object, Floats] = {}
        money, urgent = self._scale_of_prices(fuels, grid_co2_kg_per_kwh)
        owners = np.array([owner or "" for owner, _, _ in self.devices], dtype=str)
        for joined in _linked(members, links):
            inside = [members[k] for k in joined]
            names = [member.name for member in inside]
            own_links = np.array(
                [k for k, each in enumerate(links) if each.between[0] in names], int
            )
            wiring = Wiring(fuels, self._strategy.aim, money, ageing, urgent)
            joining = [links[k] for k in own_links]
            group = Group(wiring, conditions, inside, joining, grid_co2_kg_per_kwh, sharing, known)
            devices = np.r_[
                np.flatnonzero(np.isin(owners, names)), len(owners) - len(links) + own_links
            ]
            self._groups.append(group)
            _note_corrections(group)
            self._readers.append(Reader(group, np.array(joined), devices, own_links))

    def run(
        self,
        sizes: Floats,
        fidelity: Literal["days", "year", "lifetime"] = "year",
        grid_up: Flags | None = None,
        keep_flows: bool = False,
    ) -> Operated:
        """Operate one design. No store foresees the outages in `grid_up`."""
        sizes, year = (
            np.asarray(sizes, dtype=float),
            self._days if fidelity == "days" else self._whole,
        )
        runs = min(
            2 if self._ageing or any(group.repeats for group in self._groups) else 1, self._years
        )
        runs = self._years if fidelity == "lifetime" else runs
        blend = np.eye(runs)[np.minimum(np.arange(self._years), runs - 1)]
        steps = len(self._steps)
        result = Operated.empty(blend, len(self._members), len(sizes), self._link_count, steps)
        past_only = self._strategy.foresight == "past" and fidelity != "days"
        up = None if grid_up is None else grid_up[:: self._steady][year.steps]
        job = GroupTask(year, sizes, up, self._years, fidelity == "lifetime", past_only)
        unserved_kw, (pool, order) = np.zeros_like(year.outage_demand_kw), self._pool(year, sizes)
        for k in order:
            run = GroupRun(job, k, self._groups[k], self._readers[k], pool)
            run.operate(result, keep_flows)
            unserved_kw += run.unserved_kw
        step_h = self._conditions.step_h
        result.autonomy_h = float(
            hours_of_autonomy(unserved_kw, year.outage_demand_kw, step_h).mean()
        )
        for d, (_, _, device) in enumerate(self.devices):
            use = result.output_kwh[:, d], result.running_h[:, d]
            result.variable_om[:, d] = device.variable_om(sizes[d], *use)
        return result

    def dead_ends(self) -> dict[int, str]:
        """By position in `devices`, the heat or hydrogen that one gives and nothing can use."""
        return {
            int(reader.devices[number - 1]): output
            for group, reader in zip(self._groups, self._readers, strict=True)
            for number, output in group.assembly.wiring.dead_ends().items()
        }

    def _pool(self, year: SimulatedYear, sizes: Floats) -> tuple[Pool | None, Sequence[int]]:
        """The sharing with loads and sources alone, and the order in which groups are operated.

        Those with stores come last, and so know best what the others do. Of them the largest
        givers come first, since what they hold back decides what there is to take.
        """
        if not self._shares:
            return None, range(len(self._groups))
        shares = [each.meter and each.meter.fixed_share for each in self._members]
        fixed = np.array([each or 0.0 for each in shares])
        by_key = None if all(each is None for each in shares) else fixed
        pool, turns = Pool(len(shares), len(year.hours), by_key), []
        for group, reader, series in zip(self._groups, self._readers, year.series, strict=True):
            own, surplus_kwh = sizes[reader.devices], 0.0
            for at in (at for at in group.meters if at.meter.shares):
                idle_kw = idle_import_kw(group, series, own, at)
                pool.expect(reader.members[at.member], idle_kw)
                surplus_kwh += float(year.hours @ np.maximum(-idle_kw, 0.0))
            stores = [np.append(1.0, own)[each.device] for each in group.assembly.wiring.stores]
            turns.append((any(stores), -surplus_kwh))
        return pool, sorted(range(len(turns)), key=turns.__getitem__)

    def _scale_of_prices(self, fuels: Mapping[str, Fuel], co2_kg: float) -> tuple[float, float]:
        """`Wiring.money` and `Wiring.urgent`, so that any currency behaves alike."""
        meters = [member.meter for member in self._members if member.meter is not None]
        burnt = [fuels[device.burns] for _, _, device in self.devices if device.burns]
        usual = [np.abs(meter.import_price).mean() for meter in meters]
        usual = [price for price in usual if price > 0] or [
            3 * fuel.price_per_kwh for fuel in burnt
        ]
        money = _USUAL_PRICE / (max(usual, default=0.0) or _USUAL_PRICE)
        weigh, costs = Wiring(fuels, self._strategy.aim, money).weigh, [1.0]
        for meter in meters:
            peak = sum(charge.price_per_kw.max() for charge in meter.demand_charges)
            price = meter.import_price.max() + peak / self._conditions.step_h
            costs.append(weigh(price, co2_kg=co2_kg, bought=1.0))
        costs += [5 * weigh(price, co2_kg=kg, bought=1.0) for price, kg in burnt]
        return money, 1.5 * max(costs)

    @cached_property
    def _whole(self) -> SimulatedYear:
        series, meters = ([getattr(g, name) for g in self._groups] for name in ("series", "meters"))
        return self._year(series, meters, None)

    @cached_property
    def _days(self) -> SimulatedYear:
        load, supply = (
            np.sum([group.series[:, columns(group)].sum(axis=1) for group in self._groups], axis=0)
            for columns in (_load_columns, _source_columns)
        )
        months = self._conditions.index.month.to_numpy()
        days = sample_days(months, load, supply, round(24 / self._conditions.step_h))
        series, meters = [], []
        for group in self._groups:
            series.append(
                days.condense(group.series, _load_columns(group) + _source_columns(group))
            )
            series[-1][:, group.weights] = days.weights
            meters.append(at_steps(group.meters, len(months), days.steps))
        return self._year(series, meters, days)

    def _year(
        self, series: list[Floats], meters: list[list[Metered]], days: SampleDays | None
    ) -> SimulatedYear:
        step_h, steps = self._conditions.step_h, len(series[0])
        day = round(24 / step_h)
        starts = [
            hour // 24 * (steps // day) // 365 * day + round(hour % 24 / step_h)
            for hour in OUTAGE_STARTS_H
        ]
        pairs = zip(self._groups, series, strict=True)
        demand_kw = sum(each[:, _load_columns(group)].sum(axis=1) for group, each in pairs)
        during = np.array(starts)[:, None] + np.arange(
            round(self._strategy.autonomy_horizon_h / step_h)
        )
        rows = days.steps if days else slice(None)
        stand_in = days.stand_in[self._steps] if days else self._steps
        if not days and self._steady == 1:
            stand_in = slice(None)  # which copies nothing
        hours = step_h * series[0][:, self._groups[0].weights]
        return SimulatedYear(
            series, meters, rows, stand_in, hours, starts, np.take(demand_kw, during, mode="wrap")
        )


def _linked(members: Sequence[Premises], links: Sequence[Connection]) -> list[list[int]]:
    """The positions of the members in each group."""
    group_of = {member.name: k for k, member in enumerate(members)}
    for _, _, ends in links:
        near, far = (group_of[end] for end in ends)
        group_of = {name: near if group == far else group for name, group in group_of.items()}
    groups: dict[int, list[int]] = {}
    for k, group in enumerate(group_of.values()):
        groups.setdefault(group, []).append(k)
    if len(largest := max(groups.values(), key=len)) > MOST_LINKED:
        raise InputError(
            f"links join {len(largest)} members, from {members[largest[0]].name} on, and at most "
            f"{MOST_LINKED} can be joined. Describe those on one network as one member."
        )
    return list(groups.values())


def _load_columns(group: Group) -> list[int]:
    return [column for member in group.loads for column in member.values()]


def _source_columns(group: Group) -> list[int]:
    return sorted({flow.series for flow in group.sources})


def _note_corrections(group: Group) -> None:
    net, meters = group.assembly.net, [at.meter for at in group.meters]
    by_month = any(meter.bill is not None for meter in meters)
    peaks = any(meter.demand_charges for meter in meters)
    engines = len(net.committed)
    touched("engines", engines > 1 or (engines and by_month) or (group.generators and peaks))
    touched("dear_exports", len(net.meters) and net.flows["device"].any())
    touched("slow_start", net.step_h < 1 and (net.flows["start_share"] < 1).any())
