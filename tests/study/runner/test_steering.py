"""Designs to try first, reasons to stop, and second runs."""

import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.api import studies
from surrogate_cec.study.runner import loop, run

BASELINE = {"a": 0.25, "n": 1, "kind": "x"}
GUESSES = [{"a": i / 8, "n": 2, "kind": "y"} for i in range(5)]


def test_guesses_follow_the_baseline_once_each_also_after_a_stop(make_problem, calls, tmp_path):
    problem = make_problem(baseline=BASELINE)
    options = {"strategy": "sobol", "batch_size": 4, "out": tmp_path}
    with pytest.warns(UserWarning, match="2 designs still to try"):
        sc.optimize(problem, budget=4, try_first=[*GUESSES, BASELINE, GUESSES[0]], **options)
    sc.optimize(problem, budget=12, **options)
    assert calls[:6] == [BASELINE, *GUESSES]
    late = BASELINE | {"n": 3}
    sc.optimize(problem, budget=14, try_first=[*GUESSES, late], **options)
    assert (len(calls), calls[12]) == (14, late)


def test_guesses_come_from_tables_rows_and_fronts(make_problem, calls, tmp_path):
    table = pd.DataFrame(GUESSES).assign(note="mine")
    table.to_csv(tmp_path / "mine.csv", sep=";", decimal=",", index=False)
    for given in (table, tmp_path / "mine.csv", [row for _, row in table.iterrows()]):
        calls.clear()
        result = sc.optimize(make_problem(), budget=5, strategy="sobol", try_first=given)
        assert calls == GUESSES
    again = sc.optimize(make_problem(), budget=5, strategy="sobol", try_first=result)
    assert again.trials["a"].head(len(result.front)).tolist() == result.front["a"].tolist()
    study = sc.Study(make_problem(), strategy="sobol", try_first=table)
    assert [trial.design for trial in study.ask(2) + study.ask(3)] == GUESSES


def test_the_time_limit_starts_no_more_and_resuming_is_exact(
    make_problem, plain, calls, tmp_path, monkeypatch
):
    options = {"budget": 30, "strategy": "nsga3"}
    with monkeypatch.context() as patch:  # each simulation takes a second
        now = staticmethod(lambda: len(calls))
        for module in (studies, run, loop):
            patch.setattr(
                module, "time", type("Clock", (), {"monotonic": now, "perf_counter": now})
            )
        for total, stopped in ((13, "time"), (26, "time"), (30, "budget")):
            result = sc.optimize(make_problem(), stop_after_s=12.5, out=tmp_path, **options)
            assert (len(calls), result.stopped) == (total, stopped)
    assert result.trials.equals(sc.optimize(make_problem(plain), **options).trials)


@pytest.mark.parametrize("stop_at", [{"cost": 0.5, "gain": 0.7}, ["cost <= 0.5", "gain >= 70%"]])
def test_one_feasible_design_must_meet_the_whole_target(make_problem, tmp_path, stop_at):
    options = {"budget": 200, "strategy": "sobol", "batch_size": 1}
    problem = make_problem(constraints=[sc.Constraint("load", upper=0)])
    every = sc.optimize(problem, **options).trials
    first = every.query("cost <= 0.5 and gain >= 0.7 and load <= 0")["trial"].min()
    assert first > every.query("cost <= 0.5 and gain >= 0.7")["trial"].min()
    for _ in range(2):
        result = sc.optimize(problem, stop_at=stop_at, out=tmp_path, **options)
        assert (result.stopped, len(result.trials)) == ("target", first + 1)


def test_the_callback_sees_each_batch_and_only_true_stops(make_problem, tmp_path):
    seen = []

    def watch(result):
        seen.append((result.trials["status"] == "ok").sum())
        return seen[-1] == 20 or "some text"

    options = {"budget": 35, "strategy": "sobol", "callback": watch, "out": tmp_path}
    assert sc.optimize(make_problem(), **options).stopped == "callback"
    assert sc.optimize(make_problem(), **options).stopped == "budget"
    assert seen == [10, 20, 30, 35]


def test_an_error_in_the_callback_loses_nothing(make_problem, tmp_path):
    with pytest.raises(ZeroDivisionError):
        sc.optimize(
            make_problem(), budget=30, strategy="sobol", out=tmp_path, callback=lambda _: 1 / 0
        )
    assert sc.load_result(tmp_path).timing.simulations == 10


def test_failed_trials_get_one_more_run_at_no_cost(make_problem, plain, calls, tmp_path):
    def fails_once(design):
        calls.append(design)
        assert design["n"] != 2 or calls.count(design) > 1
        return plain(design)

    problem, options = make_problem(fails_once), {"budget": 20, "strategy": "sobol"}
    calm = sc.optimize(make_problem(plain), **options).trials
    assert sc.optimize(problem, retry_failed=True, **options).trials.equals(calm)
    assert len(calls) == 20 + (calm["n"] == 2).sum() > 20
    calls.clear()
    assert "failed" in set(sc.optimize(problem, out=tmp_path, **options).trials["status"])
    assert sc.optimize(problem, out=tmp_path, retry_failed=True, **options).trials.equals(calm)
    assert len(calls) == 20 + (calm["n"] == 2).sum()
    calls.clear()
    options = {"samples": 20, "out": tmp_path / "data.parquet"}
    assert "failed" in set(sc.make_dataset(problem, **options)["status"])
    mended = sc.make_dataset(problem, retry_failed=True, **options)
    assert mended.equals(sc.make_dataset(make_problem(plain), samples=20))
    assert len(calls) == 20 + (mended["n"] == 2).sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"try_first": [BASELINE, BASELINE | {"a": 2}]}, "design 2: a must be from 0 to 1"),
        ({"try_first": {"a": 0.5}}, "no value for n, kind"),
        ({"try_first": pd.DataFrame({"a": [0.5]})}, "try_first.*no column"),
        ({"try_first": 3}, "list of designs or a table"),
        ({"stop_after_s": 0}, "stop_after_s must be"),
        ({"stop_at": {"cots": 1}}, "stop_at.*Did you mean 'cost'"),
        ({"callback": 3}, "callback must be a function"),
        ({"outage_wait_s": -1}, "outage_wait_s must be"),
        ({"budget": 10**400}, "budget must be at most"),
        ({"batch_size": 10**9}, "batch_size must be at most"),
        ({"retries": 10**9}, "retries must be at most"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(make_problem, tmp_path, options, message):
    with pytest.raises(sc.UsageError, match=message):
        sc.optimize(make_problem(), out=tmp_path / "a", **{"budget": 5} | options)
    assert not (tmp_path / "a").exists()
