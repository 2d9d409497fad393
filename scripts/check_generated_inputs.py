"""Compare generated weather with the DWD years, and the stations' guess with the true climate.

Weather files of further places are compared with what the built-in stations suggest for them.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from cec_simulators import read_weather
from cec_simulators.components.pv import PvModule, pv_kw_per_kwp
from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import InputNotice
from cec_simulators.inputs.reference.dwd import SITES
from cec_simulators.inputs.reference.sites import (
    SITE_NAMES,
    Climate,
    Stations,
    built_in_stations,
    climate_of,
    site_climate,
)
from cec_simulators.inputs.scenarios import each_hour, monthly_means
from cec_simulators.inputs.synthetic.weather import weather_years
from cec_simulators.sun import Sky


def statistics(year: Sky) -> dict[str, float]:
    """What monthly means leave open: spread, persistence and the yields that follow."""
    figures = {}
    for name in ("ghi", "temp_air", "wind_speed"):
        values = getattr(year, name)
        days = (values - each_hour(monthly_means(values))).reshape(365, 24).mean(axis=1)
        figures[f"{name}: spread of daily means"] = days.std()
        figures[f"{name}: day-to-day correlation"] = pd.Series(days).autocorr()
        figures[f"{name}: hour-to-hour correlation"] = pd.Series(values).autocorr()
    figures["temp_air: daily range"] = np.ptp(year.temp_air.reshape(365, 24), axis=1).mean()
    figures["diffuse share"] = year.dhi.sum() / year.ghi.sum()
    figures["PV yield, kWh/kW"] = pv_kw_per_kwp(year, 35.0, 180.0, PvModule()).sum()
    figures["wind: mean cube over cubed mean"] = np.mean(
        (year.wind_speed / year.wind_speed.mean()) ** 3
    )
    return figures


def compare_weather() -> pd.DataFrame:
    """Means over the 15 sites, each generated with a scenario of its own."""
    rows = {
        "DWD": [statistics(weather_years(site)) for site in SITES],
        "generated": [statistics(weather_years(s, scenario=n)) for n, s in enumerate(SITES, 1)],
    }
    return pd.DataFrame({name: pd.DataFrame(each).mean() for name, each in rows.items()})


def errors(true: Climate, stations: Stations) -> dict[str, float]:
    """The stations' guess less the truth, in annual means."""
    guess = stations.climate_at(true.latitude, true.longitude)
    ghi, air, wind = (
        [np.mean(getattr(each, name)) for each in (guess, true)]
        for name in ("ghi_kwh_per_m2_day", "temp_air_c", "wind_m_per_s")
    )
    return {
        "km": stations.distance_km(true.latitude, true.longitude)[0],
        "radiation, %": 100 * (ghi[0] / ghi[1] - 1),
        "temperature, K": air[0] - air[1],
        "wind, %": 100 * (wind[0] / wind[1] - 1),
    }


def left_out(radius_km: float) -> pd.DataFrame:
    """The size of the errors at each DWD station, without any station this near to it."""
    rows = []
    for site in SITES:
        true, alone = site_climate(site), built_in_stations((site,))
        others = {name: site_climate(name) for name in SITE_NAMES}
        far = [
            n for n, c in others.items() if alone.distance_km(c.latitude, c.longitude) > radius_km
        ]
        rows.append(errors(true, built_in_stations(tuple(far))))
    return pd.DataFrame(rows).abs().agg(["median", "max"])


def lifetime_ms() -> float:
    """CPU time of 25 years at a new place, once the scenario's draws exist."""
    weather_years((50.0, 10.0), years=25)
    start = time.process_time()
    for latitude in range(40, 50):
        weather_years((latitude, 10.0), years=25)
    return (time.process_time() - start) * 100


def show(title: str, table: pd.DataFrame) -> None:
    print(f"{title}\n{table.to_string(float_format='{:.3f}'.format)}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weather", nargs="*", type=Path, help="weather files of other places")
    try:
        with warnings.catch_warnings(action="ignore", category=InputNotice):
            years = [read_weather(path).model_year() for path in parser.parse_args().weather]
    except InputError as error:
        parser.error(str(error))
    show("Hourly weather", compare_weather())
    for radius_km in (1, 150, 300):
        show(f"DWD stations, without those within {radius_km} km", left_out(radius_km))
    if years:
        found = {year.name: errors(climate_of(year), built_in_stations()) for year in years}
        show("Other places", pd.DataFrame(found).T.sort_values("km"))
    print(f"25 years at a new place take {lifetime_ms():.0f} ms of CPU time.")


if __name__ == "__main__":
    main()
