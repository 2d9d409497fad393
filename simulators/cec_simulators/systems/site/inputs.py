"""A site's files, profiles and tariffs as series over the model's year."""

import math
import warnings
import zlib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.components.fuels import FUELS, Fuel
from cec_simulators.components.pv import make_sky
from cec_simulators.components.wiring import Conditions
from cec_simulators.corrections import touched
from cec_simulators.dispatch.engine import Engine
from cec_simulators.dispatch.premises import Connection, Premises
from cec_simulators.errors import InputError, naming
from cec_simulators.inputs.model_series import series_on, weather_on
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.reference.standard_loads import electric_profile, heat_profile
from cec_simulators.inputs.synthetic.household_loads import household_loads_kw
from cec_simulators.inputs.zones import parse_zone
from cec_simulators.local_time import Calendar
from cec_simulators.parameters import Parameters
from cec_simulators.systems.site.description import SiteDescription
from cec_simulators.systems.site.description.prices import stated_per_kwh
from cec_simulators.systems.site.description.series import (
    SINGLE_HOUSE,
    PowerLoad,
    SeriesFile,
    WeatherFile,
)
from cec_simulators.systems.site.tariffs import charges_of, meter_of

_LIKE_EUROS = ("EUR", "USD", "GBP", "CHF", "CAD", "AUD", "NZD")
_DEAREST_PER_KWH, _DEAREST_OIL_PER_KWH = 3.0, 0.7


