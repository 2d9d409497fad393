"""One run of one optimiser, kept on disk so that the benchmark can resume."""

import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import surrogate_cec as sc
from search_benchmark import peers
from search_benchmark.cases import Case, load_case
from search_benchmark.peers import FOLDER
from surrogate_cec.problem.space import Array

_STAGES = (100, 200, 300, 1000, 3000, 10_000)


class Evaluated(NamedTuple):
    """Everything that a run evaluated, and its CPU time apart from simulations."""

    f: Array
    g: Array
    own_cpu_s: float


@dataclass(frozen=True)
class Run:
    case: str
    method: str
    budget: int
    seed: int
    options: tuple[tuple[str, Any], ...] = ()

    @property
    def key(self) -> str:
        settings = [f"{name}={value}" for name, value in self.options]
        return "_".join([self.case, self.method, *settings, str(self.budget), str(self.seed)])

    @property
    def stages(self) -> list[int]:
        """After how many full simulations the run is scored. The last stands for all of it."""
        return [*(count for count in _STAGES if count < self.budget), self.budget]

    @property
    def path(self) -> Path:
        return FOLDER / f"{self.key}.npz"

    def record(self) -> Evaluated:
        """The kept record, or a new one."""
        if not self.path.exists():
            FOLDER.mkdir(parents=True, exist_ok=True)
            np.savez(self.path, **self.measure()._asdict())
        with np.load(self.path) as kept:
            return Evaluated(kept["f"], kept["g"], float(kept["own_cpu_s"]))

    def measure(self) -> Evaluated:
        case = load_case(self.case)
        simulating_s = 0.0

        def timed(design: dict[str, Any], **scenario: int) -> Any:
            nonlocal simulating_s
            start = time.process_time()
            outputs = case.problem.simulate(design, **scenario)
            simulating_s += time.process_time() - start
            return outputs

        start = time.process_time()
        f, g = self._search(replace(case, problem=replace(case.problem, simulate=timed)))
        return Evaluated(f, g, time.process_time() - start - simulating_s)

    def _search(self, case: Case) -> peers.Scores:
        options = dict(self.options)
        if self.method in ("nsga2", "nsga3", "rvea"):
            return peers.evolve(case, self.budget, self.seed, algorithm=self.method, **options)
        if self.method in ("sobol", "tpe", "parego"):
            return getattr(peers, self.method)(case, self.budget, self.seed, **options)
        imported = options.pop("imported", 0)
        earlier = None
        if imported:
            earlier = sc.make_dataset(case.problem, samples=imported, seed=1000 + self.seed)
        trials = sc.optimize(
            case.problem,
            budget=self.budget,
            seed=self.seed,
            strategy=self.method,
            surrogate=options.pop("surrogate", "auto"),
            strategy_options=options,
            start_from=earlier,
        ).trials
        return case.scores(trials[trials["fidelity"] == "full"])
