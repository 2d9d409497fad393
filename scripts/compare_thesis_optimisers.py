"""The thesis's optimisers on the community's LCOE − IRR in `microgrid`.

Prints the median, least and greatest of the runs' best feasible fitness after so many generations
of 12 designs; smaller is better. `aie:3` shares the budget among three queries, of which the later
ones have donors for their gene transfer. The same command resumes.
"""

import argparse
from pathlib import Path

import numpy as np

import surrogate_cec as sc
from surrogate_cec.analysis.fronts import feasible
from surrogate_cec.problem.space import Array

POPULATION = 12
WEIGHTS = {"lcoe_eur_per_kwh": 1.0, "irr": 1.0}  # eq. 4.12 for the community as one owner


def best_so_far(result: sc.Result) -> tuple[Array, Array]:
    """After each trial of the search: the cost in full simulations, and the best fitness."""
    problem, trials = result.problem, result.trials[result.trials["scenario"] == 0]
    full = (trials["fidelity"] == "full").to_numpy()
    fitness = sum(each.sign * WEIGHTS[each.name] * trials[each.name] for each in result.objectives)
    fitness = np.where(full & feasible(trials, problem.constraints), fitness, np.inf)
    return np.where(full, 1, problem.coarse_cost or 1).cumsum(), np.minimum.accumulate(fitness)


def row(problem: sc.Problem, strategy: str, arguments: argparse.Namespace) -> str:
    most = arguments.most_for_hybrid if strategy == "hybrid" else np.inf
    budgets = [POPULATION * each for each in arguments.generations if each <= most]
    name, _, queries = strategy.partition(":")
    bests = []
    for seed in range(arguments.seeds):
        out = arguments.out / f"{arguments.fidelity}_{name}{queries}_{seed}"
        result = sc.optimize(
            problem,
            budget=max(budgets),
            seed=seed,
            strategy=name,
            strategy_options={"queries": int(queries)} if queries else {},
            weights=WEIGHTS,
            out=out,
        )
        spent, best = best_so_far(result)
        bests.append(best[np.searchsorted(spent, budgets, side="right") - 1])
    cells = [f"{np.median(v):.2f} ({min(v):.2f} to {max(v):.2f})" for v in np.transpose(bests)]
    return " | ".join(cells + [""] * (len(arguments.generations) - len(cells)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strategies", nargs="+", default=["de", "ade", "aie", "aie:3"])
    parser.add_argument("--generations", nargs="+", type=int, default=[25, 120, 220, 350])
    parser.add_argument("--most-for-hybrid", type=int, default=25, help="generations")
    parser.add_argument("--fidelity", default="days")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--out", type=Path, default=Path("runs/compare_thesis_optimisers"))
    arguments = parser.parse_args()
    arguments.generations.sort()
    arguments.most_for_hybrid = max(arguments.most_for_hybrid, arguments.generations[0])
    print(f"| Generations | {' | '.join(map(str, arguments.generations))} |")
    print("|---" * (len(arguments.generations) + 1) + "|")
    try:
        problem = sc.load_problem("microgrid", fidelity=arguments.fidelity)
        for strategy in arguments.strategies:
            print(f"| `{strategy}` | {row(problem, strategy, arguments)} |", flush=True)
    except sc.UsageError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
