import numpy as np
import pytest

import surrogate_cec as sc
from surrogate_cec.search.operators.rounding import rounded, short_values

SPACE = sc.Problem(
    variables=[
        sc.Real("pv_kw", 0, 300, min_size=2.5),
        sc.Real("set_point", 20.05, 21.95),
        sc.Real("leak", 1e-6, 1e-1, log=True),
        sc.Real("offset", -7, 3),
        sc.Real("modules_kw", 0, 40, step=0.4),
    ],
    objectives=[sc.Objective("cost")],
    variable_constraints=["pv_kw + modules_kw <= 201.7"],
).space


def round_off(values, loss):
    x = rounded(SPACE, SPACE.points(np.array([values]))[0], lambda x: loss(SPACE.placed(x)))
    return short_values(SPACE, x[None])[0].tolist()


def test_a_variable_keeps_the_digits_that_matter():
    given = [123.456, 21.2345, 0.00031234, 0.0123, 7.6]
    assert round_off(given, lambda v: 0 * v[:, 0]) == [100, 21, 0.0003, 0, 7.6]
    assert round_off(given, lambda v: abs(v[:, 0] - 123.456) / 0.1)[:2] == [123.5, 21]
    assert round_off(given, lambda v: np.where(v[:, 0] < 123.456, np.inf, v[:, 0] / 200))[0] == 130


@pytest.mark.parametrize("seed", range(3))
def test_a_rounded_design_is_allowed_and_within_the_loss(seed):
    rng = np.random.default_rng(seed)
    for x in SPACE.sample(rng.random((5, SPACE.dim))):
        weights = 10 ** rng.uniform(0, 4, SPACE.dim)
        values = short_values(
            SPACE, rounded(SPACE, x, lambda y, x=x, w=weights: abs(y - x) @ w)[None]
        )
        assert SPACE.allows(values).all() and abs(SPACE.points(values)[0] - x) @ weights <= 1 + 1e-6
        assert all(value == float(f"{value:.7g}") for value in values[0])
