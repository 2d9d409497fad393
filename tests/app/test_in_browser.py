"""The app in Chromium, as a planner uses it."""

import re
import runpy
import tomllib
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc

expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = "<img src=x onerror=alert(1)>"
PLANT = """import time
from pathlib import Path

HERE = Path(__file__).parent


def outputs(design):
    return {"cost": 100 * design["x"], "waste": 1 - design["x"]}


def run(design):
    log = HERE / "simulated"
    while len(log.read_text().split()) >= int((HERE / "gate").read_text() or 0):
        time.sleep(0.05)
    with log.open("a") as stream:
        print(design["x"], file=stream)
    return outputs(design)
"""
STUDY = f"""[simulator]
python = "plant:run"

[variables]
x = {{ low = 0, high = 1, label = "{MARKUP}" }}

[objectives]
cost = "minimize"
waste = "minimize"
"""


@pytest.fixture
def visit(browser):
    """Opens a server's address. An error in a script, or a request elsewhere, fails the test."""
    context = browser.new_context(reduced_motion="reduce")
    context.set_default_timeout(240_000)
    faults, own = [], set()

    def requested(request):
        address = urlsplit(request.url)
        if address.scheme not in ("data", "blob") and address.netloc not in own:
            faults.append(request.url)

    def visit(server, width=1366):
        own.add(f"127.0.0.1:{server.port}")
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda m: "Content Security Policy" in m.text and faults.append(m.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(server.address)
        return page

    context.on("request", requested)
    yield visit
    context.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Tab")


def search(page, budget):
    page.locator("#steps").get_by_text("Search").click()
    enter(page, "Simulations", str(budget))
    page.get_by_label("Strategy").select_option("sobol")
    press(page, "Start the search")


def fits(page):
    page.wait_for_selector("#view > [aria-busy=false]")
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_from_a_meter_file_to_a_downloaded_report_on_a_phone(serve, visit, tmp_path):
    times = pd.date_range("2023-01-01", periods=8760, freq="h")
    meter = pd.DataFrame({"time": times, "house (kW)": 0.5, f"{MARKUP} (kW)": 9.0})
    meter.to_csv(tmp_path / "my meter.csv", index=False)
    folder = tmp_path / "plans"
    page = visit(serve(folder), width=390)
    assert fits(page)

    page.set_input_files(".drop input", tmp_path / "my meter.csv")
    expect(page.locator(".question")).to_contain_text("several series")
    expect(page.locator("figcaption").last).to_contain_text(MARKUP)
    page.get_by_label("Column", exact=True).select_option("house (kW)")
    expect(page.locator(".tile").first).to_contain_text("4,380 kWh")
    expect(page.locator(".js-plotly-plot")).to_have_count(1)
    assert fits(page)
    press(page, "House")

    expect(page.locator(".ready")).to_contain_text("5 variables")
    tariff = page.locator("[data-path='members.home.tariff']")
    expect(tariff.locator("option:checked")).to_have_text(["flat", "night"])
    tariff.get_by_text("Fix one value").click()
    expect(page.locator(".ready")).to_contain_text("4 variables")
    enter(page, "Discount rate", "300")
    expect(page.locator("[data-path='site.discount_rate']")).to_contain_text("below 100 %")
    enter(page, "Discount rate", "3")
    enter(page, "Roof: from", "50")
    roof = page.locator("[data-path='members.home.devices.roof.size']")
    expect(roof.locator(".complaint")).to_contain_text("above high")
    press(page, "Undo")
    expect(page.locator(".ready")).to_be_visible()
    page.get_by_label("Remove night").click()
    enter(page, "Price of what you buy", "0.5")
    enter(page, "Add a member: name", MARKUP)
    press(page, "Add a member")
    expect(page.locator(".box > details > summary b").nth(1)).to_have_text(MARKUP)
    page.locator(".box > .remove").nth(1).click()
    page.get_by_label("Add equipment…").select_option(label="Wind turbine")
    expect(page.locator(".ready")).to_contain_text("5 variables")
    page.get_by_role("checkbox", name="Self-sufficiency").uncheck()
    expect(page.locator(".ready")).to_contain_text("3 objectives")
    assert fits(page)
    text = (folder / "house.toml").read_text("utf-8")
    assert text.startswith("# A house")
    assert tomllib.loads(text)["site"]["discount_rate"] == 0.03

    page.get_by_text("Next: Simulate").click()
    press(page, "Simulate today's")
    expect(page.frame_locator("iframe").locator("body")).to_contain_text("2,190")  # 4,380 × 0.5

    search(page, 16)
    page.get_by_text("Next: Decide").click()
    expect(page.locator(".card").first).to_contain_text("Yearly saving")
    assert fits(page)
    page.get_by_label("CO₂ matters").fill("4")
    enter(page, "Investment at most", "20000")
    expect(page.locator("#shortlist .command")).to_contain_text("capex_eur<=20000")
    weights = {"npv_eur": 1, "capex_eur": 1, "co2_kg": 10}
    picked = sc.pick(folder / "runs" / "house-1", limits="capex_eur<=20000", weights=weights)
    shown = [int(card.get_attribute("data-trial")) for card in page.locator(".card").all()]
    assert shown == list(picked.notes)

    with page.expect_download() as started:
        page.get_by_text("Download the report").click()
    report = started.value.path().read_text("utf-8")
    assert "What should we build?" in report
    assert "from 16 simulations" in report
    assert re.findall(r'class="card" data-trial="(\d+)"', report) == list(map(str, shown))
    assert re.search("Your weights: .*CO₂ 10", report)

    page.get_by_text("Look closer").first.click()
    page.get_by_text("Other prices").click()
    press(page, "Sweep")
    expect(page.locator("iframe")).to_be_visible()
    swept = pd.read_csv(folder / "designs" / f"house-1-trial-{shown[0]}-sweep" / "sweep.csv")
    assert swept["npv_eur"][0] == pytest.approx(picked.shortlist["npv_eur"].iloc[0])
    assert page.locator("main img").count() == 0


@pytest.fixture
def plant(tmp_path):
    """The problem of a study file whose simulator waits at a gate, without that gate."""
    for name, text in {
        "plant.py": PLANT,
        "plant.toml": STUDY,
        "simulated": "",
        "gate": "4",
    }.items():
        (tmp_path / name).write_text(text)
    stated = sc.load_problem(tmp_path / "plant.toml")
    outputs = runpy.run_path(tmp_path / "plant.py")["outputs"]
    return sc.Problem(
        name="plant", variables=stated.variables, objectives=stated.objectives, simulate=outputs
    )


def test_a_search_outlives_a_killed_server_and_stops_and_resumes(serve, visit, plant, tmp_path):
    server = serve(tmp_path, "--allow", "plant.toml")
    page = visit(server)
    page.get_by_text("plant.toml").click()
    expect(page.locator("textarea")).not_to_be_editable()
    search(page, 12)
    expect(page.locator(".headline")).to_contain_text("Searching · 4 of 12")

    server.kill()
    expect(page.locator("#alarm")).to_contain_text("has been closed")
    (tmp_path / "gate").write_text("7")
    page = visit(serve(tmp_path, "--allow", "plant.toml"))
    page.get_by_text("plant-1").click()
    expect(page.locator(".headline")).to_contain_text("Searching · 7 of 12")

    press(page, "Stop")
    expect(page.locator(".headline")).to_contain_text("Stopped · 7 of 12")
    (tmp_path / "gate").write_text("99")
    press(page, "Resume")
    expect(page.locator(".headline")).to_contain_text("Finished · 12 of 12")

    uninterrupted = sc.optimize(plant, budget=12, strategy="sobol").trials
    pd.testing.assert_frame_equal(
        sc.load_result(tmp_path / "runs" / "plant-1").trials, uninterrupted
    )
    assert np.loadtxt(tmp_path / "simulated").tolist() == uninterrupted["x"].tolist()


def test_3000_trials_are_explored_and_predictions_are_marked(serve, visit, plant, tmp_path):
    result = sc.optimize(
        plant, budget=3000, strategy="sobol", batch_size=1000, out=tmp_path / "big"
    )
    sc.train(result.trials[:50], problem=plant, model="mlr").save(tmp_path / "models" / "big")
    page = visit(serve(tmp_path))
    page.get_by_text("big", exact=True).click()
    expect(page.locator("#count")).to_have_text("3,000 of 3,000 selected")
    enter(page, "cost at most", "50")
    kept = (result.trials["cost"] <= 50).sum()
    expect(page.locator("#shortlist")).to_contain_text(f"5 of {kept:,} designs")
    expect(page.locator("#design-table tbody tr")).to_have_count(10)
    expect(page.locator(".card").first).to_contain_text(MARKUP)

    page.locator("#steps").get_by_text("Surrogate").click()
    page.get_by_label(f"{MARKUP} slider").fill("0.25")
    expect(page.locator(".predicted")).to_contain_text("Predicted, not simulated")
    expect(page.locator(".predictions b")).to_have_text(["≈ 25", "≈ 0.75"])
    assert page.locator("main img").count() == 0
