"""What `optimize` prints at the end."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate_cec.analysis.fronts import feasible
from surrogate_cec.analysis.numbers import readable
from surrogate_cec.cli.common import print_table
from surrogate_cec.study.results.result import Result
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
        print(_why_empty(result))
    else:
        print()
        _print_best(result)
        print()
    if len(errors := failed(result.trials)["error"]):
        reasons = errors.value_counts()
        lines = reasons.index[0].splitlines() or [""]
        reason = f"{lines[0]} {lines[-1]}" if lines[1:] else lines[0]
        print(f"{len(errors):,} failed, {reasons.iloc[0]:,} of them with: {reason[:200]}")
    if (confirmation := result.confirmation) is not None:
        print(_confirmed(result, confirmation))
    print(result.timing)
    if out is not None:
        print(f"Front:  {out / files.FRONT}\nReport: {out / files.REPORT}")


def _best(result: Result) -> dict[str, float]:
    front = result.front
    return {o.name: o.sign * (o.sign * front[o.name]).min() for o in result.objectives}


def _headline(result: Result) -> str:
    trials, count = result.trials, len(result.front)
    kind, runs = (
        ("predicted", "predictions") if result.problem.predicted else ("verified", "simulations")
    )
    further = {
        "coarse runs": ((trials["fidelity"] == "coarse") & (trials["status"] != "pending")).sum(),
        "imported results": (trials["stage"] == "imported").sum(),
    }
    sources = "".join(f" and {number:,} {what}" for what, number in further.items() if number)
    return (
        f"The front has {count:,} {kind} design{'s' * (count != 1)}, "
        f"from {result.timing.simulations:,} {runs}{sources}.{_ENDINGS.get(result.stopped, '')}"
    )


def _why_empty(result: Result) -> str:
    good = result.trials[result.trials["status"] == "ok"]
    kept = [
        f"{each.name} held in {feasible(good, [each]).sum():,} of {len(good):,}"
        for each in result.problem.constraints
    ]
    if good.empty or not kept:
        return "No design within the bounds has a result yet."
    return f"No design keeps all constraints: {', '.join(kept)}. Relax one, or raise the budget."


def _print_best(result: Result) -> None:
    """With weights the fittest design, and otherwise each objective's own best."""
    weighted, baseline = result.fitness is not None, result.baseline
    best = result.front.iloc[0] if weighted else _best(result)
    columns = {f"trial {best['trial']} (fittest)" if weighted else "best on the front": best}
    if baseline:
        columns["baseline"] = baseline
    rows = []
    for each in result.objectives:
        values = [float(column[each.name]) for column in columns.values()]
        shown = [readable(v, each.labels) if v in each.labels else v for v in values]
        rows.append([each.name, "maximize" if each.maximize else "minimize", *shown, each.unit])
    print_table(["objective", "goal", *columns, "unit"], rows)


def _confirmed(result: Result, confirmation: pd.DataFrame) -> str:
    finalists = confirmation.drop_duplicates("trial")
    runs = (finalists["scenarios"] + finalists["failed"]).min()
    text = f"Trials {', '.join(map(str, finalists['trial']))} ran over {runs} fresh scenarios"
    if result.problem.constraints:
        text += f", and were feasible in {', '.join(f'{s:.0%}' for s in finalists['feasible'])}"
    return f"{text}."
