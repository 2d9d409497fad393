import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import surrogate_cec as sc
from surrogate_cec.search import STRATEGIES
from surrogate_cec.search.protocol import Proposal
from surrogate_cec.study.results.timing import timing_of
from surrogate_cec.study.settings import SearchPlan, StudySettings
from surrogate_cec.study.storage.store import StoredStudy


@pytest.fixture
def scripted(monkeypatch):
    """Makes a strategy of a function `ask(task, history, count)`."""

    def install(ask):
        class Scripted:
            def __init__(self, task):
                self.task, self.memory = task, {}

            def tell(self, history):
                self.history = history

            def ask(self, count):
                return ask(self.task, self.history, count)

        module = type(sys)("scripted")
        module.Scripted = Scripted
        monkeypatch.setitem(sys.modules, "surrogate_cec.search.scripted", module)
        monkeypatch.setitem(STRATEGIES, "scripted", "scripted:Scripted")
        return "scripted"

    return install


def random_points(task, history, count):
    return task.rng(len(history)).random((count, task.space.dim))


def test_the_front_is_what_a_comparison_of_all_pairs_gives(make_problem, plain, calls):
    result = sc.optimize(make_problem(), budget=47, strategy="nsga3")
    assert len(calls) == len(result.trials) == 47
    good = {i: o for i, o in enumerate(map(plain, calls)) if o["load"] <= 2}
    front = [
        i
        for i, o in good.items()
        if not any(
            p["cost"] <= o["cost"] and p["gain"] >= o["gain"] for p in good.values() if p != o
        )
    ]
    assert result.front["trial"].tolist() == front
    assert list(result.trials) == [
        *("trial", "status", "stage", "scenario", "fidelity", "error"),
        *("a", "n", "kind", "cost", "gain", "load", "extra"),
    ]
    assert result.stopped == "budget"


def test_the_front_file_gives_its_values_again_bit_for_bit(make_problem, plain, tmp_path):
    sc.optimize(make_problem(), budget=30, strategy="sobol", out=tmp_path)
    rows = pd.read_csv(tmp_path / "front.csv").to_dict("records")
    assert rows
    assert all(plain(row).items() <= row.items() for row in rows)


