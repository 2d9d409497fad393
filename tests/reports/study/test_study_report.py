"""What the study report says, without a browser."""

import base64
from dataclasses import replace

import numpy as np
import pytest

import surrogate_cec as sc
from surrogate_cec.analysis.fronts import minimised
from surrogate_cec.analysis.indicators import hypervolume
from surrogate_cec.analysis.units import Glossary
from surrogate_cec.problem.area import Area
from surrogate_cec.reports.study import evidence, explorer
from surrogate_cec.reports.study.effects import effect_plots
from surrogate_cec.reports.study.places import place_map
from surrogate_cec.reports.study.report import plot_front, write_study_report
from surrogate_cec.study.results.failures import failures
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.settings import StudySettings
from surrogate_cec.study.storage.store import StoredStudy
from surrogate_cec.study.trial import Trial
from surrogate_cec.surrogates.drivers import Drivers, Effect


def simulate(design, scenario=0):
    x = design["x"]
    return {"a": x, "b": (1 - x) ** 2 + scenario % 2, "extra": 2 * x}


PROBLEM = sc.Problem(
    variables=[sc.Real("x", 0, 1)],
    objectives=[sc.Objective("a"), sc.Objective("b")],
    simulate=simulate,
)


def trial(number, x, **more):
    return Trial(
        **{"number": number, "design": {"x": x}, "status": "ok", "outputs": simulate({"x": x})}
        | more
    )


def result_of(trials, **notes):
    settings = StudySettings(objectives=["a", "b"])
    return Result(StoredStudy(replace(PROBLEM, coarse_cost=0.1), settings, None, trials, notes))


@pytest.fixture
def text_of(tmp_path):
    def text_of(result):
        write_study_report(result, tmp_path / "report.html")
        page = (tmp_path / "report.html").read_text("utf-8")
        return page[page.index("<body>") : page.index("<footer>")]

    return text_of


def test_only_full_results_of_scenario_0_are_shown_as_designs():
    best = {"a": -1.0, "b": -1.0}
    result = result_of(
        [
            trial(0, 0.1, stage="imported"),
            trial(1, 0.5, fidelity="coarse", outputs=best),
            trial(2, 0.5),
            trial(3, 0.5, stage="confirm", scenario=1, outputs=best),
            trial(4, 0.7, status="timeout", outputs={}),
            trial(5, 0.9, status="pending", outputs={}),
        ]
    )
    assert set(evidence.tally(result).values()) == {1}
    assert sorted(explorer.explorer_data(sc.pick(result))["trials"]) == [0, 2]
    assert evidence.progress(result).figure["data"][0]["x"] == pytest.approx([0, 1.1, 3.1])


def test_the_curve_ends_at_the_exact_hypervolume_of_its_stated_box():
    result = sc.optimize(PROBLEM, budget=32, strategy="sobol")
    f = minimised(result.front, result.objectives)
    progress = evidence.progress(result)
    exact = hypervolume(f, f.min(axis=0), f.max(axis=0))
    assert progress.figure["data"][0]["y"][-1] == pytest.approx(exact, rel=0.01)
    assert progress.corners[0][2] == pytest.approx(f[:, 0].min() + 1.1 * np.ptp(f[:, 0]))


def test_predictions_and_time_saved(text_of):
    trials = [
        trial(i, i / 4, seconds=10.0, predicted={"a": i / 4 + 0.25 * (i == 2)}) for i in range(5)
    ]
    result = result_of(trials, searching_s=40.0)
    # One error of 0.25 against a sum of squares of 0.625.
    assert [each[1][:7] for each in evidence.parity(result)] == ["R² 0.90"]
    # Ten more simulations of 10 s are assumed for a plain search.
    assert "about 60 s" in text_of(result)


def test_failures_are_grouped_whatever_their_numbers():
    errors = ["no root at 1.5e-3", "out of memory", "no root at 27"]
    trials = [trial(i, 0, status="failed", outputs={}, error=e) for i, e in enumerate(errors)]
    assert [each.trials for each in failures(result_of(trials))] == [[0, 2], [1]]


def test_a_full_page_drops_further_outputs_and_then_the_last_ranked(monkeypatch):
    picked = sc.pick(sc.optimize(PROBLEM, budget=32, strategy="sobol"))
    monkeypatch.setattr(explorer, "MOST_VALUES", 60)
    data = explorer.explorer_data(picked)
    assert [column["name"] for column in data["columns"]] == ["x", "a", "b"]
    assert (len(data["trials"]), data["left_out"]) == (20, 12)
    x = np.frombuffer(base64.b64decode(data["columns"][0]["values"]), "<f8")
    assert x[:5].tolist() == picked.shortlist["x"].tolist()


@pytest.mark.filterwarnings("ignore:The budget paid")
def test_confirmation_shows_how_often_the_constraints_hold(text_of):
    problem = replace(PROBLEM, stochastic=True, constraints=[sc.Constraint("b", upper=0.99)])
    result = sc.optimize(problem, budget=60, strategy="sobol", confirm=2)
    first = result.confirmation.iloc[0]
    assert f">{100 * first['feasible']:.0f}\u00a0%</td>" in text_of(result)


