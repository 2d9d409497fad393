"""What `optimize` prints at the end."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate_cec.analysis.picking.outlook import is_sample
from surrogate_cec.analysis.units import quantity
from surrogate_cec.cli.answers import print_answer
from surrogate_cec.cli.common import print_table, quoted, say
from surrogate_cec.problem import Objective
from surrogate_cec.study.results.answer import answer_of
from surrogate_cec.study.results.empty_front import unforeseen, why_empty
from surrogate_cec.study.results.failures import failure_lines, failures
from surrogate_cec.study.results.means import interval_columns, repeats_column
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.results.selecting import select
from surrogate_cec.study.results.tables import failed
from surrogate_cec.study.storage import folder as files

_ENDINGS = {
    "stalled": " It stopped early, because the front had stalled.",
    "exhausted": " It stopped early, because the strategy had no new design left.",
    "time": " It stopped early, because the time was up.",
    "target": " It stopped, because a design met the target.",
    "callback": " It stopped early, because the callback said so.",
    "outage": " It stopped early, because the simulator had stopped working.",
    "interrupted": " It was interrupted.",
}


def summary(result: Result, out: Path | None) -> dict[str, Any]:
    """The result in JSON terms."""
    confirmation = result.confirmation
    return {
        "problem": result.problem.name,
        "predicted": result.problem.predicted,
        "out": out,
        "stopped": result.stopped,
        "settings": result.settings,
        "trials": len(result.trials),
        "failed": len(failed(result.trials)),
        "failures": [
            {"cause": each.cause, "trials": each.trials, "where": each.where}
            for each in failures(result)
        ],
        "best": _best(result),
        "baseline": result.baseline,
        "timing": asdict(result.timing),
        "front": result.front.to_dict("records"),
        "confirmation": None if confirmation is None else confirmation.to_dict("records"),
    }


def print_summary(result: Result, out: Path | None) -> None:
    """The result in a few lines."""
    print(_headline(result))
    if result.front.empty:
        if not unforeseen(result):  # which has had its note
            print(why_empty(result))
    else:
        print()
        if result.question and (answer := answer_of(asked := select(result))):
            print_answer(asked, answer)
        else:
            _print_best(result)
        print()
    if sample := is_sample(result):
        say(
            "Most of the simulated designs are on the front, so it is only a sample of the best "
            "ones. The outlook predicts what is possible within your limits, and `refine` "
            "verifies it."
        )
    for line in failure_lines(result, out):
        print(line)
    if (confirmation := result.confirmation) is not None:
        print(_confirmed(result, confirmation))
    print(result.timing)
    if out is not None:
        print(f"\nFront:  {out / files.FRONT}\nReport: {out / files.REPORT}")
        if len(result.front) > 1:
            print(f"Next:   surrogate-cec pick {quoted(out)}{' --outlook' * sample}")
        if result.stopped == "time":
            print("The same command goes on from here.")


def _best(result: Result) -> dict[str, float]:
    front = result.front
    return {o.name: o.sign * (o.sign * front[o.name]).min() for o in result.objectives}


def _headline(result: Result) -> str:
    trials, count = result.trials, len(result.front)
    kind, runs = (
        ("predicted", "predictions") if result.problem.predicted else ("verified", "simulations")
    )
    own = trials[trials["stage"] != "imported"]
    further = {
        "coarse runs": ((own["fidelity"] == "coarse") & (own["status"] != "pending")).sum(),
        "imported results": len(trials) - len(own),
    }
    sources = "".join(f" and {number:,} {what}" for what, number in further.items() if number)
    return (
        f"The Pareto front has {count:,} {kind} design{'s' * (count != 1)}, "
        f"from {result.timing.simulations:,} {runs}{sources}.{_ENDINGS.get(result.stopped, '')}"
    )


def _print_best(result: Result) -> None:
    """With weights the fittest design, and otherwise each objective's own best."""
    front, baseline, labels = result.front, result.baseline, result.problem.labels
    weighted, several = result.fitness is not None, len(front) > 1
    rows = []
    for each in result.objectives:
        losses = each.sign * front[each.name].to_numpy()
        best = 0 if weighted else int(losses.argmin())
        cells = {"objective": labels[each.name], "goal": "highest" if each.maximize else "lowest"}
        if weighted:
            cells[f"trial {front['trial'].iloc[0]} (fittest)"] = _shown(result, each, best)
        else:
            cells |= {
                "best": _shown(result, each, best),
                "in trial": str(front["trial"].iloc[best]),
            }
            if several:
                cells["worst on the front"] = _shown(result, each, int(losses.argmax()))
        if baseline:
            cells["baseline"] = quantity(baseline[each.name], each.unit, each.labels)
        rows.append(cells)
    print_table(list(rows[0]), [list(row.values()) for row in rows], right=range(2, len(rows[0])))
    if result.problem.noisy:
        counts = front[repeats_column(result.trials)]
        span = " to ".join(map(str, sorted({counts.min(), counts.max()})))
        print(f"These are means of {span} repeats, with their 95 % intervals.")
    if weighted or not several:
        _print_design(result)


def _shown(result: Result, objective: Objective, row: int) -> str:
    """A value on the front. A mean has its interval, and no more digits than that warrants."""
    value, unit = result.front[objective.name].iloc[row], objective.unit
    if result.problem.noisy:
        high = result.front[interval_columns(result.trials, objective.name)[1]].iloc[row]
        if 0 < (half := high - value) < math.inf:
            digits = 1 - math.floor(math.log10(half))
            mean, half = round(value, digits), round(half, digits)
            return f"{quantity(mean, unit)} ± {quantity(half, unit)}"
    return quantity(value, unit, objective.labels)


def _print_design(result: Result) -> None:
    """The one design that is the answer, without what is inactive or absent."""
    problem, row = result.problem, result.front.iloc[:1].to_dict("records")[0]
    inactive, labels = problem.inactive(row), problem.labels
    absent = [v.name for v in problem.variables if getattr(v, "size", False) and not row[v.name]]
    shown = [each for each in problem.variables if each.name not in (*inactive, *absent)]
    print()
    print_table(
        ["variable", f"trial {row['trial']}"],
        [[labels[each.name], quantity(row[each.name], each.unit)] for each in shown],
        right=[1],
    )
    if absent:
        print(f"Not built: {', '.join(labels[name] for name in absent)}.")


def _confirmed(result: Result, confirmation: pd.DataFrame) -> str:
    finalists = confirmation.drop_duplicates("trial")
    runs = (finalists["scenarios"] + finalists["failed"]).min()
    text = f"Trials {', '.join(map(str, finalists['trial']))} ran over {runs} fresh scenarios"
    if result.problem.constraints:
        text += f", and were feasible in {', '.join(f'{s:.0%}' for s in finalists['feasible'])}"
    return f"{text}."
