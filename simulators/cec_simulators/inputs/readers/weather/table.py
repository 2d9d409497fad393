"""Weather from a plain table, such as a station's or a weather service's export."""

import math
import re
from dataclasses import replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import standard_offset_h
from cec_simulators.inputs.readers.formats.raw_weather import RawWeather, in_model_year, mixes_years
from cec_simulators.inputs.readers.gaps import refuse_or_blank
from cec_simulators.inputs.readers.meters.codes import is_declared
from cec_simulators.inputs.readers.meters.quality import is_status, marks_by_column, without_invalid
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import column_kind, words
from cec_simulators.inputs.readers.tables.numbers import NumberReader
from cec_simulators.inputs.readers.tables.symbols import is_symbol, stated_symbol
from cec_simulators.inputs.readers.tables.title import UNIT_WORD, legend, missing_codes, values_of
from cec_simulators.inputs.readers.time.columns import find_stamps
from cec_simulators.inputs.readers.time.months import months_of
from cec_simulators.inputs.readers.time.timeline import build_timeline
from cec_simulators.inputs.readers.weather import units
from cec_simulators.inputs.readers.weather.names import weather_columns, with_units_in_headings
from cec_simulators.inputs.readers.weather.place import require_place, stated_place
from cec_simulators.inputs.zones import zone_near

_ROUGHNESS_M = 0.1  # farmland, as a wind turbine assumes by default
_STRONG_WIND_M_PER_S = 10  # as a mean, found only on summits
_AGREEMENT = 0.05  # two sensors of one quantity, as a share of their mean size
# Names that imply a unit other than pvlib's.
_IMPLIED = {r"ssrd": "J/m2", r"fu3010\w0": "km/h", r"glo": "J/cm2"}
_IMPERIAL = {"temp_air": "°F", "wind_speed": "mph"}


def from_table(cells: Cells, options: ReadOptions, reading: Reading) -> RawWeather:
    """Find the quantities by their headings, and the place in the title or in columns."""
    table = WeatherTable(cells, options, reading)
    columns = table.columns()
    months = months_of(cells)
    if months is not None and len(months) >= 12 and months.is_unique:
        raise InputError(
            "the values are monthly. To run on hours that are generated from a forecast of them, "
            f"set {reading.option('forecast')} to 'smooth_year'."
        )
    stamps = find_stamps(cells, options, reading)
    place = stated_place(cells)
    latitude, longitude = require_place(place.latitude, place.longitude, options, reading)
    if place.offset_h is not None and stamps.zone is None:
        stamps = replace(stamps, zone=f"UTC{place.offset_h:+g}")
    local = pd.to_datetime(stamps.local_s, unit="s")
    filled = np.ones(len(local), dtype=bool)
    if typical := mixes_years(local):
        moved = in_model_year(local)
        filled = moved.notna()
        local_s = moved.fillna(moved.min()).as_unit("s").asi8.astype(float)
        counts_from = None if stamps.counts_from is None else local_s
        stamps = replace(stamps, local_s=local_s, counts_from=counts_from)
    rows = cells.text.index.to_numpy()
    stated_h = place.offset_h if stamps.offset_s is None else stamps.offset_s.min() / 3600
    home = ZoneInfo(zone_near(latitude, longitude, stated_h))
    line = build_timeline(
        stamps, rows, np.zeros_like(rows), filled, home=home, options=options, reading=reading
    )
    if stated_h is None and stamps.zone is not None:
        stated_h = standard_offset_h(line.zone, local[0].year)
    data = {
        quantity: table.converted(quantity, name, None if line.uneven else line.step_s)
        for quantity, name in columns.items()
    }
    if "wind_u" in data:
        data["wind_speed"] = np.hypot(data.pop("wind_u"), data.pop("wind_v"))
    if "bhi" in data:
        direct = data.pop("bhi")
        data |= {"dhi": data["ghi"] - direct} if "ghi" in data else {"ghi": data["dhi"] + direct}
        reading.note(f"{columns['bhi']!r} was taken as direct radiation on the horizontal.")
    starts_s = line.snapped(line.utc_s) - line.marks_end * line.step_s
    offsets_h = values_of(cells.title, r"irradiance time offset( h)?")
    offset_h = next(
        (float(h.replace(",", ".")) for h in offsets_h if re.fullmatch(r"\d[.,]?\d*", h)), 0.5
    )
    return RawWeather(
        cells.format,
        pd.DataFrame(data),
        pd.to_datetime(starts_s, unit="s", utc=True).tz_convert(line.zone),
        latitude,
        longitude,
        place.altitude_m,
        typical=typical or not stamps.dated,
        stated_offset_h=stated_h,
        offset_in_header=place.offset_h is not None,
        radiation_lag_s=3600 * (offset_h - 0.5),
    )


