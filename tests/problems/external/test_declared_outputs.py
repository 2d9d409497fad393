"""[simulator.outputs] and fail_on, with a program that prints and writes what it is handed."""

import json
import math
import pickle
import subprocess
import sys

import pytest

import surrogate_cec as sc
from surrogate_cec.api import studies
from surrogate_cec.problems.external.outputs import patterns

PROGRAM = """
import pathlib, sys
home = pathlib.Path(sys.argv[0]).parent
for file in home.glob("given/*"):
    with sys.stdout.buffer if file.name == "printed" else open(file.name, "ab") as out:
        out.write(file.read_bytes())
sys.exit(int(sys.argv[1]))
"""


@pytest.fixture
def load(tmp_path):
    def make(entry="", keys="", *, unit="", status=0, **files):
        (tmp_path / "program.py").write_text(PROGRAM)
        (tmp_path / "given").mkdir(exist_ok=True)
        for name, content in files.items():
            (tmp_path / "given" / name).write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
        command = json.dumps([sys.executable, "-S", "program.py", str(status)])
        outputs = f"[simulator.outputs]\ny = {{ {entry} }}" if entry else ""
        (tmp_path / "study.toml").write_text(
            f"[simulator]\ncommand = {command}\n{keys}\n{outputs}\n"
            f"[variables]\nx = {{ low = 0, high = 1 }}\n"
            f'[objectives]\ny = {{ goal = "minimize", unit = "{unit}" }}\n',
            encoding="utf-8",
        )
        return sc.load_problem(tmp_path / "study.toml")

    return make


@pytest.fixture
def read(load):
    return lambda *keys, **files: load(*keys, **files).simulate({"x": 0.5})["y"]


COST = r"pattern = 'Total cost\s+(\S+)'"
LOG = "Total cost  9\nTotal cost  7\r\nTotal cost  8\ndone\n"


@pytest.mark.parametrize(
    ("entry", "printed", "value"),
    [
        (COST, LOG, 8),
        (COST + ', match = "first"', LOG, 9),
        (COST + ", match = -2", LOG, 7),
        (COST + ', statistic = "min", scale = 2, offset = 1', LOG, 15),
        (COST, "Total cost 1.5 E+03 after 4 steps", 1500),
        (COST, "Total cost 1.5 x 10^3", 1500),
        (COST, "Total cost 1.2 MW", 1200),
        (COST, "Total cost \x1b[1m1.5 X 10^3\x1b[0m", 1500),
        (COST + ", scale = 0.5", "Total cost 1.2 MW", 0.6),
        (COST + ', unit = "W", scale = 0.5', "Total cost 1.2 MW", 600_000),
        (COST + ', statistic = "max"', "Total cost 950 kW\nTotal cost 1.2 MW", 1200),
        (COST, "Total cost   12.5   14.5   -3", 12.5),
        (COST, "Total cost 12.5\n".encode("utf-16"), 12.5),
        (r"pattern = 'cost ([\d.]+)'", "cost 1.5e-3", 0.0015),
        (r"pattern = 'cost ([\d ]+) EUR'", "cost 12 345 EUR", 12345),
        (r"pattern = '^Total,(\d+),'", "Total,12,345", 12),
        (r"pattern = '^Total,[^,]*,([^,\n]*)'", "Total,12,345", 345),
        (r"pattern = '^Total,([^,]*)'", "Total,12.5,345.5", 12.5),
        (r"pattern = '<td>(.*?)</td>'", "<td>  12.5</td>", 12.5),
        (r"pattern = '^S.{4}(.{4})'", "S12345678901", 5678),
    ],
)
def test_a_pattern(read, entry, printed, value):
    assert read(entry, printed=printed, unit="kW") == pytest.approx(value)


@pytest.mark.parametrize(
    ("entry", "printed", "message"),
    [
        (COST, "step 1\nno solution", "nothing matches.*\nIt ends with:\nstep 1\nno solution"),
        (COST, "Total cost 9\nTotal cost ******", "not a number"),
        (COST, "Total cost 12,345", "group thousands"),
        (COST, "Total cost 12 345", "only a part"),
        (COST, "Total cost 1.2 million", "power of ten"),
        (COST + ", match = 4", LOG, "only 3 times"),
        (r"pattern = 'cost ([\d.]+)'", "cost 12,345.5", "only a part"),
        (r"pattern = 'cost (\d+)'", "cost 12.5", "only a part"),
        (r"pattern = 'cost\D*(\d+)'", "cost = -12", "without the '-'"),
        (r"pattern = 'cost.*(\d+\.\d+)'", "cost = 12.5", "without the '1'"),
    ],
)
def test_a_pattern_that_finds_no_whole_number_fails(read, entry, printed, message):
    with pytest.raises(sc.UsageError, match=f"y cannot be read from the program's.*{message}"):
        read(entry, printed=printed)


