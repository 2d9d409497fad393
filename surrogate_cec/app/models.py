"""Saved surrogates as the browser sees them: their variables, and predictions with intervals."""

import math
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from surrogate_cec.analysis.units import Glossary
from surrogate_cec.api.training import load_surrogate
from surrogate_cec.app.problems import variables_of
from surrogate_cec.app.workspace import Workspace
from surrogate_cec.errors import UsageError
from surrogate_cec.surrogates.storage import DESCRIPTION
from surrogate_cec.surrogates.surrogate import Surrogate

LEVEL = 0.9
_DOUBTS = {
    "outside_training_bounds": "No training design lies this far out, so this is extrapolated.",
    "outside_training_range": "A predicted value lies beyond all simulated results.",
    "likely_to_fail": "The simulator is likely to fail for this design.",
}


def open_model(space: Workspace, name: str) -> Surrogate:
    folder = space.folder(name)
    if not (folder / DESCRIPTION).is_file():
        raise UsageError(f"There is no surrogate in {name}.")
    return _model(folder, (folder / DESCRIPTION).stat().st_mtime_ns)


@lru_cache(maxsize=2)
def _model(folder: Path, _changed: int) -> Surrogate:
    return load_surrogate(folder)


def describe(model: Surrogate) -> dict[str, Any]:
    """What the sliders and the outputs' rows are made from."""
    glossary = Glossary(model.problem)
    outputs = [
        {"name": name, "label": glossary.label(name), "r2": model.r2.get(name)}
        for name in model.problem.output_names
    ]
    return {"variables": variables_of(model.problem), "outputs": outputs, "rows": len(model.rows)}


def predict(model: Surrogate, design: Mapping[str, Any]) -> dict[str, Any]:
    """Each output's prediction and interval in words, and as shares of the range it was seen in."""
    problem, glossary = model.problem, Glossary(model.problem)
    design = problem.check(design, bounds=False)
    tables = (model.predict(design), *model.predict_interval(design, level=LEVEL))
    outputs = {}
    for column, name in enumerate(problem.output_names):
        values = [float(table[name].iloc[0]) for table in tables]
        low, high = (end(model.rows.outputs[:, column]) for end in (np.nanmin, np.nanmax))
        # Digits below a thousandth of the range are noise.
        digits = 3 - math.ceil(math.log10(high - low)) if high > low else 12
        outputs[name] = {
            "texts": [glossary.brief(name, round(value, digits)) for value in values],
            "shares": [min(max((value - low) / (high - low or 1), 0), 1) for value in values],
        }
    return {
        "predicted": True,
        "outputs": outputs,
        "inactive": problem.inactive(design),
        "broken": problem.broken_rules(design),
        "doubts": [_DOUBTS[str(name)] for name, up in model.flags(design).iloc[0].items() if up],
    }
