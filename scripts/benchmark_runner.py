"""How busy a study keeps its workers, and what storing and dispatching a trial cost.

    python scripts/benchmark_runner.py busy [--strategy hybrid] [--budget 320] [--synchronous]
    python scripts/benchmark_runner.py overhead [--trials 10000]

The stand-in simulators note the clock as further outputs, from which the figures are taken.
"""

import argparse
import math
import random
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import surrogate_cec as sc
from surrogate_cec.search.protocol import History, Proposal, Task
from surrogate_cec.study.runner import proposer

WORKERS = 16
VARIABLES = OBJECTIVES = 10


def stand_in(wait_s: Callable[[float], float]) -> sc.Problem:
    """Distances to ten corners of a cube, after a wait that depends on the design."""

    def simulate(design: dict[str, float]) -> dict[str, float]:
        x, started_s = list(design.values()), time.time()
        if seconds := wait_s(sum(x)):
            time.sleep(seconds)
        outputs = {
            f"f{i}": math.dist(x, [float(i == j) for j in range(VARIABLES)])
            for i in range(OBJECTIVES)
        }
        return outputs | {
            "started_s": started_s,
            "ended_s": time.time(),
            "cpu_s": time.process_time(),
        }

    return sc.Problem(
        variables=[sc.Real(f"x{i}", 0, 1) for i in range(VARIABLES)],
        objectives=[sc.Objective(f"f{i}") for i in range(OBJECTIVES)],
        simulate=simulate,
    )


def busy(strategy: str, budget: int, *, asynchronous: bool) -> None:
    """The share of the workers' time spent simulating, from the first start to the last end."""
    problem = stand_in(lambda seed: random.Random(seed).uniform(5, 15))
    with tempfile.TemporaryDirectory() as out:
        result = sc.optimize(
            problem,
            budget=budget,
            strategy=strategy,
            workers=WORKERS,
            asynchronous=asynchronous,
            out=out,
        )
    started, ended = result.trials["started_s"], result.trials["ended_s"]
    span_s = ended.max() - started.min()
    print(
        f"{strategy}, {WORKERS} {'a' * asynchronous}synchronous workers, "
        f"{len(started)} simulations in {span_s:.0f} s: "
        f"busy {(ended - started).sum() / WORKERS / span_s:.1%} "
        f"(searching took {result.timing.searching_s:.0f} s)"
    )


def overhead(trials: int, workers: int) -> None:
    """Time per trial with a simulator that takes none. The strategy's own time is included."""
    with tempfile.TemporaryDirectory() as out:
        result = sc.optimize(
            stand_in(lambda _: 0), budget=trials, strategy="sobol", workers=workers, out=out
        )
    started = result.trials["started_s"]
    whole_ms, last_ms = (
        1000 * (part.max() - part.min()) / (len(part) - 1)
        for part in (started, started.tail(trials // 10))
    )
    print(
        f"{trials:,} trials, workers={workers}: {whole_ms:.2f} ms a trial on the clock, "
        f"{last_ms:.2f} ms in the last tenth"
    )
    if workers == 1:
        print(f"  of which processor time: {1000 * result.trials['cpu_s'].diff().mean():.2f} ms")


class CoarseOnly:
    """A strategy that proposes nothing but random coarse runs."""

    def __init__(self, _name: str, task: Task, _options: object) -> None:
        self.task, self.memory = task, dict[str, int]()

    def tell(self, history: History) -> None:
        self.drawn = len(history)

    def ask(self, count: int) -> Proposal:
        return Proposal(self.task.rng(self.drawn).random((50 * count, VARIABLES)), coarse=True)


def coarse(trials: int) -> None:
    """The same for coarse runs in batches of 500, and the room that they take."""
    instant = stand_in(lambda _: 0)
    problem = replace(instant, coarse=instant.simulate, coarse_cost=0.01)
    with tempfile.TemporaryDirectory() as out, patch.object(proposer, "make_strategy", CoarseOnly):
        table = sc.optimize(problem, budget=trials // 100, out=out).trials
        size = Path(out, "study.db").stat().st_size
    clock_ms, cpu_ms = (1000 * table[name].diff().mean() for name in ("started_s", "cpu_s"))
    print(
        f"{len(table):,} coarse runs: {clock_ms:.2f} ms each on the clock, {cpu_ms:.2f} ms of "
        f"processor time, {size / len(table):.0f} bytes"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["busy", "overhead"])
    parser.add_argument("--strategy", default="hybrid")
    parser.add_argument("--budget", type=int, default=320)
    parser.add_argument("--synchronous", action="store_true")
    parser.add_argument("--trials", type=int, default=10_000)
    given = parser.parse_args()
    if given.what == "busy":
        busy(given.strategy, given.budget, asynchronous=not given.synchronous)
    else:
        for workers in (1, 2):
            overhead(given.trials, workers)
        coarse(given.trials)


if __name__ == "__main__":
    main()
