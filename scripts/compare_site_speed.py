"""CPU time of a house's year and of the demo's, beside that of another checkout.

Two processes take turns on the same designs, and the quickest of several repeats of each counts.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

_HERE = Path(__file__).parents[1]
# It answers each line "example seed" with the seconds of that design, and runs in any release.
_TIMER = """
import sys, time, tomllib, numpy, surrogate_cec as sc
problems = {}
for line in sys.stdin:
    file, seed = line.rsplit(maxsplit=1)
    if file not in problems:
        tables = tomllib.load(open(file, "rb"))
        tables.pop("objectives", None)
        problems[file] = sc.load_problem("site", example="none", **tables)
    space = problems[file].space
    point = numpy.random.default_rng(int(seed)).random((1, space.dim))
    (design,) = space.decode(space.sample(point))
    started = time.process_time()
    problems[file].simulate(design)
    print(time.process_time() - started, flush=True)
"""


def start(checkout: Path) -> "subprocess.Popen[str]":
    paths = os.pathsep.join(map(str, (checkout, checkout / "simulators")))
    return subprocess.Popen(
        [sys.executable, "-P", "-W", "ignore", "-c", _TIMER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": paths},
    )


def seconds(timer: "subprocess.Popen[str]", file: Path, seed: int) -> float:
    assert timer.stdin is not None
    assert timer.stdout is not None
    print(file, seed, file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other checkout, whose examples are used")
    parser.add_argument("--designs", type=int, default=6)
    parser.add_argument("--repeats", type=int, default=5)
    args = parser.parse_args()
    examples = args.other.absolute() / "surrogate_cec/problems/builtin/site_examples"
    with start(args.other.absolute()) as other, start(_HERE) as this:
        for name in ("house", "community"):
            times = np.empty((args.repeats, args.designs, 2))
            for repeat, seed, k in np.ndindex(times.shape):
                times[repeat, seed, k] = seconds((other, this)[k], examples / f"{name}.toml", seed)
            there, here = 1e3 * times.min(axis=0).mean(axis=0)
            print(f"{name}: {here:.1f} ms here, {there:.1f} ms there: {here / there:.2f} times")


if __name__ == "__main__":
    main()
