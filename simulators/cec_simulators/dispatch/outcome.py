"""What operating a site gives, and how it is read from the log of each group."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cec_simulators.arrays import Floats, Positions
from cec_simulators.dispatch.group import CARRIERS, Group
from cec_simulators.dispatch.kernels.tables import Log, Table

_SHOWN_AS = {bus: bus for bus in (*CARRIERS, "hydrogen")} | {"meter": "power", "surplus": "power"}
DEMAND, UNSERVED, CURTAILED, OFFERED = range(4)


@dataclass
class Operated:
    """The simulated years, which are called runs. The first is the project's first year."""

    blend: Floats  # (project year, run): rows add up to 1
    grid_kw: Floats  # (run, member, step): imports less exports
    output_kwh: Floats  # (run, device), as are the next three
    fuel_kwh: Floats
    running_h: Floats
    variable_om: Floats
    demand_kwh: Floats  # (run, member, [power, heat]), as are the next three
    unserved_kwh: Floats
    curtailed_kwh: Floats
    renewable_kwh: Floats  # not curtailed
    received_kwh: Floats  # (run, link, end)
    shed_kwh: Floats  # (run, member): demand that is not critical, and is dropped in outages
    lives_used: Floats  # (year from 0, device)
    health: Floats
    autonomy_h: float = 0.0
    survival: tuple[float, ...] = ()  # the chance of serving all through an outage of 1, 2, … hours
    given_year: tuple[int, ...] = ()  # by run: which of the given years' series it had
    alone: "Operated | None" = None  # where members share: the same devices, run without that
    flows: dict[tuple[str, str, str], Floats] = field(default_factory=dict)  # member, bus, name
    levels: dict[tuple[str, str], Floats] = field(default_factory=dict)

    @classmethod
    def empty(cls, blend: Floats, members: int, devices: int, links: int, steps: int) -> "Operated":
        """All zeros."""
        years, runs = blend.shape
        shapes = [(runs, members, steps), *[(runs, devices)] * 4, *[(runs, members, 2)] * 4]
        shapes += [(runs, links, 2), (runs, members), *[(years + 1, devices)] * 2]
        return cls(blend, *map(np.zeros, shapes))  # type: ignore[arg-type]


class Reader:
    """Sums a group's readings by member and device. The positions are those within the site."""

    def __init__(
        self, group: Group, members: Positions, devices: Positions, links: Positions
    ) -> None:
        self.members, self.devices, self._links, self._group = members, devices, links, group
        assembly = group.assembly
        flows, self._buses = assembly.flows, list(assembly.wiring.buses)
        names = [member.name for member in group.members]
        count = assembly.delivery(len(assembly.wiring.stores))
        grid = np.zeros((count, len(names)))
        self._energy = np.zeros((4, len(names), len(CARRIERS), count))
        self._by_device = np.zeros((2, len(devices) + 1, count))
        self._idle_fuel = np.zeros(len(devices) + 1)
        for j, flow in enumerate(flows):
            self._by_device[:, flow.owner, j] = flow.output, flow.fuel
            self._idle_fuel[flow.owner] += flow.idle_fuel
            row, sign = next(iter(flow.buses.items()))
            place = names.index(flow.member), int(self._buses[row][1] == "heat"), j
            if flow.must_run:
                self._energy[OFFERED if sign > 0 else DEMAND][place] = 1.0
            elif flow.owner == 0 and flow.name in ("unserved", "curtailed"):
                self._energy[UNSERVED if sign > 0 else CURTAILED][place] = 1.0
        for at in group.meters[0]:
            grid[assembly.place[at.flows], at.member] = [[1.0], [-1.0]]
        # Only a bus with a source needs its curtailment step by step.
        self._renewable = self._energy[OFFERED].any(axis=-1)
        spare = (self._energy[OFFERED] - self._energy[CURTAILED])[self._renewable]
        self._by_step = np.vstack([grid.T, spare])
        self.everything = np.arange(count, dtype=np.uint32)
        self.needed = self.everything[self._by_step.any(axis=0)]
        self.unserved = self.everything[self._energy[UNSERVED].any(axis=(0, 1))]
        ends = [at.flows[::-1] for at in assembly.wiring.sockets if at.far_end]
        self._arriving = assembly.place[np.array(ends, dtype=int).reshape(-1, 2)]

    def read(
        self, results: Sequence[Operated], run: int, log: Log, hours: Floats, state: Table
    ) -> Floats:
        """Enter a run, whose steps stand for so many `hours`. Gives the imports, (member, step).

        `state` is the table of the devices.
        """
        members, devices, running_h = self.members, self.devices, state["hours_run"]
        demand, unserved, curtailed, _ = self._energy @ log.totals
        by_step = self._by_step[:, log.kept] @ log.steps.T
        grid_kw, spare_kw = by_step[: len(members)], by_step[len(members) :]
        used = np.zeros(demand.shape)
        used[self._renewable] = np.maximum(spare_kw, 0.0, out=spare_kw) @ hours
        output, fuel = self._by_device @ log.totals
        fuel += self._idle_fuel * state["rating"] * running_h
        arriving = (self._by_device[0].sum(axis=0) * log.totals)[self._arriving]
        for into in results:
            into.demand_kwh[run, members], into.unserved_kwh[run, members] = demand, unserved
            into.curtailed_kwh[run, members], into.renewable_kwh[run, members] = curtailed, used
            into.output_kwh[run, devices], into.running_h[run, devices] = output[1:], running_h[1:]
            into.fuel_kwh[run, devices], into.received_kwh[run, self._links] = fuel[1:], arriving
        return grid_kw

    def show(self, into: Operated, readings: Floats, series: Floats) -> None:
        """Enter every flow and level, from all readings of each step."""
        assembly = self._group.assembly
        flows: dict[tuple[str, str, str], Floats] = defaultdict(lambda: np.zeros(len(readings)))
        for j, flow in enumerate(assembly.flows):
            drawn = {flow.bus: -series[:, flow.draws]} if flow.draws >= 0 else {}
            for row, kw in (flow.buses | drawn).items():
                member, bus = self._buses[row]
                if bus in _SHOWN_AS:
                    flows[member, _SHOWN_AS[bus], flow.name] += kw * readings[:, j]
        into.flows |= flows
        for s, store in enumerate(assembly.wiring.stores):
            into.levels[store.member, store.name] = readings[:, assembly.level(s)]
