"""How a study went: what it simulated, how its front grew and what was predicted."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from surrogate_cec.analysis.correlation import correlation_matrix
from surrogate_cec.analysis.fronts import feasible, minimised
from surrogate_cec.analysis.indicators import REFERENCE, hypervolume_curve
from surrogate_cec.analysis.limits import within
from surrogate_cec.analysis.picking.selection import question_for
from surrogate_cec.analysis.units import Glossary
from surrogate_cec.problem.space import Array
from surrogate_cec.reports.charts import Figure, figure, line, parity_figure
from surrogate_cec.study.results.result import Result
from surrogate_cec.study.results.tables import allowed_runs
from surrogate_cec.surrogates.training.fitting import r_squared

_LEAST_PREDICTIONS = 5
_MOST_PARITY_PLOTS = 30


@dataclass(frozen=True)
class Progress:
    """The study's result so far against its simulations. `corners` scale a hypervolume."""

    figure: Figure
    corners: list[tuple[Any, ...]]  # objective, ideal, reference point


def tally(result: Result) -> dict[str, int]:
    """How many trials there are of each kind. Every trial counts once."""
    trials = result.trials
    kinds = {
        "pending": trials["status"] == "pending",
        "imported": trials["stage"] == "imported",
        "failed": trials["status"] != "ok",
        "coarse": trials["fidelity"] != "full",
        "confirming": trials["scenario"] != 0,
    }
    kind = np.select([mask.to_numpy(dtype=bool) for mask in kinds.values()], list(kinds), "full")
    return {name: int((kind == name).sum()) for name in (*kinds, "full")}


def progress(result: Result) -> Progress | None:
    """The hypervolume after each simulation, or the best value where there is one to minimise."""
    done = allowed_runs(result.problem, result.trials)
    good = done[feasible(done, result.problem.constraints)]
    question = question_for(result)
    if result.question:
        good = good[within(good, question.limits)]
    if good.empty or result.problem.noisy:  # its best single run would only be the luckiest
        return None
    corners, f, glossary = [], minimised(good, result.objectives), Glossary(result.problem)
    if result.fitness is not None:
        title = "best weighted fitness"
        curve = np.minimum.accumulate(result.fitness.loc[good["trial"]].to_numpy(dtype=float))
    elif only := question.goal(result.objectives):
        title = f"best {glossary.title(only.name)}"
        best = np.minimum.accumulate(f[:, result.objectives.index(only)])
        curve = glossary.shown(only.name, best * only.sign)
    else:
        title = "hypervolume"
        ideal, nadir = _corners(minimised(result.front, result.objectives), f)
        curve = hypervolume_curve(f, ideal, nadir, samples=2**13 if len(f) <= 1000 else 2**11)
        box = np.c_[ideal, ideal + REFERENCE * (nadir - ideal)]
        corners = [
            (glossary.title(each.name), *glossary.shown(each.name, each.sign * ends).tolist())
            for each, ends in zip(result.objectives, box, strict=True)
        ]
    used = spent(result)
    x, curve = np.r_[used.loc[good["trial"]], used.max()], np.r_[curve, curve[-1]]
    steps = np.r_[True, np.diff(curve[:-1]) != 0, True]
    hover = "%{y:,.4~r} after %{x:,.0f}<extra></extra>"
    trace = line(x[steps], curve[steps], line={"shape": "hv"}, hovertemplate=hover)
    unit = "predictions" if result.problem.predicted else "simulations"
    layout: dict[str, Any] = {"xaxis": {"rangemode": "tozero"}, "hovermode": "x"}
    return Progress(figure([trace], x=unit, y=title, height=280, **layout), corners)


def _corners(front: Array, f: Array) -> tuple[Array, Array]:
    """The front's ideal and nadir. Where it has no range, the worst of all designs stands in."""
    ideal, nadir = front.min(axis=0), front.max(axis=0)
    for wider in (f.max(axis=0), ideal + 1):
        nadir = np.where(nadir > ideal, nadir, wider)
    return ideal, nadir


def spent(result: Result) -> pd.Series:
    """The budget used up to each trial."""
    trials = result.trials.set_index("trial")
    cost = np.where(trials["fidelity"] == "full", 1.0, result.problem.coarse_cost or 0.0)
    return (((trials["stage"] != "imported") & (trials["status"] != "pending")) * cost).cumsum()


def parity(result: Result) -> list[tuple[str, str, Figure]]:
    """For each output that was predicted beforehand: its title, its scores and its plot."""
    done, found = allowed_runs(result.problem, result.trials).set_index("trial"), []
    glossary = Glossary(result.problem)
    for name in result.problem.output_names:
        if name not in result.predictions:
            continue
        both = pd.concat([done[name], result.predictions[name]], axis=1, join="inner")
        pairs = glossary.shown(name, both.to_numpy(dtype=float))
        pairs = pairs[np.isfinite(pairs).all(axis=1)]
        if len(pairs) >= _LEAST_PREDICTIONS:
            title = glossary.title(name)
            found.append((title, _scores(pairs), parity_figure(*pairs.T, height=200)))
    return found[:_MOST_PARITY_PLOTS]


def _scores(pairs: Array) -> str:
    if np.ptp(pairs[:, 0]) == 0:
        return "the same in all these trials"
    r2, rank = r_squared(pairs[:, :1], pairs[:, 1:])[0], correlation_matrix(pairs)[0, 1]
    scores = [f"R² {r2:.2f}" if r2 >= 0 else "R² below 0"]
    return " · ".join(scores + ([f"rank correlation {rank:.2f}"] if np.isfinite(rank) else []))


def saved_s(result: Result) -> float | None:
    """Simulating time spared less searching time, under the break-even's assumption."""
    timing = result.timing
    if not timing.break_even_s or timing.mean_simulation_s is None:
        return None
    return timing.searching_s * (timing.mean_simulation_s / timing.break_even_s - 1)


def confirmation(result: Result) -> list[dict[str, Any]]:
    """For each finalist: its scenarios, the share of them that is feasible, and its outputs."""
    table = result.confirmation
    if table is None:
        return []
    return [
        rows[["scenarios", "failed", "feasible"]].to_dict("records")[0]
        | {
            "trial": trial,
            "needed": rows["scenarios_needed"].max(),
            "outputs": rows.set_index("output").to_dict("index"),
        }
        for trial, rows in table.groupby("trial", sort=False)
    ]
