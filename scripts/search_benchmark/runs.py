"""One run of one optimiser, kept on disk so that the benchmark can resume."""

import time
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import surrogate_cec as sc
from search_benchmark import peers
from search_benchmark.cases import Case, load_case
from search_benchmark.peers import FOLDER
from surrogate_cec.api.refining import front_ranges, refine
from surrogate_cec.problem.space import Array
from surrogate_cec.search.hybrid.coordinates import DEFAULT_MIN_SIZE

_STAGES = (100, 200, 300, 1000, 3000, 10_000)


class Evaluated(NamedTuple):
    """Everything that a run evaluated, and its CPU time apart from simulations."""

    f: Array
    g: Array
    own_cpu_s: float
    sizes: Array  # of the devices, as shares of their least size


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
    def turn(self) -> int:
        """Which of a setting's seeds this is."""
        return self.seed % 10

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
            return Evaluated(kept["f"], kept["g"], float(kept["own_cpu_s"]), kept["sizes"])

    def measure(self) -> Evaluated:
        case = load_case(self.case)
        problem, simulating_s, designs = case.problem, 0.0, []

        def timed(function: Any, design: dict[str, Any], **scenario: int) -> Any:
            nonlocal simulating_s
            start = time.process_time()
            if function is problem.simulate:
                designs.append(design)
            outputs = function(design, **scenario)
            simulating_s += time.process_time() - start
            return outputs

        coarse = partial(timed, problem.coarse) if problem.coarse else None
        watched = replace(problem, simulate=partial(timed, problem.simulate), coarse=coarse)
        start = time.process_time()
        f, g = self._search(replace(case, problem=watched))
        own_cpu_s = time.process_time() - start - simulating_s
        return Evaluated(f, g, own_cpu_s, _sizes(problem, designs[: len(f)]))

    def refined(self) -> dict[str, Any]:
        """What `refine` makes of a design drawn from the front of a study with this budget."""
        problem = load_case(self.case).problem
        study = sc.optimize(problem, budget=self.budget, seed=self.seed)
        before = study.front.sample(random_state=self.seed).iloc[0]
        after = refine(problem, study, trial=before["trial"], budget=40).front.iloc[0]
        ranges = front_ranges(study)
        gains = [
            o.sign * (before[o.name] - after[o.name]) / ranges[o.name] for o in study.objectives
        ]
        devices = (_sizes(problem, [before, after]) > 0).sum(axis=1).tolist()
        return {"gain": round(sum(gains), 4), "least": round(min(gains), 4), "devices": devices}

    def _search(self, case: Case) -> peers.Scores:
        options = dict(self.options)
        if self.method in ("nsga2", "nsga3", "rvea"):
            return peers.evolve(case, self.budget, self.seed, algorithm=self.method, **options)
        if self.method in ("sobol", "tpe", "parego"):
            return getattr(peers, self.method)(case, self.budget, self.seed, **options)
        trials = sc.optimize(
            case.problem,
            budget=self.budget,
            seed=self.seed,
            strategy=self.method,
            surrogate=options.pop("surrogate", "auto"),
            strategy_options=options,
        ).trials
        return case.scores(trials[trials["fidelity"] == "full"])


def _sizes(problem: sc.Problem, designs: list[Any]) -> Array:
    devices = [each for each in problem.variables if isinstance(each, sc.Real) and each.size]
    least = [each.min_size or DEFAULT_MIN_SIZE * each.high or 1 for each in devices]
    return np.array([[design[each.name] for each in devices] for design in designs]) / least
