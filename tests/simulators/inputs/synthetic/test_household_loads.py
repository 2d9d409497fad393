import numpy as np
import pytest

from cec_simulators.inputs.calendar import model_index
from cec_simulators.inputs.reference.standard_loads import electric_profile
from cec_simulators.inputs.synthetic.household_loads import household_loads_kw

INDEX = model_index(15)


@pytest.fixture(scope="module")
def loads():
    return household_loads_kw(INDEX, 24, 3500)


def test_houses_differ_around_the_mean_demand(loads):
    annual_kwh = loads.sum(axis=1) / 4
    assert annual_kwh.mean() == pytest.approx(3500)
    assert annual_kwh.max() > 1.5 * annual_kwh.min()
    assert loads.min() > 0
    assert np.triu(np.corrcoef(loads), 1).max() < 0.3


def test_single_houses_have_peaks_but_their_mean_day_follows_h25(loads):
    standard = electric_profile(INDEX, 3500).to_numpy()
    assert np.median(loads.max(axis=1)) > 4 * standard.max()
    mean_day = loads.reshape(-1, 96).mean(axis=0)
    assert mean_day == pytest.approx(standard.reshape(-1, 96).mean(axis=0), rel=0.12)


def test_the_seed_decides(loads):
    assert np.array_equal(loads, household_loads_kw(INDEX, 24, 3500))
    assert not np.allclose(loads, household_loads_kw(INDEX, 24, 3500, seed=1))
