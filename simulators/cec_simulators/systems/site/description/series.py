"""Where a site's series come from: files, standard profiles and built-in weather."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from cec_simulators.inputs.readers.options import SeriesOptions, WeatherOptions
from cec_simulators.inputs.reference.sites import SITE_NAMES
from cec_simulators.inputs.reference.standard_loads import ELECTRIC_KINDS, HEAT_KINDS
from cec_simulators.parameters import Parameters, one_of

HOT_WATER_C = 55.0
SINGLE_HOUSE = "house"  # not a mean of many, so it has the peaks that a roof cannot cover


class WeatherFile(WeatherOptions):
    """A weather file, with the options of `read_weather`."""

    file: Path = Field(description="EPW, PVGIS, TMY3, DWD or a table")


class SeriesFile(SeriesOptions):
    """A file with one series, with the options of `read_load`."""

    file: Path = Field(description="A meter export, or a table with a year's values")
    scale: float = Field(1.0, ge=0, description="Factor on every value")


class PriceFile(SeriesFile):
    """A file of prices, such as a market's, with a supplier's surcharge."""

    plus_per_kwh: float = Field(0.0, description="Added to every price, after the factor")
    exchange_rate: float | None = Field(
        None, gt=0, description="What a unit of the file's currency costs in the site's"
    )


class PowerLoad(SeriesOptions):
    """A load from a file, or from a standard profile."""

    annual_kwh: float | None = Field(
        None, ge=0, le=1e10, description="Demand in a year. A file is scaled to it"
    )
    profile: Literal[SINGLE_HOUSE, *ELECTRIC_KINDS] = Field(  # type: ignore[valid-type]
        "household", description="The shape of the demand, where there is no file"
    )
    file: Path | None = Field(None, description="A meter export, or a table with a year's values")

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.file is None and self.annual_kwh is None:
            raise ValueError("Give annual_kwh, or a file")
        if self.file is not None and "profile" in self.model_fields_set:
            raise ValueError("Give a file or a profile, not both")
        for key in SeriesOptions.model_fields if self.file is None else ():
            if getattr(self, key) is not None:
                raise ValueError(f"{key} says how to read a file. Add the file, or remove {key}")
        return self


class HeatLoad(PowerLoad):
    """Heat as it is used, after the boiler's losses."""

    profile: Literal[*HEAT_KINDS] = Field(  # type: ignore[valid-type]
        "house", description="The shape of the demand, where there is no file"
    )


class HotWaterLoad(HeatLoad):
    """Heat for hot water, with the losses of its tank and pipes."""

    temperature_c: float = Field(
        HOT_WATER_C, ge=30, le=95, description="To which heat pumps must lift it"
    )


def form(value: Any) -> str:
    """Which of a key's forms a value has."""
    kinds: dict[str, Any] = {
        "none": bool,
        "number": int | float,
        "file": str | os.PathLike,
        "table": Mapping | Parameters,
        "list": list | tuple,
    }
    return next((name for name, kind in kinds.items() if isinstance(value, kind)), "none")


def _weather_form(value: Any) -> str:
    is_name = isinstance(value, str) and not Path(value).suffix and Path(value).name == value
    return "place" if is_name else form(value)


def _known_place(name: str) -> str:
    if name.lower() not in SITE_NAMES:
        raise ValueError(f"Give a weather file, or one of {', '.join(SITE_NAMES)}")
    return name.lower()


_LOAD = "Give a meter file in quotes, or a table such as { annual_kwh = 4000 }"

if TYPE_CHECKING:
    Place = str | Path | WeatherFile
    Power = Path | PowerLoad
    Heat = Path | HeatLoad
    HotWater = Path | HotWaterLoad
    Series = Path | SeriesFile
else:
    Place = one_of(
        _weather_form,
        'Give a place such as "potsdam", or a weather file',
        place=Annotated[Literal[*SITE_NAMES], BeforeValidator(_known_place)],
        file=Path,
        table=WeatherFile,
    )
    Power = one_of(form, _LOAD, file=Path, table=PowerLoad)
    Heat = one_of(form, _LOAD, file=Path, table=HeatLoad)
    HotWater = one_of(form, _LOAD, file=Path, table=HotWaterLoad)
    Series = one_of(form, "Give a file's name in quotes", file=Path, table=SeriesFile)
