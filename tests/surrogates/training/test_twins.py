import numpy as np
import pytest
from sklearn.metrics import r2_score

import surrogate_cec as sc
from surrogate_cec.surrogates.models import make_regressor
from surrogate_cec.surrogates.models.neural.architecture import Architecture
from surrogate_cec.surrogates.training.preparation import Inputs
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
    inputs = Inputs.fit(values, problem.variables, "minmax")
    swapped = values[:, [pairs.get(i, i) for i in range(36)]]
    assert np.allclose(inputs.features(values)[:, inputs.mirror(pairs)], inputs.features(swapped))


def test_a_mirror_helps_a_symmetric_output_and_keeps_a_lopsided_one():
    x = np.random.default_rng(0).random((600, 8))
    left, right = (np.sin(3 * each[:, 0] + 2 * each[:, 1] * each[:, 2]) for each in np.hsplit(x, 2))
    y = np.column_stack([left + right, 4 * x[:, 0]])
    scores = []
    for mirror in (None, np.roll(np.arange(8), 4)):
        model = make_regressor("dnn")
        model.mirror, model.plan = (
            mirror,
            lambda _: Architecture(2, (32,) * 3, 400, 0.03, 0.5, False),
        )
        model.fit(x[:80], y[:80])
        scores.append(r2_score(y[80:], model.predict(x[80:]), multioutput="raw_values"))
    assert 1 - scores[1][0] < 0.7 * (1 - scores[0][0])
    assert scores[1][1] > 0.95
