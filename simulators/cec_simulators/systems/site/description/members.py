"""A site's members, their devices, and the links between them."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    create_model,
    model_validator,
)

from cec_simulators.components.equipment import Device
from cec_simulators.components.types import DEVICE_TYPES, LINK_TYPES
from cec_simulators.errors import unknown_name
from cec_simulators.finance.funding import Funding
from cec_simulators.parameters import Parameters, one_of
from cec_simulators.systems.site.description.series import Heat, HotWater, Power, Series, form
from cec_simulators.systems.site.description.spells import Spell

_MOST = 1e9
_GENERATORS = ("pv", "wind", "source", "genset", "chp", "fuel_cell")
_ROUNDED = 0.011  # three thirds may be written as 0.33
RESERVED = ("demand", "grid", "shared", "unserved", "curtailed")  # flows that are no devices


class SizeRange(Parameters):
    """The sizes that the search may choose from."""

    low: float = Field(0.0, ge=0, le=_MOST, description="Smallest size; 0 lets it be left out")
    high: float = Field(ge=0, le=_MOST, description="Largest size")
    min_size: float | None = Field(None, gt=0, description="Smallest size, if it is built at all")
    step: float | None = Field(None, gt=0, description="Size of one module")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for key in ("low", "min_size", "step"):
            if (value := getattr(self, key) or 0) > self.high:
                raise ValueError(f"{key} ({value:g}) is above high ({self.high:g}). Lower it")
        return self


if TYPE_CHECKING:
    Size = float | SizeRange
    Roofs = float | dict[str, float]
    Retirement = Literal["never", "now", "at_end_of_life"] | int
else:
    Size = one_of(
        form,
        "Give a number without a unit, or a range such as { low = 0, high = 20 }",
        number=Annotated[float, Field(ge=0, le=_MOST)],
        table=SizeRange,
    )
    Roofs = one_of(
        form,
        "Give a number, or several roofs such as { east = 40, west = 60 }",
        number=NonNegativeFloat,
        table=dict[str, NonNegativeFloat],
    )
    Retirement = one_of(
        lambda value: "word" if isinstance(value, str) else form(value),
        'Give "now", "at_end_of_life", "never", or the last year in which it runs',
        word=Literal["never", "now", "at_end_of_life"],
        number=Annotated[int, Field(ge=0, le=60)],
    )


def _by_carrier(number: Any, example: str) -> Any:
    """One number for all of a member's loads, or one for each."""
    return one_of(
        form,
        f"Give a number, or one for each load, such as {example}",
        number=number,
        table=dict[Literal["power", "heat"], number],
    )


if TYPE_CHECKING:
    Growth = float | dict[str, float]
    CriticalShare = float | dict[str, float]
else:
    Growth = _by_carrier(Annotated[float, Field(gt=-0.5, lt=0.5)], "{ power = 0.02, heat = 0 }")
    CriticalShare = _by_carrier(Annotated[float, Field(ge=0, le=1)], "{ power = 0.4, heat = 1 }")


class Placed(Device):
    """What a site adds to the parameters of any device."""

    type: str
    size: Size = Field(description="A number, or a range such as { low = 0, high = 20 }")
    existing: bool = Field(False, description="Whether it is there today, and so in the baseline")
    age_years: float = Field(0.0, ge=0, description="Age of an existing device")
    retire: Retirement = Field(
        "never", description="When designs give up an existing device. The baseline keeps it"
    )
    owners: dict[str, PositiveFloat] = Field(
        {}, description="Each owner's share, such as { school = 0.6, shop = 0.4 }"
    )
    grant_share: float | None = Field(
        None, ge=0, le=1, description="Share of its price granted. Left out: as under finance"
    )
    grant_max: float | None = Field(None, ge=0, description="Most that is granted for it")
    replacement_share: float = Field(
        1.0, ge=0, le=10, description="What a replacement costs, as a share of its first price"
    )
    unavailable: tuple[Spell, ...] = Field(
        (),
        max_length=366,
        description='Its yearly maintenance, such as [{ start = "07-01", hours = 336 }]',
    )

    @property
    def prices(self) -> tuple[float, float]:
        """Its price per unit of size, and the part that is the same at any size."""
        return self.capex_per_size, self.capex_fixed

    @property
    def generates(self) -> bool:
        """Whether it makes electricity."""
        return self.type in _GENERATORS and getattr(self, "carrier", "power") == "power"

    def at_size(self, size: float) -> Self:
        """The device as the dispatch takes it, which knows only rates per unit of size."""
        return self

    @property
    def least_size(self) -> float:
        return self.size.low if isinstance(self.size, SizeRange) else self.size

    @model_validator(mode="after")
    def _check_existing(self) -> Self:
        if self.existing and isinstance(self.size, SizeRange):
            raise ValueError(
                "An existing device has one size. For an extension, add a second device"
            )
        if self.age_years and not self.existing:
            raise ValueError("Only an existing device has an age. Add existing = true")
        if self.retire != "never" and not self.existing:
            raise ValueError("Only an existing device can be retired. Add existing = true")
        if self.owners and abs((total := sum(self.owners.values())) - 1) > _ROUNDED:
            raise ValueError(f"The shares of its owners add up to {total:g}. Make that 1")
        if self.owners and getattr(self, "owner", None):
            raise ValueError("It has both owner and owners. Keep one")
        return self


class PlacedDevice(Placed):
    """A member's device."""

    roof: str | None = Field(None, description="Which of the member's roofs a solar device is on")


