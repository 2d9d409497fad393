"""`{{ name }}`, `{{ wall_mm / 1000 :.3f }}` and their like, in input files and in arguments."""

import codecs
import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problem import Choice, Integer
from surrogate_cec.problem.expressions.parser import Node
from surrogate_cec.problem.expressions.relations import Expression, Relations
from surrogate_cec.study.simulation import SimulationError

_BRACES = re.compile(
    r"""\{\{ (?: \s*(?P<quote>['"]) (?P<escaped>[{}]+) (?P=quote)\s* \}\}
               | (?P<inner>[^{}]{0,2000}) \}\}
               | [ ]*(?P<open>[\w.]+) [^{},\n]{0,200} (?: \}(?!\s*[,}]) | $ ) )""",
    re.VERBOSE | re.MULTILINE,
)
_FORMAT = re.compile(r"(?s)(.*):([^:'\"`]*)")
_WIDTH = re.compile(r"(?:.?[<>=^])?[-+ ]?z?#?(\d+)")
_QUOTED = re.compile(r"""'[^']*'|"[^"]*\"""")
_WORD = re.compile(r"(?<![\w.])[^\W\d][\w.]*")
_ESCAPE = "For braces of the program's own language, write {{ '{{' }}."


@dataclass(frozen=True)
class Placeholder:
    """A variable, `trial`, `scenario` or a formula of them, with one of Python's formats."""

    text: str  # as it was written
    name: str  # empty for a formula
    form: str
    formula: Expression | None = None
    is_whole: bool = False  # the formula's values are
    with_texts: frozenset[str] = frozenset()
    width: int = 0  # of a field in a file, which no value may exceed

    @property
    def inputs(self) -> frozenset[str]:
        return self.formula.inputs if self.formula else frozenset([self.name])

    def value(self, values: Mapping[str, Any]) -> Any:
        if self.formula is None:
            return values[self.name]
        import numpy as np

        from surrogate_cec.problem.expressions.evaluation import evaluate, with_formulas

        columns = {
            name: np.asarray(values[name], object if name in self.with_texts else float)
            for name in self.inputs
        }
        value = float(evaluate(self.formula.tree, with_formulas(columns, self.formula.formulas)))
        value = float(f"{value:.15g}") + 0.0  # so that 3 * 0.1 is written as 0.3
        wants_whole = self.is_whole or self.form.endswith("d")
        return int(value) if wants_whole and value.is_integer() else value

    def written(self, value: Any) -> str:
        if not self.form:
            return json.dumps(value) if isinstance(value, bool) else str(value)
        try:
            text = format(value, self.form)
        except ValueError as error:
            raise SimulationError(f"{self.text} cannot show {value!r}: {error}.") from None
        if self.width and len(text) > self.width:
            raise SimulationError(
                f"{self.text} would write {text}, which takes {len(text)} characters of "
                f"{self.width} and so shifts what follows. Change the format or the bounds, or "
                "leave out the width if the program needs none."
            )
        return text

    def filled(self, values: Mapping[str, Any]) -> str:
        if isinstance(value := self.value(values), float) and not math.isfinite(value):
            raise SimulationError(f"{self.text} is {value} for this design.")
        return self.written(value)


@dataclass(frozen=True)
class Template:
    """A text with placeholders. All else stays as it is, in a file byte for byte."""

    parts: tuple[str | Placeholder, ...]
    encoding: str = "utf-8"

    @classmethod
    def of_text(cls, text: str, relations: Relations, counters: tuple[str, ...]) -> "Template":
        """An argument or a file's name. `counters` are `trial` and perhaps `scenario`."""
        return cls(tuple(_Reader(relations, counters, has_columns=False).parts(text)))

    @classmethod
    def of_file(cls, content: bytes, relations: Relations, counters: tuple[str, ...]) -> "Template":
        marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
        encoding = marks.get(content[:2], "utf-8")
        text = content.decode(encoding, errors="surrogateescape")
        return cls(tuple(_Reader(relations, counters, has_columns=True).parts(text)), encoding)

    @property
    def placeholders(self) -> list[Placeholder]:
        return list({p.text: p for p in self.parts if isinstance(p, Placeholder)}.values())

    def text(self, values: Mapping[str, Any]) -> str:
        filled = {each.text: each.filled(values) for each in self.placeholders}
        return "".join(each if isinstance(each, str) else filled[each.text] for each in self.parts)

    def content(self, values: Mapping[str, Any]) -> bytes:
        return self.text(values).encode(self.encoding, errors="surrogateescape")


