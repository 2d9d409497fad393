import cloudpickle
import numpy as np
import pytest

import surrogate_cec as sc
from surrogate_cec.problem.space import Space


@pytest.mark.parametrize(
    ("name", "options", "variables"),
    [("community", {}, 19), ("households", {}, 72), ("households", {"houses": 2}, 6)],
)
def test_corners_are_finite_and_a_copy_agrees(name, options, variables):
    problem = sc.load_problem(name, **options)
    assert len(problem.variables) == variables
    copy = cloudpickle.loads(cloudpickle.dumps(problem.simulate))
    for design in Space(problem.variables).decode(np.outer([0, 0.5, 1], np.ones(variables))):
        outputs = problem.simulate(design)
        assert np.isfinite(list(outputs.values())).all()
        assert set(problem.output_names) <= set(outputs)
        assert copy(design) == outputs
    assert problem.details(problem.baseline)["hourly"].index.tz is not None


def test_the_baseline_of_households_is_the_papers_base_case():
    problem = sc.load_problem("households")
    outputs = problem.simulate(problem.baseline)
    assert (outputs["total_panels"], outputs["battery_cost_usd"]) == (315, 0)


def test_variables_reach_their_own_house():
    problem = sc.load_problem("households", houses=2)
    houses = problem.details(problem.baseline | {"battery_2_kwh": 5, "battery_1_kw": 3})["houses"]
    sizes = houses[["panels", "battery_kwh", "battery_kw"]]
    assert sizes.to_numpy().tolist() == [[12, 0, 3], [9, 5, 0]]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("community", {"season": "spring"}, "season cannot be 'spring'.*mid-season"),
        ("community", {"battery.efficiency": 2}, "battery.efficiency cannot be 2"),
        ("households", {"dependency": "street"}, "'household' or 'community'"),
        ("households", {"houses": 0}, "at least 1"),
    ],
)
def test_wrong_options_are_named(name, options, message):
    with pytest.raises(sc.UsageError, match=message):
        sc.load_problem(name, **options)
