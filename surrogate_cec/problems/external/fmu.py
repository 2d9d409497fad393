"""A simulator that is a Functional Mock-up Unit (FMI 1 to 3), run by FMPy."""

import math
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from surrogate_cec.problem import Design
from surrogate_cec.problem.space import Array
from surrogate_cec.study.simulation import SimulationError

STATISTICS: dict[str, Callable[[Array, Array], Any]] = {
    "final": lambda values, _: values[-1],
    "mean": lambda values, time_s: np.trapezoid(values, time_s) / np.ptp(time_s),
    "min": lambda values, _: values.min(),
    "max": lambda values, _: values.max(),
    "integral": np.trapezoid,
}
_WARNING = 1  # the FMI status from which a message is worth showing


@dataclass(frozen=True)
class FmuOutput:
    """A statistic of a signal from `from_s` on, times `scale`, plus `offset`."""

    signal: str
    statistic: str = "final"
    from_s: float = -math.inf
    scale: float = 1.0
    offset: float = 0.0

    def of(self, record: Any) -> float:
        time_s, values = record["time"], record[self.signal].astype(float)
        if self.from_s > time_s[0]:
            later = time_s > self.from_s
            values = np.append(np.interp(self.from_s, time_s, values), values[later])
            time_s = np.append(self.from_s, time_s[later])
        return self.scale * float(STATISTICS[self.statistic](values, time_s)) + self.offset


@dataclass(frozen=True, kw_only=True)
class Fmu:
    """Sets the design's variables as parameters, runs a fresh instance, and sums up its signals."""

    path: Path
    outputs: Mapping[str, FmuOutput]
    parameters: Mapping[str, Any]
    start_time_s: float
    stop_time_s: float
    step_s: float
    inputs: Any = None  # a structured array: time, then input signals
    stochastic: bool = False

    def __call__(self, design: Design, scenario: int = 0) -> dict[str, float]:
        values = {**self.parameters, **design} | ({"scenario": scenario} if self.stochastic else {})
        said: list[str] = []
        try:
            record = self._run(values, said)
        except Exception as error:  # FMPy raises plain exceptions
            raise SimulationError(" ".join([f"The FMU failed: {error}", *said[-3:]])) from None
        reached_s = float(record["time"][-1])
        if reached_s < self.stop_time_s - 1e-6 * self.step_s:
            stopped = f"The FMU stopped at {reached_s:g} s of {self.stop_time_s:g} s."
            raise SimulationError(" ".join([stopped, *said[-3:]]))
        return {name: output.of(record) for name, output in self.outputs.items()}

    def _run(self, values: Mapping[str, Any], said: list[str]) -> Any:
        import fmpy

        def log(*parts: Any) -> None:
            *_, status, _, message = parts
            if status >= _WARNING:
                said.append(message.decode(errors="replace"))

        # FMPy would leave its own folder behind after a failure.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            return fmpy.simulate_fmu(
                fmpy.extract(str(self.path), folder),
                validate=False,
                start_time=self.start_time_s,
                stop_time=self.stop_time_s,
                output_interval=self.step_s,
                start_values=values,
                input=self.inputs,
                output=sorted({each.signal for each in self.outputs.values()}),
                logger=log,
            )
