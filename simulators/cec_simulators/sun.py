"""Where the sun stands, as unit vectors.

The costly astronomy depends on time alone, so it is done once (`sun_directions`); turning it to
the horizon of any place (`seen_from`) is a rotation.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cec_simulators.arrays import Floats

SOLAR_CONSTANT_W_PER_M2 = 1366.1


class Sky(NamedTuple):
    """All that a solar device needs to know of the weather, one value per step.

    Attributes
    ----------
    sun
        Direction of the sun, shape (3, steps): east, north and up.
    ghi, dni, dhi
        Global horizontal, direct normal and diffuse horizontal irradiance, W/m².
    extraterrestrial
        Irradiance above the atmosphere, W/m².
    temp_air
        Air temperature, °C.
    wind_speed
        Wind at 10 m, m/s.
    """

    sun: Floats
    ghi: Floats
    dni: Floats
    dhi: Floats
    extraterrestrial: Floats
    temp_air: Floats
    wind_speed: Floats


def sun_directions(step_starts: pd.DatetimeIndex) -> Floats:
    """Direction of the sun in the middle of each step, shape (3, steps), by NREL's algorithm.

    The rows are east, north and up for someone at latitude 0 and longitude 0. The index must
    have a time zone and at least two evenly spaced steps.
    """
    from pvlib.solarposition import spa_python

    half_step = (step_starts[1] - step_starts[0]) / 2
    position = spa_python(step_starts + half_step, 0.0, 0.0)
    zenith = np.radians(position["zenith"].to_numpy())
    azimuth = np.radians(position["azimuth"].to_numpy())
    return np.stack(
        [np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)]
    )


def seen_from(directions: Floats, latitude: float, longitude: float) -> Floats:
    """Turn `sun_directions` into east, north and up at a place; up is the zenith's cosine."""
    sin_lat, cos_lat = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    sin_lon, cos_lon = np.sin(np.radians(longitude)), np.cos(np.radians(longitude))
    rotation = np.array(
        [
            [cos_lon, 0.0, -sin_lon],
            [-sin_lat * sin_lon, cos_lat, -sin_lat * cos_lon],
            [cos_lat * sin_lon, sin_lat, cos_lat * cos_lon],
        ]
    )
    return rotation @ directions


def extraterrestrial_w_per_m2(step_starts: pd.DatetimeIndex) -> Floats:
    """Irradiance above the atmosphere, on a plane that faces the sun."""
    from pvlib.irradiance import get_extra_radiation

    days = step_starts.day_of_year.to_numpy()
    return np.asarray(get_extra_radiation(days, solar_constant=SOLAR_CONSTANT_W_PER_M2))


def make_sky(data: pd.DataFrame, latitude: float, longitude: float) -> Sky:
    """Build a `Sky` from pvlib's weather columns, labelled by the start of each step."""
    starts = pd.DatetimeIndex(data.index)
    ghi, dni, dhi, temp_air, wind_speed = (
        np.array(data[name], dtype=np.float64)
        for name in ("ghi", "dni", "dhi", "temp_air", "wind_speed")
    )
    sun = seen_from(sun_directions(starts), latitude, longitude)
    return Sky(sun, ghi, dni, dhi, extraterrestrial_w_per_m2(starts), temp_air, wind_speed)
