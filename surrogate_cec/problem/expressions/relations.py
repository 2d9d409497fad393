"""A problem's expressions, checked against its variables and put in the order of their use."""

import math
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem.checks import check_texts, composed
from surrogate_cec.problem.expressions.parser import Node, mistake, parse
from surrogate_cec.problem.variables import Choice, Variable

MAX_EXPRESSIONS = 500
MAX_TOTAL_CHARACTERS = 200_000

Rules = Sequence[str] | Mapping[str, str]


class Expression(NamedTuple):
    """A checked expression. `inputs` are the variables and simulated outputs that it rests on."""

    name: str
    tree: Node
    inputs: frozenset[str]
    formulas: tuple[tuple[str, Node], ...]  # those that it needs, in order


class Relations:
    """`formulas` and `conditions` come after those that they depend on; `rules` as given."""

    def __init__(
        self, variables: Sequence[Variable], rules: Rules, formulas: Mapping[str, str]
    ) -> None:
        self.variables = {each.name: each for each in variables}
        self.with_texts = {
            each.name: each.choices
            for each in variables
            if isinstance(each, Choice) and any(isinstance(one, str) for one in each.choices)
        }
        whens = {each.name: each.when for each in variables if each.when is not None}
        named = named_rules(rules)
        _check_amount(named, formulas, whens)
        self._spellings = {composed(name): name for name in (*self.variables, *formulas)}
        trees = {}
        for name, text in formulas.items():
            check_texts(name)
            if name in self.variables:
                raise UsageError(f"{name!r} names both a variable and a formula. Rename one.")
            trees[name] = self._parsed(f"The formula {name}", text, outputs=True)
        self.formulas: dict[str, Expression] = {}
        for name in _in_order("formulas", {name: _names(tree) for name, tree in trees.items()}):
            self.formulas[name] = self._expression(name, trees[name])
        self.rules = [
            self._condition(name, f"The variable constraint {name!r:.60}", text)
            for name, text in named.items()
        ]
        found = {name: self._condition(name, f"{name}: when", text) for name, text in whens.items()}
        order = _in_order("conditions (when)", {name: each.inputs for name, each in found.items()})
        self.conditions = [found[name] for name in order]

    def outputs_read(self, expression: Expression) -> list[str]:
        """The simulated outputs that an expression rests on."""
        return sorted(expression.inputs - self.variables.keys())

    def expression(self, text: str) -> Expression:
        """A further formula, which is not one of the problem's."""
        return self._expression(text, self._bound(parse(text), text, "number", True))

    def _expression(self, name: str, tree: Node) -> Expression:
        used = [self.formulas[each] for each in _names(tree) if each in self.formulas]
        inputs = frozenset(_names(tree) - self.formulas.keys()).union(*(e.inputs for e in used))
        needed = {each.name for each in used} | {n for each in used for n, _ in each.formulas}
        formulas = tuple((n, each.tree) for n, each in self.formulas.items() if n in needed)
        return Expression(name, tree, inputs, formulas)

    def _condition(self, name: str, place: str, text: str) -> Expression:
        expression = self._expression(name, self._parsed(place, text, outputs=False))
        if read := self.outputs_read(expression):
            raise UsageError(
                f"{place} depends on {read[0]!r}, which is no variable. Only a Constraint can "
                "bound what is simulated."
            )
        if not expression.inputs:
            raise UsageError(f"{place} names no variable: {text:.80}")
        return expression

    def _parsed(self, place: str, text: str, *, outputs: bool) -> Node:
        try:
            return self._bound(parse(text), text, "number" if outputs else "truth", outputs)
        except UsageError as error:
            raise UsageError(f"{place}: {error}") from None

    def _bound(self, node: Node, text: str, wanted: str, outputs: bool) -> Node:
        """The node with its names resolved, if it gives what is `wanted`: truth, number or any."""
        if node.kind == "name":
            node = self._name(node, text, outputs)
        gives = self._gives(node)
        if wanted == "truth" and gives != "truth":
            raise mistake(text, node.at, "This is no condition. Compare it, with <=, >= or ==")
        if wanted == "number" and gives == "text":
            raise mistake(text, node.at, "A text can only be compared, with ==, != or in")
        kinds = ["truth" if node.kind in ("and", "or", "not") else "number"] * len(node.parts)
        if node.kind == "if":
            kinds[0] = "truth"
        elif node.kind == "compare" and node.value in ("==", "!="):
            kinds = ["any", "any"]
        pairs = zip(node.parts, kinds, strict=True)
        parts = [self._bound(part, text, kind, outputs) for part, kind in pairs]
        if "any" in kinds:
            parts = [self._compared(a, b, text) for a, b in (parts, parts[::-1])]
        return node._replace(parts=tuple(parts))

    def _name(self, node: Node, text: str, outputs: bool) -> Node:
        if node.value in self.variables:
            return node
        if name := self._spellings.get(composed(node.value)):
            return node._replace(value=name)
        if node.value == "pi":
            return Node("number", math.pi, at=node.at)
        if not outputs and any(node.value in each for each in self.with_texts.values()):
            raise mistake(text, node.at, f"A choice goes in quotes: '{node.value}'")
        if not outputs:
            unknown = unknown_name("variable", node.value, self._spellings.values())
            raise mistake(text, node.at, f"{unknown!s:.400}")
        return node

    def _gives(self, node: Node) -> str:
        variable = self.variables.get(node.value) if node.kind == "name" else None
        if isinstance(variable, Choice):
            if variable.name in self.with_texts:
                return "text"
            return "truth" if set(variable.choices) <= {False, True} else "number"
        if node.kind in ("compare", "and", "or", "not"):
            return "truth"
        return "text" if node.kind == "text" else "number"

    def _compared(self, node: Node, other: Node, text: str) -> Node:
        """One side of an equality. What a choice is compared with must be one of its choices."""
        variable = self.variables.get(other.value) if other.kind == "name" else None
        if isinstance(variable, Choice) and node.kind in ("text", "number"):
            if len(variable.choices) == 1:  # fixing a choice must not break what names the others
                return node
            try:
                choice = variable.check(node.value)
            except UsageError as error:
                raise mistake(text, node.at, f"{error!s:.400}") from None
            is_text = isinstance(choice, str)
            return Node("text", choice) if is_text else Node("number", float(choice))
        if self._gives(node) == "text" and not isinstance(variable, Choice):
            if node.kind == "text":
                raise mistake(text, node.at, "Only a choice can be compared with a text")
            if other.kind not in ("text", "number"):
                raise mistake(text, other.at, "Expected one of the choices here, in quotes")
        return node


def _names(tree: Node) -> set[str]:
    return {each.value for each in tree.walk() if each.kind == "name"}


def named_rules(rules: Rules) -> Mapping[str, str]:
    """Rules by name. One without a name goes by its text."""
    return rules if isinstance(rules, Mapping) else {str(text): text for text in rules}


def _check_amount(*groups: Mapping[str, Any]) -> None:
    for key, group in zip(("variable_constraints", "formulas"), groups, strict=False):
        if len(group) > MAX_EXPRESSIONS:
            raise UsageError(f"A problem takes up to {MAX_EXPRESSIONS} {key}, not {len(group):,}.")
    if sum(len(str(text)) for group in groups for text in group.values()) > MAX_TOTAL_CHARACTERS:
        raise UsageError(f"The expressions may have {MAX_TOTAL_CHARACTERS:,} characters in all.")


def _in_order(kind: str, needs: Mapping[str, Iterable[str]]) -> list[str]:
    graph = {name: sorted(each for each in needs[name] if each in needs) for name in needs}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        circle = " needs ".join(reversed(error.args[1]))
        raise UsageError(f"The {kind} go round in a circle: {circle}.") from None
