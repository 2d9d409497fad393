"""`auto` on 5,000 designs of the microgrid: against fresh designs, a search's designs and peers."""

import time
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from sklearn.metrics import r2_score

import surrogate_cec as sc
from surrogate_benchmark import data, few_rows, store
from surrogate_cec.analysis.fronts import feasible

TRAINED, TESTED = 5000, 2000
PEERS = {
    "boosting": partial(HistGradientBoostingRegressor, max_iter=500, early_stopping=False),
    "extra_trees": ExtraTreesRegressor,
}


def run() -> None:
    training = store.trained("auto", data.sample(TRAINED, seed=0))
    model = sc.load_surrogate(store.results() / "auto")
    tests = {
        "covering": data.sample(TESTED, few_rows.TEST_SEED),
        "uniform": data.sample(TESTED, seed=2, small_sizes=False),
        "late": data.late_designs(seed=0),
    }
    peers = {name: store.remembered(name, partial(_peer, name, tests)) for name in PEERS}
    for kind, table in tests.items():
        validation = sc.validate(
            model, table, learning_curve=False, out=store.results() / f"{kind}.html"
        )
        print(f"\n== {validation.counts['tested']:,} {kind} designs ==")
        _compare(validation, {name: each[kind] for name, each in peers.items()})
        _feasibility(model, table)

    simulation_s, prediction_s = data.simulation_s(), _prediction_s(model, tests["covering"])
    print(f"\nTraining: {training['cpu_s']:.0f} s and {training['memory_gb']:.2f} GB.")
    print(
        f"A simulation takes {simulation_s * 1e3:.1f} ms and a prediction "
        f"{prediction_s * 1e6:.0f} µs: {simulation_s / prediction_s:.0f} times faster."
    )
    print(f"Saved and reloaded, it predicts the same bits: {training['reloads_the_same']}.")


def _peer(name: str, tests: dict[str, pd.DataFrame]) -> dict[str, dict[str, float]]:
    """R² by test set and objective, of one model for each objective."""
    known, variables = data.sample(TRAINED, seed=0), data.problem().variable_names
    scores: dict[str, dict[str, float]] = {kind: {} for kind in tests}
    for objective in data.problem().objectives:
        fitted = PEERS[name](random_state=0).fit(known[variables], known[objective.name])
        for kind, table in tests.items():
            predicted = fitted.predict(table[variables])
            scores[kind][objective.name] = r2_score(table[objective.name], predicted)
    return scores


def _compare(validation: Any, peers: dict[str, dict[str, float]]) -> None:
    objectives = [each.name for each in data.problem().objectives]
    own = validation.metrics[["model", "r2", "rank_correlation", "coverage", "verdict"]]
    others = validation.by_model["r2"].unstack().join(pd.DataFrame(peers))
    table = own.join(others).loc[objectives]
    summary = table.select_dtypes("number").agg(["median", "min", "max"])
    print(pd.concat([table, summary]).to_string(float_format="{:.3f}".format, na_rep=""))
    wins = (table["r2"] >= table[list(peers)].max(axis=1)).sum()
    print(f"R² is at least that of both peers for {wins} of {len(table)} objectives.")


def _feasibility(model: Any, table: pd.DataFrame) -> None:
    constraints = data.problem().constraints
    truly, said = feasible(table, constraints), feasible(model.predict(table), constraints)
    print(
        f"Feasibility is right for {np.mean(truly == said):.1%}. Feasible are {truly.mean():.1%}; "
        f"of the {(~truly).sum()} others, {(~truly & ~said).sum()} are recognised."
    )


def _prediction_s(model: Any, designs: pd.DataFrame) -> float:
    started = time.process_time()
    for _ in range(5):
        model.predict(designs)
    return (time.process_time() - started) / (5 * len(designs))
