"""The kept figures as the tables of docs/benchmarks.md."""

from typing import Any

import numpy as np

from question_benchmark.parts import CASES, DEMO, questions, under
from question_benchmark.questions import kept
from search_benchmark import scores
from search_benchmark.report import write_tables


def _table(header: list[str], rows: list[list[Any]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in lines)


def _regrets() -> str:
    known, regrets = kept(), {}
    for case, number in questions():
        own = [known.get(f"{case} {number} {what}") for what in ("references", "answer")]
        if own[0] and own[1]:
            values = np.array([own[0]["pick"], own[0]["detour"], own[1]["answer"]])
            best = min(own[0]["optimum"], *values)  # an answer may beat CMA-ES
            regrets[case, number] = (values - best) / known[f"{case} {number} question"]["span"]
    rows = []
    for name in (*CASES, "all"):
        if found := [each for (case, _), each in regrets.items() if name in (case, "all")]:
            middle, high = np.quantile(found, [0.5, 0.9], axis=0)
            cells = [f"{a:.3f} ({b:.3f})" for a, b in zip(middle, high, strict=True)]
            rows.append([name if name == "all" else f"`{name}`", len(found), *cells])
    table = _table(["Problem", "Questions", "`pick`", "The detour", "`refine`"], rows)
    near = sum(each[2] <= 0.1 for each in regrets.values())
    answers = [
        *under("", " answer"),
        *under("ends "),
        *(e for e in under("demo ") if isinstance(e, dict)),
    ]
    broken = sum(each["breaks"] for each in answers)
    return (
        f"{table}\n\n`refine` has a regret of at most 0.10 on {near} of {len(regrets)} questions. "
        f"Of all {len(answers)} answers in this section, {broken} break a limit."
    )


def _demo() -> str:
    rows, times = [], []
    for i, question in enumerate(DEMO):
        if found := under(f"demo {i} seed"):
            values = [np.median([each[key] for each in found]) for key in ("pick", "answer")]
            values += under(f"demo {i} detour")
            cells = [f"{question.sign(question.goal) * value:,.0f}" for value in values]
            limits = " and ".join(
                f"`{name}` {'≤' if question.sign(name) > 0 else '≥'} {at:,}"
                for name, at in question.limits.items()
            )
            rows.append([f"best `{question.goal}` with {limits}", len(found), *cells])
            times += [each["own_cpu_s"] for each in found]
    table = _table(["Question", "Seeds", "`pick`", "`refine`, 20", "The detour, 60"], rows)
    if not times:
        return table
    own = f"{np.median(times):.1f} CPU-s, and at most {max(times)}"
    return f"{table}\n\nApart from the simulations, `refine` takes {own}."


def _outlooks() -> str:
    rows = []
    for name in (*CASES, ""):
        asked = under(name, " outlook")
        if given := [each for each in asked if "interval" in each]:
            learned = [e for e in given if np.ptp(e["interval"]) > 1e-6 * abs(e["interval"][1])]
            held = [
                sum(e["interval"][0] <= e["simulated"] <= e["interval"][2] for e in some)
                for some in (given, learned)
            ]
            rows.append(
                [
                    f"`{name}`" if name else "all",
                    f"{len(given)} of {len(asked)}",
                    held[0],
                    f"{held[1]} of {len(learned)}",
                    f"{sum(e['kept'] for e in given)} ({sum(e['chance'] for e in given):.0f})",
                    f"{np.median([each['cpu_s'] for each in asked]):.1f}",
                ]
            )
    header = [
        "Outlook given",
        "Interval holds",
        "Without exact goals",
        "Keeps the limits (predicted)",
    ]
    return _table(["Problem", *header, "CPU-s"], rows)


def _ends() -> str:
    rows = []
    for goal, best in scores.kept()["microgrid_optima"].items():
        if found := under(f"ends {goal} seed"):
            shares = [np.median([each[key] for each in found]) / best for key in ("pick", "answer")]
            rows.append([f"`{goal}`", len(found), *(f"{share:.3f}" for share in shares)])
    return _table(["Objective", "Seeds", "After the study", "After 20 more"], rows)


def report() -> None:
    write_tables({"regret": _regrets(), "demo": _demo(), "outlook": _outlooks(), "ends": _ends()})
