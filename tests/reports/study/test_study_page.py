"""The study report in a browser."""

from dataclasses import replace

import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.reports.study.report import write_study_report

expect = pytest.importorskip("playwright.sync_api").expect

SCRIPT = "<script>"
MARKUP = "</script><b>cost</b> &amp; %{x}"
FORMULA = '=1+"2"'
MESSAGE = "<img src=x onerror=alert(1)> diverged"


def simulate(design):
    x, n = design[SCRIPT], design["n"]
    if 0.9 < x < 0.95:
        raise RuntimeError(f"{MESSAGE} at {x}")
    extra = 5 if design["cell"] == FORMULA else 0
    return {MARKUP: 1e5 * x + 1e3 * n + extra, "irr": -1 if x < 0.1 else x**0.5, "noise": n / 10}


PROBLEM = sc.Problem(
    name="<i>plant</i>",
    variables=[sc.Real(SCRIPT, 0, 1), sc.Integer("n", 0, 9), sc.Choice("cell", ["lfp", FORMULA])],
    objectives=[
        sc.Objective(MARKUP, unit="€"),
        sc.Objective("irr", maximize=True, labels={-1: "no return"}),
    ],
    constraints=[sc.Constraint("noise", upper=0.75)],
    baseline={SCRIPT: 0, "n": 0, "cell": "lfp"},
    simulate=simulate,
)


@pytest.fixture(scope="module")
def result():
    return sc.optimize(PROBLEM, budget=64, strategy="sobol")


@pytest.fixture
def page_of(open_page, tmp_path):
    def page_of(result, **size):
        write_study_report(result, tmp_path / "report.html")
        return open_page(tmp_path / "report.html", **size)

    return page_of


def listed(page):
    labels = page.locator("#design-table tbody label").all_inner_texts()
    return [int(label.split()[1]) for label in labels]


def drag(page, axis, start, end):
    track = page.locator(".track").nth(axis)
    track.scroll_into_view_if_needed()
    box = track.bounding_box()
    x = box["x"] + box["width"] / 2
    page.mouse.move(x, box["y"] + start * box["height"])
    page.mouse.down()
    page.mouse.move(x, box["y"] + end * box["height"], steps=2)
    page.mouse.up()
    assert track.bounding_box() == box


def download(page):
    with page.expect_download() as started:
        page.click("#download")
    return pd.read_csv(started.value.path())


def test_names_and_messages_are_shown_as_typed(result, page_of):
    page = page_of(result)
    expect(page.locator("h1")).to_have_text("<i>plant</i>")
    assert page.locator(".axis .name b").all_inner_texts()[:4] == [MARKUP, "irr", "noise", SCRIPT]
    expect(page.locator("#scatter .xtitle")).to_have_text(f"{MARKUP} (€)")
    page.select_option("#scatter-x", label=SCRIPT)
    expect(page.locator("#scatter .xtitle")).to_have_text(SCRIPT)
    for section in ("#design-table", "#comparison", "#drivers"):
        expect(page.locator(section)).to_contain_text(SCRIPT)
    expect(page.locator("#failures pre")).to_contain_text(MESSAGE)
    expect(page.locator("#comparison")).to_contain_text("no return")
    assert page.locator("main img, h1 i").count() == 0


def test_brushing_filters_the_table_the_plot_and_the_download(result, page_of):
    page, front = page_of(result), result.front
    assert listed(page)[:5] == sc.pick(result).shortlist["trial"].tolist()

    drag(page, 0, 0.4, -0.02)  # up is better, so this keeps the cheapest designs
    limit = float(page.locator(".chip input").last.input_value())
    assert limit == pytest.approx(0.4 * front[MARKUP].max(), rel=0.03)
    kept = front[front[MARKUP] <= limit]
    assert 0 < len(kept) < len(front)
    expect(page.locator("#count")).to_have_text(f"{len(kept)} of {len(front)} selected")
    assert len(listed(page)) == min(len(kept), 10)
    assert set(listed(page)) <= set(kept["trial"])
    selected = page.locator("#scatter .trace").nth(1).locator(".point")
    expect(selected).to_have_count(len(kept))

    saved = download(page).set_index("trial").sort_index()
    numbers = [SCRIPT, "n", MARKUP, "irr", "noise"]
    assert saved[numbers].to_numpy().tolist() == kept[numbers].to_numpy().tolist()

    drag(page, 0, 0.2, 0.2)  # a click lets go
    expect(page.locator("#count")).to_have_text(f"{len(front)} of {len(front)} selected")
    page.select_option("#group", "2")
    saved = download(page)
    assert len(saved) == (result.trials["status"] == "ok").sum()
    assert set(saved["cell"]) == {"lfp", f"'{FORMULA}"}