def test_the_figure_has_the_front_with_fractions_in_per_cent():
    objectives = [sc.Objective("a", unit="fraction"), sc.Objective("b")]
    problem = replace(PROBLEM, objectives=objectives, baseline={"x": 0})
    result = sc.optimize(problem, budget=16, strategy="sobol")
    figure = plot_front(result)
    traces = {trace.name: trace for trace in figure.data}
    assert traces["Pareto front"].x == pytest.approx(100 * result.front["a"].to_numpy())
    assert (figure.layout.xaxis.title.text, traces["Baseline"].y) == ("a (&#37;)", (1,))
    assert plot_front(result, y="a").layout.xaxis.title.text == "b"
    with pytest.raises(sc.UsageError, match="Unknown variable or output"):
        plot_front(result, x="c")


def test_under_noise_the_cards_give_means_with_intervals_and_never_one_run(text_of):
    def noisy(values):
        trials = [trial(i, 0.5, outputs={"a": a, "b": 1.0}) for i, a in enumerate(values)]
        settings = StudySettings(objectives=["a", "b"])
        return Result(StoredStudy(replace(PROBLEM, noisy=True), settings, None, trials, {}))

    # The repeats have a standard deviation of 1, and Student's t for three of them is 4.30.
    assert "<b>10 ± 2.5</b>" in text_of(noisy([-99.0, 9.0, 10.0, 11.0]))
    assert "Means of 3 repeats: a 10 ± 2.5" in sc.pick(noisy([-99.0, 9.0, 10.0, 11.0])).notes[0]
    assert "no design has been repeated" in text_of(noisy([-99.0]))


def test_the_map_has_the_land_where_it_is_and_the_designs_on_it():
    cells = np.zeros((900, 600), dtype=bool)
    cells[450:, :300] = True  # the north-west
    land = Area.from_cells("on land", "longitude_deg", "latitude_deg", (10, 14, 58, 62), cells)
    problem = replace(
        PROBLEM,
        variables=[sc.Real("longitude_deg", 10, 14), sc.Real("latitude_deg", 58, 62)],
        areas=[land],
        simulate=lambda d: {"a": d["longitude_deg"], "b": -d["latitude_deg"]},
    )
    figure = place_map(sc.pick(sc.optimize(problem, budget=16, strategy="sobol")))
    ground, *marks = figure["data"]
    for x, y in [point for each in marks for point in zip(each["x"], each["y"], strict=True)]:
        row, column = (y - ground["y0"]) / ground["dy"], (x - ground["x0"]) / ground["dx"]
        assert ground["z"][round(row), round(column)] == 1
    assert ground["z"].mean() == 0.25
    assert figure["layout"]["yaxis"]["scaleratio"] == pytest.approx(2, rel=0.05)  # at 60° north
    assert place_map(sc.pick(result_of([trial(0, 0.5)]))) is None


def test_an_effect_is_drawn_on_its_variables_own_scale():
    rising = np.array([0.0, 1.0, 2.0])
    effects = {
        "x": Effect([1e-4, 1e-2, 1.0], rising, rising, rising, False, True),
        "cell": Effect(["lfp", "nmc", "lto"], rising, rising, rising, True, False),
    }
    found = effect_plots(Drivers(None, effects={"a": effects}), Glossary(PROBLEM))["a"]
    assert found["scale"] == ["0", "2"]
    assert found["plots"]["x"]["lines"] == ["0.0,96.0 50.0,50.0 100.0,4.0"]
    assert found["plots"]["cell"]["lines"][1] == "36.7,50.0 63.3,50.0"


def test_a_card_names_the_design_that_does_better(text_of):
    text = text_of(result_of([trial(0, 0.5), trial(1, 0.0)]))
    assert '<span>0.5</span><span class="bad">B: 0</span>' in text


AWKWARD = {
    "constant": {"simulate": lambda d: {"a": 0, "b": -3}},
    "vast": {"simulate": lambda d: {"a": 1e100 * d["x"], "b": -1e-100 * d["x"], "c": np.nan}},
    "fixed": {"variables": [sc.Real("x", 0.5, 0.5)], "baseline": {"x": 0.5}},
    "choices": {
        "variables": [sc.Real("x", 0, 1), sc.Choice("values", [1.5, "a", False])],
        "baseline": {"x": 2, "values": False},
    },
    "names": {
        "objectives": [sc.Objective("index"), sc.Objective("items", maximize=True)],
        "simulate": lambda d: {"index": d["x"], "items": d["x"], "predicted": 1},
    },
    "many": {
        "objectives": [sc.Objective(f"f{i}") for i in range(40)],
        "simulate": lambda d: {f"f{i}": np.sin(i + 9 * d["x"]) for i in range(40)},
    },
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_studies_get_a_report(text_of, name):
    text = text_of(sc.optimize(replace(PROBLEM, **AWKWARD[name]), budget=44, strategy="sobol"))
    assert "Best balance" in text
    assert ">nan" not in text
