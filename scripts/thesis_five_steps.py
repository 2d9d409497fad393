"""The five steps of Fracas (2022, section 5.1) on `microgrid`, with and without surrogates.

1. Run several queries. 2. Take the best design of each. 3. Measure how far they agree.
4. Select the fittest. 5. Confirm it over scenarios. The same command resumes.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd

import surrogate_cec as sc
from compare_thesis_optimisers import WEIGHTS, best_so_far

TOLERANCE = 0.005  # of the stopping rule, and of the queries' agreement
THESIS_MINUTES = 1.0  # a full simulation: 12 minutes for a generation of 12 (section 4.5.1)


def queries(
    problem: sc.Problem, strategy: str, budget: int, count: int, out: Path
) -> list[sc.Result]:
    """Each query confirms its own best design, with a part of its budget."""
    return [
        sc.optimize(
            problem,
            budget=budget,
            seed=seed,
            strategy=strategy,
            strategy_options={} if strategy == "hybrid" else {"tolerance": TOLERANCE},
            weights=WEIGHTS,
            confirm=1,
            out=out / f"{strategy}_{seed}",
        )
        for seed in range(count)
    ]


def described(results: list[sc.Result], target: float) -> dict[str, str]:
    """The five steps' findings, and what it took to reach the fitness `target`."""
    problem, courses = results[0].problem, [best_so_far(each) for each in results]
    if any(each.front.empty for each in results):
        raise sc.UsageError("A query found no feasible design. Raise its budget.")
    fitness = np.array([best[-1] for _, best in courses])
    genes = problem.space.encode(each.front.iloc[0] for each in results)
    confirmation = results[int(fitness.argmin())].confirmation
    assert confirmation is not None
    lcoe, irr = (confirmation.set_index("output").loc[name] for name in WEIGHTS)
    mean = problem.simulate(problem.space.decode(genes.mean(axis=0)[None])[0])
    needed = np.median([spent[best <= target].min(initial=np.inf) for spent, best in courses])
    spent = sum(each[-1] for each, _ in courses)
    broken = ", infeasible" * (mean["unserved_share"] > problem.constraints[0].sides[0][1])
    return {
        "1. Simulations of all queries": f"{spent:,.0f}",
        "2. Best fitness of each": ", ".join(f"{each:.2f}" for each in np.sort(fitness)),
        "3. Their spread": f"{np.ptp(fitness):.3f}",
        "3. Deviation of their genes": f"{genes.std(axis=0).mean():.2f}",
        "4. Fitness of the fittest": f"{fitness.min():.2f}",
        "4. Fitness of their mean design": f"{mean['lcoe_eur_per_kwh'] - mean['irr']:.2f}{broken}",
        "5. Scenarios, run / needed": f"{irr['scenarios']:.0f} / {irr['scenarios_needed']:.0f}",
        "5. LCOE, €/kWh": f"{lcoe['mean']:.3f} ± {lcoe['high'] - lcoe['mean']:.3f}",
        "5. IRR, %": f"{100 * irr['mean']:.1f} ± {100 * (irr['high'] - irr['mean']):.1f}",
        "5. Feasible in": f"{irr['feasible']:.0%}",
        "Simulations a query to match `aie`": f"{needed:,.0f}" if needed < np.inf else "never",
        "Hours at the thesis's speed": f"{spent * THESIS_MINUTES / 60:.0f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--queries", type=int, default=3)
    parser.add_argument("--aie", type=int, default=1440, help="the budget of each query")
    parser.add_argument("--two-stage", type=int, default=720, help="likewise")
    parser.add_argument("--hybrid", type=int, default=240, help="likewise")
    parser.add_argument("--out", type=Path, default=Path("runs/thesis_five_steps"))
    arguments = parser.parse_args()
    budgets = {"aie": arguments.aie, "two-stage": arguments.two_stage, "hybrid": arguments.hybrid}
    try:
        problem = sc.load_problem("microgrid", fidelity="year")
        problem.simulate(dict(problem.baseline or {}))  # loads the compiled simulator
        runs, cpu_s = {}, []
        for strategy, budget in budgets.items():
            started = time.process_time()
            runs[strategy] = queries(problem, strategy, budget, arguments.queries, arguments.out)
            cpu_s.append(f"{time.process_time() - started:.0f}")
        target = float(np.median([best_so_far(each)[1][-1] for each in runs["aie"]]))
        table = pd.DataFrame({name: described(each, target) for name, each in runs.items()})
    except sc.UsageError as error:
        parser.exit(2, f"{error}\n")
    table.loc["CPU seconds here, unless resumed"] = cpu_s
    print(f"| | {' | '.join(f'`{name}`' for name in table)} |\n|---|---|---|---|")
    for label, cells in table.iterrows():
        print(f"| {label} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
