"""One description without open keys, and what its devices do and cost at given sizes."""

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from cec_simulators.arrays import Flags, Floats
from cec_simulators.dispatch.engine import Engine
from cec_simulators.dispatch.outcome import Operated
from cec_simulators.inputs.synthetic.outages import grid_available
from cec_simulators.systems.site.accounts import RUNNING, Accountant, SiteAccounts
from cec_simulators.systems.site.billing import Billing
from cec_simulators.systems.site.description import Fidelity, SiteDescription
from cec_simulators.systems.site.inputs import Known, SiteInputs

_BY_YEAR = ("blend", "lives_used", "health")  # the other arrays of `Operated` are by run


class Case(NamedTuple):
    """What is the same for a design and for all that it is compared with."""

    scenario: int
    fidelity: Fidelity


class Shown(NamedTuple):
    """What is asked of a design beyond its accounts."""

    flows: bool = False
    survival_h: int = 0  # the longest outage whose chance of being survived is wanted


Alone = dict[bytes, Operated]  # by sizes


class Outcome(NamedTuple):
    """The operation and the costs of one variant at one set of sizes."""

    variant: "Variant"
    sizes: Floats  # in the first year
    ran: Operated
    billings: list[Billing]  # by run
    accounts: SiteAccounts


class Variant:
    """A site with every key but the sizes settled: a design's, today's, or one without sharing.

    `known` holds the series that other variants have read. Nothing retires in today's.
    """

    def __init__(self, description: SiteDescription, known: Known, *, today: bool = False) -> None:
        self.description, self.assets = description, description.assets()
        self.years = [SiteInputs(each, known) for each in description.given_years()]
        self.inputs = self.years[0]
        self.accountant = Accountant(description, self.inputs)
        self._billings = [Billing(description, each) for each in self.years]
        self._retire = {
            position: each.device.retire
            for position, each in enumerate(self.assets)
            if each.device.retire != "never" and not today
        }

    @cached_property
    def engine(self) -> Engine:
        """Building it reads the loads."""
        return self.inputs.engine(self.years[1:])

    def check(self) -> None:
        """Read all its files and find its mistakes, without keeping an engine."""
        self.inputs.engine(self.years[1:])

    def sizes(self, design: Mapping[str, Any], *, with_fixed: bool) -> Floats:
        """Every device's size: the design's where it is a range, and else the description's."""
        sizes = self._fixed * (self.accountant.existing | with_fixed)
        for position, variable in self._variables.items():
            sizes[position] = design.get(variable, 0.0)
        return sizes

    @cached_property
    def _fixed(self) -> Floats:
        return np.array([0 if each.range else each.device.size for each in self.assets], float)

    @cached_property
    def _variables(self) -> dict[int, str]:
        return {i: each.variable for i, each in enumerate(self.assets) if each.range}

    def outcome(
        self, sizes: Floats, case: Case, shown: Shown | None = None, alone: Alone | None = None
    ) -> Outcome:
        """Operate the devices through the project's years, and keep the accounts.

        A variant with sharing leaves its runs without sharing in `alone`, for one that has none.
        """
        alone = {} if alone is None else alone
        found = self._outcome(sizes, case, shown or Shown(), alone)
        costs, last = found.accounts.costs, found
        for host, devices in self.accountant.jointly_owned(found.sizes):
            # What they earn is what their host would pay more without them.
            without = self._outcome(np.where(devices, 0.0, last.sizes), case, Shown(), alone)
            shares = self.accountant.owners[:, devices.argmax()]
            earned = sum(without.accounts.costs[k] - last.accounts.costs[k] for k in RUNNING)
            earned = np.asarray(earned)[host] + shares[host] * last.accounts.upkeep[devices].sum(0)
            costs["co_owners"] += np.outer((np.arange(len(shares)) == host) - shares, earned)
            last = without
        return found

    def _outcome(self, sizes: Floats, case: Case, shown: Shown, alone: Alone) -> Outcome:
        years = self.description.site.years
        last_year = np.full(len(sizes), years + 1)  # in which each device runs
        for position, when in self._retire.items():
            if when != "at_end_of_life":
                last_year[position] = 0 if when == "now" else when
        sizes = sizes * (last_year > 0)
        ran, billings = self._operate(sizes, case, shown, alone)
        worn_out = [i for i, when in self._retire.items() if when == "at_end_of_life"]
        if worn_out:
            last_year[worn_out] = self.accountant.first_replacement(ran)[worn_out]
        for year in np.unique(last_year[(sizes > 0) & (last_year < years)]):
            left = sizes * (last_year > year)
            later, more = self._operate(left, case, shown._replace(flows=False), alone)
            ran, kept = _spliced(ran, later, year)
            billings = np.array(billings + more)[kept].tolist()
        accounts = self.accountant.accounts(sizes, ran, billings, last_year)
        return Outcome(self, sizes, ran, billings, accounts)

    def _operate(
        self, sizes: Floats, case: Case, shown: Shown, alone: Alone
    ) -> tuple[Operated, list[Billing]]:
        """Also gives the billing of each run. A scenario begins so many given years later."""
        years, billings = [each.for_sizes(sizes) for each in self.years], self._billings
        if years[0] is not self.inputs:
            billings = [Billing(self.description, each) for each in years]
        if self.inputs.sharers or (ran := alone.get(sizes.tobytes())) is None:
            engine = self.engine if years[0] is self.inputs else years[0].engine(years[1:])
            asked = {"first": case.scenario, "survival_h": shown.survival_h}
            ran = engine.run(
                sizes, case.fidelity, self._grid_up(case.scenario), shown.flows, **asked
            )
        if ran.alone is not None:
            alone[sizes.tobytes()] = ran.alone
        return ran, [billings[year] for year in ran.given_year]

    def _grid_up(self, scenario: int) -> Flags | None:
        site = self.description.site
        if not site.outage_share:
            return None
        hourly = grid_available(site.outage_share, site.outage_duration_h, scenario=scenario)
        return np.repeat(hourly, 60 // site.step_minutes)


def _spliced(first: Operated, then: Operated, year: int) -> tuple[Operated, Flags]:
    """`first` up to the end of a year and `then` after it, and which of their runs are kept."""
    early = np.arange(len(first.blend) + 1)[:, None] <= year
    blend = np.hstack([first.blend * early[1:], then.blend * ~early[1:]])
    kept = np.asarray(blend.any(axis=0))
    by_run: dict[str, Any] = {
        each.name: np.concatenate([getattr(first, each.name), getattr(then, each.name)])[kept]
        for each in fields(first)
        if isinstance(getattr(first, each.name), np.ndarray) and each.name not in _BY_YEAR
    }
    used_since = then.lives_used - then.lives_used[year]
    return replace(
        first,
        **by_run,
        blend=blend[:, kept],
        lives_used=np.where(early, first.lives_used, first.lives_used[year] + used_since),
        health=np.where(early, first.health, then.health),
        autonomy_h=min(first.autonomy_h, then.autonomy_h),
        survival=tuple(map(min, first.survival, then.survival)),
        given_year=tuple(compress(first.given_year + then.given_year, kept)),
    ), kept
