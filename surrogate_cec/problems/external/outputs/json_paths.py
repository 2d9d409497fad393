"""Values in JSON, by a path such as `zones[0].peak_kw` or `hours[*].load_kw`."""

import json
import re
from dataclasses import dataclass
from typing import Any

from surrogate_cec.problems.external.outputs.json_objects import json_outputs
from surrogate_cec.problems.external.outputs.numbers import Quantity, Unreadable, read_quantity
from surrogate_cec.study.simulation import SimulationError

_INDEX = re.compile(r"\[(\*|-?\d+)\]\.?|(\*|-?\d+)(?:\.|$)")


@dataclass(frozen=True)
class JsonPath:
    """A list at the end of the path, or `[*]` within it, gives a series."""

    path: str

    def read(self, text: str, decimal: str) -> list[Quantity]:
        path = self.path.removeprefix("$").removeprefix(".")
        try:
            document = json.loads(text)
        except (ValueError, RecursionError):  # among log lines, the last object counts
            name = re.split(r"\[|\.(?:\*|-?\d+)(?:\.|$)", path)[0]
            if (document := json_outputs(text, [name], "it")) is None:
                raise SimulationError("it holds no whole JSON object") from None
        return [self._number(each, decimal) for each in self._walk(document, path)]

    def _walk(self, value: Any, rest: str) -> list[Any]:
        if not rest:
            return value if isinstance(value, list) else [value]
        if isinstance(value, list) and (index := _INDEX.match(rest)):
            at, rest = index[1] or index[2], rest[index.end() :]
            if at == "*":
                return [found for each in value for found in self._walk(each, rest)]
            if -len(value) <= int(at) < len(value):
                return self._walk(value[int(at)], rest)
            raise SimulationError(f"{self.path} asks for entry {at} of a list of {len(value)}")
        # A key may hold dots itself, so the longest one that fits is taken.
        keys = list(value) if isinstance(value, dict) else []
        fitting = [k for k in keys if rest.startswith(k) and rest[len(k) : len(k) + 1] in ".["]
        if not fitting:
            has = f"the keys {', '.join(keys):.300}" if keys else f"{json.dumps(value):.80}"
            raise SimulationError(f"there is no {self.path}: in place of {rest}, it has {has}")
        key = max(fitting, key=len)
        return self._walk(value[key], rest[len(key) :].removeprefix("."))

    def _number(self, value: Any, decimal: str) -> Quantity:
        try:
            if isinstance(value, int | float):
                return Quantity(value)
            return read_quantity(value if isinstance(value, str) else "", decimal)
        except (Unreadable, OverflowError) as why:
            raise SimulationError(f"{self.path} is {json.dumps(value):.80}, {why}") from None
