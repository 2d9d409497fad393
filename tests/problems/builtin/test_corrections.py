"""Studies of a site that were stored before a correction."""

from dataclasses import replace

import pytest

import surrogate_cec as sc
from surrogate_cec.api.simulating import problem_of

SITE = """
[site]
weather = "potsdam"
years = 5
ageing = false
[tariffs.flat]
import_per_kwh = 0.32
[members.home]
power = { annual_kwh = 4000 }
tariff = "flat"
devices.roof = { type = "pv", size = { low = 3, high = 5 }, capex_per_size = 700 }
"""
CAR = 'devices.box = { type = "ev_charger", size = 11, existing = true }\n'
SEARCH = {"strategy": "sobol", "progress": False}


def stored_before(folder, text):
    """Today's problem, and a study as a release that knew no corrections stored it."""
    (folder / "site.toml").write_text(text)
    problem = sc.load_problem(folder / "site.toml")
    then = problem.earlier()
    source = {key: value for key, value in then.source.items() if key != "corrections"}
    old = sc.optimize(
        replace(problem, simulate=then.simulate, source=source),
        budget=6,
        out=folder / "old",
        **SEARCH,
    )
    return problem, old


def test_a_study_that_a_correction_touches_opens_whole_and_is_never_mixed(tmp_path):
    problem, old = stored_before(tmp_path, SITE + CAR)
    with pytest.warns(UserWarning, match="Cars come and go .* --try-first"):
        opened = sc.load_result(tmp_path / "old")
    assert opened.trials.equals(old.trials)
    assert "corrected" in opened.problem.source["notes"][0][0]
    for mixing in (
        lambda: sc.optimize(problem, budget=8, out=tmp_path / "old", **SEARCH),
        lambda: sc.optimize(problem, budget=2, start_from=old, **SEARCH),
        lambda: sc.refine(problem, old, trial=1, budget=2),
        lambda: sc.train([old, sc.optimize(problem, budget=2, **SEARCH)]),
    ):
        with pytest.raises(sc.UsageError, match="Cars come and go"):
            mixing()
    front = len(old.front)
    again = sc.optimize(problem, budget=front + 1, try_first=tmp_path / "old", **SEARCH)
    assert set(old.front["home_roof_kw"]) <= set(again.trials["home_roof_kw"])


@pytest.mark.filterwarnings("error:.*(corrected|as it began)")
def test_a_study_that_none_touches_goes_on_with_its_own_payback(tmp_path):
    problem, old = stored_before(tmp_path, SITE)
    sc.load_result(tmp_path / "old")
    longer = sc.optimize(problem, budget=9, out=tmp_path / "old", **SEARCH).trials
    assert (longer["payback_years"][longer["home_roof_kw"] > 0] < 5).all()  # by its salvage
    anew = sc.optimize(problem, budget=3, seed=1, start_from=old, **SEARCH).trials
    imported = anew["stage"] == "imported"
    assert imported.any()
    assert anew["payback_years"][imported].isna().all()
    assert (anew["payback_years"][~imported] == 6).all()


def test_a_study_that_is_judged_by_payback_is_touched(tmp_path):
    judged = '[objectives]\npayback_years = "minimize"\nco2_kg = "minimize"\n'
    problem, _ = stored_before(tmp_path, SITE + judged)
    with pytest.raises(sc.UsageError, match="Payback ends"):
        sc.optimize(problem, budget=8, out=tmp_path / "old", **SEARCH)


@pytest.mark.filterwarnings("ignore:.*have no dates")
def test_a_study_whose_files_are_gone_still_opens(tmp_path):
    (tmp_path / "load.csv").write_text("kW\n" + "0.5\n" * 8760)
    _, old = stored_before(tmp_path, SITE.replace("{ annual_kwh = 4000 }", '"load.csv"'))
    (tmp_path / "load.csv").unlink()
    with pytest.warns(UserWarning, match=r"may touch it, but: .*load\.csv"):
        assert len(sc.load_result(tmp_path / "old").trials) == len(old.trials)


def test_a_study_of_the_first_house_goes_on_with_that_house(tmp_path):
    today = sc.load_problem("site", example="house")
    then = today.earlier()
    source = {k: v for k, v in then.source.items() if k != "corrections"}
    then = replace(then, source=source | {"options": {"example": "house"}})
    sc.optimize(then, budget=3, out=tmp_path, **SEARCH)
    longer = sc.optimize(today, budget=4, out=tmp_path, **SEARCH)
    assert longer.problem.variable_names == ["home_roof_kw", "home_battery_kwh"]
    old = sc.load_result(tmp_path)
    again = problem_of(old, {})
    assert again.variable_names == old.problem.variable_names
    with pytest.raises(sc.UsageError, match="payback_years has been corrected"):
        sc.refine(again, old, limits=["payback_years <= 15"], budget=2)


def test_the_demo_can_still_be_judged_by_its_former_objective():
    demo, former = sc.load_problem("site"), "worst_member_npv_eur"
    assert former not in demo.output_names
    result = sc.optimize(demo, budget=3, **SEARCH)
    picked = sc.pick(result, weights={former: 1}, limits=[f"{former} >= -1e9"])
    assert picked.ranked[former].iloc[0] == result.trials[former].max()
    judged = sc.optimize(demo, budget=2, objectives=[former, "capex_eur"], **SEARCH)
    assert [each.maximize for each in judged.objectives] == [False, True]