def test_a_pattern_that_takes_too_long_fails(read, monkeypatch):
    monkeypatch.setattr(patterns, "SEARCH_S", 0.1)
    with pytest.raises(sc.UsageError, match=r"y cannot.*took more than.*\nIt ends with:\na+!"):
        read("pattern = '^(a|aa)+$'", printed="a" * 80 + "!")


def test_a_pattern_sees_the_middle_of_a_long_output(read):
    flood = ("." * 999 + "\n") * 1500
    assert read(COST, printed=f"Total cost 9\n{flood}Total cost 8\n{flood}") == 8


SERIES = "time,P\n0,0\n1,4\n4,2\n"
NGSPICE = """Circuit: rc
Doing analysis of time at TEMP = 27.000000

--------------------------------------------
Index   time            v(out)
--------------------------------------------
0\t0.000000e+00\t1.000000e+00\t
1\t1.000000e+00\t3.000000e+00\t
\f
Index   time            v(out)
--------------------------------------------
2\t3.000000e+00\t2.000000e+00\t

Total elapsed time (seconds) = 0.004
Maximum ngspice program size =   21.582 MB.
"""
ENERGYPLUS = (
    "Date/Time,Electricity:Facility [W](Hourly),Gas:Facility [J](Daily) \n"
    " 01/01  08:00:00,1500.0,\n 01/01  16:00:00,2500.0,\n 01/01  24:00:00,2000.0,7200000.0\n"
)


@pytest.mark.parametrize(
    ("entry", "table", "unit", "value"),
    [
        ('column = "P"', SERIES, "", 2),
        ('column = "p", statistic = "integral"', SERIES, "", 11),
        ('column = "P", statistic = "mean"', SERIES, "", 2.75),
        ('column = "P", statistic = "min", from_s = 0.5', SERIES, "", 2),
        ('column = "P", statistic = "mean"', SERIES.replace("time", "zone"), "", 2),
        ('column = "P", statistic = "integral", step_s = 900', SERIES, "", 5400),
        (
            'column = 2, time = 1, statistic = "integral"',
            " 0.0  0.0\n 1.0  4.0\n 4.0  2.0\n",
            "",
            11,
        ),
        ('column = "P", statistic = "integral"', "time;P\nh;kW\n0;0,5\n2;1,5\n", "kWh", 2),
        (
            'column = "P", statistic = "max"',
            "time P\n[s] [W]\n0 0.15D+04\n1 0.577-104\n",
            "kW",
            1.5,
        ),
        ('column = "P", statistic = "sum"', "n,P\n1,2\n2,3\nTotal,5\n", "", 5),
        (
            'column = "P", statistic = "sum"',
            "P is sought\n# n P\n1 2\nslow step\n2 3\n\nn Q\n1 9",
            "",
            5,
        ),
        ('column = "Peak load"', "Zone name   Peak load (W)\nNorth wing   1,500.5\n", "kW", 1.5005),
        ('column = "P"', "| n | P |\n|---|---|\n| 1 | 2 |\ndone, in 3 s", "", 2),
        ('column = "P", statistic = "sum"', 'n,note,P\n1,"a\n2,b,9",2\n2,c,3\n', "", 5),
        ('column = "P", statistic = "mean"', "time,P\n2026-01-01,1\n2026-01-02,2\n", "", 1.5),
        ('column = "P", statistic = "sum"', " n    P\n 1.0  2.0\n 2.0 -3.0\n 3.0 14.0", "", 13),
        ('column = "P", statistic = "sum"', "2030,P\n1,2\n2,1.5 E+01\n,17\n", "", 17),
        ('column = "Facility [W]", statistic = "max", scale = 0.001', ENERGYPLUS, "kW", 2.5),
        ('column = "Gas:Facility", statistic = "sum"', ENERGYPLUS, "kWh", 2),
        ('column = "v(out)", statistic = "integral"', NGSPICE, "", 7),
    ],
)
@pytest.mark.parametrize("file", ["out", "printed"])
def test_a_column(read, entry, table, unit, value, file):
    entry += ', file = "out"' * (file == "out")
    assert read(entry, unit=unit, **{file: table}) == pytest.approx(value)


