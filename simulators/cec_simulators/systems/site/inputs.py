"""A site's files, profiles and tariffs as series over the model's year."""

import math
import warnings
import zlib
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.components.fuels import FUELS, Fuel
from cec_simulators.components.heat_pump import HeatPump
from cec_simulators.components.pv import make_sky
from cec_simulators.components.wiring import Conditions
from cec_simulators.corrections import touched
from cec_simulators.dispatch.engine import Engine
from cec_simulators.dispatch.premises import Connection, Load, Premises, Terms, Year
from cec_simulators.errors import InputError, naming
from cec_simulators.finance.bills import Charges
from cec_simulators.inputs.model_series import series_on, weather_on
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.reference.standard_loads import electric_profile, heat_profile
from cec_simulators.inputs.synthetic.household_loads import household_loads_kw
from cec_simulators.inputs.weather import Weather
from cec_simulators.inputs.zones import parse_zone
from cec_simulators.local_time import Calendar, public_holidays
from cec_simulators.parameters import Parameters
from cec_simulators.systems.site.description import Asset, SiteDescription
from cec_simulators.systems.site.description.prices import stated_per_kwh
from cec_simulators.systems.site.description.series import (
    HOT_WATER_C,
    SINGLE_HOUSE,
    PowerLoad,
    SeriesFile,
    WeatherFile,
)
from cec_simulators.systems.site.description.spells import Spell, during
from cec_simulators.systems.site.tariffs import charges_of, meter_of, with_own_exports, within_cap

_LIKE_EUROS = ("EUR", "USD", "GBP", "CHF", "CAD", "AUD", "NZD")
_DEAREST_PER_KWH, _DEAREST_OIL_PER_KWH = 3.0, 0.7
_NO_HEATING_C = 30.0

Known = MutableMapping[str, Any]
T = TypeVar("T")


