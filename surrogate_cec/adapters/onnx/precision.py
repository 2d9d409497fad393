"""Finds the columns of a surrogate that single precision cannot carry."""

import numpy as np

from surrogate_cec.problem import Choice, Integer
from surrogate_cec.problem.space import Array
from surrogate_cec.surrogates.surrogate import Surrogate
from surrogate_cec.surrogates.training.context import magnitudes

_LEAST_VALUES = 10_000  # that float32 must have within a column's range
_SINGLE = np.finfo(np.float32)


def too_fine_for_single(model: Surrogate, outputs: list[str], *, inner: bool) -> list[str]:
    """The variables and `outputs` that float32 would blur, such as 2.4 GHz ± 1 kHz.

    With `inner`, also what a graph computes from the variables: formulas and numeric choices.
    """
    problem, rows = model.problem, model.rows
    columns = {name: rows.outputs[:, problem.output_names.index(name)] for name in outputs}
    if inner:
        columns |= problem.space.exact(rows.values)
    fine = []
    for each in problem.variables:
        if isinstance(each, Choice):
            blurred = inner and _blurred(magnitudes(each))
        elif isinstance(each, Integer):
            blurred = max(-each.low, each.high) > 2 ** (_SINGLE.nmant + 1)
        else:
            least = 0 < each.low < float(_SINGLE.tiny) and each.log
            blurred = least or _blurred(np.array([each.low, each.high]), each.step)
        fine += [each.name] * blurred
    return fine + [name for name, values in columns.items() if _blurred(values)]


def _blurred(values: Array, step: float | None = None) -> bool:
    values = values[np.isfinite(values)]
    if not len(values) or not (span := float(np.ptp(values))):
        return False
    if (largest := float(np.abs(values).max())) > float(_SINGLE.max):
        return True
    return float(np.spacing(np.float32(largest))) > min(span / _LEAST_VALUES, (step or span) / 4)