class SiteInputs:
    """All that is the same for every design."""

    def __init__(self, description: SiteDescription) -> None:
        self._description, site = description, description.site
        self._read: dict[str, Floats] = {}
        place = site.weather.file if isinstance(site.weather, WeatherFile) else site.weather
        with naming("site.weather"):
            options, fields = self._options("site.weather", site.weather)
            weather = weather_on(place, options, fields=fields, step_minutes=site.step_minutes)
        self._weather = replace(weather, timezone=site.timezone or weather.timezone)
        self.index = pd.DatetimeIndex(weather.data.index)
        self.step_h = site.step_minutes / 60
        self.timezone = self._weather.timezone
        self.calendar = Calendar(self.index, parse_zone(self.timezone))
        prices = partial(self._file, kind="prices")
        self.charges = {
            name: charges_of(f"tariffs.{name}", description.tariffs[name], self.calendar, prices)
            for name in dict.fromkeys(member.tariff for member in description.members.values())
            if name is not None
        }
        self.fuels = {name: self._fuel(name) for name in description.fuels}
        self.sharers = self._sharers()
        self.sharing_per_kwh = self._sharing_price()
        self._note_odd_prices()

    def engine(self) -> Engine:
        """What runs the devices."""
        description, site, weather = self._description, self._description.site, self._weather
        sky = make_sky(weather.data, weather.latitude, weather.longitude)
        sharing = description.sharing
        return Engine(
            Conditions(sky, weather.latitude, self.index, self.step_h, self.calendar),
            [self._premises(name) for name in description.members],
            links=[Connection(n, link, link.between) for n, link in description.links.items()],
            fuels=self.fuels,
            grid_co2_kg_per_kwh=site.grid_co2_kg_per_kwh,
            sharing=(self.sharing_per_kwh, sharing.fee_per_kwh) if sharing else None,
            strategy=description.dispatch,
            years=site.years,
            ageing=site.ageing,
        )

    def _premises(self, name: str) -> Premises:
        key, site, member = (
            f"members.{name}",
            self._description.site,
            self._description.members[name],
        )
        power_kw = site.power_scale * self._load_kw(f"{key}.power", member.power, "load")
        heat_kw = site.heat_scale * self._load_kw(f"{key}.heat", member.heat, "heat_load")
        files = {
            f"{device_name}.{field}": self._file(
                f"{key}.devices.{device_name}.{field}", v, "output"
            )
            for device_name, device in member.devices.items()
            for field, v in device
            if isinstance(v, Path | SeriesFile)
        }
        meter = None
        if member.tariff is not None:
            tariff, charges = self._description.tariffs[member.tariff], self.charges[member.tariff]
            sharing = self._description.sharing
            fixed = sharing is not None and sharing.key == "fixed"
            meter = meter_of(
                charges,
                import_limit_kw=_first(member.import_limit_kw, tariff.import_limit_kw, math.inf),
                export_limit_kw=_first(member.export_limit_kw, tariff.export_limit_kw, math.inf),
                shares=name in self.sharers,
                fixed_share=sharing.shares.get(name, 0.0) if sharing and fixed else None,
            )
        heat = None if member.heat is None else heat_kw
        return Premises(name, power_kw, heat, dict(member.devices), meter, files)

    def _load_kw(self, key: str, load: Path | PowerLoad | None, kind: str) -> Floats:
        if load is None:
            return np.zeros(len(self.index))
        if isinstance(load, Path):
            return self._file(key, load, kind)
        if load.file is None:
            shape = self._profile(key, load.profile, kind, load.annual_kwh or 0.0)
        else:
            shape = self._file(key, load, kind)
        if not load.annual_kwh:
            return shape * (load.annual_kwh is None)
        if not shape.any():
            raise InputError(f"{key}: {load.file} holds only zeros, so annual_kwh cannot scale it.")
        hourly = shape.reshape(-1, round(1 / self.step_h)).mean(axis=1)  # rounds alike at any step
        return shape * (load.annual_kwh / hourly.sum())

    def _profile(self, key: str, name: Any, kind: str, annual_kwh: float) -> Floats:
        weather, zone = self._weather, self._weather.timezone
        if kind == "load" and name == SINGLE_HOUSE and annual_kwh:
            return self._house_kw(zlib.crc32(key.encode()), annual_kwh)
        if (known := f"{kind} {name}") not in self._read:
            if kind == "load":
                name = "household" if name == SINGLE_HOUSE else name
                made = electric_profile(
                    self.index, 1.0, kind=name, timezone=zone, latitude=weather.latitude
                ).to_numpy(float)
            else:
                standard = heat_profile(weather.data["temp_air"], 1.0, kind=name)
                made = self.calendar.by_the_clock(standard.to_numpy(float))
                touched("heat_clock", self.calendar.steps_ahead.any())
            self._read[known] = made
        return self._read[known]

    def _house_kw(self, seed: int, annual_kwh: float) -> Floats:
        """The same house at every step: shorter steps only add the peaks within each hour."""
        per_hour, weather = round(1 / self.step_h), self._weather
        place: dict[str, Any] = {"timezone": weather.timezone, "latitude": weather.latitude}
        hourly_kw = household_loads_kw(self.index[::per_hour], 1, annual_kwh, seed=seed, **place)[0]
        if per_hour == 1:
            return hourly_kw
        touched("house_profile")
        quarters = pd.date_range(self.index[0], periods=4 * len(hourly_kw), freq="15min")
        shape = household_loads_kw(quarters, 1, annual_kwh, seed=seed, **place)[0]
        shape = shape.reshape(len(hourly_kw), per_hour, -1).mean(axis=2)
        return (hourly_kw[:, None] * shape / shape.mean(axis=1, keepdims=True)).ravel()

    def _file(self, key: str, given: Any, kind: Any) -> Floats:
        """A file that several members name is read once."""
        site, path = self._description.site, getattr(given, "file", given)
        options, fields = self._options(key, given)
        rate = getattr(given, "exchange_rate", None)
        if (known := f"{kind} {path} {options} {rate}") not in self._read:
            with naming(key):
                series = series_on(
                    self.index,
                    path,
                    kind,
                    options,
                    fields=fields,
                    weather=self._weather,
                    currency=site.currency,
                    exchange_rate=rate,
                )
            self._read[known] = series.to_numpy(float)
        return self._read[known] * getattr(given, "scale", 1.0)

    def _options(self, key: str, given: Any) -> tuple[ReadOptions, dict[str, str]]:
        """How to read a file, and what messages call each option."""
        own = dict(given) if isinstance(given, Parameters) else {}
        options = {
            name: own[name] for name in ReadOptions.model_fields if own.get(name) is not None
        }
        fields = {name: f"{key}.{name}" for name in [*ReadOptions.model_fields, "exchange_rate"]}
        return ReadOptions(**{"timezone": self._description.site.timezone} | options), fields

    def _fuel(self, name: str) -> Fuel:
        terms, default = self._description.fuels[name], FUELS[name]
        return Fuel(
            price_per_kwh=stated_per_kwh(name, terms) or 0.0,
            co2_kg_per_kwh=_first(terms.co2_kg_per_kwh, default.co2_kg_per_kwh),
        )

    def _note_odd_prices(self) -> None:
        prices = {f"fuels.{name}": fuel.price_per_kwh for name, fuel in self.fuels.items()}
        for name, each in self.charges.items():
            prices[f"tariffs.{name}"] = max(each.bought.per_kwh.mean(), each.sold.per_kwh.mean())
        currency, sharing = self._description.site.currency, self._description.sharing
        for name in self.charges if currency != "USD" else ():
            if self._description.tariffs[name].urdb:
                note = (
                    f"tariffs.{name}.urdb: URDB's prices are in USD, and were taken as {currency}."
                )
                warnings.warn(f'{note} Set site.currency = "USD".', stacklevel=2)
        for key in ("price_per_kwh", "fee_per_kwh"):
            prices[f"sharing.{key}"] = getattr(sharing, key, None) or 0.0
        for key, price in prices.items() if currency in _LIKE_EUROS else ():
            note = f"{key}: a kWh costs {price:.3g} {currency}."
            if price > _DEAREST_PER_KWH:
                warnings.warn(f"{note} If those are cents, write {price / 100:.3g}.", stacklevel=2)
            elif price > _DEAREST_OIL_PER_KWH and key in ("fuels.diesel", "fuels.oil"):
                warnings.warn(f"{note} If that is a litre's, write price_per_l.", stacklevel=2)
        for asset in self._description.assets():
            device = asset.device
            stated = device.model_fields_set & {"capex_per_size", "capex_fixed"}
            if not (device.existing or device.capex_per_size or stated):
                advice = "Give its capex_per_size, or existing = true"
                warnings.warn(f"{asset.key} is new, but costs nothing. {advice}.", stacklevel=2)

    def _sharers(self) -> list[str]:
        sharing, members = self._description.sharing, self._description.members
        if sharing is None:
            return []
        listed = members if sharing.members is None else sharing.members
        return [name for name, each in members.items() if each.tariff and name in listed]

    def _sharing_price(self) -> float:
        """Unless it is stated, giver and taker gain alike on average."""
        sharing, members = self._description.sharing, self._description.members
        if sharing is None or sharing.price_per_kwh is not None or not self.sharers:
            return getattr(sharing, "price_per_kwh", None) or 0.0
        charges = [self.charges[str(members[name].tariff)] for name in self.sharers]
        both = np.mean([each.bought.per_kwh[0] + each.sold.per_kwh[0] for each in charges])
        return float(both - sharing.fee_per_kwh) / 2


def _first(*values: float | None) -> float:
    return next(value for value in values if value is not None)
