import json
import math
import shutil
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
        '[{"y": 3}]',
        '[INFO] result={"y": 3}, took 2 s\n[done]',
        '{"y": 3, "hours": [' + '{"y": 1}, ' * 3000 + '{"y": 1}]}',
        '{"y": 3, "hours": {' + '"h":\n {"y": 1}, ' * 3000 + '"i": {"y": 1}}}',
        "Solver 2.1\ny = 9\ny      =  3.000e+00 at=  1.2e-03\ndone\n",
        '{"level": "info"}\nstep = 4, y = 3 kWh\n',
        'y = 8\n{"y": 3}\n',
        '{"y": 3}\n\n[99 bytes left out]\nflood\nflood',
        "y = 1\ny = 2\n[99 bytes left out]\ny = 7\ny = 3\n",
    ],
)
def test_log_lines_around_the_result_do_no_harm(text):
    assert outputs_from_text(text, ["y"], "it")["y"] == 3


@pytest.mark.parametrize(
    "text",
    [
        '{"y": 9, "z": 1}\n{"y": -nan, "z": 1}',
        '{"y": 9, "z": 1}\n{"y": 3, "z":',
        '{"y": 9, "z": 1}\n{"y": 3, "status": "diverged"}',
        '{"total": nan, "hours": [{"y": 1, "z": 1}, {"y": 1, "z": 1}]}',
        '{"total": nan, "last": {"y": 1, "z": 1}}',
        '{"y": 3, "hours": [{"y": 1, "z": 1}, {"y": 1, "z": 1}',
        '[{"y": 1, "z": 1}, {"y": 2, "z": 1}]',
        "y = 9\nz = 1\ny = ******\n",
        "y = 9, z = 1\ny = 8, z = ***\n",
        "y = 9\nz = 1\ny = 8\n[99 bytes left out]\nflood\nflood",
    ],
)
def test_an_earlier_or_nested_value_never_stands_in_for_the_result(text):
    with pytest.raises(sc.UsageError):
        outputs_from_text(text, ["y", "z"], "it")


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


@pytest.mark.parametrize(
    "line",
    [
        "y,1,234",
        "y = 1,234",
        "y = 1 234",
        "y;1,234",
        "y = ****",
        "y =",
        "y: 1.#INF",
        "y = 1.5-100",
    ],
)
def test_a_number_that_could_be_misread_fails_the_trial(tmp_path, line):
    (tmp_path / "out").write_text(f"y = 7\n{line}\nz,1\n")
    with pytest.raises(sc.UsageError, match="gives y last as"):
        outputs_from_file(tmp_path / "out", ["y", "z"])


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
        ("print('cost is 12')", "", "no JSON object.*\nIt ends with:\ncost is 12"),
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


@pytest.mark.parametrize("files", ["model", "model/out.txt"])
def test_a_copied_result_of_a_run_by_hand_is_never_read(program, tmp_path, files):
    (tmp_path / "model").mkdir()
    (tmp_path / "model/out.txt").write_text("y = 1\n")
    name = "out.txt" if "/" in files else "model/out.txt"

    def run(code):
        return program(code, f'files = ["{files}"]\noutput_file = "{name}"').simulate(DESIGN)

    with pytest.raises(sc.UsageError, match="did not write"):
        run("")
    with pytest.raises(sc.UsageError, match="added no y"):
        run(f"open('{name}', 'a').write('no solution')")
    assert run(f"open('{name}', 'w').write('y = 1\\n')") == {"y": 1}
    assert run(f"open('{name}', 'a').write('y = 2\\n')") == {"y": 2}


@pytest.mark.parametrize("argument", ["data/work.dat", "--in=./data"])
def test_runs_side_by_side_share_no_scratch_file(program, tmp_path, argument):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/work.dat").write_text("3")
    code = """
path = sys.argv[1][5:] + "/work.dat" if sys.argv[1][0] == "-" else sys.argv[1]
with open(path, "w") as file:
    file.write(str(design["x"]))
time.sleep(0.2)
print("y =", open(path).read())
"""
    problem = program(code, arguments=[argument])
    trials = sc.optimize(problem, budget=6, strategy="sobol", workers=2).trials
    assert trials["y"].tolist() == trials["x"].tolist()


def test_copies_of_write_protected_files_can_be_changed(program, tmp_path):
    (tmp_path / "library").mkdir()
    (tmp_path / "library/cells").touch(0o444)
    (tmp_path / "library").chmod(0o555)
    code = "print('y =', os.stat('library').st_mode & os.stat('library/cells').st_mode & 0o200)"
    assert program(code, 'files = ["library"]').simulate(DESIGN) == {"y": 0o200}


