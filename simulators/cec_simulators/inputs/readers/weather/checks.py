"""Weather against what is physically possible, and against the sun."""

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats
from cec_simulators.errors import InputError
from cec_simulators.inputs.calendar import DAY_S, step_edges_s
from cec_simulators.inputs.readers.gaps import refuse_or_blank
from cec_simulators.inputs.readers.notices import Reading
from cec_simulators.inputs.readers.options import ReadOptions
from cec_simulators.inputs.sun_clock import SunPath, cos_zenith, hour_angle
from cec_simulators.sun import SOLAR_CONSTANT_W_PER_M2

RADIATION = ("ghi", "dni", "dhi")
# Pyranometers at night, and PVGIS's wind in a calm, give values a little below zero.
_LIMITS = {
    "ghi": (-30, 1600),
    "dni": (-30, 1420),
    "dhi": (-30, 1100),
    "temp_air": (-80, 60),
    "wind_speed": (-1, 75),
}
_DAWN_W_PER_M2 = 150  # brighter hours count no more, so that afternoon clouds do not move noon
_NIGHT_W_PER_M2 = 20
_NIGHT_HEIGHT = -0.15  # cos(zenith), about 9 degrees below the horizon
ASSUMED_WIND_M_PER_S = 2.0


def is_possible(values: pd.Series) -> pd.Series:
    """Which values of the quantity that names the series can occur on Earth."""
    return values.between(*_LIMITS[str(values.name)])


def possible_values(table: pd.DataFrame, options: ReadOptions, reading: Reading) -> pd.DataFrame:
    """The table without columns that hold only missing-value codes. Single codes are named."""
    checked = {}
    for name in table:
        low, high = _LIMITS[name]
        values = table[name]
        possible = is_possible(values)
        if possible.any():
            why = f"is a missing-value code or impossible (the limits are {low} and {high})"
            values = refuse_or_blank(values, values.notna() & ~possible, why, options, reading)
            checked[name] = values if name == "temp_air" else values.clip(lower=0) + 0.0
    way_out = (
        f"For a column in another unit, set {reading.option('columns')} to 'QUANTITY=NAME [UNIT]'."
    )
    if "temp_air" not in checked:
        raise InputError(f"there is no air temperature that is possible in °C. {way_out}")
    if "ghi" not in checked and not {"dni", "dhi"} <= set(checked):
        raise InputError(f"there is no global radiation that is possible in W/m². {way_out}")
    if left_out := [name for name in table if name not in checked and table[name].notna().any()]:
        reading.note(f"{' and '.join(left_out)} held only codes or impossible values.")
    return pd.DataFrame(checked)


def brightness(table: pd.DataFrame) -> pd.Series:
    """Global radiation, or diffuse where that is not given."""
    return table["ghi" if "ghi" in table else "dhi"]