def test_without_out_nothing_is_written(make_problem, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sc.optimize(make_problem(), budget=5, strategy="sobol")
    assert not list(tmp_path.iterdir())


def test_the_baseline_is_the_first_trial_and_counts(make_problem, plain, calls):
    baseline = {"a": 0.25, "n": 1, "kind": "x"}
    result = sc.optimize(make_problem(baseline=baseline), budget=12, strategy="sobol")
    assert (len(calls), calls[0], result.baseline) == (12, baseline, plain(baseline))


def test_a_baseline_out_of_bounds_is_never_on_the_front(make_problem):
    best = {"a": 9.0, "n": -500, "kind": "y"}
    result = sc.optimize(make_problem(baseline=best), budget=12, strategy="nsga3")
    assert result.baseline["gain"] == 3.1
    assert len(result.front) and 0 not in result.front["trial"].tolist()


def test_the_strategy_sees_minimised_subsets_limits_and_constraint_sides(make_problem, scripted):
    seen = {}

    def ask(task, history, count):
        seen.update(task=task, f=history.f.copy(), g=history.g.copy())
        predicted = np.tile([-0.5, -0.25, -1.25], (count, 1))
        return Proposal(random_points(task, history, count), predicted=predicted)

    problem = make_problem(constraints=[sc.Constraint("load", lower=0.5, upper=2)])
    options = {"objectives": ["gain"], "limits": {"gain": 0.3}}
    result = sc.optimize(problem, budget=11, strategy=scripted(ask), **options)
    first = result.trials.head(10)
    assert seen["task"].limits.tolist() == [-0.3]
    assert seen["f"].tolist() == (-first[["gain"]]).to_numpy().tolist()
    assert seen["g"] == pytest.approx(np.c_[0.5 - first["load"], first["load"] - 2])
    assert result.predictions.loc[3].to_dict() == {"gain": 0.5, "load": 0.75}
    assert len(result.front) == 1


def test_weights_apply_to_minimised_values_in_their_own_units(make_problem):
    result = sc.optimize(
        make_problem(), budget=30, strategy="sobol", weights={"gain": 3, "cost": 2}
    )
    fitness = 2 * result.trials["cost"] - 3 * result.trials["gain"]
    assert result.fitness.to_numpy() == pytest.approx(fitness)
    assert result.front["trial"].iloc[0] == fitness[result.trials["load"] <= 2].idxmin()
    assert fitness[result.front.index].is_monotonic_increasing


def test_coarse_runs_cost_their_share_and_stay_off_the_front(make_problem, scripted, calls):
    def ask(task, history, count):
        coarse = len(history) > 0
        return Proposal(random_points(task, history, 99 if coarse else count), coarse=coarse)

    flattering = {"cost": -9, "gain": 9, "load": 0}
    problem = make_problem(coarse=lambda design: flattering, coarse_cost=0.1)
    result = sc.optimize(problem, budget=13, strategy=scripted(ask))
    assert result.trials["fidelity"].value_counts().to_dict() == {"coarse": 30, "full": 10}
    assert len(calls) == 10 and set(result.front["fidelity"]) == {"full"}


def test_a_design_proposed_again_is_not_paid_for_again(make_problem, scripted, calls):
    stuck = scripted(lambda task, history, count: Proposal(np.full((count, 3), 0.5)))
    assert sc.optimize(make_problem(), budget=20, strategy=stuck).stopped == "exhausted"
    assert len(calls) == 1


def test_strategies_run_on_one_thread_and_leave_the_warnings_alone(make_problem, scripted):
    threads = set()

    def ask(task, history, count):
        warnings.simplefilter("ignore")
        threads.update(pool["num_threads"] for pool in threadpool_info())
        return Proposal(random_points(task, history, count))

    filters = list(warnings.filters)
    with threadpool_limits(2):
        sc.optimize(make_problem(), budget=3, strategy=scripted(ask))
    assert threads == {1} and warnings.filters == filters


def test_a_stalled_front_stops_the_study_and_stays_stopped(make_problem, tmp_path, calls):
    def steps(design):
        calls.append(design)
        return {"cost": round(design["a"]), "gain": round(design["a"]), "load": 0}

    options = {"budget": 500, "strategy": "sobol", "stop_on_stall": 20, "out": tmp_path}
    for _ in range(2):
        assert sc.optimize(make_problem(steps), **options).stopped == "stalled"
    assert len(calls) == 30


@pytest.mark.parametrize("objectives", [None, ["cost"]])
def test_a_front_that_improves_does_not_stall(make_problem, calls, objectives):
    def better_and_better(design):
        calls.append(design)
        return {"cost": -len(calls), "gain": design["a"], "load": 0}

    options = {"strategy": "sobol", "stop_on_stall": 20, "objectives": objectives}
    assert sc.optimize(make_problem(better_and_better), budget=80, **options).stopped == "budget"


def test_break_even_is_the_searching_time_over_the_simulations_assumed_saved(make_problem):
    trials = [sc.Trial(number=i, design={}, status="ok", seconds=0.01) for i in range(300)]
    trials[0] = replace(trials[0], seconds=40)  # it compiled
    plan = SearchPlan(budget=300, batch_size=10, coarse_cost=None)
    record = StoredStudy(make_problem(), StudySettings(), plan, trials, {"searching_s": 60})
    timing = timing_of(record)
    assert timing.break_even_s == pytest.approx(60 / 600)
    assert "assuming" in str(timing) and "This simulator is faster, at 10 ms" in str(timing)
    assert "so they did" in str(replace(timing, mean_simulation_s=5))
    assert timing_of(replace(record, settings=StudySettings(strategy="nsga3"))).break_even_s is None


def test_progress_in_a_log_is_plain_lines(make_problem, capsys):
    result = sc.optimize(make_problem(), budget=25, strategy="sobol", progress=True)
    printed = capsys.readouterr()
    assert printed.err.splitlines()[-1] == f"25/25 simulations, {len(result.front)} on the front"
    assert printed.out == ""


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 0}, "budget must be a whole number of at least 1"),
        ({"budget": 2.5}, "budget must be a whole number"),
        ({"seed": -1}, "seed must be"),
        ({"strategy": "sobel"}, "Did you mean 'sobol'"),
        ({"surrogate": "gpp"}, "Did you mean 'gp'"),
        ({"objectives": ["cots"]}, "Did you mean 'cost'"),
        ({"objectives": []}, "at least one objective"),
        ({"weights": {"gain": -1}}, "needs no minus sign"),
        ({"weights": {"gain": 1}, "objectives": ["cost", "gain"]}, "'cost' has no weight"),
        ({"limits": {"cost": "low"}}, "limit on cost must be a number"),
        ({"limits": ["cost < 5", "cost >= 5"]}, "'cost under 5' contradicts the limit"),
        ({"limits": ["a > 1"]}, "leaves no value of a, which is from 0 to 1"),
        ({"limits": ["costs < 1"]}, "name in a limit: 'costs'. Did you mean 'cost'"),
        ({"weights": {"cost": 1}, "by": "knee"}, "only one of weights"),
        ({"weights": {"cost": "1"}}, "cost must be a finite number"),
        ({"workers": 0}, "workers must be"),
        ({"timeout_s": 0}, "timeout_s must be"),
        ({"confirm": True}, "this problem has none"),
        ({"start_from": 3}, "start_from must be"),
    ],
)
def test_a_mistake_gets_a_message_and_leaves_no_folder(make_problem, tmp_path, options, message):
    with pytest.raises(sc.UsageError, match=message):
        sc.optimize(
            make_problem(), out=tmp_path / "a", **{"budget": 5, "strategy": "sobol"} | options
        )
    assert not (tmp_path / "a").exists()


@pytest.mark.parametrize("limits", [{"gain": 0.3}, {"gain": "30%"}, ["gain > 30 %"], "gain=0.3"])
def test_limits_are_read_as_pick_reads_them(make_problem, limits):
    result = sc.optimize(make_problem(), budget=2, strategy="sobol", limits=limits)
    assert result.settings["limits"] == {"gain": 0.3}
