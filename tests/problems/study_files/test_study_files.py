import sqlite3
import sys
from contextlib import closing

import pytest

import surrogate_cec as sc
from surrogate_cec.problems.study_files.starter import write_starter

PARTS = '[variables]\nx = { low = 0, high = 2 }\n[objectives]\ny = "minimize"\n'


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, encoding="utf-8", **options):
        (tmp_path / "study.toml").write_text(text, encoding=encoding)
        return sc.load_problem(tmp_path / "study.toml", **options)

    return write_and_load


def test_the_starter_gives_the_same_as_a_command_and_as_a_function(tmp_path, load):
    study, _ = write_starter(tmp_path)
    command = sc.load_problem(study)
    function = load(
        study.read_text().replace('command = ["python", "plant.py"]', 'python = "plant:run"')
    )
    assert command.variables[1:] == (
        sc.Integer("battery_modules", 0, 40),
        sc.Choice("cell", ["lfp", "nmc"]),
    )
    assert [each.maximize for each in command.objectives] == [False, True]
    design = {"pv_kw": 80.0, "battery_modules": 10, "cell": "lfp"}
    assert command.simulate(design) == function.simulate(design)
    assert command.simulate(command.baseline)["cost_eur"] == pytest.approx(365 * 12 * 47 * 0.3)
    with pytest.raises(sc.UsageError, match="exists already"):
        write_starter(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(load, encoding):
    text = PARTS.replace('"minimize"', '{ goal = "Maximise", unit = "€" }').replace("\n", "\r\n")
    assert load(text, encoding).objectives == (sc.Objective("y", maximize=True, unit="€"),)


def test_two_studies_may_each_have_a_module_of_one_name(tmp_path):
    problems = []
    for factor in (2, 3):
        (folder := tmp_path / str(factor)).mkdir()
        (folder / "twin.py").write_text(f"def run(d): return {{'y': {factor} * d['x']}}")
        (folder / "s.toml").write_text(f'[simulator]\npython = "twin:run"\n{PARTS}')
        problems.append(sc.load_problem(folder / "s.toml"))
    assert [each.simulate({"x": 1})["y"] for each in problems] == [2, 3]


def test_opening_a_stored_study_runs_nothing_that_it_names(tmp_path, load):
    mark = tmp_path / "imported"
    (tmp_path / "loud.py").write_text(f"open({str(mark)!r}, 'w').close()\ndef run(d): ...")
    problem = load(f'[simulator]\npython = "loud:run"\n{PARTS}')
    sc.Study(problem, strategy="sobol", out=tmp_path / "run").close()
    mark.unlink()
    del sys.modules["loud"]
    with closing(sqlite3.connect(tmp_path / "run" / "study.db")) as db:
        assert "loud:run" in "".join(db.iterdump())
    with pytest.raises(sc.UsageError, match="no simulator"):
        sc.load_result(tmp_path / "run").problem.simulate({"x": 1})
    assert not mark.exists()


def test_a_built_in_problem_with_other_bounds_and_objectives(load):
    text = """
    [simulator]
    builtin = "building"
    [variables]
    pv_kw = { low = 440 }
    [objectives]
    co2_t = {}
    resilience_s = "maximize"
    [constraints]
    capex_eur = { upper = 5e5 }
    """
    with pytest.warns(UserWarning, match="baseline was moved.*pv_kw = 440"):
        problem = load(text)
    assert problem.variables[2] == sc.Real("pv_kw", 440, 450, unit="kW", label="PV")
    assert len(problem.variables) == 9 and problem.objectives[0].unit == "t"
    assert problem.output_names == ["co2_t", "resilience_s", "capex_eur"]


def test_an_option_that_is_a_file_is_found_beside_the_study_file(load, tmp_path):
    with pytest.raises(sc.UsageError) as raised:
        load('[simulator]\nbuiltin = "building"\n[simulator.options]\nload = "meter.csv"')
    assert str(tmp_path.resolve() / "meter.csv") in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[simulater]\n" + PARTS, "Did you mean 'simulator'"),
        ("[simulator]\ntimeout = 5\n" + PARTS, "Did you mean 'timeout_s'"),
        (PARTS.replace("high", "hihg"), "variables.x: 'hihg'. Did you mean 'high'"),
        (PARTS.replace("high = 2", "high = -1"), "low .* is above high"),
        (PARTS.replace("2", '"2"'), "high in variables.x must be a number"),
        (PARTS.replace(", high = 2", ""), "needs either low and high, or choices"),
        (PARTS.replace("{ low = 0, high = 2 }", "[0, 2]"), "must be a table with keys such as low"),
        (PARTS.replace("minimize", "lowest"), "Unknown goal of y"),
        (
            PARTS.replace('"minimize"', "“minimize”"),
            "(?s)Line 4 is not valid TOML.*straight quotes",
        ),
        (PARTS + "z = [", "Line 5 is not valid TOML"),
        (PARTS + "[constraints]\ny = { max = 1 }", "Choose from: lower, upper"),
        (PARTS + "[baseline]\nxx = 1", "Did you mean 'x'"),
        ("", r"no \[variables\]"),
        ('[simulator]\ncommand = ["no-such-program"]\n' + PARTS, "neither in .* nor on the PATH"),
        ('[simulator]\ncommand = ["python", "gone.py"]\n' + PARTS, "There is no .*gone.py"),
        ('[simulator]\ncommand = "python a.py"\n' + PARTS, r'command = \["python", "a.py"\]'),
        ('[simulator]\ncommand = ["python", "{{xx}}"]\n' + PARTS, "placeholder 'xx'. Did you mean"),
        ('[simulator]\ncommand = ["python"]\noutput_file = "../a"\n' + PARTS, "must lie within"),
        ('[simulator]\ncommand = ["python"]\ntimeout_s = 0\n' + PARTS, "above 0"),
        ('[simulator]\ncommand = ["python"]\npython = "a:b"\n' + PARTS, "Keep one"),
        ('[simulator]\npython = "gone:run"\n' + PARTS, "no module 'gone'"),
        ('[simulator]\npython = "json:lods"\n' + PARTS, "Did you mean 'loads'"),
        ('[simulator]\npython = "json"\n' + PARTS, "module:function"),
        ('[simulator]\nbuiltin = "bilding"', "Did you mean 'building'"),
        ('[simulator]\nbuiltin = "building"\nrevision = 2', "goes only with command or python"),
        pytest.param(
            PARTS + "".join(f'y{i} = "minimize"\n' for i in range(100)),
            "1 to 100 objectives",
            id="too many",
        ),
    ],
)
def test_a_mistake_names_the_file_and_the_way_out(load, text, message):
    with pytest.raises(sc.UsageError, match=message) as raised:
        load(text)
    assert "study.toml: " in str(raised.value)
