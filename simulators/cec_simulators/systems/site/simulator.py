"""The simulator of a site: from sizes to figures and tables."""

import math
import warnings
from collections import ChainMap
from collections.abc import Mapping
from numbers import Real
from typing import Any, get_args

import numpy as np
import pandas as pd

from cec_simulators.corrections import touched
from cec_simulators.errors import InputError, naming, unknown_name
from cec_simulators.finance import payback
from cec_simulators.systems.site.accounts import SiteAccounts, net_savings
from cec_simulators.systems.site.description import (
    SAME_TODAY,
    Asset,
    Fidelity,
    SiteDescription,
)
from cec_simulators.systems.site.description.paths import OpenKey
from cec_simulators.systems.site.fairness import Community
from cec_simulators.systems.site.figures import Evaluation, outputs_of
from cec_simulators.systems.site.inputs import Known
from cec_simulators.systems.site.outputs import declared_outputs
from cec_simulators.systems.site.tables import Tables
from cec_simulators.systems.site.variant import Alone, Case, Outcome, Shown, Variant

FIXED_DEVICES = "fixed_devices"
_BASELINES_KEPT, _VARIANTS_KEPT = 64, 16


class Site:
    """A place with any members, devices and tariffs. Its files are read once, here.

    A design maps the names in `variables` to values. A size that is left out is zero, and any
    other variable is as today. With `fixed_devices = 0` a design also does without what all
    others have: new devices of a fixed size, retirements, and the changes from `[today]`.

    Parameters
    ----------
    description
        A `SiteDescription`, or the tables of a `[site]` study file as a dict.

    Attributes
    ----------
    description
        The checked description, with every default.
    variables
        By name, the devices whose size is a range, and the other keys with a range or choices.
    outputs
        The label, unit and direction of each output, by name.

    Examples
    --------
    >>> from cec_simulators.systems.site import Site
    >>> roof = {"type": "pv", "size": {"low": 0, "high": 10}}
    >>> home = {"power": {"annual_kwh": 4000}, "tariff": "flat", "devices": {"roof": roof}}
    >>> tariffs = {"flat": {"import_per_kwh": 0.3, "export_per_kwh": 0.08}}
    >>> site = Site({"site": {"weather": "essen"}, "tariffs": tariffs, "members": {"home": home}})
    >>> round(site.simulate({"home_roof_kw": 0})["bill_eur"])
    1200
    """

    def __init__(self, description: SiteDescription | Mapping[str, Any]) -> None:
        if not isinstance(description, SiteDescription):
            description = SiteDescription(**description)
        self.description = description
        self._open = description.open_variables()
        self.variables: dict[str, Asset | OpenKey] = {
            each.variable: each for each in description.assets() if each.range
        }
        self.variables |= self._open
        self.outputs = declared_outputs(description)
        self._known: Known = {}
        self._plain = Variant(description, self._known)
        self._variants: dict[str, Variant] = {}
        self._baselines: dict[object, SiteAccounts] = {}
        self._plain.inputs.note_odd_prices()
        self._note_dead_ends()
        self._check_variants()
        touched("payback")
        touched("no_outlay", self._plain.accountant.may_cost_nothing)

    def simulate(
        self, design: Mapping[str, Any], scenario: int = 0, *, fidelity: Fidelity | None = None
    ) -> dict[str, float]:
        """The figures of one design.

        Parameters
        ----------
        design
            A value for each variable, in the unit that ends its name.
        scenario
            Which random outages happen, and how many of the years of `by_year` are skipped.
        fidelity
            In place of the description's: "days", "year" or "lifetime".

        Returns
        -------
        dict
            Every output. Savings are against the site as it is today.
        """
        return outputs_of(self._evaluate(design, scenario, fidelity))

    def _simulate_as_begun(
        self, design: Mapping[str, Any], scenario: int = 0, *, fidelity: Fidelity | None = None
    ) -> dict[str, float]:
        """For a study that began before the correction "payback", so that its column stays one."""
        run = self._evaluate(design, scenario, fidelity)
        net, outputs = run.net.sum(axis=0), outputs_of(run)
        years = payback(net) if net.any() else math.nan
        never = self.description.site.years + 1.0
        found = {"payback_years": float(np.fmin(years, never)), "pays_back": float(years < never)}
        return outputs | found

    def details(self, design: Mapping[str, Any], scenario: int = 0) -> dict[str, pd.DataFrame]:
        """The tables of one design.

        Parameters
        ----------
        design, scenario
            As for `simulate`.

        Returns
        -------
        dict
            `devices`, `members`, `bills`, `yearly`, `cash_flows`, `payback`, `survival`,
            `hourly`, an hourly table for each of several members, `gains` and `groups` where they
            share, and the `glossary` of their names.
        """
        return Tables(self._evaluate(design, scenario, None, keep_flows=True)).all()

    def _evaluate(
        self,
        design: Mapping[str, Any],
        scenario: int,
        fidelity: Fidelity | None,
        keep_flows: bool = False,
    ) -> Evaluation:
        design = dict(design)
        if (with_fixed := design.pop(FIXED_DEVICES, 1)) not in (0, 1):
            raise InputError(f"{FIXED_DEVICES} cannot be {with_fixed!r}. It must be 0 or 1.")
        keys = self._keys(design, as_today=not with_fixed)
        variant = self._variant(keys, today=not with_fixed)
        case = Case(scenario, fidelity or variant.description.site.fidelity)
        if case.fidelity not in get_args(Fidelity):
            raise unknown_name("fidelity", case.fidelity, get_args(Fidelity))
        sizes = variant.sizes(design, with_fixed=bool(with_fixed))
        # The tables show the chance of surviving every length of outage up to the horizon.
        description, alone = variant.description, Alone()
        horizon_h = description.dispatch.autonomy_horizon_h * keep_flows
        shown = Shown(keep_flows, max((horizon_h, *description.site.survival_hours)))
        outcome, before = (
            variant.outcome(sizes, case, shown, alone),
            self._baseline(keys, case),
        )
        savings, community = variant.accountant.savings(before, outcome.accounts), None
        for_payback = variant.accountant.payback_flows(before, outcome.accounts)
        if len(variant.inputs.sharers) > 1:

            def operated(others: dict[str, Any]) -> Outcome:
                other = self._variant(keys | others, today=not with_fixed)
                return other.outcome(sizes, case, alone=alone)

            community = Community(outcome, before, operated)
            if getattr(variant.description.sharing, "division", None) == "shapley":
                savings["division"] = community.payments()
                for_payback = for_payback + savings["division"]
        net = net_savings(savings, before)
        return Evaluation(outcome, before, savings, net, for_payback, community)

    def _keys(self, design: Mapping[str, Any], *, as_today: bool) -> dict[str, Any]:
        """The keys that a design sets, by their paths. A variable that it leaves out is today's."""
        today, opened = self.description.today_keys(), self._open
        keys = (
            today
            if as_today
            else {k.path: today[k.path] for k in opened.values() if k.path in today}
        )
        for name, value in design.items():
            if name not in self.variables:
                raise unknown_name("variable", name, self.variables)
            if name not in opened:
                if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                    raise InputError(
                        f"{name} cannot be {value!r}. It must be a number of at least 0."
                    )
            elif (key := opened[name]).range is None and value not in key.choices:
                raise unknown_name(f"choice of {name}:", value, map(str, key.choices))
            elif not as_today or value != self.description.start_of(key):
                keys[key.path] = value if key.range else key.choices[value]
        return keys

    def _variant(self, keys: Mapping[str, Any], *, today: bool = False) -> Variant:
        if not (keys or (today and self.description.retires)):
            return self._plain
        if (found := self._variants.pop(name := repr((keys, today)), None)) is None:
            # Its notices were given when the site was built, and what it reads is not kept.
            with warnings.catch_warnings(action="ignore"):
                found = Variant(
                    self.description.changed(keys), ChainMap({}, self._known), today=today
                )
        self._variants = dict([*self._variants.items(), (name, found)][-_VARIANTS_KEPT:])
        return found

    def _baseline(self, keys: Mapping[str, Any], case: Case) -> SiteAccounts:
        shared = {path: value for path, value in keys.items() if path in SAME_TODAY}
        if (found := self._baselines.get(name := (case, *shared.items()))) is None:
            variant = self._variant(self.description.today_keys() | shared, today=True)
            today = variant.outcome(variant.sizes({}, with_fixed=False), case)
            if not self._baselines:
                _note_unserved(today)
            if len(self._baselines) >= _BASELINES_KEPT:
                self._baselines = {}
            found = self._baselines[name] = today.accounts
        return found

    def _check_variants(self) -> None:
        """Read every file that a variant names, and find its mistakes before a search does."""
        description = self.description
        if description.today:
            with naming("today"):
                Variant(description.changed(description.today_keys()), self._known).check()
        sizes = [each.variable for each in self._plain.assets if each.range]
        for key in self._open.values():
            for value in key.ends:
                with naming(f"With {key.path} = {value!r:.60}"):
                    variant = Variant(description.changed({key.path: value}), self._known)
                    variant.check()
                    own = [each.variable for each in variant.assets if each.range]
                    if (
                        own != sizes
                        or declared_outputs(variant.description).keys() != self.outputs.keys()
                    ):
                        raise InputError("the site has other sizes or outputs. Compare two files.")
                variant.inputs.note_odd_prices()

    def _note_dead_ends(self) -> None:
        for position, output in self._plain.engine.dead_ends().items():
            way_out = "heat = { annual_kwh = ... }" if output == "heat" else "a device that does"
            warnings.warn(
                f"{self._plain.assets[position].key} gives {output}, but nothing there uses any. "
                f"Add {way_out}, or leave it out.",
                stacklevel=2,
            )


def _note_unserved(today: Outcome) -> None:
    """Demand that the baseline leaves unserved costs nothing there, which hides savings."""
    description, ran = today.variant.description, today.ran
    site, members = description.site, list(description.members)
    down = site.outage_share + sum(each.hours for each in site.outages) / 8760
    short = ran.unserved_kwh[0] > (0.01 + 2 * down) * ran.demand_kwh[0] + 1e-6
    if short.any() and not site.unserved_per_kwh:
        names = [f"{members[i]}'s {('electricity', 'heat')[j]}" for i, j in np.argwhere(short)]
        warnings.warn(
            f"With the existing devices alone, {', '.join(names[:3])} is not all served, and "
            "what is missing costs nothing, so savings come out low. Give today's tariff, or "
            "today's boiler or genset with existing = true, or set site.unserved_per_kwh.",
            stacklevel=2,
        )
