import math

import pytest

import surrogate_cec as sc
from surrogate_cec.surrogates.surrogate import train_surrogate
from surrogate_cec.surrogates.training.fitting import TrainingSettings


def run_plant(design):
    pv, cell = design["pv_kw"], {"lfp": 1.0, "nmc": 1.4}[design["cell"]]
    supply = 0.02 * pv * math.sin(design["tilt"] / 25) + 0.03 * design["packs"] * cell
    return {
        "cost": 900 * pv + 500 * design["packs"] + 2000 * cell,
        "yield": math.exp(supply),
        "unserved": max(0.0, 1 - supply),
        "wear": design["packs"] / cell,
    }


@pytest.fixture(scope="session")
def plant():
    """A linear, a skewed and a bounded output of every kind of variable."""
    return sc.Problem(
        name="plant",
        variables=[
            sc.Real("pv_kw", 0, 200, size=True),
            sc.Real("tilt", 5, 60),
            sc.Integer("packs", 0, 40),
            sc.Choice("cell", ["lfp", "nmc"]),
        ],
        objectives=[sc.Objective("cost", unit="€"), sc.Objective("yield", maximize=True)],
        constraints=[sc.Constraint("unserved", upper=0.2)],
        simulate=run_plant,
    )


@pytest.fixture(scope="session")
def data(plant):
    return sc.make_dataset(plant, samples=300, seed=0)


@pytest.fixture(scope="session")
def fresh(plant):
    return sc.make_dataset(plant, samples=600, seed=1)


@pytest.fixture(scope="session")
def model(plant, data):
    """All five candidates, fitted quickly."""
    return train_surrogate(data, plant, TrainingSettings(quick=True))
