"""Score the climate forecasts on a table of monthly means, and show what they change.

The table has `year`, `month` and a column for each variable. Its last three years are held out for
the scores. Then one design of `microgrid` runs on a built-in site and on each forecast.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.climate_forecast import FORECASTS, score_forecasts, score_regressions
from cec_simulators.inputs.readers.notices import InputNotice
from cec_simulators.inputs.readers.tables.table import read_table
from cec_simulators.inputs.sites import site_climate
from cec_simulators.systems.microgrid import Microgrid, MicrogridSettings

# Added to the grid-only baseline, so that both sun and wind count.
RENEWABLES = {"pv_a_kw": 100.0, "wind_a_kw": 50.0, "battery_a_kwh": 50.0}
OUTPUTS = ["lcoe_eur_per_kwh", "npv_eur", "co2_kg", "self_sufficiency"]
SCENARIOS = 3


def outcome(**options: Any) -> pd.Series:
    """Means over the project's life and over the scenarios."""
    microgrid = Microgrid(MicrogridSettings(**options))
    design = microgrid.baseline() | RENEWABLES
    runs = pd.DataFrame([microgrid.simulate(design, each) for each in range(SCENARIOS)])
    sky = microgrid.weather.sky(None, 1, microgrid.settings.years)
    weather = {
        "kWh/m²": 8.76 * sky.ghi.mean(),
        "°C": sky.temp_air.mean(),
        "m/s": sky.wind_speed.mean(),
    }
    return pd.concat([pd.Series(weather), runs[OUTPUTS].mean()])


def changes(path: Path, site: str) -> pd.DataFrame:
    """A row for the site's own climate, and one for each forecast."""
    known = site_climate(site)
    own = {
        "weather": path,
        "weather_latitude": known.latitude,
        "weather_longitude": known.longitude,
    }
    with warnings.catch_warnings(action="ignore", category=InputNotice):
        rows = {method: outcome(weather_forecast=method, **own) for method in FORECASTS}
    return pd.DataFrame({site: outcome(site=site)} | rows).T


def show(title: str, table: pd.DataFrame) -> None:
    print(f"{title}\n{table.to_string(float_format='{:.3f}'.format)}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("monthly", type=Path, help="a table of monthly means")
    parser.add_argument("--site", default="potsdam", help="the built-in site at which it was taken")
    given = parser.parse_args()
    try:
        table = read_table(given.monthly, columns=("year", "month"))
        if not {"year", "month"} <= set(table):
            raise InputError(f"{given.monthly} needs the columns year and month.")
        monthly = table.set_index(["year", "month"]).sort_index().select_dtypes("number")
        show("Forecasts, R² on the last three years", score_forecasts(monthly))
        show("Regressions, R² on the last three years", score_regressions(monthly))
        show("One design over 25 years", changes(given.monthly, given.site))
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