class SiteInputs:
    """All that is the same for every design. `known` keeps what was read, for other variants."""

    def __init__(self, description: SiteDescription, known: Known | None = None) -> None:
        self._description, site = description, description.site
        self._known = {} if known is None else known
        self._setting = site.weather, site.step_minutes, site.timezone, site.holidays, site.currency
        self._weather, self.calendar, self._conditions = self._once("weather", self._read_weather)
        self.index, self.step_h = self.calendar.index, site.step_minutes / 60
        self.timezone = self._weather.timezone
        self._habits: dict[str, Any] = {  # of the people in standard profiles
            "timezone": self.timezone,
            "latitude": self._weather.latitude,
            "holidays": None if site.holidays is None else self.calendar.holidays,
        }
        used = {name: each.tariff for name, each in description.members.items() if each.tariff}
        self.charges = {name: self._charges(name) for name in dict.fromkeys(used.values())}
        self.charges_by_member = {name: self.charges[tariff] for name, tariff in used.items()}
        self._devices = {name: dict(each.devices) for name, each in description.members.items()}
        self.fuels = {name: self._fuel(name) for name in description.fuels}
        self.sharers = self._sharers()
        self.sharing_per_kwh = self._sharing_price()
        self._assets = description.assets()
        self.depends_on_sizes = description.depends_on_sizes
        for asset in self._assets:
            if getattr(asset.device, "export_per_kwh", None) is not None:
                self._check_own_export(asset)

    def for_sizes(self, sizes: Floats) -> "SiteInputs":
        """These inputs where sizes decide a battery's rate, an export price or net metering."""
        if not self.depends_on_sizes:
            return self
        other = copy(self)
        other.charges_by_member, other._devices = dict(self.charges_by_member), {}
        size_of = {
            (each.member, each.name): size for each, size in zip(self._assets, sizes, strict=True)
        }
        for name, member in self._description.members.items():
            sized = {key: (device, size_of[name, key]) for key, device in member.devices.items()}
            other._devices[name] = {key: each.at_size(size) for key, (each, size) in sized.items()}
            if member.tariff is not None:
                charges = within_cap(
                    self.charges[member.tariff],
                    self._description.tariffs[member.tariff],
                    sum(size for each, size in sized.values() if each.generates),
                )
                other.charges_by_member[name] = with_own_exports(
                    charges, self._sources(name, sized)
                )
        return other

    def _sources(
        self, member: str, sized: Mapping[str, tuple[Any, float]]
    ) -> list[tuple[Floats, float | None]]:
        """The output of each of a member's sun, wind and sources, and its own export price."""
        prices = {key: getattr(each, "export_per_kwh", None) for key, (each, _) in sized.items()}
        if all(price is None for price in prices.values()):
            return []
        files, found = self._files(member), []
        for key, (device, size) in sized.items():
            if device.generates and size and hasattr(device, "output"):
                kw = files.get(f"{key}.output")
                found.append(
                    (size * (device.output(self._conditions) if kw is None else kw), prices[key])
                )
        return found

    def _check_own_export(self, asset: Asset) -> None:
        charges = self.charges_by_member.get(asset.member or "")
        if charges is None or charges.net_metering:
            why = "is off the grid" if charges is None else "has net metering"
            raise InputError(f"{asset.key}.export_per_kwh: {asset.member} {why}. Remove the price.")

    def _once(self, key: object, make: Callable[[], T]) -> T:
        if (name := repr((self._setting, key))) not in self._known:
            self._known[name] = make()
        return cast(T, self._known[name])

    def _read_weather(self) -> tuple[Weather, Calendar, Conditions]:
        site = self._description.site
        place = site.weather.file if isinstance(site.weather, WeatherFile) else site.weather
        with naming("site.weather"):
            options, fields = self._options("site.weather", site.weather)
            weather = weather_on(place, options, fields=fields, step_minutes=site.step_minutes)
        weather = replace(weather, timezone=site.timezone or weather.timezone)
        index = pd.DatetimeIndex(weather.data.index)
        with naming("site.holidays"):
            holidays = public_holidays(site.holidays or (), index[0].year)
        calendar = Calendar(index, parse_zone(weather.timezone), holidays)
        sky, step_h = (
            make_sky(weather.data, weather.latitude, weather.longitude),
            site.step_minutes / 60,
        )
        return weather, calendar, Conditions(sky, weather.latitude, index, step_h, calendar)

    def _charges(self, name: str) -> Charges:
        tariff, prices = self._description.tariffs[name], partial(self._file, kind="prices")
        make = partial(charges_of, f"tariffs.{name}", tariff, self.calendar, prices)
        return self._once((tariff, sorted(tariff.model_fields_set)), make)

    def engine(self, later: Sequence["SiteInputs"] = ()) -> Engine:
        """What runs the devices. `later` has the inputs of the other given years."""
        description, site = self._description, self._description.site
        links = [
            Connection(name, link, link.between, self._available(f"links.{name}", link.unavailable))
            for name, link in description.links.items()
        ]
        with naming("site.outages"):
            outages = during(site.outages, self.calendar) if site.outages else None
        fee = description.sharing.fee_per_kwh if description.sharing else None
        stocks = {n: kwh for n, f in description.fuels.items() if (kwh := f.stock_kwh) is not None}
        return Engine(
            [
                Year(each._conditions, [each._premises(name) for name in description.members])
                for each in (self, *later)
            ],
            links,
            Terms(self.fuels, site.grid_co2_kg_per_kwh, fee, stocks, outages),
            strategy=description.dispatch,
            years=site.years,
            ageing=site.ageing,
        )

    def _available(self, key: str, unavailable: Sequence[Spell]) -> Floats | None:
        with naming(f"{key}.unavailable"):
            return np.where(during(unavailable, self.calendar), 0.0, 1.0) if unavailable else None

    def _premises(self, name: str) -> Premises:
        key, site = f"members.{name}", self._description.site
        member, files = self._description.members[name], self._files(name)
        power_kw = site.power_scale * self._load_kw(f"{key}.power", member.power, "load")
        heating = "heat_load" if member.hot_water is None else "space_heating"
        heat_kw = self._load_kw(f"{key}.heat", member.heat, heating)
        if member.hot_water is not None:
            water_kw = self._load_kw(f"{key}.hot_water", member.hot_water, "hot_water")
            heat_kw = heat_kw + water_kw
            share = np.divide(water_kw, heat_kw, out=np.zeros_like(heat_kw), where=heat_kw > 0)
            water_c = getattr(member.hot_water, "temperature_c", HOT_WATER_C)
            devices: Mapping[str, object] = member.devices
            files |= {
                f"{own}.power_per_heat": each.with_hot_water(self._conditions, share, water_c)
                for own, each in devices.items()
                if isinstance(each, HeatPump)
            }
        meter = None
        if member.tariff is not None:
            tariff, sharing = self._description.tariffs[member.tariff], self._description.sharing
            fixed = sharing is not None and sharing.key == "fixed"
            meter = meter_of(
                self.charges_by_member[name],
                import_limit_kw=_first(member.import_limit_kw, tariff.import_limit_kw, math.inf),
                export_limit_kw=_first(member.export_limit_kw, tariff.export_limit_kw, math.inf),
                shares=name in self.sharers,
                fixed_share=sharing.shares.get(name, 0.0) if sharing and fixed else None,
            )
        loads = {
            bus: Load(kw, member.of_load("growth", bus), member.of_load("critical_share", bus))
            for bus, kw in (("power", power_kw), ("heat", site.heat_scale * heat_kw))
        }
        available = {
            own: series
            for own, each in member.devices.items()
            if (series := self._available(f"{key}.devices.{own}", each.unavailable)) is not None
        }
        return Premises(name, loads, self._devices[name], meter, files, available)

    def _files(self, member: str) -> dict[str, Floats]:
        """The series that a member's devices name, by keys such as `weir.output`."""
        return {
            f"{name}.{field}": self._file(f"members.{member}.devices.{name}.{field}", v, "output")
            for name, device in self._description.members[member].devices.items()
            for field, v in device
            if isinstance(v, Path | SeriesFile)
        }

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
        if kind != "load":
            return self._once((kind, name), partial(self._heat_shape, name, kind))
        if name == SINGLE_HOUSE and annual_kwh:
            seed = zlib.crc32(key.encode())
            return self._once((key, annual_kwh), partial(self._house_kw, seed, annual_kwh))
        place: dict[str, Any] = self._habits | {
            "kind": "household" if name == SINGLE_HOUSE else name
        }
        return self._once(
            (kind, name), lambda: electric_profile(self.index, 1.0, **place).to_numpy(float)
        )

    def _heat_shape(self, name: Any, kind: str) -> Floats:
        """BDEW's profile holds heating and hot water. In warm weather only hot water is left."""
        air_c = self._weather.data["temp_air"]
        air_c = 0 * air_c + _NO_HEATING_C if kind == "hot_water" else air_c
        standard = heat_profile(
            air_c,
            1.0,
            kind=name,
            hot_water=kind != "space_heating",
            holidays=self._habits["holidays"],
        )
        touched("heat_clock", self.calendar.steps_ahead.any())
        return self.calendar.by_the_clock(standard.to_numpy(float))

    def _house_kw(self, seed: int, annual_kwh: float) -> Floats:
        """The same house at every step: shorter steps only add the peaks within each hour."""
        per_hour, place = round(1 / self.step_h), self._habits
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
        kind = "heat_load" if kind in ("space_heating", "hot_water") else kind

        def read() -> Floats:
            terms: dict[str, Any] = {"currency": site.currency, "exchange_rate": rate}
            with naming(key):
                series = series_on(
                    self.index, path, kind, options, fields=fields, weather=self._weather, **terms
                )
            return series.to_numpy(float)

        return self._once((kind, path, options, rate), read) * getattr(given, "scale", 1.0)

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

    def note_odd_prices(self) -> None:
        """Warn of prices that look like slips of the pen."""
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
