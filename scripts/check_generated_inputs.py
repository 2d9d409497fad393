"""Compare generated and interpolated weather with the DWD years, and score the climate forecast.

Give a table of monthly means (`year`, `month` and one column per variable) to score the forecasts
and regressions on its last three years.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd

from cec_simulators.components.pv import PvModule, pv_kw_per_kwp
from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.tables.table import read_table
from cec_simulators.inputs.reference.dwd import SITES
from cec_simulators.inputs.reference.sites import SITE_NAMES, interpolate_climate, site_climate
from cec_simulators.inputs.scenarios import each_hour, monthly_means
from cec_simulators.inputs.synthetic.climate_forecast import score_forecasts, score_regressions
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


def interpolation_errors() -> pd.DataFrame:
    """How far a station's annual means are from those that the other stations suggest."""
    rows = []
    for site in SITES:
        true = site_climate(site)
        others = tuple(name for name in SITE_NAMES if name != site)
        guess = interpolate_climate(others, true.latitude, true.longitude)
        names = ("ghi_kwh_per_m2_day", "temp_air_c", "wind_m_per_s")
        rows.append({n: abs(np.mean(getattr(guess, n)) - np.mean(getattr(true, n))) for n in names})
    return pd.DataFrame(rows).agg(["median", "max"]).T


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
    parser.add_argument("monthly", nargs="?", type=Path, help="a table of monthly means")
    path = parser.parse_args().monthly
    if path:
        try:
            table = read_table(path, columns=("year", "month"))
            if not {"year", "month"} <= set(table):
                raise InputError(f"{path} needs the columns year and month.")
            monthly = table.set_index(["year", "month"]).sort_index().select_dtypes("number")
            show("Forecasts, R² on the last three years", score_forecasts(monthly))
            show("Regressions, R² on the last three years", score_regressions(monthly))
        except InputError as error:
            parser.error(str(error))
    show("Hourly weather", compare_weather())
    show("Interpolation, each station left out in turn", interpolation_errors())
    print(f"25 years at a new place take {lifetime_ms():.0f} ms of CPU time.")


if __name__ == "__main__":
    main()
