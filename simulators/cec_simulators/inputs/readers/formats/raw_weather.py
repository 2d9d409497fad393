"""Weather as a file gives it, and what the formats that pvlib reads have in common."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import MODEL_YEAR
from cec_simulators.inputs.readers.tables.layout import MISSING
from cec_simulators.inputs.weather import QUANTITIES

HOUR = pd.Timedelta(hours=1)


@dataclass(frozen=True)
class RawWeather:
    """A weather file as it stands: unchecked, in pvlib's names and units, indexed by row."""

    format: str
    table: pd.DataFrame
    starts: pd.DatetimeIndex  # of each row's step, time-zone-aware
    latitude: float | None = None
    longitude: float | None = None
    altitude_m: float = 0.0
    typical: bool = False  # a year put together from several
    stated_offset_h: float | None = None
    offset_in_header: bool = True  # beside the coordinates, rather than with the times
    ghi_is_optional: bool = False  # whether the format's programs use only dni and dhi
    radiation_lag_s: float = 0.0  # how much later than its step the file says the radiation fell


def in_model_year(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The same dates and times in one year. 29 February becomes NaT."""
    fields = {"month": times.month, "day": times.day, "hour": times.hour, "minute": times.minute}
    moved = pd.to_datetime(pd.DataFrame(fields).assign(year=MODEL_YEAR), errors="coerce")
    return pd.DatetimeIndex(moved).tz_localize(times.tz)


def mixes_years(times: pd.DatetimeIndex) -> bool:
    """Whether the months come from different years, as in a typical year."""
    jumps = abs(times[1:] - times[:-1]) > pd.Timedelta(days=300)
    new_month = (times.day[1:] == 1) & (times.month[1:] - times.month[:-1] <= 1)
    return bool(jumps.any() and new_month[jumps].all())


class OffFormat(InputError):
    """pvlib could not make sense of the file."""


@contextmanager
def reading_as(name: str) -> Iterator[None]:
    """Turn whatever pvlib raises into an `OffFormat`."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, OSError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        cause = re.split(r"\. |\n", cause)[0][:120]
        raise OffFormat(
            f"this looks like {name}, but departs from that format "
            f"({cause}). Use the file as it was downloaded."
        ) from None


def quantities(data: pd.DataFrame, rows: list[int] | range) -> pd.DataFrame:
    """The columns that are used here, as numbers by row."""
    table = data[[name for name in QUANTITIES if name in data]].set_axis(rows[: len(data)])
    numbers = table.apply(pd.to_numeric, errors="coerce").astype(float)
    for name in table:
        text = table[name][numbers[name].isna()].dropna().astype(str)
        if len(text := text[~text.str.fullmatch(MISSING)]):
            raise InputError(f"row {text.index[0]}: {text.iloc[0]!r} is not a number ({name}).")
    return numbers


def with_header(raw: RawWeather, meta: dict[str, Any]) -> RawWeather:
    """The weather with the place and zone that pvlib found."""
    return replace(
        raw,
        latitude=float(meta["latitude"]),
        longitude=float(meta["longitude"]),
        altitude_m=float(meta.get("altitude", meta.get("elevation", 0))),
        stated_offset_h=meta.get("TZ"),
    )