class _Reader:
    def __init__(self, relations: Relations, counters: tuple[str, ...], has_columns: bool) -> None:
        self._relations, self._counters, self._has_columns = relations, counters, has_columns
        self._given = [*relations.variables, *counters]
        self._known = {*self._given, *relations.formulas}

    def parts(self, text: str) -> Iterator[str | Placeholder]:
        end, seen = 0, dict[str, str | Placeholder]()
        for match in _BRACES.finditer(text):
            try:
                if match[0] not in seen:
                    seen[match[0]] = self._part(match)
            except UsageError as error:
                line = text.count("\n", 0, match.start()) + 1
                raise UsageError(f"line {line}: " * self._has_columns + str(error)) from None
            yield from (text[end : match.start()], seen[match[0]])
            end = match.end()
        yield text[end:]

    def _part(self, match: re.Match[str]) -> str | Placeholder:
        if match["open"] and match["open"] in self._known:
            raise UsageError(f"{match[0].strip()} is not closed with two braces. {_ESCAPE}")
        if match["inner"] is None:
            return match["escaped"] or match[0]
        return self._placeholder(match[0], match["inner"])

    def _placeholder(self, text: str, inner: str) -> str | Placeholder:
        split = _FORMAT.fullmatch(inner.strip())
        body, form = (split[1].strip(), split[2]) if split else (inner.strip(), "")
        form = form.rstrip()  # a space before it leaves room for a sign
        width = self._width(form)
        if body in self._given:
            return Placeholder(text, body, form, width=width)
        words = set(_WORD.findall(_QUOTED.sub("", inner)))
        is_list = "," in re.sub(r"\(.*\)", "", body) or body.startswith(("'", '"'))
        if body and not words & self._known and (is_list or not words):
            return text  # such as a matrix in Modelica
        try:
            formula = self._relations.expression(body)
        except UsageError as error:
            raise UsageError(f"{text:.200} is not understood. {error}\n{_ESCAPE}") from None
        for name in sorted(formula.inputs - set(self._given)):
            if name in words or f"`{name}`" in body:
                raise unknown_name("placeholder", name, self._given)
            raise UsageError(f"{text} needs {name}, which is known only after the simulation.")
        texts = frozenset(self._relations.with_texts)
        return Placeholder(text, "", form, formula, self._is_whole(formula.tree), texts, width)

    def _width(self, form: str) -> int:
        """A width that not even 0 fits into, as in 1.3f, is a habit from C and no field."""
        stated = _WIDTH.match(form) if self._has_columns else None
        width = int(stated[1]) if stated else 0
        if width > 1000:
            raise UsageError(f"The format {form} is wider than 1,000 characters.")
        try:
            return width if width > 1 and len(format(0, form)) <= width else 0
        except ValueError:
            return width

    def _is_whole(self, node: Node) -> bool:
        """Whether it gives whole numbers only, which a program may not take with a point."""
        if node.kind == "name":
            if node.value in self._relations.formulas:
                return self._is_whole(self._relations.formulas[node.value].tree)
            variable = self._relations.variables.get(node.value)
            if isinstance(variable, Choice):
                return all(isinstance(each, int) for each in variable.choices)
            return variable is None or isinstance(variable, Integer)
        if node.kind == "number":
            return bool(node.value.is_integer())
        if node.kind == "call" and node.value not in ("min", "max", "abs"):
            return node.value in ("floor", "ceil")
        if node.kind == "chain" and "/" in node.value:
            return False
        valued = {"if": node.parts[1:], "chain": node.parts, "call": node.parts}
        return all(map(self._is_whole, valued.get(node.kind, ())))
