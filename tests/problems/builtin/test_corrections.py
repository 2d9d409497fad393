"""Studies of a site that were stored before a correction."""

from dataclasses import replace

import pytest

import surrogate_cec as sc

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
    old = sc.optimize(replace(then, source=source), budget=6, out=folder / "old", **SEARCH)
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


@pytest.mark.filterwarnings("error")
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
