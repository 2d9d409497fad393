import math

import pytest

import surrogate_cec as sc
from surrogate_cec.search import STRATEGIES

SMALL = {"hybrid": {}, "sobol": {}, "pmomvo": {}, "krvea": {"initial": 10, "population": 10}}


def test_asking_and_telling_gives_the_trials_of_optimize(make_problem, plain):
    problem = make_problem(baseline={"a": 0.25, "n": 1, "kind": "x"})
    study = sc.Study(problem, strategy="nsga3", budget=65)
    while trials := study.ask(10):
        for trial in reversed(trials):
            study.tell(trial, plain(trial.design))
    assert study.result().stopped == "budget"
    assert study.result().trials.equals(sc.optimize(problem, strategy="nsga3", budget=65).trials)


def test_a_reopened_study_knows_what_is_pending(make_problem, plain, tmp_path):
    first = sc.Study(make_problem(), strategy="sobol", out=tmp_path)
    trials = first.ask(25)
    first.tell(trials[0], plain(trials[0].design))
    with sc.Study(make_problem(), strategy="sobol", out=tmp_path) as second:
        assert second.pending == trials[1:]
        second.tell(trials[1], error="diverged")
        second.tell(2, plain(trials[2].design) | {"cost": math.nan})
        assert second.ask()[0].number == 25
        with pytest.raises(sc.UsageError, match="opened anew"):
            first.tell(trials[3], error="late")
    stored = sc.load_result(tmp_path).trials
    assert stored["status"].tolist()[:4] == ["ok", "failed", "failed", "pending"]
    assert stored["error"][1] == "diverged" and (tmp_path / "front.csv").exists()


def test_mistakes_in_telling_lose_nothing(make_problem, plain):
    study = sc.Study(make_problem(), strategy="sobol")
    trial, other = study.ask(2)
    outputs = plain(trial.design)
    other.design["a"] = 0.5
    for arguments, message in [
        ((trial, {"cost": 1}), "is missing.*still pending"),
        ((trial,), "either the outputs or an error"),
        ((7, outputs), "not handed out a trial 7"),
        ((other, outputs), "another design"),
    ]:
        with pytest.raises(sc.UsageError, match=message):
            study.tell(*arguments)
    study.tell(trial, outputs)
    with pytest.raises(sc.UsageError, match="told already"):
        study.tell(trial, error="again")
    assert study.result().trials["status"].tolist() == ["ok", "pending"]


def test_a_result_can_be_corrected_or_withdrawn(make_problem, plain, tmp_path):
    with sc.Study(make_problem(), strategy="sobol", budget=3, out=tmp_path) as study:
        first, second, third = study.ask(3)
        study.tell(first, {"cost": -99, "gain": 99, "load": 0})
        study.tell(second, plain(second.design))
        study.tell(third, error="the cable was loose")
        assert study.result().front["trial"].tolist() == [0]
        with pytest.raises(sc.UsageError, match="keeps its result"):
            study.tell(first, {"cost": 1}, correct=True)
        study.tell(first, plain(first.design), correct=True)
        study.withdraw(second)
    with sc.Study(make_problem(), strategy="sobol", out=tmp_path, retry_failed=True) as study:
        assert study.pending == [second, third]
        assert study.result().trials["cost"][0] == plain(first.design)["cost"]


@pytest.mark.parametrize("strategy", [name for name in STRATEGIES if name != "parego"])
def test_every_strategy_goes_on_after_its_best_results_are_taken_back(
    make_problem, plain, strategy
):
    options = SMALL.get(strategy, {"population": 8})
    weights = {"cost": 1, "gain": 1} if strategy in ("de", "ade", "aie", "two-stage") else None
    study = sc.Study(make_problem(), strategy=strategy, strategy_options=options, weights=weights)

    def simulate(count):
        while count > 0:
            trials = study.pending or study.ask(count)
            assert trials
            for trial in trials:
                study.tell(trial, plain(trial.design))
            count -= len(trials)

    simulate(20)
    best = study.result().front["trial"].tolist()
    study.withdraw(best[-1])
    for number in best[:-1]:
        study.tell(number, error="measured wrongly", correct=True)
    study.ask(2)
    simulate(12)
    assert not set(best[:-1]) & set(study.result().front["trial"])


def test_an_absurd_count_is_refused_unless_the_budget_bounds_it(make_problem):
    with pytest.raises(sc.UsageError, match="count must be at most"):
        sc.Study(make_problem(), strategy="sobol").ask(10**9)
    assert len(sc.Study(make_problem(), strategy="sobol", budget=7).ask(10**9)) == 7
