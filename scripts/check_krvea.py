"""Check `krvea` against plain RVEA and against published runs of PlatEMO's K-RVEA.

The published figures are mean inverted generational distances (IGD) over 18 runs with 10
objectives, 30 variables, 100 reference vectors and 300 evaluations. They come from the file
problem_mean_IGD_and_ranks.csv of github.com/meiyijian/my-platemo (commit e37ffb0), a third party's
runs. The reference sets here follow PlatEMO's recipe, at about 10,000 points.
"""

import argparse
import itertools
import time

import moocore
import numpy as np
import pandas as pd
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

import surrogate_cec as sc
from surrogate_cec.adapters import from_pymoo
from surrogate_cec.analysis.indicators import hypervolume
from surrogate_cec.problem.space import Array

PUBLISHED_IGD = {"dtlz2": 1.425, "dtlz5": 0.897, "dtlz7": 1.651, "wfg4": 6.544, "wfg6": 5.019}
OBJECTIVES, VARIABLES, POPULATION, BUDGET = 10, 30, 100, 300
METHODS = {
    "rvea": ("rvea", {}),
    "krvea": ("krvea", {}),
    "krvea as printed": ("krvea", {"normalise": False}),
}


def sphere() -> Array:
    outer = get_reference_directions("das-dennis", OBJECTIVES, n_partitions=6)
    inner = get_reference_directions("das-dennis", OBJECTIVES, n_partitions=5, scaling=0.5)
    points = np.vstack([outer, inner])
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def true_front(name: str) -> Array:
    if name == "dtlz5":
        share = np.linspace(0, 1, 10_000)
        first, last = np.array([share, 1 - share]) / np.hypot(share, 1 - share)
        powers = np.r_[OBJECTIVES - 2, np.arange(OBJECTIVES - 2, 0, -1)]
        return np.column_stack([first[:, None] / np.sqrt(2) ** powers, last])
    if name == "dtlz7":  # none, half and all of the way along the optimal stretches of each x
        x = np.array(list(itertools.product([0, 0.2396, 0.8594], repeat=OBJECTIVES - 1)))
        last = 2 * OBJECTIVES - (x * (1 + np.sin(3 * np.pi * x))).sum(axis=1)
        return np.column_stack([x, last])
    return sphere() * (2 * np.arange(1, OBJECTIVES + 1) if name.startswith("wfg") else 1)


def measure(name: str, method: str, seed: int) -> dict[str, object]:
    sizes = {"k": OBJECTIVES - 1} if name.startswith("wfg") else {}
    problem = from_pymoo(get_problem(name, n_var=VARIABLES, n_obj=OBJECTIVES, **sizes))
    strategy, options = METHODS[method]
    start = time.process_time()
    result = sc.optimize(
        problem,
        budget=BUDGET,
        seed=seed,
        strategy=strategy,
        strategy_options={"population": POPULATION, **options},
        progress=False,
    )
    cpu_s = time.process_time() - start
    found, front = result.front[problem.output_names].to_numpy(), true_front(name)
    return {
        "problem": name,
        "method": method,
        "igd": moocore.igd(found, ref=front),
        "hypervolume": hypervolume(found, front.min(axis=0), front.max(axis=0), samples=2**15),
        "cpu_s": cpu_s,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    runs = itertools.product(PUBLISHED_IGD, METHODS, range(parser.parse_args().seeds))
    table = pd.DataFrame([measure(*run) for run in runs])
    means = table.groupby(["problem", "method"]).mean().unstack()
    means.insert(len(METHODS), ("igd", "published"), pd.Series(PUBLISHED_IGD))
    print(means.round(3).to_string())


if __name__ == "__main__":
    main()
