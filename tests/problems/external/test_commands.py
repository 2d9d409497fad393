import json
import sys
import time

import psutil
import pytest

import surrogate_cec as sc
from surrogate_cec.api import studies
from surrogate_cec.problems.external.capture import KEPT_BYTES
from surrogate_cec.problems.external.command_outputs import outputs_from_file, outputs_from_text

PARTS = """
[variables]
x = { low = 0, high = 2 }
word = { choices = ["$(touch hacked); `id` ü"] }
[objectives]
y = "minimize"
"""
DESIGN = {"x": 1.5, "word": "$(touch hacked); `id` ü"}
HEAD = "import json, os, subprocess, sys, time\ndesign = json.load(sys.stdin)\n"


@pytest.fixture
def program(tmp_path, monkeypatch):
    monkeypatch.setattr(studies, "write_report", lambda result, folder: None)

    def make(code, keys="", arguments=()):
        (tmp_path / "program.py").write_text(HEAD + code, encoding="utf-8")
        command = json.dumps([sys.executable, "-S", "program.py", *arguments])
        text = f"[simulator]\ncommand = {command}\n{keys}\n{PARTS}"
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return sc.load_problem(tmp_path / "study.toml")

    return make


def wait_until_gone(pids):
    deadline = time.monotonic() + 240
    for pid in pids:
        try:
            while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline
                time.sleep(0.02)
        except psutil.NoSuchProcess:
            continue


@pytest.mark.parametrize(
    "text",
    [
        'step 1 {of 2}\n{"y": 3}\n',
        '{"y": 9}\n{\n  "y": 3,\n  "solver": {"y": 7}\n}\ndone\n',
        'solving... {"y": 3}\n{"level": "info"}\n',
        '{"broken": \n{"y": 3}',
    ],
)
def test_log_lines_around_the_result_do_no_harm(text):
    assert outputs_from_text(text, ["y"], "it")["y"] == 3


@pytest.mark.parametrize(
    "content",
    [
        b'{"y": 2.5, "z": 1}',
        b'{"y": "2.5", "z": 1}',
        b"y,z\n2.5,1\n",
        b"y,2.5,kWh\nz,1,\n",
        b" y: 0.25D+01 kWh\n z: 1.\n",
        b"z;y\r\n1;2,5\r\n",
        b"name,value\ny,2.5\nz,1\n",
        b"y;2,5\nz;1\n",
        b"Results\ny = 2.5e0\nz = 1\n",
        "y\tz\n2.5\t1\n".encode("utf-16"),
    ],
)
def test_output_files_in_common_layouts(tmp_path, content):
    (tmp_path / "out").write_bytes(content)
    assert outputs_from_file(tmp_path / "out", ["y", "z"]) == {"y": 2.5, "z": 1}


@pytest.mark.parametrize("line", ["y,1,234", "y = 1,234", "y = 1 234", "y;1.234,5"])
def test_a_number_that_could_be_misread_is_left_out(tmp_path, line):
    (tmp_path / "out").write_text(f"{line}\nz,1\n")
    assert outputs_from_file(tmp_path / "out", ["y", "z"]) == {"z": 1}


def test_a_series_is_not_taken_for_a_result(tmp_path):
    (tmp_path / "out.csv").write_text("y,z\n1,2\n3,4\n")
    with pytest.raises(sc.UsageError, match="2 rows"):
        outputs_from_file(tmp_path / "out.csv", ["y"])


def test_each_simulation_has_a_folder_that_keeps_its_output(program, tmp_path):
    code = """
assert sys.argv[1] == design["word"] and not os.path.exists("scratch")
open("scratch", "w").close()
print("warming up", file=sys.stderr)
print(json.dumps({"y": design["x"] * 2, "seen": design["scenario"]}))
"""
    problem = program(code, "stochastic = true", ["{{word}}"])
    trials = sc.optimize(problem, budget=3, strategy="sobol", out=tmp_path / "run").trials
    assert trials["y"].tolist() == (2 * trials["x"]).tolist()
    assert (tmp_path / "run/simulations/000002/stderr.txt").read_text() == "warming up\n"
    assert problem.simulate(DESIGN, scenario=4)["seen"] == 4
    assert not list(tmp_path.rglob("hacked"))


