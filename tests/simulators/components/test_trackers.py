import numpy as np
import pvlib
import pytest

from cec_simulators.components.solar import single_axis_normals


@pytest.mark.parametrize("azimuth_deg", [180, 0, 150])
def test_a_single_axis_turns_and_backtracks_as_in_pvlib(azimuth_deg):
    rng = np.random.default_rng(0)
    zenith, bearing = rng.uniform(0, 89, 500), rng.uniform(0, 360, 500)
    flat, up = np.sin(np.radians(zenith)), np.cos(np.radians(zenith))
    sun = np.array([flat * np.sin(np.radians(bearing)), flat * np.cos(np.radians(bearing)), up])
    right = pvlib.tracking.singleaxis(zenith, bearing, 0, azimuth_deg, max_angle=45, gcr=0.4)
    facing = (single_axis_normals(sun, 0, azimuth_deg) * sun).sum(axis=0)
    assert facing == pytest.approx(np.cos(np.radians(right["aoi"])))
