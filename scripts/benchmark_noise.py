"""How far the values on a noisy problem's front are from the truth, with and without `noisy`.

    python scripts/benchmark_noise.py [--strategy hybrid] [--budget 120] [--seeds 5]

The objectives are the distances to corners of a cube, with normal noise added to each.
"""

import argparse
import math

import numpy as np
import pandas as pd

import surrogate_cec as sc

VARIABLES, SIGMA = 4, 0.1


def truth(design: dict[str, float], objectives: int) -> dict[str, float]:
    x = [design[f"x{j}"] for j in range(VARIABLES)]
    return {f"f{i}": math.dist(x, np.eye(VARIABLES)[i]) for i in range(objectives)}


def errors(objectives: int, seed: int, *, noisy: bool, strategy: str, budget: int) -> pd.DataFrame:
    """For each value on the front, by how much it flatters, and whether its interval holds."""
    rng = np.random.default_rng(seed)
    problem = sc.Problem(
        variables=[sc.Real(f"x{j}", 0, 1) for j in range(VARIABLES)],
        objectives=[sc.Objective(f"f{i}") for i in range(objectives)],
        simulate=lambda d: {k: v + SIGMA * rng.normal() for k, v in truth(d, objectives).items()},
        noisy=noisy,
    )
    front = sc.optimize(problem, budget=budget, seed=seed, strategy=strategy).front
    return pd.DataFrame(
        {
            "flattery": (true - row[name]) / SIGMA,
            "covered": row[f"{name}_low"] <= true <= row[f"{name}_high"] if noisy else math.nan,
        }
        for row in front.to_dict("records")
        for name, true in truth(row, objectives).items()
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--strategy", default="hybrid")
    parser.add_argument("--budget", type=int, default=120)
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    options = {"strategy": given.strategy, "budget": given.budget}
    for objectives in (1, 3):
        for noisy in (False, True):
            found = pd.concat(
                errors(objectives, s, noisy=noisy, **options) for s in range(given.seeds)
            )
            covered = f", {found['covered'].mean():.0%} of intervals hold the truth" * noisy
            print(
                f"{objectives} objectives, {noisy=}: {len(found)} values flatter by "
                f"{found['flattery'].mean():.2f} standard deviations of the noise{covered}",
                flush=True,
            )


if __name__ == "__main__":
    main()
