"""What an FMU's model description allows, with the parts of it that FMPy does not read."""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from surrogate_cec.errors import UsageError, unknown_name
from surrogate_cec.problems.external.fmu import Signal

_NO_NUMBERS = ("String", "Binary", "Clock")
_LARGEST_FLOAT32 = 3.4028234e38


class Model:
    """The model description of an FMU that can run on this machine."""

    def __init__(self, path: Path) -> None:
        self._description = description = _read(path)
        self.variables = {each.name: each for each in description.modelVariables}
        self._aliases: dict[tuple[str, int], list[Any]] = {}
        for each in description.modelVariables:
            self._aliases.setdefault(self.place(each.name), []).append(each)
        with zipfile.ZipFile(path) as archive:
            self._xml = ElementTree.fromstring(archive.read("modelDescription.xml"))
        self._elements = {each.get("name"): each for each in self._xml.iterfind("ModelVariables/*")}

    @property
    def has_solver(self) -> bool:
        """Whether it is for co-simulation. Otherwise, FMPy's solver integrates it."""
        return self._description.coSimulation is not None

    @property
    def is_fmi1(self) -> bool:
        return bool(self._description.fmiVersion == "1.0")

    @property
    def varies_step(self) -> bool:
        stated = self._xml.find("CoSimulation")
        stated = self._xml.find(".//Capabilities") if stated is None else stated
        key = "canHandleVariableCommunicationStepSize"
        return not self.has_solver or (stated is not None and stated.get(key) in ("true", "1"))

    @property
    def internal_step_s(self) -> float:
        """The fixed step of an FMI 3 unit's own solver, or 0."""
        return float(getattr(self._description.coSimulation, "fixedInternalStepSize", 0) or 0)

    def experiment(self, key: str) -> float | None:
        """A time of the default experiment."""
        stated = getattr(self._description.defaultExperiment, key, None)
        return None if stated is None else float(stated)

    def place(self, name: str) -> tuple[str, int]:
        """Where the FMU keeps a value. Aliases have the same place."""
        variable = self.variables[name]
        if self._description.fmiVersion.startswith("3"):
            return "", variable.valueReference
        return variable.type.replace("Enumeration", "Integer"), variable.valueReference

    def signal(self, name: str, output: str) -> Signal:
        """The signal that an output reads."""
        known = [n for n, each in self.variables.items() if _is_number(each)]
        if name in self.variables and name not in known:
            raise UsageError(f"The signal {name} of the output {output} is no single number.")
        if name not in known:
            raise unknown_name(f"signal of the FMU for the output {output}:", name, known)
        return Signal(name, self._is_negated(name))

    def input(self, name: str) -> Signal | None:
        """The input that a name stands for, if a column of numbers can drive it."""
        inputs = (e for e in self._same(name) if e.causality == "input" and _is_number(e))
        return next((Signal(each.name, self._is_negated(name)) for each in inputs), None)

    def target(self, name: str, values: Sequence[Any]) -> Signal:
        """What to set for a name, if the FMU can take each of these values."""
        if name not in self.variables:
            settable = [each for each in self.variables if self._is_settable(each)]
            raise unknown_name("parameter of the FMU:", name, settable)
        own = next((each for each in self._same(name) if self._is_settable(each.name)), None)
        if own is None:
            raise UsageError(f"The FMU computes {name} or holds it constant, so it cannot be set.")
        if own.shape or own.type in ("Binary", "Clock"):
            raise UsageError(f"{name} is no single number or text in the FMU, so it cannot be set.")
        kinds = (int, float) if is_real(own) else (int,)
        allowed = {"String": (str,), "Boolean": (bool, int)}.get(own.type, kinds)
        if any(type(value) not in allowed for value in values):
            raise UsageError(
                f"{name} has the type {own.type} in the FMU, which cannot hold {list(values)}. "
                "Use integer = true, or choices of that type."
            )
        target = Signal(own.name, self._is_negated(name))
        if own.type != "String":
            self.check_type(name, values)
            flipped = Signal(name, target.negated != self._is_negated(own.name)).signed
            for each, its in ((name, values), (own.name, list(map(flipped, values)))):
                if beyond := self.beyond(each, its):
                    raise UsageError(f"{name} goes beyond {beyond}.")
        return target

    def check_type(self, name: str, values: Sequence[Any], where: str = "") -> None:
        """A number that a type cannot hold would be cut, or wrap round, without a word."""
        variable = self.variables[name]
        low, high = _range_of(variable.type)
        declared = variable.declaredType if variable.type == "Enumeration" else None
        items = [int(each.value or i) for i, each in enumerate(getattr(declared, "items", ()), 1)]
        for value in values:
            if items and value not in items:
                raise UsageError(
                    f"{name}{where} is an enumeration in the FMU, without the value {value:g}. "
                    f"Use choices from {items}."
                )
            if not low <= value <= high or not (is_real(variable) or value == int(value)):
                kind = "numbers" if is_real(variable) else "whole numbers"
                raise UsageError(
                    f"{name}{where} has the type {variable.type} in the FMU, which holds {kind} "
                    f"from {low:,} to {high:,}, and not {value:,}."
                )

    def beyond(self, name: str, values: Sequence[Any]) -> str:
        """The stated limit that some of the values break, if any. An FMU may not check it."""
        variable = self.variables[name]
        element = self._elements[getattr(getattr(variable, "alias", None), "name", name)]
        stating = list(element.iter())
        for each in self._xml.iterfind("TypeDefinitions/*"):
            if each.get("name") == getattr(variable.declaredType, "name", None):
                stating += each.iter()
        for side, sign in (("min", -1), ("max", 1)):
            limit = next((float(e.attrib[side]) for e in stating if side in e.attrib), None)
            if limit is not None and any(sign * (each - limit) > 0 for each in values):
                return f"the FMU's {side} of {limit:g}"
        return ""

    def _same(self, name: str) -> list[Any]:
        """A variable, and then its aliases."""
        if name not in self.variables:
            return []
        return [self.variables[name], *self._aliases[self.place(name)]]

    def _is_negated(self, name: str) -> bool:
        return name in self._elements and self._elements[name].get("alias") == "negatedAlias"

    def _is_settable(self, name: str) -> bool:
        variable = self.variables[name]
        if variable.variability == "constant":
            return False
        if self.is_fmi1:  # a start value that is not fixed is only a guess
            guessed = any(each.get("fixed") in ("false", "0") for each in self._elements[name])
            return variable.causality == "input" or not (variable.start is None or guessed)
        return variable.causality == "input" or variable.initial == "exact"


