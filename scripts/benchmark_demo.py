"""Time `--help`, and the demo with its peak memory. Run it on an idle machine.

Each demo runs in a new folder with an empty Numba cache, as it does just after installation.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

HELP_LIMIT_S = 1.0
DEMO_LIMITS_S = {"site": 180.0, "microgrid": 300.0, "building": 120.0}
MEMORY_LIMIT_GB = 1.5
BUDGET = 300
QUESTION = ("--weight=npv_eur=1", "--limit=capex_eur<=400000", "--budget=20")
_RSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024


class Usage(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_gb: float


def measure(*arguments: str, **environment: str) -> Usage:
    """What one run of the command takes."""
    command = [str(Path(sys.executable).with_name("surrogate-cec")), *arguments]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment)
    _, status, used = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Usage(wall_s, used.ru_utime + used.ru_stime, used.ru_maxrss * _RSS_UNIT_BYTES / 1e9)


def help_is_quick() -> bool:
    wall_s = statistics.median(measure("--help").wall_s for _ in range(9))
    print(f"--help: {wall_s:.2f} s, the median of 9 (limit {HELP_LIMIT_S:g} s)")
    return wall_s < HELP_LIMIT_S


def demo_is_within_limits(problem: str) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        arguments = ["optimize", problem, f"--budget={BUDGET}", f"--out={folder}/study", "--quiet"]
        used = measure(*arguments, NUMBA_CACHE_DIR=f"{folder}/numba")
        if problem == "site":  # `make demo` goes on to its question
            arguments = [
                "refine",
                f"{folder}/study",
                *QUESTION,
                f"--out={folder}/answer",
                "--quiet",
            ]
            asked = measure(*arguments, NUMBA_CACHE_DIR=f"{folder}/numba")
            times = (used.wall_s + asked.wall_s, used.cpu_s + asked.cpu_s)
            used = Usage(*times, max(used.peak_gb, asked.peak_gb))
    print(
        f"{problem}: {used.wall_s:.0f} s (limit {DEMO_LIMITS_S[problem]:g} s), "
        f"{used.cpu_s:.0f} CPU-s, {used.peak_gb:.2f} GB at the peak (limit {MEMORY_LIMIT_GB:g} GB)"
    )
    return used.wall_s < DEMO_LIMITS_S[problem] and used.peak_gb < MEMORY_LIMIT_GB


def main() -> None:
    parts = ["help", *DEMO_LIMITS_S]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append", help="may be repeated")
    chosen = parser.parse_args().only or parts
    met = [help_is_quick() if part == "help" else demo_is_within_limits(part) for part in chosen]
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
