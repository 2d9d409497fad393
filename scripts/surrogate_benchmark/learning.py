"""`learn`: with a coarse model, and without one against Sobol sampling."""

import time
from functools import partial
from typing import Any

import numpy as np

import surrogate_cec as sc
from surrogate_benchmark import data, few_rows, store

BUDGET, LIFETIMES_TESTED = 300, 500
SOBOL_ROWS = (300, 450, 700)


def with_coarse(seeds: list[int]) -> None:
    print(f"\n== learn on the microgrid's lifetime, at a budget of {BUDGET} ==")
    for seed in seeds:
        measure = partial(_learn, "lifetime", seed, LIFETIMES_TESTED, coarse=True)
        found = store.remembered(f"learn-{seed}", measure, "lifetime")
        covered = found["coverage"].values()
        print(f"Seed {seed}: {_summary(found)}, {found['cpu_s']:.0f} CPU seconds in all")
        print(f"  covered: {min(covered):.0%} to {max(covered):.0%}; R²: {found['r2']}")


def without_coarse(names: list[str], seeds: list[int]) -> None:
    for name in names:
        print(f"\n== learn on {name} without a coarse model, at a budget of {BUDGET} ==")
        errors: dict[Any, list[float]] = {}
        for seed in seeds:
            tested = few_rows.TESTED[name]
            runs = {"learn": (f"learn-{seed}", partial(_learn, name, seed, tested, coarse=False))}
            for rows in SOBOL_ROWS:
                key = f"auto-{seed}" if rows == few_rows.ROWS else f"auto-{rows}-{seed}"
                runs[f"Sobol {rows}"] = key, partial(few_rows.auto, name, seed, rows)
            for label, (key, measure) in runs.items():
                found = store.remembered(key, measure, name)
                errors.setdefault(label, []).append(1 - np.mean(list(found["r2"].values())))
                print(f"Seed {seed}, {label}: {_summary(found)}")
        own, *sobol = (np.log(np.mean(each)) for each in errors.values())
        slope, start = np.polyfit(np.log(SOBOL_ROWS), sobol, 1)
        print(f"Sobol reaches the same mean R² with {np.exp((own - start) / slope):.0f} rows.")


def _learn(name: str, seed: int, tested: int, *, coarse: bool) -> dict[str, Any]:
    fresh, started = data.sample(tested, few_rows.TEST_SEED, name=name), time.process_time()
    out = store.results(name) / f"learn-{seed}"
    model = sc.learn(data.problem(name), budget=BUDGET, coarse=coarse, seed=seed, out=out)
    seconds = time.process_time() - started
    return few_rows.scores(model, fresh[fresh["status"] == "ok"], name) | {"cpu_s": seconds}


def _summary(found: dict[str, Any]) -> str:
    r2 = list(found["r2"].values())
    return f"median R² {np.median(r2):.3f}, mean {np.mean(r2):.3f}, worst {min(r2):.3f}"
