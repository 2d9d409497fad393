"""The options through which every built-in problem takes the user's own files."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, ClassVar, Self

import pandas as pd
from pydantic import Field, PrivateAttr, model_validator

from cec_simulators.errors import InputError
from cec_simulators.inputs.model_series import SeriesKind, all_series_on
from cec_simulators.inputs.readers.meters.units import LOAD_UNITS, PRICE_UNITS
from cec_simulators.inputs.readers.notices import InputNotice, Reading
from cec_simulators.inputs.readers.options import (
    DateOrder,
    DecimalMark,
    Filling,
    Forecast,
    Marks,
    ReadOptions,
    WeatherColumns,
)
from cec_simulators.inputs.readers.tables.text import data_files
from cec_simulators.inputs.readers.weather.history import read_history
from cec_simulators.inputs.readers.weather.reading import load_weather
from cec_simulators.inputs.reference.sites import Climate
from cec_simulators.inputs.weather import Weather
from cec_simulators.inputs.zones import HOME_ZONE, parse_zone
from cec_simulators.parameters import Parameters

# A column may be called 1.8 or 2024, which the command line passes on as a number.
Name = Annotated[str, Field(coerce_numbers_to_str=True)]

_PER_FILE = (
    "column",
    "columns",
    "unit",
    "stamps",
    "cumulative",
    "latitude",
    "longitude",
    "exchange_rate",
    "forecast",
)
_SHARED = {name: name for name in ("timezone", "date_order", "decimal", "fill_gaps")}
_SHARED["year"] = "data_year"
_UNIT = f"{LOAD_UNITS}, where the file does not say"
_STAMPS = "Whether the times of {} mark the start or the end of a step"
_CUMULATIVE = "Whether {} holds meter readings that count up"


class OwnData(Parameters):
    """The user's weather, load and price files, and how to read them.

    A series is asked for on a model index, with the `zone` whose clock people there follow.
    """

    unused_files: ClassVar[tuple[str, ...]] = ()
    _shifted: bool = PrivateAttr(default=False)

    weather: Path | None = Field(
        default=None, description="Weather file: EPW, PVGIS, TMY, NSRDB, DWD or a table"
    )
    load: Path | None = Field(default=None, description="Meter file with the electric load")
    heat_load: Path | None = Field(default=None, description="Meter file with the heat load")
    prices: Path | None = Field(default=None, description="File with the price of grid electricity")

    weather_latitude: float | None = Field(
        default=None,
        ge=-90,
        le=90,
        description="Degrees north, where the weather file does not say",
    )
    weather_longitude: float | None = Field(
        default=None,
        ge=-180,
        le=180,
        description="Degrees east, where the weather file does not say",
    )
    weather_stamps: Marks | None = Field(
        default=None, description=_STAMPS.format("a weather table")
    )
    weather_columns: WeatherColumns | None = Field(
        default=None,
        description="Columns of a weather table, as in: ghi=Ch1 [W/m2], temp_air=Ch2",
    )
    weather_forecast: Forecast | None = Field(
        default=None,
        description="For a weather file of monthly means: how the coming years are forecast",
    )
    load_column: Name | None = Field(
        default=None, description="Column or register of load, or part of it"
    )
    load_unit: str | None = Field(default=None, description=f"Unit of load: {_UNIT}")
    load_stamps: Marks | None = Field(default=None, description=_STAMPS.format("load"))
    load_cumulative: bool | None = Field(default=None, description=_CUMULATIVE.format("load"))
    heat_load_column: Name | None = Field(
        default=None, description="Column or register of heat_load"
    )
    heat_load_unit: str | None = Field(default=None, description=f"Unit of heat_load: {_UNIT}")
    heat_load_stamps: Marks | None = Field(default=None, description=_STAMPS.format("heat_load"))
    heat_load_cumulative: bool | None = Field(
        default=None, description=_CUMULATIVE.format("heat_load")
    )
    prices_column: Name | None = Field(
        default=None, description="Column of prices, or part of its name"
    )
    prices_unit: str | None = Field(default=None, description=f"Unit of prices: {PRICE_UNITS}")
    prices_stamps: Marks | None = Field(default=None, description=_STAMPS.format("prices"))
    prices_exchange_rate: float | None = Field(
        default=None, gt=0, description="Euros that one unit of the currency of prices is worth"
    )

    timezone: str | None = Field(
        default=None, description="Time zone of files that state none, such as Europe/Rome or UTC+1"
    )
    date_order: DateOrder | None = Field(
        default=None, description="Order of day, month and year, where a file leaves it open"
    )
    decimal: DecimalMark | None = Field(
        default=None, description="Decimal mark, where a file leaves it open"
    )
    fill_gaps: Filling | None = Field(
        default=None,
        description="How to fill long gaps and part years, which are otherwise refused",
    )
    data_year: int | None = Field(
        default=None,
        ge=1900,
        le=2200,
        description="Year to take from longer files (default: the latest)",
    )
    keep_clock_hours: bool = Field(
        default=True,
        description="Whether a day that is moved across a clock change keeps its hours",
    )

    @model_validator(mode="after")
    def _check_files(self) -> Self:
        for name in self.unused_files:
            if getattr(self, name) is not None:
                raise ValueError(f"This problem has no use for `{name}`. Leave the option out.")
        for file in ("weather", "load", "heat_load", "prices"):
            others = (f"{file}_b", "places" if file == "weather" else file)
            if all(getattr(self, name, None) is None for name in (file, *others)):
                for option in _PER_FILE:
                    if getattr(self, f"{file}_{option}", None) is not None:
                        raise ValueError(f"`{file}_{option}` needs a file: set `{file}` too.")
        if self.timezone is not None:
            parse_zone(self.timezone)
        return self

    @property
    def has_shifted_hours(self) -> bool:
        """Whether `keep_clock_hours` has changed any series that was read so far."""
        return self._shifted

    def own_weather(self) -> Weather | None:
        """One year of the user's weather, or None."""
        if self.weather is None:
            return None
        return load_weather(*self.reader_setup("weather", self.weather), whole_year=True)

    def own_climates(self) -> Callable[[int], list[Climate]] | None:
        """What gives so many forecast years from the user's monthly history, or None."""
        if self.weather is None or self.weather_forecast is None:
            return None
        options, reading = self.reader_setup("weather", self.weather)
        with reading.naming_the_file():
            return read_history(options, reading).climates

    def own_load_kw(self, index: pd.DatetimeIndex, zone: str = HOME_ZONE) -> pd.Series | None:
        """The user's electric load on a model index, or None."""
        return self._one("load", self.load, index, zone)

    def own_heat_load_kw(self, index: pd.DatetimeIndex, zone: str = HOME_ZONE) -> pd.Series | None:
        """The user's heat load on a model index, or None."""
        return self._one("heat_load", self.heat_load, index, zone)

    def own_prices_eur_per_kwh(
        self, index: pd.DatetimeIndex, zone: str = HOME_ZONE
    ) -> pd.Series | None:
        """The user's prices on a model index, or None."""
        return self._one("prices", self.prices, index, zone)

    def own_loads_kw(self, index: pd.DatetimeIndex, zone: str = HOME_ZONE) -> pd.DataFrame | None:
        """An electric load per column that `load_column` matches, or per file of a folder."""
        return self._several("load", self.load, index, zone)

    def own_heat_loads_kw(
        self, index: pd.DatetimeIndex, zone: str = HOME_ZONE
    ) -> pd.DataFrame | None:
        """A heat load per column that `heat_load_column` matches, or per file of a folder."""
        return self._several("heat_load", self.heat_load, index, zone)

    def reader_setup(self, kind: str, path: Path, **own: str) -> tuple[ReadOptions, Reading]:
        """The reader's options for one file. `own` names the fields that replace the usual."""
        fields = {option: f"{kind}_{option}" for option in _PER_FILE} | _SHARED | own
        fields = {option: name for option, name in fields.items() if hasattr(self, name)}
        options = ReadOptions.among({key: getattr(self, name) for key, name in fields.items()})
        return options, Reading(path, fields)

    def _one(
        self, kind: SeriesKind, path: Path | None, index: pd.DatetimeIndex, zone: str, **own: str
    ) -> pd.Series | None:
        return None if path is None else self._aligned(kind, path, index, zone, False, **own)[0]

    def _several(
        self, kind: SeriesKind, path: Path | None, index: pd.DatetimeIndex, zone: str
    ) -> pd.DataFrame | None:
        if path is None:
            return None
        if not path.is_dir():
            return pd.concat(self._aligned(kind, path, index, zone, True), axis=1)
        if not (files := data_files(path)):
            raise InputError(f"{path}: the folder holds no meter files.")
        return pd.DataFrame({file.name: self._one(kind, file, index, zone) for file in files})

    def _aligned(
        self,
        kind: SeriesKind,
        path: Path,
        index: pd.DatetimeIndex,
        zone: str,
        several: bool,
        **own: str,
    ) -> list[pd.Series]:
        found = all_series_on(
            index,
            kind,
            *self.reader_setup(kind, path, **own),
            several=several,
            weather=self._quiet_weather,
            clock=parse_zone(zone) if self.keep_clock_hours else None,
            exchange_rate=self.prices_exchange_rate,
        )
        self._shifted |= any(series.attrs.get("shifted") for series in found)
        return found

    def _quiet_weather(self) -> Weather | None:
        with warnings.catch_warnings(action="ignore", category=InputNotice):
            return self.own_weather()


