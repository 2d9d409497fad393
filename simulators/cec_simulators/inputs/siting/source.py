"""The weather of a system whose place may be a variable."""

import re
import warnings
from collections.abc import Mapping, MutableMapping
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, field_validator, model_validator

from cec_simulators.corrections import touched
from cec_simulators.errors import InputError, unknown_name
from cec_simulators.inputs.calendar import MODEL_YEAR, model_index, standard_offset_h
from cec_simulators.inputs.own_data import OwnData
from cec_simulators.inputs.readers.notices import InputNotice
from cec_simulators.inputs.reference.sites import (
    REGIONS,
    SITE_NAMES,
    Climate,
    Region,
    Stations,
    built_in_stations,
    climate_of,
    site_climate,
)
from cec_simulators.inputs.scenarios import hours
from cec_simulators.inputs.siting.candidates import read_candidates
from cec_simulators.inputs.synthetic.weather import weather_years
from cec_simulators.inputs.weather import Weather
from cec_simulators.inputs.zones import HOME_ZONE, zone_correction, zone_near
from cec_simulators.parameters import Parameters
from cec_simulators.sun import Sky, make_sky

# A candidate's name, or degrees north and east. None is the settings' own place.
Place = str | tuple[float, float] | None

_TRUSTED_KM = 200  # about the largest distance to a station within Germany


def parse_region(text: str) -> Region:
    """A named region, or a box as "south, north, west, east" in degrees."""
    if text in REGIONS:
        return REGIONS[text]
    numbers = re.findall(r"[-+]?\d+(?:\.\d+)?", text.replace("−", "-"))
    if not numbers:
        raise InputError(
            f"{unknown_name('region', text, REGIONS)} Or give a box: south, north, west, east."
        )
    if len(numbers) == 4 and not re.search("[A-Za-z]", text):
        box = Region(*map(float, numbers))
        if -90 <= box.south < box.north <= 90 and -180 <= box.west < box.east <= 180:
            return box
    raise InputError(
        "A box is south, north, west, east, in degrees north and east, such as 36.5, 38.5, 12, 16"
    )


def _as_text(given: Any) -> Any:
    if isinstance(given, Mapping) and set(given) == set(Region._fields):
        given = [given[side] for side in Region._fields]
    text = ", ".join(map(str, given)) if isinstance(given, list | tuple) else given
    if not isinstance(text, str) or text in REGIONS:
        return text
    return ", ".join(f"{degrees:.10g}" for degrees in parse_region(text))


class PlaceOptions(Parameters):
    """Where a system stands, or where it may."""

    site: str = Field("bremerhaven", description="A DWD reference site, or sicily")
    region: Annotated[str | None, BeforeValidator(_as_text)] = Field(
        None,
        description=f"{', '.join(REGIONS)} or a box (south, north, west, east): makes latitude "
        "and longitude variables",
    )
    places: Path | None = Field(
        None,
        description="Folder or table of weather files: candidates to choose among or, with a "
        "region, its stations",
    )

    @field_validator("site")
    @classmethod
    def _check_site(cls, name: str) -> str:
        if name not in SITE_NAMES:
            raise unknown_name("site", name, SITE_NAMES)
        return name


class SitingOptions(OwnData, PlaceOptions):
    """Those options beside the user's files."""

    @model_validator(mode="after")
    def _check_siting(self) -> Self:
        for option in ("region", "places"):
            if getattr(self, option) is not None and self.weather is not None:
                raise ValueError(
                    f"A weather file fixes the place. Leave out `{option}` or `weather`"
                )
        if self.places is not None and (self.weather_latitude, self.weather_longitude) != (
            None,
            None,
        ):
            raise ValueError(
                "Each of `places` has its own coordinates. Give them in the columns latitude and "
                "longitude of a table of places, not as `weather_latitude` and `weather_longitude`"
            )
        return self