def test_a_year_of_quarter_hours(read):
    rows = "".join(f"{900 * i};{1 + math.sin(i * math.tau / 96):.6f}\r\n" for i in range(35041))
    table = ("time;load\r\ns;kW\r\n" + rows.replace(".", ",")).encode("utf-16")
    entry = 'file = "out", column = "load", statistic = "integral"'
    assert read(entry, unit="MWh", out=table) == pytest.approx(8.76)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("time,Q\n0,1\n", "no column is called 'P'. It has 'time', 'Q'"),
        ("time,P,P\n0,1,2\n", "more than one column"),
        (SERIES + "5,NaN\n6,1\n", "row 5 has 'NaN'"),
        (SERIES + "5,*****\n", r"row 5 has '\*+'"),
        (SERIES + "5,\n6,1\n", "row 5 has no value"),
        (SERIES + "5\n", "row 5 has no value"),
        (SERIES + "diverged,diverged\n", "row 5 has 'diverged'"),
        (SERIES + "5,1,5\n", "row 5 has 3 cells"),
        ("time Q P\n0 1 2\n1   3\n", "row 3 has 2 cells"),
        (SERIES + "3,1\n", "do not rise"),
        ("time;P\n0;1,500\n1;2,500\n", r"decimal in \[simulator\]"),
        ("time,P\n0,950 kW\n1,1.2 MW\n", "mixes MW and kW"),
        ("n,P\n0,1\n1,2\n", "no column called time"),
        ("time,P\n", "is empty"),
    ],
)
def test_a_column_with_a_fault_fails(read, table, message):
    with pytest.raises(sc.UsageError, match=f"y cannot be read from out: .*{message}"):
        read('file = "out", column = "P", statistic = "integral"', out=table)


DOCUMENT = '{"zones": [{"peak": 2}, {"peak": "1.2 MW"}], "a.b": {"c d": [1, 5]}, "none": null}'


@pytest.mark.parametrize(
    ("entry", "value"),
    [
        ('path = "zones[0].peak"', 2),
        ('path = "$.zones.1.peak"', 1200),
        ('path = "a.b.c d[-1]"', 5),
        ('path = "a.b.c d", statistic = "mean"', 3),
        ('path = "zones[*].peak", statistic = "max"', "its values have the units"),
        ('path = "a.b.c d"', "needs a statistic"),
        ('path = "zones[2].peak"', "entry 2 of a list of 2"),
        ('path = "zones[0].top"', "it has the keys peak"),
        ('path = "none"', "none is null"),
    ],
)
@pytest.mark.parametrize("log", ["", "step 1\n"])
def test_a_path_in_json(read, entry, value, log):
    if isinstance(value, str):
        with pytest.raises(sc.UsageError, match=value):
            read(entry, printed=log + DOCUMENT)
    else:
        assert read(entry, printed=log + DOCUMENT, unit="kW") == value


def test_outputs_come_from_several_files_and_by_name(load):
    keys = 'outputs.z = { file = "out", unit = "kW" }\noutputs.w = { file = "t", column = "P" }'
    problem = load("", keys, printed="y = 1", out="z: 1.2 MW", t=SERIES)
    assert problem.simulate({"x": 0}) == {"y": 1, "z": 1200, "w": 2}


def test_what_was_copied_in_is_not_read(read, tmp_path):
    (tmp_path / "old").write_text("time,P\n0,99\nTotal cost 99 FATAL\n")
    keys = 'files = ["old"]\nfail_on = [{ file = "old", pattern = "FATAL" }]'
    with pytest.raises(sc.UsageError, match="did not write old"):
        read(COST + ', file = "old"', keys)
    with pytest.raises(sc.UsageError, match="nothing matches"):
        read(COST + ', file = "old"', keys, old="again\n")
    (tmp_path / "old").write_text("time,P\n0,99\n")
    assert read('file = "old", column = "P", statistic = "max"', keys, old="0,1\n1,2\n") == 2


