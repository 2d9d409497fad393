"""Whether a file holds weather, loads or prices, from its names and units."""

import re
from typing import Literal

from cec_simulators.inputs.readers.formats.raw_weather import RawWeather
from cec_simulators.inputs.readers.meters.currencies import currency_in
from cec_simulators.inputs.readers.meters.stated_units import PRICE_WORDS
from cec_simulators.inputs.readers.meters.units import load_unit, price_unit
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.tables.layout import column_kind, words
from cec_simulators.inputs.readers.weather.names import weather_columns, with_units_in_headings

Kind = Literal["weather", "load", "prices"]

_LOAD_WORDS = r"load|consum|usage|import|export|bezug|verbr[au]|afname|\blast|energy|power|meter"
_OTHER_WEATHER = r"rain|precip|snow|humid|cloud|dew|pressure|niederschlag|feuchte|sunshine"


def kind_of(found: RawWeather | Cells, options: ReadOptions, reading: Reading) -> Kind:
    """What the options say, or else the headings, or else the first row and the title."""
    if isinstance(found, RawWeather) or options.columns or options.latitude is not None:
        return "weather"
    if options.unit:
        return "prices" if price_unit(options.unit) else "load"
    found = with_units_in_headings(found)
    weather = weather_columns(found)
    if options.column is None and {"ghi", "dni", "dhi"} & set(weather) and "temp_air" in weather:
        return "weather"
    of_weather = {name for names in weather.values() for name in names}
    names = [name for name in found.text if column_kind(found.text[name]) == "number"]
    names = [name for name in names if (options.column or "").lower() in name.lower()] or names
    others = [name for name in names if name not in of_weather]
    cells = list(found.text.head(1).to_numpy().ravel())
    if kind := _by_units(others, reading) or _by_units(cells, reading):
        return kind
    named = words(" ".join(others))
    if re.search(PRICE_WORDS, named) and not re.search(_LOAD_WORDS, named):
        return "prices"
    if (
        options.column is None
        and (weather or re.search(_OTHER_WEATHER, named))
        and not re.search(_LOAD_WORDS, named)
    ):
        return "weather"
    if kind := _by_units(found.title.splitlines(), reading):
        return kind
    is_priced = re.search(PRICE_WORDS, words(found.title)) or any(map(currency_in, others + cells))
    is_priced = is_priced or any("$" in text for text in others + cells)
    return "prices" if is_priced and not re.search(_LOAD_WORDS, named) else "load"


def _by_units(texts: list[str], reading: Reading) -> Kind | None:
    """A meter's kWh count before the price beside them, and a market's price before its MWh."""
    loads = [
        unit
        for text in texts
        if (unit := load_unit(text)) and not re.search(PRICE_WORDS, words(text))
    ]
    if not any(map(price_unit, texts)):
        return "load" if loads else None
    kind: Kind = "load" if any(unit.factor < 1000 for unit in loads) else "prices"
    if loads:
        other = "prices" if kind == "load" else "load"
        reading.note(f"the file holds both energy and prices. For the other, set `--kind {other}`.")
    return kind
