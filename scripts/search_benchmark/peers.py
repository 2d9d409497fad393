"""Other optimisers, each through its own library. All return everything that they evaluated."""

import math
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import qmc

from search_benchmark.cases import Case
from surrogate_cec import Choice, Integer
from surrogate_cec.problem.space import Array

FOLDER = Path("runs/benchmark_search")
Scores = tuple[Array, Array]


def _sizes(case: Case) -> tuple[int, int, int]:
    problem = case.problem
    sides = sum(len(each.sides) for each in problem.constraints)
    return len(problem.variables), len(problem.objectives), sides


def _joined(batches: list[Scores], budget: int) -> Scores:
    return np.vstack([f for f, _ in batches])[:budget], np.vstack([g for _, g in batches])[:budget]


def sobol(case: Case, budget: int, seed: int) -> Scores:
    points = qmc.Sobol(_sizes(case)[0], rng=seed).random_base2(int(np.ceil(np.log2(budget))))
    return case.evaluate(points[:budget])


def _rays(objectives: int, count: int) -> Array:
    """pymoo's "energy" directions. Kept on disk: they are slow, and differ between processes."""
    from pymoo.util.ref_dirs import get_reference_directions

    path = FOLDER / f"rays_{objectives}_{count}.npy"
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        np.save(path, get_reference_directions("energy", objectives, count, seed=1))
    return np.load(path)


def evolve(case: Case, budget: int, seed: int, *, algorithm: str, population: int) -> Scores:
    """pymoo's NSGA-II, NSGA-III or RVEA with its default operators."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.algorithms.moo.rvea import RVEA
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    dim, objectives, constraints = _sizes(case)
    batches: list[Scores] = []

    class Recorded(Problem):
        def _evaluate(self, x: Array, out: dict[str, Any]) -> None:
            batches.append(case.evaluate(x))
            out["F"], out["G"] = batches[-1]

    if algorithm == "nsga2":
        method = NSGA2(pop_size=population)
    else:
        rays = _rays(objectives, population)
        method = (NSGA3 if algorithm == "nsga3" else RVEA)(rays, pop_size=population)
    problem = Recorded(n_var=dim, n_obj=objectives, n_ieq_constr=constraints, xl=0.0, xu=1.0)
    minimize(problem, method, ("n_gen", -(-budget // population)), seed=seed)
    return _joined(batches, budget)


def tpe(case: Case, budget: int, seed: int) -> Scores:
    """Optuna's TPE with its default settings, one trial at a time."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    _, objectives, constraints = _sizes(case)
    space = case.problem.space
    batches: list[Scores] = []

    def suggest(trial: Any, variable: Any) -> Any:
        if isinstance(variable, Choice):
            return trial.suggest_categorical(variable.name, variable.choices)
        draw = trial.suggest_int if isinstance(variable, Integer) else trial.suggest_float
        return draw(variable.name, variable.low, variable.high)

    def objective(trial: Any) -> list[float]:
        design = {each.name: suggest(trial, each) for each in space.variables}
        batches.append(case.evaluate(space.encode([design])))
        return batches[-1][0][0].tolist()

    sampler = optuna.samplers.TPESampler(
        seed=seed,
        constraints_func=(lambda trial: batches[trial.number][1][0].tolist())
        if constraints
        else None,
    )
    study = optuna.create_study(directions=["minimize"] * objectives, sampler=sampler)
    study.optimize(objective, n_trials=budget)
    return _joined(batches, budget)


def parego(case: Case, budget: int, seed: int, *, most_cpu_s: float = math.inf) -> Scores:
    """BoTorch's qLogNParEGO, set as in its tutorial: 50 Sobol points, then batches of 10.

    Each fit starts from the last one's hyperparameters.
    """
    import torch
    from botorch.acquisition.multi_objective.objective import IdentityMCMultiOutputObjective
    from botorch.acquisition.multi_objective.parego import qLogNParEGO
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim.optimize import optimize_acqf_list
    from botorch.sampling import SobolQMCNormalSampler
    from gpytorch.mlls import ExactMarginalLogLikelihood

    warnings.simplefilter("ignore")
    torch.manual_seed(seed)
    dim, objectives, constraints = _sizes(case)
    x = qmc.Sobol(dim, rng=seed).random(50)
    batches = [case.evaluate(x)]
    holds = [lambda y, i=objectives + i: y[..., i] for i in range(constraints)]
    end = time.process_time() + most_cpu_s
    fitted: dict[str, Any] = {}
    while len(x) < budget and time.process_time() < end:
        f, g = _joined(batches, budget)
        train = torch.tensor(x)
        model = SingleTaskGP(train, torch.tensor(np.hstack([-f, g])))
        for name, value in fitted.items():
            model.get_parameter(name).data.copy_(value)
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        fitted = {name: value.detach() for name, value in model.named_parameters()}
        acquisitions = [
            qLogNParEGO(
                model,
                train,
                sampler=SobolQMCNormalSampler(torch.Size([128])),
                objective=IdentityMCMultiOutputObjective(list(range(objectives))),
                constraints=holds or None,
                prune_baseline=True,
            )
            for _ in range(10)
        ]
        batch, _ = optimize_acqf_list(
            acquisitions,
            bounds=torch.tensor([[0.0] * dim, [1.0] * dim], dtype=torch.float64),
            num_restarts=10,
            raw_samples=512,
            options={"batch_limit": 10, "init_batch_limit": 32, "maxiter": 200},
        )
        x = np.vstack([x, batch.numpy()])
        batches.append(case.evaluate(batch.numpy()))
        print(f"ParEGO: {len(x)} of {budget}", file=sys.stderr, flush=True)
    return _joined(batches, budget)