def test_a_program_that_only_reads_and_writes_files(program, tmp_path):
    (tmp_path / "plant.in").write_bytes(b"T \xb0C\r\nx={{ x:.3f }} {{1,2}}\r\n{{word}}")
    (tmp_path / "factor.txt").write_text("4")
    code = r"""
text = open(sys.argv[1], "rb").read()
assert text == b"T \xb0C\r\nx=1.500 {{1,2}}\r\n" + design["word"].encode(), text
open("out.csv", "w").write("y\n%s\n" % (1.5 * int(open("factor.txt").read())))
"""
    keys = 'input_template = "plant.in"\noutput_file = "out.csv"\nfiles = ["factor.txt"]'
    problem = program(code, keys, ["plant.in"])
    assert problem.simulate(DESIGN) == {"y": 6}
    (tmp_path / "factor.txt").write_text("5")
    assert program(code, keys, ["plant.in"]).source != problem.source


@pytest.mark.parametrize(
    ("code", "keys", "message"),
    [
        ("print('cost is 12')", "", "no JSON object.*starts with: 'cost is 12'"),
        ("", "", "It is empty"),
        ("sys.exit('no licence')", "", "exit status 1:\nno licence"),
        ("", 'output_file = "out.json"', "did not write out.json"),
    ],
)
def test_a_program_that_fails_says_how(program, code, keys, message):
    with pytest.raises(sc.UsageError, match=message):
        program(code, keys).simulate(DESIGN)


def test_a_study_of_a_broken_program_shows_its_own_error(program, tmp_path):
    with pytest.raises(sc.UsageError, match=r"(?s)ZeroDivisionError.*Its files are in .*000000"):
        sc.optimize(program("1 / 0"), budget=50, strategy="sobol", out=tmp_path / "run")


def test_a_flood_of_output_is_capped_and_the_result_still_found(program, tmp_path):
    problem = program("print(('x' * 999 + '\\n') * 9000)\nprint('{\"y\": 1}')")
    result = sc.optimize(problem, budget=1, strategy="sobol", out=tmp_path / "run")
    assert result.trials["y"].tolist() == [1]
    assert (tmp_path / "run/simulations/000000/stdout.txt").stat().st_size < 2 * KEPT_BYTES + 99


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands orphans to the worker")
def test_neither_a_time_limit_nor_a_normal_end_leaves_a_daemon_behind(program, tmp_path):
    pids = tmp_path / "pids"
    code = f"""
subprocess.run(["sh", "-c", "setsid sleep 600 & echo $! >> {pids}"])
if design["x"] > 1:
    time.sleep(600)
print('{{"y": 1}}')
"""
    result = sc.optimize(program(code, "timeout_s = 8"), budget=2, strategy="sobol", workers=2)
    assert sorted(result.trials["status"]) == ["ok", "timeout"]
    assert len(pids.read_text().split()) == 2
    wait_until_gone(map(int, pids.read_text().split()))


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_the_program_of_a_killed_worker_is_ended_and_run_again(program, tmp_path):
    mark = tmp_path / "pid"
    code = f"""
if not os.path.exists({str(mark)!r}):
    print(os.getpid(), file=open({str(mark)!r}, "w"), flush=True)
    os.kill(os.getppid(), 9)
    time.sleep(600)
print('{{"y": 1}}')
"""
    assert sc.optimize(program(code), budget=1, strategy="sobol").trials["y"].tolist() == [1]
    wait_until_gone([int(mark.read_text())])


def test_the_time_limit_also_holds_outside_a_study(program):
    with pytest.raises(sc.UsageError, match=r"time limit of 0.2 s"):
        program("time.sleep(600)", "timeout_s = 0.2").simulate(DESIGN)
