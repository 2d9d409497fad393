"""The simulator of a site: from sizes to figures and tables."""

import math
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any, get_args

import numpy as np
import pandas as pd

from cec_simulators.arrays import Flags, Floats
from cec_simulators.corrections import touched
from cec_simulators.dispatch.outcome import Operated
from cec_simulators.errors import InputError, unknown_name
from cec_simulators.finance import payback
from cec_simulators.inputs.synthetic.outages import grid_available
from cec_simulators.systems.site.accounts import Accountant, SiteAccounts, net_savings
from cec_simulators.systems.site.description import Fidelity, SiteDescription
from cec_simulators.systems.site.figures import Evaluation, Figures
from cec_simulators.systems.site.inputs import SiteInputs
from cec_simulators.systems.site.outputs import declared_outputs
from cec_simulators.systems.site.tables import Tables

FIXED_DEVICES = "fixed_devices"
_BASELINES_KEPT = 64


class Site:
    """A place with any members, devices and tariffs. Its files are read once, here.

    A design maps the names in `variables` to sizes. A size that is left out is zero. With
    `fixed_devices = 0` it also does without the new devices of a fixed size.

    Parameters
    ----------
    description
        A `SiteDescription`, or the tables of a `[site]` study file as a dict.

    Attributes
    ----------
    description
        The checked description, with every default.
    variables
        The devices whose size is a range, by the name of their variable.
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
        self._assets = description.assets()
        self.variables = {each.variable: each for each in self._assets if each.range}
        inputs = SiteInputs(description)
        self._engine = inputs.engine()
        for position, output in self._engine.dead_ends().items():
            way_out = "heat = { annual_kwh = ... }" if output == "heat" else "a device that does"
            warnings.warn(
                f"{self._assets[position].key} gives {output}, but nothing there uses any. "
                f"Add {way_out}, or leave it out.",
                stacklevel=2,
            )
        self._accountant = Accountant(description, inputs)
        self._figures = Figures(description, inputs)
        self._tables = Tables(description, inputs, self._accountant)
        self.outputs = declared_outputs(description)
        self._positions = [i for i, each in enumerate(self._assets) if each.range]
        self._fixed = np.array([0 if a.range else a.device.size for a in self._assets], dtype=float)
        touched("payback")
        touched("no_outlay", self._accountant.may_cost_nothing)
        self._baselines: dict[tuple[int, Fidelity], SiteAccounts] = {}

    def simulate(
        self, design: Mapping[str, float], scenario: int = 0, *, fidelity: Fidelity | None = None
    ) -> dict[str, float]:
        """The figures of one design.

        Parameters
        ----------
        design
            Sizes by variable, in the unit that ends each name.
        scenario
            Which outages happen, where the site has any.
        fidelity
            In place of the description's: "days", "year" or "lifetime".

        Returns
        -------
        dict
            Every output. Savings are against the site with its existing devices alone.
        """
        return self._figures.outputs(self._evaluate(design, scenario, fidelity))

    def _simulate_as_begun(
        self, design: Mapping[str, float], scenario: int = 0, *, fidelity: Fidelity | None = None
    ) -> dict[str, float]:
        """For a study that began before the correction "payback", so that its column stays one."""
        run = self._evaluate(design, scenario, fidelity)
        net, outputs = run.net.sum(axis=0), self._figures.outputs(run)
        years = payback(net) if net.any() else math.nan
        never = self.description.site.years + 1.0
        found = {"payback_years": float(np.fmin(years, never)), "pays_back": float(years < never)}
        return outputs | found

    def details(self, design: Mapping[str, float], scenario: int = 0) -> dict[str, pd.DataFrame]:
        """The tables of one design.

        Parameters
        ----------
        design, scenario
            As for `simulate`.

        Returns
        -------
        dict
            `devices`, `members`, `bills`, `yearly`, `cash_flows`, `payback`, `hourly`, an hourly
            table for each of several members, and the `glossary` of their names.
        """
        return self._tables.of(self._evaluate(design, scenario, None, keep_flows=True))

    def _evaluate(
        self,
        design: Mapping[str, float],
        scenario: int,
        fidelity: Fidelity | None,
        keep_flows: bool = False,
    ) -> Evaluation:
        fidelity = fidelity or self.description.site.fidelity
        if fidelity not in get_args(Fidelity):
            raise unknown_name("fidelity", fidelity, get_args(Fidelity))
        sizes, grid_up = self._sizes(design), self._grid_up(scenario)
        ran = self._engine.run(sizes, fidelity=fidelity, grid_up=grid_up, keep_flows=keep_flows)
        after, before = self._accountant.accounts(sizes, ran), self._baseline(scenario, fidelity)
        savings = self._accountant.savings(before, after)
        flows = net_savings(savings, before), self._accountant.payback_flows(before, after)
        return Evaluation(sizes, ran, after, before, savings, *flows)

    def _baseline(self, scenario: int, fidelity: Fidelity) -> SiteAccounts:
        if (found := self._baselines.get((scenario, fidelity))) is None:
            sizes = self._fixed * self._accountant.existing
            ran = self._engine.run(sizes, fidelity=fidelity, grid_up=self._grid_up(scenario))
            if not self._baselines:
                self._note_unserved(ran)
            if len(self._baselines) >= _BASELINES_KEPT:
                self._baselines = {}
            found = self._baselines[scenario, fidelity] = self._accountant.accounts(sizes, ran)
        return found

    def _note_unserved(self, today: Operated) -> None:
        """Demand that the baseline leaves unserved costs nothing there, which hides savings."""
        site, members = self.description.site, list(self.description.members)
        short = today.unserved_kwh[0] > (0.01 + 2 * site.outage_share) * today.demand_kwh[0] + 1e-6
        if short.any() and not site.unserved_per_kwh:
            names = [f"{members[i]}'s {('electricity', 'heat')[j]}" for i, j in np.argwhere(short)]
            warnings.warn(
                f"With the existing devices alone, {', '.join(names[:3])} is not all served, and "
                "what is missing costs nothing, so savings come out low. Give today's tariff, or "
                "today's boiler or genset with existing = true, or set site.unserved_per_kwh.",
                stacklevel=2,
            )

    def _sizes(self, design: Mapping[str, float]) -> Floats:
        design = dict(design)
        if (with_fixed := design.pop(FIXED_DEVICES, 1)) not in (0, 1):
            raise InputError(f"{FIXED_DEVICES} cannot be {with_fixed!r}. It must be 0 or 1.")
        for name, size in design.items():
            if name not in self.variables:
                raise unknown_name("variable", name, self.variables)
            if not isinstance(size, Real) or not 0 <= float(size) < math.inf:
                raise InputError(f"{name} cannot be {size!r}. It must be a number of at least 0.")
        sizes = self._fixed * (self._accountant.existing | bool(with_fixed))
        sizes[self._positions] = [design.get(name, 0.0) for name in self.variables]
        return sizes

    def _grid_up(self, scenario: int) -> Flags | None:
        site = self.description.site
        if not site.outage_share:
            return None
        hourly = grid_available(site.outage_share, site.outage_duration_h, scenario=scenario)
        return np.repeat(hourly, 60 // site.step_minutes)
