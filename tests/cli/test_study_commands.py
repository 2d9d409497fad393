import json
from pathlib import Path

import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.api import by_hand
from surrogate_cec.cli.summary import print_summary

LAB = """
[variables]
x = { low = 0, high = 2 }
kind = { choices = ["=a", "007"] }
[objectives]
y = "minimize"
z = "maximize"
"""


@pytest.fixture
def run(command):
    """Gives a command's result, or its message if it is to fail."""
    return lambda line, status=0: command(line, status)[bool(status)]


@pytest.fixture
def asked(run, monkeypatch):
    monkeypatch.setattr(by_hand, "write_report", lambda result, folder: None)
    Path("lab.toml").write_text(LAB)
    run("ask lab.toml --out lab --count 4 --strategy sobol --seed 5 --budget 6")
    return pd.read_csv("lab/designs-1.csv", dtype=object)


def test_from_init_to_a_report(run):
    assert "surrogate-cec optimize" in run("init plant")
    line = "optimize plant/study.toml --budget 8 --strategy sobol --out run"
    text = run(line)
    assert "from 8 simulations" in text and "61,758" in text and "report.html" in text
    assert Path("run/report.html").stat().st_size > 1000
    summary = json.loads(run(f"{line} --json"))
    front = pd.read_csv("run/front.csv")
    assert summary["best"] == {
        "cost_eur": front["cost_eur"].min(),
        "self_sufficiency": front["self_sufficiency"].max(),
    }
    assert "seed was 0" in run(f"{line} --seed 1", status=2)


def test_the_summary_covers_weights_failures_confirmation_and_an_empty_front(run):
    Path("noisy.py").write_text(
        "def run(d, scenario=0):\n"
        "    assert d['x'] < 1.6, 'too large'\n"
        "    return {'y': d['x'], 'z': d['x'] ** 0.5 + scenario / 1e3}"
    )
    study = f'[simulator]\npython = "noisy:run"\nstochastic = true\n{LAB}'
    Path("a.toml").write_text(study)
    text = run("optimize a.toml --budget 20 --strategy sobol --weight y=1 --weight z=2 --confirm 1")
    assert "(fittest)" in text and "AssertionError: too large" in text
    assert "over 5 fresh scenarios" in text
    Path("b.toml").write_text(study + "[constraints]\ny = { upper = -1 }")
    assert "y held in 0 of" in run("optimize b.toml --budget 5 --strategy sobol")


def test_results_come_back_in_parts_from_a_german_spreadsheet(run, asked):
    asked["x"] = asked["x"].astype(float).round(4)
    asked["y"], asked["z"] = [1.5, 2.5, None, None], [3.25, 1.25, None, None]
    asked.loc[2, "error"] = "Gerät defekt"
    asked[::-1].to_csv("back.csv", sep=";", decimal=",", encoding="cp1252", index=False)
    told = json.loads(run("tell lab back.csv --json"))
    assert told == {"stored": 3, "failed": 1, "pending": 1, "on_front": 1}
    assert "New results: 0" in run("tell lab back.csv")
    trials = sc.load_result("lab").trials
    assert trials["y"].tolist()[:2] == [1.5, 2.5] and trials["error"][2] == "Gerät defekt"
    assert "no more for now" in run("ask lab.toml --out lab --count 9")
    waiting = json.loads(run("ask lab.toml --out lab --pending --json"))
    assert [design["trial"] for design in waiting["designs"]] == [3, 4, 5]


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("y", "n.a.?", "which is no number"),
        ("y", None, "no value for y"),
        ("x", "9", "was handed out with x"),
        ("error", "none", "Empty the one or the other"),
        ("trial", "77", "not handed out a trial 77"),
    ],
)
def test_one_bad_row_stores_nothing(run, asked, column, cell, message):
    asked["y"] = asked["z"] = "1"
    asked.loc[3, column] = cell
    asked.to_csv("back.csv", index=False)
    assert message in run("tell lab back.csv", status=2)
    assert set(sc.load_result("lab").trials["status"]) == {"pending"}


def test_neither_a_result_nor_a_filled_table_is_overwritten(run, asked):
    asked.assign(y=1, z=1).to_excel("back.xlsx", index=False)
    run("tell lab back.xlsx")
    asked.assign(y=2, z=1).to_csv("back.csv", index=False)
    assert "another result" in run("tell lab back.csv", status=2)
    assert "not overwritten" in run("ask lab.toml --out lab --table back.csv", status=2)
    assert len(sc.load_result("lab").trials) == 4


def test_results_are_corrected_withdrawn_and_retried(run, asked):
    asked.assign(y=[1, 2, 3, None], z=[1, 2, 3, None], error=[*[None] * 3, "x"]).to_csv("a.csv")
    run("tell lab a.csv")
    asked.head(1).assign(y=9, z=1).to_csv("b.csv", index=False)
    assert "Withdrawn: 1. New results: 1" in run("tell lab b.csv --correct --withdraw 1")
    assert sc.load_result("lab").trials["y"].fillna(0).tolist() == [9, 0, 3, 0]
    again = json.loads(run("ask lab.toml --out lab --retry-failed --json"))
    assert [design["trial"] for design in again["designs"]] == [1, 3]


def test_a_study_file_steers_its_run_and_flags_come_first(run):
    Path("plant").mkdir()
    Path("plant/sim.py").write_text(
        "def run(d): return {'y': d['x'], 'z': d['x'] ** 0.5}\n"
        "def enough(result): return len(result.trials) >= 20\n"
    )
    Path("plant/mine.csv").write_text("x,kind\n0.25,007\n")
    steering = '[study]\ntry_first = "mine.csv"\ncallback = "sim:enough"\n'
    Path("plant/a.toml").write_text(f'[simulator]\npython = "sim:run"\n{LAB}{steering}')
    line = "optimize plant/a.toml --budget 90 --strategy sobol --json"
    found = json.loads(run(line))
    assert (found["stopped"], found["trials"], found["front"][0]["x"]) == ("callback", 20, 0.25)
    assert json.loads(run(f"{line} --stop-at y=0.3 --stop-at 'z>=0.5'"))["stopped"] == "target"
    Path("plant/a.toml").write_text(f"{LAB}[study]\nstop_after = 3")
    assert "Did you mean 'stop_after_s'" in run("ask plant/a.toml --out lab", status=2)


def test_a_form_asks_for_what_is_simulated_and_noise_shows_as_intervals(run, monkeypatch, capsys):
    monkeypatch.setattr(by_hand, "write_report", lambda result, folder: None)
    Path("a.toml").write_text(f'[simulator]\nnoisy = true\n{LAB}[formulas]\nz = "2 * y + w"')
    for number, count in ((1, 3), (2, 3)):
        run(f"ask a.toml --out lab --budget 6 --strategy sobol --count {count}")
        form = pd.read_csv(f"lab/designs-{number}.csv", dtype=object)
        assert list(form) == ["trial", "x", "kind", "y", "w", "error"]
        form.assign(y=[1, 2, 3], w=1).to_csv("back.csv", index=False)
        run("tell lab back.csv")
    print_summary(sc.load_result("lab"), None)
    assert "5 ± 5" in capsys.readouterr().out  # z was 3, 5 and 7, and Student's t is 4.303
