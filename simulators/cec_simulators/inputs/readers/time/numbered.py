"""Times given as numbers: year, month and day, the hours or periods of a day, or bare rows."""

import re
from calendar import isleap

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import DAYS, MODEL_YEAR
from cec_simulators.inputs.readers.tables.layout import column_kind, words
from cec_simulators.inputs.readers.time.stamps import Stamps
from cec_simulators.inputs.readers.time.stated_zones import hours_of

_HOURS = (
    "hours?|hr|hh|he|stunde|uur|or[ae]|heure|hora|godzina|hodina|timme|tunti|tid|time|(uhr)?zeit"
)
_PERIODS = "period[eo]?|interval|quarter( hour)?|viertelstunde|kwartier|時刻コード"
_AROUND = (
    "(?:(?:delivery|trading|settlement|opr|start|local|utc) ?)?(?:{})"
    "(?: ?(?:end(?:ing)?|beginning|of day|number|no|nr|id|hhmm|utc)| [a-z]{{1,3}}t)*"
)
_FIELDS = {
    "year": "year|yr|yyyy|jahr|jaar|anno|année|año|ano|år|rok|vuosi",
    "month": "month|mo|mm|monat|maand|mese|mois|mes|mês|månad|måned|kuukausi",
    "day": "day|dy|dd|tag|dag|giorno|jour|día|dia|päivä",
    "day_of_year": "doy|day of year|jday|julian day",
    "hour": _AROUND.format(f"{_HOURS}|hhmm"),
    "period": _AROUND.format(_PERIODS),
    "minute": "minute|min|mi|minuut|minuto",
}
_SIDES = "(hour )?(from|to|von|bis|van|tot|start|end)( hour)?"
_LEAP_MODEL_YEAR = 2024  # starts on a Monday too
# "HE01" or "Hour 3", and "3A" or "02*" where the clock went back
_DECORATED = r"(?i)^(?:he|h|hour|hr|p|q)? ?(\d{1,3}) ?(?:[ab*]|h|x)?$"
_RANGE = r"^(?:[Kk]l\.? ?)?(\d{1,2}) ?h?\s*(?:[-–—]|to|bis)\s*(\d{1,2}) ?(?:h|Uhr)?\s?[AB*]?$"
_BARE_SPAN = r"^(\d\d)\.?([0-5]\d) ?[-–] ?(\d\d)\.?([0-5]\d)$"
_DOTTED = r"^([012]?\d)\.([0-5]\d)$"
_TWELVE_HOURS = r"(?i)^(\d{1,2})\s?([ap]m)\b"


def with_plain_hours(text: pd.DataFrame) -> pd.DataFrame:
    """The table with hours such as "00 - 01" or "1 pm" as times of day, and "HE01" as a number."""
    plain = {}
    for name in text:
        sample = [cell.replace("\xa0", " ") for cell in text[name].head(60).tolist() if cell]
        if len(sample) > 1 and (change := _respelling(name, sample)):
            plain[name] = text[name].str.replace("\xa0", " ").str.replace(*change, regex=True)
    return text.assign(**plain) if plain else text


def _respelling(name: str, sample: list[str]) -> tuple[str, str] | None:
    def all_match(pattern: str) -> bool:
        return all(re.match(pattern, cell) for cell in sample)

    ranges = filter(None, (re.match(_RANGE, cell) for cell in sample))
    if sum((int(found[2]) - int(found[1])) % 24 == 1 for found in ranges) > 0.9 * len(sample):
        return _RANGE, r"\1:00 - \2:00"
    if all_match(_BARE_SPAN):
        return _BARE_SPAN, r"\1:\2 - \3:\4"
    if all_match(_TWELVE_HOURS):
        return _TWELVE_HOURS, r"\1:00 \2"
    is_named = re.fullmatch(f"{_FIELDS['hour']}|{_FIELDS['period']}", words(name))
    if not is_named or ":" in sample[0]:
        return None
    # 13.15 is a time of day, but 13.25 and 13.50 are parts of an hour.
    if all_match(_DOTTED) and any(cell.endswith(("15", "30", "05", "10")) for cell in sample):
        return _DOTTED, r"\1:\2"
    return _DECORATED, r"\1"


def field_columns(names: list[str]) -> dict[str, str]:
    """The first of the names that is that of each field."""
    return {
        field: name
        for field, pattern in _FIELDS.items()
        for name in reversed(names)
        if re.fullmatch(pattern, words(name))
    }


def numbered_fields(text: pd.DataFrame, taken: list[str]) -> dict[str, str]:
    """The column of each field. Hours may be headed by their zone alone, as "MST" is."""
    numeric = [name for name in text if name not in taken and column_kind(text[name]) == "number"]
    found = field_columns(numeric)
    zoned = [name for name in numeric if len(name) > 2 and hours_of(words(name)) is not None]
    if zoned and not {"hour", "period"} & set(found):
        found["hour"] = zoned[0]
    sides = [name for name in numeric if re.fullmatch(_SIDES, words(name))]
    if len(sides) == 2 and not {"hour", "period"} & set(found):
        found["hour"], found["until"] = sides
    return found


def fields_by_values(text: pd.DataFrame) -> dict[str, str]:
    """Columns of year, month, day, hour and minute, in that order, under any headings."""
    ranges = {"year": (1950, 2100), "month": (1, 12), "day": (1, 31), "hour": (0, 25)}
    numbers = text.iloc[:, :8].apply(pd.to_numeric, errors="coerce").astype(float)
    for at in range(len(numbers.columns) - len(ranges)):
        names = list(numbers.columns[at : at + len(ranges) + 1])
        fits = (
            numbers[name].isin(range(low, high + 1)).all()
            for name, (low, high) in zip(names, ranges.values(), strict=False)
        )
        if all(fits) and numbers[names[3]].nunique() >= 23:
            repeats = numbers.duplicated(names[:4]).mean() > 0.4
            has_minute = repeats and numbers[names[4]].isin(range(60)).all()
            return dict(zip([*ranges, *["minute"] * int(has_minute)], names, strict=False))
    return {}


