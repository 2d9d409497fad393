"""The options that settle what a file leaves open."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field

from cec_simulators.errors import unknown_name
from cec_simulators.inputs.weather import QUANTITIES
from cec_simulators.parameters import Parameters

Marks = Literal["start", "end"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]
Forecast = Literal["smooth_year", "mean_year", "low_pass", "series"]
Filling = Literal["repeat", "profile", "zero"]


def _assigned(given: Any) -> Any:
    """A mapping of quantities to columns, also from a text like "ghi=Ch1, temp_air=Ch2"."""
    if isinstance(given, str):
        pairs = [pair.partition("=") for pair in re.split(r"[,;]\s*(?=\w+\s*=)", given)]
        given = {quantity.strip(): column.strip() for quantity, _, column in pairs}
    if not isinstance(given, dict):
        return given
    for quantity in given:
        if quantity not in QUANTITIES:
            raise unknown_name("weather quantity", quantity, QUANTITIES)
    return {quantity: str(column) for quantity, column in given.items()}


WeatherColumns = Annotated[dict[str, str], BeforeValidator(_assigned)]


class _SharedOptions(Parameters):
    stamps: Marks | None = Field(
        default=None, description="Whether a time marks the start or the end of its step"
    )
    timezone: str | None = Field(
        default=None,
        description="Time zone of a file that states none, such as Europe/Rome or UTC+1",
    )
    date_order: DateOrder | None = Field(
        default=None, description="Order of day, month and year, where the file leaves it open"
    )
    decimal: DecimalMark | None = Field(
        default=None, description="Decimal mark, where the file leaves it open"
    )
    fill_gaps: Filling | None = Field(
        default=None,
        description="How to fill long gaps and part years, which are otherwise refused",
    )
    year: int | None = Field(
        default=None,
        ge=1900,
        le=2200,
        description="Year to take from a longer file (default: the latest), or of bare values",
    )


class SeriesOptions(_SharedOptions):
    """How to read a meter or price file."""

    column: str | None = Field(
        default=None, description="Column or register, or a part of its name"
    )
    unit: str | None = Field(
        default=None, description="Such as kW, kWh or EUR/MWh, where the file does not say"
    )
    cumulative: bool | None = Field(
        default=None, description="Whether the values are meter readings that count up"
    )


class WeatherOptions(_SharedOptions):
    """How to read a weather file."""

    latitude: float | None = Field(
        default=None, ge=-90, le=90, description="Degrees north, where the file does not say"
    )
    longitude: float | None = Field(
        default=None, ge=-180, le=180, description="Degrees east, where the file does not say"
    )
    forecast: Forecast | None = Field(
        default=None, description="For a table of monthly means: how the coming years are forecast"
    )
    columns: WeatherColumns | None = Field(
        default=None, description="Columns of a table, as in: ghi=Ch1 [W/m2], temp_air=Ch2"
    )


class ReadOptions(SeriesOptions, WeatherOptions):
    """Every reader's options."""

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> Self:
        """The options among a function's arguments, which have the same names."""
        return cls(**{name: arguments[name] for name in cls.model_fields if name in arguments})
