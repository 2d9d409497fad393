"""Stores a study, datasets and a model for each format version that has none here yet."""

import json
import shutil
import tempfile
from pathlib import Path

import surrogate_cec as sc
from surrogate_cec.problems import dataset_files
from surrogate_cec.study import store
from surrogate_cec.surrogates import storage

HERE = Path(__file__).parent


def simulate(design, scenario=0):
    if design["modules"] == 7:
        raise RuntimeError("diverged")
    own_kw = min(design["pv_kw"], 30 + 4 * design["modules"]) * (1 - scenario / 100)
    module_eur = {"lfp": 2000, "=nmc": 2400, "007": 1500}[design["cell"]]
    return {
        "capex_eur": 900 * design["pv_kw"] + module_eur * design["modules"],
        "own_share": own_kw / 60,
        "curtailed_kw": design["pv_kw"] - own_kw,
        "own_kw": own_kw,
    }


# The stored files describe this very problem, so it must stay as it is.
PROBLEM = sc.Problem(
    name="workshop",
    variables=[
        sc.Real("pv_kw", 0, 100, unit="kW", size=True),
        sc.Integer("modules", 0, 7),
        sc.Choice("cell", ["lfp", "=nmc", "007"]),
    ],
    objectives=[
        sc.Objective("capex_eur", unit="€"),
        sc.Objective("own_share", maximize=True, labels={0: "none"}),
    ],
    constraints=[sc.Constraint("curtailed_kw", upper=20)],
    simulate=simulate,
    stochastic=True,
    baseline={"pv_kw": 0, "modules": 0, "cell": "lfp"},
    revision=2,
)
# By the end of a study's name. Each strategy stores a search state of its own.
SEARCHES = {
    "": {"strategy": "krvea", "strategy_options": {"initial": 20, "population": 20}},
    "-hybrid": {"strategy": "hybrid", "limits": {"capex_eur": 80_000}},
}


def main():
    for ending, search in SEARCHES.items():
        if not (study := HERE / f"study-{store.FORMAT_VERSION}{ending}").exists():
            with tempfile.TemporaryDirectory() as folder:
                sc.optimize(PROBLEM, budget=40, confirm=1, out=folder, **search)
                study.mkdir()
                for name in ("study.db", "trials.csv", "front.csv"):
                    shutil.copy(Path(folder, name), study)
    for suffix in ("parquet", "csv"):
        if not (dataset := HERE / f"dataset-{dataset_files.VERSION}.{suffix}").exists():
            sc.make_dataset(PROBLEM, samples=32, out=dataset)
    if not (folder := HERE / f"model-{storage.VERSION}").exists():
        model = sc.train(dataset)
        model.save(folder)
        designs = sc.make_dataset(PROBLEM, samples=8, seed=1)[PROBLEM.variable_names]
        designs = designs[~model.outside(designs)]
        answers = {
            name: [
                each.to_numpy().tolist()
                for each in (view.predict(designs), *view.predict_interval(designs))
            ]
            for name in model.held_out.columns
            for view in [model.using(name)]
        }
        expected = {"designs": designs.to_dict("records"), "predicted_lower_upper": answers}
        (folder / "expected.json").write_text(json.dumps(expected) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
