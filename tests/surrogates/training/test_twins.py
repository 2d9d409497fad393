import numpy as np
import pytest
from sklearn.metrics import r2_score

import surrogate_cec as sc
from surrogate_cec.surrogates.models import make_regressor
from surrogate_cec.surrogates.models.neural.architecture import Architecture
from surrogate_cec.surrogates.models.protocol import Layout
from surrogate_cec.surrogates.training.context import Context
from surrogate_cec.surrogates.training.inputs import InputScaling
from surrogate_cec.surrogates.training.twins import twins


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["pv_a_kw", "tank_a_l", "link_kw", "pv_b_kw", "tank_b_l"], {0: 3, 3: 0, 1: 4, 4: 1}),
        (["pv1", "pv2", "wind1", "wind2", "tank1", "tank2"], {0: 1, 1: 0, 2: 3, 3: 2, 4: 5, 5: 4}),
        (["max_soc", "min_soc", "tilt"], {}),
        ([f"x{i}" for i in range(8)], {}),
    ],
)
def test_twins_are_found_by_name(names, expected):
    assert twins(names) == expected


def test_mirrored_features_are_those_of_the_mirrored_design():
    problem = sc.load_problem("microgrid")
    names, pairs = problem.variable_names, twins(problem.variable_names)
    assert len(pairs) == 34
    assert names[pairs[names.index("heat_pump_a_kw")]] == "heat_pump_b_kw"
    values = np.vstack([np.zeros(36), np.ones(36), np.random.default_rng(0).random((5, 36))])
    inputs = InputScaling.fit(values, problem.variables, "minmax")
    swapped = values[:, [pairs.get(i, i) for i in range(36)]]
    assert np.allclose(inputs.features(values)[:, inputs.mirror(pairs)], inputs.features(swapped))


def test_the_flags_of_conditional_twins_trade_places_too():
    variables = [sc.Real(f"boiler_{s}", 0, 9, min_size=1) for s in "ab"]
    variables += [sc.Choice(f"tank_size_{s}", [1, 5], when=f"boiler_{s} > 0") for s in "ab"]
    context = Context(sc.Problem(variables=variables, objectives=[sc.Objective("y")]))
    values = np.array([[0.0, 0, 0, 0], [9, 9, 1, 1], [4, 0, 1, 0]])
    known, swapped = context.extended(values), context.extended(values[:, [1, 0, 3, 2]])
    inputs = InputScaling.fit(known, variables, "minmax")
    mirror = inputs.layout(variables).mirror
    assert np.allclose(inputs.features(known)[:, mirror], inputs.features(swapped))


@pytest.mark.parametrize("name", ["dnn", "gp"])
def test_a_mirror_helps_a_symmetric_output_and_keeps_a_lopsided_one(name):
    x = np.random.default_rng(0).random((600, 8))
    left, right = (np.sin(3 * each[:, 0] + 2 * each[:, 1] * each[:, 2]) for each in np.hsplit(x, 2))
    y = np.column_stack([left + right, 4 * x[:, 0]])
    scores = []
    for mirror in (np.arange(0), np.roll(np.arange(8), 4)):
        model = make_regressor(name)
        model.layout = Layout.plain(8)._replace(mirror=mirror)
        model.plan = lambda _: Architecture(2, (32,) * 3, 400, 0.03, 0.5, False)
        model.fit(x[:80], y[:80])
        scores.append(r2_score(y[80:], model.predict(x[80:]), multioutput="raw_values"))
    assert 1 - scores[1][0] < 0.7 * (1 - scores[0][0])
    assert scores[1][1] > 0.95
