import json
import re

import pytest
from typer.testing import CliRunner

import surrogate_cec as sc
from surrogate_cec.cli.app import app

PROBLEM = sc.Problem(
    variables=[sc.Real("x", 0, 1)],
    objectives=[sc.Objective("cost", unit="€"), sc.Objective("gain", maximize=True)],
    simulate=lambda design: {"cost": 1e6 * design["x"], "gain": design["x"] ** 0.5},
)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    sc.optimize(PROBLEM, budget=48, strategy="sobol", out=folder)
    return folder


def test_pick_prints_what_python_picks(study):
    picked = sc.pick(study, limits={"cost": 400_000}, weights={"gain": 1}, count=3)
    flags = ["--limit", "cost<=400,000", "--weight", "gain=1", "--count", 3, "--explain"]
    printed = json.loads(run("pick", study, *flags, "--json"))
    assert printed["shortlist"] == picked.shortlist.to_dict("records")
    assert printed["conflicts"]["cost"]["gain"] == pytest.approx(-1)
    assert printed["drivers"]["cost"]["x"] == pytest.approx(1, abs=0.02)
    text = run("pick", study, *flags)
    assert f"Trial {picked.shortlist['trial'].iloc[0]}: Best by your weights." in text
    assert "conflicts with" in text


def test_pick_shows_the_nearest_misses(study):
    assert "not over 1.5" in run("pick", study, "--limit", "gain>150%")


def test_report_and_pick_read_a_study_that_is_running(tmp_path):
    running = sc.Study(PROBLEM, strategy="sobol", out=tmp_path)
    trials = running.ask(3)
    assert "No simulation has given a result yet" in run("pick", tmp_path)
    running.tell(trials[0], PROBLEM.simulate(trials[0].design))
    assert run("report", tmp_path).strip() == str(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    running.close()
    assert "1 design on the Pareto front" in page
    assert "has not finished" in page


def test_report_overwrites_no_other_kind_of_file(study):
    with pytest.raises(sc.UsageError, match=r"must end in \.html"):
        run("report", study, "--out", study / "study.db")


def test_a_report_under_picks_flags_has_its_shortlist_and_leaves_the_studys_own(study):
    own = (study / "report.html").read_bytes()
    flags = ["--limit", "gain>20%", "--target", "gain=0.5"]
    assert run("report", study, *flags).strip() == str(study / "choice.html")
    page = (study / "choice.html").read_text("utf-8")
    picked = json.loads(run("pick", study, *flags, "--json"))["shortlist"]
    assert re.findall(r'"card" data-trial="(\d+)"', page) == [str(row["trial"]) for row in picked]
    assert "Your target:" in page
    assert (study / "report.html").read_bytes() == own
