"""What a problem states, and what a coarse model knows, need not be learned."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import r2_score

import surrogate_cec as sc


def test_formulas_are_exact_or_follow_the_predictions(stated, stated_model):
    fresh = sc.make_dataset(stated, samples=60, seed=1)
    fresh = fresh[~stated_model.outside(fresh)]
    predicted, (lower, upper) = stated_model.predict(fresh), stated_model.predict_interval(fresh)
    for table in (predicted, lower, upper):
        assert table["capex"].tolist() == fresh["capex"].tolist()
    assert predicted["total"].to_numpy() == pytest.approx(fresh["capex"] + 50 * predicted["loss"])
    assert r2_score(fresh["loss"], predicted["loss"]) > 0.97
    assert stated_model.explain()["capex"].startswith("Exact, from its formula")


def test_an_inactive_variable_has_no_say_and_may_be_empty(stated_model):
    design = {"rate": 1e-3, "battery": 0, "pipe": 32, "a": 0.4, "b": 0.6}
    predicted = stated_model.predict([design | {"cell": cell} for cell in ("lfp", "nmc", None)])
    assert np.allclose(predicted, stated_model.predict(design), rtol=1e-9)
    with pytest.raises(sc.UsageError, match="no finite value for 'cell'"):
        stated_model.predict(design | {"battery": 30})


def test_a_search_on_the_surrogate_keeps_the_rules(stated, stated_model, tmp_path):
    stated_model.save(tmp_path)
    problem = sc.load_surrogate(tmp_path).as_problem()
    trials = sc.optimize(problem, budget=12, strategy="sobol").trials
    assert (trials["status"] == "ok").all()
    assert all(map(stated.allows, trials[stated.variable_names].to_dict("records")))


def test_a_formula_is_learned_if_what_it_reads_is_not(stated, stated_data):
    model = sc.train(stated_data.drop(columns="total"), outputs="total", model="mlr")
    [design] = stated_data[stated.variable_names][:1].to_dict("records")
    trials = sc.optimize(model.as_problem(), budget=1, strategy="sobol", try_first=[design]).trials
    assert trials["total"][0] == pytest.approx(model.predict(design)["total"].item())


def test_log_scales_and_ordered_choices_interpolate():
    problem = sc.Problem(
        variables=[sc.Real("rate", 1e-8, 1, log=True), sc.Choice("pipe", [50, 25, 32, 40, 80])],
        objectives=[sc.Objective("y")],
        simulate=lambda d: {"y": math.sin(math.log10(d["rate"])) + d["pipe"] / 30},
    )
    data = sc.make_dataset(problem, samples=70)
    unseen = data.query("pipe == 40")
    model = sc.train(data.drop(unseen.index), model="gp")
    assert model.predict(unseen)["y"].to_numpy() == pytest.approx(unseen["y"], abs=0.05)
    low = sc.train(data.query("rate > 1e-4"), model="mlr")
    assert low.outside({"rate": 1e-7, "pipe": 25}).item()


def test_many_coarse_rows_and_few_full_ones_beat_either_alone(wavy):
    coarse = sc.make_dataset(wavy, samples=150, fidelity="coarse", seed=1)
    full, fresh = (sc.make_dataset(wavy, samples=n, seed=n) for n in (16, 100))

    def r2(data):
        model = sc.train(data, model="gp")
        return r2_score(fresh["y"], model.predict_values(wavy.space.table_values(fresh)))

    assert r2([full, coarse]) > 0.98
    assert max(r2(full), r2(coarse.assign(fidelity="full"))) < 0.7
    with pytest.warns(UserWarning, match="20 from the coarse model. Coarse rows help from twice"):
        assert sc.train([full, coarse[:20]], model="mlr").coarse is None
    with pytest.raises(sc.UsageError, match="different simulators"):
        sc.train([full, sc.make_dataset(replace(wavy, revision=2), samples=4)])


def test_the_coarse_surrogate_never_sees_a_design_that_is_held_out(wavy):
    full, coarse = (
        sc.make_dataset(wavy, samples=n, fidelity=name)
        for n, name in ((20, "full"), (70, "coarse"))
    )
    with pytest.warns(UserWarning, match="20 from the coarse model, and unusable or of a design"):
        model = sc.train(pd.concat([full, coarse]), problem=wavy, model="mlr")
    assert not np.isin(model.coarse.rows.values, model.rows.values).any()