def serial_by_values(text: pd.DataFrame) -> str | None:
    """A column of Unix times or spreadsheet days, told by its size and its even steps."""
    for name in text.columns[:3]:
        values = pd.to_numeric(text[name].head(200).str.replace(",", "."), errors="coerce")
        for unit_s, low, high in ((1, 6e8, 4e9), (1e-3, 6e11, 4e12), (86_400, 32_000, 73_000)):
            steps_s = (values.diff().abs() * unit_s).round().value_counts(normalize=True)
            is_even = steps_s.reindex([60, 300, 600, 900, 1800, 3600]).max() > 0.9
            if len(values) > 10 and is_even and values.between(low, high).all():
                return str(name)
    return None


def whole(values: pd.Series) -> pd.Series:
    """A field's numbers, which every row needs."""
    if (wrong := ~values.between(0, 9999)).any():
        raise InputError(f"row {wrong.idxmax()}: column {values.name!r} lacks a valid number.")
    return values


def joined_dates(fields: dict[str, pd.Series], given_year: int | None = None) -> pd.Series:
    """Dates as text, from year, month and day or from the day of the year."""
    by_month = {"month", "day"} <= set(fields)
    day = fields["day" if by_month else "day_of_year"]
    has_leap_day = ((fields["month"] == 2) & (day == 29) if by_month else day == 366).any()
    usual = _LEAP_MODEL_YEAR if has_leap_day else MODEL_YEAR
    year = fields.get("year", day * 0 + (given_year or usual))
    year = year.mask(year < 100, year + np.where(year < 50, 2000, 1900)).astype(int).astype(str)
    if by_month:
        return (
            year + "-" + fields["month"].astype(int).astype(str) + "-" + day.astype(int).astype(str)
        )
    dates = pd.to_datetime(
        year + " " + day.astype(int).astype(str), format="%Y %j", errors="coerce"
    )
    return dates.dt.strftime("%Y-%m-%d").fillna(year).astype("str")


def from_numbers(day_s: Floats, fields: dict[str, pd.Series]) -> Stamps:
    """Hours from 0 or 1, with minutes or quarters; times like 1345; or a day's numbered periods."""
    if "hour" not in fields and "period" not in fields:
        raise InputError(
            "the rows have dates but no time of day. Steps of 1 to 60 minutes are needed."
        )
    number = fields["hour" if "hour" in fields else "period"].to_numpy()
    low, high = number.min(), number.max()
    if "minute" in fields and fields["minute"].nunique() > 1:
        hour = number - (low == 1 and high == 24)
        return Stamps(day_s + 3600 * hour + 60 * fields["minute"].to_numpy())
    if 1440 < high <= 2400 and (number % 100 < 60).all():
        clock_s = 3600 * (number // 100) + 60 * (number % 100)
        return Stamps(day_s + clock_s, marks="end" if low > 0 and high == 2400 else None)
    if (number % 1).any():
        return Stamps(day_s + (number * (86_400 if high <= 1 else 3600) / 60).round() * 60)
    within_s = _within_hours(fields, day_s + number)
    if low == 0 and high < 24:
        return Stamps(day_s + 3600 * number + within_s)
    step_s = next((s for s in (3600, 1800, 900, 600, 300) if high * s <= 90_000), 60)
    local_s = day_s + (number - (low > 0)) * step_s + within_s
    # Markets either count a day's 23 to 25 hours, or name them by the clock and repeat or skip one.
    last = pd.Series(number).groupby(day_s).max()
    counted = (last * step_s > 86_400).any() or (last.iloc[:-1] * step_s == 82_800).any()
    return Stamps(local_s, marks="start", counts_from=day_s if counted else local_s)


def _within_hours(fields: dict[str, pd.Series], hours: Floats) -> Floats | float:
    """Seconds into the hour, where its quarters or other parts are numbered beside it."""
    if "hour" not in fields or "period" not in fields:
        return 0.0
    part = fields["period"].to_numpy()
    parts = part.max() - part.min() + 1
    if parts not in (2, 4, 6, 12) or part.min() > 1 or len(np.unique(hours)) == len(hours):
        return 0.0
    return np.asarray((part - part.min()) * 3600 / parts)


def counted(text: pd.DataFrame, year: int | None) -> Stamps:
    """A year of bare values, from 1 January."""
    for minutes in (60, 30, 15, 10, 5, 1):
        days, rest = divmod(len(text) * minutes, 1440)
        if days in (DAYS, DAYS + 1) and not rest:
            year = year or (MODEL_YEAR if days == DAYS else _LEAP_MODEL_YEAR)
            if isleap(year) != (days > DAYS):
                raise InputError(
                    f"the values have no dates and cover {days} days, but the year {year} has "
                    f"{DAYS + isleap(year)}. Add a column of times, or leave out the year."
                )
            start_s = pd.Timestamp(year, 1, 1).timestamp()
            local_s = start_s + 60.0 * minutes * np.arange(len(text))
            return Stamps(local_s, marks="start", dated=False)
    raise InputError(
        f"no column holds dates and times, and {len(text):,} bare values are not a whole year "
        f"(8,760 or 35,040). The first row of values is row {text.index[0]}: "
        f"{' | '.join(text.iloc[0])[:80]!r}. Add a column of times such as 2024-01-31 13:45."
    )
