"""The simulator of two linked microgrids: from sizes to figures and tables."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError, unknown_name
from cec_simulators.systems.assumptions import note_assumed
from cec_simulators.systems.microgrid import tables
from cec_simulators.systems.microgrid.accounts import Accounts, OwnerAccounts
from cec_simulators.systems.microgrid.design import DIESEL_ONLY, GRID_ONLY, size_table
from cec_simulators.systems.microgrid.figures import outputs
from cec_simulators.systems.microgrid.inputs import (
    ChosenDays,
    InputSource,
    choose_days,
    condense,
)
from cec_simulators.systems.microgrid.notes import assumed
from cec_simulators.systems.microgrid.operation import Operation, Usage
from cec_simulators.systems.microgrid.settings import Fidelity, MicrogridSettings
from cec_simulators.systems.microgrid.wiring import Schematic

_YEARS_KEPT = 80  # of hourly inputs, at 1.1 MB each
_BASELINES_KEPT = 200


class _Run(NamedTuple):
    sizes: Floats
    record: Usage
    accounts: Accounts
    inputs: Floats  # (year, hour, input), as they were simulated
    days: ChosenDays | None


class Microgrid:
    """Two heat and power microgrids with their links (Fracas 2022, chapter 2).

    A design maps the names in `SIZES` to numbers; a size that is left out is zero. With a
    `region` it also holds `latitude_deg` and `longitude_deg`, and with `places` alone a `place`.
    The same `scenario` gives every design the same weather, loads and outages.

    Parameters
    ----------
    settings
        Everything that is not a size. The default is the thesis's community at Bremerhaven.

    Examples
    --------
    >>> from cec_simulators.systems.microgrid import Microgrid, MicrogridSettings
    >>> microgrid = Microgrid(MicrogridSettings(fidelity="days"))
    >>> microgrid.simulate({"grid_a_kw": 10})["capex_eur"]
    1400.0
    """

    def __init__(self, settings: MicrogridSettings | None = None) -> None:
        self.settings = settings or MicrogridSettings()
        self._source = InputSource(self.settings)
        self.weather = self._source.weather
        self._schematic = Schematic(self.settings)
        self._inputs: dict[int, Floats] = {}
        self._days: dict[int, tuple[ChosenDays, Floats]] = {}
        self._baselines: dict[tuple[Any, ...], OwnerAccounts] = {}
        self.assumed = note_assumed(self.settings, *assumed(self.settings))

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_inputs": {}, "_days": {}}

    def baseline(self) -> dict[str, float]:
        """Table 2.1's grid-only system or, off the grid, gensets with heat pumps.

        Returns
        -------
        dict
            A design, with the site's coordinates or the first candidate where they are variables.
        """
        design = dict(DIESEL_ONLY if self.settings.preset == "off-grid" else GRID_ONLY)
        return design | self.weather.baseline()

    def simulate(
        self, design: Mapping[str, float], scenario: int = 0, *, fidelity: Fidelity | None = None
    ) -> dict[str, float]:
        """The community's figures.

        Parameters
        ----------
        design
            Sizes by their names in `SIZES`, in the unit that ends the name.
        scenario
            Which draw of weather, loads and outages to use, from 0.
        fidelity
            `days`, `year` or `lifetime`, in place of that of the settings.

        Returns
        -------
        dict
            The outputs by name, each finite and in the unit that ends its name.
        """
        fidelity = fidelity or self.settings.fidelity
        run = self._run(design, scenario, fidelity, None)
        baseline = self._baseline_accounts(design, scenario, fidelity)
        return outputs(self.settings, run.sizes, run.record, run.accounts, baseline)

    def details(
        self, design: Mapping[str, float], scenario: int = 0, *, year: int = 1
    ) -> dict[str, pd.DataFrame]:
        """The flows and accounts behind the figures.

        Parameters
        ----------
        design
            Sizes by their names in `SIZES`, in the unit that ends the name.
        scenario
            Which draw of weather, loads and outages to use, from 0.
        year
            The year of the project whose hours are shown, from 1.

        Returns
        -------
        dict
            The tables `hourly`, `yearly`, `owners` and `devices`.
        """
        settings = self.settings
        if not isinstance(year, Integral) or not 1 <= year <= settings.years:
            raise InputError(f"year cannot be {year!r}. It must be from 1 to {settings.years}.")
        sizes, record, accounts, inputs, days = self._run(design, scenario, settings.fidelity, year)
        index = self._source.index
        if days is not None:
            index = index[(24 * days.days[:, None] + np.arange(24)).ravel()]
        hourly = tables.hourly_table(
            settings, record.shown, inputs[(year - 1) % len(inputs)], index
        )
        if days is not None:
            hourly["weight"] = np.repeat(days.weights, 24)
        return {
            "hourly": hourly,
            "yearly": tables.yearly_table(sizes, record, accounts),
            "owners": tables.owners_table(settings, record, accounts),
            "devices": tables.devices_table(settings, sizes, accounts),
        }

    def _run(
        self, design: Mapping[str, float], scenario: int, fidelity: Fidelity, shown: int | None
    ) -> _Run:
        settings, given = self.settings, dict(design)
        if fidelity not in get_args(Fidelity):
            raise unknown_name("fidelity", fidelity, get_args(Fidelity))
        settings.check_fidelity(fidelity)
        place = self.weather.take_place(given)
        sizes = size_table(given, settings)
        inputs = self._inputs_of(scenario, settings.years if fidelity == "lifetime" else 1)
        if place is not None:
            inputs = self._source.moved(inputs, scenario, place)
        operation, days = Operation(settings, self._schematic, sizes, shown), None
        if fidelity == "lifetime":
            record = operation.lifetime(inputs)
        elif fidelity == "year":
            record = operation.year(inputs[0])
        else:
            days, condensed = self._days_of(scenario)
            if place is not None:
                condensed = condense(inputs[0], days)
            record, inputs = operation.days(inputs[0], days, condensed), condensed[None]
        return _Run(sizes, record, Accounts(settings, sizes, record), inputs, days)

    def _baseline_accounts(
        self, design: Mapping[str, float], scenario: int, fidelity: Fidelity
    ) -> OwnerAccounts:
        """Only the baseline off the grid has devices that depend on the design's place."""
        baseline = self.baseline()
        if self.settings.preset == "off-grid":
            baseline |= {name: design[name] for name in self.weather.baseline()}
        key = (scenario, fidelity, *baseline.values())
        if (found := self._baselines.get(key)) is None:
            found = self._run(baseline, scenario, fidelity, None).accounts.community()
            self._baselines = dict(list(self._baselines.items())[-_BASELINES_KEPT:]) | {key: found}
        return found

    def _inputs_of(self, scenario: int, years: int) -> Floats:
        inputs = self._inputs.get(scenario)
        if inputs is None or len(inputs) < years:
            inputs = self._source.generate(scenario, years)
            if sum(map(len, list(self._inputs.values()))) + years > _YEARS_KEPT:
                self._inputs, self._days = {}, {}
            self._inputs[scenario] = inputs
        return inputs[:years]

    def _days_of(self, scenario: int) -> tuple[ChosenDays, Floats]:
        found = self._days.get(scenario)
        if found is None:
            year = self._inputs_of(scenario, 1)[0]
            days = choose_days(year)
            found = self._days[scenario] = days, condense(year, days)
        return found