class OwnDataForTwo(OwnData):
    """Adds the loads of a second site, B, which are read with the options of the first."""

    load_b: Path | None = Field(default=None, description="Meter file with the electric load of B")
    heat_load_b: Path | None = Field(default=None, description="Meter file with the heat load of B")
    load_b_column: Name | None = Field(
        default=None, description="Column of load_b, or else of load, for B"
    )
    heat_load_b_column: Name | None = Field(
        default=None, description="Column of heat_load_b, or else of heat_load, for B"
    )

    @model_validator(mode="after")
    def _check_columns_of_b(self) -> Self:
        for file in ("load", "heat_load"):
            has_file = getattr(self, file) or getattr(self, f"{file}_b")
            if getattr(self, f"{file}_b_column") is not None and not has_file:
                raise ValueError(f"`{file}_b_column` needs a file: set `{file}_b` or `{file}`.")
        return self

    def own_load_b_kw(self, index: pd.DatetimeIndex, zone: str = HOME_ZONE) -> pd.Series | None:
        """The electric load of B on a model index, or None."""
        path = self.load_b or (self.load if self.load_b_column else None)
        return self._one("load", path, index, zone, column="load_b_column")

    def own_heat_load_b_kw(
        self, index: pd.DatetimeIndex, zone: str = HOME_ZONE
    ) -> pd.Series | None:
        """The heat load of B on a model index, or None."""
        path = self.heat_load_b or (self.heat_load if self.heat_load_b_column else None)
        return self._one("heat_load", path, index, zone, column="heat_load_b_column")
