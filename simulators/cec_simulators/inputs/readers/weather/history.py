"""A history of monthly means, and the forecast years that are made from it."""

from dataclasses import dataclass

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.formats import open_file
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.readers.tables.cells import Cells
from cec_simulators.inputs.readers.time.months import months_of
from cec_simulators.inputs.readers.weather.checks import ASSUMED_WIND_M_PER_S, possible_values
from cec_simulators.inputs.readers.weather.place import require_place, stated_place
from cec_simulators.inputs.readers.weather.table import WeatherTable
from cec_simulators.inputs.reference.sites import Climate, clear_kwh_per_m2_day
from cec_simulators.inputs.synthetic.climate_forecast import fourier_forecast
from cec_simulators.inputs.synthetic.weather import generate_weather
from cec_simulators.inputs.weather import Weather

_KWH_A_DAY = 24 / 1000  # in one W/m²
_DIMMEST = 0.15  # of a clear sky, over all years


@dataclass(frozen=True, eq=False)
class ClimateHistory:
    """Whole years of `ghi` (kWh/m² a day), `temp_air` and `wind_speed`, by month."""

    latitude: float
    longitude: float
    monthly: pd.DataFrame
    method: str

    def climates(self, years: int) -> list[Climate]:
        """The monthly means of each year that follows (Fracas 2022, section 2.2)."""
        ghi, temp_air, wind = (
            fourier_forecast(self.monthly[name], years=years, method=self.method).reshape(-1, 12)
            for name in ("ghi", "temp_air", "wind_speed")
        )
        ghi = ghi.clip(0, clear_kwh_per_m2_day(self.latitude, self.longitude))
        return [
            Climate(
                latitude=self.latitude,
                longitude=self.longitude,
                ghi_kwh_per_m2_day=ghi[year].tolist(),
                temp_air_c=temp_air[year].tolist(),
                wind_m_per_s=wind[year].clip(min=0).tolist(),
            )
            for year in range(years)
        ]

    def first_year(self) -> Weather:
        """Generated hours of the first year that follows."""
        return generate_weather(self.climates(1)[0])


def read_history(options: ReadOptions, reading: Reading) -> ClimateHistory:
    """The calendar years that a table of monthly means covers."""
    cells = open_file(reading)
    months = months_of(cells) if isinstance(cells, Cells) else None
    if not isinstance(cells, Cells) or months is None or months.duplicated().mean() > 0.5:
        raise InputError(
            f"{reading.option('forecast')} needs a table with a row for each month, and the "
            "columns year and month or a column like 2003-01."
        )
    if months.duplicated().any():
        row = cells.text.index[months.duplicated().argmax()]
        raise InputError(f"row {row}: its month was given before. Remove one of them.")
    table = WeatherTable(cells, options, reading)
    columns = {
        q: name for q, name in table.columns().items() if q in ("ghi", "temp_air", "wind_speed")
    }
    stated = stated_place(cells)
    place = require_place(stated.latitude, stated.longitude, options, reading)
    seconds = 86_400 * months.days_in_month.to_numpy()
    data = pd.DataFrame({q: table.converted(q, name, seconds) for q, name in columns.items()})
    data = possible_values(data, options, reading).set_axis(months).sort_index()
    if "wind_speed" not in data:
        reading.note(
            f"there is no wind speed, so {ASSUMED_WIND_M_PER_S:g} m/s was assumed. "
            "Do not size wind turbines on this file."
        )
        data["wind_speed"] = ASSUMED_WIND_M_PER_S
    data = _whole_years(data.assign(ghi=data["ghi"] * _KWH_A_DAY), options, reading)
    if not _DIMMEST < data["ghi"].mean() / clear_kwh_per_m2_day(*place).mean() < 1.1:
        raise InputError(
            f"{columns['ghi']!r} comes to {data['ghi'].mean():.3g} kWh/m² a day, which cannot be "
            f"at latitude {place[0]:g}. For its unit, set {reading.option('columns')} to "
            "'ghi=NAME [kWh/m2/day]', or [kWh/m2] for a month's sum."
        )
    reading.note(
        f"the hours are generated, from the {options.forecast} forecast of the monthly means of "
        f"{data.index[0].year} to {data.index[-1].year}."
    )
    return ClimateHistory(*place, data, str(options.forecast))


def _whole_years(data: pd.DataFrame, options: ReadOptions, reading: Reading) -> pd.DataFrame:
    first, last = (data.index[0] + 11).year, (data.index[-1] - 11).year
    if last <= first:
        raise InputError(
            f"the months run from {data.index[0]} to {data.index[-1]}, but a forecast needs two "
            "or more calendar years."
        )
    whole = data.reindex(pd.period_range(f"{first}-01", f"{last}-12", freq="M"))
    if not data.index.isin(whole.index).all():
        reading.note(f"the months outside the whole years {first} to {last} were left out.")
    if len(missing := whole.index[whole.isna().any(axis=1)]):
        cause = f"{len(missing)} of the months lack a value, first {missing[0]}"
        whole = whole.fillna(whole.groupby(whole.index.month).transform("mean"))
        if options.fill_gaps is None or whole.isna().any(axis=None):
            raise InputError(f"{cause}. Set {reading.option('fill_gaps')} to use the other years'.")
        reading.note(f"{cause}; the mean of the other years was used.")
    return whole
