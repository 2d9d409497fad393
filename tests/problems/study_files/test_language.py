"""The problem language in study files."""

from dataclasses import replace

import pytest

import surrogate_cec as sc
from surrogate_cec.cli.problems import problems
from surrogate_cec.problems.study_files.parts import read_variables

RULE = 'variable_constraints = ["5.5 * pv_kw + `roof m²` <= 900"]\n'
VARIABLES = """
[variables]
leak_rate = { low = 1e-6, high = 0.1, log = true, label = "Leak rate" }
pv_kw = { low = 0, high = 200, step = 0.4 }
battery_kwh = { low = 0, high = 120, min_size = 5 }
modules = { low = 0, high = 40, integer = true, step = 4 }
pipe_mm = { choices = [25, 32, 40] }
cell = { choices = ["lfp", "nmc"], when = "battery_kwh > 0" }
"roof m²" = { low = 0, high = 400 }
"""
OUTPUTS = """
[formulas]
capex_eur = "900 * pv_kw + 400 * battery_kwh"
[objectives]
capex_eur = { goal = "minimize", label = "Investment" }
"""
BUILDING = '[simulator]\nbuiltin = "building"\n'


@pytest.fixture
def load(tmp_path):
    def write_and_load(text):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return sc.load_problem(tmp_path / "study.toml")

    return write_and_load


@pytest.mark.parametrize("text", [RULE + VARIABLES + OUTPUTS, VARIABLES + RULE + OUTPUTS])
def test_a_file_says_the_same_as_python(load, text):
    assert load(text + "[simulator]\nnoisy = true") == sc.Problem(
        name="study",
        variables=[
            sc.Real("leak_rate", 1e-6, 0.1, log=True, label="Leak rate"),
            sc.Real("pv_kw", 0, 200, step=0.4),
            sc.Real("battery_kwh", 0, 120, size=True, min_size=5),
            sc.Integer("modules", 0, 40, step=4),
            sc.Choice("pipe_mm", [25, 32, 40], ordered=True),
            sc.Choice("cell", ["lfp", "nmc"], when="battery_kwh > 0"),
            sc.Real("roof m²", 0, 400),
        ],
        variable_constraints=["5.5 * pv_kw + `roof m²` <= 900"],
        formulas={"capex_eur": "900 * pv_kw + 400 * battery_kwh"},
        objectives=[sc.Objective("capex_eur", label="Investment")],
        noisy=True,
    )


def test_the_problems_command_shows_all_of_it(load, tmp_path, capsys):
    load(VARIABLES + OUTPUTS + '[variable_constraints]\nroof = "pv_kw <= 150"')
    problems(str(tmp_path / "study.toml"))
    printed = " ".join(capsys.readouterr().out.split())
    for part in (
        "1e-06 to 0.1 (log scale)",
        "Leak rate",
        "0 to 200 (steps of 0.4)",
        "0, or 5 to 120",
        "25, 32, 40 (ordered)",
        "(when battery_kwh > 0)",
        "roof: pv_kw <= 150",
        "capex_eur 900 * pv_kw",
    ):
        assert part in printed


def test_the_study_table_is_handed_on_with_its_paths(load, tmp_path):
    problem = load(VARIABLES + OUTPUTS + '[study]\ntry_first = "a.csv"\nstop_after_s = 5')
    folder = tmp_path.resolve()
    assert problem.study_options["try_first"] == folder / "a.csv"
    assert problem.study_options["stop_after_s"] == 5
    assert "study_options" not in problem.to_dict()


def test_a_built_in_problem_takes_rules_and_loses_a_baseline_that_breaks_them(load):
    plain = load(BUILDING)
    name = plain.variable_names[0]
    rule = f'variable_constraints = ["{name} != {plain.baseline[name]}"]\n'
    with pytest.warns(UserWarning, match="The baseline breaks"):
        problem = load(rule + BUILDING + '[formulas]\ntwice = "2 * capex_eur"')
    assert problem.baseline is None
    assert problem.formulas == {**plain.formulas, "twice": "2 * capex_eur"}


def test_a_changed_variable_keeps_what_still_makes_sense():
    own = sc.Real("kwh", 0, 100, min_size=5, step=0.5, log=True, label="Battery", unit="kWh")

    def changed(**keys):
        return read_variables({"kwh": keys}, [own])[0]

    assert changed(high=50) == replace(own, high=50)
    assert changed(low=10) == replace(own, low=10, min_size=None, size=False)
    assert changed(high=0) == replace(own, high=0, min_size=None, step=None, log=False)
    assert changed(choices=[0, 10]) == sc.Choice("kwh", [0, 10], label="Battery", unit="kWh")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VARIABLES + "x = { choices = [1, 2], log = true }" + OUTPUTS, "log does not go with ch"),
        (VARIABLES + "x = { low = 0, high = 1, ordered = true }" + OUTPUTS, "ordered does not go"),
        (VARIABLES + "x = { low = 0, high = 1, step = 1e-300 }" + OUTPUTS, "too fine"),
        ('variable_constraints = "pv_kw > 1"' + VARIABLES + OUTPUTS, "must be a list"),
        ("variable_constraints = [1]" + VARIABLES + OUTPUTS, "must be a text"),
        (RULE + VARIABLES + RULE + OUTPUTS, "given twice"),
        (VARIABLES + OUTPUTS.replace("900 *", "900 * *"), "formula capex_eur: Expected a number"),
        ("a" + ".a" * 100_000 + " = 1", "nested too deeply"),
        ("[a" + ' . "a"' * 100_000 + "]", "nested too deeply"),
        (BUILDING + "retries = 1_000_000_000", "at most 1000"),
    ],
    ids=lambda each: each[-20:],
)
def test_a_mistake_is_named(load, text, message):
    with pytest.raises(sc.UsageError, match=message):
        load(text)