class WeatherTable:
    """Chooses a table's columns of weather and converts them."""

    def __init__(self, cells: Cells, options: ReadOptions, reading: Reading) -> None:
        cells = with_units_in_headings(cells)
        self._cells, self._options, self._reading = cells, options, reading
        self._numbers = NumberReader(cells, reading, options.decimal)
        self._title = f"{cells.title}\n{cells.footer}"
        self._given_units: dict[str, str] = {}

    def columns(self) -> dict[str, str]:
        """The column of each quantity: the user's, or else the one that its name shows."""
        given = {q: self._named(q, text) for q, text in (self._options.columns or {}).items()}
        found = {
            quantity: free
            for quantity, names in weather_columns(self._cells).items()
            if (free := [name for name in names if name not in given.values()])
        } | {quantity: [name] for quantity, name in given.items()}
        if "wind_speed" in found or not {"wind_u", "wind_v"} <= set(found):
            found = {q: names for q, names in found.items() if q not in ("wind_u", "wind_v")}
        if "dni" in found or ("ghi" in found) == ("dhi" in found):
            found.pop("bhi", None)
        if "ghi" not in found and not ("dhi" in found and {"dni", "bhi"} & set(found)):
            raise self._question("there is no global radiation (ghi)", "ghi")
        if "temp_air" not in found:
            raise self._question("there is no air temperature (temp_air)", "temp_air")
        return {quantity: self._one_of(quantity, names) for quantity, names in found.items()}

    def _question(self, cause: str, quantity: str, example: str = "NAME") -> InputError:
        self._reading.choices = names = tuple(self._cells.text.columns)
        return InputError(
            f"{cause} among the columns {', '.join(map(repr, names[:30]))}. If one of them holds "
            f"it, set {self._reading.option('columns')} to '{quantity}={example}'."
        )

    def _named(self, quantity: str, text: str) -> str:
        """The column that the user means, who may add its unit in square brackets."""
        names = list(self._cells.text.columns)
        with_unit = re.fullmatch(r"(.*?)\s*\[([^\[\]]*)\]", text)
        for wanted in (text, *([with_unit[1]] if with_unit else [])):
            matches = [name for name in names if name == wanted]
            matches = matches or [name for name in names if words(name) == words(wanted)]
            matches = matches or [n for n in names if f" {words(wanted)} " in f" {words(n)} "]
            if len(matches) == 1:
                if wanted != text and with_unit:
                    self._given_units[quantity] = with_unit[2]
                return str(matches[0])
        raise self._question(f"{text!r} does not name one column for {quantity}", quantity)

    def _one_of(self, quantity: str, names: list[str]) -> str:
        if len(names) == 1:
            return names[0]
        first, *others = (self.converted(quantity, name, 3600, quiet=True) for name in names)
        size = 10 if quantity == "temp_air" else first.abs().mean()
        listed = " and ".join(map(repr, names))
        if not all((other - first).abs().mean() <= _AGREEMENT * size for other in others):
            self._reading.choices = tuple(names)
            raise InputError(
                f"{listed} could each be {quantity}. Set {self._reading.option('columns')} to "
                f"'{quantity}={names[0]}' or another."
            )
        self._reading.note(f"{listed} agree; the first was taken as {quantity}.")
        return names[0]

    def converted(self, quantity: str, name: str, step_s: Any, quiet: bool = False) -> pd.Series:
        """A column in W/m², °C or m/s at 10 m. Sums need `step_s`, for all rows or each."""
        note = (lambda text: None) if quiet else self._reading.note
        values = self._numbers.floats(self._cells.text[name])
        # A temperature of -9 is likelier to be true than to be the other columns' code.
        codes = [c for c in missing_codes(self._title) if quantity != "temp_air" or abs(c) > 60]
        is_code = is_declared(values, codes)
        if quiet or is_code.all():
            values = values.mask(is_code)
        else:
            why = "is the file's code for a missing value"
            values = refuse_or_blank(values, is_code, why, self._options, self._reading)
            values = without_invalid(values, self._marks(name), self._reading)
        kind = "wind_speed" if quantity.startswith("wind") else quantity
        unit = self._unit(kind, name)
        if unit is None and kind == "temp_air" and 200 < values.median() < 330:
            note(f"{name!r} was read as kelvin.")
            unit = units.conversion(kind, "kelvin")
        if unit is None and quantity == "wind_speed" and name != quantity:
            if values.mean() > _STRONG_WIND_M_PER_S and not quiet and not units.height_m(name):
                raise InputError(
                    f"{name!r} states no unit, and its mean of {values.mean():.3g} is too much for "
                    f"m/s. Set {self._reading.option('columns')} to 'wind_speed={name} [km/h]' or "
                    "the like."
                )
            note(f"{name!r} states no unit and was read as m/s.")
        factor, offset, is_sum = unit or units.Conversion(1.0)
        if is_sum:
            if step_s is None:
                raise InputError(f"{name!r} is a sum over each step, but the steps are uneven.")
            factor = factor * 3600 / step_s
        heights = map(units.height_m, (name, *legend(self._title, name)))
        if quantity == "wind_speed" and (height_m := next(filter(None, heights), 10)) != 10:
            note(f"{name!r} was converted from a height of {height_m:.3g} m to 10 m.")
            factor *= math.log(10 / _ROUGHNESS_M) / math.log(height_m / _ROUGHNESS_M)
        return values * factor + offset

    def _marks(self, name: str) -> pd.DataFrame:
        """The status columns that judge a column."""
        text = self._cells.text
        marks = [other for other in text if is_status(other) and other != name]
        valued = [n for n in text if marks and n not in marks and column_kind(text[n]) == "number"]
        return text[marks_by_column(valued, marks, list(text)).get(name, [])]

    def _unit(self, quantity: str, name: str) -> units.Conversion | None:
        """From the user, the heading, a unit column, the legend or the title; never ignored."""
        given = self._given_units.get(quantity)
        texts = (
            [f"[{given}]"] if given else [name, *self._unit_cells(name), *legend(self._title, name)]
        )
        for text in texts:
            if unit := units.conversion(quantity, text):
                return unit
            if text in (name, f"[{given}]") and (symbol := given or _symbol(name)):
                raise self._unknown_unit(quantity, name, repr(symbol))
        for text in texts[1:]:
            if symbol := text if is_symbol(text) else stated_symbol(text):
                raise self._unknown_unit(quantity, name, repr(symbol))
        if len(declared := units.all_conversions(quantity, self._title)) > 1:
            raise self._unknown_unit(quantity, name, "one of several units in the title")
        implied = [unit for pattern, unit in _IMPLIED.items() if re.fullmatch(pattern, words(name))]
        if {"imperial", "us", "english"} & set(
            map(words, values_of(self._title, rf"({UNIT_WORD})( \w+)?"))
        ):
            implied.append(_IMPERIAL.get(quantity, "W/m2"))
        return declared.pop() if declared else units.conversion(quantity, "".join(implied[:1]))

    def _unit_cells(self, name: str) -> list[str]:
        """The unit in a column of its own, as in "wind_unit"."""
        text, names = self._cells.text, list(self._cells.text.columns)
        beside = names[names.index(name) + 1 :][:1]
        found = [n for n in beside if re.search(rf"\b({UNIT_WORD})\b", words(n))]
        stated = [cell for n in found for cell in text[n].unique() if cell.strip("-")]
        if len(stated) > 1:
            raise InputError(f"the unit of {name!r} changes from {stated[0]!r} to {stated[1]!r}.")
        return stated

    def _unknown_unit(self, quantity: str, name: str, stated: str) -> InputError:
        known = units.UNITS.get(quantity, units.RADIATION_UNITS)
        self._reading.choices = tuple(self._cells.text.columns)
        return InputError(
            f"{name!r} is in {stated}, which is not understood as {quantity}. Set "
            f"{self._reading.option('columns')} to '{quantity}=NAME [UNIT]', with {known}."
        )


def _symbol(heading: str) -> str | None:
    """A unit in the heading, also one of another quantity; PVGIS's G(h) and Gb(n) hold none."""
    return stated_symbol(re.sub(r"^G[bd]?\([hni]\)", "", heading))
