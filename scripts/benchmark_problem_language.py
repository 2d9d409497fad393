"""Sets `hybrid` beside Optuna's samplers on a simplex, a log rate, a catalogue and a condition.

    python scripts/benchmark_problem_language.py --budget 80 --seeds 5

The heat plant is made up for this comparison, and its figures describe no real one.
"""

import argparse
import math
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import optuna
from scipy.optimize import minimize

import surrogate_cec as sc

Design = dict[str, Any]
FUELS = {"chips": (24, 0.45, 0.01), "pellets": (48, 0.08, 0.005), "straw": (19, 0.15, 0.07)}
FUELS |= {"bark": (16, 0.55, 0.05)}  # price per MWh, moisture, ash
PIPES_MM = [25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300]
STORES = ["none", "water", "salt"]
RATE, VOLUME_M3, MELTING_C = (1e-6, 1e-1), (5, 400), (45, 95)


def cost(design: Design) -> float:
    """Per MWh of heat."""
    price, moisture, ash = np.array([design[name] for name in FUELS]) @ np.array([*FUELS.values()])
    fuel = price / (0.95 - 0.9 * moisture**2) + 6000 * ash**2
    # Blowdown loses heat, and too little of it lets scale grow.
    decades = math.log10(design["blowdown"] / (1e-4 * (1 + 40 * ash)))
    water = 4 * math.log1p(decades**2)
    shaved = store = 0.0
    if design["store"] != "none":
        salt = design["store"] == "salt"
        density = 1 + 3 * math.exp(-(((design["melting_c"] - 78) / 12) ** 2)) if salt else 1
        shaved = 1 - math.exp(-design["store_m3"] * density / 150)
        store = 1 + design["store_m3"] * (0.035 if salt else 0.02)
    width = design["pipe_mm"] / (100 * math.sqrt(1 - 0.6 * shaved))
    network = 0.05 * design["pipe_mm"] + 1.5 / width**2
    return float(fuel + water + network + store + 10 * (1 - shaved))


PROBLEM = sc.Problem(
    variables=[
        *(sc.Real(name, 0, 1) for name in FUELS),
        sc.Real("blowdown", *RATE, log=True),
        sc.Choice("pipe_mm", PIPES_MM),
        sc.Choice("store", STORES),
        sc.Real("store_m3", *VOLUME_M3, when="store != 'none'"),
        sc.Real("melting_c", *MELTING_C, when="store == 'salt'"),
    ],
    variable_constraints=[" + ".join(FUELS) + " == 1"],
    objectives=[sc.Objective("cost")],
    simulate=lambda design: {"cost": cost(design)},
)


def least_cost() -> float:
    """By SLSQP for every pipe and store."""

    def relaxed(x: Any, pipe: int, store: str) -> float:
        values = [*x[:4], 10 ** x[4], pipe, store, 100 * x[5], 10 * x[6]]
        return cost(dict(zip(PROBLEM.variable_names, values, strict=True)))

    bounds = [(0, 1)] * 4 + [(-6, -1), (0.05, 4), (4.5, 9.5)]
    simplex = {"type": "eq", "fun": lambda x: x[:4].sum() - 1}
    start = np.array([0.25] * 4 + [-3.5, 1, 7.5])
    return min(
        minimize(relaxed, start, each, "SLSQP", bounds=bounds, constraints=simplex, tol=1e-10).fun
        for each in product(PIPES_MM, STORES)
    )


def ours(budget: int, seed: int, **options: Any) -> list[Design]:
    trials = sc.optimize(PROBLEM, budget=budget, seed=seed, **options).trials
    return list(trials[PROBLEM.variable_names].to_dict("records"))


def dirichlet(trial: Any) -> Any:
    """Shares as Optuna's FAQ draws them."""
    weights = -np.log([trial.suggest_float(name, 1e-12, 1 - 1e-12) for name in FUELS])
    return weights / weights.sum()


def sticks(trial: Any) -> Any:
    """Shares by even stick-breaking, which needs one parameter less."""
    count = len(FUELS) - 1
    kept = [trial.suggest_float(f"stick_{i}", 0, 1) ** (1 / (count - i)) for i in range(count)]
    return -np.diff(np.cumprod([1, *kept, 0]))


def theirs(sampler: str, shares: Callable[[Any], Any], budget: int, seed: int) -> list[Design]:
    """With a log scale, the pipe by its position, and shares that sum to 1 by construction.

    TPE suggests only what is active. The GP sampler models only parameters that every trial has.
    """
    designs: list[Design] = []

    def objective(trial: Any) -> float:
        design = dict(zip(FUELS, shares(trial).tolist(), strict=True))
        design["blowdown"] = trial.suggest_float("blowdown", *RATE, log=True)
        design["pipe_mm"] = PIPES_MM[trial.suggest_int("pipe", 0, len(PIPES_MM) - 1)]
        design["store"] = store = trial.suggest_categorical("store", STORES)
        if sampler == "GP" or store != "none":
            design["store_m3"] = trial.suggest_float("store_m3", *VOLUME_M3)
        if sampler == "GP" or store == "salt":
            design["melting_c"] = trial.suggest_float("melting_c", *MELTING_C)
        designs.append(design)
        return cost(design)

    if sampler == "GP":
        chosen = optuna.samplers.GPSampler(seed=seed, deterministic_objective=True)
    else:
        chosen = optuna.samplers.TPESampler(seed=seed, multivariate=True, group=True)
    optuna.create_study(sampler=chosen).optimize(objective, n_trials=budget)
    return designs


METHODS: dict[str, Callable[[int, int], list[Design]]] = {
    "hybrid": ours,
    "hybrid, batches of 1": partial(ours, batch_size=1),
    "sobol": partial(ours, strategy="sobol"),
    **{
        f"Optuna {sampler}, {shares.__name__}": partial(theirs, sampler, shares)
        for sampler, shares in product(("TPE", "GP"), (dirichlet, sticks))
    },
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=80)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    least = least_cost()
    print(f"Cost above the least, {least:.3f}\n")
    print("| Method | Median | Best | Worst | Designs that break a rule | CPU s a run |")
    print("|---|---|---|---|---|---|")
    for name in arguments.methods:
        started = time.process_time()
        runs = [METHODS[name](arguments.budget, seed) for seed in range(arguments.seeds)]
        seconds = (time.process_time() - started) / len(runs)
        above = [min(map(cost, designs)) - least for designs in runs]
        broken = sum(abs(sum(d[fuel] for fuel in FUELS) - 1) > 1e-9 for run in runs for d in run)
        figures = " | ".join(f"{each:.3f}" for each in np.quantile(above, [0.5, 0, 1]))
        print(f"| {name} | {figures} | {broken} | {seconds:.0f} |", flush=True)


if __name__ == "__main__":
    main()
