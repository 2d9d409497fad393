import math

import numpy as np
import pytest

import surrogate_cec as sc
from surrogate_cec.surrogates.trainer import train_surrogate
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
    """All candidates, fitted quickly."""
    return train_surrogate(data, plant, TrainingSettings(quick=True))


def run_stated(design):
    kept = {"lfp": 0.010, "nmc": 0.014}[design["cell"]] * design["battery"]
    loss = (math.log10(design["rate"]) + 3) ** 2 + 40 / design["pipe"] - kept + design["a"]
    return {"loss": loss, "soh": np.exp(-np.arange(12) * (0.01 + 0.05 * design["a"] + kept / 20))}


@pytest.fixture(scope="session")
def stated():
    """Every part of the problem language, and a curve."""
    return sc.Problem(
        variables=[
            sc.Real("rate", 1e-6, 1e-1, log=True),
            sc.Real("battery", 0, 120, min_size=5, step=0.5),
            sc.Choice("pipe", [40, 25, 32]),
            sc.Choice("cell", ["lfp", "nmc"], when="battery > 0"),
            sc.Real("a", 0, 1),
            sc.Real("b", 0, 1),
        ],
        variable_constraints=["a + b == 1"],
        formulas={
            "capex": "(500 if cell == 'nmc' else 400) * battery ** 0.8 + 90 * (battery > 0) + pipe",
            "total": "capex + 50 * loss",
        },
        objectives=[*map(sc.Objective, ("capex", "loss", "total"))],
        simulate=run_stated,
    )


@pytest.fixture(scope="session")
def stated_data(stated):
    return sc.make_dataset(stated, samples=70)


@pytest.fixture(scope="session")
def stated_model(stated_data):
    return sc.train(stated_data, outputs=["capex", "loss", "total", "soh"], model="gp")


def run_wavy_coarsely(design):
    return {"y": math.sin(9 * design["u"]) * math.cos(7 * design["v"])}


def run_wavy(design):
    return {"y": 1.5 * run_wavy_coarsely(design)["y"] + design["u"] + 0.5}


@pytest.fixture(scope="session")
def wavy():
    """Its coarse model has the waves, but neither their height nor the slope."""
    return sc.Problem(
        variables=[sc.Real("u", 0, 1), sc.Real("v", 0, 1)],
        objectives=[sc.Objective("y")],
        simulate=run_wavy,
        coarse=run_wavy_coarsely,
        coarse_cost=0.1,
    )
