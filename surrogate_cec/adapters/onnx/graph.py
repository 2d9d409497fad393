"""A list of ONNX operations, built up by calls."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from surrogate_cec.problem.expressions.evaluation import ORDERED_WITHIN

FLOAT, INT64, DOUBLE = 1, 7, 11  # ONNX's numbers for these types
# The share of a value that one rounding may change. For doubles it is what `predict` allows.
_ROUNDING = {FLOAT: 2.0**-24, DOUBLE: ORDERED_WITHIN}


class Graph:
    """Collects operations. An operand is the name of an earlier result, or a constant.

    It computes in single precision, which every runtime has, unless it is `double`.
    `ends` is the type of its inputs and outputs.
    """

    def __init__(self, *, double: bool, ends: int = FLOAT) -> None:
        self.real, self.ends = DOUBLE if double else ends, ends
        self.rounding, self.input_rounding = _ROUNDING[self.real], _ROUNDING[ends]
        self.nodes: list[tuple[str, list[str], list[str], dict[str, Any]]] = []
        self.constants: dict[str, Any] = {}

    def __call__(self, kind: str, *operands: Any, result: str = "", **options: Any) -> str:
        names = [each if isinstance(each, str) else self.constant(each) for each in operands]
        result = result or f"{kind.lower()}{len(self.nodes)}"
        self.nodes.append((kind, names, [result], options))
        return result

    def constant(self, value: Any) -> str:
        array, name = np.asarray(value), f"constant{len(self.constants)}"
        real = np.float64 if self.real == DOUBLE else np.float32
        self.constants[name] = array.astype({"f": real, "i": np.int64, "b": bool}[array.dtype.kind])
        return name

    def constant_error(self, value: float) -> float:
        """By how much a constant may differ from the decimal number that it stands for."""
        if value % 1 == 0 and abs(value) <= 2**24:
            return 0.0
        return abs(value) * self.rounding

    def prune(self, results: Iterable[str]) -> None:
        """Drop the operations and constants that these results do not need."""
        needed, kept = set(results), []
        for node in reversed(self.nodes):
            if needed.intersection(node[2]):
                needed.update(node[1])
                kept.append(node)
        self.nodes = kept[::-1]
        self.constants = {name: each for name, each in self.constants.items() if name in needed}

    def finite(self, x: str) -> str:
        """`x`, with 0 where it is infinite or NaN."""
        return self("Where", self("Less", self("Abs", x), np.inf), x, 0.0)

    def number(self, x: str) -> str:
        return self("Cast", x, to=self.real)

    def columns(self, x: str, which: Any) -> str:
        return self("Gather", x, np.asarray(which, dtype=np.int64), axis=1)

    def linear(self, x: str, factor: Any, addend: Any) -> str:
        return self("Add", self("Mul", x, factor), addend)

    def scaled(self, x: str, offset: Any, divisor: Any) -> str:
        return self("Div", self("Sub", x, offset), divisor)

    def clip(self, x: str, low: Any, high: Any) -> str:
        return self("Min", self("Max", x, low), high)

    def trigonometric(self, kind: str, x: str) -> tuple[str, float]:
        """Sin, Cos or Tan, and the error that this adds to the angle.

        Runtimes have them in single precision only, so whole turns are taken off first.
        """
        if self.real == FLOAT:
            return self(kind, x), _ROUNDING[FLOAT]
        x = self.linear(self("Round", self("Div", x, math.tau)), -math.tau, x)
        return self.number(self(kind, self("Cast", x, to=FLOAT))), math.tau * _ROUNDING[FLOAT]

    def asinh(self, x: str) -> str:
        if self.real == FLOAT:
            return self("Asinh", x)
        root = self("Sqrt", self.linear(x, x, 1.0))
        return self("Mul", self("Sign", x), self("Log", self("Add", self("Abs", x), root)))

    def sinh(self, x: str) -> str:
        if self.real == FLOAT:
            return self("Sinh", x)
        return self.scaled(self("Exp", x), self("Exp", self("Neg", x)), 2.0)
