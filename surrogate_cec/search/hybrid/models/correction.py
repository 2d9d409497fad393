"""From a coarse model's outputs to the full one's (Kennedy and O'Hagan 2000)."""

from typing import Any

import numpy as np

from surrogate_cec.analysis.fronts import spread_of
from surrogate_cec.problem.space import Array, Mask, keys
from surrogate_cec.search.hybrid.coordinates import Coordinates
from surrogate_cec.search.hybrid.models.bands import LEVELS, OutputBands
from surrogate_cec.search.hybrid.models.transforms import lower_bounds
from surrogate_cec.search.protocol import Task
from surrogate_cec.surrogates.models.gp import warped


class Correction:
    """A belief about the designs `x` that have the coarse outputs `coarse`.

    It rests on `twins`: designs with their coarse and full outputs. A Gaussian process learns each
    output's difference, on a scale that is finest at an objective's best or a constraint's bound.
    """

    def __init__(
        self,
        task: Task,
        coordinates: Coordinates,
        twins: tuple[Array, Array, Array],
        rows: tuple[Array, Array],
        state: dict[str, Any],
    ) -> None:
        (twin_x, twin_coarse, full), (x, coarse), count = twins, rows, task.objectives
        least = full.min(axis=0)
        centre = np.r_[least[:count], np.zeros(task.constraints)]
        unit = np.median(np.abs(full - centre), axis=0) / 2
        unit = np.maximum(unit, 1e-3 * spread_of(full))

        def scaled(y: Array) -> Array:
            return np.arcsinh((y - centre) / unit)

        known, base = scaled(twin_coarse), scaled(coarse)
        parts, new = (
            warped.pieces(np.hstack([coordinates.features(points), outputs.clip(-6, 6) / 4]))
            for points, outputs in ((twin_x, known), (x, base))
        )
        thetas = state.get("theta", [warped.start(len(parts), 1)] * len(centre))
        steps = 0 if state.get("rows") == len(full) else 8 if state else 30
        self.state: dict[str, Any] = {"rows": len(full), "theta": []}
        levels = np.array([base] * 3)
        for i, (theta, difference) in enumerate(zip(thetas, (scaled(full) - known).T, strict=True)):
            if size := float(np.sqrt(np.mean(difference**2))):
                target, trend = difference / size, known[:, [i]]
                if steps:
                    theta = warped.refine(np.array(theta), parts, target, steps, trend=trend)
                process = warped.WarpedGp(np.round(theta, 3), parts, target, trend)
                mean, deviation = process.predict(new, spread=True, trend=base[:, [i]])
                deviation = np.sqrt(deviation**2 + np.exp(theta[len(parts) + 1]))
                levels[..., i] += size * (mean + LEVELS[..., 0] * deviation)
            self.state["theta"].append(np.round(theta, 3).tolist())

        self.floor: Array = lower_bounds(full)
        outputs = centre + unit * np.sinh(levels.clip(-50, 50))
        self.estimates: Array = task.with_exact(x, np.maximum(outputs[1], self.floor))
        levels[..., :count] = np.maximum(outputs, self.floor)[..., :count]
        self._levels, self._rows = levels, dict(zip(keys(x), range(len(x)), strict=True))

    def _at(self, x: Array) -> list[int]:
        return [self._rows[key] for key in keys(x)]

    def predicted(self, x: Array) -> Array:
        """(n, outputs) in the terms of f and g."""
        return self.estimates[self._at(x)]

    def bands(
        self,
        x: Array,
        *,
        wanted: Mask | bool = True,
        spread: Mask | bool = False,
        residual: bool = False,
    ) -> OutputBands:
        low, middle, high = self._levels[:, self._at(x)]
        return OutputBands(middle, middle - low, high - middle, np.zeros_like(middle))

    def near(self, design: Array, wanted: Mask, state: dict[str, Any]) -> None:
        return None

    def end_model(self, objective: int, state: dict[str, Any]) -> None:
        return None
