"""What a surrogate has learned of each output, in a line."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from surrogate_cec.analysis.correlation import spearman
from surrogate_cec.analysis.numbers import readable
from surrogate_cec.problem import Problem
from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.models.gaps import by_output
from surrogate_cec.surrogates.training.context import Context
from surrogate_cec.surrogates.training.tables import Rows

_GRADES = ((0.95, "Close"), (0.8, "Fair"), (0.3, "Rough"))  # by the least R²
_RANKS = 0.7
_MOST_PREDICTIONS = 4000
_MOST_NAMED = 3
_LEAST_SHARE = 0.1  # of the largest effect
_ONE_WAY = 0.8  # the net change's share of all change, for a variable to have a direction


def rounded_r2(r2: float) -> str:
    """With the digits that it takes not to look perfect, up to four."""
    return next((f"{r2:.{n}f}" for n in (2, 3) if round(r2, n) < 1), f"{r2:.4f}")


def sentences(
    context: Context,
    rows: Rows,
    predict: Callable[[Array], Array],
    r2: pd.Series,
    held_out: tuple[Array, Array] | None,
) -> dict[str, str]:
    """A line for each output. `held_out` are (n, outputs) simulated and predicted values."""
    problem, lines = context.problem, {}
    units = {each.name: each.unit for each in problem.constraints}
    units |= {each.name: each.unit for each in problem.objectives}
    sizes, directions = _effects(problem, rows.values, predict)
    ranks = by_output(spearman, *held_out) if held_out else np.zeros(len(r2))
    errors = np.subtract(*held_out) if held_out else None
    for i, name in enumerate(problem.output_names):
        movers = _movers(problem, sizes[:, i], directions[:, i])
        grade = next((word for least, word in _GRADES if r2[name] >= least), "")
        if name in problem.exact_names:
            lines[name] = f"Exact, from its formula: {problem.formulas[name]}."
        elif (least := np.nanmin(rows.outputs[:, i])) == np.nanmax(rows.outputs[:, i]):
            lines[name] = f"Constant in these rows, at {readable(least)}."
        elif not grade and ranks[i] >= _RANKS:
            quality = f"Ranks designs (correlation {ranks[i]:.2f}), but misses values"
            lines[name] = f"{quality} (R² {r2[name]:.2f}). {movers}"
        elif not grade:
            lines[name] = f"Not learned (R² {r2[name]:.2f}): do not rely on its predictions."
        else:
            quality = f"{grade} (R² {rounded_r2(r2[name])})"
            if r2[name] > 1 - 1e-10:
                quality = "Matches every held-out row"
            elif errors is not None:
                typical = readable(float(f"{np.nanmean(np.abs(errors[:, i])):.2g}"))
                unit = units[name].replace("fraction", "")
                quality += f", off by {f'{typical} {unit}'.strip()} on average"
            source = " Computed from the other predictions." * (name in context.computed)
            lines[name] = f"{quality}.{source} {movers}"
    return {name: line.strip() for name, line in lines.items()}


def _effects(problem: Problem, known: Array, predict: Callable[[Array], Array]) -> Array:
    """(2, variables, outputs): how far, and which way, a row moves with another row's value."""
    rng, (count, dim) = np.random.default_rng(0), known.shape
    size = max(_MOST_PREDICTIONS // (dim + 1), 16)
    start, other = known[rng.integers(count, size=(2, min(size, 256)))]
    moved = np.where(np.eye(dim, dtype=bool)[:, None], other, start)
    change = predict(moved.reshape(-1, dim)).reshape(dim, len(start), -1) - predict(start)
    change = np.nan_to_num(change, posinf=0, neginf=0)
    upwards = np.sign(problem.space.points(other) - problem.space.points(start)).T[:, :, None]
    total = np.abs(change).sum(axis=1)
    net = (change * upwards).sum(axis=1) / np.where(total > 0, total, 1)
    return np.array([total, np.where(problem.space.is_choice[:, None], 0, net)])


def _movers(problem: Problem, sizes: Array, directions: Array) -> str:
    named: dict[str, list[str]] = {}
    for i in np.argsort(-sizes)[:_MOST_NAMED]:
        if sizes[i] > _LEAST_SHARE * sizes.max():
            way = "varies" if abs(directions[i]) < _ONE_WAY else "rises"
            way = "falls" if directions[i] <= -_ONE_WAY else way
            named.setdefault(way, []).append(problem.variable_names[i])
    parts = "; ".join(f"{way} with {', '.join(names)}" for way, names in named.items())
    return f"Mainly {parts}." if parts else ""
