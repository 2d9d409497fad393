"""The best value of one objective on its own, to set a front's ends against."""

import numpy as np

import surrogate_cec as sc
from search_benchmark.cases import load_case
from search_benchmark.scores import keep, kept
from surrogate_cec.search.hybrid.coordinates import Coordinates

# By case: the simulations of CMA-ES for each objective, and the objectives.
SOUGHT = {
    "microgrid": (4000, ("capex_eur", "lcoe_eur_per_kwh", "co2_kg", "irr", "npv_eur")),
}


def optimum(name: str, objective: str, budget: int) -> float:
    """CMA-ES, from the best design of a search for this objective alone. Minimised."""
    import cma  # type: ignore[import-untyped]

    case = load_case(name)
    problem, own = case.problem, Coordinates(case.problem.space)
    column = [each.name for each in problem.objectives].index(objective)
    first = sc.optimize(problem, budget=300, objectives=[objective], seed=1000).front
    best = case.scores(first)[0][0, column]
    start = own.stretch(problem.space.encode(first.iloc[:1].to_dict("records")))[0]
    search = cma.CMAEvolutionStrategy(start, 0.03, {"seed": 1, "verbose": -9})
    while search.countevals < budget:
        u = np.array(search.ask())
        f, g = case.evaluate(own.unstretch(u.clip(0, 1)))
        violation = np.maximum(g, 0).sum(axis=1)
        best = f[violation == 0, column].min(initial=best)
        search.tell(list(u), np.lexsort((f[:, column], violation)).argsort().tolist())
    return float(best)


def find_optima() -> None:
    for name, (budget, objectives) in SOUGHT.items():
        for objective in objectives:
            if objective not in (known := kept().get(f"{name}_optima", {})):
                keep(f"{name}_optima", known | {objective: optimum(name, objective, budget)})
