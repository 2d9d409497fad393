import json
from pathlib import Path

import pandas as pd
import pytest

import surrogate_cec as sc


@pytest.fixture(scope="module")
def house():
    return sc.load_problem("site", example="house")


def test_a_sites_prices_loads_and_interest_move_by_a_fifth(house):
    swept = sc.sweep(house, {"home_roof_kw": 6})
    runs = swept.table.set_index(["option", "value"])
    assert runs.loc[("site.capex_scale", 1.2), "capex_eur"] == pytest.approx(
        1.2 * (6 * 1100 + 1500)
    )
    dearer = sc.load_problem("site", example="house", **{"tariffs.flat.export_per_kwh": 0.096})
    alone = dearer.simulate({"home_roof_kw": 6})["npv_eur"]
    assert runs.loc[("tariffs.flat.export_per_kwh", 0.096), "npv_eur"] == alone

    lower, higher = swept.plot("capex_eur").data
    assert (lower.y, lower.base) == (("site.capex_scale",), 8100)
    assert (*lower.x, *higher.x) == pytest.approx((-1620, 1620))
    swings = swept.table.groupby("option")["npv_eur"].agg(lambda each: each.max() - each.min())
    assert swept.plot().layout.yaxis.categoryarray[-1] == swings.idxmax()


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        (["site.discount"], "Did you mean 'site.discount_rate'"),
        ({"site.discount": [0.1]}, "Did you mean 'site.discount_rate'"),
        (["tariffs.flat.escalation"], "is 0.0, which no share can move"),
        ({"site.years": [0]}, "site.years cannot be 0"),
        ({"site.years": []}, "at least one value"),
        ({"example": ["island"]}, "other variables"),
    ],
)
def test_mistakes(house, vary, message):
    with pytest.raises(sc.UsageError, match=message):
        sc.sweep(house, {}, vary)


def test_a_problem_without_options_is_refused_before_it_is_simulated():
    problem = sc.Problem(variables=[sc.Real("x", 0, 1)], objectives=[sc.Objective("y")])
    with pytest.raises(sc.UsageError, match="has no options"):
        sc.sweep(problem)


def test_the_command(command):
    line = "sweep site --option example=house --set home_roof_kw=5"
    printed = command(f"{line} --vary site.weather=essen,sicily --vary site.years --out swept")
    assert "Net present value" in printed.out and "Investment" not in printed.out
    assert pd.read_csv("swept/sweep.csv")["value"][1:].tolist() == ["essen", "sicily", "16", "24"]
    assert "What matters most" in Path("swept/sweep.html").read_text(encoding="utf-8")


def test_a_studys_trial(command):
    command("optimize site --option example=house --budget 3 --strategy sobol --out run")
    runs = json.loads(command("sweep run --trial 2 --vary site.capex_scale=50% --json").out)["runs"]
    capex = sc.load_result("run").trials.set_index("trial").loc[2, "capex_eur"]
    assert capex > 0
    assert [each["capex_eur"] for each in runs] == pytest.approx([capex, capex / 2, 1.5 * capex])
