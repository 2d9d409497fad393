import json
import os
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

import surrogate_cec as sc
from surrogate_cec.problem import RESERVED
from surrogate_cec.problem.space import Space
from surrogate_cec.study.runner.samples import sample_points


class Simulator:
    def __init__(self, stop_at=None):
        self.calls, self.stop_at = 0, stop_at

    def __call__(self, design):
        if self.calls == self.stop_at:
            raise KeyboardInterrupt
        self.calls += 1
        if design["x"] > 0.9:
            raise RuntimeError("=diverged, badly")
        return {"cost": design["x"] / 3 + design["n"], "extra": design["x"] ** 2}


def problem(simulate=None, **changes):
    variables = [sc.Real("x", 0, 1), sc.Integer("n", 0, 9), sc.Choice("kind", ["007", "-a", 2.5])]
    parts = {"variables": variables, "objectives": [sc.Objective("cost")]}
    return sc.Problem(**parts | changes, simulate=simulate or Simulator())


def same(a, b):
    pd.testing.assert_frame_equal(a, b, check_exact=True)


@pytest.mark.parametrize("sampling", ["sobol", "lhs"])
def test_a_sample_has_one_design_in_every_stratum(sampling):
    table = sc.make_dataset(problem(), samples=64, sampling=sampling)
    assert list(table) == [*RESERVED, "x", "n", "kind", "cost", "extra"]
    assert sorted((table["x"] * 64).astype(int)) == list(range(64))
    assert ((table["status"] == "failed") == (table["x"] > 0.9)).all()
    same(table, sc.make_dataset(problem(), samples=64, sampling=sampling))
    assert not table.equals(sc.make_dataset(problem(), samples=64, sampling=sampling, seed=1))


def test_sizes_are_also_small_and_absent_unless_drawn_evenly():
    sized = problem(variables=[sc.Real("x", 0, 1, size=True), sc.Real("n", 0, 9)])
    covered, even = (sc.make_dataset(sized, samples=256, small_sizes=s)["x"] for s in (True, False))
    assert (covered == 0).mean() > 0.2
    assert covered.between(1e-9, 0.05).mean() > 0.15
    assert covered.max() > 0.9
    assert even.min() > 0
    assert even.median() == pytest.approx(0.5, abs=0.01)


def test_a_small_discrete_space_is_simulated_once():
    few = problem(variables=[sc.Integer("x", -2, 0), sc.Integer("n", 0, 3)])
    with pytest.warns(UserWarning, match="only 12 different designs"):
        table = sc.make_dataset(few, samples=50)
    assert len(table.drop_duplicates(["x", "n"])) == few.simulate.calls == 12


@pytest.mark.parametrize("name", ["data.parquet", "data.csv"])
def test_a_file_resumes_extends_and_reads_back_bit_for_bit(tmp_path, name):
    out, whole = tmp_path / name, sc.make_dataset(problem(), samples=50, seed=4)
    with pytest.raises(KeyboardInterrupt):
        sc.make_dataset(problem(Simulator(stop_at=13)), samples=30, seed=4, out=out)
    with pytest.raises(sc.UsageError, match="not finished"):
        sc.load_dataset(out)
    with pytest.raises(sc.UsageError, match="seed was 4 and is now 5"):
        sc.make_dataset(problem(), samples=30, seed=5, out=out)

    for samples, calls in ((30, 17), (50, 20), (50, 0), (10, 0)):
        simulator = Simulator()
        table = sc.make_dataset(problem(simulator), samples=samples, seed=4, out=out)
        same(table, whole.head(samples))
        assert simulator.calls == calls
    loaded = sc.load_dataset(out)
    same(loaded, whole)
    assert (loaded.attrs["seed"], loaded.attrs["format_version"]) == (4, 2)
    assert sc.Problem.from_dict(loaded.attrs["problem"]).variables == problem().variables
    assert {each.name for each in tmp_path.iterdir()} <= {name, "data.csv.json"}


def test_workers_give_the_same_rows():
    parallel = problem(lambda design: {"cost": design["x"] + design["n"]})
    same(*(sc.make_dataset(parallel, samples=20, workers=count) for count in (1, 2)))


@pytest.mark.parametrize(
    ("other", "options", "message"),
    [
        (problem(revision=2), {}, "revision was 1 and is now 2"),
        (problem(objectives=[sc.Objective("extra")]), {}, "objective cost"),
        (problem(), {"sampling": "sobol"}, "sampling was lhs"),
        (problem(), {"samples": 20}, "Latin hypercube of 10"),
    ],
)
def test_another_dataset_is_never_overwritten(tmp_path, other, options, message):
    usual = {"samples": 10, "sampling": "lhs", "out": tmp_path / "data.parquet"}
    sc.make_dataset(problem(), **usual)
    before = usual["out"].read_bytes()
    with pytest.raises(sc.UsageError, match=message):
        sc.make_dataset(other, **usual | options)
    assert usual["out"].read_bytes() == before


def test_a_users_file_is_never_overwritten(tmp_path):
    (tmp_path / "mine.csv").write_text("a,b\n1,2\n")
    with pytest.raises(sc.UsageError, match="no dataset"):
        sc.make_dataset(problem(), samples=5, out=tmp_path / "mine.csv")
    with pytest.raises(sc.UsageError, match=r"\.parquet or \.csv"):
        sc.make_dataset(problem(), samples=5, out=tmp_path / "data.txt")
    assert [each.name for each in tmp_path.iterdir()] == ["mine.csv"]


