"""The checked description of a site. Its groups and keys are those of a `[site]` study file."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple, Self

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    field_validator,
    model_validator,
)

from cec_simulators.components.fuels import FUELS
from cec_simulators.dispatch.premises import DispatchStrategy
from cec_simulators.errors import InputError, unknown_name
from cec_simulators.finance.funding import Funding
from cec_simulators.inputs.zones import parse_zone
from cec_simulators.parameters import Parameters, merge, nest
from cec_simulators.systems.site.description import prices
from cec_simulators.systems.site.description.members import (
    RESERVED,
    AnyLink,
    Member,
    Placed,
    SizeRange,
)
from cec_simulators.systems.site.description.series import Place
from cec_simulators.systems.site.description.tariffs import (
    FuelTerms,
    Sharing,
    Tariff,
    yearly_rate,
)

MAX_MEMBERS = 200
MAX_DEVICES = 1000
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
    power_scale: float = Field(1.0, ge=0, description="Factor on every member's electricity demand")
    heat_scale: float = Field(1.0, ge=0, description="Factor on every member's heat demand")
    capex_scale: float = Field(1.0, ge=0, description="Factor on every device's price")
    om_escalation: float = yearly_rate("Yearly rise of O&M and of the price of replacements")
    grid_co2_kg_per_kwh: float = Field(0.38, ge=0, description="CO₂ of electricity from the grid")
    export_co2_kg_per_kwh: float = Field(0.0, ge=0, description="CO₂ credited for exports")
    outage_share: float = Field(0.0, ge=0, le=0.5, description="Share of time without the grid")
    outage_duration_h: float = Field(4.0, ge=1, le=8760, description="Mean length of an outage")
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


class Asset(NamedTuple):
    """A device or a link, with its place in the site."""

    member: str | None  # None for a link
    name: str
    device: Placed

    @property
    def key(self) -> str:
        if self.member is None:
            return f"links.{self.name}"
        return f"members.{self.member}.devices.{self.name}"

    @property
    def identifier(self) -> str:
        return identifier(f"{self.member}_{self.name}" if self.member else self.name)

    @property
    def variable(self) -> str:
        return f"{self.identifier}_{self.device.unit.lower()}"

    @property
    def range(self) -> SizeRange | None:
        return self.device.size if isinstance(self.device.size, SizeRange) else None


def identifier(name: str) -> str:
    """A name as variables and outputs spell it: "town-hall" becomes town_hall."""
    plain = re.sub(r"\W+", "_", name)
    return f"_{plain}" if plain[:1].isdigit() else plain


class SiteDescription(Parameters):
    """Everything about a site. What it leaves out is absent, or has a default.

    Parameters
    ----------
    site
        The weather, the currency and the project's length.
    members, tariffs, fuels, links
        Each by name.
    sharing, finance, dispatch
        How members share energy, pay for devices, and run them.
    """

    site: Project = Field(description="Add the table [site], with at least its weather")
    tariffs: dict[str, Tariff] = Field({}, description="Terms of the grid, by name")
    fuels: dict[str, FuelTerms] = Field({}, description="Prices of fuels, by name")
    members: dict[str, Member] = Field(description="Add at least one, such as [members.home]")
    links: dict[str, AnyLink] = Field({}, description="Cables and heat pipes, by name")
    sharing: Sharing | None = Field(None, description="Energy sharing between the members")
    finance: Funding = Field(Funding(), description="Grants, loans and tax")
    dispatch: DispatchStrategy = Field(DispatchStrategy(), description="How the devices are run")

    @model_validator(mode="wrap")
    @classmethod
    def _complete(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Spell out what is inherited or converted, so that every value is the one that counts."""
        if not isinstance(given, Mapping):
            return validate(given)
        tables = nest(_plain(given))
        funding, members = tables.get("finance"), tables.get("members")
        if isinstance(funding, dict) and isinstance(members, dict):
            validate(tables | {"members": {}})  # so that a mistake is named where it stands
            tables = merge({"members": {name: {"finance": funding} for name in members}}, tables)
        draft = validate(tables)
        draft._check()
        return validate(merge(tables, nest(draft._default_prices())))

    def _default_prices(self) -> dict[str, Any]:
        used = {member.tariff for member in self.members.values()}
        priced: dict[str, Parameters] = {each.key: each.device for each in self.assets()}
        priced |= {f"tariffs.{name}": each for name, each in self.tariffs.items() if name in used}
        euros = prices.unstated_prices(priced)
        stated = {name: prices.stated_per_kwh(name, terms) for name, terms in self.fuels.items()}
        for each in self.assets():
            if (fuel := each.device.burns) and stated.get(fuel) is None:
                euros[f"fuels.{fuel}", "price_per_kwh"] = FUELS[fuel].price_per_kwh
        return prices.converted(euros, self.site.currency, self.site.per_eur)

    def assets(self) -> list[Asset]:
        """Every member's devices, and then the links.

        Returns
        -------
        list of Asset
            Each with its `member`, `name` and `device`, and its `variable` if its size is a range.
        """
        own = [Asset(m, *each) for m in self.members for each in self.members[m].devices.items()]
        return own + [Asset(None, *each) for each in self.links.items()]

    def _check(self) -> None:
        assets = self.assets()
        if not 1 <= len(self.members) <= MAX_MEMBERS or len(assets) > MAX_DEVICES:
            raise InputError(
                f"A site takes 1 to {MAX_MEMBERS} members and at most {MAX_DEVICES} devices, "
                f"not {len(self.members)} and {len(assets)}."
            )
        self._check_names(assets)
        for key, name in self._named_members():
            if name not in self.members:
                raise unknown_name(f"member in {key}:", name, self.members)
            if key.startswith("sharing") and self.members[name].tariff is None:
                raise InputError(f"{key} names {name}, who is off the grid. Give them a tariff.")
        linked = {name for link in self.links.values() for name in link.between}
        for name, member in self.members.items():
            if not (member.power or member.heat or member.tariff or name in linked):
                raise InputError(
                    f"members.{name} has no demand, tariff or link. Give it one, or check that "
                    "its name is spelt the same in all its tables."
                )
            if member.tariff is not None and not self.tariffs:
                raise InputError(f"members.{name}.tariff: Add the table [tariffs.{member.tariff}].")
            if member.tariff is not None and member.tariff not in self.tariffs:
                raise unknown_name(f"tariff in members.{name}:", member.tariff, self.tariffs)
        for name, link in self.links.items():
            if len(set(link.between)) < 2:
                raise InputError(f"links.{name}.between must name two different members.")
        if self.sharing and self.sharing.members is not None:
            for name in self.sharing.shares.keys() - set(self.sharing.members):
                raise InputError(f"sharing.shares names {name}. Add them to sharing.members.")

    def _check_names(self, assets: list[Asset]) -> None:
        for name in [*self.tariffs, *self.members, *(each.name for each in assets)]:
            if "." in name or not re.search(r"\w", name):
                raise InputError(f"The name {name!r} must have letters, and no dot. Rename it.")
        devices = {each.name for each in assets if each.member} | set(RESERVED)
        for name in devices & self.links.keys():
            raise InputError(f"links.{name} has the name of a device or a flow. Rename it.")
        members = ["worst_member", *map(identifier, self.members)]
        for names in (members, [each.identifier for each in assets]):
            for name, count in Counter(each.casefold() for each in names).items():
                if count > 1:
                    raise InputError(f"Two things would both be called {name}. Rename one.")

    def _named_members(self) -> Iterator[tuple[str, str]]:
        for name, link in self.links.items():
            yield from ((f"links.{name}.between", each) for each in link.between)
            if link.owner is not None:
                yield f"links.{name}.owner", link.owner
        if self.sharing:
            yield from (("sharing.shares", each) for each in self.sharing.shares)
            yield from (("sharing.members", each) for each in self.sharing.members or ())


def _plain(value: Any) -> Any:
    """Groups that were given as objects, as the tables that they were made from."""
    if isinstance(value, Parameters):
        value = {key: getattr(value, key) for key in value.model_fields_set}
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return value
