"""Run a problem with and without surrogates, and report what they save for an equal front.

The equal front is the hypervolume that both runs reach, scaled from the ideal to the nadir of
their joint front. The same command resumes.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import surrogate_cec as sc
from surrogate_cec.analysis.fronts import feasible, minimised, non_dominated
from surrogate_cec.analysis.indicators import hypervolume_curve
from surrogate_cec.analysis.numbers import readable
from surrogate_cec.cli.common import open_problem
from surrogate_cec.problem.space import Array


def joint_scale(results: list[sc.Result]) -> tuple[Array, Array]:
    f = np.vstack([minimised(each.front, each.objectives) for each in results])
    if len(f) == 0:
        raise sc.UsageError("Neither run found a feasible design. Raise the budgets.")
    if f.shape[1] > 1:  # with one objective, the range is from the better run to the worse
        f = f[non_dominated(f)]
    return f.min(axis=0), f.max(axis=0)


def course(result: sc.Result, ideal: Array, nadir: Array) -> pd.DataFrame:
    """After each trial: the hypervolume so far, and the full simulations that it has cost."""
    problem, trials = result.problem, result.trials
    full = (trials["fidelity"] == "full").to_numpy()
    x = problem.space.encode(trials.to_dict("records"))
    counts = full & feasible(trials, problem.constraints) & ((x >= 0) & (x <= 1)).all(axis=1)
    f = np.where(counts[:, None], minimised(trials, result.objectives), np.nan)
    volume = hypervolume_curve(f, ideal, nadir)
    cost = np.where(full, 1, problem.coarse_cost or 1)
    return pd.DataFrame({"hypervolume": volume, "simulations": cost.cumsum()})


def compare(fast: sc.Result, plain: sc.Result) -> dict[str, float]:
    """What each run spent up to the equal front.

    Searching time is shared evenly among a run's trials. Both pay the same mean time for a
    simulation, or else whichever ran first would pay for loading the simulator.
    """
    scale = joint_scale([fast, plain])
    runs = {"with": (fast, course(fast, *scale)), "without": (plain, course(plain, *scale))}
    equal = min(steps["hypervolume"].iloc[-1] for _, steps in runs.values())
    simulation_s = plain.timing.mean_simulation_s or np.nan
    row, searching_s = {}, {}
    for name, (result, steps) in runs.items():
        needed = steps["simulations"][steps["hypervolume"] >= equal].iloc[0] if equal else np.nan
        share = needed / steps["simulations"].iloc[-1]
        searching_s[name] = share * result.timing.searching_s
        row[f"final hypervolume {name}"] = steps["hypervolume"].iloc[-1]
        row[f"simulations {name}"] = needed
        row[f"seconds {name}"] = searching_s[name] + needed * simulation_s
    saved = row["simulations without"] - row["simulations with"]
    extra_s = max(searching_s["with"] - searching_s["without"], 0)
    return dict(sorted(row.items())) | {
        "simulations saved": saved,
        "seconds saved": row["seconds without"] - row["seconds with"],
        "seconds per simulation": simulation_s,
        "break-even seconds per simulation": extra_s / saved if saved > 0 else np.inf,
    }


def study(arguments: argparse.Namespace) -> pd.DataFrame:
    problem = open_problem(arguments.problem, arguments.option)
    out = arguments.out or Path("runs/accelerate_study") / Path(arguments.problem).stem

    def run(strategy: str, budget: int, seed: int) -> sc.Result:
        folder = out / f"{strategy}_{seed}"
        return sc.optimize(problem, budget=budget, seed=seed, strategy=strategy, out=folder)

    columns = {
        f"seed {seed}": compare(
            run(arguments.strategy, arguments.budget, seed),
            run(arguments.plain, arguments.plain_budget, seed),
        )
        for seed in range(max(arguments.seeds, 1))
    }
    table = pd.DataFrame(columns)
    return table.assign(median=table.median(axis=1, skipna=False))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", help="a built-in problem's name, or a study file")
    parser.add_argument("--option", action="append", metavar="KEY=VALUE", help="of the problem")
    parser.add_argument("--strategy", default="hybrid", help="with surrogates")
    parser.add_argument("--budget", type=int, default=300)
    parser.add_argument("--plain", default="nsga3", help="the strategy without surrogates")
    parser.add_argument("--plain-budget", type=int, default=3000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--out", type=Path, help="default: runs/accelerate_study/PROBLEM")
    try:
        table = study(parser.parse_args())
    except sc.UsageError as error:
        parser.exit(2, f"{error}\n")
    print(table.to_string(float_format=readable))
    if table.loc["simulations saved"].isna().any():
        print("NaN: a run found nothing inside the reference point. Raise its budget.")


if __name__ == "__main__":
    main()
