import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.problems.builtin.site_examples import EXAMPLES, STARTERS, starter_text
from surrogate_cec.study.storage.differences import simulator_differences

pytestmark = pytest.mark.filterwarnings("ignore:.*have no dates")

SHOP = """
[site]
weather = "potsdam"
currency = "USD"
per_eur = 1.1
[tariffs.flat]
import_per_kwh = 0.3
[members.corner-shop]
power = "load.csv"
tariff = "flat"
roof_m2 = 60
[members.corner-shop.devices]
east = { type = "pv", size = { high = 10, min_size = 2 }, azimuth_deg = 90, capex_fixed = 700 }
west = { type = "pv", size = { high = 10, step = 0.5 }, azimuth_deg = 270 }
battery = { type = "battery", size = 4 }
"""
DESIGN = {"corner_shop_east_kw": 3.0, "corner_shop_west_kw": 4.5}


def shop(folder, text=SHOP, kw=1.0):
    folder.mkdir(exist_ok=True)
    pd.DataFrame({"kW": np.full(8760, kw)}).to_csv(folder / "load.csv", index=False)
    (folder / "shop.toml").write_text(text, encoding="utf-8")
    return sc.load_problem(folder / "shop.toml")


@pytest.mark.parametrize("example", EXAMPLES)
def test_each_example_runs_as_it_is_written_and_is_the_builtin(example, command):
    command(f"init --site {example}")
    printed = command("simulate site.toml --json")
    today = json.loads(printed.out)
    assert (today["feasible"], today["outputs"]["npv_eur"], printed.err) == (True, 0, "")
    written = sc.load_problem("site.toml")
    builtin = sc.load_problem("site", example=STARTERS.get(example, example))
    assert simulator_differences(written, builtin) == []
    assert written.objectives == builtin.objectives
    assert "exists already" in command(f"init --site {example}", status=2).err


def test_the_built_in_house_keeps_its_two_variables():
    house = sc.load_problem("site", example="house")
    assert house.variable_names == ["home_roof_kw", "home_battery_kwh"]


def test_a_house_takes_fifteen_lines():
    assert len(starter_text("house").splitlines()) <= 15


def test_ranges_roofs_and_prices_reach_the_problem(tmp_path):
    problem = shop(tmp_path)
    assert [each.name for each in problem.objectives][:2] == ["npv_usd", "capex_usd"]
    assert problem.labels["corner_shop_east_kw"] == "Corner-shop: east (PV)"
    assert problem.allows(DESIGN)
    for sizes in ((1, 0), (0, 0.7), (10, 10)):
        assert not problem.allows(dict(zip(DESIGN, sizes, strict=True)))
    for design in (problem.check(DESIGN), problem.baseline):
        simulated = problem.simulate(design)["capex_usd"]
        assert problem.derive(design)["capex_usd"] == pytest.approx(simulated)


def test_a_study_notices_other_data_but_not_a_move_a_label_or_a_range(tmp_path):
    first = shop(tmp_path / "a")
    edited = SHOP.replace("high = 10, min", "high = 9, min").replace(
        "roof_m2", 'label = "X"\nroof_m2'
    )
    assert simulator_differences(first, shop(tmp_path / "b", edited)) == []
    assert "corner-shop.power was a file" in simulator_differences(first, shop(tmp_path, kw=2))[0]
    assert (
        "import_per_kwh"
        in simulator_differences(first, shop(tmp_path, SHOP.replace("0.3", "1")))[0]
    )


def test_a_design_that_overfills_a_roof_is_not_simulated(tmp_path, command):
    shop(tmp_path)
    line = "simulate shop.toml --set corner_shop_east_kw=10 --set corner_shop_west_kw=10"
    assert "breaks the rule" in command(line, status=2).err


def test_one_design_may_be_below_the_searchs_least_size(command):
    line = "simulate site --option example=house --json --set home_roof_kw="
    assert json.loads(command(f"{line}1").out)["outputs"]["capex_eur"] == 2600
    assert "home_roof_kw must be" in command(f"{line}13", status=2).err