def is_real(variable: Any) -> bool:
    return bool(variable.type.startswith(("Real", "Float")))


def _is_number(variable: Any) -> bool:
    return variable.type not in _NO_NUMBERS and not variable.shape


def _range_of(kind: str) -> tuple[float, float]:
    if whole := re.fullmatch(r"(U?)Int(\d*)\D*", kind.replace("Enumeration", "Int64")):
        count = 2 ** int(whole[2] or 32)
        return (0, count - 1) if whole[1] else (-count // 2, count // 2 - 1)
    largest = _LARGEST_FLOAT32 if kind == "Float32" else float("inf")
    return (0, 1) if kind == "Boolean" else (-largest, largest)


def _read(path: Path) -> Any:
    try:
        import fmpy
    except ImportError:
        raise UsageError("FMUs need FMPy: pip install 'surrogate-cec[fmu]'.") from None
    if path.is_dir():
        raise UsageError(f"{path.name} is a folder. Name the FMU's archive, as it was exported.")
    try:
        description = fmpy.read_model_description(str(path), validate=False)
        platforms = fmpy.supported_platforms(str(path))
    except Exception as error:  # FMPy raises plain exceptions
        raise UsageError(f"{path.name} cannot be read as an FMU: {error}") from None
    if fmpy.platform not in platforms:
        raise UsageError(
            f"{path.name} was built for {', '.join(platforms) or 'no platform'}, and this machine "
            f"needs {fmpy.platform}. Export it again for this platform."
        )
    if description.coSimulation is None and description.modelExchange is None:
        raise UsageError(f"Export {path.name} for co-simulation or for model exchange.")
    return description
