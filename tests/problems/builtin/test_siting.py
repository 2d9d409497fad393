import numpy as np
import pytest

from cec_simulators.inputs.reference.dwd import reference_year_path
from surrogate_cec import UsageError, load_problem


def test_the_box_around_catania_is_searched_on_land_only():
    with pytest.warns(UserWarning, match="km from a weather station"):
        problem = load_problem("microgrid", region="catania", fidelity="days")
    baseline = dict(problem.baseline)
    assert (baseline["latitude_deg"], baseline["longitude_deg"]) == pytest.approx((37.5, 15.08))
    assert problem.allows(baseline | {"latitude_deg": 37.06, "longitude_deg": 22.0})  # Greece
    assert not problem.allows(baseline | {"latitude_deg": 36.0, "longitude_deg": 18.0})
    designs = problem.space.decode(np.random.default_rng(0).random((200, 38)))
    assert all(map(problem.allows, designs))
    assert problem.simulate(designs[0])["capex_eur"] > 0


@pytest.mark.parametrize(
    ("box", "message"), [("66, 68, -2, 2", "all sea"), ("64, 66, -150, -146", "or give `places`")]
)
def test_a_box_that_cannot_be_searched(box, message):
    with pytest.raises(UsageError, match=message):
        load_problem("microgrid", region=box)


@pytest.mark.filterwarnings("ignore::cec_simulators.inputs.readers.notices.InputNotice")
def test_candidates_are_a_choice_with_their_own_weather(tmp_path):
    table = tmp_path / "places.csv"
    coast, inland = map(reference_year_path, ("bremerhaven", "potsdam"))
    table.write_text(f"name,weather,latitude\nCoast,{coast},\nInland,{inland},\n", "utf-8")
    problem = load_problem("microgrid", places=table, fidelity="year")
    assert list(problem.variables[-1].choices) == list(problem.source["places"])
    sizes = {"wind_a_kw": 50, "grid_a_kw": 100}
    alone = load_problem("microgrid", site="potsdam", fidelity="year").simulate(sizes)
    assert problem.simulate(sizes | {"place": "Inland"}) == pytest.approx(alone)
    table.write_text(f"name,weather,latitude\nBuoy,{coast},54.2\n", "utf-8")
    with pytest.raises(UsageError, match="'Buoy' lies at sea"):
        load_problem("microgrid", places=table)