def test_a_newer_or_damaged_description_is_named(tmp_path):
    sc.make_dataset(problem(), samples=5, out=tmp_path / "data.csv")
    beside = tmp_path / "data.csv.json"
    text = beside.read_text("utf-8")
    beside.write_text(json.dumps(json.loads(text) | {"format_version": 7}))
    with pytest.raises(sc.UsageError, match="newer format version 7"):
        sc.load_dataset(tmp_path / "data.csv")
    beside.write_text(text[:200])
    with pytest.raises(sc.UsageError, match=r"data\.csv\.json is damaged"):
        sc.load_dataset(tmp_path / "data.csv")


def test_a_broken_simulator_stops_early_and_can_be_put_right(tmp_path):
    calls = []
    broken = problem(lambda design: calls.append(design) or {"cots": 1.0})
    with pytest.raises(sc.UsageError, match=r"(?s)all failed.*Is 'cots' meant"):
        sc.make_dataset(broken, samples=500, out=tmp_path / "data.csv")
    assert len(calls) == 25
    repaired = sc.make_dataset(problem(), samples=40, out=tmp_path / "data.csv")
    same(repaired, sc.make_dataset(problem(), samples=40))


@pytest.mark.parametrize("options", [{"samples": 0}, {"seed": -1}, {"sampling": "grid"}])
def test_bad_options_are_named(options):
    with pytest.raises(sc.UsageError, match=next(iter(options))):
        sc.make_dataset(problem(), **{"samples": 5} | options)


def test_a_study_is_a_dataset(tmp_path):
    studied = replace(problem(), name="studied")
    result = sc.optimize(studied, budget=40, strategy="sobol", out=tmp_path)
    same(sc.load_dataset(tmp_path), result.trials)
    for source in (result, tmp_path, tmp_path / "trials.csv"):
        with pytest.warns(UserWarning, match=r"Dropped \d of 40 rows: \d failed"):
            model = sc.train(source, model="mlr")
        predicted = model.predict({"x": 0.6, "n": 3, "kind": "007"})
        assert model.problem.name == "studied"
        assert np.isclose(predicted["cost"].item(), 3.2)


def test_the_path_means_what_it_did_at_the_call(tmp_path, monkeypatch):
    (tmp_path / "model").mkdir()
    monkeypatch.chdir(tmp_path)
    wanders = problem(lambda design: os.chdir(tmp_path / "model") or {"cost": 1})
    sc.make_dataset(wanders, samples=3, out="data.parquet")
    assert sorted(each.name for each in tmp_path.rglob("*")) == ["data.parquet", "model"]


@pytest.mark.parametrize(("sampling", "most_mb"), [("sobol", 2), ("lhs", 20)])
def test_designs_are_drawn_as_they_are_needed(sampling, most_mb):
    tracemalloc.start()
    with pytest.raises(KeyboardInterrupt):
        sc.make_dataset(problem(Simulator(stop_at=1)), samples=10**6, sampling=sampling)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < most_mb * 2**20


@pytest.mark.parametrize(
    ("sampling", "engine"), [("sobol", qmc.Sobol), ("lhs", qmc.LatinHypercube)]
)
def test_a_sample_drawn_in_parts_is_the_one_that_scipy_draws_whole(sampling, engine):
    space = Space([sc.Real(name, 0, 1) for name in "abc"])
    points = sample_points(space, 4096, sampling=sampling, small_sizes=False, seed=3)
    assert (points == engine(3, rng=np.random.default_rng([3, 0, 1])).random(4096)).all()


def test_the_coarse_model_makes_a_dataset_of_its_own(tmp_path):
    both = problem(coarse=lambda design: {"cost": -1}, coarse_cost=0.1)
    for samples in (4, 6):
        table = sc.make_dataset(both, samples=samples, fidelity="coarse", out=tmp_path / "a.csv")
    assert (set(table["fidelity"]), set(table["cost"]), len(table)) == ({"coarse"}, {-1}, 6)
    with pytest.raises(sc.UsageError, match="fidelity was coarse"):
        sc.make_dataset(both, samples=6, out=tmp_path / "a.csv")


def test_a_dataset_is_extended_where_the_last_digits_are_drawn_otherwise(tmp_path, monkeypatch):
    calls = []

    def simulate(design):
        calls.append(design)
        return {"cost": design["rate"]}

    variables = [sc.Real(f"x{i}", -1, 3) for i in range(100)]
    variables += [sc.Real("rate", 1e-15, 1, log=True), sc.Real("narrow", 1e6, 1e6 + 1e-3)]
    wide = sc.Problem(variables=variables, objectives=[sc.Objective("cost")], simulate=simulate)
    before = sc.make_dataset(wide, samples=100, out=tmp_path / "data.csv")
    decode = Space.decode

    def elsewhere(space, x):
        return [
            {name: value * (1 + 1e-13 * (name != "narrow")) for name, value in design.items()}
            for design in decode(space, x)
        ]

    monkeypatch.setattr(Space, "decode", elsewhere)
    after = sc.make_dataset(wide, samples=110, out=tmp_path / "data.csv")
    assert len(calls) == 110 and after.head(100).equals(before)


@pytest.mark.parametrize(
    "variable", [sc.Real("a", 1e-30, 1, log=True), sc.Real("a", 1e6, 1e6 + 1e-3)]
)
def test_designs_that_differ_only_in_late_digits_stay_apart(variable):
    alone = sc.Problem(
        variables=[variable], objectives=[sc.Objective("y")], simulate=lambda d: {"y": d["a"]}
    )
    assert sc.make_dataset(alone, samples=64)["y"].nunique() == 64
