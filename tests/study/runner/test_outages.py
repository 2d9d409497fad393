"""A simulator that worked starts failing everywhere."""

import random
import time
from pathlib import Path

import pytest

import surrogate_cec as sc
from surrogate_cec.study.runner import outages

pytestmark = pytest.mark.filterwarnings("ignore:The simulator has stopped working.*Waiting")


@pytest.fixture
def pauses(monkeypatch):
    """The waits of an outage, on a clock that only they advance."""
    taken = []
    clock = type("Clock", (), {"sleep": taken.append, "monotonic": lambda: sum(taken)})
    monkeypatch.setattr(outages, "time", clock)
    return taken


@pytest.fixture
def struck(make_problem, plain, calls):
    """A problem whose licence is gone for the given calls."""

    def make(down):
        def simulate(design):
            calls.append(design)
            if len(calls) in down:
                raise ConnectionError("no licence")
            return plain(design)

        return make_problem(simulate)

    return make


@pytest.mark.parametrize("strategy", ["sobol", "de"])
@pytest.mark.parametrize("first", [21, 29, 59])  # with a batch, near its end, and near the budget's
def test_after_waiting_the_trials_are_those_of_a_calm_study(
    struck, make_problem, plain, pauses, strategy, first
):
    options = {"budget": 60, "strategy": strategy, "objectives": ["cost"], "outage_wait_s": 600}
    if strategy == "de":
        options["strategy_options"] = {"population": 10}
    result = sc.optimize(struck(range(first, first + 8)), **options)
    assert result.trials.equals(sc.optimize(make_problem(plain), **options).trials)
    assert pauses[:4] == [1, 2, 4, 8]


def test_a_long_outage_stops_the_study_which_resumes(struck, make_problem, plain, pauses, tmp_path):
    options = {"budget": 40, "strategy": "sobol", "outage_wait_s": 10}
    problem = struck(range(16, 1000))
    for _ in range(2):
        with pytest.raises(sc.UsageError, match=r"(?s)stopped working.*no licence.*resume"):
            sc.optimize(problem, out=tmp_path, **options)
        stored = sc.load_result(tmp_path)
        assert (stored.stopped, set(stored.trials["status"])) == ("outage", {"ok", "pending"})
    assert pauses == [1, 2, 4, 3] * 2
    calm = make_problem(plain)
    resumed = sc.optimize(calm, out=tmp_path, **options)
    assert resumed.trials.equals(sc.optimize(calm, **options).trials)


def test_without_a_folder_what_there_is_comes_back(struck, calls):
    with pytest.warns(UserWarning, match="trials so far"):
        result = sc.optimize(struck(range(16, 99)), budget=40, strategy="sobol", outage_wait_s=0)
    assert (result.stopped, result.timing.simulations) == ("outage", 15)
    calls.clear()
    with pytest.warns(UserWarning, match="rows so far"):
        table = sc.make_dataset(struck(range(16, 99)), samples=40, outage_wait_s=0)
    assert table["status"].tolist() == ["ok"] * 15


def test_designs_that_fail_in_a_row_stay_failed_at_the_cost_of_one_check(struck, calls, pauses):
    result = sc.optimize(struck(range(21, 25)), budget=40, strategy="sobol")
    assert (result.trials["status"] == "failed").sum() == 4
    assert (len(calls), pauses) == (41, [])
    assert calls[24] in calls[:20]


def test_a_space_that_half_fails_is_hardly_ever_checked(make_problem, plain, calls):
    def simulate(design):
        calls.append(design)
        return plain(design) if random.Random(design["a"]).random() < 0.5 else {}["diverged"]

    failed = sc.make_dataset(make_problem(simulate), samples=500)["status"] == "failed"
    assert 200 < failed.sum() < 300 and len(calls) <= 502


def test_a_dataset_waits_and_then_stops_resumably(struck, make_problem, plain, pauses, tmp_path):
    problem, out = struck({*range(11, 17), *range(31, 999)}), tmp_path / "data.csv"
    with pytest.raises(sc.UsageError, match=r"(?s)stopped working.*resume"):
        sc.make_dataset(problem, samples=40, out=out)
    calm = make_problem(plain)
    assert sc.make_dataset(calm, samples=40, out=out).equals(sc.make_dataset(calm, samples=40))


def test_workers_lose_nothing_to_an_outage(make_problem, plain, tmp_path):
    down = str(tmp_path / "down")

    def simulate(design):
        time.sleep(0.01)
        assert not Path(down).exists(), "no licence"
        return plain(design)

    def strike(result):
        if result.timing.simulations >= 20:
            Path(down).touch()

    options = {"budget": 60, "strategy": "sobol", "out": tmp_path / "study", "outage_wait_s": 0}
    with pytest.raises(sc.UsageError, match="stopped working"):
        sc.optimize(
            make_problem(simulate), workers=3, asynchronous=True, callback=strike, **options
        )
    assert set(sc.optimize(make_problem(plain), **options).trials["status"]) == {"ok"}


def test_a_false_start_after_imported_results_costs_nothing(struck, make_problem, plain, tmp_path):
    calm = make_problem(plain)
    options = {"budget": 20, "strategy": "sobol", "start_from": sc.make_dataset(calm, samples=4)}
    with pytest.raises(sc.UsageError, match="first 10 simulations all failed"):
        sc.optimize(struck(range(99)), out=tmp_path, **options)
    assert sc.optimize(calm, out=tmp_path, **options).trials.equals(
        sc.optimize(calm, **options).trials
    )
