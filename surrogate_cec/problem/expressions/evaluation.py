"""The value of an expression's tree, for whole columns of designs at once."""

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from surrogate_cec.problem.expressions.parser import Node
from surrogate_cec.problem.expressions.relations import Relations

# Shares of the compared terms' size that count as rounding, so that 0.1 + 0.2 <= 0.3 holds.
EQUAL_WITHIN = 1e-9
ORDERED_WITHIN = 1e-13
_NEARLY_WHOLE = 1e-3  # at most, however large the terms that cancelled

_OPERATORS = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "%": np.mod,
    "**": np.power,
}
_ZERO_BY_ROUNDING = ("log", "log10", "log2", "sin", "cos", "tan")

Columns = Mapping[str, Any]  # floats, or objects where a choice has texts


def evaluate(node: Node, columns: Columns) -> Any:
    """A float, or an array of them. True is 1 and false 0; what is undefined is NaN."""
    with np.errstate(all="ignore"):
        return _sized(node, columns, False)[0]


def with_formulas(columns: Columns, formulas: Iterable[tuple[str, Node]]) -> dict[str, Any]:
    """`columns` and the formulas, each of which may use those before it."""
    known = dict(columns)
    for name, tree in formulas:
        known[name] = evaluate(tree, known)
    return known


def derived(relations: Relations, values: Any) -> dict[str, Any]:
    """The formulas whose inputs are among `values`, as floats or as columns like those."""
    formulas = [f for f in relations.formulas.values() if all(name in values for name in f.inputs)]
    columns = {
        name: np.asarray(values[name], dtype=object if name in relations.with_texts else float)
        for name in frozenset().union(*(each.inputs for each in formulas))
    }
    known = with_formulas(columns, (each[:2] for each in formulas))
    shape = next((np.shape(values[name]) for name in relations.variables if name in values), ())
    found = {each.name: known[each.name] + np.zeros(shape) for each in formulas}
    return {name: value if np.ndim(value) else float(value) for name, value in found.items()}


def difference(node: Node, columns: Columns) -> tuple[Any, Any]:
    """A comparison's left side less its right, and the size of their terms.

    Texts differ by 0 or 1.
    """
    (left, left_size), (right, right_size) = (_sized(each, columns, True) for each in node.parts)
    if left_size is None or right_size is None:
        return np.not_equal(np.asarray(left, object), np.asarray(right, object)) * 1.0, 0.0
    return left - right, left_size + right_size


def holds(sign: str, gap: Any, size: Any) -> Any:
    """Whether `gap` compares with 0 as `sign` says. With NaN, nothing holds."""
    rounding = np.where(np.isfinite(size), size, 0)
    rounding *= EQUAL_WITHIN if sign in ("==", "!=") else ORDERED_WITHIN
    if sign in ("==", "!="):
        return np.abs(gap) <= rounding if sign == "==" else np.abs(gap) > rounding
    gap = gap if "<" in sign else -gap
    return gap <= rounding if "=" in sign else gap < -rounding


def _sized(node: Node, columns: Columns, sized: bool) -> tuple[Any, Any]:
    """The value and, if `sized`, what it would be if no terms cancelled. A text has no size."""
    if node.kind == "text":
        return node.value, None
    if node.kind == "chain":
        return _chain(node, columns, sized)
    if node.kind == "call":
        rounds = node.value in ("floor", "ceil")
        parts = (_sized(each, columns, sized or rounds) for each in node.parts)
        values, sizes = zip(*parts, strict=True)
        if node.value in ("min", "max"):
            value = reduce(np.minimum if node.value == "min" else np.maximum, values)
        elif rounds:  # 1.2 / 0.4 is 3, though floats make it less
            whole = np.rint(values[0])
            near = np.abs(values[0] - whole) <= np.minimum(ORDERED_WITHIN * sizes[0], _NEARLY_WHOLE)
            value = np.where(near, whole, getattr(np, node.value)(values[0]))
        else:
            value = getattr(np, node.value)(values[0])
        if node.value == "abs":
            return value, sizes[0]
        return value, np.abs(value) + (node.value in _ZERO_BY_ROUNDING) if sized else 0.0
    if node.kind == "number":
        value = np.float64(node.value)
    elif node.kind == "name":
        value = columns[node.value]
        if value.dtype == object:
            return value, None
    else:
        value = _logical(node, columns)
    return value, np.abs(value) if sized else 0.0


def _chain(node: Node, columns: Columns, sized: bool) -> tuple[Any, Any]:
    value, size = _sized(node.parts[0], columns, sized)
    for sign, part in zip(node.value, node.parts[1:], strict=True):
        other, other_size = _sized(part, columns, sized)
        before, value = value, _OPERATORS[sign](value, other)
        if sign == "%":  # 0.3 % 0.1 is 0, though floats make it nearly 0.1
            rounding = 4 * np.spacing(np.abs(before))
            value = np.where(np.minimum(np.abs(value), np.abs(other - value)) <= rounding, 0, value)
        if not sized:
            continue
        if sign in ("+", "-"):
            size = size + other_size
        elif sign in ("*", "/"):
            size = size * other_size if sign == "*" else size / np.abs(other)
        elif sign == "**":
            size = np.abs(value)
    return value, size


def _logical(node: Node, columns: Columns) -> Any:
    """NaN spreads, so that a failed output never passes for an answer."""
    if node.kind == "compare":
        name, limit = node.parts
        if node.value == ">" and name.kind == "name" and limit[:2] == ("number", 0):
            # The usual condition, which a search asks thousands of times, has no rounding.
            return np.heaviside(columns[name.value], 0)
        gap, size = difference(node, columns)
        return np.where(np.isnan(gap), np.nan, holds(node.value, gap, size))
    first, *others = (_sized(each, columns, False)[0] for each in node.parts)
    if node.kind == "if":
        return np.where(np.isnan(first), np.nan, np.where(first != 0, *others))
    if node.kind == "not":
        return 1 - first
    # One part that decides is enough: `x == 0 or y / x > 1` holds where x is 0.
    decisive, parts = float(node.kind == "or"), [first, *others]
    decided = reduce(np.logical_or, (each == decisive for each in parts))
    return np.where(decided, decisive, reduce(np.minimum, parts))
