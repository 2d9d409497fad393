"""A real FMU of a room, whose temperature has a closed form: T = P/U · (1 − exp(−U·t/C))."""

import math
import subprocess
import sys

import pytest

import surrogate_cec as sc

ROOM = """
import math
from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Integer, Real


class Room(Fmi2Slave):
    def __init__(self, **keys):
        super().__init__(**keys)
        self.heater_w, self.loss_w_per_k, self.heaters = 1.0, 1.0, 1
        self.sun_w = self.rise_k = 0.0
        given = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.tunable}
        self.register_variable(Real("heater_w", **given))
        self.register_variable(Real("loss_w_per_k", **given))
        self.register_variable(Integer("heaters", **given))
        self.register_variable(Real("sun_w", causality=Fmi2Causality.input))
        self.register_variable(Real("rise_k", causality=Fmi2Causality.output))

    def do_step(self, time, step):
        final_k = (self.heaters * self.heater_w + self.sun_w) / self.loss_w_per_k
        self.rise_k = final_k + (self.rise_k - final_k) * math.exp(-self.loss_w_per_k * step / 1e5)
        return self.rise_k < 100
"""
STUDY = """
[simulator]
fmu = "{folder}/Room.fmu"
stop_time_s = 3000
step_s = 1
parameters = {{ loss_w_per_k = 100 }}

[simulator.outputs]
peak_k = {{ signal = "rise_k", statistic = "max" }}
late_c = {{ signal = "rise_k", statistic = "min", from_s = 999.5, offset = 10 }}
mean_k = {{ signal = "rise_k", statistic = "mean" }}
degree_hours = {{ signal = "rise_k", statistic = "integral", scale = 0.000277777777777778 }}

[variables]
heater_w = {{ low = 0, high = 20000 }}

[objectives]
rise_k = "maximize"
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fmu")
    (folder / "room.py").write_text(ROOM)
    subprocess.run(
        [sys.executable, "-m", "pythonfmu", "build", "-f", "room.py"], cwd=folder, check=True
    )
    return folder


@pytest.fixture
def load(built, tmp_path):
    def changed(old="", new=""):
        text = STUDY.format(folder=built.as_posix()).replace(old, new)
        (tmp_path / "study.toml").write_text(text)
        return sc.load_problem(tmp_path / "study.toml")

    return changed


def test_statistics_match_the_closed_form_and_an_early_stop_fails(load):
    trials = sc.optimize(load(), budget=8, strategy="sobol").trials
    final_k = trials["heater_w"] / 100
    ok = trials["status"] == "ok"
    assert ok.tolist() == (final_k * (1 - math.exp(-3)) < 100).tolist()
    assert trials["error"][~ok].str.contains("The FMU").all()
    mean_k = final_k * (1 - (1 - math.exp(-3)) / 3)
    expected = {
        "rise_k": final_k * (1 - math.exp(-3)),
        "peak_k": final_k * (1 - math.exp(-3)),
        "late_c": 10 + final_k * (1 - math.exp(-0.9995)),
        "mean_k": mean_k,
        "degree_hours": mean_k * 3000 / 3600,
    }
    for name, values in expected.items():
        assert trials[name][ok].tolist() == pytest.approx(values[ok].tolist(), rel=1e-6)


def test_a_table_drives_the_inputs_and_must_cover_the_run(load, tmp_path):
    with_table = ("step_s = 1", 'inputs = "sun.csv"')
    (tmp_path / "sun.csv").write_text("time,sun_w\n0,500\n3000,500\n")
    problem = load(*with_table)
    row = sc.optimize(problem, budget=2, strategy="sobol").trials.nsmallest(1, "heater_w").iloc[0]
    assert row["rise_k"] == pytest.approx((row["heater_w"] + 500) / 100 * (1 - math.exp(-3)))
    (tmp_path / "sun.csv").write_text("time,sun_w\n0,500\n2000,500\n")
    with pytest.raises(sc.UsageError, match="3000 s or later"):
        load(*with_table)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("heater_w = ", "heater_kw = ", "Did you mean 'heater_w'"),
        ("heater_w = ", "heaters = ", "type Integer"),
        ("loss_w_per_k = 100", "heater_w = 1", "both a variable and a fixed parameter"),
        ('rise_k = "max', 'rise = "max', "signal of the FMU for the output rise"),
        ('"mean"', '"average"', "statistic of mean_k"),
        ("stop_time_s = 3000", "", "Add stop_time_s"),
        ("step_s = 1", "step_s = 1e-9", "step_s must be from"),
        ("999.5", "3000", "before the end"),
        ("Room.fmu", "room.py", "cannot be read as an FMU"),
    ],
)
def test_mistakes_are_named_before_anything_runs(load, old, new, message):
    with pytest.raises(sc.UsageError, match=message):
        load(old, new)
