"""A list of ONNX operations, built up by calls."""

from typing import Any

import numpy as np

FLOAT, INT64, DOUBLE = 1, 7, 11  # ONNX's numbers for these types


class Graph:
    """Collects operations. An operand is the name of an earlier result, or a constant.

    It computes in single precision, which every runtime has, unless it is `double`.
    """

    def __init__(self, *, double: bool) -> None:
        self.real = DOUBLE if double else FLOAT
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

    def single(self, kind: str, x: str) -> str:
        """A function that runtimes have in single precision only."""
        return self.number(self(kind, self("Cast", x, to=FLOAT)))

    def asinh(self, x: str) -> str:
        if self.real == FLOAT:
            return self("Asinh", x)
        root = self("Sqrt", self.linear(x, x, 1.0))
        return self("Mul", self("Sign", x), self("Log", self("Add", self("Abs", x), root)))

    def sinh(self, x: str) -> str:
        if self.real == FLOAT:
            return self("Sinh", x)
        return self.scaled(self("Exp", x), self("Exp", self("Neg", x)), 2.0)
