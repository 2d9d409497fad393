from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.problem.space import Space
from surrogate_cec.search.algorithms.ade import Ade
from surrogate_cec.search.operators.population import Population
from surrogate_cec.search.operators.query import Query
from surrogate_cec.search.protocol import Task

NAMES = ["a", "b", "c", "d"]


def cost(design):
    """Least, 0, where every size is 10."""
    return {"cost": sum((value / 100 - 0.1) ** 2 for value in design.values())}


def rough_cost(design):
    return {"cost": 1.1 * cost(design)["cost"] + 0.01}


def problem(**parts):
    variables = [sc.Real(name, 0, 100, size=True) for name in NAMES]
    whole = {"variables": variables, "objectives": [sc.Objective("cost")], "simulate": cost}
    return sc.Problem(**whole | parts)


def run(strategy, budget, options=None, task=None, **settings):
    return sc.optimize(
        task or problem(),
        budget=budget,
        strategy=strategy,
        strategy_options=options,
        batch_size=12,
        **settings,
    )


def population(x, fitness):
    count = len(x)
    return Population(x, np.array(fitness)[:, None], np.zeros((count, 0)), np.ones(count, bool))


@pytest.mark.parametrize("strategy", ["de", "ade", "aie", "two-stage"])
def test_several_objectives_need_weights(strategy, tmp_path):
    two = problem(objectives=[sc.Objective("cost"), sc.Objective("mass")])
    with pytest.raises(sc.UsageError, match="Give `weights`"):
        run(strategy, 10, task=two, out=tmp_path / "study")
    assert not (tmp_path / "study" / "study.db").exists()


@pytest.mark.parametrize(
    ("option", "value"),
    [("population", 3), ("population", 4.5), ("queries", 0), ("tolerance", 0), ("tolerance", "x")],
)
def test_a_bad_option_is_named(option, value):
    with pytest.raises(sc.UsageError, match=option):
        run("aie", 10, {option: value})


def test_the_weighted_fitness_respects_signs():
    """3 × x² − (2x) is least at x = 1/3."""
    task = sc.Problem(
        variables=[sc.Real("x", -1, 1)],
        objectives=[sc.Objective("lcoe"), sc.Objective("irr", maximize=True)],
        simulate=lambda design: {"lcoe": design["x"] ** 2, "irr": 2 * design["x"]},
    )
    front = run("ade", 200, task=task, weights={"lcoe": 3, "irr": 1}).front
    assert front["x"].iloc[0] == pytest.approx(1 / 3, abs=0.01)


def test_the_mutant_of_equation_4_5(monkeypatch):
    space = Space([sc.Real("size", 0, 1, size=True), sc.Real("angle", 0, 1)])
    ade = Ade(Task(space=space, objectives=1), population=4)
    parents = np.array([0.6, 0.5, 0.3])[:, None, None] * np.ones((3, 4, 2))
    monkeypatch.setattr(ade, "parents", lambda query: parents)
    monkeypatch.setattr(ade, "_draw", lambda query, ranges: np.full(4, 0.9))
    # 0.9 × 0.6 + 0.9 × (0.2 + 0.1 + 0.3) / 3, and the same without the pull towards 0.
    assert ade.mutants(None)[0] == pytest.approx([0.72, 0.78])


def test_a_trial_replaces_its_target_unless_it_is_worse():
    query = Query(population(np.zeros((3, 1)), [1.0, 2, 3]), np.ones(1))
    query.select(population(np.ones((3, 1)), [1.5, 2, 2.5]))
    assert query.population.x.ravel().tolist() == [0, 1, 1]
    assert query.improved == [False]


@pytest.mark.parametrize(("shrink", "settled"), [(1.0, True), (0.9, False)])
def test_the_stopping_rule_needs_fitness_to_converge_while_genes_do_not(shrink, settled):
    x, fitness = np.array([[0.0], [0.5], [1.0]]), np.array([0.0, 0.05, 0.1])
    query = Query(population(x, fitness), np.ones(1))
    for generation in range(1, 11):
        assert not query.settled(0.005)
        query.select(population(x * shrink**generation, fitness * 0.7**generation))
    assert query.settled(0.005) is settled
    assert not query.settled(1e-6)


def test_the_study_ends_once_three_queries_agree():
    result = run("ade", 9000, {"queries": 6, "tolerance": 0.005})
    assert (result.trials["stage"] == "initial").sum() == 3 * 12
    assert len(result.trials) < 2000
    assert result.front["cost"].iloc[0] < 0.005


def test_queries_share_the_budget():
    trials = run("de", 360, {"queries": 3}).trials
    starts = np.flatnonzero(trials["stage"] == "initial")[::12]
    assert starts == pytest.approx([0, 120, 240], abs=12)


@pytest.mark.parametrize(("strategy", "transfers"), [("aie", True), ("ade", False)])
def test_genes_of_earlier_runs_reach_later_queries(strategy, transfers, tmp_path):
    earlier = run("sobol", 5, out=tmp_path, seed=9).trials[NAMES].to_numpy()
    trials = run(strategy, 300, {"queries": 2}, start_from=tmp_path).trials
    second = trials.loc[trials.index[trials["stage"] == "initial"][-12] :, NAMES].to_numpy()
    assert np.isclose(second[:, None], earlier, rtol=1e-9).any() == transfers


@pytest.mark.parametrize("surrogate", ["auto", "gp"])
def test_two_stage_lowers_the_upper_bounds(surrogate):
    trials = run("two-stage", 300, surrogate=surrogate).trials
    sample, search = trials[NAMES][:60], trials[NAMES][60:]
    assert (sample.max() > 95).all()
    assert np.prod(search.max() / 100) < 0.6
    assert trials["cost"].min() < 0.02


def test_two_stage_spends_85_per_cent_of_its_generations_at_low_resolution(tmp_path):
    task = problem(coarse=rough_cost, coarse_cost=0.1)
    result = run("two-stage", 150, task=task)
    search = result.trials[300:]  # the sample costs a fifth of the budget
    coarse = (search["fidelity"] == "coarse").to_numpy()
    assert coarse.mean() == pytest.approx(0.85, abs=0.04)
    assert coarse.tolist() == sorted(coarse, reverse=True)
    assert 0.1 * (300 + coarse.sum()) + (~coarse).sum() == pytest.approx(150, abs=1)
    assert set(result.front["fidelity"]) == {"full"}

    calls = []

    def interrupted(design):
        calls.append(design)
        if len(calls) == 400:
            raise KeyboardInterrupt
        return rough_cost(design)

    flaky = problem(coarse=interrupted, coarse_cost=0.1)
    with suppress(KeyboardInterrupt):
        run("two-stage", 150, task=flaky, out=tmp_path)
    resumed = run("two-stage", 150, task=flaky, out=tmp_path)
    pd.testing.assert_frame_equal(resumed.trials, result.trials)


def test_two_stage_trains_on_imported_trials_instead_of_a_sample(tmp_path):
    run("sobol", 64, out=tmp_path)
    trials = run("two-stage", 100, start_from=tmp_path).trials
    assert (trials["stage"] == "initial").sum() < 12
