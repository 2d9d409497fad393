"""What can be set for the households. Costs and limits are those of Ahmadi et al. (2022)."""

from typing import ClassVar, Literal

from pydantic import Field

from cec_simulators.inputs.own_data import OwnData
from cec_simulators.synonyms import Derived, Synonyms

PAPER_HOUSES = 24
MAX_HOUSES = 333  # three variables each, and a problem takes a thousand


class HomePv(Synonyms):
    synonyms: ClassVar = {
        "capex_per_size": "usd_per_kw",
        "om_share": Derived(("upkeep_usd_per_kw",), lambda share, pv: (share * pv["usd_per_kw"],)),
    }

    max_panels: int = Field(45, ge=0, description="Most panels on one roof")
    panel_kw: float = Field(0.26, gt=0, description="Peak power of a panel")
    tilt_deg: float = Field(35.0, ge=0, le=90, description="Tilt of the panels")
    azimuth_deg: float = Field(
        180.0, ge=0, le=360, description="90 is east, 180 south; if unset, to the equator"
    )
    usd_per_kw: float = Field(1830.0, ge=0, description="Investment per kW of peak power")
    upkeep_usd_per_kw: float = Field(18.0, ge=0, description="O&M a year per kW of peak power")
    life_years: float = Field(30.0, gt=0, le=100, description="Years to pay the investment off")


class HomeBattery(Synonyms):
    synonyms: ClassVar = {
        "capex_per_size": "usd_per_kwh",
        "om_share": Derived(
            ("upkeep_usd_per_kwh", "upkeep_usd_per_kw"),
            lambda share, own: (share * own["usd_per_kwh"], share * own["usd_per_kw"]),
        ),
    }

    max_kwh: float = Field(13.5, ge=0, description="Largest capacity in one house")
    max_kw: float = Field(11.0, ge=0, description="Largest power in one house")
    usd_per_kwh: float = Field(160.0, ge=0, description="Investment per kWh of capacity")
    usd_per_kw: float = Field(1800.0, ge=0, description="Investment per kW of power")
    upkeep_usd_per_kwh: float = Field(0.03, ge=0, description="O&M a year per kWh of capacity")
    upkeep_usd_per_kw: float = Field(10.0, ge=0, description="O&M a year per kW of power")
    life_years: float = Field(10.0, gt=0, le=100, description="Years to pay the investment off")


class HouseholdsSettings(OwnData):
    """Everything about the households that is not optimised.

    Parameters
    ----------
    **values
        Any of the options that `surrogate-cec problems households` lists, with their units. A
        dotted name reaches into a group.
    """

    unused_files: ClassVar[tuple[str, ...]] = ("heat_load", "prices")

    houses: int | None = Field(
        None, ge=1, le=MAX_HOUSES, description="Number of houses: 24, or as many as `load` holds"
    )
    dependency: Literal["household", "community"] = Field(
        "household", description="Whose exchange with the grid is measured and steered"
    )
    site: str = Field("essen", description="DWD test reference year, unless `weather` is given")
    electricity_kwh: float = Field(
        3500.0, gt=0, le=1e6, description="Mean demand of a house a year, unless `load` is given"
    )
    seed: int = Field(0, ge=0, description="Picks the generated loads")
    discount_rate: float = Field(0.05, ge=0, le=1, description="Turns investments into annuities")
    pv: HomePv = Field(HomePv(), description="The PV panels")
    battery: HomeBattery = Field(HomeBattery(), description="The batteries")
