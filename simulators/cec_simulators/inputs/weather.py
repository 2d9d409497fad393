"""Weather at one place, and its resampling to the model calendar."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError
from cec_simulators.inputs.alignment import fold_year, one_year
from cec_simulators.inputs.calendar import (
    model_index,
    non_leap_twin,
    rebin,
    standard_offset_h,
    step_hours,
)
from cec_simulators.inputs.sun_clock import SunPath

QUANTITIES = ("ghi", "dni", "dhi", "temp_air", "wind_speed")


@dataclass(frozen=True, eq=False)
class Weather:
    """A time series of weather at one place.

    Attributes
    ----------
    latitude, longitude
        Degrees north and east.
    data
        Means over even steps, time-zone-aware and labelled by the step's start, under pvlib's
        names: `ghi`, `dni`, `dhi` (W/m²), `temp_air` (°C) and `wind_speed` (m/s at 10 m).
    altitude_m
        Height above the sea.
    name
        Of the site or the file.
    timezone
        The clock that people there follow.
    notices
        What a reader assumed or corrected.
    """

    latitude: float
    longitude: float
    data: pd.DataFrame
    altitude_m: float = 0.0
    name: str = ""
    timezone: str = "Europe/Berlin"
    notices: tuple[str, ...] = ()

    def model_year(self, step_minutes: int = 60) -> "Weather":
        """One year on the model calendar, in standard time and with its own weekdays.

        Parameters
        ----------
        step_minutes
            Length of a step.

        Returns
        -------
        Weather
            365 days.
        """
        times = pd.DatetimeIndex(one_year(self.data).index)
        year = non_leap_twin(times[len(times) // 2].year)
        offset_h = standard_offset_h(times.tz, year)
        return self.on(model_index(step_minutes, utc_offset_h=offset_h, year=year))

    def on(self, index: pd.DatetimeIndex) -> "Weather":
        """One year on a given model index. Radiation totals are kept; 29 February is left out.

        Parameters
        ----------
        index
            The starts of even steps over 365 days, with a time zone.

        Returns
        -------
        Weather
            The same place, with `data` on the index.
        """
        if index.equals(self.data.index):
            return replace(self, data=self.data.set_axis(index))
        year = one_year(self.data)
        missing_h = year["ghi"].isna().sum() * step_hours(year.index)
        if missing_h:
            raise InputError(
                f"The weather {self.name!r} lacks {missing_h:,.0f} hours of a whole year."
            )
        return replace(
            self, data=fold_year(year, index, match_weekdays=False, resample=self._resample)
        )

    def _resample(
        self, data: pd.DataFrame, edges_s: Floats, new_edges_s: Floats
    ) -> dict[str, Floats]:
        columns = {name: data[name].to_numpy(float) for name in data.columns}
        if np.array_equal(edges_s[: len(new_edges_s)], new_edges_s):
            return {name: values[: len(new_edges_s) - 1] for name, values in columns.items()}
        sun = SunPath.over(edges_s, self.latitude, self.longitude)
        radiation = sun.move_radiation(columns["ghi"], columns["dhi"], edges_s, new_edges_s)
        return {
            name: radiation[name] if name in radiation else _smooth(values, edges_s, new_edges_s)
            for name, values in columns.items()
        }


def _smooth(values: Floats, edges_s: Floats, new_edges_s: Floats) -> Floats:
    """Means over longer steps, or a line through the mid-steps for shorter ones."""
    step_s, new_step_s = edges_s[1] - edges_s[0], new_edges_s[1] - new_edges_s[0]
    if new_step_s >= step_s:
        return rebin(values, edges_s, new_edges_s)
    return np.interp(new_edges_s[:-1] + new_step_s / 2, edges_s[:-1] + step_s / 2, values)
