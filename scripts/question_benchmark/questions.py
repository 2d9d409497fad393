"""Seeded random questions, the studies that they are asked of, and their optima."""

import json
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from filelock import FileLock

import surrogate_cec as sc
from search_benchmark.cases import load_case
from surrogate_cec.analysis.fronts import excess
from surrogate_cec.search.hybrid.coordinates import Coordinates

FOLDER = Path("runs/question_benchmark")
KEPT = Path(__file__).with_name("scores.json")
BUDGET = 300


@dataclass(frozen=True)
class Question:
    """The best `goal` among the designs that are no worse than `limits`."""

    case: str
    goal: str
    limits: dict[str, float]
    span: float  # the goal's range on the front from which the question was drawn

    @property
    def problem(self) -> sc.Problem:
        return load_case(self.case).problem

    @property
    def wish(self) -> dict[str, Any]:
        return {"weights": {self.goal: 1}, "limits": self.limits}

    def sign(self, name: str) -> float:
        return next(each.sign for each in self.problem.objectives if each.name == name)

    def judged(self, rows: pd.DataFrame) -> tuple[Any, Any]:
        """The goal to minimise, and by how much each row breaks limits and constraints."""
        over = [self.sign(n) * (rows[n] - at) / (abs(at) or 1) for n, at in self.limits.items()]
        broken = np.column_stack([excess(rows, self.problem.constraints), *over])
        return self.sign(self.goal) * rows[self.goal].to_numpy(), broken.clip(0).sum(axis=1)

    def best(self, trials: pd.DataFrame) -> float:
        """The least goal among the trials that keep the limits."""
        values, broken = self.judged(trials[trials["status"] == "ok"])
        return float(values[broken == 0].min(initial=np.inf))

    def detour(self, study: sc.Result, budget: int) -> pd.DataFrame:
        """The trials of a search without `refine`: `as_problem`, in batches of two."""
        problem = self.as_problem()
        return sc.optimize(problem, budget=budget, start_from=study, batch_size=2).trials

    def as_problem(self) -> sc.Problem:
        """A problem with one objective, and the limits as its constraints."""
        problem = self.problem
        sides = [
            sc.Constraint(name, upper=at) if self.sign(name) > 0 else sc.Constraint(name, lower=at)
            for name, at in self.limits.items()
        ]
        goal = [each for each in problem.objectives if each.name == self.goal]
        return replace(problem, objectives=goal, constraints=[*problem.constraints, *sides])


def kept() -> dict[str, Any]:
    """Everything measured so far."""
    return json.loads(KEPT.read_text()) if KEPT.exists() else {}


def keep(key: str, value: Any) -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    with FileLock(FOLDER / "scores.lock"):
        entries = kept() | {key: value}
        lines = [f"{json.dumps(name)}: {json.dumps(entries[name])}" for name in sorted(entries)]
        (draft := KEPT.with_suffix(".draft")).write_text("{\n" + ",\n".join(lines) + "\n}\n")
        draft.replace(KEPT)


@cache
def study(case: str, seed: int) -> sc.Result:
    """A broad search, which is stored for the next time."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    with FileLock(FOLDER / f"{case}_{seed}.lock"):
        folder = FOLDER / f"{case}_{seed}"
        if folder.exists() and (stored := sc.load_result(folder)).stopped == "budget":
            return stored
        return sc.optimize(load_case(case).problem, budget=BUDGET, seed=seed, out=folder)


def drawn(case: str, number: int, seed: int) -> Question:
    """One goal, and limits on one to three other objectives that some design of the front keeps."""
    key = f"{case} {number} question"
    if key not in kept():
        rng, front = np.random.default_rng([number, *case.encode()]), study(case, seed).front
        objectives = [o for o in load_case(case).problem.objectives if np.ptp(front[o.name])]
        goal, *others = (objectives[i] for i in rng.permutation(len(objectives)))
        anchor, limits = front.iloc[rng.integers(len(front))], {}
        for each in others[: rng.integers(1, 4)]:
            values = each.sign * front[each.name]
            worst = max(values.quantile(rng.uniform(0.2, 0.6)), each.sign * anchor[each.name])
            limits[each.name] = float(each.sign * worst)
        keep(key, asdict(Question(case, goal.name, limits, float(np.ptp(front[goal.name])))))
    return Question(**kept()[key])


def simulated(problem: sc.Problem, designs: list[dict[str, Any]]) -> pd.DataFrame:
    rows = [{**each, **problem.simulate(each)} for each in designs]
    return pd.DataFrame([row | problem.derive(row) for row in rows])


def optimum(question: Question, known: pd.DataFrame, budget: int) -> float:
    """CMA-ES from the best of the `known` rows, with wide steps and then fine ones. Minimised."""
    import cma  # type: ignore[import-untyped]

    problem = question.problem
    space, own = problem.space, Coordinates(problem.space)
    values, broken = question.judged(known)
    first = np.lexsort((values, broken))[0]
    best = (broken[first], values[first])
    start = own.stretch(space.encode(known.iloc[[first]].to_dict("records")))[0]
    for step in (0.1, 0.02):
        search = cma.CMAEvolutionStrategy(start, step, {"seed": 1, "verbose": -9})
        while search.countevals < budget / 2:
            u = np.array(search.ask())
            values, broken = question.judged(
                simulated(problem, space.decode(own.unstretch(u.clip(0, 1))))
            )
            order = np.lexsort((np.abs(u - u.clip(0, 1)).sum(axis=1), values, broken))
            if (found := (broken[order[0]], values[order[0]])) < best:
                best, start = found, u[order[0]].clip(0, 1)
            search.tell(list(u), order.argsort().tolist())
    return float(best[1])