class WeatherSource:
    """Years of hours at the settings' place, at a candidate, or anywhere in a region.

    `index` is the calendar of the loads, and `timezone` their clock. Every place's weather is on
    its own.
    """

    def __init__(self, settings: SitingOptions) -> None:
        self.region = None if settings.region is None else parse_region(settings.region)
        self.candidates: dict[str, Weather] = {}
        if settings.places is not None:
            options, reading = settings.reader_setup("weather", settings.places)
            self.candidates = read_candidates(settings.places, options, reading.option_names)
        self._site, self._name = settings.site, settings.region
        self._forecast = settings.own_climates()
        self._skies: dict[str | None, Sky] = {}
        own = settings.own_weather()
        self._own = None if own is None else own.model_year(60)
        first = self._own or next(iter(self.candidates.values()), None)
        home: Weather | Climate = first or site_climate(settings.site)
        self.place = (home.latitude, home.longitude)
        self.index: pd.DatetimeIndex = hours() if first is None else first.data.index
        self.timezone = HOME_ZONE if first is None else first.timezone
        self.stations: Stations | None = None
        if self.region is not None:
            self._set_region(self.region)

    def _set_region(self, region: Region) -> None:
        own = {name: climate_of(weather) for name, weather in self.candidates.items()}
        self.stations = Stations(own) if own else built_in_stations()
        if not region.holds(*self.place):
            self.place = region.centre
        self.timezone = zone_near(*region.centre)
        touched("region_clock", zone_correction(*region.centre, self.timezone, MODEL_YEAR) != "")
        self.index = model_index(utc_offset_h=standard_offset_h(ZoneInfo(self.timezone)))

    def check_reach(self, latitudes: Any, longitudes: Any) -> None:
        """Say how far the region's land lies from the stations, and refuse what is out of reach."""
        assert self.stations is not None
        apart_km = self.stations.distance_km(latitudes, longitudes)
        farthest = int(apart_km.argmax())
        self.stations.check_reach(latitudes[farthest], longitudes[farthest], "`places`")
        if (share := (apart_km > _TRUSTED_KM).mean()) > 0.01:
            warnings.warn(
                f"{share:.0%} of the region's land lies over {_TRUSTED_KM} km from a weather "
                f"station, and some {apart_km[farthest]:,.0f} km. Weather generated there knows "
                "neither mountains nor coasts, and its wind is a guess. Confirm a place with its "
                "own weather file, or give such files as `places`.",
                InputNotice,
                stacklevel=2,
            )

    def baseline(self) -> dict[str, Any]:
        """The settings' own place, as the variables of a design."""
        if self.region is not None:
            return {"latitude_deg": self.place[0], "longitude_deg": self.place[1]}
        return {"place": next(iter(self.candidates))} if self.candidates else {}

    def take_place(self, design: MutableMapping[str, Any]) -> Place:
        """Remove the place from a design, where the settings make it a variable."""
        if self.region is None:
            if not self.candidates:
                return None
            if (name := design.pop("place", None)) not in self.candidates:
                raise unknown_name("place", name, self.candidates)
            return str(name)
        south, north, west, east = self.region
        place: list[float] = []
        for name, low, high in (("latitude_deg", south, north), ("longitude_deg", west, east)):
            value = design.pop(name, None)
            if not isinstance(value, Real) or not low <= float(value) <= high:
                raise InputError(
                    f"{name} cannot be {value!r}. In {self._name} it must be "
                    f"from {low:g} to {high:g}."
                )
            place.append(float(value))
        return place[0], place[1]

    def latitude(self, place: Place) -> float:
        """Degrees north."""
        return (
            self.candidates[place].latitude if isinstance(place, str) else (place or self.place)[0]
        )

    def sky(self, place: Place, scenario: int, years: int) -> Sky:
        """`years` of hours, or the one year of a file, which repeats."""
        if self._forecast is not None:
            return self._on_own_clock(
                weather_years(self._forecast(years), scenario=scenario, years=years)
            )
        if isinstance(place, tuple):
            assert self.stations is not None
            climate = self.stations.climate_at(*place)
            return self._on_own_clock(weather_years(climate, scenario=scenario, years=years))
        weather = self._own if place is None else self.candidates[place]
        if weather is None:
            return weather_years(self._site, scenario=scenario, years=years)
        if place not in self._skies:
            self._skies[place] = make_sky(weather.data, weather.latitude, weather.longitude)
        return self._skies[place]

    def _on_own_clock(self, sky: Sky) -> Sky:
        """Generated years are in Central European Time."""
        later = round(standard_offset_h(self.index.tz) - standard_offset_h(hours().tz))
        return Sky(*(np.roll(values, later, axis=-1) for values in sky)) if later else sky
