"""The load of each house: the user's own, or generated."""

import pandas as pd

from cec_simulators.errors import InputError
from cec_simulators.inputs.synthetic.household_loads import household_loads_kw
from cec_simulators.inputs.weather import Weather
from cec_simulators.systems.households.settings import MAX_HOUSES, PAPER_HOUSES, HouseholdsSettings


def house_loads_kw(
    settings: HouseholdsSettings, index: pd.DatetimeIndex, weather: Weather
) -> pd.DataFrame:
    """One column of mean kW per house."""
    own = settings.own_loads_kw(index, weather.timezone)
    if own is None:
        houses = settings.houses or PAPER_HOUSES
        loads_kw = household_loads_kw(
            index,
            houses,
            settings.electricity_kwh,
            seed=settings.seed,
            timezone=weather.timezone,
            latitude=weather.latitude,
        )
        return pd.DataFrame(loads_kw.T, index, [f"generated {n + 1}" for n in range(houses)])
    count = len(own.columns)
    if settings.houses not in (None, count):
        raise InputError(
            f"houses is {settings.houses}, but {settings.load} holds loads for {count}: "
            f"{', '.join(map(str, own.columns))}. Leave `houses` out, or give a column or a file "
            "for each house."
        )
    if count > MAX_HOUSES:
        raise InputError(
            f"{settings.load} holds loads for {count} houses. Give at most {MAX_HOUSES}."
        )
    return own
