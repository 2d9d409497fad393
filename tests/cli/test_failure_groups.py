import json
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surrogate_cec as sc
from surrogate_cec.analysis.regions import regions
from surrogate_cec.study.results.failures import same_cause

VARIABLES = [
    sc.Real("x", 0, 1),
    sc.Real("y", 0, 1),
    sc.Integer("n", 0, 9),
    sc.Choice("cell", ["lfp", "nmc", "lead"]),
]


def drawn(rng, rows):
    columns = {"x": rng.random(rows), "y": rng.random(rows), "n": rng.integers(10, size=rows)}
    return pd.DataFrame(columns | {"cell": rng.choice(VARIABLES[3].choices, rows)})


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("x > 0.7", [{"x ≥": 0.7}]),
        ("x > 0.6 and n < 4", [{"x ≥": 0.6, "n ≤": 3}]),
        ("0.4 < y < 0.6", [{"y ≥": 0.4, "y ≤": 0.6}]),
        ("cell == 'lead' and y < 0.5", [{"cell =": "lead", "y ≤": 0.5}]),
        ("x < 0.2 or x > 0.9", [{"x ≤": 0.2}, {"x ≥": 0.9}]),
    ],
)
def test_the_region_is_that_of_the_rule_behind_it(rule, expected):
    designs = drawn(np.random.default_rng(0), 300)
    marked = designs.eval(rule).to_numpy()
    found = regions(VARIABLES, designs, marked)
    bounds = [{f"{v.name} {sign}": value for v, sign, value in each.bounds} for each in found]
    assert bounds == [pytest.approx(each, abs=0.03) for each in expected]
    assert (sum(e.marked for e in found), sum(e.others for e in found)) == (marked.sum(), 0)


def test_failures_at_random_seldom_seem_to_have_a_region():
    rng = np.random.default_rng(1)
    shares = np.tile([0.03, 0.1, 0.3, 0.7], 50)
    seeming = [bool(regions(VARIABLES, drawn(rng, 60), rng.random(60) < each)) for each in shares]
    assert np.mean(seeming) <= 0.05


def test_a_cause_is_a_programs_last_line_whatever_its_numbers():
    start = "The program ended with exit status 1:\nTraceback\n"
    assert same_cause(f"{start}no root at -1.5e-3", f"{start}step 2\nno root at  27")
    assert not same_cause(f"{start}no root", f"{start}no licence")
    assert not same_cause(f"{start}no root", f"{start}no root".replace("1", "13"))


def test_the_summary_the_report_and_simulate_explain_failures(command, tmp_path):
    code = "import sys; print('y = 1' if int(sys.argv[1]) < 14 else f'FATAL: <b>{sys.argv[1]} mm')"
    (tmp_path / "study.toml").write_text(
        f"[simulator]\ncommand = {json.dumps([sys.executable, '-S', '-c', code, '{{mm}}'])}\n"
        'fail_on = "FATAL"\n[variables]\nmm = { low = 0, high = 19, integer = true }\n'
        '[objectives]\ny = "minimize"'
    )
    printed = command("optimize study.toml --budget 20 --strategy sobol --out run").out
    where = "They all lie where mm ≥ 14. No design there worked."
    assert "6 with: The program says: FATAL: <b>" in printed
    assert where in printed
    trial, folder = re.search(r"The files of trial (\d+) are in (.*)", printed).groups()
    assert "FATAL" in Path(folder, "stdout.txt").read_text()
    page = (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert where in page
    assert "FATAL: &lt;b&gt;" in page
    assert Path(folder).name in page
    said = command(f"simulate study.toml --study run --trial {trial}", status=2).err
    assert f"6 trials failed in this way. {where}" in said
    kept = Path(re.search("Its files are in (.*)", said)[1])
    assert "FATAL" in (kept / "stdout.txt").read_text()
    shutil.rmtree(kept)
