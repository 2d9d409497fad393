"""Small plots of how an objective moves with each of its main drivers, as shapes for SVG."""

from typing import Any

import numpy as np

from surrogate_cec.analysis.units import Glossary
from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.drivers import Drivers, Effect

_MOST_CHOICES_NAMED = 4


def effect_plots(drivers: Drivers, glossary: Glossary) -> dict[str, dict[str, Any]]:
    """By objective: the ends of the scale that its plots share, and a plot for each driver."""
    found = {}
    for objective, effects in drivers.effects.items():
        drawn = np.concatenate([[], *(np.r_[e.lower, e.mean, e.upper] for e in effects.values())])
        if not len(drawn) or not np.isfinite(drawn).all():
            continue
        low, high = float(drawn.min()), float(drawn.max())
        found[objective] = {
            "scale": [glossary.brief(objective, end) for end in (low, high)],
            "plots": {name: _plot(name, e, low, high, glossary) for name, e in effects.items()},
        }
    return found


def _plot(name: str, effect: Effect, low: float, high: float, glossary: Glossary) -> dict[str, Any]:
    """In a box of 100 by 100. Each choice is a level stretch of its own."""
    values, count = effect.values, len(effect.values)
    if effect.is_choice:
        x = (np.arange(count)[:, None] + [0.1, 0.9]).ravel() / count
        parts = [np.arange(2 * i, 2 * i + 2) for i in range(count)]
    else:
        x = np.log(values) if effect.log else np.array(values, dtype=float)
        x, parts = (x - x.min()) / (np.ptp(x) or 1), [np.arange(count)]

    def points(y: Array, part: Any) -> str:
        y = np.repeat(y, 2) if effect.is_choice else y
        heights = 96 - 92 * (y - low) / (high - low or 1)
        return " ".join(f"{100 * x[i]:.1f},{heights[i]:.1f}" for i in part)

    all_named = effect.is_choice and count <= _MOST_CHOICES_NAMED
    return {
        "lines": [points(effect.mean, part) for part in parts],
        "bands": [f"{points(effect.lower, p)} {points(effect.upper, p[::-1])}" for p in parts],
        "ticks": [
            glossary.brief(name, v) for v in (values if all_named else [values[0], values[-1]])
        ],
        "centred": all_named,
    }
