"""A saved surrogate, of this format or an earlier one. A folder names models, never code."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from surrogate_cec.problem import Problem
from surrogate_cec.surrogates import storage
from surrogate_cec.surrogates.curves import Basis
from surrogate_cec.surrogates.models import regressor_class
from surrogate_cec.surrogates.surrogate import Curve, Surrogate
from surrogate_cec.surrogates.training.calibration import HeldOutAnswers, HeldOutScores
from surrogate_cec.surrogates.training.context import Context
from surrogate_cec.surrogates.training.fitting import Fit, TrainingSettings
from surrogate_cec.surrogates.training.inputs import InputScaling
from surrogate_cec.surrogates.training.outputs import Outputs
from surrogate_cec.surrogates.training.tables import Rows


def read_surrogate(folder: Path) -> Surrogate:
    """The surrogate that `save` wrote."""
    description, arrays = storage.read_folder(folder)
    try:
        if "shares" not in arrays:
            description, arrays = _from_format_1(description, arrays)
        return _surrogate(description, arrays)
    except (KeyError, TypeError, ValueError, IndexError, RecursionError) as error:
        raise storage.damaged(folder, f"its parts do not fit together ({error})") from None


def _group(arrays: storage.Arrays, name: str) -> dict[str, Any]:
    start = f"{name}."
    return {key.removeprefix(start): arrays[key] for key in arrays if key.startswith(start)}


def _models(arrays: storage.Arrays) -> list[str]:
    """`auto` stood for the candidates of the release that trained it."""
    return [key.split(".")[1] for key in arrays if re.fullmatch(r"held_out\.\w+\.r2", key)]


def _surrogate(description: Mapping[str, Any], arrays: storage.Arrays) -> Surrogate:
    def inner(name: str) -> Surrogate:
        return _surrogate(description[name], _group(arrays, name))

    settings = TrainingSettings(**description["settings"])
    problem, names = Problem.from_dict(description["problem"]), _models(arrays)
    if arrays["shares"].shape != (len(names), len(problem.output_names)):
        raise ValueError("the weights are not those of these models and outputs")
    fit = Fit(
        Context(problem, inner("coarse") if "coarse" in description else None),
        InputScaling(**_group(arrays, "inputs")),
        Outputs(**_group(arrays, "outputs")),
        Outputs(**_group(arrays, "unwarped")),
        {name: regressor_class(name).from_arrays(_group(arrays, name)) for name in names},
    )
    answers, failures = _group(arrays, "answers"), _group(arrays, "failures")
    return Surrogate(
        problem=problem,
        settings=settings,
        rows=Rows(**_group(arrays, "rows")),
        fit=fit,
        shares=arrays["shares"],
        stacked=HeldOutScores(**_group(arrays, "stack")),
        records={name: HeldOutScores(**_group(arrays, f"held_out.{name}")) for name in names},
        answers=HeldOutAnswers(**answers) if answers else None,
        facts=description["facts"],
        curves={
            name: Curve(Basis(**_group(arrays, f"basis{i}")), inner(f"curve{i}"))
            for i, name in enumerate(description["curves"])
        },
        failures=regressor_class("gp").from_arrays(failures) if failures else None,
    )


def _from_format_1(
    description: Mapping[str, Any], arrays: storage.Arrays
) -> tuple[dict[str, Any], storage.Arrays]:
    """There one model was chosen for each output, which is a stack with weights of 0 and 1."""
    outputs = Problem.from_dict(description["problem"]).output_names
    chosen = [description["chosen"][name] for name in outputs]
    added = {"shares": np.equal.outer(_models(arrays), chosen).astype(float)}
    for key in ("scores", "r2"):
        own = [arrays[f"held_out.{model}.{key}"][..., i] for i, model in enumerate(chosen)]
        added[f"stack.{key}"] = np.stack(own, axis=-1)
    added |= {f"unwarped.{key}": each for key, each in _group(arrays, "outputs").items()}
    kept = {key: each for key, each in arrays.items() if not key.endswith(".loss")}
    return {**description, "curves": []}, kept | added
