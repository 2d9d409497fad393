"""The operation of a whole site: its groups of linked members, over one or more years."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from cec_simulators.arrays import Flags, Floats
from cec_simulators.components.equipment import Device
from cec_simulators.components.wiring import FRICTION, Wiring
from cec_simulators.corrections import touched
from cec_simulators.dispatch.group import Group
from cec_simulators.dispatch.group_run import GroupRun, SimulatedYear, Task, Wanted
from cec_simulators.dispatch.operation import OUTAGE_STARTS_H, hours_of_autonomy
from cec_simulators.dispatch.outcome import Operated, Reader
from cec_simulators.dispatch.planning.foresight import has_choices
from cec_simulators.dispatch.planning.pool import Pool
from cec_simulators.dispatch.premises import Connection, DispatchStrategy, Premises, Terms, Year
from cec_simulators.dispatch.resolution import at_steps, steady_steps, thinned
from cec_simulators.dispatch.sample_days import sample_days
from cec_simulators.dispatch.years import Run, Schedule, every_year, few_years, run_years
from cec_simulators.errors import InputError

MOST_LINKED = 12  # members in one group; its time grows with the cube of their number
_USUAL_PRICE = 0.3  # of a kWh, in the money for which the dispatch's tolerances are made


class Engine:
    """Operates the devices for the least cost to each member, or to all who are linked or share.

    The `given` years of series follow each other, and then begin again, through the project's
    `years`. Sizes and results follow `devices`.
    """

    def __init__(
        self,
        given: Sequence[Year],
        links: Sequence[Connection] = (),
        terms: Terms | None = None,
        *,
        strategy: DispatchStrategy | None = None,
        years: int = 20,
        ageing: bool = True,
    ) -> None:
        terms, members = terms or Terms(), given[0].members
        self.devices: list[tuple[str | None, str, Device]] = [
            *((m.name, name, device) for m in members for name, device in m.devices.items()),
            *((None, each.name, each.link) for each in links),
        ]
        steps = len(given[0].conditions.index)
        self._steady = steady = steady_steps(given, (links, terms), ageing)
        touched("autonomy", given[0].conditions.step_h < 1)
        touched("steady_steps", steady > 1 and self.devices)
        self._steps = np.arange(steps) // steady  # the operated step of each given one
        if steady > 1:
            rows = slice(None, None, steady)
            given = [Year(thinned(at, steady), at_steps(own, steps, rows)) for at, own in given]
            links, terms = at_steps((links, terms), steps, rows)
        if sum(bool(each.meter and each.meter.shares) for each in members) < 2:
            terms = terms._replace(sharing_fee=None)
        self._index, self._step_h = given[0].conditions.index, given[0].conditions.step_h
        self._members, self._link_count, self._terms = given[0].members, len(links), terms
        self._strategy, self._years, self._ageing = strategy or DispatchStrategy(), years, ageing
        self._groups: list[Group] = []
        self._readers: list[Reader] = []
        self._simulated: dict[tuple[int, bool], SimulatedYear] = {}
        self._add_groups(given, links)

    def run(
        self,
        sizes: Floats,
        fidelity: Literal["days", "year", "lifetime"] = "year",
        grid_up: Flags | None = None,
        keep_flows: bool = False,
        *,
        first: int = 0,
        survival_h: int = 0,
    ) -> Operated:
        """Operate one design. No store foresees the outages in `grid_up`.

        The project begins with the given year `first`. The result's `survival` covers outages of
        up to `survival_h`.
        """
        schedule, cycle = self._schedule(fidelity), len(self._groups[0].series)
        counts = len(self._members), len(sizes), self._link_count, len(self._steps)
        result, shares = (
            Operated.empty(schedule.blend, *counts),
            self._terms.sharing_fee is not None,
        )
        result.alone = Operated.empty(schedule.blend, *counts) if shares else None
        results = [result] if result.alone is None else [result.alone, result]
        given_year = tuple((first + run.year) % cycle for run in schedule.runs)
        years = [self._year(y, days=fidelity == "days") for y in given_year]
        task = self._task(np.asarray(sizes, float), fidelity, grid_up, len(years[0].hours))
        groups = list(zip(range(len(self._groups)), self._groups, self._readers, strict=True))
        alone = [GroupRun(task, *each) for each in groups]
        # Those who share and have a choice are operated twice: alone, and then together.
        together = [GroupRun(task, *groups[a.k], together=True) for a in alone if a.responds]
        final = [each for each in alone if not each.responds] + together

        def operate(number: int, run: Run) -> None:
            for each in alone + together if number == 0 or cycle > 1 or self._growth else ():
                each.begin(years[number], run.year)
            wanted = Wanted(keep_flows and number == 0, run.tested and survival_h > 0)
            if run.tested:
                wanted = self._with_outages(wanted, final, task.steps)
            for each in alone:
                if each.responds:
                    each.operate(results[:1], number, Wanted())
                else:
                    each.operate(results, number, wanted)
            if together:
                self._in_turn(alone, together, result, number, wanted)
            if run.tested:
                unserved_kw = np.sum([each.unserved_kw for each in final], axis=0)
                hours = hours_of_autonomy(unserved_kw, wanted.outage_demand_kw, self._step_h)
                result.autonomy_h = float(hours.mean())
                result.survival = self._survival(final, years[number].hours, survival_h)

        lives = run_years(schedule, [each.operator for each in alone + together], operate)
        for each, (used, health) in zip(alone + together, lives, strict=True):
            for into in results if each in alone else [result]:
                into.lives_used[:, each.reader.devices] = used[:, 1:]
                into.health[:, each.reader.devices] = health[:, 1:]
        for into in results:
            into.given_year = given_year
            for d, (_, _, device) in enumerate(self.devices):
                use = into.output_kwh[:, d], into.running_h[:, d]
                into.variable_om[:, d] = device.variable_om(task.sizes[d], *use)
        return result

    def dead_ends(self) -> dict[int, str]:
        """By position in `devices`, the heat or hydrogen that one gives and nothing can use."""
        return {
            int(reader.devices[number - 1]): output
            for group, reader in zip(self._groups, self._readers, strict=True)
            for number, output in group.assembly.wiring.dead_ends().items()
        }

    def _add_groups(self, given: Sequence[Year], links: Sequence[Connection]) -> None:
        known: dict[object, Floats] = {}
        self._money, urgent = self._scale_of_prices(given)
        owners = np.array([owner or "" for owner, _, _ in self.devices], dtype=str)
        for joined in _linked(self._members, links):
            names = [self._members[k].name for k in joined]
            own = np.array([k for k, each in enumerate(links) if each.between[0] in names], int)
            wiring = Wiring(
                self._terms.fuels, self._strategy.aim, self._money, self._ageing, urgent
            )
            years = [Year(at, [members[k] for k in joined]) for at, members in given]
            group = Group(wiring, years, [links[k] for k in own], self._terms, known)
            devices = np.r_[np.flatnonzero(np.isin(owners, names)), len(owners) - len(links) + own]
            self._groups.append(group)
            self._readers.append(Reader(group, np.array(joined), devices, own))
            _note_corrections(group)
        rates = [each.growth for group in self._groups for each in group.demands]
        self._growth = max(rates, key=abs)

    def _schedule(self, fidelity: str) -> Schedule:
        if fidelity == "lifetime":
            return every_year(self._years, [self._years // 2])
        return few_years(
            self._years,
            (None, "mean"),
            first_apart=self._ageing or any(group.repeats for group in self._groups),
            cycle=len(self._groups[0].series),
            growth=self._growth,
        )

    def _task(self, sizes: Floats, fidelity: str, grid_up: Flags | None, steps: int) -> Task:
        past_only = self._strategy.foresight == "past" and fidelity != "days"
        down = stated = self._terms.stated_outages
        if grid_up is not None and not grid_up.all():
            down = ~grid_up[:: self._steady] | (False if stated is None else stated)
        foreseen = None if past_only else stated
        return Task(sizes, steps, self._years, foreseen, down, fidelity == "lifetime", past_only)

    def _in_turn(
        self,
        alone: Sequence[GroupRun],
        together: Sequence[GroupRun],
        result: Operated,
        number: int,
        wanted: Wanted,
    ) -> None:
        """From their flows alone, each group answers the pool's price, and so moves it."""
        pool = self._pool(alone[0].task.steps)
        for each in alone:
            each.announce(pool)
        for each in alone:
            each.reprice(pool)
        for each in sorted(together, key=GroupRun.turn):
            each.operate([result], number, wanted, pool)
            each.announce(pool)

    def _pool(self, steps: int) -> Pool:
        shares = [each.meter and each.meter.fixed_share for each in self._members]
        fixed = None if set(shares) == {None} else np.array([each or 0.0 for each in shares])
        # With a little friction, members use their own energy before anyone else's.
        fee = self._groups[0].assembly.wiring.weigh(self._terms.sharing_fee or 0.0) + 2 * FRICTION
        return Pool(len(shares), steps, fee, fixed)

    def _with_outages(self, wanted: Wanted, runs: Sequence[GroupRun], steps: int) -> Wanted:
        day = round(24 / self._step_h)
        starts = sorted(
            hour // 24 * (steps // day) // 365 * day + round(hour % 24 / self._step_h)
            for hour in OUTAGE_STARTS_H
        )
        during = np.add.outer(
            starts, np.arange(round(self._strategy.autonomy_horizon_h / self._step_h))
        )
        demand_kw = np.sum([each.critical_kw(during) for each in runs], axis=0)
        return wanted._replace(outage_starts=starts, outage_demand_kw=demand_kw)

    def _survival(self, runs: Sequence[GroupRun], hours: Floats, most_h: int) -> tuple[float, ...]:
        """An outage is survived for as long as every group survives it."""
        if not most_h:
            return ()
        per_hour = round(1 / self._step_h)
        starts = np.arange(0, len(hours), per_hour)
        steps = np.full(len(starts), most_h * per_hour)
        for each in runs:
            steps = each.survived_steps(starts, steps)
        ending = np.bincount(steps // per_hour, hours[starts], most_h + 1)
        lasting = ending[::-1].cumsum()[::-1]
        return tuple((lasting[1:] / lasting[0]).tolist())

    def _scale_of_prices(self, given: Sequence[Year]) -> tuple[float, float]:
        """`Wiring.money` and `Wiring.urgent`, so that any currency behaves alike."""
        fuels, co2_kg = self._terms.fuels, self._terms.grid_co2_kg_per_kwh
        meters = [each.meter for year in given for each in year.members if each.meter is not None]
        burnt = [fuels[device.burns] for _, _, device in self.devices if device.burns]
        usual = [np.abs(meter.import_price).mean() for meter in meters]
        usual = [price for price in usual if price > 0] or [
            3 * each.price_per_kwh for each in burnt
        ]
        money = _USUAL_PRICE / (max(usual, default=0.0) or _USUAL_PRICE)
        weigh, costs = Wiring(fuels, self._strategy.aim, money).weigh, [1.0]
        for meter in meters:
            peak = sum(charge.price_per_kw.max() for charge in meter.demand_charges)
            price = max(meter.import_price.max() + peak / self._step_h, meter.export_price.max())
            costs.append(weigh(price, co2_kg=co2_kg, bought=1.0))
        costs += [5 * weigh(price, co2_kg=kg, bought=1.0) for price, kg in burnt]
        return money, 1.5 * max(costs)

    def _year(self, y: int, *, days: bool) -> SimulatedYear:
        """A given year in full, or its sample of days."""
        if (y, days) not in self._simulated:
            series, meters = (
                [getattr(g, name)[y] for g in self._groups] for name in ("series", "meters")
            )
            stand_in = self._steps if self._steady > 1 else slice(None)  # which copies nothing
            hours = np.full(len(self._index), self._step_h)
            whole = SimulatedYear(series, meters, slice(None), stand_in, hours)
            self._simulated[y, days] = self._sample(whole) if days else whole
        return self._simulated[y, days]

    def _sample(self, whole: SimulatedYear) -> SimulatedYear:
        pairs = list(zip(self._groups, whole.series, strict=True))
        load, supply = (
            np.sum([series[:, columns(group)].sum(axis=1) for group, series in pairs], axis=0)
            for columns in (Group.load_columns, Group.source_columns)
        )
        months, sampled = self._index.month.to_numpy(), []
        days = sample_days(months, load, supply, round(24 / self._step_h))
        for group, series in pairs:
            loads = {column for each in group.demands for column in (each.column, each.critical)}
            sampled.append(days.condense(series, sorted(loads) + group.source_columns()))
            sampled[-1][:, group.weights] = days.weights
        meters = at_steps(whole.meters, len(months), days.steps)
        stand_in = days.stand_in[self._steps]
        return SimulatedYear(sampled, meters, days.steps, stand_in, self._step_h * days.weights)


def _linked(members: Sequence[Premises], links: Sequence[Connection]) -> list[list[int]]:
    """The positions of the members in each group."""
    group_of = {member.name: k for k, member in enumerate(members)}
    for link in links:
        near, far = (group_of[end] for end in link.between)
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


def _note_corrections(group: Group) -> None:
    net, meters = group.assembly.net, [at.meter for at in group.meters[0]]
    by_month = any(meter.bill is not None for meter in meters)
    peaks = any(meter.demand_charges for meter in meters)
    engines = len(net.committed)
    touched("engines", engines > 1 or (engines and by_month) or (group.generators and peaks))
    dear = any(at.pays_to_export for at in group.meters[0])
    touched("dear_exports", dear and net.flows["device"].any())
    shares = any(at.shares for at in group.meters[0])
    touched("joint_operation", shares and (group.curtails or has_choices(group)))
    touched("slow_start", net.step_h < 1 and (net.flows["start_share"] < 1).any())
