"""The benchmark's simulations. Each set is made once for each state of the simulator."""

import hashlib
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

import surrogate_cec as sc
from surrogate_cec.adapters import to_pymoo

GENERATIONS, LATE_GENERATIONS = 40, 10
FIDELITIES = {"microgrid": "year", "days": "days", "lifetime": "lifetime"}


@cache
def problem(name: str = "microgrid") -> sc.Problem:
    """A built-in problem, or the microgrid at one of the `FIDELITIES`."""
    if name in FIDELITIES:
        return sc.load_problem("microgrid", fidelity=FIDELITIES[name])
    return sc.load_problem(name)


@cache
def folder(name: str = "microgrid") -> Path:
    probe = sc.make_dataset(problem(name), samples=8).to_csv(float_format="%.6g")
    return Path("runs/surrogates") / f"{name}-{hashlib.sha256(probe.encode()).hexdigest()[:8]}"


def sample(
    samples: int, seed: int, *, name: str = "microgrid", small_sizes: bool = True
) -> pd.DataFrame:
    out = folder(name) / f"sample-{seed}{'' if small_sizes else '-even'}.parquet"
    options: dict[str, Any] = {"samples": samples, "seed": seed, "small_sizes": small_sizes}
    return sc.make_dataset(problem(name), **options, out=out)


def simulation_s() -> float:
    """Processor time of one simulation, once compiled."""
    designs = sc.make_dataset(problem(), samples=16)[problem().variable_names].to_dict("records")
    started = time.process_time()
    for design in designs * 4:
        problem().simulate(design)
    return (time.process_time() - started) / (4 * len(designs))


def _cached(name: str, make: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    path = folder() / f"{name}.parquet"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        make().to_parquet(partial := path.with_suffix(".partial"))
        partial.replace(path)
    return pd.read_parquet(path)


def late_designs(seed: int) -> pd.DataFrame:
    """Every design that pymoo's NSGA-III tries in its last generations, on the simulator alone."""

    def search() -> pd.DataFrame:
        tried, simulated = [], problem()

        def note(algorithm: Any) -> None:
            x, f, g = algorithm.off.get("X", "F", "G")
            signs = [each.sign for each in simulated.objectives]
            tried.append(np.hstack([x, f * signs, g + simulated.constraints[0].sides[0][1]]))

        directions = get_reference_directions("das-dennis", 10, n_partitions=2)
        algorithm = NSGA3(directions, pop_size=60)
        minimize(to_pymoo(simulated), algorithm, ("n_gen", GENERATIONS), seed=seed, callback=note)
        columns = [*simulated.variable_names, *simulated.output_names]
        return pd.DataFrame(np.vstack(tried[-LATE_GENERATIONS:]), columns=columns)

    return _cached(f"nsga3-{seed}", search)


class _Fitness(PymooProblem):
    """Fracas 2022, eq. 4.12: a penalty, plus LCOE, minus IRR. The weights are ours."""

    def __init__(self) -> None:
        self.inner = to_pymoo(problem("days"))
        self.rows: list[Any] = []
        super().__init__(n_var=self.inner.n_var, xl=self.inner.xl, xu=self.inner.xu)

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        f, g = self.inner.evaluate(x, return_values_of=["F", "G"])
        out["F"] = 10 * np.maximum(g[:, 0], 0) + f[:, 0] + f[:, 1]
        self.rows.append(np.column_stack([x, out["F"]]))


def weighted_search(seed: int, simulations: int) -> pd.DataFrame:
    """Every design of a run of differential evolution, with its weighted fitness."""

    def search() -> pd.DataFrame:
        fitness = _Fitness()
        minimize(fitness, DE(pop_size=40), ("n_eval", simulations), seed=seed)
        return pd.DataFrame(np.vstack(fitness.rows), columns=[*problem().variable_names, "fitness"])

    return _cached(f"de-{seed}-{simulations}", search)
