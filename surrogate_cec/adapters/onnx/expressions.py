"""A problem's conditions and formulas as ONNX operations on (n, 1) columns.

In float32, 0.4 is a little more than 0.4, which would tip `ceil`, `floor`, `%` and comparisons.
So each term carries a first-order bound on its rounding error (running error analysis), and a sum
or difference within that bound is exactly 0.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from surrogate_cec.adapters.onnx.graph import INT64, Graph
from surrogate_cec.problem import Choice, Integer, Problem
from surrogate_cec.problem.expressions.evaluation import EQUAL_WITHIN
from surrogate_cec.problem.expressions.parser import Node
from surrogate_cec.problem.expressions.relations import Expression, Relations

_OPERATORS = {"+": "Add", "-": "Sub", "*": "Mul", "/": "Div", "**": "Pow"}
_ORDERS = {"<": "Less", "<=": "LessOrEqual", ">": "Greater", ">=": "GreaterOrEqual"}
_BASES = {"log": math.e, "log10": 10, "log2": 2}
_FUNCTION_ROUNDINGS = 4  # a runtime's exp or pow is less exact than its arithmetic


class Term(NamedTuple):
    """A column, and by how much rounding may have moved it."""

    value: str
    error: str


class Expressions:
    """`values` are the designs with inactive variables reset; `active` flags conditional ones."""

    def __init__(self, graph: Graph, problem: Problem, designs: str) -> None:
        self.graph, self.active = graph, dict[str, str]()
        self._relations = Relations(problem.variables, (), problem.formulas)
        self._codes: dict[str, float] = {}
        self._problem, space = problem, problem.space
        positions = {name: graph.columns(designs, [i]) for name, i in space.column.items()}
        self._columns = {name: self._variable(name, each) for name, each in positions.items()}
        # It gives a constant the shape of a column, even where the first variable is NaN.
        self._zero = graph.number(graph("Greater", graph.columns(designs, [0]), np.inf))
        for each in self._relations.conditions:
            holds = self._result(each, self._columns)
            if all(name in self.active for name in each.inputs):  # it rests on no active variable
                holds = graph("Mul", holds, graph("Max", *(self.active[n] for n in each.inputs)))
            self.active[each.name] = holds = graph("Add", holds, self._zero)
            default = space.first[space.column[each.name]]
            kept = graph("Where", graph("Equal", holds, 1.0), positions[each.name], default)
            positions[each.name], self._columns[each.name] = kept, self._variable(each.name, kept)
        self.values = graph("Concat", *positions.values(), axis=1) if self.active else designs

    def formula(self, name: str, outputs: Mapping[str, str]) -> str:
        """A formula's (n, 1) values, given the columns of the `outputs` that it reads."""
        known = {key: self._rounded(each) for key, each in outputs.items()} | self._columns
        return self.graph("Add", self._result(self._relations.formulas[name], known), self._zero)

    def entry(self, position: str, entries: Iterable[float]) -> str:
        """The entries at a choice's positions."""
        index = self.graph("Cast", self.graph("Round", position), to=INT64)
        return self.graph("Gather", np.array([*entries], dtype=float), index)

    def _variable(self, name: str, position: str) -> Term:
        variable = self._problem.variables[self._problem.space.column[name]]
        if isinstance(variable, Choice):
            numbers = [self._number(each) for each in variable.choices]
            errors = map(self.graph.constant_error, numbers)
            return Term(self.entry(position, numbers), self.entry(position, errors))
        if isinstance(variable, Integer):
            return self._exact(position)
        return Term(position, self._times(position, self.graph.input_rounding))

    def _number(self, given: str | float) -> float:
        """A text is only ever compared, so any number of its own can stand for it."""
        if isinstance(given, str):
            return self._codes.setdefault(given, -123456.5 - len(self._codes))
        return float(given)

    def _result(self, expression: Expression, columns: Mapping[str, Term]) -> str:
        known = dict(columns)
        for name, tree in expression.formulas:
            known[name] = self._node(tree, known)
        return self._node(expression.tree, known).value

    def _node(self, node: Node, known: Mapping[str, Term]) -> Term:
        graph, parts = self.graph, [self._node(each, known) for each in node.parts]
        values = [each.value for each in parts]
        match node.kind:
            case "name":
                return known[node.value]
            case "number" | "text":
                number = self._number(node.value)
                return Term(graph.constant(number), graph.constant(graph.constant_error(number)))
            case "chain":
                total = parts[0]
                for sign, part in zip(node.value, parts[1:], strict=True):
                    total = self._operation(sign, total, part)
                return total
            case "call":
                return self._call(node.value, parts)
            case "compare":
                return self._exact(graph.number(self._comparison(node.value, *parts)))
            case "if":
                holds = graph("Greater", graph("Abs", values[0]), 0.0)
                return Term(*(graph("Where", holds, *two) for two in zip(*parts[1:], strict=True)))
            case "not":
                return self._exact(graph("Sub", 1.0, values[0]))
        return self._exact(graph("Max" if node.kind == "or" else "Min", *values))

    def _operation(self, sign: str, left: Term, right: Term) -> Term:
        graph, times = self.graph, self._times
        if sign == "%":
            whole = self._whole("floor", self._operation("/", left, right))
            return self._operation("-", left, self._operation("*", whole, right))
        value = graph(_OPERATORS[sign], left.value, right.value)
        if sign == "*":
            return self._rounded(
                value, times(left.error, right.value), times(left.value, right.error)
            )
        if sign == "/":
            error = graph("Add", left.error, times(value, right.error))
            return self._rounded(value, self._over(error, right.value))
        if sign == "**":
            by_base = times(right.value, self._over(left.error, left.value))
            by_power = times(graph("Log", graph("Abs", left.value)), right.error)
            shares = times(value, by_base), times(value, by_power)
            return self._rounded(value, *shares, roundings=_FUNCTION_ROUNDINGS)
        error = self._rounded(value, left.error, right.error).error
        cancelled = graph("LessOrEqual", graph("Abs", value), error)
        return Term(graph("Where", cancelled, 0.0, value), error)

    def _call(self, name: str, parts: list[Term]) -> Term:
        graph, (x, error) = self.graph, parts[0]
        if name in ("floor", "ceil"):
            return self._whole(name, parts[0])
        if name == "abs":
            return Term(graph("Abs", x), error)
        if name in ("min", "max"):
            value = graph(name.title(), *(each.value for each in parts))
            own = (graph("Where", graph("Equal", v, value), e, 0.0) for v, e in parts)
            return Term(value, graph("Max", *own))
        if name in _BASES:
            value = graph("Div", graph("Log", x), math.log(_BASES[name]))
            error = self._over(error, self._times(x, math.log(_BASES[name])))
        elif name == "sqrt":
            value = graph("Sqrt", x)
            error = self._over(error, graph("Add", value, value))
        elif name == "exp":
            value = graph("Exp", x)
            error = self._times(error, value)
        else:
            value, added = graph.trigonometric(name.title(), x)
            error = graph("Add", error, added)
            if name == "tan":
                error = self._times(error, graph.linear(value, value, 1.0))
        return self._rounded(value, error, roundings=_FUNCTION_ROUNDINGS)

    def _whole(self, name: str, term: Term) -> Term:
        graph, nearest = self.graph, self.graph("Round", term.value)
        near = graph("LessOrEqual", graph("Abs", graph("Sub", term.value, nearest)), term.error)
        return self._exact(graph("Where", near, nearest, graph(name.title(), term.value)))

    def _comparison(self, sign: str, left: Term, right: Term) -> str:
        graph, gap = self.graph, self._operation("-", left, right).value
        if sign in _ORDERS:
            return graph(_ORDERS[sign], gap, 0.0)
        slack = graph("Add", *(self._times(each.value, EQUAL_WITHIN) for each in (left, right)))
        return graph("LessOrEqual" if sign == "==" else "Greater", graph("Abs", gap), slack)

    def _exact(self, value: str) -> Term:
        return Term(value, self.graph.constant(0.0))

    def _rounded(self, value: str, *errors: str, roundings: int = 1) -> Term:
        """A computed value, with its operands' errors and its own rounding."""
        total = self._times(value, roundings * self.graph.rounding)
        for each in errors:
            total = self.graph("Add", total, each)
        return Term(value, total)

    def _times(self, a: str, b: str | float) -> str:
        return self.graph.finite(self.graph("Abs", self.graph("Mul", a, b)))

    def _over(self, a: str, b: str) -> str:
        return self.graph.finite(self.graph("Abs", self.graph("Div", a, b)))