class PlacedLink(Placed):
    """A cable or a heat pipe."""

    between: tuple[str, str] = Field(description='Its two members, such as ["school", "hall"]')
    owner: str | None = Field(None, description="Who pays for it. Left out: each end pays half")
    price_per_kwh: float = Field(0.0, ge=0, description="From who receives to who sends")


def _placed(types: Mapping[str, type[Device]], base: type[Placed]) -> dict[str, type[Placed]]:
    """Each declared type with the keys of `base`. A file's name may come with reading options."""
    placed: dict[str, Any] = {}
    for name, declared in types.items():
        fields: dict[str, Any] = {
            key: (Series, Field(description=field.description))
            for key, field in declared.model_fields.items()
            if field.annotation is Path
        }
        fields["type"] = (Literal[name], Field(description="The kind of device"))
        title = f"Placed{declared.__name__}"
        model = create_model(title, __base__=(declared, base), __module__=__name__, **fields)
        model.__doc__ = declared.__doc__
        placed[name] = globals()[title] = model  # pickle finds a class by its name
    return placed


def _type_of(value: Any) -> str:
    return str(value.get("type") if isinstance(value, Mapping) else getattr(value, "type", None))


def _check_type(kinds: Mapping[str, Any], value: Any) -> Any:
    if _type_of(value) == "None":
        raise ValueError(f'It needs a type, as in {{ type = "{next(iter(kinds))}", size = 10 }}')
    if _type_of(value) not in kinds:
        raise unknown_name("type", _type_of(value), kinds)
    return value


DEVICES = _placed(DEVICE_TYPES, PlacedDevice)
LINKS = _placed(LINK_TYPES, PlacedLink)

if TYPE_CHECKING:
    AnyDevice = PlacedDevice
    AnyLink = PlacedLink
else:
    AnyDevice, AnyLink = (
        Annotated[one_of(_type_of, "", **kinds), BeforeValidator(partial(_check_type, kinds))]
        for kinds in (DEVICES, LINKS)
    )


class Member(Parameters):
    """A house, a business or anyone else with a meter, or with a network of their own."""

    label: str = Field("", description="What reports call it. Left out: its name")
    power: Power | None = Field(None, description="Electricity demand: a meter file, or a table")
    heat: Heat | None = Field(None, description="Heat demand: a meter file, or a table")
    hot_water: HotWater | None = Field(None, description="Heat for hot water, beside `heat`")
    tariff: str | None = Field(None, description="Name of its tariff. Left out: off the grid")
    import_limit_kw: float | None = Field(None, ge=0, description="In place of the tariff's")
    export_limit_kw: float | None = Field(None, ge=0, description="In place of the tariff's")
    roof_m2: Roofs | None = Field(None, description="Area that its solar devices share")
    growth: Growth = Field(
        0.0,
        description="Yearly rise of its demand, such as 0.02, or { power = 0.02, heat = -0.01 }",
    )
    critical_share: CriticalShare = Field(
        1.0,
        description="Of its demand, to be served in an outage: 0.4, or { power = 0.4, heat = 1 }",
    )
    finance: Funding = Field(Funding(), description="Where its funding differs from the site's")
    devices: dict[str, AnyDevice] = Field({}, description="Its devices, by name")

    @model_validator(mode="after")
    def _check_devices(self) -> Self:
        if taken := [name for name in self.devices if name in RESERVED]:
            raise ValueError(f"A device cannot be called {taken[0]!r}. Rename it")
        if self.tariff is None and (self.import_limit_kw, self.export_limit_kw) != (None, None):
            raise ValueError("It has a limit for the grid, but no tariff. Add one")
        roofs = self.roof_m2 if isinstance(self.roof_m2, dict) else {}
        for name, device in self.devices.items():
            if device.roof is not None and not (roofs and device.roof_m2):
                raise ValueError(
                    f"{name} names a roof. That needs a solar device, and the member's roofs: "
                    f'roof_m2 = {{ "{device.roof}" = 50 }}'
                )
            if device.roof is not None and device.roof not in roofs:
                raise unknown_name(f"roof of {name}:", device.roof, roofs)
        for roof in roofs:
            if not self.on_roof(roof):
                raise ValueError(f'No device is on the roof {roof!r}. Give one roof = "{roof}"')
        for roof_name, area_m2 in self.roofs().items():
            on_it = self.on_roof(roof_name).values()
            needed_m2 = sum(each.roof_m2 * each.least_size for each in on_it)
            if needed_m2 > area_m2 * (1 + 1e-9):
                raise ValueError(
                    f"Its solar devices need at least {needed_m2:.4g} m², but roof_m2 is "
                    f"{area_m2:g}. Raise that, or make them smaller"
                )
        return self

    def of_load(self, key: Literal["growth", "critical_share"], carrier: str) -> float:
        """That key's value for its power or its heat."""
        given, default = getattr(self, key), type(self).model_fields[key].default
        return float(given.get(carrier, default) if isinstance(given, dict) else given)

    def roofs(self) -> Mapping[Any, float]:
        """The area of each roof in m². A member's only roof is called None."""
        if isinstance(self.roof_m2, dict):
            return self.roof_m2
        return {} if self.roof_m2 is None else {None: self.roof_m2}

    def on_roof(self, roof: str | None) -> dict[str, PlacedDevice]:
        """The solar devices on a roof."""
        return {name: d for name, d in self.devices.items() if d.roof_m2 and d.roof == roof}
