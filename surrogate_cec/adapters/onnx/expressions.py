"""A problem's conditions and formulas as ONNX operations on (n, 1) columns."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from surrogate_cec.adapters.onnx.graph import INT64, Graph
from surrogate_cec.problem import Choice, Problem
from surrogate_cec.problem.expressions.parser import Node
from surrogate_cec.problem.expressions.relations import Expression, Relations

_ROUNDING = 1.2e-7  # of the compared values, which came in as float32
_OPERATORS = {"+": "Add", "-": "Sub", "*": "Mul", "/": "Div", "**": "Pow"}
_FUNCTIONS = ("abs", "sqrt", "exp", "log", "floor", "ceil", "min", "max")
_BASES = {"log10": 10, "log2": 2}


class Expressions:
    """`values` are the designs with inactive variables reset; `active` flags conditional ones."""

    def __init__(self, graph: Graph, problem: Problem, designs: str) -> None:
        self.graph, self.active = graph, dict[str, str]()
        self._relations = Relations(problem.variables, (), problem.formulas)
        self._codes: dict[str, float] = {}
        self._problem, space = problem, problem.space
        positions = {name: graph.columns(designs, [i]) for name, i in space.column.items()}
        self._columns = {name: self._value(name, each) for name, each in positions.items()}
        # It gives a constant the shape of a column, even where the first variable is NaN.
        self._zero = graph.number(graph("Greater", graph.columns(designs, [0]), np.inf))
        for each in self._relations.conditions:
            holds = self._result(each, self._columns)
            if all(name in self.active for name in each.inputs):  # it rests on no active variable
                holds = graph("Mul", holds, graph("Max", *(self.active[n] for n in each.inputs)))
            self.active[each.name] = holds = graph("Add", holds, self._zero)
            default = space.first[space.column[each.name]]
            kept = graph("Where", graph("Equal", holds, 1.0), positions[each.name], default)
            positions[each.name], self._columns[each.name] = kept, self._value(each.name, kept)
        self.values = graph("Concat", *positions.values(), axis=1) if self.active else designs

    def formula(self, name: str, outputs: Mapping[str, str]) -> str:
        """A formula's (n, 1) values, given the columns of the `outputs` that it reads."""
        found = self._result(self._relations.formulas[name], {**outputs, **self._columns})
        return self.graph("Add", found, self._zero)

    def entry(self, position: str, entries: Iterable[float]) -> str:
        """The entries at a choice's positions."""
        index = self.graph("Cast", self.graph("Round", position), to=INT64)
        return self.graph("Gather", np.array([*entries], dtype=float), index)

    def _value(self, name: str, position: str) -> str:
        variable = self._problem.variables[self._problem.space.column[name]]
        if not isinstance(variable, Choice) or not (
            self._relations.conditions or self._relations.formulas
        ):
            return position
        return self.entry(
            position, (self._code(c) if isinstance(c, str) else c for c in variable.choices)
        )

    def _code(self, text: str) -> float:
        """A number in place of a text, which is only ever compared."""
        return self._codes.setdefault(text, -123456.5 - len(self._codes))

    def _result(self, expression: Expression, columns: Mapping[str, str]) -> str:
        known = dict(columns)
        for name, tree in expression.formulas:
            known[name] = self._node(tree, known)
        return self._node(expression.tree, known)

    def _node(self, node: Node, known: Mapping[str, str]) -> str:
        graph, parts = self.graph, [self._node(each, known) for each in node.parts]
        match node.kind:
            case "name":
                return known[node.value]
            case "number" | "text":
                value = self._code(node.value) if node.kind == "text" else node.value
                return graph.constant(float(value))
            case "chain":
                total = parts[0]
                for sign, part in zip(node.value, parts[1:], strict=True):
                    total = self._operation(sign, total, part)
                return total
            case "call":
                return self._call(node.value, parts)
            case "compare":
                return self._comparison(node.value, *parts)
            case "if":
                return graph("Where", graph("Greater", graph("Abs", parts[0]), 0.0), *parts[1:])
            case "not":
                return graph("Sub", 1.0, parts[0])
        return graph("Max" if node.kind == "or" else "Min", *parts)

    def _operation(self, sign: str, left: str, right: str) -> str:
        graph = self.graph
        if sign != "%":
            return graph(_OPERATORS[sign], left, right)
        whole = graph("Floor", graph("Mul", graph("Div", left, right), 1 + _ROUNDING))
        return graph("Sub", left, graph("Mul", whole, right))

    def _call(self, name: str, parts: list[str]) -> str:
        graph = self.graph
        if name in _BASES:
            return graph("Div", graph("Log", parts[0]), math.log(_BASES[name]))
        if name in _FUNCTIONS:
            return graph(name.title(), *parts)
        return graph.single(name.title(), parts[0])

    def _comparison(self, sign: str, left: str, right: str) -> str:
        graph = self.graph
        slack = graph("Mul", graph("Max", graph("Abs", left), graph("Abs", right)), _ROUNDING)
        gap = graph("Sub", *((right, left) if ">" in sign else (left, right)))
        if sign in ("==", "!="):
            kind, gap = "LessOrEqual" if sign == "==" else "Greater", graph("Abs", gap)
        else:
            kind, slack = ("LessOrEqual", slack) if "=" in sign else ("Less", graph("Neg", slack))
        return graph.number(graph(kind, gap, slack))
