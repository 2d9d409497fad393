"""What the problem's language means for studies, datasets and tables that are told."""

from dataclasses import replace

import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.study.runner.proposer import Proposer


@pytest.fixture
def roof(calls):
    def simulate(design):
        calls.append(design)
        return {"yield_kwh": 900 * design["pv_kw"], "capex_eur": -1, "soh": [1, 0.8]}

    return sc.Problem(
        variables=[
            sc.Real("pv_kw", 0, 20, step=0.4),
            sc.Real("collector_m2", 0, 100),
            sc.Real("battery_kwh", 0, 30, min_size=5),
            sc.Choice("cell", ["lfp", "nmc"], when="battery_kwh > 0"),
        ],
        variable_constraints=["5 * pv_kw + collector_m2 <= 60"],
        formulas={
            "capex_eur": "1000 + 900 * pv_kw + 400 * battery_kwh",
            "kwh_per_eur": "yield_kwh * `soh[1]` / capex_eur",
        },
        objectives=[sc.Objective("capex_eur"), sc.Objective("kwh_per_eur", maximize=True)],
        simulate=simulate,
    )


def test_only_allowed_designs_are_simulated_and_stored_as_they_were(roof, calls):
    study = sc.Study(roof, strategy="sobol")
    for trial in study.ask(20):
        study.tell(trial, roof.simulate(trial.design))
    table = pd.concat(
        [
            study.result().trials,
            sc.optimize(roof, budget=20, strategy="nsga2").trials,
            sc.make_dataset(roof, samples=20),
            sc.make_dataset(roof, samples=20, sampling="lhs"),
        ]
    )
    assert table[roof.variable_names].to_dict("records") == calls
    assert (5 * table["pv_kw"] + table["collector_m2"] <= 60).all()
    assert set(table.query("battery_kwh == 0")["cell"]) == {"lfp"}
    capex_eur = 1000 + 900 * table["pv_kw"] + 400 * table["battery_kwh"]
    assert table["capex_eur"].tolist() == pytest.approx(capex_eur.tolist())
    assert table["kwh_per_eur"].tolist() == pytest.approx(
        (720 * table["pv_kw"] / capex_eur).tolist()
    )


def test_guesses_keep_the_rules_and_differ_in_what_matters(roof, calls):
    guess = {"pv_kw": 4, "collector_m2": 10, "battery_kwh": 0}
    sc.optimize(roof, budget=2, strategy="sobol", try_first=[guess, guess | {"cell": "nmc"}])
    assert calls[0] == guess | {"cell": "lfp"} != calls[1]
    with pytest.raises(sc.UsageError, match=r"design 1.*breaks"):
        sc.optimize(roof, budget=2, try_first=guess | {"collector_m2": 50})


def test_an_undefined_objective_fails_and_a_misspelled_input_is_named(roof):
    problem = replace(roof, formulas=roof.formulas | {"kwh_per_eur": "yield_kwh / battery_kwh"})
    table = sc.make_dataset(problem, samples=16)
    assert ((table["status"] == "failed") == (table["battery_kwh"] == 0)).all()
    assert "kwh_per_eur = " in table["error"].max()
    with pytest.raises(sc.UsageError, match="Is 'battery_kwh' meant"):
        typo = replace(roof, formulas=roof.formulas | {"kwh_per_eur": "batery_kwh"})
        sc.optimize(typo, budget=9, strategy="sobol")


def test_formulas_alone_need_no_simulator():
    problem = sc.Problem(
        variables=[sc.Integer("n", 0, 5)],
        formulas={"loss": "(n - 2) ** 2"},
        objectives=[sc.Objective("loss")],
    )
    assert sc.optimize(problem, budget=6, strategy="sobol").front["n"].tolist() == [2]


def test_a_changed_formula_is_worked_out_afresh_but_never_resumed(roof, calls, tmp_path):
    options = {"budget": 4, "strategy": "sobol"}
    old = sc.optimize(roof, out=tmp_path, **options).trials
    sc.optimize(
        replace(roof, variable_constraints={"roof": "5*pv_kw+collector_m2<=60"}),
        out=tmp_path,
        **options,
    )
    dearer = replace(roof, formulas=roof.formulas | {"capex_eur": "1 + 2000 * pv_kw"})
    for changed in (dearer, replace(roof, variable_constraints=[]), replace(roof, noisy=True)):
        with pytest.raises(sc.UsageError, match="of another problem"):
            sc.optimize(changed, out=tmp_path, **options)
    new = sc.Study(dearer, strategy="sobol", start_from=tmp_path).result().trials
    assert new["capex_eur"].tolist() == (1 + 2000 * old["pv_kw"]).tolist() and len(calls) == 4


def test_rows_that_are_not_allowed_today_teach_and_stay_off_the_front(roof, monkeypatch):
    row = {"collector_m2": 0, "battery_kwh": 0, "cell": "", "yield_kwh": 9e9, "soh[1]": 1}
    table = pd.DataFrame([row | {"pv_kw": kw} for kw in (16, 24, 1000)])  # a rule, a bound, far off
    seen = []
    trials = Proposer._trials
    monkeypatch.setattr(
        Proposer, "_trials", lambda s, *a: seen.append(s.ledger.history.view()) or trials(s, *a)
    )
    with pytest.warns(UserWarning, match="3 outside the bounds or rules"):
        result = sc.optimize(roof, budget=3, strategy="sobol", start_from=table)
    assert result.front["trial"].min() >= 3 and len(seen[0]) == 0
    assert seen[0].outside.f[:, 0].tolist() == [1000 + 900 * 16, 1000 + 900 * 24]


def test_an_equality_on_an_output_gets_advice(make_problem):
    problem = make_problem(constraints=[sc.Constraint("cost", lower=0.5, upper=0.5)])
    with pytest.warns(UserWarning, match="Give it a tolerance, such as lower = 0.495"):
        sc.optimize(problem, budget=5, strategy="sobol")
