"""Stores a model with what `make.py`'s lacks: twins, a formula, coarse rows and a curve."""

import json
import math
from pathlib import Path

import pandas as pd

import surrogate_cec as sc
from surrogate_cec.surrogates import storage
from surrogate_cec.surrogates.trainer import train_surrogate
from surrogate_cec.surrogates.training.fitting import TrainingSettings


def simulate(design, load_kw=40):
    sites = [min(design[f"pv_{s}"], load_kw + design[f"battery_{s}"] / 4) for s in "ab"]
    fade = [math.exp(-year * design["rate"] * (1 + sites[0] / 50)) for year in range(5)]
    return {"own_kw": sum(sites), "soh": fade}


PROBLEM = sc.Problem(
    variables=[
        *(sc.Real(f"{each}_{s}", 0, 100, size=True) for each in ("pv", "battery") for s in "ab"),
        sc.Real("rate", 1e-3, 1e-1, log=True, when="battery_a > 0"),
    ],
    formulas={"capex_eur": "900 * (pv_a + pv_b) ** 0.9"},
    objectives=[sc.Objective("capex_eur"), sc.Objective("own_kw", maximize=True)],
    simulate=simulate,
    coarse=lambda design: simulate(design, load_kw=45),
    coarse_cost=0.1,
)


def main():
    if (folder := Path(__file__).parent / f"model-{storage.VERSION}-stacked").exists():
        return
    full = sc.make_dataset(PROBLEM, samples=20)
    table = pd.concat([full, sc.make_dataset(PROBLEM, samples=48, seed=1, fidelity="coarse")])
    settings = TrainingSettings(among=("mlr", "gp", "ngp"))
    model = train_surrogate(table, PROBLEM, settings, curves=["soh"])
    model.save(folder)
    designs = sc.make_dataset(PROBLEM, samples=6, seed=2)[PROBLEM.variable_names]
    designs = designs[~model.outside(designs)]

    def answers(view):
        tables = view.predict(designs), *view.predict_interval(designs)
        return [each.to_numpy().tolist() for each in tables]

    expected = {
        "designs": designs.to_dict("records"),
        "predicted_lower_upper": {name: answers(model.using(name)) for name in model.records},
        "stacked": answers(model),
    }
    (folder / "expected.json").write_text(json.dumps(expected) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
