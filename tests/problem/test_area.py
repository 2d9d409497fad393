import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import surrogate_cec as sc
from surrogate_cec.problem.area import Area

# Two islands, of four cells and of one, in a sea of 4 × 5.
CELLS = np.zeros((4, 5), dtype=bool)
CELLS[:2, :2] = CELLS[3, 4] = True
ISLANDS = Area.from_cells("on land", "x", "y", (0, 5, 10, 14), CELLS)


def problem(x=None, **more):
    return sc.Problem(
        variables=[sc.Real("size", 0, 1), sc.Real("y", 10, 14), x or sc.Real("x", 0, 5)],
        objectives=[sc.Objective("cost")],
        simulate=lambda d: {"cost": (d["x"] - 3) ** 2 + (d["y"] - 12.5) ** 2},
        areas=[ISLANDS],
        **more,
    )


def on_land(y, x):
    return ((x < 2) & (y < 12)) | ((x > 4) & (y > 13))


def test_every_point_stands_for_a_place_on_land_and_samples_are_even():
    space, u = problem().space, np.random.default_rng(0).random((4000, 3))
    u[:4, 1:] = [[0, 0], [1, 1], [0.5, 0.4], [0, 1]]
    snapped, sampled = space.snap(u), space.values(space.sample(u))
    assert on_land(*space.values(u)[:, 1:].T).all()
    np.testing.assert_allclose(space.snap(snapped), snapped)
    assert on_land(*sampled[:, 1:].T).all()
    assert (sampled[:, 2] > 4).mean() == pytest.approx(1 / 5, abs=0.02)


def test_a_search_keeps_to_the_land_although_the_best_is_at_sea():
    trials = sc.optimize(problem(), budget=40, strategy="nsga2", seed=1).trials
    assert on_land(trials["y"], trials["x"]).all()


def test_a_design_at_sea_is_refused_also_after_storing():
    stored = sc.Problem.from_dict(json.loads(json.dumps(problem().to_dict())))
    assert stored.areas == (pickle.loads(pickle.dumps(ISLANDS)),)
    with pytest.raises(sc.UsageError, match="'on land'"):
        stored.check({"size": 0, "x": 3, "y": 12})


def test_narrower_bounds_are_kept():
    space = problem(sc.Real("x", 4.2, 4.2)).space
    values = space.values(np.random.default_rng(0).random((50, 3)))
    assert (values[:, 2] == 4.2).all() and (values[:, 1] > 13).all()
    with pytest.raises(sc.UsageError, match="No design within the bounds"):
        problem(sc.Real("x", 2.5, 3.5))
    with pytest.raises(sc.UsageError, match="bounds alone"):
        problem(variable_constraints=["x + size <= 4"])


def test_a_study_that_began_without_the_area_goes_on_without_it():
    today = problem(source={"builtin": "microgrid"})
    with pytest.warns(UserWarning, match="may lie at sea"):
        assert today.continuing(replace(today, areas=())).areas == ()
    assert today.continuing(today) is today
