"""A study on a real Slurm: what survives killing the search, and how busy the cores are.

    python scripts/benchmark_slurm.py crashes [--budget 60]
    python scripts/benchmark_slurm.py busy [--budget 160] [--max-jobs 8 | --local]
    python scripts/benchmark_slurm.py bare [--budget 160]
    python scripts/benchmark_slurm.py limit

Each starts a private Slurm with 8 cores (see local_slurm.py). The simulator is a shell script that
sleeps for 1 to 10 s and notes when it starts and ends. The figures come from those notes.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

import surrogate_cec as sc
from local_slurm import Node, local_slurm

CORES = 8
PROGRAM = """
echo "start $1,$2 $(date +%s.%N)" >> "$NOTES"
sleep "${SLEEP_S:-$(awk "BEGIN { print 1 + 9 * (($1 + $2) * 7919 % 1) }")}" || exit 1
echo "end $1,$2 $(date +%s.%N)" >> "$NOTES"
awk "BEGIN { print \\"f1 =\\", $1; print \\"f2 =\\", (1 + $2) * (1 - sqrt($1)) }"
"""
STUDY = """
[simulator]
command = ["sh", "sleeper.sh", "{{x}}", "{{y}}"]
[simulator.queue]
kind = "slurm"
[variables]
x = { low = 0, high = 1 }
y = { low = 0, high = 1 }
[objectives]
f1 = "minimize"
f2 = "minimize"
"""


def search(budget: int, *flags: str) -> "subprocess.Popen[bytes]":
    line = f"optimize study.toml --budget {budget} --out lab --quiet --json".split()
    return subprocess.Popen(
        [sys.executable, "-m", "surrogate_cec", *line, *flags], stdout=subprocess.DEVNULL
    )


def notes(kind: str) -> list[tuple[str, float]]:
    lines = [line.split() for line in Path("notes").read_text().splitlines()]
    return [(design, float(at)) for word, design, at in lines if word == kind]


def crashes(slurm: Node, budget: int) -> None:
    """Kill the search twice and cancel a job. Exits with 1 if a run is lost or repeated."""
    most = 0

    def until(done: Callable[[], object]) -> None:
        nonlocal most
        while not done():
            most = max(most, len(slurm.jobs("PD,R")))
            time.sleep(0.2)

    for share in (1, 2):
        with search(budget, "--max-jobs=8") as running:
            until(lambda share=share: len(notes("end")) >= share * budget // 3)  # type: ignore[misc]
            running.kill()
        if share == 1:
            slurm("scancel", max(slurm.jobs("PD,R"), key=int))
            time.sleep(12)  # the others finish meanwhile; the second time they still run
    with search(budget, "--max-jobs=8") as running:
        until(lambda: running.poll() is not None)
    trials = sc.load_result("lab").trials
    stored = int((trials["status"] == "ok").sum())
    faults = {
        "repeated": sum(n - 1 for n in Counter(each for each, _ in notes("start")).values()),
        "lost": len(notes("end")) - stored,
        "left_behind": len(slurm.jobs("PD,R")),
    }
    figures = {"trials": len(trials), "jobs": len(slurm.jobs("all")), "most_in_flight": most}
    errors = list(trials["error"][trials["status"] != "ok"])
    print(json.dumps(figures | {"stored": stored, "errors": errors} | faults))
    sys.exit(any(faults.values()))


def busy(label: str) -> None:
    """The share of the cores' time spent simulating, from the first start to the last end."""
    started, ended = ([at for _, at in notes(kind)] for kind in ("start", "end"))
    span_s = max(ended) - min(started)
    share = (sum(ended) - sum(started)) / CORES / span_s
    print(f"{label}: {len(ended)} simulations in {span_s:.0f} s, busy {share:.1%}")
    print(f"load average of the machine: {os.getloadavg()[1]:.1f}")


def bare(slurm: Node, budget: int) -> None:
    """The same runs as plain jobs, all submitted at once: the most that this Slurm allows."""
    rng = random.Random(0)
    for _ in range(budget):
        slurm("sbatch", "--output=/dev/null", f"--wrap=sh sleeper.sh {rng.random()} {rng.random()}")
    while slurm.jobs():
        time.sleep(2)


def limit() -> None:
    """A job beyond Slurm's shortest time limit, which is a minute."""
    os.environ["SLEEP_S"] = "600"
    search(1, "--queue-option=--time=1").wait()
    print(sc.load_result("lab").trials[["status", "error"]].to_dict("records"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["crashes", "busy", "bare", "limit"])
    parser.add_argument("--budget", type=int)
    parser.add_argument("--max-jobs", type=int, default=8)
    parser.add_argument("--local", action="store_true", help="8 local workers, for comparison")
    given = parser.parse_args()
    with local_slurm(CORES) as slurm, tempfile.TemporaryDirectory() as home, chdir(home):
        os.environ.update(slurm.environment, NOTES=str(Path(home, "notes")))
        for name, text in {"sleeper.sh": PROGRAM, "study.toml": STUDY, "notes": ""}.items():
            Path(name).write_text(text)
        if given.what == "crashes":
            crashes(slurm, given.budget or 60)
        elif given.what == "busy":
            local = ["--scheduler=local", f"--workers={CORES}", "--asynchronous"]
            flags = local if given.local else [f"--max-jobs={given.max_jobs}"]
            search(given.budget or 160, *flags).wait()
            busy(" ".join(flags))
        elif given.what == "bare":
            bare(slurm, given.budget or 160)
            busy("sbatch alone")
        else:
            limit()


if __name__ == "__main__":
    main()
