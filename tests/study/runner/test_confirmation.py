import numpy as np
import pytest
from scipy import stats

import surrogate_cec as sc
from surrogate_cec.study.runner.confirmation import scenarios_needed, spread_out


@pytest.fixture
def noisy(make_problem, plain, calls):
    def make(noise, stops=()):
        def simulate(design, scenario=0):
            if len(calls) in stops:
                stops.remove(len(calls))
                raise KeyboardInterrupt
            calls.append((scenario, *design.values()))
            shift = noise * np.random.default_rng(scenario).normal()
            outputs = plain(design)
            return outputs | {"cost": outputs["cost"] + shift, "load": 3 * (scenario % 4 == 1)}

        return make_problem(simulate, stochastic=True)

    return make


def test_the_number_of_scenarios_matches_the_thesis():
    # Fracas 2022, section 5.1: a variance under 0.002 needs 12 scenarios at 99 %.
    assert scenarios_needed(0.0019) == 12
    assert scenarios_needed(0.002) == 13  # 12.25, rounded up


def test_finalists_are_the_compromise_and_the_ends():
    line = np.linspace(0, 1, 11)
    assert spread_out(np.c_[line, 1 - line], 3) == [5, 0, 10]
    assert sorted(spread_out(np.zeros((2, 2)), 5)) == [0, 1]


def test_means_intervals_and_shares_come_from_fresh_scenarios(noisy, calls, tmp_path):
    result = sc.optimize(noisy(0.05), budget=240, strategy="sobol", confirm=2, out=tmp_path)
    trials, table = result.trials, result.confirmation.set_index(["trial", "output"])
    assert len(set(calls)) == len(calls) == len(trials) <= 240
    assert set(result.front["scenario"]) == {0} and (tmp_path / "confirmation.csv").exists()
    finalists = result.confirmation["trial"].unique()
    assert len(finalists) == 2 and set(finalists) <= set(result.front["trial"])
    for number in finalists:
        runs = trials[(trials["stage"] == "confirm") & (trials["a"] == trials["a"][number])]
        cost = table.loc[number, "cost"]
        assert runs["scenario"].tolist() == list(range(1, int(cost["scenarios_needed"]) + 1))
        assert len(runs) > 5
        interval = stats.ttest_1samp(runs["cost"], 0).confidence_interval(0.95)
        assert (cost["low"], cost["high"]) == pytest.approx(interval)
        assert table.loc[number, "load"]["holds"] == cost["feasible"] == (runs["load"] < 2).mean()
    assert sc.load_result(tmp_path).confirmation.equals(result.confirmation)


def test_the_budget_holds_when_more_scenarios_are_needed(noisy, calls):
    with pytest.warns(UserWarning, match="paid for 5 of the"):
        result = sc.optimize(noisy(5), budget=60, strategy="sobol", confirm=True)
    assert len(calls) == 60 and result.confirmation["trial"].nunique() == 3


def test_an_interrupted_confirmation_resumes(noisy, calls, tmp_path):
    options = {"budget": 240, "strategy": "sobol", "confirm": 2}
    stops = [180, 184, 190, 193]
    problem = noisy(0.05, stops)
    while stops:
        with pytest.raises(KeyboardInterrupt):
            sc.optimize(problem, out=tmp_path, **options)
    sc.optimize(problem, out=tmp_path, **options)
    resumed = sc.optimize(problem, out=tmp_path, **options)
    assert len(calls) == len(resumed.trials)
    whole = sc.optimize(problem, **options)
    assert resumed.trials.equals(whole.trials) and resumed.confirmation.equals(whole.confirmation)


def test_a_spent_budget_confirms_nothing_until_it_is_raised(noisy, tmp_path):
    options = {"strategy": "sobol", "out": tmp_path}
    sc.optimize(noisy(0), budget=40, **options)
    with pytest.warns(UserWarning, match="budget is spent"):
        assert sc.optimize(noisy(0), budget=40, confirm=2, **options).confirmation is None
    raised = sc.optimize(noisy(0), budget=50, confirm=2, **options)
    assert raised.trials["stage"].tolist()[40:] == ["confirm"] * 10
