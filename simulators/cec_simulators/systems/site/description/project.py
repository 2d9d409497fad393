"""The table `[site]`."""

import re
from typing import Annotated, Literal

from pydantic import (
    Field,
    field_validator,
)

from cec_simulators.inputs.zones import parse_zone
from cec_simulators.parameters import Parameters
from cec_simulators.systems.site.description.series import Place
from cec_simulators.systems.site.description.spells import Spell
from cec_simulators.systems.site.description.tariffs import (
    Holidays,
    yearly_rate,
)

Fidelity = Literal["days", "year", "lifetime"]


class Project(Parameters):
    """The table `[site]`: the place, the currency and the time that the plan covers."""

    weather: Place = Field(description='A built-in place such as "potsdam", or a weather file')
    currency: str = Field("EUR", description="Code of the currency of every price, such as USD")
    per_eur: float | None = Field(
        None, gt=0, description="What a euro costs in that currency, to convert the default prices"
    )
    years: int = Field(20, ge=1, le=60, description="Length of the project")
    discount_rate: float = Field(0.04, gt=-0.5, lt=1, description="Yearly, such as 0.04 for 4 %")
    ageing: bool = Field(True, description="Whether devices fade, and wear by use")
    step_minutes: Literal[60, 30, 15] = Field(60, description="Length of a time step")
    fidelity: Fidelity = Field(
        "year", description="year (extrapolated), lifetime (every year) or days (a sample)"
    )
    timezone: str | None = Field(
        None, description="The local clock, such as Europe/Rome. Left out: that of the weather"
    )
    holidays: Holidays | None = Field(
        None, description='Public holidays for profiles and tariffs, such as "DE-BB" or ["12-25"]'
    )
    power_scale: float = Field(1.0, ge=0, description="Factor on every member's electricity demand")
    heat_scale: float = Field(1.0, ge=0, description="Factor on every member's heat demand")
    capex_scale: float = Field(1.0, ge=0, description="Factor on every device's price")
    om_escalation: float = yearly_rate("Yearly rise of O&M and of the price of replacements")
    grid_co2_kg_per_kwh: float = Field(0.38, ge=0, description="CO₂ of electricity from the grid")
    export_co2_kg_per_kwh: float = Field(0.0, ge=0, description="CO₂ credited for exports")
    outage_share: float = Field(0.0, ge=0, le=0.5, description="Share of time without the grid")
    outage_duration_h: float = Field(4.0, ge=1, le=8760, description="Mean length of an outage")
    outages: tuple[Spell, ...] = Field(
        (),
        max_length=366,
        description='Outages in every year, such as [{ start = "01-15 17:00", hours = 48 }]',
    )
    survival_hours: tuple[Annotated[int, Field(ge=1, le=8760)], ...] = Field(
        (), description="Lengths of outage whose chance of being survived is an output, as [24, 72]"
    )
    unserved_per_kwh: float = Field(0.0, ge=0, description="What demand that is not served costs")

    @field_validator("currency")
    @classmethod
    def _check_currency(cls, code: str) -> str:
        if not re.fullmatch("[A-Za-z]{3}", code):
            raise ValueError("Give its code of three letters, such as EUR, USD or GBP")
        return code.upper()

    @field_validator("timezone")
    @classmethod
    def _check_zone(cls, name: str | None) -> str | None:
        if name is not None:
            parse_zone(name)
        return name
