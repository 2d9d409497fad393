"""`auto` on 300 designs of three systems, beside SMT's kriging and scikit-learn's extra trees."""

import time
import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.metrics import r2_score

import surrogate_cec as sc
from surrogate_benchmark import data, store

ROWS = 300
TESTED = {"microgrid": 2000, "building": 2000, "site": 500}
TEST_SEED = 100


def run(names: list[str], seeds: list[int], hardest: int) -> None:
    """Kriging has SMT's default strength on the `hardest` objectives of each seed."""
    for name in names:
        found = {
            method: [
                store.remembered(f"{method}-{s}", partial(measure, name, s), name) for s in seeds
            ]
            for method, measure in METHODS.items()
        }
        print(f"\n== {name}: {ROWS} rows, by seed ==")
        for method, runs in found.items():
            r2 = np.array([list(each["r2"].values()) for each in runs])
            seconds = [round(each["cpu_s"]) for each in runs]
            medians, worst = np.median(r2, axis=1).round(3), r2.min(axis=1).round(3)
            print(f"{method:14} median R² {medians}, worst {worst}, CPU seconds {seconds}")
        by_output = {k: pd.DataFrame([e["r2"] for e in runs]).median() for k, runs in found.items()}
        coverage = pd.DataFrame([each["coverage"] for each in found["auto"]], index=seeds).T
        print(pd.DataFrame(by_output).join(coverage.add_prefix("covers ")).round(3).to_string())
        for seed, own, quick in zip(seeds, found["auto"], found["quick_kriging"], strict=True):
            for output in sorted(quick["r2"], key=quick["r2"].get)[:hardest]:
                measure = partial(_peer, _kriging, name, seed, [output])
                full = store.remembered(f"kriging-{seed}-{output}", measure, name)
                print(
                    f"Seed {seed}, {output}: auto {own['r2'][output]:.3f}, quick kriging "
                    f"{quick['r2'][output]:.3f}, kriging {full['r2'][output]:.3f} "
                    f"in {full['cpu_s']:.0f} CPU seconds"
                )


def _tables(name: str, seed: int, rows: int = ROWS) -> tuple[pd.DataFrame, pd.DataFrame]:
    tables = data.sample(rows, seed, name=name), data.sample(TESTED[name], TEST_SEED, name=name)
    known, fresh = (each[each["status"] == "ok"] for each in tables)
    return known, fresh


def scores(model: Any, fresh: pd.DataFrame, name: str) -> dict[str, Any]:
    """R² and the coverage of 90 % intervals, by objective."""
    objectives = [each.name for each in data.problem(name).objectives]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about designs just beyond the training rows
        predicted, (lower, upper) = model.predict(fresh), model.predict_interval(fresh)
    return {
        "r2": {each: r2_score(fresh[each], predicted[each]) for each in objectives},
        "coverage": {k: fresh[k].between(lower[k], upper[k]).mean() for k in objectives},
    }


def auto(name: str, seed: int, rows: int = ROWS) -> dict[str, Any]:
    known, fresh = _tables(name, seed, rows)
    model = sc.train(known, seed=seed)
    return scores(model, fresh, name) | {"cpu_s": model.facts["training_s"]}


def _kriging(x: Any, y: Any, new: Any, **options: Any) -> Any:
    try:
        from smt.surrogate_models import KRG
    except ModuleNotFoundError:
        raise SystemExit("This part needs: pip install smt") from None
    model = KRG(print_global=False, **options)
    model.set_training_values(x, y)
    model.train()
    return model.predict_values(new).ravel()


def _extra_trees(x: Any, y: Any, new: Any) -> Any:
    return ExtraTreesRegressor(random_state=0).fit(x, y).predict(new)


def _peer(predict: Any, name: str, seed: int, outputs: list[str] | None = None) -> dict[str, Any]:
    """One model for each objective."""
    (known, fresh), problem = _tables(name, seed), data.problem(name)
    x, new = (problem.space.table_values(each) for each in (known, fresh))
    started, r2 = time.process_time(), {}
    for output in outputs or [each.name for each in problem.objectives]:
        r2[output] = r2_score(fresh[output], predict(x, known[output].to_numpy(), new))
    return {"r2": r2, "cpu_s": time.process_time() - started}


METHODS: dict[str, Any] = {
    "auto": auto,
    "extra_trees": partial(_peer, _extra_trees),
    # The default of ten starts of TNC takes minutes for one objective.
    "quick_kriging": partial(_peer, partial(_kriging, hyper_opt="Cobyla", n_start=1)),
}