def lag_behind_sun_s(light: Floats, middles_s: Floats, longitude: float) -> float:
    """What to add to the times so that daylight centres on solar noon; 0 if within the noise."""
    weights = np.clip(np.nan_to_num(light), 0, _DAWN_W_PER_M2)
    step_s = np.median(np.diff(middles_s))
    # A day with gaps, or cut off by the file's ends, would pull the centre to one side.
    per_day = round(DAY_S / step_s)
    day = ((middles_s - middles_s[0]) // DAY_S).astype(int)
    whole = np.bincount(day, weights=~np.isnan(light)) == per_day
    pull = (weights * np.exp(1j * hour_angle(middles_s, longitude)))[whole[day]].sum()
    if abs(pull) == 0:
        return 0.0
    lag_s = -float(np.angle(pull)) * DAY_S / (2 * np.pi)
    noise_s, grain_s = (480, 300) if whole.sum() >= 28 else (1500, 1800)
    return round(lag_s / grain_s) * grain_s if abs(lag_s) > noise_s else 0.0


def side_of_greenwich(
    light: Floats, middles_s: Floats, longitude: float, lag_s: float, reading: Reading
) -> None:
    """Refuse a longitude that is hours off the sun while its mirror image fits."""
    if abs(lag_s) > 9000 and abs(lag_behind_sun_s(light, middles_s, -longitude)) <= 3600:
        raise InputError(
            f"the daylight fits longitude {-longitude:g}, not the file's {longitude:g}, which may "
            f"count degrees west. Set {reading.option('longitude')} to the right one."
        )


def dark_at_night(
    table: pd.DataFrame,
    middles_s: Floats,
    place: tuple[float, float],
    options: ReadOptions,
    reading: Reading,
) -> pd.DataFrame:
    """Name the row of any radiation while the sun is well below the horizon."""
    half_s = np.median(np.diff(middles_s)) / 2
    highest = np.maximum(*(cos_zenith(middles_s + side, *place) for side in (-half_s, half_s)))
    night = highest < _NIGHT_HEIGHT
    why = f"is radiation at night at latitude {place[0]:g}, longitude {place[1]:g}"
    checked = {
        name: refuse_or_blank(
            table[name], (table[name] > _NIGHT_W_PER_M2) & night, why, options, reading
        )
        for name in RADIATION
        if name in table
    }
    # The brightest hour of a few weeks reaches over half of what the sun could give.
    share = brightness(table).max() / (SOLAR_CONSTANT_W_PER_M2 * max(highest.max(), 0.01))
    dim = f"the radiation never exceeds {brightness(table).max():.3g} W/m²"
    way_out = f"set {reading.option('columns')} to 'ghi=NAME [J/cm2]' or the like."
    if share < 0.01 and highest.max() > 0.2:
        raise InputError(f"{dim}. For its unit, {way_out}")
    if share < 0.35 and highest.max() > 0.3 and "ghi" in table and np.ptp(middles_s) > 14 * DAY_S:
        reading.note(
            f"{dim}, which is very dim for this place. If it is in another unit, {way_out}"
        )
    return table.assign(**checked)


def with_all_quantities(
    data: pd.DataFrame, lag_s: float, place: tuple[float, float], reading: Reading
) -> pd.DataFrame:
    """Derive missing components, and move radiation that fell `lag_s` later onto the steps."""
    edges_s = step_edges_s(data.index)
    sun = SunPath.over(edges_s, *place)
    parts = {name: data[name].to_numpy() for name in RADIATION if name in data}
    if absent := [name for name in RADIATION if name not in parts]:
        parts |= _global_and_diffuse(parts, data.index + pd.Timedelta(seconds=lag_s), place)
        method = "with the Erbs model" if len(absent) == 2 else "from the other two components"
        reading.note(f"{' and '.join(absent)} derived {method}.")
    if lag_s:
        parts = sun.move_radiation(parts["ghi"], parts["dhi"], edges_s + lag_s, edges_s)
    elif "dni" not in parts:
        parts["dni"] = sun.direct_normal(parts["ghi"] - parts["dhi"], edges_s)
    if "wind_speed" not in data:
        reading.note(
            f"there is no wind speed, so {ASSUMED_WIND_M_PER_S:g} m/s was assumed. "
            "Do not size wind turbines on this file."
        )
        data = data.assign(wind_speed=ASSUMED_WIND_M_PER_S)
    return data.assign(**parts)[list(_LIMITS)]


def _global_and_diffuse(
    parts: dict[str, Floats], starts: pd.DatetimeIndex, place: tuple[float, float]
) -> dict[str, Floats]:
    """From any two components, or from ghi alone, with the sun at mid-step."""
    from pvlib.irradiance import erbs
    from pvlib.solarposition import ephemeris

    if "ghi" in parts and "dhi" in parts:
        return {}
    middles = starts + (starts[1] - starts[0]) / 2
    zenith = ephemeris(middles, *place)["zenith"].to_numpy()
    if "dni" not in parts:
        return {"dhi": erbs(parts["ghi"], zenith, middles.day_of_year.to_numpy())["dhi"]}
    beam = parts["dni"] * np.cos(np.radians(zenith)).clip(min=0)
    if "ghi" in parts:
        return {"dhi": (parts["ghi"] - beam).clip(min=0)}
    return {"ghi": parts["dhi"] + beam}
