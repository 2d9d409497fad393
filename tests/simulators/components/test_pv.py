import numpy as np
import pandas as pd
import pytest
from pvlib.location import Location
from pvlib.modelchain import ModelChain
from pvlib.pvsystem import PVSystem
from pvlib.solarposition import spa_python

from cec_simulators.components.pv import PvModule, make_sky, pv_kw_per_kwp
from cec_simulators.inputs.reference.dwd import reference_year
from cec_simulators.sun import seen_from, sun_directions


@pytest.fixture(scope="module")
def weather():
    return reference_year("mannheim")


@pytest.fixture(scope="module")
def sky(weather):
    return make_sky(weather.data, weather.latitude, weather.longitude)


@pytest.mark.parametrize("place", [(52.4, 13.1), (-34.9, 138.6), (40.0, -105.0)])
def test_the_rotated_sun_is_pvlibs_sun(place):
    starts = pd.date_range("2018-01-01", periods=200, freq="43h", tz="UTC")
    east, north, up = seen_from(sun_directions(starts), *place)
    expected = spa_python(starts + pd.Timedelta("21.5h"), *place)
    assert np.degrees(np.arccos(up)) == pytest.approx(expected["zenith"].to_numpy(), abs=0.01)
    azimuth = np.degrees(np.arctan2(east, north)) % 360
    assert azimuth == pytest.approx(expected["azimuth"].to_numpy(), abs=0.05)


@pytest.mark.parametrize("orientation", [(0, 180), (30, 180), (45, 90), (45, 270), (30, 0)])
def test_yield_is_within_three_percent_of_pvlibs_chain(weather, sky, orientation):
    system = PVSystem(
        surface_tilt=orientation[0],
        surface_azimuth=orientation[1],
        albedo=0.2,
        module_parameters={"pdc0": 1.0, "gamma_pdc": -0.0037},
        inverter_parameters={"pdc0": 1.0},
        temperature_model_parameters={"u0": 25.0, "u1": 6.84},
    )
    chain = ModelChain(
        system,
        Location(weather.latitude, weather.longitude),
        aoi_model="physical",
        spectral_model="no_loss",
        losses_model="pvwatts",
    )
    expected = chain.run_model(weather.data.shift(freq="30min")).results.ac.to_numpy()
    ours = pv_kw_per_kwp(sky, *map(float, orientation), PvModule(inverter_part_load=True))
    assert ours.sum() == pytest.approx(expected.sum(), rel=0.03)
    assert np.abs(ours - expected).mean() < 0.04 * expected.mean()


def test_south_beats_north_and_east_peaks_before_west(sky):
    north, east, south, west = (pv_kw_per_kwp(sky, 35.0, 90.0 * k, PvModule()) for k in range(4))
    assert south.sum() > max(east.sum(), west.sum()) > min(east.sum(), west.sum()) > north.sum()
    peak_hour = [power.reshape(365, 24).sum(axis=0).argmax() for power in (east, south, west)]
    assert peak_hour == sorted(set(peak_hour))


def test_ten_kelvin_cost_the_temperature_coefficient(sky):
    cool = pv_kw_per_kwp(sky, 30.0, 180.0, PvModule())
    warm = pv_kw_per_kwp(sky._replace(temp_air=sky.temp_air + 10), 30.0, 180.0, PvModule())
    assert warm.sum() / cool.sum() == pytest.approx(1 - 0.037, abs=0.002)
