"""Each strategy against an optimum that theory gives. Random search passes none of these."""

import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem

import surrogate_cec as sc
from surrogate_cec.adapters import from_pymoo
from surrogate_cec.analysis.indicators import directions


def sphere_problem(scale=(1, 1, 1)):
    """DTLZ2, whose front is the unit sphere; optionally with objectives in other units."""
    dtlz2 = from_pymoo(get_problem("dtlz2", n_var=8, n_obj=3))

    def simulate(design):
        outputs = dtlz2.simulate(design)
        return {name: outputs[name] * factor for name, factor in zip(outputs, scale, strict=True)}

    return sc.Problem(variables=dtlz2.variables, objectives=dtlz2.objectives, simulate=simulate)


def distance_to_sphere(result, scale=(1, 1, 1)):
    return moocore.igd(result.front[["f1", "f2", "f3"]].to_numpy() / scale, ref=directions(3, 256))


def run(problem, strategy, budget, options=None, **settings):
    return sc.optimize(
        problem, budget=budget, strategy=strategy, strategy_options=options, **settings
    )


@pytest.mark.parametrize("scale", [(1, 1, 1), (1e-6, 1, 1e8)])
@pytest.mark.parametrize(
    ("strategy", "budget"), [("nsga2", 800), ("nsga3", 800), ("rvea", 800), ("krvea", 130)]
)
def test_the_front_nears_the_sphere_in_any_units(strategy, budget, scale):
    result = run(sphere_problem(scale), strategy, budget, {"population": 28}, batch_size=28)
    assert distance_to_sphere(result, scale) < (0.15 if strategy == "krvea" else 0.12)


def test_krvea_with_the_papers_stretched_vectors():
    result = run(sphere_problem(), "krvea", 130, {"population": 28, "normalise": False})
    assert distance_to_sphere(result) < 0.15


def test_sampling_stays_far_from_the_sphere():
    assert distance_to_sphere(run(sphere_problem(), "sobol", 800, batch_size=100)) > 0.15


def bowl(design):
    """With x + y ≥ 2 the least cost is 2, at x = y = 1, n = 7 and the second cell."""
    cost = design["x"] ** 2 + design["y"] ** 2 + (design["n"] - 7) ** 2 + (design["cell"] != "nmc")
    return {"cost": cost, "sum": design["x"] + design["y"]}


BOWL = sc.Problem(
    variables=[
        sc.Real("x", -5, 5),
        sc.Real("y", -5, 5),
        sc.Integer("n", 0, 10),
        sc.Choice("cell", ["lfp", "nmc", "lto"]),
    ],
    objectives=[sc.Objective("cost")],
    constraints=[sc.Constraint("sum", lower=2)],
    simulate=bowl,
)


@pytest.mark.parametrize(
    ("strategy", "budget"),
    [*[(name, 700) for name in ("de", "ade", "aie", "two-stage", "nsga2")], ("krvea", 80)],
)
def test_a_constrained_optimum_with_an_integer_and_a_choice(strategy, budget):
    best = run(BOWL, strategy, budget, batch_size=24).front.iloc[0]
    assert (best["n"], best["cell"]) == (7, "nmc")
    # The bounds that two-stage draws from its surrogate may cut off the very best.
    assert best["cost"] == pytest.approx(2, abs=0.5 if strategy == "two-stage" else 0.15)


def line(design):
    """The front is y = 0, from x = 0 to 1."""
    x, y = design["x"], design["y"]
    return {"first": x**2 + y**2, "second": (x - 1) ** 2 + y**2, "position": x}


def line_problem(**parts):
    return sc.Problem(
        variables=[sc.Real("x", -1, 2), sc.Real("y", -1, 1)],
        objectives=[sc.Objective("first"), sc.Objective("second")],
        simulate=line,
        **parts,
    )


def test_parego_proposes_a_spread_batch_on_the_feasible_front(monkeypatch):
    for name, value in {"_DRAWS": 32, "_RAW_SAMPLES": 128, "_RESTARTS": 2, "_STEPS": 20}.items():
        monkeypatch.setattr(f"surrogate_cec.search.algorithms.parego.{name}", value)
    problem = line_problem(constraints=[sc.Constraint("position", lower=0.4)])
    result = run(problem, "parego", 20, {"initial": 16}, batch_size=4)
    batch = result.trials[16:]
    assert batch["x"].between(0.35, 1.15).all()
    assert batch["y"].abs().max() < 0.2
    assert np.ptp(batch["x"]) > 0.15
    assert np.allclose(result.predictions["first"], batch["first"], atol=0.1)


@pytest.mark.parametrize("strategy", ["nsga2", "nsga3", "rvea", "krvea"])
def test_limits_focus_the_search(strategy):
    budget = 50 if strategy == "krvea" else 300
    late = run(line_problem(), strategy, budget, limits={"first": 0.09}).trials[-20:]
    assert (late["first"] <= 0.1).mean() > 0.6  # otherwise about 0.3


def test_krvea_keeps_learning_when_its_archive_is_full(monkeypatch):
    monkeypatch.setattr("surrogate_cec.search.algorithms.krvea._ARCHIVE", 25)
    late = run(line_problem(), "krvea", 70, {"population": 20}).trials[-20:]
    assert late["y"].abs().median() < 0.05


def test_strategies_on_gaussian_processes_refuse_another_surrogate():
    with pytest.raises(sc.UsageError, match="not on 'mlr'"):
        run(line_problem(), "krvea", 10, surrogate="mlr")
