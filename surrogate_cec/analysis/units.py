"""Values with their units."""

from collections.abc import Mapping
from typing import Any

from surrogate_cec.analysis.numbers import readable
from surrogate_cec.problem import FRACTION, Problem


def quantity(value: Any, unit: str = "", labels: Mapping[float, str] | None = None) -> str:
    """A readable value with its unit. A label, or a missing value, stands alone."""
    text = readable(value, labels)
    if not unit or text in ("", "–") or (labels and value in labels):
        return text
    if unit == FRACTION and not isinstance(value, str):
        return f"{readable(100 * value)} %"
    return f"{text}{'' if unit == '°' else ' '}{unit}"


def units(problem: Problem) -> dict[str, str]:
    """The unit of every variable and output."""
    parts: list[Any] = [*problem.constraints, *problem.objectives, *problem.variables]
    return {each.name: "" for each in parts} | {each.name: each.unit for each in parts if each.unit}
