"""The manual's new type of device, added as the manual says, from a site's file to its report."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from cec_simulators import components

MANUAL = Path(__file__).parents[3] / "docs" / "systems" / "devices.md"
# The two files in the working folder stand before those of the package.
COMMAND = """
import os, runpy
from cec_simulators import components
components.__path__.insert(0, os.getcwd())
runpy.run_module("surrogate_cec", run_name="__main__")
"""
MILL = """
[site]
weather = "potsdam"
ageing = false
[tariffs.dear]
import_per_kwh = 0.6
[members.mill]
power = { annual_kwh = 1e6, profile = "continuous" }
tariff = "dear"
devices.stove = { type = "wood_gasifier", size = { high = 20 }, efficiency = 0.25 }
"""


def test_one_file_and_one_line_make_a_type(tmp_path):
    section = MANUAL.read_text(encoding="utf-8").partition("## A new type of device")[2]
    table = Path(components.__file__).with_name("types.py").read_text(encoding="utf-8")
    line = '    wood_gasifier="wood_gasifier.WoodGasifier",\n'
    files = {
        "wood_gasifier.py": re.findall(r"```python\n(.*?)```", section, re.DOTALL)[0],
        "types.py": table.replace("DEVICE_TYPES = _load(\n", f"DEVICE_TYPES = _load(\n{line}"),
        "mill.toml": MILL,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    words = ["simulate", "mill.toml", "--set", "mill_stove_kw=10", "--out", "design"]
    subprocess.run([sys.executable, "-P", "-c", COMMAND, *words], cwd=tmp_path, check=True)
    outputs = json.loads((tmp_path / "design" / "design.json").read_bytes())["outputs"]
    assert [outputs[f"{name}_eur"] for name in ("capex", "fuel", "bill")] == pytest.approx(
        [10 * 4000, 87_600 / 0.25 * 0.07, (1e6 - 87_600) * 0.6]
    )
    assert "wood gasifier" in (tmp_path / "design" / "report.html").read_text(encoding="utf-8")
