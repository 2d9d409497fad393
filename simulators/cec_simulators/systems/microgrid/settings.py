"""Everything about the two microgrids that is not a size."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    model_validator,
)

from cec_simulators.components.wiring import Aim
from cec_simulators.errors import InputError
from cec_simulators.inputs.own_data import OwnDataForTwo
from cec_simulators.inputs.siting.source import PlaceOptions, SitingOptions
from cec_simulators.parameters import Parameters, merge, nest
from cec_simulators.synonyms import Derived, SiteNames, Synonyms
from cec_simulators.systems.microgrid.catalogue import THESIS_COSTS, Catalogue
from cec_simulators.systems.microgrid.devices import Inverter

Fidelity = Literal["days", "year", "lifetime"]


def _price(default: float, about: str) -> Any:
    return Field(default, ge=0, le=100, description=about)


class Tariffs(Synonyms):
    """Prices (Fracas 2022, table 2.2 and section 4.5)."""

    synonyms: ClassVar = {
        f"{way}_per_kwh": Derived(
            (f"{way}_low_eur_per_kwh", f"{way}_high_eur_per_kwh"), lambda eur, _: (eur, eur)
        )
        for way in ("import", "export")
    }

    power_eur_per_kwh: float = _price(0.38, "Electricity sold to the members")
    heat_eur_per_kwh: float = _price(0.22, "Heat sold to the members")
    import_low_eur_per_kwh: float = _price(0.24, "Grid electricity, off-peak")
    import_high_eur_per_kwh: float = _price(0.36, "Grid electricity, peak")
    export_low_eur_per_kwh: float = _price(0.11, "Electricity sold to the grid, off-peak")
    export_high_eur_per_kwh: float = _price(0.18, "Electricity sold to the grid, peak")
    response_reward_eur_per_kwh: float = _price(0.28, "Paid for load as the grid requests it")
    response_penalty_eur_per_kwh: float = _price(0.05, "Charged for load that departs from that")
    power_from_a_eur_per_kwh: float = _price(0.28, "Electricity that A sells to B")
    power_from_b_eur_per_kwh: float = _price(0.05, "Electricity that B sells to A")
    heat_from_a_eur_per_kwh: float = _price(0.18, "Heat that A sells to B")
    heat_from_b_eur_per_kwh: float = _price(0.05, "Heat that B sells to A")
    water_eur_per_l: float = _price(0.15, "Pure water, from the fuel cell or for the electrolyser")
    diesel_eur_per_l: float = _price(1.6, "Diesel, delivered")
    methane_eur_per_kg: float = _price(1.2, "Methane for pyrolysis")
    carbon_black_eur_per_kg: float = _price(1.0, "Carbon black from pyrolysis")

    @model_validator(mode="after")
    def _check_bands(self) -> Self:
        for way in ("import", "export"):
            low, high = (f"{way}_{band}_eur_per_kwh" for band in ("low", "high"))
            if getattr(self, low) > getattr(self, high):
                raise ValueError(f"{low} must be at most {high}, which is {getattr(self, high):g}")
        return self


def _annual(default: float, about: str) -> Any:
    return Field(default, ge=0, le=1e9, description=f"{about} in a year, unless a file gives it")


class Demand(Parameters):
    """The generated loads, and what the grid asks of them (eq. 2.23-2.30)."""

    power_a_kwh: float = _annual(19_600, "Electricity that A needs")
    power_b_kwh: float = _annual(19_600, "Electricity that B needs")
    heat_a_kwh: float = _annual(428_000, "Heat and cooling that A needs")
    heat_b_kwh: float = _annual(428_000, "Heat and cooling that B needs")
    response: bool = Field(True, description="Whether the members take part in demand response")
    shed: float = Field(0.05, ge=0, le=1, description="Share of load the grid asks them to shed")
    peak_cut: float = Field(0.25, ge=0, le=1, description="Share of peak load it asks to shift")
    peak_hours: float = Field(0.15, ge=0, le=1, description="Share of hours that count as peak")


class Emissions(Parameters):
    """CO₂ of what is bought."""

    grid_kg_per_kwh: float = Field(0.38, ge=0, description="CO₂ of grid electricity")
    diesel_kg_per_l: float = Field(2.6, ge=0, description="CO₂ of diesel")
    hydrogen_kg_per_kg: float = Field(1.0, ge=0, description="CO₂ of delivered green hydrogen")
    methane_kg_per_kg: float = Field(1.16, ge=0, description="CO₂ of supplying methane")


class Steering(Parameters):
    """The values that steer the dispatch. None of them enters a cash flow."""

    aim: Aim = Field(
        "cost",
        description="What is minimised: cost, co2, bought energy (renewable) or wear (health)",
    )
    unserved_power_eur_per_kwh: float = Field(15.0, gt=0, description="Penalty on a power cut")
    unserved_heat_eur_per_kwh: float = Field(2.0, gt=0, description="Penalty on missing heat")
    memory_h: float = Field(72.0, ge=1, description="Span of the mean price that values a store")
    max_price_eur_per_kwh: float = Field(1.0, gt=0, description="Cap on each price in that mean")
    fill_premium: float = Field(
        0.15, ge=0, le=1, description="Extra value in an empty store, and discount in a full one"
    )
    stored_hydrogen_eur_per_kg: float = Field(
        6.0, ge=0, description="Value of hydrogen in a tank that gets no deliveries"
    )


_PRESETS: dict[str, dict[str, Any]] = {
    "off-grid": {
        "grid": {"outage_share": 1.0},
        "hydrogen_tank": {"refill": False},
        "battery": {"initial_soc": 0.3},  # section 4.5.2
        "tariffs": {
            "power_eur_per_kwh": 0.45,
            **{f"power_from_{side}_eur_per_kwh": 0.23 for side in "ab"},
            **{f"heat_from_{side}_eur_per_kwh": 0.12 for side in "ab"},
        },
    },
    "blue-hydrogen": {"pyrolysis": {"installed": True}, "hydrogen_tank": {"refill": False}},
}


class _Choices(PlaceOptions):
    """The options that most studies need. They stand first wherever options are listed."""

    preset: Literal["on-grid", "off-grid", "blue-hydrogen"] = Field(
        "on-grid", description="on-grid, off-grid or blue-hydrogen"
    )
    fidelity: Fidelity = Field(
        "lifetime", description="days (12 typical ones), year (extrapolated) or lifetime"
    )
    costs: Literal["market", "thesis"] = Field(
        "market", description="market, or thesis for the costs that Fracas prints"
    )
    dispatch: Literal["hourly", "lookahead"] = Field(
        "hourly", description="hourly, or lookahead: stores know the year ahead (slow)"
    )
    mean_values: bool = Field(
        False, description="The mean of 20 years for weather and loads, and no outages"
    )
    hydrogen_price_eur_per_kg: float = _price(13.0, "Hydrogen, delivered")
    years: int = Field(25, ge=1, le=60, description="Length of the project")
    discount_rate: float = Field(0.05, gt=-0.5, le=1, description="Real discount rate")
    autonomy_horizon_h: int = Field(
        168, ge=1, le=8760, description="Length of the outages that measure autonomy"
    )
    tariffs: Tariffs = Field(Tariffs(), description="Prices")
    demand: Demand = Field(Demand(), description="Loads and demand response")
    emissions: Emissions = Field(Emissions(), description="CO₂ of what is bought")
    operation: Steering = Field(Steering(), description="Values that steer the dispatch")


def _split_round_trip(given: dict[str, Any]) -> None:
    """A site's `round_trip_efficiency` is from AC to AC, so the inverter's loss is part of it."""
    battery, inverter = given.get("battery"), given.get("inverter", {})
    if not isinstance(battery, Mapping) or "round_trip_efficiency" not in battery:
        return
    given["battery"] = battery = dict(battery)
    both, one_way = (
        battery.pop("round_trip_efficiency"),
        dict(inverter).get("efficiency", Inverter().efficiency),
    )
    if isinstance(one_way, int | float):  # or else validation names it
        if not isinstance(both, int | float) or not 0 < both <= one_way**2:
            raise ValueError(
                f"battery.round_trip_efficiency cannot be {both!r}. It must be above 0 and at most "
                f"{one_way**2:g}, which is inverter.efficiency in both directions"
            )
        battery["efficiency"] = both / one_way**2


class MicrogridSettings(SiteNames, OwnDataForTwo, SitingOptions, Catalogue, _Choices):
    """The options of `Microgrid`, which `surrogate-cec problems microgrid` lists with their units.

    Parameters
    ----------
    **values
        Options by name. A dictionary or a dotted name reaches into a group. `preset` and `costs`
        only change defaults: a value that is given always holds.
    """

    elsewhere: ClassVar = {
        "grid_co2_kg_per_kwh": "emissions.grid_kg_per_kwh",
        "fuels.diesel.price_per_l": "tariffs.diesel_eur_per_l",
        "fuels.hydrogen.price_per_kg": "hydrogen_price_eur_per_kg",
    }

    @model_validator(mode="wrap")
    @classmethod
    def _apply_presets(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if isinstance(given, Mapping):
            costs = THESIS_COSTS if given.get("costs") == "thesis" else {}
            given = merge(merge(costs, _PRESETS.get(str(given.get("preset")), {})), nest(given))
            _split_round_trip(given)
        return validate(given)

    @model_validator(mode="after")
    def _check_combinations(self) -> Self:
        self.check_fidelity(self.fidelity)
        return self

    @property
    def is_island(self) -> bool:
        """Whether the grid is never up."""
        return self.grid.outage_share == 1

    def check_fidelity(self, fidelity: Fidelity) -> None:
        """Refuse a fidelity that would burn the same fuel in every year.

        Parameters
        ----------
        fidelity
            `days`, `year` or `lifetime`.
        """
        if not self.diesel_tank.refill and fidelity != "lifetime":
            raise InputError(
                "One fill of diesel cannot be extrapolated over the years. "
                "Use fidelity=lifetime with diesel_tank.refill=false."
            )
