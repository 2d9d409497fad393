"""What is measured. Each function keeps its figures under a key, and skips what is kept."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd

import surrogate_cec as sc
from question_benchmark.questions import BUDGET, Question, drawn, kept, optimum, simulated, study
from search_benchmark import scores

SPENT = 20
SEED = 10  # of the studies. The search was tuned on lower seeds, and on questions below `FIRST`
FIRST = 100
# By problem: how many questions, and the simulations of CMA-ES for each.
CASES = {
    "site": (2, 2000),
    "microgrid": (6, 4000),
    "building": (9, 4000),
    "carside": (7, 4000),
    "wfg4": (6, 4000),
}
OUTLOOKS = 16  # questions of each problem, which need no optimum
DEMO = [
    Question("site", "npv_eur", {"capex_eur": 400_000}, 1),
    Question("site", "capex_eur", {"co2_kg": 255_000, "worst_member_gain_eur": 0}, 1),
    Question("site", "co2_kg", {"capex_eur": 600_000}, 1),
]

Jobs = Iterator[tuple[str, Callable[[], Any]]]


def questions(most: int | None = None) -> Iterator[tuple[str, int]]:
    for case, (count, _) in CASES.items():
        yield from ((case, FIRST + i) for i in range(most or count))


def _references(case: str, number: int) -> dict[str, float]:
    question, broad = drawn(case, number, SEED), study(case, SEED)
    trials = question.detour(broad, 3 * SPENT)
    return {
        "pick": question.best(broad.trials),
        "detour": question.best(trials[: BUDGET + SPENT]),
        "optimum": optimum(question, trials[trials["status"] == "ok"], CASES[case][1]),
    }


def _answer(question: Question, seed: int) -> dict[str, Any]:
    broad, problem = study(question.case, seed), question.problem
    started = time.process_time()
    refined = sc.refine(problem, broad, budget=SPENT, seed=seed, **question.wish)
    cpu_s = time.process_time() - started
    design = problem.check(refined.front.iloc[0][problem.variable_names])
    started = time.process_time()
    values, broken = question.judged(simulated(problem, [design]))  # on its own once more
    own_s = cpu_s - SPENT * (time.process_time() - started)
    found = {"pick": question.best(broad.trials), "answer": float(values[0])}
    return found | {"breaks": bool(broken[0] > 0), "own_cpu_s": round(own_s, 1)}


def _outlook(case: str, number: int) -> dict[str, Any]:
    question, broad = drawn(case, number, SEED), study(case, SEED)
    started = time.process_time()
    table = sc.pick(broad, outlook=True, **question.wish).outlook
    found: dict[str, Any] = {"cpu_s": round(time.process_time() - started, 1)}
    if table is None or table.empty:
        return found
    first, goal, problem = table.iloc[0], question.goal, question.problem
    true: pd.DataFrame = simulated(problem, [problem.check(first[problem.variable_names])])
    interval = [float(first[name]) for name in (f"{goal}_low", goal, f"{goal}_high")]
    found |= {"interval": interval, "simulated": float(true[goal].iloc[0])}
    kept_limits = bool(question.judged(true)[1][0] == 0)
    return found | {"chance": float(first["chance_within_limits"]), "kept": kept_limits}


def references() -> Jobs:
    for case, number in questions():
        yield f"{case} {number} references", partial(_references, case, number)


def answers() -> Jobs:
    def job(case: str, number: int) -> Any:
        return _answer(drawn(case, number, SEED), SEED)

    for case, number in questions():
        yield f"{case} {number} answer", partial(job, case, number)


def outlooks() -> Jobs:
    for case, number in questions(OUTLOOKS):
        yield f"{case} {number} outlook", partial(_outlook, case, number)


def demo() -> Jobs:
    def detour(question: Question) -> float:
        return question.best(question.detour(study("site", SEED), 3 * SPENT))

    for i, question in enumerate(DEMO):
        yield f"demo {i} detour", partial(detour, question)
    for seed in range(SEED, SEED + 5):
        for i, question in enumerate(DEMO):
            yield f"demo {i} seed {seed}", partial(_answer, question, seed)


def ends() -> Jobs:
    for seed in range(SEED, SEED + 5):
        for goal in scores.kept()["microgrid_optima"]:
            question = Question("microgrid", goal, {}, 1)
            yield f"ends {goal} seed {seed}", partial(_answer, question, seed)


PARTS = {each.__name__: each for each in (references, answers, outlooks, demo, ends)}


def under(prefix: str, suffix: str = "") -> list[Any]:
    """The kept figures whose keys begin and end so."""
    return [v for key, v in kept().items() if key.startswith(prefix) and key.endswith(suffix)]
