import os
import subprocess
import sys

import pytest

HEAVY = {"torch", "numba", "pandas", "scipy", "sklearn", "pymoo", "plotly", "pvlib"}


def imported(*arguments):
    """The packages that a new Python loads."""
    command = [sys.executable, "-X", "importtime", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}


@pytest.mark.parametrize(
    "arguments",
    [
        ["-c", "import surrogate_cec, surrogate_cec.adapters, cec_simulators"],
        ["-m", "surrogate_cec", "--help"],
        ["-m", "surrogate_cec", "optimize", "--help"],
        ["-m", "surrogate_cec", "problems"],
    ],
    ids=" ".join,
)
def test_starting_loads_no_heavy_library(arguments):
    packages = imported(*arguments)
    assert "surrogate_cec" in packages
    assert packages & HEAVY == set()


def test_signs_survive_a_pipe_that_cannot_show_them():
    done = subprocess.run(
        [sys.executable, "-m", "surrogate_cec", "problems", "−5 € CO₂"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
    )
    assert b"-5 EUR CO2" in done.stderr
