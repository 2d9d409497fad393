"""Stores a study and a dataset with rules, formulas, noise and coarse runs, for a new format."""

import shutil
import tempfile
from pathlib import Path

import numpy as np

import surrogate_cec as sc
from surrogate_cec.problems import dataset_files
from surrogate_cec.study.storage import store

HERE = Path(__file__).parent
NOISE = np.random.default_rng(0)


def coarse(design):
    own_kw = min(design["pv_kw"], 10 + design["battery_kwh"] / design["hours"])
    return {"own_kw": own_kw * (1 - design["leak"]), "soh": [1, 0.9]}


def simulate(design):
    return coarse(design) | {"own_kw": coarse(design)["own_kw"] + NOISE.uniform(-1, 1)}


# The stored files describe this very problem, so it must stay as it is.
PROBLEM = sc.Problem(
    name="shaped",
    variables=[
        sc.Real("pv_kw", 0, 40, step=0.4, label="PV"),
        sc.Real("leak", 1e-4, 1e-1, log=True),
        sc.Real("battery_kwh", 0, 60, min_size=5),
        sc.Choice("hours", [4, 2, 1], when="battery_kwh > 0"),
    ],
    variable_constraints={"room": "pv_kw + battery_kwh <= 70"},
    formulas={"capex_eur": "900 * pv_kw + 400 * battery_kwh", "own_share": "own_kw / 40"},
    objectives=[sc.Objective("capex_eur"), sc.Objective("own_share", maximize=True)],
    simulate=simulate,
    coarse=coarse,
    coarse_cost=0.05,
    noisy=True,
)


def main():
    if not (study := HERE / f"shaped-study-{store.FORMAT_VERSION}").exists():
        with tempfile.TemporaryDirectory() as folder:
            sc.optimize(PROBLEM, budget=60, out=folder)
            study.mkdir()
            for name in ("study.db", "trials.csv", "front.csv"):
                shutil.copy(Path(folder, name), study)
    if not (dataset := HERE / f"shaped-dataset-{dataset_files.VERSION}.parquet").exists():
        sc.make_dataset(PROBLEM, samples=16, out=dataset)


if __name__ == "__main__":
    main()
