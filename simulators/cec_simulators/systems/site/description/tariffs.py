"""What a site pays for electricity and fuel, and how its members share."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from cec_simulators.finance.demand import Ratchet, Settlement
from cec_simulators.finance.periods import DemandRate, Rate
from cec_simulators.parameters import Parameters, one_of
from cec_simulators.systems.site.description.series import PriceFile, form


def yearly_rate(about: str) -> Any:
    """A rate that is 0 unless it is given. Its bounds catch per cents written as 3 for 0.03."""
    return Field(0.0, gt=-0.5, lt=0.5, description=f"{about}, such as 0.02 for 2 %")


def _price_form(value: Any) -> str:
    if isinstance(value, str) and value.replace(",", "").replace(".", "").isdigit():
        return "none"  # a number in quotes
    return "none" if isinstance(value, Mapping) and "price" in value else form(value)


if TYPE_CHECKING:
    Price = float | Path | PriceFile | tuple[Rate, ...]
    DemandPrice = float | tuple[DemandRate, ...]
    Holidays = str | tuple[str, ...]
else:
    Price = one_of(
        _price_form,
        "Give a number without quotes, a price file, or a list such as "
        '[{ price = 0.4, hours = "16-21" }, { price = 0.2 }]',
        number=float,
        file=Path,
        table=PriceFile,
        list=Annotated[tuple[Rate, ...], Field(min_length=1, max_length=100)],
    )
    DemandPrice = one_of(
        form,
        'Give a number, or a list such as [{ price = 12, hours = "12-18" }, { price = 5 }]',
        number=NonNegativeFloat,
        list=Annotated[tuple[DemandRate, ...], Field(max_length=48)],
    )
    Holidays = one_of(
        lambda value: "region" if isinstance(value, str) else form(value),
        'Give a country or region such as "DE-BB", or dates such as ["01-01", "12-25"]',
        region=str,
        list=Annotated[tuple[str, ...], Field(max_length=366)],
    )


class Tariff(Parameters):
    """The terms of a grid connection, in the site's currency."""

    urdb: Path | None = Field(
        None, description="A rate of OpenEI's URDB, as JSON. Other keys are laid over it"
    )
    import_per_kwh: Price = Field(0.30, description="A number, a price file, or periods and tiers")
    export_per_kwh: Price = Field(0.0, description="What exports earn, in the same forms")
    fixed_per_month: float = Field(0.0, ge=0, description="Standing charge")
    demand_per_kw_month: DemandPrice = Field(
        0.0, description="On each month's highest import. Charges in a list add up"
    )
    demand_per_kw_year: DemandPrice = Field(0.0, description="On the year's highest import")
    ratchet: Ratchet | None = Field(
        None, description="A month's demand is at least a share of earlier months' peaks"
    )
    minimum_per_month: float = Field(0.0, ge=0, description="Least that a month's bill comes to")
    minimum_per_year: float = Field(0.0, ge=0, description="Least that a year's bills come to")
    holidays: Holidays | None = Field(
        None, description='Days billed as Sundays, such as "DE-BB". Left out: those of the site'
    )
    net_metering: Settlement | None = Field(
        None, description="Exports offset the imports of the same month or year"
    )
    net_metering_cap_kw: float | None = Field(
        None, ge=0, description="A member whose generators are larger in all has no net metering"
    )
    import_limit_kw: float | None = Field(None, ge=0, description="Most that a member may import")
    export_limit_kw: float | None = Field(None, ge=0, description="Most that a member may export")
    import_scale: float = Field(1.0, ge=0, description="Factor on every import price")
    escalation: float = yearly_rate("Yearly rise of all charges")
    export_escalation: float = yearly_rate("Yearly rise of the export price")
    summer_time: bool = Field(True, description="Whether periods follow the clock in summer")

    @property
    def money(self) -> tuple[str, ...]:
        """The keys whose defaults are prices in euros."""
        return () if self.urdb else ("import_per_kwh",)


class Sharing(Parameters):
    """How the members' exports reach those who import. It is accounting behind the meters."""

    key: Literal["proportional", "fixed"] = Field(
        "proportional", description="By each step's imports, or by fixed shares"
    )
    shares: dict[str, NonNegativeFloat] = Field(
        {}, description="With the fixed key: each member's share of the pool"
    )
    members: tuple[str, ...] | None = Field(
        None, description="Who takes part. Left out: all who are on the grid"
    )
    price_per_kwh: float | None = Field(
        None,
        ge=0,
        description="From who takes to those who give. Left out: midway between import and export",
    )
    fee_per_kwh: float = Field(0.0, description="From who takes to the network")
    escalation: float = yearly_rate("Yearly rise of the price and the fee")
    division: Literal["price", "shapley"] = Field(
        "price", description="shapley: yearly payments bring each gain to its Shapley value"
    )

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if self.key == "fixed" and not self.shares:
            raise ValueError("The fixed key needs shares, such as { school = 0.6, shop = 0.4 }")
        if self.key != "fixed" and self.shares:
            raise ValueError('shares go only with key = "fixed". Set that, or remove them')
        if (total := sum(self.shares.values())) > 1 + 1e-9:
            raise ValueError(f"The shares add up to {total:g}. They must add up to 1 or less")
        return self


class FuelTerms(Parameters):
    """A fuel that is bought. Its energy is the lower heating value."""

    price_per_kwh: float | None = Field(None, ge=0, description="Price, delivered")
    price_per_l: float | None = Field(None, ge=0, description="The same for diesel or oil")
    price_per_kg: float | None = Field(None, ge=0, description="The same for hydrogen")
    co2_kg_per_kwh: float | None = Field(None, ge=0, description="CO₂ of supplying and burning it")
    fixed_per_month: float = Field(
        0.0, ge=0, description="Standing charge, while a member has a device that burns it"
    )
    stock_kwh: float | None = Field(
        None, ge=0, description="What each member who burns it has in an outage. Left out: enough"
    )
    escalation: float = yearly_rate("Yearly rise of the price and the standing charge")
