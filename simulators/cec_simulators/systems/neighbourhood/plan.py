"""A solved neighbourhood: its objectives, devices, pipes and flows."""

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.systems.neighbourhood.availability import counted, grid_log10
from cec_simulators.systems.neighbourhood.superstructure import Superstructure

_NOISE = 1e-7  # the solver's tolerance
_STORES = ("battery", "hot_store", "cold_store")


class Plan:
    """One solution, as `Neighbourhood` returns it.

    Attributes
    ----------
    cost_eur, co2_t
        Cost and emissions a year.
    unavailability_log10
        log₁₀ of the share of time without power.
    microgrid
        Whether the houses share electricity.
    gap
        The share by which a better plan might still exist.
    """

    def __init__(self, model: Superstructure, x: Floats, gap: float) -> None:
        self._model, self._x, self.gap = model, x, gap
        self._sizes = {
            name: _clean(size.value(x, model.each).ravel()) for name, size in model.size.items()
        }
        self.microgrid = bool(model.microgrid.value(x) > 0.5)
        self.cost_eur = float(model.cost_eur.value(x))
        self.co2_t = float(model.co2_t.value(x))
        # The solver claims a source only when a bound calls for it, so count them from the sizes.
        self._fills = counted(model.roles, self._sizes, microgrid=self.microgrid)
        self.unavailability_log10 = float(
            grid_log10(model.settings)
            + sum(role.log10_gain * self._fills[name].sum() for name, role in model.roles.items())
        )

    def outputs(self) -> dict[str, float]:
        """The objectives, the gap, and the totals of what is built.

        Returns
        -------
        dict
            Each name ends in its unit.
        """
        lengths_m = self.pipes().groupby("carries")["length_m"].sum()
        return {
            "cost_eur": self.cost_eur,
            "unavailability_log10": self.unavailability_log10,
            "co2_t": self.co2_t,
            "gap": self.gap,
            **{_with_unit(name): float(size.sum()) for name, size in self._sizes.items()},
            **{f"{bus}_pipes_m": float(lengths_m.get(bus, 0.0)) for bus in ("heat", "cold")},
            "microgrid": float(self.microgrid),
        }

    def devices(self) -> pd.DataFrame:
        """One row per house: its sizes, and the sources that count for availability.

        Returns
        -------
        pandas.DataFrame
            Sizes in kW, or in kWh for a store.
        """
        sizes = {_with_unit(name): size for name, size in self._sizes.items() if size.any()}
        settings = self._model.settings
        sources = {"grid": np.full(settings.houses, settings.grid.connected)} | self._fills
        houses, shared = range(settings.houses), sources.pop("shared_chp")
        sources |= {f"chp of house {n + 1}": np.not_equal(houses, n) for n in houses if shared[n]}
        counting = [", ".join(name for name in sources if sources[name][n]) for n in houses]
        index = pd.Index([n + 1 for n in houses], name="house")
        return pd.DataFrame(sizes | {"microgrid": self.microgrid, "sources": counting}, index=index)

    def pipes(self) -> pd.DataFrame:
        """One row per pipe that is laid, with its energy a year.

        Returns
        -------
        pandas.DataFrame
            What it carries, its two houses, its length in m, and kWh sent and lost.
        """
        rows = []
        for pipe in self._model.pipes:
            if pipe.laid.value(self._x) > 0.5:
                sent_kwh = float((self._model.days.weight * pipe.sent_kw).value(self._x))
                ends = (pipe.source + 1, pipe.target + 1)
                rows.append((pipe.bus, *ends, pipe.length_m, sent_kwh, sent_kwh * (1 - pipe.kept)))
        names = ["carries", "from_house", "to_house", "length_m", "sent_kwh", "lost_kwh"]
        return pd.DataFrame(rows, columns=names)

    def costs(self) -> pd.DataFrame:
        """The terms of the annual cost (eq. 1).

        Returns
        -------
        pandas.DataFrame
            € a year, by part.
        """
        parts = {name: float(cost.value(self._x)) for name, cost in self._model.costs_eur.items()}
        return pd.DataFrame({"cost_eur": parts}).rename_axis("part")

    def hourly(self) -> pd.DataFrame:
        """The year, with each day as its season's typical one. Unused devices are left out.

        Returns
        -------
        pandas.DataFrame
            Flows in kW and levels in kWh.
        """
        model, columns = self._model, {}
        for bus, demand_kw in model.days.demand_kw.items():
            flows = {
                name: kw.value(self._x, model.shape) for name, kw in model.supply_kw[bus].items()
            }
            for name, supply_kw in ({"demand": -demand_kw} | flows).items():
                for house, kw in enumerate(supply_kw, 1):
                    device = f"{name}_{house}" if name in model.size else name
                    columns[f"{bus}_{house}_in_{device}_kw"] = _clean(kw)
                    columns[f"{bus}_{house}_out_{device}_kw"] = _clean(-kw)
        for name, level_kwh in model.level_kwh.items():
            for house, kwh in enumerate(level_kwh.value(self._x, model.shape), 1):
                columns[f"{name}_{house}_level_kwh"] = _clean(kwh)
        used = {name: model.days.through_the_year(v) for name, v in columns.items() if v.any()}
        return pd.DataFrame(used, index=model.days.index)

    def details(self) -> dict[str, pd.DataFrame]:
        """All four tables by name.

        Returns
        -------
        dict
            `hourly`, `devices`, `pipes` and `costs`.
        """
        tables = (self.hourly, self.devices, self.pipes, self.costs)
        return {table.__name__: table() for table in tables}


def _with_unit(device: str) -> str:
    return f"{device}_kwh" if device in _STORES else f"{device}_kw"


def _clean(values: Floats) -> Floats:
    return np.where(values > _NOISE, values, 0.0)
