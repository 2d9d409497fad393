import numpy as np
import pytest

import surrogate_cec as sc
from surrogate_cec.surrogates.drivers import find_drivers


def run(design):
    step = {"lfp": 0.0, "nmc": 1 / 3**0.5}[design["cell"]]
    return {"gain": 2 * design["x"] + step, "noise": hash(design["x"]) % 1009}


def test_indices_and_effects_of_an_additive_objective():
    problem = sc.Problem(
        variables=[sc.Real("x", 0, 1), sc.Real("idle", 0, 1), sc.Choice("cell", ["lfp", "nmc"])],
        objectives=[sc.Objective("gain", maximize=True), sc.Objective("noise")],
        simulate=run,
    )
    found = find_drivers(sc.make_dataset(problem, samples=128), problem, list(problem.objectives))
    # The variances are 4/12 and 1/12.
    assert found.indices.loc["gain"].tolist() == pytest.approx([0.8, 0, 0.2], abs=0.02)
    assert [each.split()[0] for each in found.left_out] == ["noise"]
    slope, step = found.effects["gain"].values()
    assert slope.mean == pytest.approx(2 * np.array(slope.values) + 0.5 / 3**0.5, abs=0.01)
    assert slope.upper - slope.lower == pytest.approx(1 / 3**0.5, abs=0.01)
    assert (step.values, step.is_choice) == (["lfp", "nmc"], True)
    assert step.mean == pytest.approx([1, 1 + 1 / 3**0.5], abs=0.02)