def test_only_the_baseline_lacks_the_new_devices_of_a_fixed_size(tmp_path, command):
    problem = shop(tmp_path)
    for flags, capex_usd in (("", 4 * 440), ("--set fixed_devices=0", 0)):
        printed = json.loads(command(f"simulate shop.toml --json {flags}").out)
        assert printed["outputs"]["capex_usd"] == pytest.approx(capex_usd)
    result = sc.optimize(problem, budget=3, strategy="sobol", try_first=[DESIGN], workers=1)
    assert result.baseline["npv_usd"] == result.baseline["capex_usd"] == 0
    assert result.trials["fixed_devices"].tolist() == [0, 1, 1]


def test_a_site_without_ranges_can_be_simulated(tmp_path, command):
    shop(tmp_path, SHOP.partition("east =")[0])
    assert json.loads(command("simulate shop.toml --json").out)["outputs"][
        "bill_usd"
    ] == pytest.approx(2628)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHOP.replace("[site]", "[sites]"), "Did you mean 'site'"),
        (SHOP.replace("load.csv", "lost.csv"), "members.corner-shop.power: .*lost.csv"),
        (SHOP + '[objectives]\nnpv_eur = "maximize"', "Did you mean 'npv_usd'"),
        (SHOP + '[simulator]\nbuiltin = "site"', "Keep one"),
    ],
)
def test_mistakes(tmp_path, text, message):
    with pytest.raises(sc.UsageError, match=message):
        shop(tmp_path, text)


def test_from_a_study_to_a_report(tmp_path, command):
    own = '[formulas]\nnet = "npv_usd - 100"\n[objectives]\nnet = "maximize"\nirr = "maximize"'
    shop(tmp_path / "data", SHOP + own)
    command("optimize data/shop.toml --budget 4 --strategy sobol --out run")
    command("simulate run --trial 2 --out design")
    page = Path("design/report.html").read_text(encoding="utf-8").partition("</main>")[0]
    assert "shop, trial 2" in page and "Rate of return" in page
    assert "Electricity bills by month, in USD" in page and "€" not in page
    assert pd.read_csv("design/bills.csv")["before_usd"].sum() == pytest.approx(2628)


DECISIONS = """
[site]
weather = "potsdam"
ageing = false
[tariffs.market]
import_per_kwh = { choices = ["data/cheap.csv", "data/dear.csv"] }
[members.home]
tariff = "market"
power = { annual_kwh = 8760 }
roof_m2 = 30
devices.shed = { type = "pv", size = { high = 3 } }
devices.roof = { type = "pv", size = { choices = [0, 3, 6] }, tilt_deg = { low = 10, high = 50 } }
[today]
"tariffs.market.import_per_kwh" = "data/today.csv"
"""


def test_a_study_of_open_keys_finds_its_files_and_can_move(tmp_path):
    (tmp_path / "a" / "data").mkdir(parents=True)
    (tmp_path / "a" / "site.toml").write_text(DECISIONS)
    for name, price in {"cheap": 0.1, "dear": 0.5, "today": 0.3}.items():
        (tmp_path / "a" / "data" / f"{name}.csv").write_text("EUR/kWh\n" + f"{price}\n" * 8760)
    problem = sc.load_problem(tmp_path / "a" / "site.toml")
    assert problem.simulate(problem.baseline)["saving_eur"] == 0
    search = {"strategy": "sobol", "progress": False}
    sc.optimize(problem, budget=5, out=tmp_path / "a" / "run", **search)
    moved = (tmp_path / "a").rename(tmp_path / "b")
    problem = sc.load_problem(moved / "site.toml")
    result = sc.optimize(problem, budget=6, out=moved / "run", **search)
    assert result.trials.eval("home_roof_kw + home_shed_kw").max() <= 6  # what the roof holds
    assert "Choose Tariff: market import cheap.csv" in " ".join(sc.pick(result).notes.values())
    swept = sc.sweep(problem, {"market_import_per_kwh": "cheap.csv"}, {"site.power_scale": [2]})
    assert swept.table["saving_eur"].tolist() == pytest.approx([1752, 3504])
    (moved / "data" / "dear.csv").write_text("EUR/kWh\n" + "0.6\n" * 8760)
    [changed] = simulator_differences(problem, sc.load_problem(moved / "site.toml"))
    assert "choices[2] was a file" in changed