@pytest.mark.parametrize("status", [0, 1])
def test_the_lines_that_fail_on_matches_become_the_error(read, status):
    keys = 'fail_on = ["FATAL|Error(s)", { file = "err", pattern = "Severe" }]'
    assert read("", keys, printed="y = 1") == 1
    err = "** Warning ** cold\n  ** Severe ** too thin\r\nfine\n** Severe ** again"
    with pytest.raises(sc.UsageError) as caught:
        read("", keys, status=status, printed="y = 1", err=err)
    assert str(caught.value) == "err says: ** Severe ** too thin\n** Severe ** again"
    with pytest.raises(sc.UsageError, match=r"The program says: Error\(s\) Detected$"):
        read("", 'fail_on = "Error(s)"', status=status, printed="y = 1\nError(s) Detected\n")


def test_a_unit_that_changes_is_converted_or_fails_also_after_a_restart(
    load, tmp_path, monkeypatch
):
    monkeypatch.setattr(studies, "write_report", lambda result, folder: None)

    def study(printed, unit, budget):
        problem = load(printed=printed, unit=unit)
        return sc.optimize(problem, budget=budget, strategy="sobol", out=tmp_path / "run").trials

    study("y = 950 kW", "", 1)
    assert 'give y unit = "kW"' in study("y = 1.2 MW", "", 2)["error"][1]
    assert study("y = 1.2 MW", "kW", 3)["y"].dropna().tolist() == [950, 1200]
    assert "this study has it in kW" in study("y = 1.2 MW", "MW", 4)["error"][3]


def test_a_unit_that_is_unknown_or_does_not_fit_is_not_passed_over(load, read, tmp_path, capsys):
    assert read(printed="y = 1.2 kNm", unit="Nm") == 1200
    assert read(printed="y = 1.2 MWh", unit="kW") == 1.2
    assert "y is said to be in kW, but the program gives it in MWh" in capsys.readouterr().err
    with pytest.raises(sc.UsageError, match="K may be a power of ten"):
        read(printed="y = 1.2 K", unit="€")
    problem = load()
    for printed in ("y = 950 gal", "y = 960 converged"):
        (tmp_path / "given/printed").write_text(printed)
        assert problem.simulate({"x": 0})["y"] > 900
    (tmp_path / "given/printed").write_text("y = 1.2 kgal")
    with pytest.raises(sc.UsageError, match="in kgal, and in an earlier run in gal"):
        problem.simulate({"x": 0})


def test_a_study_notices_a_changed_way_to_read(load):
    assert load().source.keys() == {"command", "checksums"}
    assert len({str(each.source) for each in (load(), load(COST), load("", 'fail_on = "x"'))}) == 3


@pytest.mark.parametrize(
    ("entry", "keys", "message"),
    [
        ("pattern = '(a)(b)'", "", "one group"),
        ("pattern = 'cost ('", "", "no regular expression"),
        (COST + ", column = 'a'", "", "both pattern and column"),
        (COST + ", from_s = 1", "", "from_s goes only with column"),
        (COST + ", match = 0", "", "match must be"),
        ("column = 'a', statistic = 'peak'", "", "Unknown statistic"),
        ("column = 'a', file = '../out'", "", "within the simulation's own folder"),
        ("colum = 'a'", "", "Did you mean 'column'"),
        ("unit = 'furlong'", "", "not known"),
        ("", "outputs.x = {}", "name is taken"),
        ("", 'fail_on = ["** Severe"]', r"write '\\\*\\\* Severe'"),
        ("", 'fail_on = ["[ERROR]"]', "any one of these letters"),
        ("", 'fail_on = [{ file = "err" }]', "needs a pattern"),
        ("", 'decimal = ";"', "decimal must be"),
    ],
)
def test_mistakes_are_named_before_anything_runs(load, entry, keys, message):
    with pytest.raises(sc.UsageError, match=message):
        load(entry, keys)


def test_a_job_reads_lines_and_patterns_without_heavy_libraries(load):
    problem = load("", f'outputs.z.file = "out"\noutputs.y.{COST}', printed=LOG, out="z = 1 kW")
    code = (
        "import pickle, sys; print(pickle.load(sys.stdin.buffer).simulate({'x': 0})); "
        "print({'numpy', 'pandas', 'pydantic'} & sys.modules.keys())"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps(problem))
    assert printed.decode().splitlines() == ["{'z': 1.0, 'y': 8.0}", "set()"]
