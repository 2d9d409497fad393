"""What the front of a noisy simulator is truly worth, with and without `noisy`."""

from dataclasses import replace
from typing import Any

import numpy as np

import surrogate_cec as sc
from search_benchmark.cases import load_case
from search_benchmark.runs import Run
from surrogate_cec.analysis.indicators import hypervolume
from surrogate_cec.problem.space import Array

NOISE = 0.1  # standard deviation, as a share of the way from ideal to nadir


def under_noise(run: Run, ideal: Array, nadir: Array) -> dict[str, Any]:
    """Hypervolume of the returned front: at the values that it shows, and at the true ones."""
    case, rng = load_case(run.case), np.random.default_rng(run.seed)
    names = [each.name for each in case.problem.objectives]

    def simulate(design: dict[str, Any]) -> dict[str, Any]:
        outputs, draws = case.problem.simulate(design), rng.normal(0, NOISE * (nadir - ideal))
        return {**outputs, **{name: outputs[name] + draws[i] for i, name in enumerate(names)}}

    problem = replace(case.problem, simulate=simulate, formulas={}, **dict(run.options))
    front = sc.optimize(problem, budget=run.budget, seed=run.seed).front
    true, _ = case.evaluate(problem.space.encode(front.to_dict("records")))
    return {
        "shown": round(hypervolume(case.scores(front)[0], ideal, nadir, samples=2**17), 6),
        "true": round(hypervolume(true, ideal, nadir, samples=2**17), 6),
        "designs": len(front),
    }
