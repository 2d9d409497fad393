"""Use a surrogate as the objective of an Optuna study."""

from pathlib import Path

import optuna

import surrogate_cec as sc
from surrogate_cec.adapters import to_optuna

data = Path(__file__).parents[2] / "training_data" / "building.parquet"
objective = to_optuna(sc.train(data, model="nn", outputs=["capex_eur", "resilience_s"]))

optuna.logging.set_verbosity(optuna.logging.WARNING)
sampler = optuna.samplers.NSGAIISampler(seed=0)
study = optuna.create_study(directions=objective.directions, sampler=sampler)
study.optimize(objective, n_trials=300)
print(f"Predicted to be on the front: {len(study.best_trials)} designs.")
