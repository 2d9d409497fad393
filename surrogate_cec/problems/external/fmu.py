"""A simulator that is a Functional Mock-up Unit (FMI 1 to 3), run by FMPy."""

import ctypes
import tempfile
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from surrogate_cec.problem import Design
from surrogate_cec.problems.external.statistics import Reduction
from surrogate_cec.study.simulation import SimulationError

_WARNING, _FATAL = 1, 4  # FMI's statuses


class Signal(NamedTuple):
    """The FMU's variable that a name stands for. FMI 1 has aliases of the opposite sign."""

    name: str
    negated: bool = False

    def signed(self, value: Any) -> Any:
        if not self.negated:
            return value
        is_flag = isinstance(value, bool) or getattr(value, "dtype", None) == "bool"
        return value == 0 if is_flag else -value


@dataclass(frozen=True, kw_only=True)
class Fmu:
    """Sets the design's variables as parameters, runs a fresh instance, and sums up its signals."""

    path: Path
    outputs: Mapping[str, tuple[Signal, Reduction]]
    parameters: Mapping[str, Any]
    targets: Mapping[str, Signal]  # of the variables, the parameters and `scenario`
    start_time_s: float
    stop_time_s: float
    step_s: float
    varies_step: bool
    inputs: Any = None  # a structured array: time, then input signals

    def __call__(self, design: Design, scenario: int = 0) -> dict[str, float]:
        given = {"scenario": scenario, **self.parameters, **design}
        values = {each.name: each.signed(given[name]) for name, each in self.targets.items()}
        said: list[str] = []
        try:
            record = self._run(values, said)
        except Exception as error:  # FMPy raises plain exceptions
            raise SimulationError(" ".join([f"The FMU failed: {error}", *said[-3:]])) from None
        reached_s = float(record["time"][-1])
        if reached_s < self.stop_time_s - 1e-6 * self.step_s - 1e-9 * abs(self.stop_time_s):
            stopped = f"The FMU stopped at {reached_s:g} s of {self.stop_time_s:g} s."
            raise SimulationError(" ".join([stopped, *said[-3:]]))
        return {
            name: reduction.of(signal.signed(record[signal.name]).astype(float), record["time"])
            for name, (signal, reduction) in self.outputs.items()
        }

    def _run(self, values: Mapping[str, Any], said: list[str]) -> Any:
        import fmpy

        def log(*parts: Any) -> None:
            *_, status, _, message = parts
            if status >= _WARNING and message:
                said.append(message.decode(errors="replace"))

        # FMPy would leave its own folder behind after a failure.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            fmpy.extract(str(self.path), folder)
            description = self._description(folder)
            instance = fmpy.instantiate_fmu(
                folder, description, logger=log, require_functions=False
            )
            if step := getattr(instance, "_functions", {}).get("fmi1DoStep"):
                step.restype = ctypes.c_int  # FMPy reads the status as a text, and crashes
            status = 0
            try:
                return fmpy.simulate_fmu(
                    folder,
                    model_description=description,
                    fmu_instance=instance,
                    start_time=self.start_time_s,
                    stop_time=self.stop_time_s,
                    output_interval=self.step_s,
                    start_values=_configured(instance, description, values),
                    input=self.inputs,
                    output=sorted({signal.name for signal, _ in self.outputs.values()}),
                    step_finished=_advancing(self.start_time_s)
                    if description.coSimulation
                    else None,
                )
            except Exception as error:
                status = getattr(error, "status", 0)
                raise
            finally:
                if status != _FATAL:  # after which the standard allows no further call
                    instance.freeInstance()

    def _description(self, folder: str) -> Any:
        """The model description, in which only the table's columns are inputs.

        FMPy would print a line about every other input.
        """
        import fmpy

        description = fmpy.read_model_description(folder, validate=False)
        driven = () if self.inputs is None else self.inputs.dtype.names
        for i, each in enumerate(description.modelVariables):
            if each.causality == "input" and each.name not in driven:
                description.modelVariables[i] = held = copy(each)
                held.causality, held.initial, held.start = "parameter", "exact", each.start or "0"
        if description.coSimulation:
            description.coSimulation.canHandleVariableCommunicationStepSize = self.varies_step
        return description


def _configured(instance: Any, description: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """Set structural parameters, in the one mode in which FMI 3 allows it. The rest is returned."""
    from fmpy.simulation import apply_start_values

    def is_structural(variable: Any) -> bool:
        return bool(variable.causality == "structuralParameter" and variable.name in values)

    if not any(map(is_structural, description.modelVariables)):
        return dict(values)
    instance.enterConfigurationMode()
    rest = apply_start_values(instance, description, dict(values), settable=is_structural)
    instance.exitConfigurationMode()
    return dict(rest)


def _advancing(time_s: float) -> Callable[[float, Any], bool]:
    """A check after each step. FMPy would send a step that was discarded again without end."""

    def check(reached_s: float, _recorder: Any) -> bool:
        nonlocal time_s
        if reached_s <= time_s:
            raise SimulationError(f"it discarded the step at {time_s:g} s. Try a shorter step_s.")
        time_s = reached_s
        return True

    return check