def test_nearest_misses_sorting_and_comparing_on_a_phone(result, page_of):
    page, front = page_of(result, width=375), result.front
    best = front.sort_values("irr", ascending=False)["trial"].tolist()
    page.select_option("#add-limit", label="irr")
    page.fill("[aria-label='irr from']", "5")
    page.keyboard.press("Enter")
    expect(page.locator("#no-match")).to_be_visible()
    assert listed(page) == best[:5]

    page.click("#clear")
    page.click("#sort-1")
    assert listed(page) == best[:10]
    trial = next(t for t in best if t not in sc.pick(result).notes)
    page.locator("#design-table label", has_text=f"Trial {trial}").first.click()
    expect(page.locator("#comparison .design").last).to_contain_text(f"F Trial {trial}")


@pytest.mark.parametrize(
    ("changes", "section", "text"),
    [
        ({"constraints": [sc.Constraint("noise", lower=2)]}, "#shortlist", "0.9, not at least 2"),
        ({"objectives": PROBLEM.objectives[1:]}, "#shortlist", "Best found"),
        ({"predicted": True}, "main > .notice", "no figure on this page is verified"),
    ],
    ids=["infeasible", "one objective", "predicted"],
)
def test_unusual_studies_get_a_working_page(page_of, changes, section, text):
    page = page_of(sc.optimize(replace(PROBLEM, **changes), budget=24, strategy="sobol"))
    expect(page.locator(section)).to_contain_text(text)
    assert listed(page)


def test_labels_per_cents_log_axes_and_unused_variables(page_of):
    problem = sc.Problem(
        variables=[
            sc.Real("rate", 1e-6, 1e-2, log=True, label="Leak rate"),
            sc.Real("store_kwh", 0, 10, min_size=5, unit="kWh", label="Battery"),
            sc.Choice("cell", ["lfp", "nmc"], when="store_kwh > 0", label="Cell"),
        ],
        objectives=[
            sc.Objective("capex_eur", unit="€", label="Investment"),
            sc.Objective("own", maximize=True, unit="fraction", label="Own share"),
        ],
        formulas={"capex_eur": "500 * store_kwh"},
        baseline={"rate": 1e-4, "store_kwh": 0, "cell": "lfp"},
        simulate=lambda d: {"own": d["store_kwh"] / 20, "capex_eur": 500 * d["store_kwh"]},
    )
    result = sc.optimize(problem, budget=32, strategy="sobol")
    page = page_of(result)
    assert "capex_eur" not in page.inner_text("main")
    ticks = page.locator(".axis", has_text="Leak rate").locator(".tick")
    tops = [tick.bounding_box()["y"] for tick in ticks.all()]
    assert len(tops) > 2
    assert tops[0] - tops[1] == pytest.approx(tops[1] - tops[2], abs=1)  # a decade each

    page.select_option("#add-limit", label="Own share (%)")
    page.fill("[aria-label='Own share to']", "10")
    page.keyboard.press("Enter")
    assert page.locator("#design-table tbody tr").first.locator("td").last.inner_text() == "–"
    assert set(download(page)["own"]) == {0}


def test_a_study_without_a_result_says_what_failed(page_of):
    study = sc.Study(PROBLEM, strategy="sobol")
    study.tell(study.ask(3)[0], error="licence server is down")
    page = page_of(study.result())
    expect(page.locator("#failures")).to_contain_text("licence server is down")
    expect(page.locator(".tile", has_text="Pending")).to_contain_text("2")
