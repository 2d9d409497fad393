import os
import subprocess
import sys
from pathlib import Path

import pytest

from cec_simulators.numba_cache import ensure_cache_folder

# Tests may run as root, to whom nothing is read-only.
READ_ONLY = """
import os
os.access = lambda *_: False
import {first}, {second}
print(numba.config.CACHE_DIR, oct(os.stat(numba.config.CACHE_DIR).st_mode & 0o777))
"""


@pytest.mark.parametrize(
    ("first", "second"), [("surrogate_cec", "numba"), ("numba", "cec_simulators")]
)
def test_with_nowhere_to_write_the_cache_is_private_and_temporary(first, second, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": "", "TMPDIR": str(tmp_path)}
    code = READ_ONLY.format(first=first, second=second)
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    folder, mode = printed.rsplit(maxsplit=1)
    assert (Path(folder).parent, mode) == (tmp_path, "0o700")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("chosen", "home_is_writable"), [("", True), ("mine", False)])
def test_a_lasting_cache_is_left_alone(chosen, home_is_writable, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", chosen)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "not-yet-made"))
    monkeypatch.setattr(os, "access", lambda path, _: home_is_writable and path == tmp_path)
    ensure_cache_folder()
    assert os.environ["NUMBA_CACHE_DIR"] == chosen


def test_no_old_equation_of_another_file_runs_after_an_upgrade(tmp_path):
    (package := tmp_path / "plant").mkdir()
    (package / "device.py").write_text(
        "from cec_simulators.compiled import part\nfrom plant import data\n"
        "@part\ndef output(x):\n    return data.EFFICIENCY * x\n"
    )
    (package / "loop.py").write_text(
        "from cec_simulators.compiled import kernel\nfrom plant.device import output\n"
        "@kernel\ndef year(x):\n    return output(x)\n"
    )

    def run(efficiency):
        (package / "data.py").write_text(f"EFFICIENCY = {efficiency}\n")
        code = "from plant.loop import year; print(year(10.0), len(year.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-Bc", code], cwd=tmp_path).split()

    assert [run(0.9), run(0.9), run(0.5)] == [[b"9.0", b"0"], [b"9.0", b"1"], [b"5.0", b"0"]]