def test_several_templates_are_filled_also_within_a_copied_folder(program, tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model/size.in").write_text("{{x}}")
    (tmp_path / "word.in").write_text("{{word}}")
    code = "print('y =', open(sys.argv[1]).read()); print('n =', open('word.in', 'rb').read()[0])"
    keys = 'input_template = ["model/size.in", "word.in"]\nfiles = ["model"]'
    assert program(code, keys, ["model/size.in"]).simulate(DESIGN) == {"y": 1.5, "n": ord("$")}
    with pytest.raises(sc.UsageError, match="one name for each of the 2 templates"):
        program(code, keys + '\ninput_file = "a"')


@pytest.mark.parametrize("form", [".1f", "10.2e", ".2g"])
def test_what_is_stored_is_what_a_format_let_the_program_see(program, form):
    problem = program("print('y =', sys.argv[1])", arguments=[f"{{{{x:{form}}}}}"])
    trials = sc.optimize(problem, budget=4, strategy="sobol").trials
    assert trials["y"].tolist() == trials["x"].tolist()


@pytest.mark.skipif(not shutil.which("ngspice"), reason="on Debian: apt-get install ngspice")
def test_ngspice_finds_the_time_constant_of_an_rc_circuit(tmp_path):
    (tmp_path / "rc.cir").write_text(
        "RC\nV1 in 0 1\nR1 in out {{ohm}}\nC1 out 0 1u ic=0\n.tran 2u 10m uic\n"
        ".meas tran half_s when v(out)=0.5\n.end\n"
    )
    (tmp_path / "study.toml").write_text(
        '[simulator]\ncommand = ["ngspice", "-b", "rc.cir"]\ninput_template = "rc.cir"\n'
        '[variables]\nohm = { low = 500, high = 28000 }\n[objectives]\nhalf_s = "minimize"'
    )
    trials = sc.optimize(
        sc.load_problem(tmp_path / "study.toml"), budget=8, strategy="sobol"
    ).trials
    half_s = math.log(2) * 1e-6 * trials["ohm"]
    ok = trials["status"] == "ok"
    assert ok.tolist() == (half_s < 0.01).tolist()
    assert trials["half_s"][ok].tolist() == pytest.approx(half_s[ok].tolist(), rel=1e-3)


def test_the_time_limit_also_holds_outside_a_study(program):
    with pytest.raises(sc.UsageError, match=r"time limit of 0.2 s"):
        program("time.sleep(600)", "timeout_s = 0.2").simulate(DESIGN)


def test_the_trials_number_reaches_arguments_and_the_names_of_files(program):
    code = "print('y =', sys.argv[1], file=open(f'out_{sys.argv[1]}.txt', 'w'))"
    problem = program(code, 'output_file = "out_{{trial}}.txt"', ["{{ trial }}"])
    assert sc.optimize(problem, budget=3, strategy="sobol").trials["y"].tolist() == [0, 1, 2]


@pytest.mark.parametrize("place", ["sys.argv[1]", "tempfile.gettempdir()"])
def test_runs_side_by_side_share_no_scratch_folder_that_they_clear_up(program, tmp_path, place):
    (tmp_path / "meshes").mkdir()
    code = f"""
import pathlib, tempfile
mesh = pathlib.Path({place}, "mesh of the test")
mesh.write_text(str(design["x"]))
time.sleep(0.2)
print("y =", mesh.read_text())
mesh.unlink()
"""
    problem = program(code, arguments=["./meshes"])
    trials = sc.optimize(problem, budget=6, strategy="sobol", workers=2).trials
    assert trials["y"].tolist() == trials["x"].tolist()


def test_scratch_that_is_named_by_its_full_path_fails_the_trial(program, tmp_path):
    (file := tmp_path / "mesh").write_text("0" * 9)
    problem = program(
        "print(1, file=open(sys.argv[1], 'w')); print('y = 1')", arguments=[str(file)]
    )
    with pytest.raises(sc.UsageError, match=r"side by side overwrite .*mesh"):
        sc.optimize(problem, budget=1, strategy="sobol", workers=2)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands orphans to the worker")
@pytest.mark.parametrize("in_study", [False, True])
def test_a_time_limit_lets_a_wrappers_solver_clear_up(program, tmp_path, in_study):
    solver = f"trap 'sleep 0.3; echo once >> {tmp_path}/freed; exit' TERM; sleep 600 & wait"
    problem = program(f"subprocess.run(['sh', '-c', {solver!r}])", "timeout_s = 2")
    with pytest.raises(sc.UsageError, match="time limit"):
        sc.optimize(problem, budget=1, strategy="sobol") if in_study else problem.simulate(DESIGN)
    assert (tmp_path / "freed").read_text() == "once\n"


def test_a_folder_that_the_program_makes_outside_its_own_gets_a_note(program, tmp_path, capfd):
    code = "os.mkdir(sys.argv[1]); os.remove('stdout.txt'); print('y = 1')"
    problem = program(code, arguments=[str(tmp_path / "new")])
    assert sc.optimize(problem, budget=1, strategy="sobol", workers=2).trials["y"].tolist() == [1]
    assert f"Runs side by side write to {tmp_path / 'new'}" in capfd.readouterr().err
    with pytest.warns(UserWarning, match="all runs share"):
        program(code, arguments=["--tmp=../scratch"])
